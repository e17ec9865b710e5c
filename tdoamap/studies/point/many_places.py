"""`point --points`: a row of figures for each of many places."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.terrain.horizon import CEILING_M
from tdoamap.errors import InputError
from tdoamap.quantities import APPENDED, QUANTITIES, SHIFT, names_for, slow_among
from tdoamap.reading.tables.places import Places, checked_altitude_m
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.places import emitter_sites, frame_for, local_m
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.point.assumptions import ignores_motion
from tdoamap.sweep.evaluation import at_places, gather
from tdoamap.sweep.task import Patch
from tdoamap.sweep.workers.pool import HERE, Workers

Columns = dict[str, Array | Sequence[Any]]
APPENDED_MEDIANS = tuple(Measure(name, "median").name for name in APPENDED)


def span_measures(wanted: Measure) -> dict[str, Measure]:
    """What sums up a place over a span, by column. `wanted` is the availability to give."""
    sizes = [name for name, each in QUANTITIES.items() if each.better and not each.is_slow]
    medians = [Measure(name, "median") for name in sizes]
    counts = {name: wanted._replace(statistic=name) for name in ("availability", "max_gap")}
    return counts | {each.name: each for each in medians}


def slow_quantities(scenario: Scenario, wanted: Measure) -> list[str]:
    """The slow quantities that `wanted`, a map or a requirement names."""
    named = [wanted, *scenario.measures, *(each.measure for each in scenario.requirements)]
    return slow_among({each.quantity for each in named})


def slow_medians(scenario: Scenario, wanted: Measure) -> dict[str, Measure]:
    """The columns that the slow quantities add to `span_measures`."""
    medians = (Measure(name, "median") for name in slow_quantities(scenario, wanted))
    return {each.name: each for each in medians}


def with_thresholds(scenario: Scenario) -> list[tuple[str, str, Measure]]:
    """The kind, name and measure of each map and requirement that has a threshold.

    Those with a height of their own are left out, as a place's figures are all at one height.
    """
    listed = [("map", each.name, each.measure) for each in scenario.maps]
    listed += [("requirement", each.name, each.measure) for each in scenario.requirements]
    return [each for each in listed if each[2].threshold is not None and not each[2].height]


def _columns(scenario: Scenario, wanted: Measure) -> dict[str, Measure]:
    if not scenario.over_time:
        names = names_for(scenario.model) + [SHIFT] * ignores_motion(scenario.model)
        names += slow_quantities(scenario, wanted)
        return {name: scenario.measure(name) for name in names}
    own = {f"{each.name}_{each.threshold:.12g}": each for *_, each in with_thresholds(scenario)}
    usual = span_measures(wanted)
    last = {name: usual.pop(name) for name in APPENDED_MEDIANS}
    return usual | own | last | slow_medians(scenario, wanted)


def site_table(
    scenario: Scenario, sites: Iterable[Places], wanted: Measure, workers: Workers = HERE
) -> Iterator[Columns]:
    """The columns of each batch. Arrays hold floats, and NaN where there is no value."""
    columns = _columns(scenario, wanted)
    for typed in sites:
        places = _in_degrees(scenario, typed)
        values = _values(scenario, list(columns.values()), places, workers)
        figures = zip(columns, map(_plain, columns.values(), values), strict=True)
        where: Columns = {"name": places.name, "lat": places.lat_deg, "lon": places.lon_deg}
        yield where | dict(figures) | _local_columns(scenario, places)


def _in_degrees(scenario: Scenario, places: Places) -> Places:
    """The places with a latitude, longitude and altitude for their east, north and up."""
    has_up, is_local = np.isfinite(places.up_m), np.isfinite(places.east_m).any()
    if not (is_local or has_up.any()):
        return places
    frame = frame_for(scenario, places.source)
    lat_deg, lon_deg, alt_m = places.lat_deg, places.lon_deg, places.alt_m
    try:
        if is_local:
            raised_m = frame.sites(places.east_m, places.north_m, places.up_m).alt_m
            alt_m = np.where(has_up, raised_m, alt_m)
            sites = emitter_sites(scenario, places.east_m, places.north_m, alt_m, places.agl_m)
            lat_deg, lon_deg = sites.lat_deg, sites.lon_deg
        else:
            alt_m = np.where(has_up, frame.altitude_m(lat_deg, lon_deg, places.up_m), alt_m)
        if has_up.any():
            checked_altitude_m(alt_m[has_up].min())
            checked_altitude_m(alt_m[has_up].max())
    except ValueError as error:
        raise InputError(f"{places.source}: {error}") from error
    return places._replace(lat_deg=lat_deg, lon_deg=lon_deg, alt_m=alt_m)


def _local_columns(scenario: Scenario, places: Places) -> Columns:
    if not (frame := scenario.frame):
        return {}
    lat_deg, lon_deg, ground = places.lat_deg, places.lon_deg, scenario.model.ground
    on_ground_m = places.agl_m + (ground.height_m(lat_deg, lon_deg) if ground else 0.0)
    own_m = np.where(np.isnan(places.alt_m), on_ground_m, places.alt_m)
    usual, own = local_m(scenario, lat_deg, lon_deg), frame.local_m(lat_deg, lon_deg, own_m)
    return dict(
        zip(("east_m", "north_m", "up_m"), np.where(np.isnan(own_m), usual, own), strict=True)
    )


def _values(scenario: Scenario, measures: list[Measure], places: Places, workers: Workers) -> Array:
    """The values, `(measure, place)`. A place with a height of its own is evaluated at that.

    Such places are grouped by whether the height is above the ground or the ellipsoid, and by
    whether it is above all hills, as each group needs a model of its own.
    """
    values = np.empty((len(measures), len(places.name)))
    on_ground = np.isnan(places.alt_m)
    height_m = np.where(on_ground, places.agl_m, places.alt_m)
    if (usual := np.isnan(height_m)).any():
        lat_deg, lon_deg = places.lat_deg[usual], places.lon_deg[usual]
        values[:, usual] = at_places(scenario, measures, lat_deg, lon_deg, workers)
    groups = 2 * np.digitize(height_m, [CEILING_M]) + on_ground
    for group in set(groups[~usual].tolist()):
        own = ~usual & (groups == group)
        lat_deg, lon_deg, own_m = (a[None, own] for a in (places.lat_deg, places.lon_deg, height_m))
        model = replace(
            scenario.model,
            emitter_altitude_m=own_m.min(),
            headroom_m=np.ptp(own_m),
            on_ground=bool(group % 2),
        )
        patch = Patch.of(replace(scenario, model=model), measures, lat_deg, lon_deg)
        values[:, own] = np.vstack(gather(replace(patch, height_m=own_m), workers))
    return values


def _plain(measure: Measure, values: Array) -> Array | Sequence[Any]:
    """A column for CSV or JSON: counts as integers, and categories by name."""
    if measure.quantity == SHIFT or measure.kind not in ("count", "category"):
        return values
    distinct, which = np.unique(values, return_inverse=True)
    return list(np.array([*map(measure.plain, distinct.tolist())], object)[which])
