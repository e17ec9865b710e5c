"""Every place that fits an event, found by descending from many starts."""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, length
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import sigmas_holding, sigmas_off
from tdoamap.accuracy.model import Model
from tdoamap.solver import scan
from tdoamap.solver.descent import Descent, descend, distinct_minima
from tdoamap.solver.equations import Equations
from tdoamap.solver.fits import Fits, judge, settle
from tdoamap.solver.problem import Linearisation, Problem
from tdoamap.solver.scale import resolution_of, within_earshot
from tdoamap.solver.starts import start_count, starts
from tdoamap.solver.surface import Surface
from tdoamap.solver.view import HeldInView, obstruction

_MOST_PLACES = 8
_VALUES_AT_ONCE = 400_000
# A place fits if its χ² is within this of the best one's: it is at least 1/1000 as likely.
_AS_GOOD = 13.8
# No aircraft flies high enough to be heard from a place whose paths run this deep.
_INAUDIBLE_M = 10e3
_WORST_HELD_CHI2 = 1e4
# What it adds to a place's χ² to be behind a hill or off the model: about seven times less likely.
# It cannot rule one out, as a small error can put a fix there, and signals bend over crests.
_AGAINST_THE_GROUND = 4.0
EXACT_CHI2 = 1e-6
_FAR_ABOVE_M = 20e3  # higher than aircraft fly
SINGULAR = "singular geometry: the receivers cannot tell places apart, as when they share a site"
TOUCHING = "singular geometry: the lines of position touch without crossing"
ALSO_TOUCHING = "another place may fit, where the lines of position touch without crossing"
ADRIFT = "no convergence: the measurements fit no place, or only one where the geometry is singular"


class Outcome(NamedTuple):
    """An event's solutions, best first. `reason` says why it has none, or why they are in doubt.

    `touching` is a further place that fits, where lines of position touch and give no ellipse.
    """

    fits: Fits | None
    reason: str = ""
    touching: tuple[float, float] | None = None


def events_at_once(model: Model, spare: int, values: int) -> int:
    """How many events to search together, if each has a basis of so many values."""
    count = start_count(spare) + (scan.MOST_BOXES // 4 if Surface.of(model) else 0)
    return max(_VALUES_AT_ONCE // (count * values), 1)


def _descents(problem: Problem) -> tuple[Linearisation, Array, Descent]:
    """The problem around one start, all the starts, and where they lead.

    That one start gives the weights and corrections for all; `settle` mends them.
    """
    places = starts(problem)
    typical = places[..., places.shape[-1] // 7]
    around = Linearisation(problem, typical)
    if surface := around.weighted.surface:
        on_hills = scan.starts_on(surface, around.weighted, typical)
        places = np.concatenate([places, on_hills], axis=-1)
    return around, places, _descend_from_all(around.weighted, places)


def _distinct(equations: Equations, ends: Descent) -> tuple[Array, Descent]:
    """The event of each different minimum that was reached, in rising order, and that minimum."""
    heard = within_earshot(equations.model, equations.receivers, equations.used, ends.places)
    events, chosen = distinct_minima(
        equations,
        ends.places,
        np.where(ends.converged & heard, ends.cost, np.inf),
        _MOST_PLACES + scan.MINIMA * bool(equations.surface),
    )
    return events, ends.at(events, chosen)


def rough_minima(problem: Problem) -> tuple[Equations, Array, Array]:
    """The search's first half: its weighted equations, and the event and place of each minimum."""
    around, _, ends = _descents(problem)
    events, minima = _distinct(around.weighted, ends)
    return around.weighted, events, minima.places


@np.errstate(all="ignore")
def search(problem: Problem) -> list[Outcome]:
    """For each event, the places that fit it."""
    around, places, ends = _descents(problem)
    weighted, regular, surface = around.weighted, around.resolved, around.weighted.surface
    solutions = _solutions(problem, weighted, ends)
    unheard = [each is None or each.depth_m[0] > _INAUDIBLE_M for each in solutions]
    held = _held_in_view(problem, weighted, np.flatnonzero(regular & unheard), places)
    # On hills, a descent stalls only where the ground ends, which says nothing of the lines.
    stalled = ~ends.converged & (ends.cost < _AS_GOOD) & regular[:, None] & (surface is None)
    outcomes, doubtful = [], np.asarray(stalled.any(axis=1))
    for event, (fits, doubt) in enumerate(zip(solutions, doubtful, strict=True)):
        touching = _touching(weighted, event, ends, stalled[event], fits) if doubt else None
        if touching and (fits is None or fits.hidden.any()):
            outcomes.append(Outcome(None, TOUCHING, touching))
        elif event in held:
            both = [each for each in (held[event], fits) if each is not None]
            outcomes.append(Outcome(Fits(*map(np.concatenate, zip(*both, strict=True)))))
        elif fits is None:
            outcomes.append(Outcome(None, ADRIFT if regular[event] else SINGULAR))
        else:
            doubt_said = ALSO_TOUCHING if touching else _on_hills_too(fits) if surface else ""
            outcomes.append(Outcome(fits, doubt_said, touching))
    return outcomes


def _on_hills_too(fits: Fits) -> str:
    """Unlike a mirror pair, places that fit because of the hills' shape come unexpected."""
    in_view = (fits.hidden == 0) & ~(fits.behind_hill | fits.off_ground | fits.outlier)
    count = int(in_view.sum())
    return f"{count} places on the ground fit, and are in view" if count > 1 else ""


def _descend_from_all(equations: Equations, places: Array) -> Descent:
    """Its arrays end in `(event, start)`, as the places do."""
    _, events, count = places.shape
    each = equations.take(np.repeat(np.arange(events), count))
    ends = descend(each, places.reshape(len(places), -1))
    return Descent(*(part.reshape(*part.shape[:-1], events, count) for part in ends))


def _solutions(problem: Problem, equations: Equations, ends: Descent) -> list[Fits | None]:
    events, rough = _distinct(equations, ends)
    if not len(events):
        return [None] * len(ends.cost)
    each = problem.take(events)
    fits = judge(each, settle(each, rough.places))
    fits = fits._replace(iterations=fits.iterations + rough.iterations - 1)
    poor = np.flatnonzero(fits.solved & fits.outlier & (fits.side == 0))
    if len(poor):
        own = events[poor]
        fits.solved[poor] = ~_eclipsed(equations, ends, own, rough.cost[poor], fits.take(poor))
    best: list[Fits | None] = [None] * len(ends.cost)
    counts = np.bincount(events[fits.solved], minlength=len(best))
    for count in set(counts.tolist()) - {0}:
        rows = np.flatnonzero(fits.solved & (counts[events] == count)).reshape(-1, count)
        own = events[rows[:, 0]]
        ranked = _best(problem.take(own), fits.take(rows))
        for event, row, order in zip(own, rows, ranked, strict=True):
            best[event] = fits.take(row[order])
    return best


def _held_in_view(
    problem: Problem, equations: Equations, events: Array, places: Array
) -> dict[int, Fits]:
    """The best audible place of these events, where it fits tolerably.

    Outside a network, noise can make the misfit fall all the way to another continent.
    """
    if not len(events) or not problem.model.horizon or problem.model.unknowns.has_height:
        return {}
    ends = _descend_from_all(HeldInView(**vars(equations.take(events))), places[:, events, ::5])
    every = np.arange(len(events))
    found = ends.at(every, np.where(ends.converged, ends.cost, np.inf).argmin(axis=1))
    fits = judge(problem.take(events), found, held=True)
    fitting = fits.solved & (fits.depth_m > 0) & (found.cost < _WORST_HELD_CHI2)
    return {int(events[i]): fits.take(every[i : i + 1]) for i in np.flatnonzero(fitting)}


def _eclipsed(equations: Equations, ends: Descent, events: Array, cost: Array, fits: Fits) -> Array:
    """A poor minimum is no answer where a descent did far better, at a place as easily heard."""
    each = equations.take(np.repeat(events, ends.cost.shape[1]))
    sight = each.geometry(each.emitter(ends.places[:, events].reshape(len(ends.places), -1))).sight
    depth_m = (obstruction(each.model, sight).depth_m * each.used).max(axis=(0, 1))
    depth_m = depth_m.reshape(len(events), -1)
    heard = depth_m <= (fits.depth_m + fits.misfit_m)[:, None]
    return np.asarray((heard & (100 * ends.cost[events] < cost[:, None])).any(axis=1))


def _touching(
    equations: Equations, event: int, ends: Descent, stalled: Array, fits: Fits | None
) -> tuple[float, float] | None:
    """A place in view, away from the solutions, that fits though no descent settles on it.

    Noise can part two lines of position that crossed twice, and leave only a near miss.
    """
    places, model = ends.places[:, event, stalled], equations.model
    each = equations.take(np.array([event]))
    emitter = each.emitter(places)
    apart = (each.geometry(emitter).sight.in_view(model) | ~each.used).all(axis=(0, 1))
    if fits is not None:
        solved = Sites(model.earth, fits.lat_deg[:, None], fits.lon_deg[:, None], places[2])
        near_m = 5 * fits.semi_major_m[:, None] + 10 * resolution_of(each.receivers, each.used)
        apart &= (emitter.sites.distance_to(solved) > near_m).all(axis=0)
    lat_deg, lon_deg = places[:2, np.where(apart, ends.cost[event, stalled], np.inf).argmin()]
    return (float(lat_deg), float(lon_deg)) if apart.any() else None


def _best(problem: Problem, fits: Fits) -> list[Array]:
    """For each event, which of its minima fit, best first. The arrays are `(event, minimum)`."""
    good = _near_the_best(fits, np.ones(fits.chi2.shape, bool))
    good |= (fits.hidden == 0) & (fits.chi2 <= fits.dof + _AS_GOOD)
    good &= fits.hidden == (hidden := _least(fits.hidden, good))
    # Real errors have heavy tails, and masts are typed too low. So hidden places are ranked by how
    # many metres the inputs must be out: in the measurements, and in height to clear the Earth.
    rank = np.round(np.where(hidden > 0, np.log(fits.misfit_m + fits.depth_m + 1), fits.chi2), 3)
    likelier = (hidden > 0) & (rank < _least(rank, good))
    good |= _near_the_best(fits, likelier) | (likelier & (rank == _least(rank, likelier)))
    good |= good.shape[1] == 1
    # Only the Earth's turn tells a pass's two sides apart, and a small bias can outweigh that.
    for side in (-1, 1):
        own = (fits.side == side) & (fits.depth_m < _INAUDIBLE_M)
        good |= own & (fits.chi2 == _least(fits.chi2, own))
    # Exact fits tie. Then a height far from the one given is last, the smaller ellipse is first,
    # and so is the northern of a mirror pair.
    doubted = fits.behind_hill | fits.off_ground
    off_m = np.abs(fits.alt_m - problem.altitude_m[:, None])
    # In a medium no height is impossible, so only the one given tells a flat network's sides apart.
    far = np.round(off_m, 3) if problem.model.medium else off_m > _FAR_ABOVE_M
    size = np.round(np.log(fits.semi_major_m + 1e-9), 3)
    order = np.lexsort((-fits.lat_deg, size, far, rank + _AGAINST_THE_GROUND * doubted))
    good, doubted = (np.take_along_axis(each, order, axis=1) for each in (good, doubted))
    ranked = Fits(*(np.take_along_axis(each, order, axis=1) for each in fits))
    kept = good & ~np.tril(_is_same(problem, ranked) & good[:, None], -1).any(axis=2)
    kept &= ~doubted | (kept.cumsum(axis=1) <= _MOST_PLACES)
    return [each[own] for each, own in zip(order, kept, strict=True)]


def _is_same(problem: Problem, fits: Fits) -> Array:
    """`(event, minimum, other)`: whether a minimum says nothing that the other does not."""
    sites = Sites(problem.model.earth, *(each[:, None] for each in fits[:3]))
    east_m, north_m, up_m = sites.offset_from(sites.position_m.swapaxes(2, 3))
    least_m = resolution_of(problem.receivers, problem.used)[:, None]
    same = length(east_m, north_m, up_m) < np.maximum(1e-4 * fits.semi_major_m, least_m)[:, None]
    if Surface.of(problem.model) is None:
        return np.asarray(same)
    # Hills dent the misfit, and a dent within an ellipse is no further place.
    ellipses = (each[:, None] for each in (fits.semi_major_m, fits.semi_minor_m, fits.azimuth_deg))
    inside = sigmas_off(east_m, north_m, *ellipses) < sigmas_holding(0.95)
    return np.asarray(same | (inside & (fits.chi2 > EXACT_CHI2)[..., None]))


def _least(values: Array, among: Array) -> Array:
    return np.asarray(np.where(among, values, np.inf).min(axis=1, keepdims=True))


def _near_the_best(fits: Fits, among: Array) -> Array:
    """Where even the best residual is beyond the stated errors, they are taken to be too small."""
    least = _least(fits.chi2, among)
    margin = _AS_GOOD * np.maximum(1.0, least / np.maximum(fits.dof, 1))
    return np.asarray(among & (fits.chi2 <= least + margin))
