"""The best point of a unit cube: differential evolution, then a Nelder–Mead polish."""

from collections.abc import Callable, Sequence

import numpy as np

from tdoamap.accuracy.arrays import Array

Costs = Callable[[Sequence[Array]], list[float]]
_GENERATIONS = 200
_PATIENCE = 25  # generations without progress, after which the search stops
_SETTLED = 1e-3  # costs are logarithms, so this is 0.1% of a margin
_DRAWS = 10  # the most Latin hypercubes drawn for the first population
_POLISH_PER_KEY = 150


def best_point(costs: Costs, first: Array, rng: np.random.Generator) -> Array:
    """The point of the unit cube with the least cost found, starting from `first`.

    `costs` gets a whole generation at a time, so the path is the same for any workers.
    """
    from scipy import optimize  # slow to import, and --choose does without it

    keys = len(first)
    bounds, history = [(0.0, 1.0)] * keys, list[float]()

    def stalled(intermediate_result: optimize.OptimizeResult) -> bool:
        history.append(intermediate_result.fun)
        return len(history) > _PATIENCE and history[-1 - _PATIENCE] - history[-1] < _SETTLED

    found = optimize.differential_evolution(
        lambda columns: np.array(costs(list(columns.T))),
        bounds,
        maxiter=_GENERATIONS,
        tol=0,
        atol=_SETTLED,
        seed=rng,
        callback=stalled,
        polish=False,
        init=_population(costs, first, rng),
        updating="deferred",
        vectorized=True,
    )
    return polished(costs, found.x, _POLISH_PER_KEY * keys)


def polished(costs: Costs, point: Array, most: int) -> Array:
    """The best point nearby, in at most so many trials."""
    from scipy import optimize

    steps = np.diag(np.where(point < 0.5, 0.02, -0.02))
    options = {
        "initial_simplex": np.vstack([point, point + steps]),
        "maxfev": most,
        "xatol": 1e-5,
        "fatol": 1e-6,
        "adaptive": len(point) > 2,
    }
    found = optimize.minimize(
        lambda each: costs([each])[0],
        point,
        method="Nelder-Mead",
        bounds=[(0.0, 1.0)] * len(point),
        options=options,
    )
    return np.asarray(found.x)


def _population(costs: Costs, first: Array, rng: np.random.Generator) -> Array:
    """`first`, and a Latin hypercube. While most tie, as where none has a fix, more are drawn."""
    keys = len(first)
    size = min(max(10 * keys, 30), 150)
    points = first[None]
    for _ in range(_DRAWS):
        strata = rng.permuted(np.tile(np.arange(size), (keys, 1)), axis=1).T
        points = np.vstack([points, (strata + rng.random((size, keys))) / size])
        found = np.array(costs(list(points)))
        if len(np.unique(found)) > size / 4:
            break
    return points[found.argsort(kind="stable")[:size]]
