"""Markers that hide neither each other nor the field. Each stays on its true place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.figures.geography.labels import Labels
from tdoamap.figures.geography.names import Name
from tdoamap.figures.page.page import Key
from tdoamap.figures.page.typeface import INK, shortened

MOST_NAMES = 24
"""More markers of one kind than this are a crowd, which is drawn small and without names."""
_MOST_RESERVED = 300
_KIND_SHARE, _CROWDS_SHARE = 0.025, 0.015
"""Of the map: the most that the squares round one kind's markers cover, and round crowds'."""
_CROWD_SIZES = np.geomspace(4, 1, 18)
_LEAST_LEGIBLE = 1.5
_LEAST_SHOWN = 0.55  # of a marker's area
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
_GROWTH = np.arange(1, 3.01, 0.1)


@dataclass(eq=False)
class _Kind:
    """The markers that share an entry of the legend."""

    key: Key
    points: Array
    names: Sequence[str]
    size: float
    dispensable: bool

    @property
    def is_crowd(self) -> bool:
        return len(self.points) > MOST_NAMES

    def outlines(self, points: Array, size: float | Array) -> Array:
        """Its marker as polygons, at these points or these sizes."""
        marker = MarkerStyle(self.key[1]["marker"])
        # Curves are cut into pieces that suit pixels, so trace the marker at a size in pixels.
        rings = marker.get_path().to_polygons(marker.get_transform() + Affine2D().scale(20))
        # A marker of strokes alone, such as a cross, counts as its square.
        unit = np.asarray(rings[0]) / 20 if rings else _SQUARE
        corners = unit * np.reshape(size, (-1, 1, 1)) + np.reshape(points, (-1, 1, 2))
        return np.asarray(shapely.make_valid(shapely.polygons(corners)))


class Symbols:
    """Collects a map's markers, and draws them when all are known."""

    def __init__(self, labels: Labels) -> None:
        self._labels, self._page = labels, labels.page
        self._kinds: list[_Kind] = []

    def add(
        self,
        points: Array,
        names: Sequence[str],
        key: str,
        style: dict[str, Any],
        dispensable: bool,
    ) -> Key:
        """Note one kind of marker, at points of the page. Returns its entry for the legend."""
        page = self._page
        size = style["markersize"] * float(np.clip(page.width / 500, 0.75, 1))
        size *= max(page.font_size / 8, 1)
        style = {"markeredgecolor": INK, "markeredgewidth": 0.7, "linestyle": "none", **style}
        kind = _Kind((key, style), points, names, size, dispensable)
        if kind.is_crowd:
            style |= {"markersize": 4, "markeredgewidth": 0.4}
        else:
            kind.size = min(size, np.sqrt(_KIND_SHARE * self._labels.frame.area / len(points)))
            style["markersize"] = max(kind.size, 4)
            for point in points:
                self._labels.reserve_marker(point, kind.size / 2)
        self._kinds.append(kind)
        return kind.key

    def draw(self) -> tuple[list[list[Name]], list[Key]]:
        """Returns the names to write, by kind, and the kinds that were too many to draw."""
        left_out = self._fit_crowds()
        kinds = sorted(self._kinds, key=lambda each: each.size)
        names, in_front = [], np.empty(0, object)
        for rank, kind in enumerate(kinds):  # the smaller in front
            zorder = 7 + 0.9 * (1 - (rank + 1) / len(kinds))
            sizes = np.full(len(kind.points), kind.size)
            if not kind.is_crowd:
                sizes[:] = [_size_to_show(kind, point, in_front) for point in kind.points]
                names.append(list(_names(kind, sizes)))
            if len(kind.points) <= _MOST_RESERVED:
                in_front = np.append(in_front, kind.outlines(kind.points, sizes))
                for point, size in zip(kind.points, sizes, strict=True):
                    self._labels.reserve_marker(point, size / 2)
            else:
                self._labels.avoid([np.array([p - 0.5, p + 0.5]) for p in kind.points])
            for size in np.unique(sizes)[::-1]:
                style: dict[str, Any] = kind.key[1] | {"markersize": size, "zorder": zorder}
                style["markeredgewidth"] = min(style["markeredgewidth"], size / 7)
                self._page.add(Line2D(*kind.points[sizes == size].T, **style))
        return names, left_out

    def _fit_crowds(self) -> list[Key]:
        """Shrink the crowds. Drop the dispensable ones if they would then be mere specks."""
        left_out: list[_Kind] = []
        for dispensable in (False, True):
            crowds = [k for k in self._kinds if k.is_crowd and k.dispensable == dispensable]
            if not crowds:
                continue
            size = _crowd_size(np.concatenate([k.points for k in crowds]), self._labels.frame.area)
            for kind in crowds:
                kind.size = min(kind.size, size)
            if dispensable and size < _LEAST_LEGIBLE:
                left_out = crowds
        self._kinds = [each for each in self._kinds if each not in left_out]
        return [each.key for each in left_out]


def _crowd_size(points: Array, map_area: float) -> float:
    """The largest size at which markers keep to their share of a map. A heap counts once."""
    for size in _CROWD_SIZES:
        if len(np.unique(points // size @ (1, 1j))) * size**2 <= _CROWDS_SHARE * map_area:
            break
    return float(size)


def _size_to_show(kind: _Kind, point: Array, in_front: Array) -> float:
    """The least size at which enough of a marker shows round those in front of it."""
    sizes = kind.size * _GROWTH
    near = in_front[shapely.dwithin(in_front, shapely.Point(point), sizes[-1])]
    if not len(near):
        return kind.size
    outlines = kind.outlines(point, sizes)
    cover = shapely.union_all(near).buffer(0.35)  # with their edges
    shown = shapely.area(shapely.difference(outlines, cover)) / shapely.area(outlines)
    return float(sizes[np.argmax(np.minimum(shown, _LEAST_SHOWN))])


def _names(kind: _Kind, sizes: Array) -> Iterator[Name]:
    """A name for each marker. Those of a kind that are too close to tell apart share one."""
    left = np.array([bool(each) for each in kind.names])
    for at, point in enumerate(kind.points):
        if left[at]:
            apart = np.hypot(*(kind.points - point).T)
            together = left & (apart < 0.4 * kind.size)
            left &= ~together
            own = dict.fromkeys(map(shortened, compress(kind.names, together)))
            text = wording.some(list(own), 3 if len(own) == 3 else 2)
            yield Name(point, text, sizes[together].max() / 2, apart[together].max())
