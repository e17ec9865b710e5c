"""A file of events against its scenario: what is an error, and what is left out."""

import logging
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import beneath
from tdoamap.accuracy.errors import SOURCES
from tdoamap.accuracy.errors.noise import PairNoise, ReceiverNoise
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.measurements.direction import Direction
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.model import Model
from tdoamap.errors import InputError
from tdoamap.reading.tables.events import Event, Reading
from tdoamap.reading.tables.measured_columns import AZIMUTH
from tdoamap.scenario.scenario import Scenario
from tdoamap.solver.observed import Slot
from tdoamap.studies.locate.located import Located
from tdoamap.wording import number, quoted, some, suggestion

_MOST_NAMED = 20
log = logging.getLogger(__name__)


def checked(scenario: Scenario, events: Sequence[Event], source: str) -> list[Event]:
    """The events, less the kinds of measurement that the scenario does not make."""
    readings = [reading for event in events for reading in event.readings]
    problems = [*_unknown_names(scenario, readings)]
    if not problems:
        problems += _unusable(scenario, readings)
    untimed = [event for event in events if event.time_s is None and event.readings]
    if served := [e for e in untimed if any(each.time_s is not None for each in e.readings)]:
        advice = "has no time, and its references have; give it one, or with --time"
        problems += [(served[0].readings[0].line, f"event {quoted(served[0].name)} {advice}")]
    elif untimed and scenario.moving:
        if scenario.over_time or any(event.time_s is not None for event in events):
            advice = "has no time, and the satellites move; give it one in a column named time"
            advice += ", or with --time"
            problems += [(untimed[0].readings[0].line, f"event {quoted(untimed[0].name)} {advice}")]
        else:
            log.warning("%s: no time column; every event is taken at %s", source, scenario.span)
    if problems:
        raise InputError(*(f"{source}:{line}: {text}" for line, text in problems[:_MOST_NAMED]))
    _warn_of_like_names(events, source)
    if scenario.model.references:
        _warn_of_no_references(events, source)
    measure = {kind.observed_as for kind in scenario.model.kinds}
    if unused := {each.column.measure for each in readings} - measure:
        kinds = " or ".join(sorted(unused))
        log.warning("%s: left out, as %s does not measure %s", source, scenario.source, kinds)
        return [
            replace(each, readings=[r for r in each.readings if r.column.measure in measure])
            for each in events
        ]
    return list(events)


def likely_cause(model: Model, slots: Sequence[Slot], position_m: Array, located: Located) -> str:
    """What to say if the event turns out to have no solution; empty if nothing is known."""
    if model.unknowns.has_height and all(slot.kind is Bearing for slot in slots):
        return "bearings say nothing of height; remove solve_height, or measure elevations too"
    readings = ((k, each) for k, look in enumerate(located.looks) for each in look.readings)
    for look, each in () if model.unknowns.has_height else readings:
        if (each.elevation_deg or 0) > 0 and each.a != located.dropped:
            own_m = position_m[:, located.columns[each.a], look]
            if beneath(model.earth, own_m).alt_m > located.altitude_m:
                return (
                    f"{each.a} is above the emitter's altitude, but its elevation_deg of "
                    f"{number(each.elevation_deg or 0)} points up; straight down is -90"
                )
    return ""


def _warn_of_like_names(events: Sequence[Event], source: str) -> None:
    first: dict[str, str] = {}
    alike = []
    for name in (each.name for each in events):
        letters = unicodedata.normalize("NFKD", name).casefold()
        bare = "".join(each for each in letters if not "\u0300" <= each <= "\u036f")  # accents
        if (earlier := first.setdefault(bare, name)) != name:
            alike.append(f"{quoted(earlier)} / {quoted(name)}")
    if alike:
        log.warning(
            "%s: names that differ only by case, accents or width count as separate events (%s); "
            "if they are one event, spell them alike",
            *(source, some(alike, 4)),
        )


def _warn_of_no_references(events: Sequence[Event], source: str) -> None:
    bare = [
        event.name
        for event in events
        if any(r.column is not AZIMUTH for r in event.readings)
        and not any(r.reference for r in event.readings)
    ]
    if bare:
        log.warning(
            "%s: no reference is measured in %d of %d events (%s), so their ellipses are larger "
            "than the map's; add rows with that event or none, and a name in the column reference",
            *(source, len(bare), len(events), some(bare, 4)),
        )


def _unknown_names(scenario: Scenario, readings: Sequence[Reading]) -> Iterator[tuple[int, str]]:
    for what, known, typed in (
        ("receiver", scenario.satellites, ((n, r.line) for r in readings for n in (r.a, r.b))),
        ("reference", scenario.model.references, ((r.reference, r.line) for r in readings)),
    ):
        names = [each.name for each in known]
        folded, unknown = {name.casefold() for name in names}, dict[str, int]()
        for name, line in typed:
            if name and name.casefold() not in folded:
                unknown.setdefault(name, line)
        for name, line in list(unknown.items())[:_MOST_NAMED]:
            remedy = suggestion(name, names) if names else "add it under references"
            yield line, f"{scenario.source} has no {what} {quoted(name)}; {remedy}"


def _unusable(scenario: Scenario, readings: Sequence[Reading]) -> Iterator[tuple[int, str]]:
    """The first reading of each sort for which the scenario lacks a key."""
    yield from _unusable_frequencies(scenario, readings)
    traits = {each.name.casefold(): each.traits for each in scenario.satellites}
    angles = [each for each in readings if each.column is AZIMUTH]
    # Beside times that the scenario can use, angles that it cannot are just a further column.
    if "aoa" not in scenario.model.measure and len(angles) < len(readings):
        return
    said, direction, bearing = set(), Direction.needs, Bearing.needs
    for each in angles:
        own, fault = traits[each.a.casefold()], ""
        if each.reference:
            fault = "a reference's angles are not used; empty these cells"
        elif direction in own and each.elevation_deg is None:
            fault = f"{each.a} has {direction}, so add elevation_deg; or give it {bearing}"
        elif not own.keys() & {direction, bearing}:
            fault = f"{each.a} has no {direction} or {bearing} in the scenario; add one"
        if fault and fault not in said:
            said.add(fault)
            yield each.line, fault


def _unusable_frequencies(
    scenario: Scenario, readings: Sequence[Reading]
) -> Iterator[tuple[int, str]]:
    model = scenario.model
    first = next((each for each in readings if each.column.unit == "Hz"), None)
    if first is None:
        return
    noises = {type(each): each.key for each in SOURCES if each.kind is Rate}
    has_noise = model.frequency_sigma_m_s is not None or noises[ReceiverNoise] in scenario.traits
    if not (model.carrier_hz and (model.fdoa or model.signal or has_noise)):
        sigma = noises[PairNoise if first.column.of_pair else ReceiverNoise]
        needs = "carrier" if model.signal else f"both {sigma} and carrier"
        remedy = "add that, or remove the column"
        yield first.line, f"{first.column.name} needs {needs} in the scenario; {remedy}"
