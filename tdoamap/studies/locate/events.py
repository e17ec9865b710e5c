"""`locate`: measured events → the places that fit them."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, compress
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.earth import Sites
from tdoamap.orbits.acceleration import with_acceleration
from tdoamap.orbits.fleet import Fleet
from tdoamap.reading.tables.measurement_table import Event
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings import likely_mistakes
from tdoamap.solver import scan
from tdoamap.solver.fits import Fits
from tdoamap.solver.observed import SOUGHT, Observed, Slot, observe, together
from tdoamap.solver.problem import Problem
from tdoamap.solver.search import search
from tdoamap.solver.starts import start_count
from tdoamap.solver.surface import Surface
from tdoamap.studies.locate import observations, outliers, terrain
from tdoamap.studies.locate.event_checks import checked, likely_cause
from tdoamap.studies.locate.impossible import beyond_baseline
from tdoamap.studies.locate.located import Located, Solution, add_misses
from tdoamap.sweep.workers.allocator import keep_freed_memory
from tdoamap.sweep.workers.pool import HERE, Workers

RECEIVER_LIMIT = 300
_VALUES_AT_ONCE = 400_000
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
    events = checked(scenario, events, source)
    results = [_prepare(scenario, event, index, first_altitude_m) for event in events]
    if any(event.time_s is not None for event in events):
        likely_mistakes.warn_of_orbits(scenario, np.array([each.time_s for each in results]))
    solve = partial(_solve_on_ground, scenario, near, workers)
    solve(results)
    if drop_outliers:
        outliers.drop_outliers(results, solve)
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
    return results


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
    """Give each its solutions, or its reason. Events of one shape are solved together."""
    keep_freed_memory()
    tasks, stands = [], Surface.of(scenario.model) is not None
    for slots, members, observed in _by_shape(scenario, located):
        starts = start_count(members[0].spare) + scan.MOST_BOXES * stands // 4
        size = max(_VALUES_AT_ONCE // (starts * math.prod(observed.basis.shape[:-1])), 1)
        for first in range(0, len(members), size):
            batch = slice(first, first + size)
            tasks.append(_problem(scenario, slots, members[batch], observed.take(batch)))
    tasks = [(chosen, problem) for chosen, problem in tasks if chosen]
    outcomes = workers.map(search, [problem for _, problem in tasks], "events")
    for outcome, (chosen, _) in zip(outcomes, tasks, strict=True):
        for each, (fits, reason, touching) in zip(chosen, outcome, strict=True):
            reason = f"{reason}, near {wording.place(*touching)}" if touching else reason
            each.reason = reason if fits else each.reason or reason
            if fits:
                fits = _nearest(scenario, fits, near) if near else fits
                each.solutions = _solutions(fits, with_height=stands)
                each.flight_m = float(fits.flight_m[0])
            if touching or (fits and reason):
                each.flag("ambiguous")


def _by_shape(
    scenario: Scenario, located: list[Located]
) -> Iterator[tuple[tuple[Slot, ...], list[Located], Observed]]:
    """Events with the same slots and as many equations, and what they say."""
    alike: dict[tuple[Any, ...], list[tuple[Located, observations.Measured]]] = defaultdict(list)
    for each in located:
        if found := _measured(scenario, each):
            alike[tuple((slot, made) for slot, (made, _) in found.items())].append((each, found))
    shapes: dict[tuple[Any, ...], list[tuple[list[Located], Observed]]] = defaultdict(list)
    for designs, group in alike.items():
        measured = {
            slot: (made, np.array([found[slot][1] for _, found in group]).T)
            for slot, made in designs
        }
        members, observed = [each for each, _ in group], observe(scenario.model, measured)
        shape = tuple(measured), members[0].spare, observed.basis.shape[:-1]
        shapes[shape].append((members, observed))
    for (slots, *_), parts in shapes.items():
        events, observeds = zip(*parts, strict=True)
        yield slots, [*chain.from_iterable(events)], together(observeds)


def _measured(scenario: Scenario, located: Located) -> observations.Measured | None:
    model = scenario.model
    if len(located.receivers) > RECEIVER_LIMIT:
        located.reason = f"more than the limit of {RECEIVER_LIMIT} receivers"
        return None
    traits = [scenario.satellites[k].traits for k in located.receivers]
    without = located.columns[located.dropped] if located.dropped else None
    found = observations.measured(model, located.event.readings, located.columns, traits, without)
    count = sum(len(made.basis) for slot, (made, _) in found.items() if slot.emitter == SOUGHT)
    located.spare = count - model.unknowns.free
    if located.spare >= 0:
        return found
    needs = likely_mistakes.needs(model, "receiver")
    if found and all(each.reference for each in located.event.readings):
        needs = "only references are measured; give them the event of the emitter that they serve"
    elif model.unknowns.has_height or "aoa" in model.measure:
        needs = f"{count} independent, for {model.unknowns.free} unknowns"
    located.reason = f"too few measurements: {needs}"
    return None


def _problem(
    scenario: Scenario, slots: tuple[Slot, ...], members: list[Located], observed: Observed
) -> tuple[list[Located], Problem]:
    """The events that can be solved, and their problem. The others get their reason."""
    model = scenario.model
    used, columns = np.unique([each.receivers for each in members], return_inverse=True)
    times_s, steps = np.unique([each.time_s for each in members], return_inverse=True)
    states = with_acceleration(Fleet([scenario.satellites[index] for index in used]), times_s)
    receivers = states.pick(columns.reshape(len(members), -1).T, steps)
    events = [(each.event.readings, each.columns) for each in members]
    receivers = observations.as_measured(model, receivers, events)
    kept, excesses = [], beyond_baseline(model, receivers, members)
    for event, (each, present) in enumerate(
        zip(members, receivers.present.T.tolist(), strict=True)
    ):
        if not all(present):
            absent = scenario.satellites[each.receivers[present.index(False)]]
            each.reason = f"{absent.name} {absent.why_absent} at this time"
            continue
        excess, position_m = excesses.get(event), receivers.position_m[..., event]
        each.reason = excess.reason if excess else likely_cause(model, slots, position_m, each)
        kept += [] if excess and excess.gross else [event]
    altitude_m = np.array([each.altitude_m for each in members])
    problem = Problem(model, receivers, altitude_m, slots, observed)
    return [members[event] for event in kept], problem.take(np.array(kept, int))


def _nearest(scenario: Scenario, fits: Fits, near: tuple[float, float]) -> Fits:
    earth = scenario.model.earth
    apart_m = Sites(earth, *near).distance_to(Sites(earth, fits.lat_deg, fits.lon_deg))
    return fits.take(np.array([apart_m.argmin()]))


def _solutions(fits: Fits, *, with_height: bool) -> list[Solution]:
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
    heights = [fits.alt_m] if with_height else []
    if not all(map(math.isnan, fits.sigma_height_m)):
        heights = [fits.alt_m, fits.sigma_height_m]
    rows = zip(*(c.tolist() for c in columns), flags, *(h.tolist() for h in heights), strict=True)
    return [Solution(*row) for row in rows]
