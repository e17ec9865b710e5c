"""The covariance of a fix, eq. (8), kept as terms so that only what is asked for is summed."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, dot, summed, total
from tdoamap.accuracy.errors import atmosphere
from tdoamap.accuracy.errors.source import Share
from tdoamap.accuracy.estimator.gains import Gains
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Layer


class Term(NamedTuple):
    """One term of a covariance, Σ_i weight_i a_i b_iᵀ over receivers; None is a weight of one."""

    weight: Array | None
    a: Gains
    b: Gains

    def entries(self, row: int, *columns: int) -> list[Array]:
        """The entries of the term's matrix at one row and these columns."""
        if self.weight is not None and self.a is self.b:
            return self.a.moments(self.weight, row, *columns)
        a = self.a.axes[row] if self.weight is None else self.weight * self.a.axes[row]
        return [self.a.total(a, self.b.axes[column]) for column in columns]

    @property
    def trace(self) -> Array:
        """The sum of the east and north diagonal entries."""
        if self.weight is None or self.a is not self.b:
            return np.asarray(self.entries(0, 0)[0] + self.entries(1, 1)[0])
        return self.a.trace(self.weight)


class Covariance(list[Term]):
    """The covariance P of a fix, as a list of terms that add up to it."""

    @classmethod
    def of(cls, errors: Share, gains: Sequence[Gains]) -> "Covariance":
        """P = Σ K R Kᵀ, for the rows' covariance R and their gains K.

        A systematic error's effects on the rows are added before they are squared. They largely
        cancel, and squaring first would lose the digits of what is left.
        """
        pairs = zip(errors.variances, gains, strict=True)
        terms = cls(Term(variance, gain, gain) for variance, gain in pairs if variance is not None)
        by_unknown = list(zip(*(gain.axes for gain in gains), strict=True))
        for column, fading in zip_longest(errors.columns, errors.fading):
            shifts = [dot(axis, column) for axis in by_unknown]
            moved = Gains([*map(fading.by_new_part, shifts)] if fading else shifts, gains[0].total)
            terms.append(Term(None, moved, moved))
        return terms

    @classmethod
    def of_unit_errors(cls, gains: Sequence[Gains]) -> "Covariance":
        """P = Σ K Kᵀ, for independent errors of unit size."""
        return cls(Term(None, gain, gain) for gain in gains)

    @classmethod
    def of_layer(cls, layer: Layer, rows: Sequence[Row], gains: Sequence[Gains]) -> "Covariance":
        """The covariance that a layer of the atmosphere causes, σ² Σ_kl c_kl d_k d_lᵀ.

        d_k is the shift of the fix that emitter k's delays cause, and c_kl is the layer's
        correlation between emitters k and l.
        """
        reached = {
            row: gain
            for row, gain in zip(rows, gains, strict=True)
            if atmosphere.reaches(layer, type(row))
        }
        shifts = []
        for row, gain in reached.items():
            effect = atmosphere.effect(layer, row)
            axes = [total(axis, effect) for axis in gain.axes]
            if "elapsed_s" in row.traits:
                fading = atmosphere.fading(layer, row.model, row.traits["elapsed_s"][0])
                axes = [*map(fading.by_new_part, axes)]
            shifts.append(Gains([axis[None] for axis in axes], gain.total))
        return cls(
            Term(np.array(layer.sigma**2 * correlation, ndmin=a.axes[0].ndim), a, b)
            for a, each in zip(shifts, atmosphere.correlations(layer, [*reached]), strict=True)
            for b, correlation in zip(shifts, each, strict=True)
        )

    def entries(self, row: int, *columns: int) -> list[Array]:
        """The entries of P at one row and these columns."""
        terms = [term.entries(row, *columns) for term in self]
        return [_sum([each[at] for each in terms]) for at in range(len(columns))]

    @property
    def trace(self) -> Array:
        """The trace of the horizontal part of P: σ_y², eq. (9)."""
        trace = _sum([term.trace for term in self])
        # Terms that cancel, as they do at a reference, can leave a rounding error below zero.
        return trace if all(term.a is term.b for term in self) else np.maximum(trace, 0)


def _sum(parts: list[Array]) -> Array:
    found = summed(parts)
    return np.zeros(()) if found is None else found
