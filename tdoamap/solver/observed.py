"""What events say, once their designs are applied."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.errors import pair_sigma, signal_noise
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model
from tdoamap.solver.combinations import Combinations

SOUGHT = -1


class Slot(NamedTuple):
    """Which `Row` a measurement is of. `emitter` is a reference's index, or `SOUGHT`."""

    emitter: int
    kind: type[Row]
    row: int = 0


class Observed(NamedTuple):
    """`basis` · rows = `values`, where `basis` is `(equation, slot, receiver, event)`.

    The last axis of every array is the event. `spread` and `misclosure_m2` are of the sought
    emitter's ranges. With a signal, the pairs' weights depend on the place, so each pair is kept:
    `linked` and `misclosures` are `(slot, receiver, receiver, event)`, and otherwise empty.
    """

    basis: Array
    values: Array
    pair_var: Array
    spread: Array
    misclosure_m2: Array
    closure_chi2: Array
    closure_dof: Array
    linked: Array
    misclosures: Array

    def take(self, events: Array | slice) -> "Observed":
        return Observed(*(each[..., events] for each in self))


def observe(model: Model, measured: Mapping[Slot, tuple[Combinations, Array]]) -> Observed:
    """From each slot's design and `(measurement, event)` values."""
    events = next(iter(measured.values()))[1].shape[1]
    blocks, values, variances, spreads = [], [], [], []
    misclosure_m2, chi2, dof = np.zeros(events), np.zeros(events), 0
    count = next(iter(measured.values()))[0].basis.shape[1] if model.signal else 0
    misclosures = np.zeros((len(measured), count, count, events))
    linked = np.zeros(misclosures.shape, bool)
    for index, (slot, (design, found)) in enumerate(measured.items()):
        sigma, is_range = pair_sigma(model, slot.kind), slot == (SOUGHT, Range, 0)
        blocks.append(design.basis[:, None] * (np.arange(len(measured)) == index)[:, None])
        values.append(design.reduction @ found)
        variances.append(design.noise * sigma**2)
        spreads.append(design.spread * is_range)
        left = design.misclosures(found)
        if is_range:
            misclosure_m2 = (left**2).mean(axis=0)
        if signal_noise(model, slot.kind):
            a, b = design.pairs
            linked[index, a, b] = linked[index, b, a] = True
            misclosures[index, a, b], misclosures[index, b, a] = left[: len(a)], -left[: len(a)]
            dof += design.loops
        elif sigma:
            chi2 += (left**2).sum(axis=0) / sigma**2
            dof += design.loops
    basis, pair_var, spread = (
        np.repeat(np.concatenate(each)[..., None], events, axis=-1)
        for each in (blocks, variances, spreads)
    )
    closure = misclosure_m2, chi2, np.full(events, dof)
    return Observed(basis, np.vstack(values), pair_var, spread, *closure, linked, misclosures)


def together(parts: Sequence[Observed]) -> Observed:
    return Observed(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
