"""Labels that keep clear of each other, of markers and of the map's edge."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D
from shapely.geometry.base import BaseGeometry

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.geography.contour_index import ContourIndex, resampled
from tdoamap.figures.geography.names import Name, Spot, choose_spots
from tdoamap.figures.geography.view import steps
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import INK, text_width

_BACKING = {"boxstyle": "round,pad=0.14", "facecolor": "white", "linewidth": 0, "alpha": 0.9}
_COMPASS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_BEARINGS = np.radians(np.arange(0, 360, 15))
_LEADERS_PT = (7, 11, 16, 23, 32, 44, 60)
_NAME_SIZE = 7.0
_NAMES_SHARE = 0.2  # of the map: the most that names may cover
_SAME_PLACE_PT = 1.0
_CLEARER_PT = 3.5
"""A name without a leader is at least this much nearer to its own marker than to any other."""
_ON_LINE, _ON_REGION, _BY_ANOTHER = 8, 60, 20
"""The length of leader that is worth drawing to keep a name off a line, out of a small region,
and away from another marker."""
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


def upright_footprints(centres: Array, text: str, size: float) -> Array:
    """The rectangles that a label would cover at each of `(n, 2)` centres."""
    return _boxes(centres, _half_size(text, size, "normal"))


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

    def is_free(self, shape: BaseGeometry, may_cover_lines: bool = True) -> bool:
        if not may_cover_lines and self._on_lines(np.array([shape]))[0]:
            return False
        return not shapely.intersects(shape, np.array(self._taken + self._regions, object)).any()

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
        names.sort(key=neighbours, reverse=True)
        chosen = choose_spots([self._spots(name) for name in names])
        for at, spot in chosen.items():
            self._write(names[at], spot)
        missed = [name for at, name in enumerate(names) if at not in chosen]
        return [name.text for name in (*missed, *(n for at in order[~fits] for n in kinds[at]))]

    def _spots(self, name: Name) -> list[Spot]:
        """Free places, best first: beside the marker if none other is as near, or with a leader."""
        half, gap = _half_size(name.text, self.page.size(_NAME_SIZE), "bold"), name.gap
        beside = _beside(name, half, gap)
        rays = np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
        reach = np.concatenate([(gap + length) * rays for length in _LEADERS_PT])
        ends = name.point + reach
        # A leader meets the middle of a side if it is square to it, and else nears a corner.
        offsets = np.clip(1.5 * reach / np.abs(reach).max(axis=1, keepdims=True), -1, 1)
        boxes = _boxes(np.concatenate([beside, ends + offsets * half]), half)
        near, far = boxes[: len(beside)], boxes[len(beside) :]
        # A leader has room round its end, where it could seem to lead to another label.
        along = 3 * np.tile(rays, (len(_LEADERS_PT), 1))
        start, neck = np.broadcast_to(name.point, ends.shape), ends - along
        flare = along[:, ::-1] * (-1, 1)
        corners = np.stack([start, neck, ends + flare, ends - flare, neck], axis=1)
        leaders = np.asarray(shapely.linestrings(corners))
        # What lies on the marker itself cannot be kept clear of.
        taken = np.array(self._taken, object)
        taken = taken[~shapely.dwithin(taken, shapely.Point(name.point), name.spread + 0.3)]
        fit = np.append(self._lead(name, near) >= _CLEARER_PT, ~_meets(leaders, list(taken)))
        fit &= shapely.contains(self.frame, boxes) & ~_meets(boxes, self._taken)
        by_another = self._to_others(name, far) < gap + _CLEARER_PT
        cost = np.append(np.zeros(len(near)), np.hypot(*reach.T) + _BY_ANOTHER * by_another)
        cost += _ON_LINE * self._on_lines(boxes) + _ON_REGION * _meets(boxes, self._regions)
        spots = [Spot(box, None, None) for box in near] + list(map(Spot, far, ends, leaders))
        return [spots[at] for at in np.argsort(cost.round(6), kind="stable") if fit[at]]

    def _write(self, name: Name, spot: Spot) -> None:
        centre = shapely.get_coordinates(spot.box.centroid)[0]
        if spot.end is not None and spot.leader:
            self._draw_leader(name.point, spot.end + np.clip(centre - spot.end, -1.5, 1.5))
            self.reserve(spot.leader)
        self.reserve(spot.box)
        self._keep_dots_away(name, spot.box)
        size = self.page.size(_NAME_SIZE)
        self.page.text(centre[0], centre[1], name.text, size, bbox=_BACKING, weight="bold")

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
        self._near_names.append(box.buffer(name.gap + _CLEARER_PT))

    def _on_lines(self, shapes: Array) -> Array:
        found = np.zeros(len(shapes), bool)
        for tree in self._avoided:
            found[tree.query(shapes, "intersects")[0]] = True
        return found

    def label_contours(self, texts: Sequence[str], contours: Sequence[Sequence[Array]]) -> None:
        """Label each level's lines where they are straight and clear of the other levels."""
        traced = [[resampled(line) for line in lines] for lines in contours]
        contour_index = ContourIndex(self.frame, traced)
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
