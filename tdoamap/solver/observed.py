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
    equations = max(sum(len(made.basis) for made, _ in look.values()) for look in looks)
    shape = combined.basis.shape[1], len(looks), example.shape[1]
    observed = _nothing(model, equations, len(slots), *shape)
    for index, look in enumerate(looks):
        _enter(model, slots, look, Observed(*(each[..., index, :] for each in observed)))
    return observed


def observe_all_pairs(model: Model, used: Mapping[Slot, Array], values: Array) -> Observed:
    """The equations of exact `(slot, receiver, look, event)` values, whoever is `used` in each.

    All pairs of N receivers say as much as N values with 1/N of a pair's variance.
    """
    bases = [
        _contrasts(each) if slot.kind.is_differenced() else _singles(each)
        for slot, each in used.items()
    ]
    observed, first = _nothing(model, sum(map(len, bases)), *values.shape), 0
    for index, ((slot, each), basis) in enumerate(zip(used.items(), bases, strict=True)):
        own, first = slice(first, first + len(basis)), first + len(basis)
        observed.basis[own, index] = basis
        observed.values[own] = (basis * np.where(each, values[index], 0)).sum(axis=1)
        variance = pair_sigma(model, slot.kind) ** 2 / np.maximum(each.sum(axis=0), 1)
        observed.pair_var[own] = variance * basis.any(axis=1)
    return observed


def _singles(used: Array) -> Array:
    """An equation for each receiver, which is empty where that is not used."""
    return np.asarray(np.eye(len(used))[..., None, None] * used)


def _contrasts(used: Array) -> Array:
    """Orthonormal differences: each used receiver against the mean of those before it (Helmert)."""
    before = np.tri(len(used), k=-1)[..., None, None] * used
    count = before.sum(axis=1, keepdims=True)
    contrasts = (before - count * _singles(used)) * used[:, None]
    return np.asarray(contrasts / np.sqrt(np.maximum(count * (count + 1), 1)))[1:]


def _nothing(model: Model, equations: int, slots: int, receivers: int, *shape: int) -> Observed:
    pairs = (slots, *[receivers if model.signal else 0] * 2, *shape)
    return Observed(
        basis=np.zeros((equations, slots, receivers, *shape)),
        values=np.zeros((equations, *shape)),
        pair_var=np.zeros((equations, *shape)),
        spread=np.zeros((equations, *shape)),
        misclosure_m2=np.zeros(shape),
        closure_chi2=np.zeros(shape),
        closure_dof=np.zeros(shape, int),
        linked=np.zeros(pairs, bool),
        misclosures=np.zeros(pairs),
    )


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
