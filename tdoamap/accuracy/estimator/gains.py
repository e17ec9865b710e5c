"""Gains: how far an error in each measurement moves the fix, eq. (7)."""

from collections.abc import Sequence
from functools import cached_property
from itertools import repeat

import numpy as np

from tdoamap.accuracy.arrays import (
    Array,
    Entries,
    cyclic_differences,
    dot,
    less,
    less_product,
    overlap,
    plus_product,
    reciprocal,
    scaled,
    squares,
    times,
    total,
)
from tdoamap.accuracy.estimator.weights import Weights
from tdoamap.accuracy.measurements.row import Row

# A direction to a far receiver is good to 1e-16. Gains that would magnify this much error in it
# to the order of one keep fewer than five digits, and count as singular.
_DIRECTION_ERROR = 1e-11


class Gains:
    """One row's part of K: an array `(receiver, ...)` for each unknown, east and north first."""

    def __init__(self, axes: Sequence[Array]) -> None:
        self._axes = axes

    @property
    def axes(self) -> Sequence[Array]:
        return self._axes

    @cached_property
    def _power(self) -> Array:
        return squares(*self._axes[:2])

    def _pooled(self, weight: Array) -> Array:
        return weight

    def trace(self, weight: Array) -> Array:
        """Σ weight_i |K_i|², on the horizontal."""
        return total(self._pooled(weight), self._power)

    def moments(self, weight: Array, row: int, *columns: int) -> list[Array]:
        """Some of one row of Σ weight_i K_i K_iᵀ."""
        weighted = times(self._pooled(weight), self._axes[row])
        return [total(weighted, self._axes[column]) for column in columns]

    def shift(self, errors: Array) -> list[Array]:
        """Σ K_i δ_i: the move of the fix that these errors cause."""
        return [total(axis, errors) for axis in self.axes]


class PairGains(Gains):
    """Of two receivers, given as the first one's. Squares need only that, with both weights."""

    @cached_property
    def axes(self) -> Sequence[Array]:
        return [np.concatenate([each, -each]) for each in self._axes]

    def _pooled(self, weight: Array) -> Array:
        return np.asarray(weight[:1] + weight[-1:])


def least_squares(
    columns: Sequence[Entries],
    offsets: Sequence[Entries] = (),
    passes: int = 2,
    *,
    needed: bool = True,
) -> list[Entries]:
    """(LᵀL)⁻¹Lᵀ for the `columns` of L, with further unknowns, the `offsets`, solved away.

    Gram-Schmidt keeps twice the digits that inverting S = LᵀL would. A second pass keeps them for
    rows whose weights differ by many orders.
    """
    basis: list[Entries] = []
    inverse_norms: list[Array] = []
    slants: dict[tuple[int, int], Array] = {}
    for k, column in enumerate([*offsets, *columns]):
        for j in [*range(k)] * passes:
            if overlap(basis[j], column):
                slant = dot(basis[j], column, total) * inverse_norms[j]
                slants.setdefault((j, k), slant)
                column = less(column, slant, basis[j])
        norm = dot(column, column, total)
        basis.append(column)
        # An offset that no receiver measures is harmless; an unknown that none does is singular.
        inverse_norms.append(1 / (norm if needed and k >= len(offsets) else norm + 1e-300))
    gains: dict[int, Entries] = {}
    for j in reversed(range(len(offsets), len(basis))):
        gain = scaled(basis[j], repeat(inverse_norms[j]))
        for k, later in gains.items():
            gain = less(gain, slants[j, k], later) if (j, k) in slants else gain
        gains[j] = gain
    return [*reversed(gains.values())]


def _offsets(rows: Sequence[Row]) -> list[Entries]:
    """The columns of HG: what all receivers share in a row."""
    return [[np.ones(()) if r is row else None for r in rows] for row in rows if row.has_offset]


def weighted_gains(rows: Sequence[Row], weights: Weights) -> list[Gains]:
    """K = S⁻¹UᵀW for each row: least squares on the whitened [A, HG]."""
    gradients = [
        [None if row.reception.reference else row.gradient[axis] for row in rows]
        for axis in range(rows[0].model.unknowns.free)
    ]
    # The last rows come first, as whitening leaves their offsets the fewest entries.
    white = least_squares(
        [*map(weights.whitened, gradients)],
        [*map(weights.whitened, reversed(_offsets(rows)))],
        passes=1 if weights.equal else 2,
    )
    return [Gains(axes) for axes in zip(*map(weights.transposed, white), strict=True)]


def exact_gains(rows: Sequence[Row]) -> list[Gains] | None:
    """Two differences fix two unknowns whatever their weights, by Cramer's rule; else None."""
    count, model = len(rows[0].used), rows[0].model
    if (
        not all(row.has_offset for row in rows)
        or len(rows) * (count - 1) != 2
        or model.unknowns.free != 2
    ):
        return None
    if count == 3:  # K_i is the side opposite u_i, turned 90°
        east, north = sides = cyclic_differences(*rows[0].gradient[1::-1])
        per_area = reciprocal(less_product(times(east[1], north[0]), east[0], north[1]))
        sides[0] *= per_area
        sides[1] *= -per_area
        return [Gains(list(sides))]
    (a, b), (c, d) = ([g[:1] - g[1:] for g in row.gradient[:2]] for row in rows)
    per_area = reciprocal(less_product(times(a, d), b, c))
    opposite = -per_area
    return [
        PairGains([times(d, per_area), times(c, opposite)]),
        PairGains([times(b, opposite), times(a, per_area)]),
    ]


def calibrated_gains(rows: Sequence[Row], own: Sequence[Gains], weights: Weights) -> list[Gains]:
    """All rows' gains, where the last ones' are those of an exact fit.

    The references then take out what they can tell of those rows' errors, but for the part that
    their own offsets would spoil. How they estimate those offsets is the same for every cell.
    """
    count = len(rows) - len(own)
    known = Weights(weights.roots[:count], weights.follows[:count], weights.shape)
    white = least_squares([*map(known.whitened, _offsets(rows[:count]))], needed=False)
    of_offsets, axes = [*map(known.transposed, white)], []
    for axis in zip(*(each.axes for each in own), strict=True):
        gain = weights.offsetting(axis)
        leaks = [each.sum(axis=0) for each in gain]
        for leak, estimate in zip(leaks, of_offsets, strict=True):
            gain = [less_product(g, leak, e) for g, e in zip(gain, estimate, strict=True)]
        axes.append(gain)
    return [*map(Gains, zip(*axes, strict=True)), *own]


def resolved(rows: Sequence[Row], gains: Sequence[Gains]) -> Array:
    """False where the geometry of the sought emitter's rows is singular to working precision.

    Positions are rounded at the scale of the Earth's radius, so a near receiver's direction is
    worse than a far one's by radius/range.
    """
    sight, radius_m = rows[0].sight, rows[0].model.earth.radius_m
    magnified = plus_product(radius_m**-2, sight.per_range, sight.per_range)
    effects = []
    for row, gain in zip(rows, gains, strict=True):
        in_metres = np.ndim(row.scale_m) == 0 and row.scale_m == 1
        weight = magnified if in_metres else times(magnified, np.power(row.scale_m, -2.0))
        effects += [
            gain.trace(weight),
            *(gain.moments(weight, 2, 2) if row.model.unknowns.has_height else []),
        ]
    effect = sum(effects[1:], effects[0])
    return np.asarray(effect < (_DIRECTION_ERROR * radius_m) ** -2)
