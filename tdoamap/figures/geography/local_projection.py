"""Metres east and north of a scenario's origin, as a projection, and round lines across it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.terrain.elevation import Box
from tdoamap.scenario.area.local_frame import REACH_M
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.survey import Field

if TYPE_CHECKING:
    from tdoamap.figures.geography.crs import LocalProjection

_STEPS_M = [m * 10.0**p for p in range(-4, 7) for m in (1, 2, 5)]
SIDES = ("WE", "SN")


def local_projection(scenario: Scenario, box: Box) -> "LocalProjection | None":
    """For the emitter's height. None without an origin, or if the box is beyond its reach."""
    if scenario.frame is None:
        return None
    from tdoamap.figures.geography.crs import LocalProjection  # slow to import

    local = LocalProjection(scenario.frame, scenario.model.altitudes_m[0])
    return local if (np.hypot(*local.outline_m(box).T) <= 1.5 * REACH_M).all() else None


def projection_of(scenario: Scenario, field: Field) -> "str | LocalProjection":
    """What a field is mapped in: metres take the place of the default projection's degrees."""
    local = scenario.projection == "plate-carree" and local_projection(scenario, box_of(field))
    return local or scenario.projection


def box_of(field: Field) -> Box:
    return (field.lat_deg[0], field.lat_deg[-1]), (field.lon_deg[0], field.lon_deg[-1])


class Ruling(NamedTuple):
    """A line of constant east or north, from the south or the west: `(n, 2)` metres."""

    text: str
    points_m: Array


def round_step_m(outline_m: Array, most: tuple[float, float]) -> float:
    """The least round step of which an outline spans at most so many, east and north."""
    least_m = np.max(np.ptp(outline_m, axis=0) / np.maximum(most, 2))
    return next((each for each in _STEPS_M if each >= least_m), _STEPS_M[-1])


def rulings(outline_m: Array, most: tuple[float, float], nodes: int) -> list[list[Ruling]]:
    """Lines of constant east, then of constant north, at one round step, across an outline."""
    low_m, high_m = outline_m.min(axis=0), outline_m.max(axis=0)
    step_m = round_step_m(outline_m, most)
    found: list[list[Ruling]] = [[], []]
    for axis, sides in enumerate(SIDES):
        first, last = low_m[axis] / step_m - 1e-3, high_m[axis] / step_m + 1e-3
        for at_m in step_m * np.arange(np.ceil(first), last):
            points_m = np.linspace(low_m, high_m, nodes)
            points_m[:, axis] = np.clip(at_m, low_m[axis], high_m[axis])
            found[axis].append(Ruling(distance(at_m, sides, step_m), points_m))
    return found


def distance(at_m: float, sides: str, step_m: float) -> str:
    """A line's label, such as `2 km W`. All the lines of one step have one unit."""
    if abs(at_m) < step_m / 1e3:
        return "0"
    size, unit = (1e3, "km") if step_m >= 500 else (1, "m")
    return f"{wording.number(abs(at_m) / size, 10)} {unit} {sides[int(at_m > 0)]}"
