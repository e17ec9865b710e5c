"""A grid bent to a field's breaks, so that contouring it follows them.

Two rows go between each pair of rows, and two columns likewise. The two new nodes on a side of a
cell stand at one place, its break or else its middle, and hold the values on either side of it.
The four new nodes within a cell also stand at one place, amid its breaks. So a cell becomes four
quadrilaterals, one for each corner, and a jump is a slope of no width between them.
"""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.contours.cuts import Cuts
from tdoamap.sweep.edges import Breaks

# Anticlockwise from the south-west: a cell's new nodes around it, two to a side, and within it.
_AROUND = np.array([(0, 1), (0, 2), (1, 3), (2, 3), (3, 2), (3, 1), (2, 0), (1, 0)])
_WITHIN = ((1, 1), (1, 2), (2, 2), (2, 1))


class Mesh:
    """A grid with three times the rows and columns, whose new nodes lie on a field's breaks."""

    def __init__(self, values: Array, breaks: Breaks) -> None:
        self._cuts = Cuts(values.shape, breaks)
        self.values = _tripled(np.ascontiguousarray(_tripled(values.T).T))
        for k in (1, 2):
            row = 3 * breaks.row + k * (1 - breaks.axis)
            self.values[row, 3 * breaks.column + k * breaks.axis] = breaks.sides[k - 1]
        self._fill_centres(self._cuts.broken_sides)

    def _fill_centres(self, cut: Array) -> None:
        """Give each inner node of a broken cell the mean of the breaks on either side of it."""
        row, column = 3 * np.array(np.nonzero(self._cuts.broken))
        around = self.values[row + _AROUND[:, :1], column + _AROUND[:, 1:]]
        cells = np.arange(len(row))
        for corner, (down, across) in enumerate(_WITHIN):
            onward = np.roll(cut, -corner, axis=0)
            ahead = (corner + onward.argmax(axis=0)) % 4
            behind = (corner - 1 - onward[::-1].argmax(axis=0)) % 4
            mean = (around[2 * ahead, cells] + around[2 * behind + 1, cells]) / 2
            self.values[row + down, column + across] = mean

    def place(self, points: Array) -> tuple[Array, Array]:
        """Convert `(2, n)` columns and rows of the mesh to those of the grid.

        Also returns which points to keep: those on the grid's own lines, or in a cell with breaks.
        """
        points = points.round(9)
        low = points.astype(int)
        start, end, cell = self._node(low), self._node(np.ceil(points).astype(int)), low // 3
        needed = (points == 3 * cell).any(axis=0) | self._cuts.broken[cell[1], cell[0]]
        return start + (end - start) * (points - low).max(axis=0), needed

    def _node(self, index: Array) -> Array:
        node = index // 3
        return self._cuts.place(node, index > 3 * node)


def _tripled(values: Array) -> Array:
    """The values with two rows inserted between each pair, which hold their mean."""
    rows = np.empty((3 * len(values) - 2, values.shape[1]))
    rows[::3] = values
    rows[1::3] = rows[2::3] = (values[1:] + values[:-1]) / 2
    return rows
