"""The cells of a map as events for the solver, each measured exactly."""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.terrain.ground import box_of
from tdoamap.solver.lattice import numbered
from tdoamap.solver.problem import Problem
from tdoamap.solver.synthetic import exact


class Cells(NamedTuple):
    """Cells that as many receivers hear. The last axis of each array is the cell.

    `flat_index` is their place in the flattened block. `heard` marks the `(receiver, look)` that
    hear each, and those of one `group` have the very same receivers at the same step. `true`
    holds latitude, longitude and altitude, and `ellipses` the semi-axes and azimuth.
    """

    model: Model
    flat_index: Array
    receivers: Receivers
    heard: Array
    group: Array
    true: Array
    ellipses: Array

    def sites(self, chosen: Array | slice = slice(None)) -> Sites:
        return Sites(self.model.earth, *self.true[:, chosen])

    def problem(self, chosen: Array) -> Problem:
        receivers = self.receivers.pick(slice(None), chosen)
        return exact(self.model, receivers, self.heard[..., chosen], self.sites(chosen))


def cells_with_a_fix(budget: Budget) -> Iterator[Cells]:
    """In sets that the solver can take together."""
    shape, index = budget.visible.shape, np.flatnonzero(budget.mask == 1)
    if not len(index):
        return
    where: tuple[Any, ...] = (..., *np.unravel_index(index, shape))

    def at_cells(array: Array, *leading: int) -> Array:
        return np.asarray(np.broadcast_to(array, (*leading, *shape))[where])

    model, states = _solvers_model(budget), _by_step(budget)
    receivers, looks, step_count = states.present.shape
    steps = index // (budget.visible.size // step_count)
    order = np.argsort(~at_cells(budget.seen, receivers), axis=0, kind="stable")
    heard = at_cells(budget.reception.heard.reshape(receivers, looks, *shape), receivers, looks)
    # With no measurement to spare, a search takes more starts.
    counts, has_spare = (
        at_cells(budget.visible),
        at_cells(budget.measurement_count > model.unknowns.free),
    )
    kinds = numbered(np.array([counts, has_spare]))
    sites, ellipse, lag_s = budget.sites, budget.ellipse, at_cells(np.asarray(budget.lag_s), looks)
    true = np.array([*map(at_cells, (sites.lat_deg, sites.lon_deg, sites.alt_m))])
    axes = ellipse.semi_major_m, ellipse.semi_minor_m, ellipse.azimuth_deg
    ellipses = np.array([*map(at_cells, axes)])
    for kind in range(kinds.max() + 1):
        own = np.flatnonzero(kinds == kind)
        rows, measured = (
            order[: counts[own[0]], own],
            np.flatnonzero(heard[..., own].any(axis=(0, 2))),
        )
        chosen = states.each(itemgetter((..., rows[:, None], measured[:, None], steps[own])))
        elapsed_s = np.broadcast_to(lag_s[measured][:, own], chosen.present.shape)
        yield Cells(
            model,
            index[own],
            chosen.having(elapsed_s=elapsed_s),
            heard[rows[:, None], measured[:, None], own],
            numbered(np.vstack([steps[own], rows])),
            true[:, own],
            ellipses[:, own],
        )


def _by_step(budget: Budget) -> Receivers:
    """The states as `(receiver, look, step)`, with an axis of looks even if there is one."""
    states, axes = budget.sight.receivers, budget.visible.ndim
    looks = states.present.shape[1] if budget.model.looks.count > 1 else 1
    ending = axes + (budget.model.looks.count > 1)
    return states.each(lambda array: array.reshape(*array.shape[:-ending], looks, -1))


def _solvers_model(budget: Budget) -> Model:
    """Without flight time, as maps are. Of an elevation model, it holds the part near the cells."""
    model = replace(budget.model, link=None)
    if not (model.ground and model.ground.relief):
        return model
    box = box_of(budget.sites.lat_deg, budget.sites.lon_deg)
    position_m = budget.sight.receivers.position_m.reshape(3, -1)
    part = model.ground.window(model.earth, position_m, box, model.altitudes_m[1])
    return replace(model, ground=replace(model.ground, relief=part))
