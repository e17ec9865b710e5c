"""An event's readings → the designs and values that the solver takes."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence

import numpy as np

from tdoamap.accuracy.earth import LIGHT_SPEED_M_S, beneath
from tdoamap.accuracy.measurements import kinds_of
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.reading.tables.measured_columns import AZIMUTH
from tdoamap.reading.tables.measurement_table import Reading, since
from tdoamap.solver import combinations
from tdoamap.solver.observed import SOUGHT, Slot

Measured = dict[Slot, tuple[combinations.Combinations, Sequence[float]]]
_Value = tuple[int, int | None, float]


def row_values(model: Model, readings: Sequence[Reading]) -> list[float]:
    """Each reading in its row's unit. Arrivals count from the first of their emitter and kind."""
    # A receiver that draws away hears a lower frequency. Angles count from the direction measured.
    worth = {"s": LIGHT_SPEED_M_S, "m": 1.0, "Hz": -model.wavelength_m, "deg": 0.0}
    firsts: dict[tuple[str, str], Reading] = {}
    values = []
    for each in readings:
        first = firsts.setdefault(((each.reference or "").casefold(), each.column.measure), each)
        values.append(since(first, each) * (each.column.size * worth[each.column.unit]))
    return values


def measured(
    model: Model,
    readings: Sequence[Reading],
    columns: Mapping[str, int],
    traits: Sequence[Container[str]],
    without: int | None = None,
) -> Measured:
    """`columns` numbers the event's receivers by name, and `traits` are each one's own.

    `without` is a receiver to leave out.
    """
    found: dict[Slot, list[_Value]] = defaultdict(list)
    references = {each.name.casefold(): index for index, each in enumerate(model.references)}
    for each, value in zip(readings, row_values(model, readings), strict=True):
        a, b = columns[each.a], None if each.b is None else columns[each.b]
        emitter = references[each.reference.casefold()] if each.reference else SOUGHT
        for kind in kinds_of(model):
            if kind.measure == each.column.measure and (not kind.needs or kind.needs in traits[a]):
                for row in range(kind.count):
                    found[Slot(emitter, kind, row)].append((a, b, value))
    slots = sorted(found, key=lambda slot: (slot.emitter, model.kinds.index(slot.kind), slot.row))
    designs = {slot: _designed(slot, found[slot], len(traits), without) for slot in slots}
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
            if each.column is AZIMUTH:
                azimuth[columns[each.a], event] = np.radians(float(each.number))
                elevation[columns[each.a], event] = np.radians(each.elevation_deg or 0.0)
    if "aoa" not in model.measure:
        return receivers.having(first=first)
    elevation *= receivers.traits.get(Bearing.needs, 0.0) == 0
    level, below = np.cos(elevation), beneath(model.earth, receivers.position_m)
    aim = below.earth_fixed(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation))
    return receivers.having(first=first, aim=aim)
