"""Labels that keep clear of each other, of markers and of the map's edge."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.lines import Line2D
from shapely.geometry.base import BaseGeometry

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.geography.view import steps
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import INK, text_width

_BACKING = {"boxstyle": "round,pad=0.14", "facecolor": "white", "linewidth": 0, "alpha": 0.9}
_COMPASS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_BEARINGS = np.radians(np.arange(0, 360, 15))
_LEADERS_PT = (7, 11, 16, 23, 32, 44, 60)
_NAME_SIZE = 7.0
_NAMES_SHARE = 0.25  # of the map: the most that names may cover
_SAME_PLACE_PT = 1.0
_CLEARER_PT = 3.5
"""A name without a leader is at least this much nearer to its own marker than to any other."""
_ON_LINE, _ON_REGION, _BY_ANOTHER = 8, 60, 20
"""The length of leader that is worth drawing to keep a name off a line, out of a small region,
and away from another marker."""
_CONTOUR_SIZE = 7.0
_REPEAT_SPACING_PT = 190.0


class Name(NamedTuple):
    """A text for a point of the page, where there may be a marker of some `radius`.

    It stands for all the markers within `spread` of that point.
    """

    point: Array
    text: str
    radius: float = 0.0
    spread: float = 0.0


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
        self._regions: list[BaseGeometry] = []
        self._markers: list[BaseGeometry] = []
        self._near_names: list[BaseGeometry] = []  # where a new dot would seem to own a name

    def avoid(self, lines: Sequence[Array]) -> None:
        """Note lines of the page that labels should not cover."""
        if lines:
            self._avoided.append(shapely.STRtree(np.concatenate([steps(each) for each in lines])))

    def keep_clear(self, region: BaseGeometry) -> None:
        """Note an area that only a name with nowhere else to go may cover."""
        self._regions.append(region)

    def reserve_marker(self, point: Array, radius: float) -> None:
        self._markers.append(shapely.Point(point))
        self.reserve(self._markers[-1].buffer(radius + 0.4, quad_segs=2))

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
        if _meets([shape], self._regions)[0]:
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
        """Write a minor label, such as a town's, next to its dot.

        Both must have room, and neither may seem to belong to another marker or name.
        """
        if not self.is_free(dot) or not self.frame.contains(dot):
            return False
        if _meets([dot.centroid], self._near_names)[0]:
            return False
        point = shapely.get_coordinates(dot.centroid)[0]
        name = Name(point, text, dot.bounds[2] - point[0])
        half = _half_size(text, self.page.size(size), "normal")
        centres = _beside(name, half, name.radius)[[2, 3, 0, 1, 4, 5, 6, 7]]
        boxes = _boxes(centres, half)
        backing = _BACKING | {"alpha": 0.7} if self.page.filled else _BACKING
        fit = (self._lead(name, boxes) >= _CLEARER_PT) & ~self._on_lines(boxes)
        for centre, box in zip(centres[fit], boxes[fit], strict=True):
            if self.inside(centre, text, size, bbox=backing):
                self.reserve_marker(point, name.radius - 0.4)
                self._keep_dots_away(name, box)
                return True
        return False

    def label_markers(self, kinds: Sequence[Sequence[Name]]) -> list[str]:
        """Write the names of some kinds of marker. Returns those for which there is no room.

        Where all would bury the map, the kinds that take the most room go unnamed.
        """
        size = self.page.size(_NAME_SIZE)
        areas = [sum(4 * _half_size(n.text, size, "bold").prod() for n in own) for own in kinds]
        order = np.argsort(areas, kind="stable")
        fits = np.cumsum(np.take(areas, order)) <= _NAMES_SHARE * self.frame.area
        names = [name for at in order[fits] for name in kinds[at]]
        markers = shapely.STRtree(self._markers)

        def neighbours(name: Name) -> int:
            return len(markers.query(shapely.Point(name.point), "dwithin", 3 * size))

        # The most hemmed in choose first, before other names close their ways out.
        missed = [n for n in sorted(names, key=neighbours, reverse=True) if not self._name(n)]
        return [name.text for name in (*missed, *(n for at in order[~fits] for n in kinds[at]))]

    def _name(self, name: Name) -> bool:
        """Write a name beside its marker if none other is as near, or else with a leader."""
        size = self.page.size(_NAME_SIZE)
        half, gap = _half_size(name.text, size, "bold"), name.radius + name.spread + 1.2
        beside = _beside(name, half, gap)
        rays = np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
        reach = np.concatenate([(gap + length) * rays for length in _LEADERS_PT])
        # A leader meets the middle of a side if it is square to it, and else nears a corner.
        offsets = np.clip(1.5 * reach / np.abs(reach).max(axis=1, keepdims=True), -1, 1)
        centres = np.concatenate([beside, name.point + reach + offsets * half])
        boxes, has_leader = _boxes(centres, half), np.arange(len(centres)) >= len(beside)
        lead = self._lead(name, boxes)
        cost = np.append(np.zeros(len(beside)), np.hypot(*reach.T))
        cost += _ON_LINE * self._on_lines(boxes) + _ON_REGION * _meets(boxes, self._regions)
        crowded = self._to_others(name, boxes) < gap + _CLEARER_PT
        cost += _BY_ANOTHER * (has_leader & crowded)
        fit = shapely.contains(self.frame, boxes) & ~_meets(boxes, self._taken)
        fit &= has_leader | (lead >= _CLEARER_PT)
        # What lies on the marker itself cannot be kept clear of.
        taken = np.array(self._taken, object)
        taken = taken[~shapely.dwithin(taken, shapely.Point(name.point), name.spread + 0.3)]
        for at in np.flatnonzero(fit)[np.argsort(cost[fit].round(6), kind="stable")]:
            if has_leader[at]:
                end = name.point + reach[at - len(beside)]
                # With room round its end, where it could seem to lead to another label.
                line = shapely.LineString([name.point, end])
                leader = line.buffer(0.3, quad_segs=1) | shapely.Point(end).buffer(3, quad_segs=2)
                if shapely.intersects(leader, taken).any():
                    continue
                self._draw_leader(name.point, end + np.clip(centres[at] - end, -1.5, 1.5))
                self.reserve(leader)
            self.reserve(boxes[at])
            self._keep_dots_away(name._replace(radius=gap), boxes[at])
            x, y = centres[at]
            self.page.text(x, y, name.text, size, bbox=_BACKING, weight="bold")
            return True
        return False

    def _draw_leader(self, start: Array, end: Array) -> None:
        ends = np.transpose([start, end])
        self.page.add(Line2D(*ends, color="white", linewidth=1.7, alpha=0.9, zorder=6.6))
        self.page.add(Line2D(*ends, color=INK, linewidth=0.6, zorder=6.7, gid="leader"))

    def _to_others(self, name: Name, boxes: Array) -> Array:
        """The distance from each box to the nearest marker that the name does not stand for."""
        markers = np.array(self._markers, object)
        own = shapely.dwithin(markers, shapely.Point(name.point), name.spread + _SAME_PLACE_PT)
        return np.asarray(shapely.distance(boxes[:, None], markers[~own]).min(1, initial=np.inf))

    def _lead(self, name: Name, boxes: Array) -> Array:
        """How much nearer each box is to the name's own marker than to any other."""
        to_own = shapely.distance(boxes, shapely.Point(name.point))
        return np.asarray(self._to_others(name, boxes) - to_own)

    def _keep_dots_away(self, name: Name, box: BaseGeometry) -> None:
        self._near_names.append(box.buffer(name.radius + _CLEARER_PT))

    def _on_lines(self, shapes: Array) -> Array:
        found = np.zeros(len(shapes), bool)
        for tree in self._avoided:
            found[tree.query(shapes, "intersects")[0]] = True
        return found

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
        size = self.page.size(_CONTOUR_SIZE)
        # In turns, so that every level has a label before any has two. In the last turn, a level
        # that still has none may cover a line.
        for last in (False, False, False, True):
            for level, text in enumerate(texts):
                for centre, angle in () if last and placed[level] else spots[level]:
                    apart = all(
                        np.hypot(*(centre - other)) > _REPEAT_SPACING_PT for other in placed[level]
                    )
                    if apart and self._avoided and not last:
                        shape = footprint(centre, text, size, angle)
                        apart = not self._on_lines(np.array([shape]))[0]
                    if apart and self.inside(centre, text, _CONTOUR_SIZE, angle):
                        placed[level].append(centre)
                        break


def _beside(name: Name, half: Array, gap: float) -> Array:
    """The centres of a label on the four sides of a point, and at its four corners."""
    return np.asarray(name.point + _COMPASS * (half + gap / np.hypot(*_COMPASS.T)[:, None]))


def _boxes(centres: Array, half: Array) -> Array:
    return np.asarray(shapely.box(*(centres - half).T, *(centres + half).T))


def _meets(shapes: Array | Sequence[BaseGeometry], others: Sequence[BaseGeometry]) -> Array:
    """Whether each shape touches any of the others."""
    found = np.zeros(len(shapes), bool)
    if others:
        found[shapely.STRtree(others).query(shapes, "intersects")[0]] = True
    return found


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
