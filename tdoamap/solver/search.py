"""Every place that fits an event, found by descending from many starts."""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites, direction_to_degrees
from tdoamap.solver.descent import Descent, descend
from tdoamap.solver.fits import Fits, is_resolved, refine, row_gains
from tdoamap.solver.problem import Problem

_RINGS, _SPOKES, _BESIDE = 6, 10, 6
STARTS = _RINGS * _SPOKES + _BESIDE
_MOST_PLACES = 8
# A place fits if its χ² is within this of the best one's: it is at least 1/1000 as likely.
_AS_GOOD = 13.8
SINGULAR = "singular geometry: the receivers cannot tell places apart, as when they share a site"
ADRIFT = "no convergence: the measurements fit no place, or only one where the geometry is singular"


class Outcome(NamedTuple):
    """An event's solutions, best first; or why it has none."""

    fits: Fits | None
    reason: str = ""


def search(problem: Problem) -> list[Outcome]:
    count = len(problem.altitude_m)
    with np.errstate(all="ignore"):
        lat_deg, lon_deg = _starts(problem)
        # One start gives the weights for all; `refine` corrects them.
        sight = problem.sight(lat_deg[:, _SPOKES], lon_deg[:, _SPOKES])
        weighted = problem.weighted(sight).take(np.repeat(np.arange(count), STARTS))
        ends = descend(weighted, lat_deg.ravel(), lon_deg.ravel())
        ends = Descent(*(each.reshape(count, STARTS) for each in ends))
        regular = is_resolved(problem, sight, row_gains(problem, sight, problem.linearised(sight)))
    events, starts = _distinct(problem, ends)
    if not len(events):
        return [Outcome(None, ADRIFT if each else SINGULAR) for each in regular]
    fits = refine(problem.take(events), ends.lat_deg[events, starts], ends.lon_deg[events, starts])
    fits = fits._replace(iterations=fits.iterations + ends.iterations[events, starts] - 1)
    # A poor local minimum is no answer where a descent that never settled did far better.
    eclipsed = ends.cost[events, starts] > 100 * np.fmin.reduce(ends.cost, axis=1)[events]
    usable = fits.solved & ~(fits.outlier & eclipsed)
    bounds = np.searchsorted(events, np.arange(count + 1))
    outcomes = []
    for event in range(count):
        own = np.arange(bounds[event], bounds[event + 1])
        if usable[own].any():
            outcomes.append(Outcome(_best(problem, fits.take(own[usable[own]]))))
        else:
            outcomes.append(Outcome(None, ADRIFT if regular[event] else SINGULAR))
    return outcomes


def _starts(problem: Problem) -> tuple[Array, Array]:
    """`(event, start)`: rings from the receivers' middle to their horizon, and beside some."""
    earth, position_m = problem.model.earth, problem.receivers.position_m
    radius_m = np.linalg.norm(position_m, axis=0)
    upward = position_m * [[[1]], [[1]], [[1 / (1 - earth.eccentricity2)]]]
    upward /= np.linalg.norm(upward, axis=0)
    middle = upward.mean(axis=1)
    spread = np.maximum(np.linalg.norm(upward - middle[:, None], axis=0).max(axis=0), 1e-6)
    horizon = np.arccos(np.minimum(earth.radius_m / radius_m.max(axis=0), 1))
    horizon += np.sqrt(2 * np.maximum(problem.altitude_m, 0) / earth.radius_m)
    outer = np.minimum(np.maximum(horizon, 3 * spread), 1.4)
    if not problem.model.horizon:
        outer = np.where(horizon > 0.2, 2.6, outer)
    inner = np.minimum(0.4 * np.maximum(spread, horizon**2 / 4), outer / 8)
    rings_m = earth.radius_m * np.repeat(np.geomspace(inner, outer, _RINGS).T, _SPOKES, axis=1)
    ring, spoke = np.divmod(np.arange(_RINGS * _SPOKES), _SPOKES)
    turn = (spoke + 0.382 * ring + 0.13) * 2 * np.pi / _SPOKES
    centre = Sites(earth, *direction_to_degrees(middle[..., None]))
    around = centre.moved(rings_m * np.sin(turn), rings_m * np.cos(turn))
    some = np.linspace(0, len(radius_m) - 1, _BESIDE).round().astype(int)
    aside_m = 0.03 * earth.radius_m * spread[:, None]
    beside = Sites(earth, *direction_to_degrees(upward[:, some].mT)).moved(
        aside_m * np.sin(2.4 * np.arange(1, _BESIDE + 1)),
        aside_m * np.cos(2.4 * np.arange(1, _BESIDE + 1)),
    )
    return np.hstack([around.lat_deg, beside.lat_deg]), np.hstack([around.lon_deg, beside.lon_deg])


def _distinct(problem: Problem, ends: Descent) -> tuple[Array, Array]:
    """The events and starts of the different minima reached, in order of event."""
    earth = problem.model.earth
    sites = Sites(earth, ends.lat_deg, ends.lon_deg)
    cost = np.where(ends.converged, ends.cost, np.inf)
    every, chosen = np.arange(len(cost)), np.zeros(cost.shape, bool)
    for _ in range(_MOST_PLACES):
        best = cost.argmin(axis=1)
        chosen[every, best] |= np.isfinite(cost[every, best])
        place = Sites(earth, ends.lat_deg[every, best, None], ends.lon_deg[every, best, None])
        cost[sites.distance_to(place) < 1.0] = np.inf
    events, starts = np.nonzero(chosen)
    return events, starts


def _best(problem: Problem, fits: Fits) -> Fits:
    """Those of one event's minima that fit, best first."""
    if len(fits.chi2) == 1:
        return fits
    least = fits.chi2.min()
    # Where even the best residual is beyond the stated errors, they are taken to be too small.
    good = fits.chi2 <= least + _AS_GOOD * max(1.0, least / max(fits.dof[0], 1))
    good |= (fits.hidden == 0) & (fits.chi2 <= fits.dof + _AS_GOOD)
    fits = fits.take(np.flatnonzero(good & (fits.hidden == fits.hidden[good].min())))
    # Exact fits tie; then the smaller ellipse is first, and then the northern of a mirror pair.
    size = np.round(np.log(fits.semi_major_m + 1e-9), 3)
    fits = fits.take(np.lexsort((-fits.lat_deg, size, np.round(fits.chi2, 3))))
    sites = Sites(problem.model.earth, fits.lat_deg[:, None], fits.lon_deg[:, None])
    apart_m = sites.distance_to(Sites(problem.model.earth, fits.lat_deg, fits.lon_deg))
    same = apart_m < np.maximum(1e-4 * fits.semi_major_m, 1.0)
    return fits.take(np.flatnonzero(~np.tril(same, -1).any(axis=1)))
