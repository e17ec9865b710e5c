"""What events say, once their designs are applied."""

from collections.abc import Sequence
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


Measured = dict[Slot, tuple[Combinations, Array]]
"""One look: for each slot that it measures, the combinations and `(measurement, event)` values."""


class Observed(NamedTuple):
    """`basis` · rows = `values`, where `basis` is `(equation, slot, receiver, look, event)`.

    Every array ends in `(look, event)`. A look with fewer equations than others is padded with
    zeros. `spread` and `misclosure_m2` are of the sought emitter's ranges. With a signal, the
    pairs' weights depend on the place, so each pair is kept: `linked` and `misclosures` are `(slot,
    receiver, receiver, look, event)`, and otherwise empty.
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


def observe(model: Model, slots: Sequence[Slot], looks: Sequence[Measured]) -> Observed:
    """The equations of events that have the same combinations in each look."""
    combined, example = next(each for look in looks for each in look.values())
    receivers, shape = combined.basis.shape[1], (len(looks), example.shape[1])
    equations = max(sum(len(made.basis) for made, _ in look.values()) for look in looks)
    pairs = (len(slots), *[receivers if model.signal else 0] * 2, *shape)
    observed = Observed(
        basis=np.zeros((equations, len(slots), receivers, *shape)),
        values=np.zeros((equations, *shape)),
        pair_var=np.zeros((equations, *shape)),
        spread=np.zeros((equations, *shape)),
        misclosure_m2=np.zeros(shape),
        closure_chi2=np.zeros(shape),
        closure_dof=np.zeros(shape, int),
        linked=np.zeros(pairs, bool),
        misclosures=np.zeros(pairs),
    )
    for index, look in enumerate(looks):
        _enter(model, slots, look, Observed(*(each[..., index, :] for each in observed)))
    return observed


def _enter(model: Model, slots: Sequence[Slot], look: Measured, into: Observed) -> None:
    """Fill in one look's part of the arrays."""
    first = 0
    for slot, (made, found) in look.items():
        index, own = slots.index(slot), slice(first, first + len(made.basis))
        sigma, left, first = pair_sigma(model, slot.kind), made.misclosures(found), own.stop
        into.basis[own, index] = made.basis[..., None]
        into.values[own] = made.reduction @ found
        into.pair_var[own] = made.noise[:, None] * sigma**2
        if slot == (SOUGHT, Range, 0):
            into.spread[own] = made.spread[:, None]
            into.misclosure_m2[:] = (left**2).mean(axis=0)
        if has_signal := signal_noise(model, slot.kind) is not None:
            a, b = made.pairs
            into.linked[index, a, b] = into.linked[index, b, a] = True
            into.misclosures[index, a, b], into.misclosures[index, b, a] = (
                left[: len(a)],
                -left[: len(a)],
            )
        elif sigma:
            into.closure_chi2[:] += (left**2).sum(axis=0) / sigma**2
        into.closure_dof[:] += made.loops if has_signal or sigma else 0


def together(parts: Sequence[Observed]) -> Observed:
    return Observed(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
