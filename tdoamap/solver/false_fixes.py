"""The chance that another place fits an emitter's measurements better than the true one.

Exact measurements of each place go through the solver's own search. That is slow, and the other
minima move smoothly with the true place. So only the seeds of `lattice.py` are searched in full,
and every place follows the minima of the seeds around it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import sigmas_holding, sigmas_off
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import receptions
from tdoamap.accuracy.terrain.ground import box_of
from tdoamap.errors import InputError
from tdoamap.solver.descent import descend
from tdoamap.solver.fits import chi_square
from tdoamap.solver.lattice import Lattice
from tdoamap.solver.problem import RECEIVER_LIMIT, Linearisation, Problem
from tdoamap.solver.search import EXACT_CHI2, events_at_once, rough_minima
from tdoamap.solver.surface import Surface, along_surface_m
from tdoamap.solver.synthetic import exact
from tdoamap.solver.view import hidden, obstruction

_VALUES_AT_ONCE = 300_000
_LEAST_DEPTH_M = 10e3


class FalseFixes(NamedTuple):
    """For each cell, the other place that fits best, and its χ².

    Where there is none, `chi2` is infinite and the rest NaN. Without a fix, all are NaN.
    """

    chi2: Array
    lat_deg: Array
    lon_deg: Array
    distance_m: Array

    @property
    def risk(self) -> Array:
        """Φ(−√χ²/2): the chance that noise carries the measurements over halfway to the other's."""
        return np.asarray(np.vectorize(math.erfc, [float])(np.sqrt(self.chi2 / 8)) / 2)


class _Places(NamedTuple):
    """Cells whose measurements have one shape, as events.

    `heard` is `(receiver, look)`. Those with the same `group` have the very same receivers.
    """

    model: Model
    receivers: Receivers
    heard: Array
    true: Array
    ellipses: Array
    group: Array

    def problem(self, events: Array) -> Problem:
        chosen = self.receivers.pick(slice(None), events)
        return exact(self.model, chosen, self.heard, Sites(self.model.earth, *self.true[:, events]))


@np.errstate(all="ignore")
def false_fixes(budget: Budget) -> FalseFixes:
    """Of the places from which every receiver that measured could have heard the emitter."""
    found = np.full((3, budget.visible.size), np.nan)
    for cells, places in _alike(budget):
        found[:, cells] = _best_others(places)
    chi2, lat_deg, lon_deg = found.reshape(3, *budget.visible.shape)
    true = budget.sites
    distance_m = along_surface_m(true.earth, (true.lat_deg, true.lon_deg), (lat_deg, lon_deg))
    return FalseFixes(chi2, lat_deg, lon_deg, distance_m)


def _alike(budget: Budget) -> Iterator[tuple[Array, _Places]]:
    """The cells that have a fix, by how many receivers hear them in which looks."""
    shape, cells = budget.visible.shape, np.flatnonzero(budget.mask == 1)
    if not len(cells):
        return
    if (most := int(budget.visible.ravel()[cells].max())) > RECEIVER_LIMIT:
        raise InputError(
            f"false_fix_risk: {most:,} receivers in view are past the limit of {RECEIVER_LIMIT}"
        )
    index, model = np.unravel_index(cells, shape), _solvers_model(budget)

    def at_cells(array: Array, leading: int) -> Array:
        whole = np.broadcast_to(array, (*array.shape[:leading], *shape))
        return np.asarray(whole[(..., *index)])

    # The look axis, which a single look lacks, comes after the receivers.
    states, axes = budget.sight.receivers, len(shape)
    if model.looks.count == 1:
        states = states.each(lambda array: np.expand_dims(array, -axes - 1))
    heard = budget.reception.heard.reshape(*states.present.shape[:2], *shape)
    # Each cell's own receivers come first, so that cells differ less often.
    order = np.argsort(~at_cells(budget.seen, 1), axis=0, kind="stable")[:most]
    heard = np.take_along_axis(at_cells(heard, 2), order[:, None], axis=0)
    true = np.array(
        [
            at_cells(np.asarray(each), 0)
            for each in (budget.sites.lat_deg, budget.sites.lon_deg, budget.sites.alt_m)
        ]
    )
    ellipse = budget.ellipse
    ellipses = np.array(
        [at_cells(e, 0) for e in (ellipse.semi_major_m, ellipse.semi_minor_m, ellipse.azimuth_deg)]
    )
    lag_s = at_cells(
        np.reshape(budget.lag_s, (-1, *np.shape(budget.lag_s)[1:])) * np.ones((1, *shape)), 1
    )
    # What a receiver measures of the references, and of angles, is the same for a whole step.
    first = states.each(lambda array: array.reshape(*array.shape[: array.ndim - axes], -1))
    steps = np.ravel_multi_index(index, shape) // (budget.visible.size // first.present.shape[-1])
    abilities = _abilities(model, first)[
        :, order[:, None], np.arange(heard.shape[1])[:, None], steps
    ]
    _, kinds = np.unique(
        np.packbits((abilities & heard).reshape(-1, len(cells)), axis=0),
        axis=1,
        return_inverse=True,
    )
    for kind in range(int(kinds.max()) + 1):
        own = np.flatnonzero(kinds.ravel() == kind)
        hears = heard[..., own[0]]
        looks, rows = np.flatnonzero(hears.any(axis=0)), order[hears.any(axis=1)][:, own]
        chosen = first.each(lambda array: array[..., rows[:, None], looks[:, None], steps[own]])  # noqa: B023
        elapsed_s = np.broadcast_to(lag_s[looks][:, own], chosen.present.shape)
        _, group = np.unique(np.vstack([steps[own], rows]), axis=1, return_inverse=True)
        yield (
            cells[own],
            _Places(
                model,
                chosen.having(elapsed_s=elapsed_s),
                hears[hears.any(axis=1)][:, looks],
                true[:, own],
                ellipses[:, own],
                group.ravel(),
            ),
        )


def _solvers_model(budget: Budget) -> Model:
    """As maps are: without flight time. Of an elevation model, it holds the part near the cells."""
    model = replace(budget.model, link=None)
    if not (model.ground and model.ground.relief):
        return model
    box = box_of(budget.sites.lat_deg, budget.sites.lon_deg)
    position_m = budget.sight.receivers.position_m.reshape(3, -1)
    part = model.ground.window(model.earth, position_m, box, model.altitudes_m[1])
    return replace(model, ground=replace(model.ground, relief=part))


def _abilities(model: Model, receivers: Receivers) -> Array:
    """`(ability, receiver, look, step)`: hearing at all, hearing each reference, and each angle."""
    *references, _ = receptions(model, receivers, Sites(model.earth, 0.0, 0.0))
    angles = [receivers.traits[kind.needs] > 0 for kind in model.kinds if kind.needs]
    return np.array([receivers.present, *(each.heard for each in references), *angles])


def _best_others(places: _Places) -> Array:
    """The χ², latitude and longitude of each place's best other minimum."""
    model, count = places.model, len(places.group)
    sites = Sites(model.earth, *places.true)
    ranges_m = np.linalg.norm(sites.position_m[:, None, None] - places.receivers.position_m, axis=0)
    lattice = Lattice(sites, places.group, ranges_m[places.heard].min(axis=0))
    events, starts = lattice.starts(*_minima_of_seeds(places, lattice))
    found = np.full((3, count), np.nan)
    found[0] = np.inf
    size = max(
        _VALUES_AT_ONCE // (places.heard.size * len(places.heard) * len(model.kinds) ** 2), 1
    )
    for first in range(0, len(events), size):
        own = events[first : first + size]
        chi2, ends = _followed(places, own, starts[:, first : first + size])
        worst_first = np.argsort(-chi2, kind="stable")
        better = worst_first[chi2[worst_first] < found[0, own[worst_first]]]
        found[:, own[better]] = np.vstack([chi2, ends[:2]])[:, better]
    return found


def _minima_of_seeds(places: _Places, lattice: Lattice) -> tuple[Array, Array]:
    """The seed and the place of each other minimum that is in view, or may soon come into it."""
    seeds, found, earth = lattice.seeds, [], places.model.earth
    example = places.problem(seeds[:1])
    size = events_at_once(places.model, example.spare, example.observed.basis.size)
    for first in range(0, len(seeds), size):
        own = seeds[first : first + size]
        equations, events, ends = rough_minima(places.problem(own))
        each = equations.take(events)
        sight = each.geometry(each.emitter(ends)).sight
        depth_m = (obstruction(places.model, sight).depth_m * each.used).max(axis=(0, 1))
        near_view = depth_m < _LEAST_DEPTH_M + 2 * lattice.size_m[own[events]] ** 2 / earth.radius_m
        kept = _is_elsewhere(places, own[events], ends) & (near_view | (not places.model.horizon))
        found.append((first + events[kept], ends[:, kept]))
    which, minima = zip(*found, strict=True)
    return np.concatenate(which), np.hstack(minima)


def _followed(places: _Places, events: Array, starts: Array) -> tuple[Array, Array]:
    """Where each start leads, and the χ² there; infinite unless that is another place in view."""
    problem, ends = places.problem(events), starts
    for _ in range(2):  # the weights depend on the place
        found = descend(Linearisation(problem, ends).weighted, ends)
        ends = found.places
    there = Linearisation(problem, ends)
    chi2, unheard = chi_square(there), hidden(there.reception, problem.used)
    counts = found.converged & there.resolved & _is_elsewhere(places, events, ends)
    counts &= ~(unheard.anyway | unheard.by_hill).any(axis=(0, 1))
    if surface := Surface.of(places.model):  # as in the search, a dent within the ellipse is none
        true = Sites(places.model.earth, *places.true[:, events])
        east_m, north_m, _ = true.offset_from(there.geometry.emitter.sites.position_m)
        major_m, minor_m, azimuth_deg = places.ellipses[:, events]
        inside = sigmas_off(east_m, north_m, major_m, minor_m, azimuth_deg) < sigmas_holding(0.95)
        counts &= surface.is_known(ends) & ~(inside & (chi2 > EXACT_CHI2))
    return np.where(counts & np.isfinite(chi2), chi2, np.inf), ends


def _is_elsewhere(places: _Places, events: Array, ends: Array) -> Array:
    """Whether descents ended further from the true places than they could stop short of them."""
    earth = places.model.earth
    apart_m = Sites(earth, *places.true[:, events]).distance_to(Sites(earth, *ends[:3]))
    return np.asarray(apart_m > np.maximum(1e-3 * places.ellipses[0, events], 1.0))
