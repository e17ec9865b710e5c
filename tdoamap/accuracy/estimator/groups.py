"""Groups of cells that share a small matrix, so that one product serves each whole group."""

import math

import numpy as np

from tdoamap.accuracy.arrays import Array


class Groups:
    """The cells of a block, grouped by the receivers' states and by which of those are used.

    They are laid out in a table, of which each line holds cells of one group. A large group takes
    several lines, and its last is filled up with repeats.
    """

    def __init__(self, states: tuple[int, ...], used: Array, cells: tuple[int, ...]) -> None:
        """`states` is the shape along which the states differ; `used` is `(receiver, ...)`."""
        self.cells, size = cells, math.prod(cells)
        keys = [np.arange(math.prod(states)).reshape(states), *np.packbits(used, axis=0)]
        keys = [np.broadcast_to(each, cells).ravel() for each in keys if each.size > 1]
        order = np.lexsort(keys[::-1]) if keys else np.arange(size)
        is_first = np.arange(size) == 0
        for key in keys:
            is_first[1:] |= np.diff(key[order]) != 0
        starts = np.flatnonzero(is_first)
        counts = np.diff(starts, append=size)
        self._width = math.ceil(size / len(starts))
        lines = -(-counts // self._width)
        first_slots = (np.cumsum(lines) - lines) * self._width
        slots = np.arange(size) + np.repeat(first_slots - starts, counts)
        self._cell_in_slot = np.repeat(order[starts], lines * self._width)
        self._cell_in_slot[slots] = order
        self._slot_of_cell = np.empty(size, np.intp)
        self._slot_of_cell[order] = slots
        self._is_in_order = np.array_equal(self._cell_in_slot, np.arange(size))
        self._firsts = np.unravel_index(self._cell_in_slot[:: self._width], cells)

    def by_line(self, array: Array, receivers: int) -> Array:
        """`(receiver, line)`: the values of an array that is alike throughout each group."""
        index: tuple[slice | Array, ...] = (slice(None), *self._firsts)
        return np.broadcast_to(array, (receivers, *self.cells))[index]

    def product(self, matrices: Array, vectors: Array) -> Array:
        """Each cell's vector times its line's matrix.

        `(receiver, line, i, j)` and `(receiver, j, ...cells)` give `(receiver, i, ...cells)`.
        """
        receivers, lines, height, length = matrices.shape
        vectors = vectors.reshape(receivers, length, len(self._slot_of_cell))
        if not self._is_in_order:
            vectors = vectors.take(self._cell_in_slot, axis=-1)
        table = vectors.reshape(receivers, length, lines, self._width)
        found = np.empty((receivers, height, lines, self._width))
        np.matmul(matrices, table.swapaxes(1, 2), out=found.swapaxes(1, 2))
        flat = found.reshape(receivers, height, len(self._cell_in_slot))
        if not self._is_in_order:
            flat = flat.take(self._slot_of_cell, axis=-1)
        return flat.reshape(receivers, height, *self.cells)
