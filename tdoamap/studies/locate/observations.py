"""An event's readings → the combinations and values that the solver takes."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence

import numpy as np

from tdoamap.accuracy.earth import beneath
from tdoamap.accuracy.measurements import kinds_of
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.reading.tables.events import Look, Reading
from tdoamap.reading.tables.measured_columns import AZIMUTH, MeasuredColumn
from tdoamap.solver import combinations
from tdoamap.solver.observed import SOUGHT, Slot

LookValues = dict[Slot, tuple[combinations.Combinations, Sequence[float]]]
_Value = tuple[int, int | None, float]
Origins = dict[tuple[str, str], Reading]


def row_values(
    model: Model, readings: Sequence[Reading], origins: Origins | None = None
) -> list[float]:
    """Each reading of one look, in its row's unit.

    Arrivals count from the first of their series, unless `origins` has an earlier one.
    """
    firsts = dict(origins or {})
    return [
        each.since(firsts.setdefault(each.series, each)) * worth(model, each.column)
        for each in readings
    ]


def worth(model: Model, column: MeasuredColumn) -> float:
    """What a 1 in a column adds to its row's value."""
    # A receiver that draws away hears a lower frequency. Angles count from the direction measured.
    per_unit = {"s": model.speed_m_s, "m": 1.0, "Hz": -model.wavelength_m, "deg": 0.0}
    return column.size * per_unit[column.unit]


def measured(
    model: Model,
    looks: Sequence[Look],
    columns: Mapping[str, int],
    traits: Sequence[Container[str]],
    without: int | None = None,
) -> list[LookValues]:
    """What each look says. `columns` numbers the receivers by name, and `traits` are each one's
    own.

    `without` is a receiver to leave out.
    """
    references = {each.name.casefold(): index for index, each in enumerate(model.references)}
    lasting = {kind.observed_as for kind in model.kinds if kind.offset_lasts}
    origins: Origins = {}
    said = []
    for each in (each for look in looks for each in look.readings) if lasting else ():
        if each.column.measure in lasting:
            origins.setdefault(each.series, each)
    for _, readings in looks:
        found: dict[Slot, list[_Value]] = defaultdict(list)
        for each, value in zip(readings, row_values(model, readings, origins), strict=True):
            a, b = columns[each.a], None if each.b is None else columns[each.b]
            emitter = references[each.reference.casefold()] if each.reference else SOUGHT
            for kind in kinds_of(model):
                is_able = not kind.needs or kind.needs in traits[a]
                for row in range(
                    kind.count if is_able and kind.observed_as == each.column.measure else 0
                ):
                    found[Slot(emitter, kind, row)].append((a, b, value))
        made = {
            slot: _combined(slot, found[slot], len(traits), without)
            for slot in in_order(model, found)
        }
        said.append({slot: each for slot, each in made.items() if each and len(each[0].basis)})
    return said


def in_order(model: Model, slots: Iterable[Slot]) -> list[Slot]:
    """The sought emitter's first, and each emitter's in the order of the model's kinds."""
    return sorted(slots, key=lambda slot: (slot.emitter, model.kinds.index(slot.kind), slot.row))


def _combined(
    slot: Slot, values: list[_Value], count: int, without: int | None
) -> tuple[combinations.Combinations, Sequence[float]] | None:
    """In one order, so that events of the same receivers share their combinations."""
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
    if rest or slot.kind.is_differenced():
        return combinations.of_arrivals(members, count, 1.0 if rest else 0.5), column
    return combinations.of_singles(members, count), column


def as_measured(
    model: Model,
    receivers: Receivers,
    events: Sequence[tuple[Sequence[Look], Mapping[str, int]]],
) -> Receivers:
    """`(receiver, look, event)` states, with who is named `first` in each look and each one's
    `aim`.
    """
    first, azimuth, elevation = np.zeros((3, *receivers.present.shape))
    for event, (looks, columns) in enumerate(events):
        for look, (_, readings) in enumerate(looks):
            named = next((each for each in readings if not each.reference), readings[0])
            first[columns[named.a], look, event] = 1
            for each in readings:
                if each.column is AZIMUTH:
                    azimuth[columns[each.a], look, event] = np.radians(float(each.number))
                    elevation[columns[each.a], look, event] = np.radians(each.elevation_deg or 0.0)
    if "aoa" not in model.measure:
        return receivers.having(first=first)
    elevation *= receivers.traits.get(Bearing.needs, 0.0) == 0
    level, below = np.cos(elevation), beneath(model.earth, receivers.position_m)
    aim = below.earth_fixed(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation))
    return receivers.having(first=first, aim=aim)
