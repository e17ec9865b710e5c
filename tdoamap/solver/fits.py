"""From a rough place to a solution, with its residual, its ellipse and its doubts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, length, total
from tdoamap.accuracy.ellipse import Ellipse
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.solver.descent import Descent, descend
from tdoamap.solver.equations import solved, unexplained
from tdoamap.solver.observed import SOUGHT, Slot
from tdoamap.solver.passes import side_of_pass
from tdoamap.solver.problem import Linearisation, Problem
from tdoamap.solver.surface import Surface
from tdoamap.solver.view import hidden, obstruction

_ONE_IN_A_MILLION = 4.753  # standard deviations
_LOWEST_GROUND_M = -500.0


class Fits(NamedTuple):
    """One entry for each event. Without stated errors, `chi2` counts in square metres.

    `hidden` counts the receivers out of view, and `depth_m` is how far under the surface a path or
    the place itself is. Hills count in neither, but in `behind_hill`. `off_ground` is a place that
    should stand on the ground, where that is unknown. `sigma_height_m` is NaN unless the height
    is solved for. `velocity` is east + i north, and zero at rest. `side` is that of a lone pass.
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
    velocity: Array
    sigma_speed_m_s: Array
    shift_per_speed_s: Array
    side: Array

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
    model, around = problem.model, Linearisation(problem, found.places)
    covariance, used, sight = around.covariance, problem.used, around.geometry.sight
    ellipse = Ellipse.of(covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1])
    variances = np.einsum("ekk->ke", covariance)
    sigma_height_m = np.sqrt(variances[2]) if model.unknowns.has_height else np.nan * variances[0]
    chi2 = chi_square(around, held=held)
    dof = problem.independent() - model.unknowns.free + problem.observed.closure_dof.sum(axis=0)
    blocked, unseen, surface = (
        obstruction(model, sight),
        hidden(around.reception, used),
        Surface.of(model),
    )
    lat_deg, lon_deg, alt_m = found.places[:3]
    lowest_m = -np.inf if model.medium else _LOWEST_GROUND_M
    buried_m = np.fmax(lowest_m - alt_m - 3 * sigma_height_m, 0)
    velocity = around.geometry.emitter.velocity
    return Fits(
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        alt_m=alt_m,
        iterations=found.iterations,
        solved=found.converged & around.resolved,
        residual_m=_residual_m(around),
        chi2=chi2,
        dof=dof,
        outlier=around.errors.all.variances.any(axis=(0, 2)) & (chi2 > chi2_limit(dof)),
        hidden=(unseen.anyway | ((buried_m > 0) & used)).any(axis=1).sum(axis=0),
        depth_m=np.maximum((blocked.depth_m * used).max(axis=(0, 1)), buried_m),
        through_earth=_detour_matters(around, blocked.detour_m),
        nonlinear=_is_nonlinear(around),
        held=np.full(len(chi2), held),
        behind_hill=np.asarray(unseen.by_hill.any(axis=(0, 1))),
        off_ground=~surface.is_known(found.places) if surface else np.zeros(len(chi2), bool),
        semi_major_m=ellipse.semi_major_m,
        semi_minor_m=ellipse.semi_minor_m,
        azimuth_deg=ellipse.azimuth_deg,
        sigma_height_m=sigma_height_m,
        flight_m=_left_to_flight_m(around, found.places),
        velocity=np.zeros(len(chi2), complex) if velocity is None else velocity,
        sigma_speed_m_s=np.sqrt(variances[model.unknowns.velocity].sum(axis=0)),
        shift_per_speed_s=_shift_per_speed_s(around),
        side=side_of_pass(problem, around.geometry.emitter.sites),
    )


def chi_square(around: Linearisation, *, held: bool = False) -> Array:
    """The misfit against all the stated errors; unless `held`, less what a move could explain."""
    residuals = around.whitened[0]
    return (total(residuals, residuals) if held else _least_chi2(around)) + _closure_chi2(around)


def _closure_chi2(around: Linearisation) -> Array:
    """What the pairs' failure to add up around their loops adds to χ²."""
    model, observed = around.model, around.problem.observed
    chi2 = around.pairs.closure_chi2 if around.pairs else observed.closure_chi2
    if not (model.timing_sigma_m or model.signal):
        # With no error of the pairs' own, loops should close exactly. A look's ranges come first.
        variance = around.errors.all.variances[..., 0]
        chi2 = chi2 + observed.misclosure_m2 / np.where(variance > 0, variance, 1.0)
    return np.asarray(chi2.sum(axis=0))


def _residual_m(around: Linearisation) -> Array:
    """The RMS misfit of the range differences, over the looks that have them.

    Without any, it is the RMS distance to the lines of position, each counting by its weight.
    """
    observed = around.problem.observed
    if Slot(SOUGHT, Range) in around.problem.slots:
        by_look = total(observed.spread, around.calibrated**2) + observed.misclosure_m2
        return np.asarray(np.sqrt(by_look.sum(axis=0) / observed.spread.any(axis=0).sum(axis=0)))
    whitened = around.whitened
    slopes = whitened[1 : 1 + around.model.unknowns.free]
    return np.asarray(np.sqrt((whitened[0] ** 2).sum(axis=0) / (slopes**2).sum(axis=(0, 1))))


def _shift_per_speed_s(around: Linearisation) -> Array:
    """As the map's, for an emitter whose speed is not stated; otherwise NaN."""
    measures_rates = any(issubclass(around.problem.slots[k].kind, Rate) for k in around.problem.own)
    if around.model.emitter_speed_m_s is not None or not measures_rates:
        return np.full(len(around.covariance), np.nan)
    by_velocity = around.equations.by_look(around.geometry, velocity=True)[-2:]
    return np.asarray(
        np.sqrt(sum((around.shift(each)[:2] ** 2).sum(axis=0) for each in by_velocity) / 2)
    )


def _left_to_flight_m(around: Linearisation, places: Array) -> Array:
    """Without a `link`: how far either would move the fix, if that is out of its ellipse."""
    model, covariance = around.model, around.covariance[:, :2, :2]
    least_m2 = np.where(covariance.any(axis=(1, 2), keepdims=True), 1e-6, 1.0) * np.eye(2)
    farthest_m = np.zeros(len(covariance))
    for link in (
        () if model.link or model.medium else ("uplink", "downlink")[: 1 if model.relay else 2]
    ):
        flown = Linearisation(replace(around.problem, model=replace(model, link=link)), places)
        shift = around.shift(flown.residuals - around.residuals)[:2]
        sigmas2 = np.einsum("ie,eij,je->e", shift, np.linalg.pinv(covariance + least_m2), shift)
        farthest_m = np.fmax(farthest_m, length(*shift) * (sigmas2 > 1))
    return farthest_m


def _detour_matters(around: Linearisation, detour_m: Array) -> Array:
    """With the horizon on, such a place is out of view anyway."""
    slots = around.problem.slots
    if around.model.horizon or Slot(SOUGHT, Range) not in slots:
        return np.zeros(detour_m.shape[-1], bool)
    of_ranges = around.basis[:, slots.index(Slot(SOUGHT, Range))]
    [detour] = around.whitening(np.einsum("rnle,nle->rle", of_ranges, detour_m)[None])
    return total(detour, detour) > 1


def _is_nonlinear(around: Linearisation) -> Array:
    """Whether a linear step back from 3σ along the longest axis misses by a quarter of the way.

    At a quarter, a quadratic model folds over: the same errors could hide a second solution.
    """
    covariance, axes, equations = around.covariance, around.model.unknowns.free, around.weighted
    variances, ways = np.linalg.eigh(covariance[:, :axes, :axes])
    reach_m = np.minimum(3 * np.sqrt(np.abs(variances[:, -1])), around.model.earth.radius_m)
    # A velocity's error goes with that of the place as their covariance says.
    way = np.einsum("eij,ej->ie", covariance[..., :axes], ways[..., -1]) / (
        variances[:, -1] + 1e-300
    )
    misses_m = []
    for step in np.multiply.outer([1, -1], reach_m * way):
        there = equations.geometry(equations.moved(around.geometry.emitter, step))
        back = around.white_gains.shift(around.linearised[0] - equations.linearised(there)[0])
        misses_m.append(length(*(back - step)[:axes]))
    return np.asarray(np.maximum(*misses_m) > reach_m / 4 + 1e-3)


def _least_chi2(around: Linearisation) -> Array:
    """What no move could explain. Unlike a least-squares residual, it follows the χ² law."""
    white, whitened, geometry = around.white, around.whitened, around.geometry
    if white.surface is None:
        left = unexplained(whitened)
        return total(left, left)
    # Beyond a crease the slope is another, so a move counts for what it really gains.
    step = np.array(solved(whitened).shift(whitened[0]))
    left = white.linearised(white.geometry(white.moved(geometry.emitter, step)))[0]
    return np.asarray(np.fmin(total(left, left), total(whitened[0], whitened[0])))


def chi2_limit(dof: Array) -> Array:
    """The χ² that about one event in a million passes, by Wilson and Hilferty's formula."""
    dof = np.maximum(dof, 1)
    return np.asarray(dof * (1 - 2 / (9 * dof) + _ONE_IN_A_MILLION * np.sqrt(2 / (9 * dof))) ** 3)
