"""An event's readings → the designs and values that the solver takes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from tdoamap.accuracy.earth import beneath
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.measurements.direction import Direction
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.reading.tables.measurement_table import Reading
from tdoamap.solver import combinations
from tdoamap.solver.observed import SOUGHT, Slot

Measured = dict[Slot, tuple[combinations.Combinations, Sequence[float]]]
_Value = tuple[int, int | None, float]


def rate_difference_m_s(model: Model, frequency_hz: float) -> float:
    """A receiver that draws away hears a lower frequency."""
    return -frequency_hz * model.wavelength_m


def measured(
    model: Model,
    readings: Sequence[Reading],
    columns: Mapping[str, int],
    bearings: Sequence[bool],
    without: int | None = None,
) -> Measured:
    """`columns` numbers the event's receivers by name, and `bearings` tells which have those alone.

    `without` is a receiver to leave out. Angles count from the direction measured, so are zero.
    """
    found: dict[Slot, list[_Value]] = defaultdict(list)
    references = {each.name.casefold(): index for index, each in enumerate(model.references)}
    for each in readings:
        a, b = columns[each.a], None if each.b is None else columns[each.b]
        emitter = references[each.reference.casefold()] if each.reference else SOUGHT
        if each.range_m is not None:
            found[Slot(emitter, Range)].append((a, b, each.range_m))
        if each.frequency_hz is not None:
            found[Slot(emitter, Rate)].append((a, b, rate_difference_m_s(model, each.frequency_hz)))
        if each.azimuth_deg is not None:
            kind = Bearing if bearings[a] else Direction
            for row in range(kind.count):
                found[Slot(emitter, kind, row)].append((a, None, 0.0))
    slots = sorted(found, key=lambda slot: (slot.emitter, model.kinds.index(slot.kind), slot.row))
    designs = {slot: _designed(slot, found[slot], len(bearings), without) for slot in slots}
    return {slot: each for slot, each in designs.items() if each and len(each[0].basis)}


def _designed(
    slot: Slot, values: list[_Value], count: int, without: int | None
) -> tuple[combinations.Combinations, Sequence[float]] | None:
    """In one order, so that events of the same receivers share a design."""
    kept = [each for each in values if without is None or without not in each[:2]]
    if pairs := sorted((a, b, z) if a < b else (b, a, -z) for a, b, z in kept if b is not None):
        made = combinations.of_pairs(tuple([each[:2] for each in pairs]), count)
        return made, [each[2] for each in pairs]
    # Pairs that all hold the one left out still give the others' times, from an unknown origin.
    rest = [
        (b if a == without else a, -z if a == without else z) for a, b, z in values if b is not None
    ]
    if not (singles := sorted(rest or [(a, z) for a, _, z in kept])):
        return None
    members, column = zip(*singles, strict=True)
    if slot.kind.has_offset:
        return combinations.of_arrivals(members, count, 1.0 if rest else 0.5), column
    return combinations.of_singles(members, count), column


def as_measured(
    model: Model,
    receivers: Receivers,
    events: Sequence[tuple[Sequence[Reading], Mapping[str, int]]],
) -> Receivers:
    """With the traits that come from the events: who is named `first`, and each one's `aim`."""
    first, azimuth, elevation = np.zeros((3, *receivers.present.shape))
    for event, (readings, columns) in enumerate(events):
        first[columns[next(each.a for each in readings if not each.reference)], event] = 1
        for each in readings:
            if each.azimuth_deg is not None:
                azimuth[columns[each.a], event] = np.radians(each.azimuth_deg)
                elevation[columns[each.a], event] = np.radians(each.elevation_deg or 0.0)
    if "aoa" not in model.measure:
        return receivers.having(first=first)
    elevation *= receivers.traits.get("bearing_sigma", 0.0) == 0
    level, below = np.cos(elevation), beneath(model.earth, receivers.position_m)
    aim = below.earth_fixed(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation))
    return receivers.having(first=first, aim=aim)
