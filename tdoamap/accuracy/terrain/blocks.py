"""The highest or the lowest node in any square of an elevation model, by one look-up."""

import math

import numpy as np

from tdoamap.accuracy.arrays import Array

_BLOCKS_ACROSS = 6  # at most so many blocks span a square; more give closer bounds
_MOST_BLOCKS = 1_000_000  # a larger model gets larger blocks


class BlockExtremes:
    """The extremes of heights over squares, from tables that are made when first needed.

    `extreme` is `np.fmax`, which passes over unknown heights, or `np.minimum`, which they spoil.
    All heights outside the model are unknown, and an unknown extreme is given as −∞.
    """

    def __init__(self, heights_m: Array, extreme: np.ufunc) -> None:
        self._heights_m, self._extreme = heights_m, extreme
        self._blocks: dict[int, Array] = {}
        self._tables: dict[tuple[int, int], Array] = {}
        self._least_side = _power_of_two(math.sqrt(heights_m.size / _MOST_BLOCKS))

    def within(self, x: Array, y: Array, size: float) -> Array:
        """The extreme of some ground that includes the square of `size` cells from (x, y)."""
        side = max(_power_of_two(size / _BLOCKS_ACROSS), self._least_side)
        # A square starts anywhere in its first block, and its ground rests on the next node too.
        count = math.ceil((size + 1) / side) + 1
        if (side, count) not in self._tables:
            self._tables[side, count] = self._table(side, count)
        table = self._tables[side, count]
        row, column = (
            np.clip(each * (1 / side) + count, 0, length - 1).astype(np.int32)
            for each, length in zip((y, x), table.shape, strict=True)
        )
        return np.asarray(table.take(row * table.shape[1] + column))

    def _table(self, side: int, count: int) -> Array:
        """The extreme of the `count` × `count` blocks from each one, in a margin of `count`."""
        table = np.pad(self._of_blocks(side), count, constant_values=np.nan)
        for _ in range(2):
            length = len(table) - count + 1
            rows = table[:length].copy(order="K")
            for first in range(1, count):
                self._extreme(rows, table[first : first + length], out=rows)
            table = rows.T
        return np.ascontiguousarray(np.fmax(table, -np.inf))

    def _of_blocks(self, side: int) -> Array:
        """The extreme of each block of `side` × `side` nodes."""
        if side not in self._blocks:
            finest = side == self._least_side
            blocks, factor = (self._heights_m, side) if finest else (self._of_blocks(side // 2), 2)
            self._blocks[side] = self._merged(self._merged(blocks, factor).T, factor).T
        return self._blocks[side]

    def _merged(self, heights_m: Array, count: int) -> Array:
        """The extreme of each `count` rows."""
        merged = heights_m[::count].copy(order="K")
        for first in range(1, count):
            rows = heights_m[first::count]
            self._extreme(merged[: len(rows)], rows, out=merged[: len(rows)])
        partial = merged[len(heights_m) // count :]  # the last rows may end outside the model
        self._extreme(partial, np.nan, out=partial)
        return merged


def _power_of_two(least: float) -> int:
    """The first of 1, 2, 4… that is at least `least`."""
    return 1 << math.ceil(math.log2(max(least, 1)))
