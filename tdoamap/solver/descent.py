"""The iteration of the paper's §4: solve on the tangent plane, move there, and repeat."""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, length, total
from tdoamap.accuracy.earth import Sites
from tdoamap.solver.emitter import Emitter
from tdoamap.solver.equations import Equations, solved
from tdoamap.solver.scale import resolution_of

_PLAIN_STEPS, _MOST_STEPS = 25, 100
_LONGEST_STEP_M = 3e6
_CLOSE_ENOUGH_M = 1e-4


class Descent(NamedTuple):
    """`places` are as `Emitter.of` takes them. The last axis of each is the event."""

    places: Array
    cost: Array
    iterations: Array
    converged: Array

    def at(self, *index: Array | int) -> "Descent":
        return Descent(*(each[..., *index] for each in self))


def descend(equations: Equations, places: Array) -> Descent:
    """Damped Gauss-Newton for each event of some weighted equations, from its own start.

    A step is cut to a trusted length, which doubles after a good step and shrinks after a bad one.
    Gauss-Newton crawls where the residual is large, so late steps take in its curvature too.
    In a step's length, a metre a second counts as a metre.
    """
    count = places.shape[1]
    done = Descent(places.copy(), *(np.zeros(count, kind) for kind in (float, int, bool)))
    live = np.arange(count)
    here = equations.emitter(places)
    places, geometry = here.places, equations.geometry(here)
    rows, rounding = equations.linearised(geometry), equations.rounding(geometry.sight)
    trust_m = np.clip(equations.ranges_m(geometry.sight)[1], 1.0, _LONGEST_STEP_M)
    for iteration in range(1, _MOST_STEPS + 1):
        residual, gains = rows[0], solved(rows)
        step = np.array(gains.shift(residual))
        length_m, cost = length(*step), total(residual, residual)
        explained = total(rows[1:], step[:, None])
        promise = total(explained, explained)
        # No gain smaller than the cost's own rounding can be seen, or waited for.
        blur = rounding * (2 * np.sqrt(cost) + rounding)
        arrived = (length_m < _CLOSE_ENOUGH_M) | (promise < 1e-9 * cost + 4 * blur)
        share = np.minimum(trust_m / length_m, 1.0)
        step *= share
        plain = iteration <= _PLAIN_STEPS
        if not plain:
            least_m, mean_m = equations.ranges_m(equations.geometry(here).sight)
            # The cost has a cusp at each receiver, and a poor fit can end in one.
            cusp = least_m < 1e-5 * mean_m
            newton = _newton_step(equations, here, rows, trust_m, 1e-5 * least_m + 1e-4)
            step = np.where(arrived, step, newton * ~cusp)
            arrived |= cusp
        there = equations.moved(here, step)
        trial = equations.linearised(equations.geometry(there))
        # In a thin curved valley a good step can raise the cost. While most of the residual can
        # still be explained, a step also counts if it leaves less to go (Deuflhard's test).
        nearer = length(*gains.shift(trial[0])) < (1 - share / 2) * length_m
        lower = total(trial[0], trial[0]) <= cost + blur
        good = lower | (nearer & (promise > cost / 2) & plain)
        reached, bad = there.places, np.flatnonzero(~good)
        reached[:, bad], trial[..., bad] = places[:, bad], rows[..., bad]
        places, rows = reached, trial
        moved_m = length(*step)
        longer_m = np.minimum(np.maximum(trust_m, 2 * moved_m), _LONGEST_STEP_M)
        trust_m = np.where(good, longer_m, moved_m / 4)
        ends = arrived | ~(moved_m > _CLOSE_ENOUGH_M / 100) | (iteration == _MOST_STEPS)
        if surface := equations.surface:  # a minimum on a crease has no gradient that vanishes
            arrived |= ends & surface.is_known(places)
        ended, going = np.flatnonzero(ends), np.flatnonzero(~ends)
        done.iterations[live[ended]] = iteration
        for kept, now in ((done.places, places), (done.cost, cost), (done.converged, arrived)):
            kept[..., live[ended]] = now[..., ended]
        if not len(going):
            break
        if len(going) < len(live):
            equations = equations.take(going)
            places, rows, live, trust_m, rounding = (
                each.take(going, axis=-1) for each in (places, rows, live, trust_m, rounding)
            )
        here = Emitter.of(equations.model.earth, places) if len(bad) or len(ended) else there
    return done


def distinct_minima(
    equations: Equations, places: Array, cost: Array, most: int
) -> tuple[Array, Array]:
    """Of `(event, start)` ends, the indices of each event's best few that are different places."""
    position_m, cost = Sites(equations.model.earth, *places[:3]).position_m, cost.copy()
    apart_m = resolution_of(equations.receivers, equations.used)[:, None]
    every, chosen = np.arange(len(cost)), np.zeros(cost.shape, bool)
    for _ in range(most):
        best = cost.argmin(axis=1)
        if not (left := np.isfinite(cost[every, best])).any():
            break
        chosen[every, best] |= left
        cost[length(*position_m - position_m[:, every, best, None]) < apart_m] = np.inf
    events, starts = np.nonzero(chosen)
    return events, starts


def rank_within(events: Array) -> Array:
    """For a rising list of events, how many of the same event come before each entry."""
    return np.asarray(np.arange(len(events)) - np.searchsorted(events, events))


def _newton_step(
    equations: Equations, here: Emitter, rows: Array, trust_m: Array, probe_m: Array
) -> Array:
    """The step down the cost's own quadratic, damped so that it stays within the trusted length."""
    residual, slopes = rows[0], rows[1:]
    hessian = np.einsum("ire,jre->eij", slopes, slopes)
    for axis, way in enumerate(np.eye(len(slopes))):
        beside = equations.geometry(equations.moved(here, np.outer(way, probe_m)))
        turned = equations.linearised(beside)[1:] - slopes
        hessian[:, axis] -= np.einsum("jre,re->ej", turned, residual / probe_m)
    bends, axes = np.linalg.eigh(np.nan_to_num(hessian + hessian.mT) / 2)
    pull = np.einsum("eik,ire,re->ek", axes, slopes, residual)
    along = pull / np.maximum(bends, np.abs(pull) / trust_m[:, None])
    return np.asarray(np.einsum("eik,ek->ie", axes, along))
