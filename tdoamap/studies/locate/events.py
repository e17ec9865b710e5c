"""`locate`: measured events → the places that fit them."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import compress
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import sigmas_holding
from tdoamap.reading.tables.events import Event
from tdoamap.scenario import places
from tdoamap.scenario.area.local_frame import AXES
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings import likely_mistakes
from tdoamap.solver.fits import Fits
from tdoamap.solver.search import search
from tdoamap.solver.surface import Surface
from tdoamap.studies.locate import batches, local_places, outliers, terrain
from tdoamap.studies.locate.event_checks import checked
from tdoamap.studies.locate.located import Located, Solution, add_misses
from tdoamap.sweep.workers.allocator import keep_freed_memory
from tdoamap.sweep.workers.pool import HERE, Workers

log = logging.getLogger(__name__)


def locate(
    scenario: Scenario,
    events: Sequence[Event],
    source: str,
    near: tuple[float, float] | None = None,
    workers: Workers = HERE,
    *,
    drop_outliers: bool = False,
) -> list[Located]:
    index = {each.name.casefold(): k for k, each in enumerate(scenario.satellites)}
    first_altitude_m = cache(partial(terrain.first_altitude_m, scenario))
    near = near and places.in_degrees(scenario, near, "near")
    events = checked(scenario, [local_places.placed(scenario, e, source) for e in events], source)
    results = [_prepare(scenario, event, index, first_altitude_m) for event in events]
    if any(event.time_s is not None for event in events):
        of_looks_s = (r.time_s for each in events for r in each.readings if r.time_s is not None)
        times_s = [*(each.time_s for each in results), *of_looks_s]
        likely_mistakes.warn_of_orbits(scenario, np.array(times_s))
    solve = partial(_solve_on_ground, scenario, near, workers)
    solve(results)
    if raised := local_places.raised_to_up(scenario, results):
        solve(raised)
    if drop_outliers:
        outliers.drop_outliers(results, solve)
    local_places.add_truths(scenario, results, source)
    for each in results:
        if each.dropped:
            each.dropped = scenario.satellites[index[each.dropped.casefold()]].name
    add_misses(scenario.model.earth, results)
    if moved := [each.flight_m for each in results if each.flight_m]:
        log.warning(
            "flight time and the Earth's turn would move %d of %d fixes out of their ellipses, by "
            "up to %s; unless they are corrected for already, add link: uplink or link: downlink",
            *(len(moved), len(results), wording.length(max(moved))),
        )
    _warn_of_motion(results)
    return results


def _warn_of_motion(located: Sequence[Located]) -> None:
    """Frequencies put an emitter that moves in the wrong place, and nothing in the fit shows it."""
    firsts = [each.solutions[0] for each in located if each.solutions]
    shifts_m = [
        each.shift_per_speed
        for each in firsts
        if each.shift_per_speed and each.shift_per_speed > sigmas_holding(0.95) * each.semi_major
    ]
    if shifts_m:
        log.warning(
            "a speed of 1 m/s would move %d of %d fixes out of their 95%% ellipses, by up to %s "
            "(shift_per_speed); give emitter_speed, or emitter_speed: 0 if the emitter is at rest",
            *(len(shifts_m), len(located), wording.length(max(shifts_m))),
        )


def _prepare(
    scenario: Scenario,
    event: Event,
    index: dict[str, int],
    first_altitude_m: Callable[[tuple[int, ...]], float],
) -> Located:
    names = (name for each in event.readings for name in (each.a, each.b) if name)
    named = {name: index[name.casefold()] for name in names}
    receivers = sorted({*named.values()})
    column = {receiver: k for k, receiver in enumerate(receivers)}
    return Located(
        event,
        receivers,
        {name: column[receiver] for name, receiver in named.items()},
        scenario.span.start_s if event.time_s is None else event.time_s,
        first_altitude_m(tuple(receivers)) if event.altitude_m is None else event.altitude_m,
    )


def _solve_on_ground(
    scenario: Scenario, near: tuple[float, float] | None, workers: Workers, located: list[Located]
) -> None:
    """Of a large elevation model, fixes on level ground tell which part is needed."""
    model = scenario.model
    if not (model.ground and (relief := model.ground.relief)):
        _solve(scenario, near, workers, located)
        return
    part = terrain.part_near(scenario, relief, located)
    if not terrain.is_all_of(relief, part):
        on_level = [replace(each) for each in located]
        _solve(replace(scenario, model=model.without_hills()), near, workers, on_level)
        part = terrain.part_near(scenario, relief, on_level)
    for has_altitude in (False, True):
        own = [each for each in located if (each.event.altitude_m is not None) == has_altitude]
        on_hills = replace(terrain.on_part(model, part), on_ground=model.on_ground > has_altitude)
        _solve(replace(scenario, model=on_hills), near, workers, own)


def _solve(
    scenario: Scenario, near: tuple[float, float] | None, workers: Workers, located: list[Located]
) -> None:
    """Give each its solutions, or its reason."""
    keep_freed_memory()
    tasks, stands = batches.problems(scenario, located), Surface.of(scenario.model) is not None
    outcomes = workers.map(search, [problem for _, problem in tasks], "events")
    for outcome, (chosen, _) in zip(outcomes, tasks, strict=True):
        for each, (fits, reason, touching) in zip(chosen, outcome, strict=True):
            reason = f"{reason}, near {places.words(scenario, *touching)}" if touching else reason
            each.reason = reason if fits else each.reason or reason
            if fits:
                fits = _nearest(scenario, fits, near) if near else fits
                each.solutions = _solutions(scenario, each, fits, with_height=stands)
                each.flight_m = float(fits.flight_m[0])
            if touching or (fits and reason):
                each.flag("ambiguous")


def _nearest(scenario: Scenario, fits: Fits, near: tuple[float, float]) -> Fits:
    earth = scenario.model.earth
    apart_m = Sites(earth, *near).distance_to(Sites(earth, fits.lat_deg, fits.lon_deg))
    return fits.take(np.array([apart_m.argmin()]))


def _solutions(
    scenario: Scenario, located: Located, fits: Fits, *, with_height: bool
) -> list[Solution]:
    model = scenario.model
    raised = {
        "large_residual": fits.outlier,
        "out_of_view": (fits.hidden > 0) | fits.behind_hill,
        "through_earth": fits.through_earth,
        "nonlinear": fits.nonlinear,
        "held_in_view": fits.held,
        "off_ground": fits.off_ground,
    }
    flags = [[*compress(raised, each)] for each in np.transpose([*raised.values()]).tolist()]
    columns = (
        fits.lat_deg, fits.lon_deg, fits.residual_m, fits.semi_major_m, fits.semi_minor_m,
        fits.azimuth_deg, fits.iterations, fits.chi2, fits.dof,
    )  # fmt: skip
    likelihoods = np.exp((fits.chi2.min() - fits.chi2) / 2)
    further: dict[str, Array] = {"probability": likelihoods / likelihoods.sum()}
    if with_height or model.unknowns.has_height:
        further["alt"] = fits.alt_m
    if model.unknowns.has_height:
        further["sigma_height"] = fits.sigma_height_m
    if model.unknowns.velocity:
        further["speed"], further["sigma_speed"] = np.abs(fits.velocity), fits.sigma_speed_m_s
        further["course"] = np.degrees(np.arctan2(fits.velocity.real, fits.velocity.imag)) % 360
    if np.isfinite(fits.shift_per_speed_s).all():
        further["shift_per_speed"] = fits.shift_per_speed_s
    if frame := scenario.frame:
        further |= zip(AXES, frame.local_m(fits.lat_deg, fits.lon_deg, fits.alt_m), strict=True)
    when: dict[str, Any] = {}
    if any(each.time_s is not None for each in located.event.readings):
        last_s = located.own_looks[-1].time_s
        when = {"time": wording.iso_time(last_s), "looks": len(located.own_looks)}
    rows = zip(*(each.tolist() for each in columns), flags, strict=True)
    return [
        Solution(*row)._replace(**when, **{key: each[k].item() for key, each in further.items()})
        for k, row in enumerate(rows)
    ]
