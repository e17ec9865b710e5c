"""From a rough place to a solution, with its residual, its ellipse and its doubts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, length, total
from tdoamap.accuracy.ellipse import Ellipse
from tdoamap.accuracy.measurements.range import Range
from tdoamap.solver.descent import Descent, descend
from tdoamap.solver.equations import applied, solved, unexplained
from tdoamap.solver.observed import SOUGHT, Slot
from tdoamap.solver.problem import Linearisation, Problem
from tdoamap.solver.view import hidden, obstruction

_ONE_IN_A_MILLION = 4.753  # standard deviations
_LOWEST_GROUND_M = -500.0


class Fits(NamedTuple):
    """One entry for each event. Without stated errors, `chi2` counts in square metres.

    `hidden` counts the receivers out of view, and `depth_m` is how far under the surface a path or
    the place itself is. Hills count in neither, but in `behind_hill`. `off_ground` is a place that
    should stand on the ground, where that is unknown. `sigma_height_m` is NaN unless the height
    is solved for.
    """

    lat_deg: Array
    lon_deg: Array
    alt_m: Array
    iterations: Array
    solved: Array
    residual_m: Array
    chi2: Array
    dof: Array
    outlier: Array
    hidden: Array
    depth_m: Array
    through_earth: Array
    nonlinear: Array
    held: Array
    behind_hill: Array
    off_ground: Array
    semi_major_m: Array
    semi_minor_m: Array
    azimuth_deg: Array
    sigma_height_m: Array
    flight_m: Array

    def take(self, index: Array) -> "Fits":
        return Fits(*[each[index] for each in self])

    @property
    def misfit_m(self) -> Array:
        """The misfit as a length, whatever was measured."""
        return np.asarray(np.maximum(self.residual_m, np.sqrt(self.chi2) * self.semi_minor_m))


@np.errstate(all="ignore")
def settle(problem: Problem, places: Array) -> Descent:
    """Descend again and again, since the weights and corrections depend on the place found."""
    model, iterations = problem.model, np.zeros(places.shape[1], int)
    for _ in range(2 + 2 * bool(model.link or model.layers) * (1 + model.unknowns.has_height)):
        found = descend(Linearisation(problem, places).weighted, places)
        places = found.places
        iterations += found.iterations - 1
    return found._replace(iterations=np.maximum(iterations, 1))


@np.errstate(all="ignore")
def judge(problem: Problem, found: Descent, *, held: bool = False) -> Fits:
    """The figures of the places found. Those `held` in view are no minima of the misfit."""
    model, observed, around = problem.model, problem.observed, Linearisation(problem, found.places)
    spread = np.moveaxis(np.array(around.gains.axes), -1, 0) @ around.root
    covariance = np.nan_to_num(spread @ spread.mT)
    ellipse = Ellipse.of(covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1])
    sigma_height_m = np.sqrt(covariance[:, -1, -1]) * (1 if model.unknowns.has_height else np.nan)
    whitened = applied(around.whitener, around.linearised)
    chi2 = total(whitened[0], whitened[0]) if held else _least_chi2(around, whitened)
    chi2 += around.pairs.closure_chi2 if around.pairs else observed.closure_chi2
    variance = (around.root[:, 0] ** 2).sum(axis=1)
    # With no error of the pairs' own, loops should close exactly.
    if not (model.timing_sigma_m or model.signal):
        chi2 += observed.misclosure_m2 / np.where(variance > 0, variance, 1.0)
    dof = len(observed.values) - model.unknowns.free + observed.closure_dof
    blocked, unseen = obstruction(model, around.sight), hidden(model, around.sight)
    surface = around.equations.surface
    buried_m = np.fmax(_LOWEST_GROUND_M - found.places[2] - 3 * sigma_height_m, 0)
    lat_deg, lon_deg, alt_m = found.places
    return Fits(
        lat_deg,
        lon_deg,
        alt_m,
        found.iterations,
        found.converged & around.resolved,
        _residual_m(around, whitened),
        chi2,
        dof,
        around.root.any(axis=(1, 2)) & (chi2 > chi2_limit(dof)),
        ((unseen.anyway | (buried_m > 0)) & around.used).sum(axis=0),
        np.maximum((blocked.depth_m * around.used).max(axis=0), buried_m),
        _detour_matters(around, blocked.detour_m),
        _is_nonlinear(around, covariance),
        np.full(len(chi2), held),
        np.asarray((unseen.by_hill & around.used).any(axis=0)),
        ~surface.is_known(found.places) if surface else np.zeros(len(chi2), bool),
        ellipse.semi_major_m,
        ellipse.semi_minor_m,
        ellipse.azimuth_deg,
        sigma_height_m,
        _left_to_flight_m(around, found.places, covariance[:, :2, :2]),
    )


def _residual_m(around: Linearisation, whitened: Array) -> Array:
    """The RMS misfit of the range differences; without any, the RMS distance to the lines of
    position, of which each counts by its weight.
    """
    observed = around.problem.observed
    if Slot(SOUGHT, Range) in around.problem.slots:
        return np.asarray(
            np.sqrt(total(observed.spread, around.calibrated**2) + observed.misclosure_m2)
        )
    return np.asarray(
        np.sqrt((whitened[0] ** 2).sum(axis=0) / (whitened[1:] ** 2).sum(axis=(0, 1)))
    )


def _left_to_flight_m(around: Linearisation, places: Array, covariance: Array) -> Array:
    """Without a `link`: how far either would move the fix, if that is out of its ellipse."""
    model, farthest_m = around.model, np.zeros(len(covariance))
    least_m2 = np.where(covariance.any(axis=(1, 2), keepdims=True), 1e-6, 1.0) * np.eye(2)
    for link in () if model.link else ("uplink", "downlink")[: 1 if model.relay else 2]:
        flown = Linearisation(replace(around.problem, model=replace(model, link=link)), places)
        shift = np.array(around.gains.shift(flown.linearised[0] - around.linearised[0])[:2])
        sigmas2 = total(shift, applied(np.linalg.pinv(covariance + least_m2), shift))
        farthest_m = np.fmax(farthest_m, length(*shift) * (sigmas2 > 1))
    return farthest_m


def _detour_matters(around: Linearisation, detour_m: Array) -> Array:
    """With the horizon on, such a place is out of view anyway."""
    slots = around.problem.slots
    if around.model.horizon or Slot(SOUGHT, Range) not in slots:
        return np.zeros(detour_m.shape[1], bool)
    of_ranges = around.basis[:, slots.index(Slot(SOUGHT, Range))]
    detour = applied(around.whitener, np.einsum("rne,ne->re", of_ranges, detour_m))
    return total(detour, detour) > 1


def _is_nonlinear(around: Linearisation, covariance: Array) -> Array:
    """Whether a linear step back from 3σ along the longest axis misses by a quarter of the way.

    At a quarter, a quadratic model folds over: the same errors could hide a second solution.
    """
    variances, axes = np.linalg.eigh(covariance)
    reach_m = np.minimum(3 * np.sqrt(np.abs(variances[:, -1])), around.model.earth.radius_m)
    misses_m, equations = [], around.equations
    for step in np.multiply.outer([1, -1], reach_m * axes[..., -1].T):
        there = equations.linearised(equations.sight(equations.moved(around.sight.sites, step)))
        misses_m.append(length(*around.gains.shift(around.linearised[0] - there[0]) - step))
    return np.asarray(np.maximum(*misses_m) > reach_m / 4 + 1e-3)


def _least_chi2(around: Linearisation, whitened: Array) -> Array:
    """What no move could explain. Unlike a least-squares residual, it follows the χ² law."""
    equations = around.equations
    if equations.surface is None:
        left = unexplained(whitened)
        return total(left, left)
    # Beyond a crease the slope is another, so a move counts for what it really gains.
    step = np.array(solved(whitened).shift(whitened[0]))
    there = equations.sight(equations.moved(around.sight.sites, step))
    left = applied(around.whitener, equations.linearised(there)[0])
    return np.asarray(np.fmin(total(left, left), total(whitened[0], whitened[0])))


def chi2_limit(dof: Array) -> Array:
    """The χ² that about one event in a million passes, by Wilson and Hilferty's formula."""
    dof = np.maximum(dof, 1)
    return np.asarray(dof * (1 - 2 / (9 * dof) + _ONE_IN_A_MILLION * np.sqrt(2 / (9 * dof))) ** 3)
