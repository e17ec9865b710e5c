"""The chance that another place fits an emitter's measurements better than the true one.

Exact measurements of each place go through the solver's own search. That is slow, and the other
minima move smoothly with the true place. So only the seeds of `lattice.py` are searched in full,
and every place follows the minima of the seeds around it.
"""

import math
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import sigmas_holding, sigmas_off
from tdoamap.errors import InputError
from tdoamap.solver.cells import Cells, cells_with_a_fix
from tdoamap.solver.descent import descend
from tdoamap.solver.fits import chi_square
from tdoamap.solver.lattice import Lattice
from tdoamap.solver.problem import RECEIVER_LIMIT, Linearisation
from tdoamap.solver.scale import resolution_of
from tdoamap.solver.search import EXACT_CHI2, events_at_once, rough_minima
from tdoamap.solver.surface import Surface, along_surface_m
from tdoamap.solver.view import hidden, obstruction

_VALUES_AT_ONCE = 300_000
_LEAST_DEPTH_M = 10e3  # of paths under the ground, from which a minimum is not followed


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


@np.errstate(all="ignore")
def false_fixes(budget: Budget) -> FalseFixes:
    """Of the places from which every receiver that measured could have heard the emitter."""
    found = np.full((3, budget.visible.size), np.nan)
    if (most := int(budget.visible.max(initial=0))) > RECEIVER_LIMIT:
        raise InputError(
            f"false_fix_risk: {most:,} receivers in view are past the limit of {RECEIVER_LIMIT}"
        )
    for cells in cells_with_a_fix(budget):
        found[:, cells.flat_index] = _best_others(cells)
    chi2, lat_deg, lon_deg = found.reshape(3, *budget.visible.shape)
    true = budget.sites
    distance_m = along_surface_m(true.earth, (true.lat_deg, true.lon_deg), (lat_deg, lon_deg))
    return FalseFixes(chi2, lat_deg, lon_deg, distance_m)


def _best_others(cells: Cells) -> Array:
    """The χ², latitude and longitude of each place's best other minimum."""
    model, count = cells.model, len(cells.group)
    sites = cells.sites()
    ranges_m = np.linalg.norm(sites.position_m[:, None, None] - cells.receivers.position_m, axis=0)
    lattice = Lattice(sites, cells.group, np.where(cells.heard, ranges_m, np.inf).min(axis=(0, 1)))
    events, starts = lattice.starts(*_minima_of_seeds(cells, lattice))
    found = np.full((3, count), np.nan)
    found[0] = np.inf
    size = max(
        _VALUES_AT_ONCE // (cells.heard[..., 0].size * len(cells.heard) * len(model.kinds) ** 2), 1
    )
    for first in range(0, len(events), size):
        own = events[first : first + size]
        chi2, ends = _followed(cells, own, starts[:, first : first + size])
        worst_first = np.argsort(-chi2, kind="stable")
        better = worst_first[chi2[worst_first] < found[0, own[worst_first]]]
        found[:, own[better]] = np.vstack([chi2, ends[:2]])[:, better]
    return found


def _minima_of_seeds(cells: Cells, lattice: Lattice) -> tuple[Array, Array]:
    """The seed and the place of each other minimum that is in view, or may soon come into it."""
    seeds, found, earth = lattice.seeds, [], cells.model.earth
    example = cells.problem(seeds[:1])
    size = events_at_once(cells.model, example.spare, example.observed.basis.size)
    for first in range(0, len(seeds), size):
        own = seeds[first : first + size]
        equations, events, ends = rough_minima(cells.problem(own))
        each = equations.take(events)
        sight = each.geometry(each.emitter(ends)).sight
        depth_m = (obstruction(cells.model, sight).depth_m * each.used).max(axis=(0, 1))
        near_view = depth_m < _LEAST_DEPTH_M + 2 * lattice.size_m[own[events]] ** 2 / earth.radius_m
        kept = _is_elsewhere(cells, own[events], ends) & (near_view | (not cells.model.horizon))
        found.append((first + events[kept], ends[:, kept]))
    which, minima = zip(*found, strict=True)
    return np.concatenate(which), np.hstack(minima)


def _followed(cells: Cells, events: Array, starts: Array) -> tuple[Array, Array]:
    """Where each start leads, and the χ² there; infinite unless that is another place in view."""
    problem, ends = cells.problem(events), starts
    for _ in range(2):  # the weights depend on the place
        found = descend(Linearisation(problem, ends).weighted, ends)
        ends = found.places
    there = Linearisation(problem, ends)
    chi2, unheard = chi_square(there), hidden(there.reception, problem.used)
    counts = found.converged & there.resolved & _is_elsewhere(cells, events, ends)
    counts &= ~(unheard.anyway | unheard.by_hill).any(axis=(0, 1))
    if surface := Surface.of(cells.model):  # as in the search, a dent within the ellipse is none
        true = cells.sites(events)
        east_m, north_m, _ = true.offset_from(there.geometry.emitter.sites.position_m)
        major_m, minor_m, azimuth_deg = cells.ellipses[:, events]
        inside = sigmas_off(east_m, north_m, major_m, minor_m, azimuth_deg) < sigmas_holding(0.95)
        counts &= surface.is_known(ends) & ~(inside & (chi2 > EXACT_CHI2))
    return np.where(counts & np.isfinite(chi2), chi2, np.inf), ends


def _is_elsewhere(cells: Cells, events: Array, ends: Array) -> Array:
    """Whether descents ended further from the true places than they could stop short of them."""
    earth = cells.model.earth
    apart_m = cells.sites(events).distance_to(Sites(earth, *ends[:3]))
    least_m = resolution_of(cells.receivers, cells.heard)[events]
    return np.asarray(apart_m > np.maximum(1e-3 * cells.ellipses[0, events], least_m))
