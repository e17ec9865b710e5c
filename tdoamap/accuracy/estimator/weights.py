"""W = R⁻¹ for each receiver's rows, held as a triangular root. R⁻¹ itself would lose the digits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, dot, less, overlap, scaled, summed, times
from tdoamap.accuracy.errors.source import Share
from tdoamap.accuracy.measurements.row import Row

# A variance of zero stands as this share of the largest: the limit of large weights.
EXACT = 1e-16


@dataclass(frozen=True)
class Weights:
    """R = L D Lᵀ. `roots` are D^−½, or zero for a row that is not used; None stands for ones.

    `follows[k]` is row k of L before its diagonal: how row k's error follows each earlier one's.
    """

    roots: Sequence[Array | None]
    follows: Sequence[Entries]
    shape: tuple[int, ...]
    equal: bool = False

    @classmethod
    def alike(cls, rows: Sequence[Row]) -> "Weights":
        """W = I: the paper's least squares."""
        roots = [None if row.used.all() else row.used.astype(float) for row in rows]
        return cls(roots, [[None] * k for k in range(len(rows))], rows[0].used.shape, equal=True)

    @classmethod
    def optimal(cls, rows: Sequence[Row], errors: Share) -> "Weights":
        """By Gram-Schmidt on the rows of [√fresh, J√D]."""
        vectors: list[Entries] = []
        weights: list[Array] = []
        follows: list[list[Array | None]] = []
        fresh = together([errors, Share(floors(rows, errors, EXACT))], len(rows)).variances
        for k, row in enumerate(rows):
            own = [np.sqrt(v) if j == k and v is not None else None for j, v in enumerate(fresh)]
            vector: Entries = [*own, *(column[k] for column in errors.columns)]
            follows.append([])
            for earlier, weight in zip(vectors, weights, strict=True):
                slope = times(dot(vector, earlier), weight) if overlap(vector, earlier) else None
                vector = vector if slope is None else less(vector, slope, earlier)
                follows[k].append(slope)
            vectors.append(vector)
            weights.append(row.used / dot(vector, vector))
        return cls([np.sqrt(each) for each in weights], follows, rows[0].used.shape)

    def whitened(self, column: Entries) -> Entries:
        """D^−½ L⁻¹ column."""
        free: list[Array | None] = []
        for entry, follows in zip(column, self.follows, strict=True):
            if overlap(follows, free):
                entry = (0.0 if entry is None else entry) - dot(follows, free)
            free.append(entry)
        return self._rooted(free)

    def transposed(self, gain: Entries) -> list[Array]:
        """The gains of whitened rows, as gains of the rows themselves."""
        gain = self._rooted(gain)
        for k in reversed(range(len(gain))):
            if (own := gain[k]) is not None and any(each is not None for each in self.follows[k]):
                gain[:k] = less(gain[:k], own, self.follows[k])
        return [np.zeros(self.shape) if each is None else each for each in gain]

    def offsetting(self, last: Sequence[Array]) -> list[Array]:
        """Gains of the first rows that cancel what they can of the errors of the `last`."""
        gain = list(last)
        for k in reversed(range(len(self.follows) - len(last))):
            passed = dot([follows[k] for follows in self.follows[k + 1 :]], gain)
            gain.insert(0, -passed if passed.ndim else np.zeros(self.shape))
        return gain[: -len(last)]

    def _rooted(self, column: Entries) -> list[Array | None]:
        """A bare number becomes an array, since sums run over the receivers."""
        return [
            scaled([entry], [root])[0]
            if root is not None
            else entry
            if entry is None or entry.ndim
            else np.full(self.shape, entry)
            for entry, root in zip(column, self.roots, strict=True)
        ]


def together(shares: Sequence[Share], count: int) -> Share:
    """The sum of some sources' shares of `count` rows."""
    variances = [summed(share.variances[k] for share in shares) for k in range(count)]
    return Share(variances, [column for share in shares for column in share.columns])


def floors(rows: Sequence[Row], errors: Share, share: float) -> Entries:
    """What to add to the fresh variances so that none is zero: a share of the largest variance.

    Where there is no error at all, every row gets the same.
    """
    fresh = [np.zeros(()) if each is None else each for each in errors.variances]
    lacking = [(own == 0) for own in fresh]
    if not any(each.any() for each in lacking):
        return [None] * len(rows)
    lasting = ([column[k] for column in errors.columns] for k in range(len(rows)))
    sizes = (
        ((own + dot(effects, effects)) * row.used * row.scale_m**2).max(axis=0, keepdims=True)
        for row, own, effects in zip(rows, fresh, lasting, strict=True)
    )
    largest = reduce(np.maximum, sizes)
    floor = np.where(largest > 0, share * largest, 1.0)
    return [
        floor / row.scale_m**2 * where if where.any() else None
        for row, where in zip(rows, lacking, strict=True)
    ]
