"""`summary.json`: the statistics of each map, and the inputs that gave them."""

import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from tdoamap.report.plan import Plan
from tdoamap.scenario import places
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.statistics import code_shares
from tdoamap.sweep.survey import Extreme, Field, in_passes, survey
from tdoamap.sweep.workers.pool import Workers
from tdoamap.version import VERSION

FORMAT = 1
TOLERANCE = 1e-6
# Next to a singular line a value keeps few digits, and that is where the largest one lies.
EXTREME_TOLERANCE = 1e-3
MapStatistics = dict[str, Any]


def summary(
    plan: Plan, grid: Grid, maps: dict[str, MapStatistics], stamps: dict[str, str]
) -> dict[str, Any]:
    """The content of `summary.json`.

    It lists only those `stamps` that cannot be derived from its own `scenario`: those of pictures
    kept from an earlier run.
    """
    others = {name: stamp for name, stamp in sorted(stamps.items()) if stamp != plan.stamp(name)}
    return {
        "format": FORMAT,
        "tdoamap_version": VERSION,
        "maps": _with_local_places(plan.scenario, maps),
        "grid": {"lat": list(grid.lat), "lon": list(grid.lon), "shape": list(grid.shape)},
        "scenario": plan.document,
    } | ({"stamps": others} if others else {})


def _with_local_places(
    scenario: Scenario, maps: dict[str, MapStatistics]
) -> dict[str, MapStatistics]:
    """The statistics, with the east, north and up of each extreme if there is an origin."""
    found = dict(maps)
    for spec in scenario.maps if scenario.origin else ():
        for key in ("min", "max"):
            if extreme := found.get(spec.name, {}).get(key):
                local = places.plain(
                    at_height(scenario, spec.measure), extreme["lat"], extreme["lon"]
                )
                found[spec.name] = found[spec.name] | {key: extreme | local}
    return found


def surveyed(
    scenario: Scenario, specs: Sequence[MapSpec], grid: Grid, workers: Workers
) -> dict[str, MapStatistics]:
    """Each map's statistics, without drawing it."""
    found: dict[Measure, MapStatistics] = {}
    for some in in_passes(list(dict.fromkeys(spec.measure for spec in specs)), grid):
        found |= zip(
            some, map(statistics_of, some, survey(scenario, some, grid, workers)), strict=True
        )
    return {spec.name: found[spec.measure] for spec in specs}


def statistics_of(measure: Measure, field: Field) -> MapStatistics:
    """A map's statistics, as `summary.json` holds them."""
    figures = {
        "quantity": measure.quantity,
        "statistic": measure.statistic,
        "unit": measure.unit,
        "min": _extreme(field.least),
        "max": _extreme(field.most),
        "median": _rounded(field.median),
        "coverage": _rounded(field.coverage),
    }
    if measure.kind == "category":
        shares = code_shares(field.values, field.area_m2, len(measure.classes))
        figures["shares"] = dict(zip(measure.classes, map(_rounded, shares), strict=True))
    return figures | {"mean": _rounded(field.mean)}


def limits_of(scenario: Scenario, measure: Measure) -> MapStatistics:
    """The requirements' limits and regions that a map shows.

    They are recorded for `--check`, since the resolved scenario has no requirements.
    """
    limits = [_rounded(each) for each in scenario.limits(measure)]
    return {"limits": limits, "outlines": _outlines(scenario)}


def _outlines(scenario: Scenario) -> str:
    """A digest of the requirements that have a region: their names, and its bounds and size."""
    drawn = []
    for each in scenario.requirements:
        if (region := each.region) is not None:
            figures = np.ravel(region) if isinstance(region, tuple) else _sizes(region)
            drawn.append((each.name, each.region_name, (np.round(figures, 6) + 0.0).tolist()))
    return hashlib.sha256(repr(drawn).encode()).hexdigest()[:16] if drawn else ""


def _sizes(shape: shapely.Geometry) -> list[float]:
    return [*shapely.bounds(shape), shapely.length(shape), shapely.area(shape)]


def changed_statistics(stored: MapStatistics, expected: MapStatistics) -> list[str]:
    """The names of the statistics that differ by more than their tolerance.

    The places of extremes are not compared, since rounding decides between mirror images.
    """
    floor = TOLERANCE * abs(expected["median"] or 0) * 1e-3
    floor = max(floor, Measure(expected["quantity"], expected["statistic"]).negligible)
    changed = []
    for key, tolerance in (
        ("min", TOLERANCE),
        ("max", EXTREME_TOLERANCE),
        ("median", TOLERANCE),
        ("coverage", 1e-4),
        ("mean", EXTREME_TOLERANCE),  # the largest values can make up most of it
    ):
        if key not in stored:  # a summary from before there was a mean
            continue
        old, new = (
            each["value"] if isinstance(each, dict) else each
            for each in (stored[key], expected[key])
        )
        least = 0 if key == "coverage" else floor
        if (old is None) != (new is None) or (
            new is not None and not math.isclose(old, new, rel_tol=tolerance, abs_tol=least)
        ):
            changed.append(key)
    for key in ("limits", "outlines"):
        if key in stored and stored[key] != expected.get(key, stored[key]):
            changed.append(key)
    return changed


def _extreme(extreme: Extreme | None) -> dict[str, float | None] | None:
    if extreme is None:
        return None
    return {"value": _rounded(extreme.value), "lat": extreme.lat_deg, "lon": extreme.lon_deg}


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.12g}")
