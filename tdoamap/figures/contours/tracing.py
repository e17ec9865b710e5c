"""The outlines of a field's bands, and its contours, in longitude and latitude."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import contourpy
import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.contours.cuts import Cuts
from tdoamap.figures.contours.mesh import Mesh
from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.contours.trimmed_grid import TrimmedGrid, trimmed_grid
from tdoamap.sweep.edges import SampledField, breaks, degrees

Polygon = list[Array]
"""Rings of (longitude, latitude): the outline, then the holes."""

MOST_NODES = 600_000
"""A grid with more is traced as it is: its cells are about as small as a figure's pixels."""
_MANY_NODES = 40_000  # a smaller grid always gets a `Mesh`, which is smoother and there is cheap


class Tracing:
    """The bands and contour lines of a field at `levels`.

    If `levels` is None, the values are categories, numbered from 0 to `classes` − 1.
    """

    def __init__(
        self, surface: SampledField, levels: Sequence[float] | None, classes: int = 0
    ) -> None:
        self._surface, self._levels, self._classes = surface, levels, classes
        self._values = surface.values
        self._cuts: Cuts | None = None
        self._mesh: Mesh | None = None
        self._trimmed: TrimmedGrid | None = None
        if surface.values.size <= MOST_NODES and len((found := breaks(surface, levels)).row):
            if levels is None:
                self._cuts = Cuts(surface.values.shape, found)
            elif surface.values.size > _MANY_NODES:
                self._trimmed = trimmed_grid(surface.values, found)
            if not (self._cuts or self._trimmed):
                self._mesh = Mesh(surface.values, found)
                self._values = self._mesh.values

    @classmethod
    def of(cls, surface: SampledField, scale: Scale) -> "Tracing":
        if not scale.classes:
            return cls(surface, scale.cuts)
        index = surface.through(lambda v: np.where(np.isnan(v), np.nan, scale.class_of(v)))
        return cls(index, None, len(scale.classes))

    def bands(self) -> list[list[Polygon]]:
        if self._levels is None:
            return [self._class(k) for k in range(self._classes)]
        return [self.between(*pair) for pair in pairwise([-np.inf, *self._levels, np.inf])]

    def between(self, low: float, high: float) -> list[Polygon]:
        return self._polygons(self._field_generator.filled(low, high))

    def lines(self) -> list[list[Array]]:
        traced = (
            self._in_degrees(self._field_generator.lines(level)) for level in self._levels or ()
        )
        return [[line for line in lines if len(line) > 1] for lines in traced]

    @cached_property
    def _field_generator(self) -> Any:
        return self._generator(*self._trimmed or _with_indices(self._values, 0, 0))

    def _class(self, k: int) -> list[Polygon]:
        rows, columns = (np.flatnonzero((self._values == k).any(axis=axis)) for axis in (1, 0))
        if not len(rows):
            return []
        top, left = max(rows[0] - 1, 0), max(columns[0] - 1, 0)
        near = self._values[top : rows[-1] + 2, left : columns[-1] + 2]
        # With cuts, the edge of the coverage is an outline like any other.
        mask = near == k if self._cuts else np.where(np.isnan(near), np.nan, near == k)
        return self._polygons(self._generator(*_with_indices(mask, top, left)).filled(0.5, np.inf))

    def _generator(self, columns: Array, rows: Array, values: Array) -> Any:
        return contourpy.contour_generator(
            columns,
            rows,
            values,
            line_type="Separate",
            fill_type="OuterOffset",
            corner_mask=self._mesh is None,
        )

    def _polygons(self, filled: tuple[list[Array], list[Array]]) -> list[Polygon]:
        drawn = [split(points, offsets[1:]) for points, offsets in zip(*filled, strict=True)]
        rings = iter(self._in_degrees([ring for polygon in drawn for ring in polygon]))
        placed = ([next(rings) for _ in polygon] for polygon in drawn)
        return [[ring for ring in each if len(ring) > 3] for each in placed if len(each[0]) > 3]

    def _in_degrees(self, lines: list[Array]) -> list[Array]:
        """Convert lines from columns and rows to degrees, dropping redundant points.

        Rings stay closed.
        """
        if not lines:
            return []
        points = np.ascontiguousarray(np.concatenate(lines).T)
        ends = np.cumsum([len(line) for line in lines])
        if self._cuts:
            points, ends = self._cuts.follow(points, ends)
        kept = np.ones(ends[-1], bool)
        if self._mesh:
            points, kept = self._mesh.place(points)
        if self._cuts or self._mesh:
            repeated = kept[:-1] & (points[:, 1:] == points[:, :-1]).all(axis=0)
            repeated[ends[:-1] - 1] = False
            kept[1:] &= ~repeated
        column, row = points.compress(kept, axis=1)
        places = [degrees(self._surface.lon_deg, column), degrees(self._surface.lat_deg, row)]
        placed = split(np.column_stack(places), np.cumsum(kept)[ends - 1])
        # A ring that has lost its first point has lost its last too.
        return [
            line if has_first else np.concatenate([line, line[:1]])
            for line, has_first in zip(placed, kept[np.append(0, ends[:-1])], strict=True)
        ]


def split(points: Array, ends: Array) -> list[Array]:
    """Lines from their points end to end. `np.split` takes ten times as long over short ones."""
    return [points[start:end] for start, end in pairwise([0, *ends.tolist()])]


def _with_indices(values: Array, top: int, left: int) -> tuple[Array, Array, Array]:
    return left + np.arange(values.shape[1]), top + np.arange(values.shape[0]), values


def area_of(mask: SampledField) -> list[Polygon]:
    """The polygons in which a mask is above one half."""
    return Tracing(mask, [0.5]).between(0.5, np.inf)


def rim(lon_deg: Array, lat_deg: Array) -> Array:
    """The ring through a grid's outermost nodes, anticlockwise as a traced outline is."""
    nodes = np.broadcast_arrays(lon_deg, lat_deg[:, None])
    return np.column_stack(
        [np.concatenate([n[0], n[1:, -1], n[-1, -2::-1], n[-2::-1, 0]]) for n in nodes]
    )
