"""Gains: how far an error in each measurement moves the fix, eq. (7)."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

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

    def __init__(
        self, axes: Sequence[Array], total: Callable[[Array, Array], Array] = total
    ) -> None:
        """`total` sums products over the receivers, and over the looks if there are several."""
        self._axes, self.total = axes, total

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
        return self.total(self._stored_weight(weight), self._squared_norm)

    def moments(self, weight: Array, row: int, *columns: int) -> list[Array]:
        """The entries of Σ weight_i K_i K_iᵀ at one row and these columns."""
        weighted = self._stored_weight(weight) * self._axes[row]
        return [self.total(weighted, self._axes[column]) for column in columns]

    def shift(self, errors: Array) -> list[Array]:
        """Σ K_i δ_i: the move of the fix that these errors cause."""
        return [self.total(axis, errors) for axis in self.axes]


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


class Fit(NamedTuple):
    """The gains of each measurement row, and of each unknown's prior in units of its sigma.

    `of_white` are the gains of independent unit errors that add up to all of the rows' and the
    priors', if the fit came by them. The fix's covariance is then just the sum of their squares.
    """

    of_rows: list[Gains]
    of_priors: Sequence[Gains] = ()
    of_white: Sequence[Gains] = ()


def orthogonalised(
    columns: Sequence[Entries], passes: int, harmless: int
) -> tuple[list[Entries], list[Array], dict[tuple[int, int], Array]]:
    """Modified Gram-Schmidt: the new columns, 1/|each|², and the projections taken off them.

    The first `harmless` columns may be zero without spreading NaN.
    """
    basis: list[Entries] = []
    inverse_norms: list[Array] = []
    projections: dict[tuple[int, int], Array] = {}
    for k, column in enumerate(columns):
        for j in [*range(k)] * passes:
            if overlap(basis[j], column):
                projection = dot(basis[j], column, total) * inverse_norms[j]
                projections.setdefault((j, k), projection)
                column = minus_scaled(column, projection, basis[j])
        norm = dot(column, column, total)
        basis.append(column)
        inverse_norms.append(1 / (norm + 1e-300 if k < harmless else norm))
    return basis, inverse_norms, projections


def least_squares(
    columns: Sequence[Entries], offsets: Sequence[Entries] = (), passes: int = 2
) -> list[Entries]:
    """The least-squares gains (LᵀL)⁻¹Lᵀ, for the design matrix L with these `columns`.

    `offsets` are the columns of nuisance unknowns, which are eliminated.

    The method is QR by modified Gram-Schmidt, which keeps twice the digits that inverting LᵀL
    would. A second pass keeps them for rows whose weights differ by many orders of magnitude.
    """
    # An offset that no receiver measures is harmless; an unknown that none does is singular.
    basis, inverse_norms, projections = orthogonalised([*offsets, *columns], passes, len(offsets))
    gains: dict[int, Entries] = {}
    for j in reversed(range(len(offsets), len(basis))):
        gain = scaled(basis[j], repeat(inverse_norms[j]))
        for k, later in gains.items():
            gain = minus_scaled(gain, projections[j, k], later) if (j, k) in projections else gain
        gains[j] = gain
    return [*reversed(gains.values())]


def offset_columns(rows: Sequence[Row], *, lasting: bool | None = None) -> list[Entries]:
    """The columns of A: one for each row whose receivers share an unknown offset.

    `lasting` chooses between those that last through all the looks and those that do not.
    """
    chosen = [row for row in rows if row.has_offset and lasting in (None, row.offset_lasts)]
    return [[np.ones(()) if r is row else None for r in rows] for row in chosen]


def weighted_gains(rows: Sequence[Row], weights: Weights, common: Sequence[Entries] = ()) -> Fit:
    """The gains K = S⁻¹UᵀW of one look: least squares on the whitened [A, HG] and the priors.

    `common` are the columns of unit errors that reach all the receivers, and so are not in their
    `weights`. Each is solved for with a prior. Those priors are the last entry of every column.
    """
    unknowns, one = rows[0].model.unknowns, np.ones((1,) * len(weights.shape))
    no_priors = [None] * len(unknowns.with_priors)
    columns = [
        [
            *weights.whitened([row.sensitivity(unknown) for row in rows]),
            *(each * one if each else None for each in priors),
            None,
        ]
        for unknown, priors in zip(unknowns, unknowns.prior_rows.T, strict=True)
    ]
    # Whitening spreads a row's offset over the later rows only. The last offsets are thus the
    # sparsest columns, and the cheapest to eliminate first.
    offsets = [
        [*weights.whitened(each), *no_priors, None] for each in reversed(offset_columns(rows))
    ]
    offsets += [
        [*weights.whitened(each), *no_priors, prior.reshape(-1, *one.shape[1:])]
        for each, prior in zip(common, np.eye(len(common)), strict=True)
    ]
    white = least_squares(columns, offsets, passes=1 if weights.equal else 2)
    of_rows = zip(*(weights.transposed(each[: len(rows)]) for each in white), strict=True)
    of_white = [
        Gains([0 * one if each is None else each for each in axes])
        for axes in zip(*white, strict=True)
    ]
    return Fit(
        [Gains(axes) for axes in of_rows],
        of_white[len(rows) : -1],
        (of_white if common else of_white[:-1]) if weights.whitens else (),
    )


def exact_gains(rows: Sequence[Row]) -> list[Gains] | None:
    """The gains by Cramer's rule, if two differences fix two unknowns; otherwise None.

    With no redundant measurement, the gains do not depend on the weights.
    """
    count, model = len(rows[0].used), rows[0].model
    if (
        not all(row.has_offset for row in rows)
        or len(rows) * (count - 1) != 2
        or len(model.unknowns) != 2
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
