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
    minus_scaled,
    overlap,
    scaled,
    squares,
    total,
)
from tdoamap.accuracy.estimator.weights import Weights
from tdoamap.accuracy.measurements.row import Row

# Rounding leaves the direction to a far receiver good to 1e-16. If an error of 1e-11 in it would
# change the gains entirely, they have fewer than five good digits, and count as singular.
_DIRECTION_ERROR = 1e-11


class Gains:
    """The gains of one measurement row: how far a unit error in it moves the fix."""

    def __init__(self, axes: Sequence[Array]) -> None:
        self._axes = axes

    @property
    def axes(self) -> Sequence[Array]:
        """An array `(receiver, ...)` for each unknown, east and north first."""
        return self._axes

    @cached_property
    def _squared_norm(self) -> Array:
        return squares(*self._axes[:2])

    def _stored_weight(self, weight: Array) -> Array:
        """The receivers' weights, arranged to match the gains that are stored."""
        return weight

    def trace(self, weight: Array) -> Array:
        """The horizontal trace of Σ weight_i K_i K_iᵀ, summed over receivers."""
        return total(self._stored_weight(weight), self._squared_norm)

    def moments(self, weight: Array, row: int, *columns: int) -> list[Array]:
        """The entries of Σ weight_i K_i K_iᵀ at one row and these columns."""
        weighted = self._stored_weight(weight) * self._axes[row]
        return [total(weighted, self._axes[column]) for column in columns]

    def shift(self, errors: Array) -> list[Array]:
        """Σ K_i δ_i: the move of the fix that these errors cause."""
        return [total(axis, errors) for axis in self.axes]


class PairGains(Gains):
    """The gains of exactly two receivers, which are equal and opposite.

    Only the first receiver's are stored. The sign drops out of K Kᵀ, so a covariance needs just
    those, weighted by the sum of the two receivers' weights.
    """

    @cached_property
    def axes(self) -> Sequence[Array]:
        return [np.concatenate([each, -each]) for each in self._axes]

    def _stored_weight(self, weight: Array) -> Array:
        return np.asarray(weight[:1] + weight[-1:])


def least_squares(
    columns: Sequence[Entries],
    offsets: Sequence[Entries] = (),
    passes: int = 2,
    *,
    needed: bool = True,
) -> list[Entries]:
    """The least-squares gains (LᵀL)⁻¹Lᵀ, for the design matrix L with these `columns`.

    `offsets` are the columns of nuisance unknowns, which are eliminated. Unless the unknowns are
    `needed`, one that nothing measures gets gains of zero and not NaN.

    The method is QR by modified Gram-Schmidt, which keeps twice the digits that inverting LᵀL
    would. A second pass keeps them for rows whose weights differ by many orders of magnitude.
    """
    basis: list[Entries] = []
    inverse_norms: list[Array] = []
    projections: dict[tuple[int, int], Array] = {}
    for k, column in enumerate([*offsets, *columns]):
        for j in [*range(k)] * passes:
            if overlap(basis[j], column):
                projection = dot(basis[j], column, total) * inverse_norms[j]
                projections.setdefault((j, k), projection)
                column = minus_scaled(column, projection, basis[j])
        norm = dot(column, column, total)
        basis.append(column)
        # An offset that no receiver measures is harmless; an unknown that none does is singular.
        inverse_norms.append(1 / (norm if needed and k >= len(offsets) else norm + 1e-300))
    gains: dict[int, Entries] = {}
    for j in reversed(range(len(offsets), len(basis))):
        gain = scaled(basis[j], repeat(inverse_norms[j]))
        for k, later in gains.items():
            gain = minus_scaled(gain, projections[j, k], later) if (j, k) in projections else gain
        gains[j] = gain
    return [*reversed(gains.values())]


def _offsets(rows: Sequence[Row]) -> list[Entries]:
    """The columns of A: one for each row whose receivers share an unknown offset."""
    return [[np.ones(()) if r is row else None for r in rows] for row in rows if row.has_offset]


def weighted_gains(rows: Sequence[Row], weights: Weights) -> list[Gains]:
    """Each row's gains K = S⁻¹UᵀW, by least squares on the whitened [A, HG]."""
    gradients = [
        [None if row.reception.reference else row.gradient[axis] for row in rows]
        for axis in range(rows[0].model.unknowns.free)
    ]
    # Whitening spreads a row's offset over the later rows only. The last offsets are thus the
    # sparsest columns, and the cheapest to eliminate first.
    white = least_squares(
        [*map(weights.whitened, gradients)],
        [*map(weights.whitened, reversed(_offsets(rows)))],
        passes=1 if weights.equal else 2,
    )
    return [Gains(axes) for axes in zip(*map(weights.transposed, white), strict=True)]


def exact_gains(rows: Sequence[Row]) -> list[Gains] | None:
    """The gains by Cramer's rule, if two differences fix two unknowns; otherwise None.

    With no redundant measurement, the gains do not depend on the weights.
    """
    count, model = len(rows[0].used), rows[0].model
    if (
        not all(row.has_offset for row in rows)
        or len(rows) * (count - 1) != 2
        or model.unknowns.free != 2
    ):
        return None
    if count == 3:  # in the triangle of gradients u_i, K_i is the side opposite u_i, turned 90°
        east, north = sides = cyclic_differences(*rows[0].gradient[1::-1])
        per_determinant = 1 / (east[1] * north[0] - east[0] * north[1])
        sides[0] *= per_determinant
        sides[1] *= -per_determinant
        return [Gains(list(sides))]
    (a, b), (c, d) = ([g[:1] - g[1:] for g in row.gradient[:2]] for row in rows)
    per_determinant = 1 / (a * d - b * c)
    negated = -per_determinant
    return [
        PairGains([d * per_determinant, c * negated]),
        PairGains([b * negated, a * per_determinant]),
    ]


def calibrated_gains(rows: Sequence[Row], own: Sequence[Gains], weights: Weights) -> list[Gains]:
    """The optimal gains of all rows, when references calibrate an exactly determined fix.

    `own` are the `exact_gains` of the sought emitter's rows, which come last. The references' rows
    get the gains that best cancel the errors that they share with those. Each reference has an
    unknown offset too, so its gains are then corrected to sum to zero over the receivers, by an
    estimate of that offset which is the same for every cell.
    """
    count = len(rows) - len(own)
    of_references = Weights(weights.inverse_sigmas[:count], weights.lower[:count], weights.shape)
    white = least_squares([*map(of_references.whitened, _offsets(rows[:count]))], needed=False)
    of_offsets, axes = [*map(of_references.transposed, white)], []
    for axis in zip(*(each.axes for each in own), strict=True):
        gain = weights.cancelling_gains(axis)
        offset_gains = [each.sum(axis=0) for each in gain]
        for offset_gain, estimate in zip(offset_gains, of_offsets, strict=True):
            gain = [g - offset_gain * e for g, e in zip(gain, estimate, strict=True)]
        axes.append(gain)
    return [*map(Gains, zip(*axes, strict=True)), *own]


def resolved(rows: Sequence[Row], gains: Sequence[Gains]) -> Array:
    """Where the sought emitter's rows determine a fix, and are not singular to working precision.

    Positions are rounded at the scale of the Earth's radius, so a near receiver's direction is
    worse than a far one's by radius/range.
    """
    sight, radius_m = rows[0].sight, rows[0].model.earth.radius_m
    direction_variance = radius_m**-2 + sight.per_range * sight.per_range
    effects = []
    for row, gain in zip(rows, gains, strict=True):
        in_metres = np.ndim(row.scale_m) == 0 and row.scale_m == 1
        weight = (
            direction_variance if in_metres else direction_variance * np.power(row.scale_m, -2.0)
        )
        effects += [
            gain.trace(weight),
            *(gain.moments(weight, 2, 2) if row.model.unknowns.has_height else []),
        ]
    effect = sum(effects[1:], effects[0])
    return np.asarray(effect < (_DIRECTION_ERROR * radius_m) ** -2)
