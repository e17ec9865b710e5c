"""Where along its contours a level's number fits."""

import numpy as np
from shapely.geometry.base import BaseGeometry

from tdoamap.accuracy.arrays import Array


def resampled(line: Array) -> Array:
    """A line resampled at every 1 pt of its length."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
    at = np.arange(0, along[-1] + 1e-9)
    return np.column_stack([np.interp(at, along, each) for each in line.T])


class ContourIndex:
    """A raster of 2 pt squares, each with a bit set for every level that passes through it."""

    def __init__(self, frame: BaseGeometry, traced: list[list[Array]]) -> None:
        self._corner, far = np.reshape(frame.bounds, (2, 2))
        self._middle = (self._corner + far) / 2
        self._levels = np.zeros(((far - self._corner) // 2 + 1).astype(int), np.int64)
        for level, lines in enumerate(traced):
            if lines:
                self._levels[self._squares(np.concatenate(lines))] |= 1 << level

    def _squares(self, points: Array) -> tuple[Array, Array]:
        index = np.clip((points - self._corner) // 2, 0, np.array(self._levels.shape) - 1).astype(
            int
        )
        return index[..., 0], index[..., 1]

    def candidates(self, level: int, width: float, lines: list[Array]) -> list[tuple[Array, float]]:
        """Centres and angles for a label, best first."""
        half = int(width / 2) + 3
        long = [line for line in lines if len(line) > 6 * half]
        if not long:
            return []
        centre, before, after = (
            np.concatenate([line[start : len(line) - 2 * half + start : 5] for line in long])
            for start in (half, 0, 2 * half)
        )
        # A label at the end of a line would hang over the edge of the coverage.
        inner = (np.arange(half, len(line) - half, 5) for line in long)
        to_end = np.concatenate([np.minimum(at, at[-1] + half - at) for at in inner])
        chord = after - before
        length = np.maximum(np.hypot(*chord.T), 1e-9)
        direction = chord / length[:, None]
        u, v = (
            each.ravel()[:, None, None]
            for each in np.meshgrid(np.linspace(-half, half, 7), [-3, -1.5, 0, 1.5, 3])
        )
        cover = centre + u * direction + v * direction[:, ::-1] * (-1, 1)
        crossed = ((self._levels[self._squares(cover)] & ~(1 << level)) != 0).mean(axis=0)
        angle = (np.arctan2(direction[:, 1], direction[:, 0]) + np.pi / 2) % np.pi - np.pi / 2
        bend = 1 - length / (2 * half)
        # Labels that line up in one direction from the middle read like a scale.
        bearing = np.arctan2(*(centre - self._middle).T)
        score = 20 * crossed + 10 * bend + 0.2 * np.abs(angle) + 0.3 * np.abs(np.sin(bearing - 0.7))
        score += np.maximum(half + 15 - to_end, 0) / 15
        order = np.argsort(np.round(score, 6), kind="stable")
        return [
            (centre[i], angle[i])
            for i in order[(crossed[order] < 0.15) & (bend[order] < 0.2)][:120]
        ]
