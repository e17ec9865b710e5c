"""The cells of a square lattice that a shape covers, and how much of each.

Lengths are in cells. The work grows with the outline's length, and not with the bounding box:
the outline is cut at the lattice's lines, and Green's theorem is applied to each column.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from tdoamap.accuracy.arrays import Array


class CellParts(NamedTuple):
    """What a shape covers of each cell that its outline cuts. Points are `(n, 2)`, x and y."""

    area: Array
    centroid: Array
    on_outline: Array


class Clipping:
    """A shape cut by a square lattice of side `step`: `pieces` of cells, and whole cells."""

    def __init__(self, shape: shapely.Geometry, step: float) -> None:
        self.rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
        start, end = _segments(self.rings, step)
        cell = np.floor((start + end) / 2)
        order = np.lexsort((-cell[:, 1], cell[:, 0]))  # down each column
        start, end, cell = start[order], end[order], cell[order]
        firsts = np.flatnonzero(np.diff(cell, axis=0, prepend=np.nan).any(axis=1))
        (x0, y0), (x1, y1) = (start - cell).T, (end - cell).T
        # The width, area and moments of what lies under each segment, within its cell.
        under = (x0 - x1) * np.array(
            [
                np.ones(len(cell)),
                (x0 + x1) / 2,
                (y0 + y1) / 2,
                (x0 * (2 * y0 + y1) + x1 * (y0 + 2 * y1)) / 6,
                (y0 * y0 + y0 * y1 + y1 * y1) / 6,
            ]
        )
        width, width_x, area, area_x, area_y = np.add.reduceat(under, firsts, axis=1)
        # Segments higher up cover a cell's whole height. Each column's widths sum to zero.
        above, above_x = np.cumsum(width) - width, np.cumsum(width_x) - width_x
        area = area + above
        kept, self._cut = area > 0, cell[firsts]
        moments = np.column_stack([area_x + above_x, area_y + above / 2])[kept]
        self.pieces = CellParts(
            area[kept],
            self._cut[kept] + np.clip(moments / area[kept, None], 0, 1),
            (start + end)[firsts[kept]] / 2,
        )
        self._whole_below = np.where(above[1:] > 0.5, -np.diff(self._cut[:, 1]) - 1, 0)

    def whole_cells(self, most: int) -> Iterator[Array]:
        """The centres of the cells that are covered and not cut, `most` at a time."""
        ends = np.cumsum(self._whole_below)
        count = int(self._whole_below.sum())
        for first in range(0, count, most):
            index = np.arange(first, min(first + most, count))
            run = np.searchsorted(ends, index, side="right")
            centres = self._cut[run + 1] + 0.5
            centres[:, 1] += ends[run] - index
            yield centres


def _segments(rings: Array, step: float) -> tuple[Array, Array]:
    """The outline, with the inside on its left, in straight parts that each keep to one cell."""
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[1:] == ring[:-1]
    start, end = corners[:-1][joined] / step, corners[1:][joined] / step
    each = np.arange(len(start))
    stops = [(each, np.zeros(len(each)), start), (each, np.full(len(each), 2.0), end)]
    for axis in (0, 1):
        a, b = start[:, axis], end[:, axis]
        low = np.floor(np.minimum(a, b)) + 1
        counts = np.maximum(np.ceil(np.maximum(a, b)) - low, 0).astype(int)
        edge = np.repeat(each, counts)
        line = low[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
        along = (line - a[edge]) / (b - a)[edge]
        crossings = start[edge] + along[:, None] * (end - start)[edge]
        crossings[:, axis] = line
        stops.append((edge, along, crossings))
    edge, along, points = map(np.concatenate, zip(*stops, strict=True))
    order = np.lexsort((along, edge))
    points, joined = points[order], np.diff(edge[order]) == 0
    return points[:-1][joined], points[1:][joined]
