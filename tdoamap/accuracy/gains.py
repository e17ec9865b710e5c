"""Gains: how far an error in each measurement moves the fix, eq. (7)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, fresh, squares, times, total
from tdoamap.accuracy.sight import Sight

# Range rates times this are lengths of about the size of range errors.
RATE_SCALE_S = 1000.0
# A variance below this share of the largest counts as exact: the limit of large weights.
EXACT = 1e-16
# A direction to a far receiver is good to 1e-16. Gains that would magnify this much error in it
# to the order of one keep fewer than five digits, and count as singular.
_DIRECTION_ERROR = 1e-11


@dataclass(frozen=True)
class Gains:
    """The east and north rows of K, each `(measurement, ...)`."""

    east: Array
    north: Array

    @cached_property
    def power(self) -> Array:
        """|K_i|²."""
        return squares(self.east, self.north)

    def shift(self, errors: Array) -> tuple[Array, Array]:
        """Σ K_i δ_i: the move of the fix that these errors cause."""
        return total(self.east, errors), total(self.north, errors)


def least_squares(
    east: Array, north: Array, nuisances: Sequence[Array | None] = (), passes: int = 1
) -> Gains:
    """(LᵀL)⁻¹Lᵀ for the columns L = [east, north], with the `nuisances` columns solved away.

    A nuisance is an unknown common to the rows, such as the time of emission; None stands for a
    column of ones, and they must be orthogonal. Gram-Schmidt keeps twice the digits that inverting
    S = LᵀL would. A second pass keeps them for rows whose weights differ by many orders.
    """
    for nuisance in list(nuisances) * passes:
        east, north = _without(east, nuisance), _without(north, nuisance)
    east_gain = times(east, 1 / total(east, east))
    slant = total(east_gain, north)
    north = _less(north, slant, east)
    for _ in range(passes - 1):
        for nuisance in nuisances:
            north = _without(north, nuisance)
        north -= total(east_gain, north) * east
    north *= 1 / total(north, north)
    east_gain -= times(slant, north)
    return Gains(east_gain, north)


def _without(column: Array, other: Array | None) -> Array:
    if other is None:
        return np.asarray(column - column.sum(axis=0) * (1 / len(column)))
    return _less(column, total(other, column) / total(other, other), other)


def _less(column: Array, factor: Array, other: Array) -> Array:
    product = times(factor, other)
    return np.subtract(column, product, out=product)


def equal_gains(sight: Sight, seen: Array | None) -> Gains:
    """Range gains of the paper's estimator, over the receivers `seen` (None for all)."""
    east, north, _ = sight.direction
    if len(east) == 3:
        return _three_gains(east, north)
    if seen is None:
        return least_squares(east, north, [None])
    weight = seen.astype(float)
    return least_squares(times(east, weight), times(north, weight), [weight])


def _three_gains(east: Array, north: Array) -> Gains:
    """Three ranges fit exactly, so by Cramer's rule K_i is the side opposite u_i, turned 90°."""
    sides = fresh((2, *east.shape))
    for i, (j, k) in enumerate(((1, 2), (2, 0), (0, 1))):
        np.subtract(north[j], north[k], out=sides[0, i])
        np.subtract(east[k], east[j], out=sides[1, i])
    area = times(sides[0, 0], sides[1, 1])
    area -= times(sides[0, 1], sides[1, 0])
    sides *= np.divide(1, area, out=area)
    return Gains(*sides)


def optimal_gains(sight: Sight, seen: Array, variance: Array) -> Gains:
    """Range gains with each receiver weighted by 1/v_i."""
    east, north, _ = sight.direction
    root = _root_weights(variance, seen)
    gains = least_squares(east * root, north * root, [root], passes=2)
    return Gains(gains.east * root, gains.north * root)


def joint_gains(
    sight: Sight, seen: Array, range_var: Array, covariance: Array, rate_var: Array
) -> tuple[Gains, Gains]:
    """Range and rate gains, with each receiver's two rows weighted by R_i⁻¹.

    The part of a rate's error that follows its range's error is taken out first, which leaves 2N
    independent rows and two nuisances: the time and the frequency of emission.
    """
    follows = covariance / np.where(range_var > 0, range_var, np.inf)
    count = len(follows)

    def rows(of_range: Array, of_rate: Array) -> Array:
        return np.concatenate(np.broadcast_arrays(of_range, of_rate))

    variance = rows(range_var, (rate_var - follows * covariance) * RATE_SCALE_S**2)
    root = _root_weights(variance, rows(seen, seen))
    root[count:] *= RATE_SCALE_S
    east, north = (
        rows(e, g - follows * e) * root
        for e, g in zip(sight.direction[:2], sight.rate_gradient[:2], strict=True)
    )
    frequency = rows(np.zeros_like(follows), root[count:])
    time = _without(rows(root[:count], -follows * root[count:]), frequency)
    gains = least_squares(east, north, [frequency, time], passes=2)
    east, north = gains.east * root, gains.north * root
    rate = Gains(east[count:], north[count:])
    return Gains(east[:count] - follows * rate.east, north[:count] - follows * rate.north), rate


def _root_weights(variance: Array, seen: Array) -> Array:
    """√(1/v) up to a factor; zero out of view, and equal where no receiver has an error."""
    largest = (variance * seen).max(axis=0)
    relative = variance / np.where(largest > 0, largest, 1.0)
    return np.asarray(seen / np.sqrt(np.maximum(relative, EXACT)))


def resolved(sight: Sight, range_gains: Gains, rate_gains: Gains | None) -> Array:
    """False where the geometry is singular to working precision.

    Positions are rounded at the scale of the Earth's radius, so a near receiver's direction is
    worse than a far one's by radius/range.
    """
    power = range_gains.power
    if rate_gains is not None:
        power = power + rate_gains.power / RATE_SCALE_S**2
    magnified = times(sight.per_range, sight.per_range)
    magnified += sight.sites.earth.radius_m**-2
    return np.asarray(
        total(power, magnified) < (_DIRECTION_ERROR * sight.sites.earth.radius_m) ** -2
    )
