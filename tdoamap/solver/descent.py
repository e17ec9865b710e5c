"""The iteration of the paper's §4: solve on the tangent plane, move there, and repeat."""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, total
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.gains import least_squares
from tdoamap.solver.problem import Problem

_MOST_STEPS = 60
_LONGEST_STEP_M = 3e6
_CLOSE_ENOUGH_M = 1e-4


class Descent(NamedTuple):
    lat_deg: Array
    lon_deg: Array
    cost: Array
    iterations: Array
    converged: Array


def descend(problem: Problem, lat_deg: Array, lon_deg: Array) -> Descent:
    """Damped Gauss-Newton for each event of a `weighted` problem, from its own start.

    A step is cut to a trusted length, which doubles after a good step and shrinks after a bad one.
    """
    count = len(lat_deg)
    done = Descent(*(np.zeros(count, kind) for kind in (float, float, float, int, bool)))
    live = np.arange(count)
    sight = problem.sight(lat_deg, lon_deg)
    rows = problem.linearised(sight)
    trust_m = np.clip(sight.range_m.mean(axis=0), 1.0, _LONGEST_STEP_M)
    for iteration in range(1, _MOST_STEPS + 1):
        residual, east, north = rows
        gains = least_squares(east, north, passes=2)
        step = gains.shift(residual)
        length_m, cost = np.hypot(*step), total(residual, residual)
        explained = east * step[0] + north * step[1]
        promise = total(explained, explained)
        arrived = (length_m < _CLOSE_ENOUGH_M) | (promise < 1e-9 * cost + 1e-14)
        share = np.minimum(trust_m / length_m, 1.0)
        here = Sites(problem.model.earth, lat_deg, lon_deg, problem.altitude_m)
        there = here.moved(*(np.nan_to_num(each * share) for each in step))
        trial = problem.linearised(problem.sight(there.lat_deg, there.lon_deg))
        # In a thin curved valley a good step can raise the cost. While most of the residual can
        # still be explained, a step also counts if it leaves less to go (Deuflhard's test).
        nearer = np.hypot(*gains.shift(trial[0])) < (1 - share / 2) * length_m
        lower = total(trial[0], trial[0]) <= cost * (1 + 1e-10)
        good = lower | (nearer & (promise > cost / 2))
        lat_deg, lon_deg = np.where(good, [there.lat_deg, there.lon_deg], [lat_deg, lon_deg])
        rows = np.where(good, trial, rows)
        longer_m = np.minimum(np.maximum(trust_m, 2 * share * length_m), _LONGEST_STEP_M)
        trust_m = np.where(good, longer_m, share * length_m / 4)
        for kept, now in zip(done, (lat_deg, lon_deg, cost, iteration, arrived), strict=True):
            kept[live] = now
        going = np.flatnonzero(~arrived & np.isfinite(length_m) & (trust_m > _CLOSE_ENOUGH_M / 100))
        if not len(going):
            break
        if len(going) < len(live):
            problem, rows, live = problem.take(going), rows[..., going], live[going]
            lat_deg, lon_deg, trust_m = lat_deg[going], lon_deg[going], trust_m[going]
    return done
