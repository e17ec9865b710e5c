"""`point --points`: a row of figures for each of many places."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tdoamap.accuracy.quantities import QUANTITIES
from tdoamap.reading.places import Place
from tdoamap.scenario.types import Measure, Scenario
from tdoamap.sweep.fields import at_places


def span_measures() -> list[Measure]:
    """What sums up a place over a span."""
    sizes = [name for name, each in QUANTITIES.items() if each.better]
    counts = [Measure("sigma_y", "availability"), Measure("sigma_y", "max_gap")]
    return counts + [Measure(name, "median") for name in sizes]


def column_name(measure: Measure) -> str:
    return str(measure.statistic) if measure.counts_steps else measure.name


def site_table(scenario: Scenario, places: Sequence[Place]) -> list[list[Any]]:
    """A header and the rows. A place with an altitude of its own is taken at that."""
    measures = span_measures() if scenario.over_time else [Measure(name) for name in QUANTITIES]
    by_altitude = defaultdict(list)
    for index, place in enumerate(places):
        by_altitude[
            scenario.model.emitter_altitude_m if place.alt_m is None else place.alt_m
        ].append(index)
    lat_deg, lon_deg = np.array([(place.lat_deg, place.lon_deg) for place in places]).T
    values = np.empty((len(measures), len(places)))
    for altitude_m, own in by_altitude.items():
        there = replace(scenario, model=replace(scenario.model, emitter_altitude_m=altitude_m))
        values[:, own] = at_places(there, measures, lat_deg[own], lon_deg[own])
    rows = [
        [*place[:3], *map(Measure.plain, measures, row)]
        for place, row in zip(places, values.T.tolist(), strict=True)
    ]
    return [["name", "lat", "lon", *map(column_name, measures)], *rows]
