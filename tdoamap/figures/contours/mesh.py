"""A grid bent to a field's breaks, so that contouring it follows them.

Two rows go between each pair of rows, and two columns likewise. The two new nodes on a side of a
cell stand at one place, its break or else its middle, and hold the values on either side of it.
The four new nodes within a cell also stand at one place, amid its breaks. So a cell becomes four
quadrilaterals, one for each corner, and a jump is a slope of no width between them.
"""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.sweep.edges import Breaks

_END_WEIGHT = 1e6  # where a jump meets the edge of the coverage, the edge keeps its shape
# Anticlockwise from the south-west: a cell's new nodes around it, two to a side, and within it.
_AROUND = np.array([(0, 1), (0, 2), (1, 3), (2, 3), (3, 2), (3, 1), (2, 0), (1, 0)])
_WITHIN = ((1, 1), (1, 2), (2, 2), (2, 1))


class Mesh:
    """A grid with three times the rows and columns, whose new nodes lie on a field's breaks.

    With `classes`, values are categories, and are never averaged.
    """

    def __init__(self, values: Array, breaks: Breaks, *, classes: bool) -> None:
        where = (breaks.axis, breaks.row, breaks.column)
        self._share = np.full((2, *values.shape), 0.5)
        self._share[where] = breaks.share
        weights = np.zeros(self._share.shape)
        weights[where] = np.where(np.isnan(breaks.sides).any(axis=0), _END_WEIGHT, 1)
        self._broken = np.pad((_by_side(weights) > 0).sum(axis=0) > 1, (0, 1))
        weight = _by_side(weights, self._broken)
        south, east, north, west = _by_side(self._share, self._broken)
        zero = np.zeros(len(south))
        places = np.array([[zero, east, zero + 1, west], [south, zero + 1, north, zero]])
        self._centre = np.full(self._share.shape, 0.5)
        self._centre[:, self._broken] = (places * weight).sum(axis=1) / weight.sum(axis=0)
        self.values = _tripled(_tripled(values.T, classes).T, classes)
        if not classes:
            for k in (1, 2):
                row = 3 * breaks.row + k * (1 - breaks.axis)
                self.values[row, 3 * breaks.column + k * breaks.axis] = breaks.sides[k - 1]
            self._fill_centres(weight > 0)

    def _fill_centres(self, cut: Array) -> None:
        """Give each inner node of a broken cell the mean of the breaks on either side of it."""
        row, column = 3 * np.array(np.nonzero(self._broken))
        around = self.values[row + _AROUND[:, :1], column + _AROUND[:, 1:]]
        cells = np.arange(len(row))
        for corner, (down, across) in enumerate(_WITHIN):
            onward = np.roll(cut, -corner, axis=0)
            ahead = (corner + onward.argmax(axis=0)) % 4
            behind = (corner - 1 - onward[::-1].argmax(axis=0)) % 4
            mean = (around[2 * ahead, cells] + around[2 * behind + 1, cells]) / 2
            self.values[row + down, column + across] = mean

    def place(self, points: Array) -> tuple[Array, Array]:
        """Convert `(n, 2)` columns and rows of the mesh to those of the grid.

        Also returns which points to keep: those on the grid's own lines, or in a cell with breaks.
        """
        points = points.round(9)
        low = np.floor(points).astype(int)
        start, end = self._node(low), self._node(np.ceil(points).astype(int))
        needed = (points % 3 == 0).any(axis=1) | self._broken[low[:, 1] // 3, low[:, 0] // 3]
        return start + (end - start) * (points - low).max(axis=1, keepdims=True), needed

    def _node(self, index: Array) -> Array:
        node, new = index // 3, index % 3 > 0
        cell = (slice(None, None, -1), node[:, 1], node[:, 0])
        offset = np.where(new.all(axis=1), self._centre[cell], self._share[cell])
        return np.asarray(node + new * offset.T)


def _by_side(lines: Array, cells: Array | None = None) -> Array:
    """`(axis, row, column)` → what is on the south, east, north and west of each of some cells."""
    sides = (lines[1, :-1, :-1], lines[0, :-1, 1:], lines[1, 1:, :-1], lines[0, :-1, :-1])
    return np.array([each if cells is None else each[cells[:-1, :-1]] for each in sides])


def _tripled(values: Array, classes: bool) -> Array:
    """The values with two rows inserted between each pair: their mean, or copies for classes."""
    rows = np.repeat(values, 3, axis=0)[1:-1]
    if not classes:
        rows[1::3] = rows[2::3] = (values[1:] + values[:-1]) / 2
    return rows
