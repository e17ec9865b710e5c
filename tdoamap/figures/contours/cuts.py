"""Where a field's breaks cut the cells of its grid.

Each side of a cell is cut at its break, or else at its middle. The cuts meet at the cell's centre,
which lies amid its breaks.
"""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.sweep.edges import Breaks

_END_WEIGHT = 1e6  # where a jump meets the edge of the coverage, the edge keeps its shape


class Cuts:
    """The cuts of a grid of this `shape`.

    `broken` is `(row, column)`: whether the cell north-east of that node has two breaks or more.
    `broken_sides` is `(4, broken cell)`: whether its south, east, north and west sides have one.
    """

    def __init__(self, shape: tuple[int, ...], breaks: Breaks) -> None:
        where = (breaks.axis, breaks.row, breaks.column)
        self._share = np.full((2, *shape), 0.5)
        self._share[where] = breaks.share
        weights = np.zeros(self._share.shape, np.float32)
        weights[where] = np.where(np.isnan(breaks.sides).any(axis=0), _END_WEIGHT, 1)
        counts = np.sum(_by_side(weights > 0), axis=0, dtype=np.uint8)
        self.broken = np.pad(counts > 1, (0, 1))
        row, column = np.divmod(np.flatnonzero(self.broken), shape[1])
        weight = np.array([side[row, column] for side in _by_side(weights)], float)
        south, east, north, west = (side[row, column] for side in _by_side(self._share))
        zero = np.zeros(len(south))
        places = np.array([[zero, east, zero + 1, west], [south, zero + 1, north, zero]])
        self._centre = np.full(self._share.shape, 0.5)
        self._centre[:, row, column] = (places * weight).sum(axis=1) / weight.sum(axis=0)
        self.broken_sides = weight > 0

    def place(self, node: Array, past: Array) -> Array:
        """The columns and rows of points, each at a node or `past` it along one axis or both.

        Past it along one axis is the cut of that side, and along both the centre of that cell. All
        three arrays are `(2, n)`, with the column first.
        """
        flat = node[1] * self.broken.shape[1] + node[0]
        share, centre = (
            each.reshape(2, -1).take(flat, axis=1) for each in (self._share, self._centre)
        )
        return np.asarray(node + past * np.where(past[0] & past[1], centre, share)[::-1])

    def follow(self, points: Array, ends: Array) -> tuple[Array, Array]:
        """Bend the outlines of a mask, which cross the sides of cells half way, to the cuts.

        `points` are `(2, n)` columns and rows of rings that end before each of `ends`. Returns the
        same for the bent rings, which also pass through the centre of each cell that they cross.
        """
        middles = (points[:, :-1] + points[:, 1:]) / 2
        crossing = (middles != np.floor(middles)).all(axis=0)  # other steps are on the grid's rim
        crossing[ends[:-1] - 1] = False
        steps = np.flatnonzero(crossing)
        points = np.insert(points, steps + 1, middles[:, steps], axis=1)
        node = points.astype(int)
        return self.place(node, points > node), ends + np.searchsorted(steps, ends)


def _by_side(lines: Array) -> tuple[Array, ...]:
    """`(axis, row, column)` → what is on the south, east, north and west of each cell."""
    return lines[1, :-1, :-1], lines[0, :-1, 1:], lines[1, 1:, :-1], lines[0, :-1, :-1]
