"""A batch of events of one shape, and the model's errors and corrections around given places."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, dot
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.errors import atmosphere, sources_of
from tdoamap.accuracy.errors.noise import PairNoise
from tdoamap.accuracy.errors.signal import SignalNoise
from tdoamap.accuracy.errors.source import Share
from tdoamap.accuracy.estimator.gains import Gains, resolved
from tdoamap.accuracy.estimator.weights import floors, together
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.solver.equations import Equations, applied, solved
from tdoamap.solver.flight import receptions_in_flight
from tdoamap.solver.observed import SOUGHT, Observed, Slot
from tdoamap.solver.pairs import WeightedPairs, weighted_pairs

# What stands in for a variance of zero, as a share of the largest. Less would make the cost's
# valleys too thin to follow.
_LEAST_VARIANCE = 1e-11


@dataclass(frozen=True)
class Problem:
    """`receivers` is `(receiver, event)`.

    `altitude_m` is only a first guess with `solve_height`, and where the emitter stands on hills.
    """

    model: Model
    receivers: Receivers
    altitude_m: Array
    slots: tuple[Slot, ...]
    observed: Observed

    @property
    def spare(self) -> int:
        """How many more independent measurements of the sought emitter there are than unknowns."""
        own = [slot.emitter == SOUGHT for slot in self.slots]
        return (
            int(self.observed.basis[:, own, :, 0].any(axis=(1, 2)).sum()) - self.model.unknowns.free
        )

    def take(self, events: Array) -> "Problem":
        return replace(
            self,
            receivers=self.receivers.pick(slice(None), events),
            altitude_m=self.altitude_m[events],
            observed=self.observed.take(events),
        )


class Linearisation:
    """A problem as it looks from one place for each event. Matrices are `(event, equation, …)`."""

    def __init__(self, problem: Problem, places: Array) -> None:
        self.problem, self.model, self.basis = problem, problem.model, problem.observed.basis
        heard = receptions_in_flight(
            self.model, problem.receivers, Sites(self.model.earth, *places)
        )
        self.sight = heard[SOUGHT].sight
        self.rows = [
            slot.kind(heard[slot.emitter], used, slot.row)
            for slot, used in zip(problem.slots, np.asarray(self.basis.any(axis=0)), strict=True)
        ]
        self._own = [k for k, slot in enumerate(problem.slots) if slot.emitter == SOUGHT]
        self.used: Array = np.any([self.rows[k].used for k in self._own], axis=0)
        """The receivers that measure the sought emitter."""

    @cached_property
    def equations(self) -> Equations:
        """With all that is known taken out: the references, the relay's leg and the atmosphere."""
        known = np.zeros(self.basis.shape[1:])
        for each, row in zip(known, self.rows, strict=True):
            each += (
                row.relayed
                + atmosphere.delay_m(row)
                + (row.value if row.reception.reference else 0)
            )
        values = self.problem.observed.values + (self.pairs.correction if self.pairs else 0)
        return Equations(
            self.model,
            self.sight.receivers,
            tuple(self.problem.slots[k] for k in self._own),
            self.basis[:, self._own],
            values - np.einsum("rsne,sne->re", self.basis, known),
            self.problem.altitude_m,
        )

    @cached_property
    def pairs(self) -> WeightedPairs | None:
        """None without a signal, when all pairs of a kind are as good as each other."""
        return weighted_pairs(self.problem.observed, self.rows) if self.model.signal else None

    @cached_property
    def linearised(self) -> Array:
        return self.equations.linearised(self.sight)

    @property
    def calibrated(self) -> Array:
        """The residuals, less the errors that those of the references tell of."""
        residual: Array = self.linearised[0]
        if len(self._own) == len(self.rows):
            return residual
        sigma = np.linalg.norm(self.root, axis=2).T
        theirs = ~self.basis[:, self._own].any(axis=(1, 2)) & (sigma > 0)
        scale = np.where(theirs, 1 / sigma, 0.0)
        inverse = np.linalg.pinv(np.nan_to_num(self.root * scale.T[..., None]), rtol=1e-10)
        return np.asarray(residual - applied(self.root, applied(inverse, residual * scale)))

    @cached_property
    def _shares(self) -> tuple[Share, Share]:
        """Of the receivers' own errors, and of all. Those of pairs depend on the pairs measured."""
        sources = sources_of(self.model, self.problem.receivers.traits)
        shares = {source: source.share(self.rows) for source in sources}
        for source, share in shares.items():
            if isinstance(source, SignalNoise) and self.pairs:
                slots = zip(self.rows, share.variances, self.pairs.incomplete, strict=True)
                shares[source] = Share(
                    [
                        every
                        if every is None
                        else np.where(some, source.shared_variance(row), every)
                        for row, every, some in slots
                    ]
                )
        own = [share for source, share in shares.items() if not isinstance(source, PairNoise)]
        return together(own, len(self.rows)), together([*shares.values()], len(self.rows))

    def _combined(self, column: Entries) -> Array:
        """`(equation, receiver, event)`: what an error with this effect on each slot does."""
        return dot(list(np.moveaxis(self.basis, 1, 0)), column)

    def _root(self, errors: Share) -> Array:
        """A matrix whose square is the equations' covariance, the pairs' errors included."""
        parts = [
            self.basis[:, slot] * np.sqrt(variance)
            for slot, variance in enumerate(errors.variances)
            if variance is not None
        ]
        parts += map(self._combined, errors.columns)
        pair_var = self.problem.observed.pair_var
        if self.pairs:
            pair_var = pair_var * ~self.pairs.root.any(axis=2).T
            parts.append(np.moveaxis(self.pairs.root, 0, -1))
        parts.append(np.eye(len(pair_var))[..., None] * np.sqrt(pair_var))
        return np.moveaxis(np.concatenate(parts, axis=1), -1, 0)

    @cached_property
    def root(self) -> Array:
        """Of every error that is stated."""
        return np.concatenate([self._root(self._shares[0]), self._layers], axis=-1)

    @cached_property
    def _layers(self) -> Array:
        """The atmosphere's errors add up over the receivers before they are squared."""
        equations, _, _, events = self.basis.shape
        columns = [
            c for k in atmosphere.uncertain(self.model) for c in atmosphere.effects(k, self.rows)
        ]
        found = [self._combined(column).sum(axis=1) for column in columns]
        return np.reshape(found, (-1, equations, events)).T

    @cached_property
    def _floored(self) -> Share:
        """With no errors stated at all, rows count as good to a metre."""
        own, every = self._shares
        return together([own, Share(floors(self.rows, every, _LEAST_VARIANCE))], len(self.rows))

    @cached_property
    def whitener(self) -> Array:
        """W with W C Wᵀ = I, for the covariance C of all the errors."""
        return _inverse_root(np.concatenate([self._root(self._floored), self._layers], axis=-1))

    @cached_property
    def weights(self) -> Array:
        """The estimator's, without the atmosphere. Least squares gives all the mean error."""
        errors = self._floored
        if not self.model.optimal:
            errors = Share([v if v is None else v.mean(axis=0) for v in errors.variances])
        return _inverse_root(self._root(errors))

    @property
    def weighted(self) -> Equations:
        return self.equations.weighted(self.weights)

    @cached_property
    def gains(self) -> Gains:
        """How an error in each equation moves the fix."""
        white = solved(applied(self.weights, self.linearised))
        return Gains([applied(self.weights.mT, axis) for axis in white.axes])

    @property
    def resolved(self) -> Array:
        """The maps' test for singular geometry."""
        of_rows = np.einsum("rsne,kre->skne", self.equations.basis, self.gains.axes)
        return resolved([self.rows[k] for k in self._own], [Gains(each) for each in of_rows])


def _inverse_root(root: Array) -> Array:
    """By QR, since forming the covariance would lose half the digits."""
    return np.linalg.inv(np.asarray(np.linalg.qr(root.mT, mode="r")).mT)
