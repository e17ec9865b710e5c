"""From a rough place to a solution, with its residual and its ellipse."""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, total
from tdoamap.accuracy.ellipse import Ellipse
from tdoamap.accuracy.gains import Gains, least_squares, resolved
from tdoamap.accuracy.sight import Sight
from tdoamap.solver.descent import descend
from tdoamap.solver.problem import Problem, applied, whitener

_ONE_IN_A_MILLION = 4.753  # standard deviations


class Fits(NamedTuple):
    """One entry for each event. Without stated errors, `chi2` counts in square metres."""

    lat_deg: Array
    lon_deg: Array
    iterations: Array
    solved: Array
    residual_m: Array
    chi2: Array
    dof: Array
    outlier: Array
    hidden: Array
    semi_major_m: Array
    semi_minor_m: Array
    azimuth_deg: Array

    def take(self, index: Array) -> "Fits":
        return Fits(*(each[index] for each in self))


def refine(problem: Problem, lat_deg: Array, lon_deg: Array) -> Fits:
    """Descend twice, since the weights depend on the place that is found."""
    iterations = np.zeros(len(lat_deg), int)
    with np.errstate(all="ignore"):
        for _ in range(2):
            found = descend(problem.weighted(problem.sight(lat_deg, lon_deg)), lat_deg, lon_deg)
            lat_deg, lon_deg = found.lat_deg, found.lon_deg
            iterations += found.iterations - 1
        sight, observed = problem.sight(lat_deg, lon_deg), problem.observed
        rows, covariance = problem.linearised(sight), problem.covariance(sight)
        gains = row_gains(problem, sight, rows)
        spreads = [applied(covariance, each) for each in (gains.east, gains.north)]
        ellipse = Ellipse.of(*gains.shift(spreads[0]), total(gains.north, spreads[1]))
        chi2 = _least_chi2(applied(whitener(covariance), rows)) + observed.closure_chi2
        variance = covariance[:, 0, 0]
        stated = covariance.any(axis=(1, 2))
        # With no error of the pairs' own, loops should close exactly.
        if not problem.model.timing_sigma_m:
            chi2 += observed.misclosure_m2 / np.where(variance > 0, variance, 1.0)
        dof = len(rows[0]) - 2 + observed.closure_dof
        return Fits(
            lat_deg,
            lon_deg,
            np.maximum(iterations, 1),
            found.converged & is_resolved(problem, sight, gains),
            np.sqrt(total(observed.spread, rows[0] ** 2) + observed.misclosure_m2),
            chi2,
            dof,
            stated & (chi2 > chi2_limit(dof)),
            (~sight.in_view(problem.model)).sum(axis=0),
            ellipse.semi_major_m,
            ellipse.semi_minor_m,
            ellipse.azimuth_deg,
        )


def row_gains(problem: Problem, sight: Sight, rows: Array) -> Gains:
    """How an error in each of the problem's rows moves the fix."""
    weights = problem.weights(sight)
    east, north = applied(weights, rows[1:])
    gains = least_squares(east, north, passes=2)
    return Gains(applied(weights.mT, gains.east), applied(weights.mT, gains.north))


def is_resolved(problem: Problem, sight: Sight, gains: Gains) -> Array:
    """The maps' test for singular geometry, on the gains of the receivers' own ranges and rates."""
    count = len(sight.range_m)
    east, north = (
        np.einsum("rne,re->ne", problem.observed.basis, each) for each in (gains.east, gains.north)
    )
    of_rate = Gains(east[count:], north[count:]) if problem.has_rates else None
    return resolved(sight, Gains(east[:count], north[:count]), of_rate)


def _least_chi2(whitened: Array) -> Array:
    """What no move could explain. Unlike a least-squares residual, it follows the χ² law."""
    residual, east, north = whitened
    step = least_squares(east, north, passes=2).shift(residual)
    left = residual - east * step[0] - north * step[1]
    return total(left, left)


def chi2_limit(dof: Array) -> Array:
    """The χ² that about one event in a million passes, by Wilson and Hilferty's formula."""
    dof = np.maximum(dof, 1)
    return np.asarray(dof * (1 - 2 / (9 * dof) + _ONE_IN_A_MILLION * np.sqrt(2 / (9 * dof))) ** 3)
