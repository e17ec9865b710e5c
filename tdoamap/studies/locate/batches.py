"""Events → the solver's problems. Events of one shape are solved together."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.model import Model
from tdoamap.orbits.acceleration import with_acceleration
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings import likely_mistakes
from tdoamap.solver.observed import SOUGHT, Observed, Slot, observe, together
from tdoamap.solver.problem import RECEIVER_LIMIT, Problem
from tdoamap.solver.search import events_at_once
from tdoamap.studies.locate import observations
from tdoamap.studies.locate.event_checks import likely_cause
from tdoamap.studies.locate.impossible import beyond_baseline
from tdoamap.studies.locate.located import Located
from tdoamap.studies.locate.observations import LookValues

LOOK_LIMIT = 10_000
"""Of one event, with those of its references."""


def problems(scenario: Scenario, located: list[Located]) -> list[tuple[list[Located], Problem]]:
    """Each with its events. An event that cannot be solved is in none, and gets its reason."""
    found = []
    for slots, members, observed in _by_shape(scenario, located):
        size = events_at_once(
            scenario.model, members[0].spare, math.prod(observed.basis.shape[:-1])
        )
        for first in range(0, len(members), size):
            batch = slice(first, first + size)
            found.append(_problem(scenario, slots, members[batch], observed.take(batch)))
    return [(chosen, problem) for chosen, problem in found if chosen]


def _by_shape(
    scenario: Scenario, located: list[Located]
) -> Iterator[tuple[tuple[Slot, ...], list[Located], Observed]]:
    """Events with the same slots and as many looks and equations, and what they say."""
    alike: dict[tuple[Any, ...], list[tuple[Located, list[LookValues]]]] = defaultdict(list)
    for each in located:
        if said := _measured(scenario, each):
            made = tuple(tuple((slot, how) for slot, (how, _) in look.items()) for look in said)
            alike[made].append((each, said))
    shapes: dict[tuple[Any, ...], list[tuple[list[Located], Observed]]] = defaultdict(list)
    for made, group in alike.items():
        looks = [
            {slot: (how, np.array([said[k][slot][1] for _, said in group]).T) for slot, how in look}
            for k, look in enumerate(made)
        ]
        slots = observations.in_order(scenario.model, {slot for look in looks for slot in look})
        members, observed = [each for each, _ in group], observe(scenario.model, slots, looks)
        shapes[tuple(slots), members[0].spare, observed.basis.shape[:-1]].append(
            (members, observed)
        )
    for (own_slots, *_), parts in shapes.items():
        events, observeds = zip(*parts, strict=True)
        yield own_slots, [*chain.from_iterable(events)], together(observeds)


def _measured(scenario: Scenario, located: Located) -> list[LookValues]:
    """What each look of an event says; nothing if that is too little. Looks that say nothing go."""
    model, looks = scenario.model, located.event.looks(located.time_s)
    for count, limit, what in (
        (len(located.receivers), RECEIVER_LIMIT, "receivers"),
        (len(looks), LOOK_LIMIT, "looks"),
    ):
        if count > limit:
            located.reason = f"more than the limit of {limit:,} {what}"
            return []
    traits = [scenario.satellites[k].traits for k in located.receivers]
    without = located.columns[located.dropped] if located.dropped else None
    said = observations.measured(model, looks, located.columns, traits, without)
    located.looks = [look for look, values in zip(looks, said, strict=True) if values]
    said = [values for values in said if values]
    own = [[made for slot, (made, _) in look.items() if slot.emitter == SOUGHT] for look in said]
    located.own_looks = [look for look, made in zip(located.looks, own, strict=True) if made]
    has_offset = any(
        slot.emitter == SOUGHT and slot.kind.offset_lasts and made.basis.sum().round(9)
        for look in said
        for slot, (made, _) in look.items()
    )
    count = sum(len(made.basis) for look in own for made in look) - has_offset
    located.spare = count - model.unknowns.free
    if located.spare >= 0:
        return said
    located.reason = f"too few measurements: {_shortfall(model, located, count, len(looks))}"
    return []


def _shortfall(model: Model, located: Located, count: int, looks: int) -> str:
    readings = located.event.readings
    if located.looks and all(each.reference for each in readings):
        return "only references are measured; give them the event of the emitter that they serve"
    if len(located.receivers) == 1 and not model.doppler:
        if any(each.column.unit == "Hz" for each in readings):
            return "one receiver's frequencies give a fix only with measure: doppler"
    elif looks > 1 and not count:
        return "no two rows have the same time; those that were measured together need one time"
    if model.unknowns.has_height or "aoa" in model.measure or model.doppler or looks > 1:
        return f"{count} independent, for {model.unknowns.free} unknowns"
    return likely_mistakes.needs(model, "receiver")


def _problem(
    scenario: Scenario, slots: tuple[Slot, ...], members: list[Located], observed: Observed
) -> tuple[list[Located], Problem]:
    """The events that can be solved, and their problem. The others get their reason."""
    model = scenario.model
    used, columns = np.unique([each.receivers for each in members], return_inverse=True)
    looks_s = np.array([[look.time_s for look in each.looks] for each in members]).T
    times_s, steps = np.unique(looks_s, return_inverse=True)
    states = with_acceleration(
        Fleet([scenario.satellites[index] for index in used]), times_s, len(looks_s)
    )
    receivers = states.pick(
        columns.reshape(len(members), -1).T[:, None], steps.reshape(looks_s.shape)
    )
    lag_s = looks_s - [each.own_looks[-1].time_s for each in members]
    receivers = receivers.having(elapsed_s=np.broadcast_to(lag_s, receivers.present.shape))
    receivers = observations.as_measured(model, receivers, [(e.looks, e.columns) for e in members])
    absent = observed.basis.any(axis=(0, 1)) & ~receivers.present
    kept, excesses = [], beyond_baseline(model, receivers, members)
    lacking = set(np.flatnonzero(absent.any(axis=(0, 1))).tolist())
    for event, each in enumerate(members):
        if event in lacking:
            receiver, look = np.argwhere(absent[..., event])[0]
            who = scenario.satellites[each.receivers[receiver]]
            when = wording.iso_time(each.looks[look].time_s) if each.looks[1:] else "this time"
            each.reason = f"{who.name} {who.why_absent} at {when}"
            continue
        excess, position_m = excesses.get(event), receivers.position_m[..., event]
        each.reason = excess.reason if excess else likely_cause(model, slots, position_m, each)
        kept += [] if excess and excess.gross else [event]
    altitude_m = np.array([each.altitude_m for each in members])
    problem = Problem(model, receivers, altitude_m, slots, observed)
    return [members[event] for event in kept], problem.take(np.array(kept, int))
