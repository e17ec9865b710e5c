"""Many designs at one instant in one pass: each takes the place of a step of time."""

from collections.abc import Sequence

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.tiling import evaluate_block

_MOST_RECEIVERS = 32  # more are worth skipping where they are out of view


def alike(scenarios: Sequence[Scenario]) -> bool:
    """Whether scenarios can be evaluated `side_by_side`.

    They must be at one instant, have few receivers, and differ only in those receivers' states and
    errors.
    """
    first, *others = ((each.model, each.time, len(each.satellites)) for each in scenarios)
    few = first[2] <= _MOST_RECEIVERS and not scenarios[0].over_time
    return few and all(each == first for each in others)


def side_by_side(scenarios: Sequence[Scenario], quantity: str, lat: Array, lon: Array) -> Array:
    """One quantity for scenarios that are `alike`, as `(scenario, ...)`; coordinates are 2-D."""
    first, count = scenarios[0], len(scenarios)
    fleet = Fleet([each for scenario in scenarios for each in scenario.satellites])
    receivers = fleet.at(first.span.times_s, first.model.looks).each(
        lambda a: a.reshape(*a.shape[:-2], count, -1).mT
    )
    blocks = evaluate_block(first.model, receivers, None, first.model.sites(lat, lon), [quantity])
    return np.concatenate([values[quantity] for _, values in blocks], dtype=float)
