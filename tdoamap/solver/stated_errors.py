"""The scenario's sources of error, as errors of the equations that were in fact measured."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, dot
from tdoamap.accuracy.errors import atmosphere, sources_of
from tdoamap.accuracy.errors.noise import PairNoise
from tdoamap.accuracy.errors.signal import SignalNoise
from tdoamap.accuracy.errors.source import Share, Source
from tdoamap.accuracy.estimator.weights import floors, together
from tdoamap.accuracy.measurements.row import Row
from tdoamap.solver.observed import Observed
from tdoamap.solver.pairs import WeightedPairs
from tdoamap.solver.whitening import Correlated, Errors

# What stands in for a variance of zero, as a share of the largest. Less would make the cost's
# valleys too thin to follow.
_LEAST_VARIANCE = 1e-11


class StatedErrors:
    """For `rows` at one place, whose arrays are `(receiver, look, event)`."""

    def __init__(
        self, observed: Observed, rows: Sequence[Row], pairs: WeightedPairs | None
    ) -> None:
        self._observed, self._rows, self._pairs = observed, rows, pairs
        self._model, self._lag_s = rows[0].model, rows[0].traits["elapsed_s"][0]
        self._is_series = len(self._lag_s) > 1
        shares = {each: self._share(each) for each in sources_of(self._model, rows[0].traits)}
        # The pairs' own errors depend on the pairs measured, and come with the observations.
        own = [share for source, share in shares.items() if not isinstance(source, PairNoise)]
        self._own = together(own, len(rows))
        least = floors(rows, together([*shares.values()], len(rows)), _LEAST_VARIANCE)
        self._floored = together([self._own, Share(least)], len(rows))

    @cached_property
    def all(self) -> Errors:
        """Every error that is stated."""
        return Errors(self._fresh(self._own), self._correlated(layers=True))

    @cached_property
    def floored(self) -> Errors:
        """The same with no variance of zero. With no errors at all, rows are good to a metre."""
        return Errors(self._fresh(self._floored), self.all.correlated)

    @cached_property
    def as_weighted(self) -> Errors:
        """Those that set the estimator's weights, in which the atmosphere takes no part.

        Least squares, which is for a single look, gives all the receivers their mean error.
        """
        if not (self._model.optimal or self._is_series):
            means = [
                each if each is None else each.mean(axis=0) for each in self._floored.variances
            ]
            return Errors(self._fresh(Share(means)), self._correlated(layers=False))
        if atmosphere.uncertain(self._model):
            return Errors(self.floored.fresh, self._correlated(layers=False))
        return self.floored

    def _share(self, source: Source) -> Share:
        rows = self._rows
        share = source.share_over_looks(rows) if self._is_series else source.share(rows)
        if not (isinstance(source, SignalNoise) and self._pairs):
            return share
        slots = zip(rows, share.variances, self._pairs.incomplete, strict=True)
        return Share(
            [
                every if every is None else np.where(some, source.shared_variance(row), every)
                for row, every, some in slots
            ]
        )

    def _effects(self, column: Entries) -> Array:
        """`(look, event, equation, receiver)`: what an error with this effect on each slot does."""
        basis = self._observed.basis
        found = dot(list(np.moveaxis(basis, 1, 0)), column) + np.zeros(basis[:, 0].shape)
        return np.asarray(np.where(basis.any(axis=1), found, 0.0).transpose(2, 3, 0, 1))

    def _fresh(self, errors: Share) -> Array:
        """A root of the errors that belong to one look. Of a single look, that is all of them."""
        slots = range(len(self._rows))
        columns = [
            [np.sqrt(variance) if k == slot else None for k in slots]
            for slot, variance in enumerate(errors.variances)
            if variance is not None
        ]
        parts = [*map(self._effects, [*columns, *(() if self._is_series else errors.columns)])]
        pair_var = np.moveaxis(self._observed.pair_var, 0, -1)
        if self._pairs:
            pair_var = pair_var * ~self._pairs.root.any(axis=-1)
            parts.append(self._pairs.root)
        parts.append(np.eye(pair_var.shape[-1]) * np.sqrt(pair_var)[..., None])
        return np.concatenate(parts, axis=-1)

    def _correlated(self, *, layers: bool) -> Correlated:
        nothing = Correlated.of(
            np.zeros((*self._lag_s.shape, len(self._observed.values), 0)), 0, False
        )
        return Correlated.joined([nothing, *self._lasting, *(self._layers() if layers else ())])

    @cached_property
    def _lasting(self) -> list[Correlated]:
        """Each receiver's own, and the drift of the emitter's frequency."""
        if not self._is_series:
            return []
        shape, found = self._rows[0].used.shape, []
        for column, fading in zip(self._own.columns, self._own.fading, strict=True):
            kept, is_constant = (
                np.moveaxis(np.broadcast_to(each, shape), 0, -1)[:, :, None]
                for each in (fading.kept, fading.is_constant)
            )
            found.append(Correlated.of(self._effects(column), kept, is_constant))
        for drift in (each for each in self._model.unknowns if each.state == "drift_m_s2"):
            effects = self._effects([row.sensitivity(drift, self._lag_s) for row in self._rows])
            kept = np.arange(len(effects)).reshape(-1, 1, 1, 1) > 0
            found.append(
                Correlated.of(drift.prior * effects.sum(axis=-1, keepdims=True), kept, True)
            )
        return found

    def _layers(self) -> Iterator[Correlated]:
        """The atmosphere's errors add up over the receivers before they are squared."""
        for layer in atmosphere.uncertain(self._model):
            kept, is_constant, _ = atmosphere.fading(layer, self._model, self._lag_s)
            for column in atmosphere.effects(layer, self._rows):
                effects = self._effects(column).sum(axis=-1, keepdims=True)
                yield Correlated.of(effects, kept[..., None, None], is_constant)
