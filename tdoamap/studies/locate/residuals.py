"""By how much each of an event's independent measurements misses its first solution."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model
from tdoamap.reading.tables.events import Look, Reading
from tdoamap.reading.tables.measured_columns import AZIMUTH, MeasuredColumn
from tdoamap.scenario.scenario import Scenario
from tdoamap.solver.problem import Linearisation
from tdoamap.studies.locate import batches, terrain
from tdoamap.studies.locate.located import Located
from tdoamap.studies.locate.observations import worth
from tdoamap.studies.locate.tracks import emitter_of


class Residual(NamedTuple):
    """Measured less predicted, in the row's unit: at receiver `a`, less that at any `b`.

    `a` and `b` are the event's columns, and `row` tells apart the two angles of a direction.
    """

    time_s: float
    column: MeasuredColumn
    a: int
    b: int | None
    row: int
    value: float

    def as_typed(self, model: Model) -> float:
        """In the unit of the column that it was read from."""
        if self.column is AZIMUTH:
            return float(np.degrees(self.value))
        return self.value / worth(model, self.column)


def independent(located: Located, look: Look) -> list[Reading]:
    """A look's own readings, less the pairs that follow from earlier ones by closing a loop.

    Those of a receiver that was dropped are left out too.
    """
    columns, kept = located.columns, []
    dropped = columns.get(located.dropped or "")
    # For each kind of measurement, the receivers that pairs have linked share a group.
    groups: dict[str, Array] = defaultdict(lambda: np.arange(len(located.receivers)))
    for each in look.readings:
        ends = [columns[name] for name in (each.a, each.b) if name]
        if each.reference or dropped in ends:
            continue
        if each.b:
            group = groups[each.column.measure]
            a, b = group[ends]
            if a == b:
                continue
            group[group == b] = a
        kept.append(each)
    return kept


def residuals(scenario: Scenario, located: Located) -> list[list[Residual]]:
    """For each of the emitter's looks. Empty for an event without a solution.

    The solver's corrections are applied, and what the references tell of the errors is taken out.
    Where pairs close a loop, their values are first adjusted to agree. An arrival from an unknown
    origin counts from the first of its look.
    """
    if not located.solutions:
        return []
    found = []
    by_receiver = _by_receiver(scenario, located)
    for index, look in enumerate(located.looks):
        own, firsts = [], dict[str, int]()
        for each in independent(located, look):
            a = located.columns[each.a]
            for (kind, row), (values, used) in by_receiver.items():
                if kind.observed_as != each.column.measure or not used[a, index]:
                    continue
                b = located.columns[each.b] if each.b else None
                if b is None and kind.is_differenced():
                    b = firsts.setdefault(kind.observed_as, a)
                value = values[a, index] - (0 if b is None else values[b, index])
                if a != b:
                    own.append(Residual(look.time_s, each.column, a, b, row, float(value)))
        if any(look is each for each in located.own_looks):
            found.append(own)
    return found


def _by_receiver(
    scenario: Scenario, located: Located
) -> dict[tuple[type[Row], int], tuple[Array, Array]]:
    """For each row of the emitter: the `(receiver, look)` residuals, and which were measured."""
    model = scenario.model
    if model.ground and (relief := model.ground.relief):
        on_part = terrain.on_part(model, terrain.part_near(scenario, relief, [located]))
        model = replace(on_part, on_ground=model.on_ground and located.event.altitude_m is None)
    [(_, problem)] = batches.problems(replace(scenario, model=model), [replace(located)])
    places = emitter_of(model.earth, located).places
    with np.errstate(all="ignore"):
        of_equations = Linearisation(problem, places).calibrated[..., 0]
    found = {}
    for index in problem.own:
        slot, basis = problem.slots[index], problem.observed.basis[:, index, ..., 0]
        # The combinations are orthonormal, so their transpose gives back the receivers' shares.
        values, used = np.einsum("rnl,rl->nl", basis, of_equations), basis.any(axis=0)
        if slot.kind.offset_lasts:  # the emitter's own frequency is solved for too
            values -= values[used].mean()
        found[slot.kind, slot.row] = values, np.asarray(used)
    return found
