"""The weights W = R⁻¹ of each receiver's rows, as triangular factors: R⁻¹ would lose digits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, dot, minus_scaled, overlap, summed
from tdoamap.accuracy.errors.source import Share
from tdoamap.accuracy.measurements.row import Row

# A variance of zero is replaced by this fraction of the largest: the limit of large weights.
EXACT = 1e-16


@dataclass(frozen=True)
class Weights:
    """The weights of a receiver's rows, held as the factors of their covariance R = L D Lᵀ.

    `inverse_sigmas` is the diagonal of D^−½, with zero for a row that is not used, and None for
    ones. `lower[k]` is row k of the unit triangular L, left of its diagonal: the regression of row
    k's error on the independent part of each earlier row's.
    """

    inverse_sigmas: Sequence[Array | None]
    lower: Sequence[Entries]
    shape: tuple[int, ...]
    equal: bool = False
    whitens: bool = False
    """Whether R is exactly the rows' covariance, so that whitened errors are of unit size."""

    @classmethod
    def unweighted(cls, rows: Sequence[Row]) -> "Weights":
        """Equal weights, W = I: the paper's least squares."""
        inverse_sigmas = [None if row.used.all() else row.used.astype(float) for row in rows]
        return cls(
            inverse_sigmas, [[None] * k for k in range(len(rows))], rows[0].used.shape, equal=True
        )

    @classmethod
    def optimal(cls, rows: Sequence[Row], errors: Share) -> "Weights":
        """The weights W = R⁻¹, factored by Gram-Schmidt on the rows of [√fresh, J√D]."""
        vectors: list[Entries] = []
        weights: list[Array] = []
        lower: list[list[Array | None]] = []
        floored = with_floors(rows, errors)
        fresh = floored.variances
        for k, row in enumerate(rows):
            own = [np.sqrt(v) if j == k and v is not None else None for j, v in enumerate(fresh)]
            vector: Entries = [*own, *(column[k] for column in errors.columns)]
            lower.append([])
            for earlier, weight in zip(vectors, weights, strict=True):
                projection = dot(vector, earlier) * weight if overlap(vector, earlier) else None
                vector = vector if projection is None else minus_scaled(vector, projection, earlier)
                lower[k].append(projection)
            vectors.append(vector)
            weights.append(row.used / dot(vector, vector))
        inverse_sigmas = [np.sqrt(each) for each in weights]
        return cls(inverse_sigmas, lower, rows[0].used.shape, whitens=floored is errors)

    def whitened(self, column: Entries) -> Entries:
        """D^−½ L⁻¹ column: a column of the design matrix, with its rows' errors made white."""
        decorrelated: list[Array | None] = []
        for entry, lower in zip(column, self.lower, strict=True):
            if overlap(lower, decorrelated):
                entry = (0.0 if entry is None else entry) - dot(lower, decorrelated)
            decorrelated.append(entry)
        return self._standardised(decorrelated)

    def transposed(self, gain: Entries) -> list[Array]:
        """L⁻ᵀ D^−½ gain: the gains of whitened rows, turned into gains of the rows themselves."""
        gain = self._standardised(gain)
        for k in reversed(range(len(gain))):
            if (own := gain[k]) is not None and any(each is not None for each in self.lower[k]):
                gain[:k] = minus_scaled(gain[:k], own, self.lower[k])
        return [np.zeros(self.shape) if each is None else each for each in gain]

    def _standardised(self, column: Entries) -> list[Array | None]:
        """D^−½ column."""
        result: list[Array | None] = []
        for entry, inverse_sigma in zip(column, self.inverse_sigmas, strict=True):
            if entry is not None and inverse_sigma is not None:
                result.append(entry * inverse_sigma)
            elif entry is not None and not entry.ndim:  # sums need an axis of receivers
                result.append(np.full(self.shape, entry))
            else:
                result.append(entry)
        return result


def together(shares: Sequence[Share], count: int) -> Share:
    """The sum of some sources' shares of `count` rows."""
    variances = [summed(share.variances[k] for share in shares) for k in range(count)]
    columns = [column for share in shares for column in share.columns]
    return Share(variances, columns, [each for share in shares for each in share.fading])


def with_floors(rows: Sequence[Row], errors: Share) -> Share:
    """The errors with no independent variance of zero; the same object if they had none."""
    added = floors(rows, errors, EXACT)
    is_changed = any(each is not None for each in added)
    return together([errors, Share(added)], len(rows)) if is_changed else errors


def floors(rows: Sequence[Row], errors: Share, share: float) -> Entries:
    """What to add to each row's independent variance so that none is zero.

    That is `share` of the largest variance. Where there is no error at all, every row gets the
    same.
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
