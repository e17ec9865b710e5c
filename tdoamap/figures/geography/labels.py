"""Labels that keep clear of each other, of markers and of the map's edge."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D
from shapely.geometry.base import BaseGeometry

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.geography.view import steps
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import INK, text_width

_BACKING = {"boxstyle": "round,pad=0.14", "facecolor": "white", "linewidth": 0, "alpha": 0.9}
_DIRECTIONS = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
_CONTOUR_SIZE = 7.0
_REPEAT_SPACING_PT = 190.0


def _half_size(text: str, size: float, weight: str) -> Array:
    return np.array([text_width(text, size, weight) / 2 + 2, size * 0.62 + 1])


def footprint(
    centre: Array, text: str, size: float, angle_rad: float = 0.0, weight: str = "normal"
) -> shapely.Polygon:
    """The rectangle that a label covers, in points of the page."""
    corners = _half_size(text, size, weight) * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return shapely.Polygon(corners @ np.array([[cos, sin], [-sin, cos]]) + centre)


class Labels:
    """Places labels on a map, each clear of those before it."""

    def __init__(self, page: Page, frame: BaseGeometry) -> None:
        self.page, self.frame = page, frame
        self._taken: list[BaseGeometry] = []
        self._avoided: list[shapely.STRtree] = []

    def avoid(self, lines: Sequence[Array]) -> None:
        """Note lines of the page that `label_dot` must not cover."""
        if lines:
            self._avoided.append(shapely.STRtree(np.concatenate([steps(each) for each in lines])))

    def reserve(self, shape: BaseGeometry) -> None:
        self._taken.append(shape)

    def is_free(self, shape: BaseGeometry) -> bool:
        return not shapely.intersects(shape, np.array(self._taken, object)).any()

    def inside(
        self, centre: Array, text: str, size: float, angle_rad: float = 0.0, **style: Any
    ) -> bool:
        """Write a label on the map if there is room for it. Sizes are as for `Page.size`."""
        size = self.page.size(size)
        shape = footprint(centre, text, size, angle_rad, style.get("weight", "normal"))
        if not self.frame.contains(shape) or not self.is_free(shape):
            return False
        self.reserve(shape)
        turn = {"rotation": np.degrees(angle_rad), "rotation_mode": "anchor"}
        self.page.text(centre[0], centre[1], text, size, **{"bbox": _BACKING, **turn, **style})
        return True

    def label_graticule(self, centre: Array, text: str, size: float, colour: str) -> bool:
        """Write a label in italics and unboxed, so that it is not taken for a contour's."""
        backing = None if self.page.filled else _BACKING  # a white box only breaks the lines
        return self.inside(centre, text, size, bbox=backing, color=colour, style="italic")

    def label_dot(self, dot: shapely.Polygon, text: str, size: float) -> bool:
        """Write a minor label, such as a town's, next to its dot, if both have room."""
        if not self.is_free(dot) or not self.frame.contains(dot):
            return False
        scaled, point = self.page.size(size), shapely.get_coordinates(dot.centroid)[0]
        half, gap = _half_size(text, scaled, "normal"), dot.bounds[2] - point[0]
        backing = _BACKING | {"alpha": 0.7} if self.page.filled else _BACKING
        for direction in map(np.array, _DIRECTIONS[2:4] + _DIRECTIONS[:2] + _DIRECTIONS[4:]):
            centre = point + direction * (half + gap / np.hypot(*direction))
            shape = footprint(centre, text, scaled)
            clear = not any(len(tree.query(shape, "intersects")) for tree in self._avoided)
            if clear and self.inside(centre, text, size, bbox=backing):
                self.reserve(dot)
                return True
        return False

    def label_marker(self, point: Array, text: str, size: float = 7.0) -> bool:
        """Write a label as near a marker as there is room, with a leader if that is far."""
        half = _half_size(text, self.page.size(size), "bold")
        for gap in (5.5, 8, 14, 24, 36):
            for direction in map(np.array, _DIRECTIONS):
                reach = gap * direction / np.hypot(*direction)
                if self.inside(point + reach + direction * half, text, size, weight="bold"):
                    if gap > 8:
                        ends = np.array([point, point + reach * (1 + 2 / gap)]).T
                        self.avoid([ends.T])
                        self.page.add(Line2D(*ends, color=INK, linewidth=0.5, zorder=6))
                    return True
        return False

    def label_contours(self, texts: Sequence[str], contours: Sequence[Sequence[Array]]) -> None:
        """Label each level's lines where they are straight and clear of the other levels."""
        traced = [[_resampled(line) for line in lines] for lines in contours]
        contour_index = _ContourIndex(self.frame, traced)
        placed: list[list[Array]] = [[] for _ in texts]
        widths = [text_width(text, self.page.size(_CONTOUR_SIZE)) for text in texts]
        spots = [
            contour_index.candidates(level, widths[level], lines)
            for level, lines in enumerate(traced)
        ]
        for _ in range(3):  # in turns, so that every level has a label before any has two
            for level, text in enumerate(texts):
                for centre, angle in spots[level]:
                    apart = all(
                        np.hypot(*(centre - other)) > _REPEAT_SPACING_PT for other in placed[level]
                    )
                    if apart and self.inside(centre, text, _CONTOUR_SIZE, angle):
                        placed[level].append(centre)
                        break


def _resampled(line: Array) -> Array:
    """A line resampled at every 1 pt of its length."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
    at = np.arange(0, along[-1] + 1e-9)
    return np.column_stack([np.interp(at, along, each) for each in line.T])


class _ContourIndex:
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
