"""Located events, over the accuracy map."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import contourpy
import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.looks import Looks
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.reception import receptions
from tdoamap.figures.contours.levels import roundest
from tdoamap.figures.contours.scale import RED
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.layers import markers
from tdoamap.figures.maps.measure_map import AccuracyMap
from tdoamap.figures.page import captions
from tdoamap.figures.page.typeface import house_style
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.area.boxes import bounding_box, round_step, snapped
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate.located import Located, Solution
from tdoamap.studies.locate.observations import as_measured, row_values
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey

FIX: dict[str, Any] = {"marker": "o", "markersize": 4, "markerfacecolor": RED}
ELLIPSE = "#b2182b"
_MOST_ELLIPSES = 300
_MOST_LINES = 30
_MOST_LOOKS = 12


def render(scenario: Scenario, events: Sequence[Located], kind: str) -> bytes:
    """The accuracy is drawn for the first event's time, and the events' median altitude.

    Of an event with looks, it is for up to a dozen, evenly spread over the same time.

    If none has an altitude of its own, that is the scenario's, which may follow the ground.
    """
    model = scenario.model
    if any(each.event.altitude_m is not None for each in events):
        model = model.at_altitude(float(np.median([each.altitude_m for each in events])))
    times_s = [look.time_s for look in events[0].own_looks] or [events[0].time_s]
    if (count := min(len(times_s), _MOST_LOOKS)) > 1:
        looks = Looks(count, (times_s[-1] - times_s[0]) / (count - 1))
        model = replace(model, looks=looks, optimal=True)
    scenario = replace(
        scenario,
        time=Span(times_s[0], times_s[0]) if scenario.moving else None,
        model=replace(model, failures=0),
    )
    named = [(each.event.name, solution) for each in events for solution in each.solutions]
    solutions = [solution for _, solution in named]
    spec = MapSpec("fixes", Measure("sigma_y"), "Located emitters, over the predicted RMS error")
    [field] = survey(scenario, [spec.measure], _grid(scenario, solutions))

    def extra(canvas: Canvas) -> str:
        if len(events) == 1 and events[0].spare >= 0 and events[0].own_looks:
            _lines_of_position(canvas, scenario, events[0])
        if solutions:
            lon, lat = np.array([(each.lon, each.lat) for each in solutions]).T
            canvas.mark(lon, lat, [name for name, _ in named], "fix", **FIX)
            _ellipses(canvas, scenario, solutions)
        solved = sum(bool(each.solutions) for each in events)
        return f"{solved:,} of {len(events):,} events located."

    with house_style([*captions.user_texts(scenario), *(name for name, _ in named)]):
        return AccuracyMap(scenario, spec, field, extra=extra).draw().save(kind)


def _grid(scenario: Scenario, solutions: list[Solution]) -> Grid:
    """The scenario's grid, grown to hold every fix."""
    grid = grid_of(scenario)
    (south, north), (west, east) = grid.lat, grid.lon
    pad = np.array([[north - south, east - west]]) * ([[0.5]] + [[0.04]] * len(solutions))
    places = np.array([((south + north) / 2, (west + east) / 2), *(s[:2] for s in solutions)])
    box = bounding_box(*places.T, *pad.T)
    step = max(grid.step_deg, round_step(max(high - low for low, high in box) / 600))
    return Grid(*snapped(box, step), step)


def _ellipses(canvas: Canvas, scenario: Scenario, solutions: list[Solution]) -> None:
    west, south, east, north = canvas.view.frame.bounds
    per_metre = (north - south) / (111e3 * (canvas.view.lat[1] - canvas.view.lat[0]))
    typical_m = float(np.median([each.semi_major for each in solutions]))
    if not typical_m:
        return
    ideal = (14 if len(solutions) < 30 else 3) / (typical_m * per_metre)
    times = roundest(ideal / 1.6, ideal, ideal) if ideal > 1.6 else 1.0
    every = len(solutions) // _MOST_ELLIPSES + 1
    rings = [
        markers.outline(
            canvas,
            scenario.model.earth,
            s.lat,
            s.lon,
            times * s.semi_major,
            times * s.semi_minor,
            s.azimuth,
        )
        for s in solutions[::every]
        if times * s.semi_major * per_metre < (east - west) / 4
    ]
    style = {"color": ELLIPSE, "linewidth": 1.0 if len(solutions) < 30 else 0.4}
    canvas.stroke(rings, 6, **style)
    label = f"1σ ellipse, magnified {wording.number(times)} times"
    canvas.keys.append((label + (f" (one fix in {every})" if every > 1 else ""), style))


def _lines_of_position(canvas: Canvas, scenario: Scenario, located: Located) -> None:
    """The places at which each measurement of the last look would be what it is.

    References and motion move the lines, so with them each is drawn through the fix.
    """
    model, last = scenario.model, located.own_looks[-1]
    readings = [each for each in last.readings if not each.reference]
    lat, lon = (np.linspace(each[0], each[-1], 300) for each in (canvas.lat_deg, canvas.lon_deg))
    fleet = Fleet([scenario.satellites[index] for index in located.receivers])
    states = fleet.at(np.array([last.time_s])).each(lambda array: array[..., None])
    receivers = as_measured(model, states, [([last], located.columns)])
    first = located.solutions[0] if located.solutions else None
    alt_m = first.alt if first and first.alt is not None else located.altitude_m

    def values(kind: type[Row], lat_deg: Scalar, lon_deg: Scalar) -> Array:
        reception = receptions(model, receivers, Sites(model.earth, lat_deg, lon_deg, alt_m))[-1]
        row = kind(reception, receivers.present)
        return np.asarray(row.value + row.relayed)

    measured = list(zip(readings, row_values(model, readings), strict=True))
    plain = "-" if canvas.page.filled else (0, (9, 2, 1.5, 2))  # else contours are plain and black
    kinds = (("TDOA", Range, plain), ("FDOA", Rate, "--"), ("AOA", Bearing, ":"))
    for label, kind, dashes in kinds:
        own = [each for each in measured if each[0].column.measure == kind.measure][:_MOST_LINES]
        field, traced = values(kind, lat[:, None], lon) if own else np.zeros(0), []
        for each, value in own:
            a = located.columns[each.a]
            if kind is Bearing:  # it jumps by a turn behind the receiver
                surface, level = np.where(np.abs(field[a]) < 2, field[a], np.nan), 0.0
            else:
                b = located.columns[each.b or own[0][0].a]  # arrivals count from the first
                surface, level = field[a] - field[b], value
                if (model.references or model.unknowns.velocity) and first:
                    level = np.subtract(*values(kind, first.lat, first.lon)[[a, b]]).item()
            lines = contourpy.contour_generator(lon, lat, surface).lines(level)
            traced += [canvas.view.line(*np.asarray(line).T) for line in lines]
        if traced:
            style = {
                "color": "black",
                "linewidth": 0.9 if canvas.page.filled else 1.2,
                "linestyle": dashes,
            }
            canvas.stroke(traced, 5, color="white", linewidth=2.2)
            canvas.stroke(traced, 5.1, **style)
            canvas.keys.append((f"{label} line of position", style))
