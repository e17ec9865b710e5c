"""The keys of `grid`, in degrees or in metres → a `GridSpec`."""

import math
from typing import Any

from tdoamap.reading.values.units import Amount
from tdoamap.scenario.area.grid import Grid, Range
from tdoamap.scenario.area.local_frame import LocalFrame
from tdoamap.scenario.building import regions
from tdoamap.scenario.building.receivers import Files
from tdoamap.scenario.keys.dimensions import exact
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.keys.region import GridKeys
from tdoamap.scenario.parts.outputs import GridSpec


def grid_spec(
    typed: GridKeys, files: Files, frame: LocalFrame | None, problems: Problems
) -> GridSpec:
    lat, lon = typed.lat, typed.lon
    step_m, step_deg, aspect = None, None, 1.0
    if not isinstance(typed.step, Amount):
        step_deg = typed.step
    elif frame:
        step_m = typed.step.value
        east_m, north_m = frame.origin.radii_m
        step_deg = math.degrees(step_m / north_m)
        aspect = float(north_m / (east_m * frame.origin.cos_lat))
    else:
        problems.add(("grid", "step"), "a length needs origin: {lat, lon, alt}; or give degrees")
    sides = typed.rectangle
    if sides:
        with problems.at("grid"):
            lat, lon = regions.box_around(frame, *sides)
    elif typed.region:
        with problems.at("grid", "region"):
            fitted = regions.grid_box(files.region(typed.region, frame), step_deg)
            lat, lon = lat or fitted[0], lon or fitted[1]
    if lat and lon and step_deg:
        if sides and step_m:  # as many nodes as the rectangle itself would have
            step_deg = _step_deg(lat, sides[1], step_m)
            aspect = _step_deg(lon, sides[0], step_m) / step_deg
        with problems.at("grid"):
            Grid(lat, lon, step_deg, aspect)
    written: dict[str, Any] = regions.written_sides(*sides) if sides else {}
    written |= {"step": exact(step_m, "m")} if step_m else {}
    return GridSpec(lat, lon, step_deg, aspect, written or None)


def _step_deg(side_deg: Range, side_m: Range, step_m: float) -> float:
    steps = max(math.ceil((side_m[1] - side_m[0]) / step_m - 1e-6), 1)
    return (side_deg[1] - side_deg[0]) / steps
