"""A batch of events of one shape, and their equations and weights around given places."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, total_over_looks
from tdoamap.accuracy.errors import atmosphere
from tdoamap.accuracy.estimator.gains import Gains, resolved
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.sight import Sight
from tdoamap.solver.emitter import Emitter
from tdoamap.solver.equations import Equations, Geometry, solved, stood
from tdoamap.solver.flight import receptions_in_flight
from tdoamap.solver.observed import SOUGHT, Observed, Slot
from tdoamap.solver.pairs import WeightedPairs, weighted_pairs
from tdoamap.solver.stated_errors import StatedErrors
from tdoamap.solver.whitening import Whitening, as_matrices

RECEIVER_LIMIT = 300
"""Of one event."""


@dataclass(frozen=True)
class Problem:
    """`receivers` is `(receiver, look, event)`, and its trait `elapsed_s` is the time since the
    fix's.

    `altitude_m` is only a first guess with `solve_height`, and where the emitter stands on hills.
    """

    model: Model
    receivers: Receivers
    altitude_m: Array
    slots: tuple[Slot, ...]
    observed: Observed

    @property
    def own(self) -> list[int]:
        """The slots of the sought emitter."""
        return [k for k, slot in enumerate(self.slots) if slot.emitter == SOUGHT]

    @property
    def lag_s(self) -> Array:
        """`(look, event)`: each look's time less that for which the emitter's place is sought."""
        return np.asarray(self.receivers.traits["elapsed_s"][0])

    @cached_property
    def used(self) -> Array:
        """`(receiver, look, event)`: those that measure the sought emitter."""
        return np.asarray(self.observed.basis[:, self.own].any(axis=(0, 1)))

    @cached_property
    def lasting_offsets(self) -> Array:
        """`(slot, equation, look, event)`: what an offset that lasts through the looks adds.

        It adds nothing to a difference, whose weights of the receivers sum to zero.
        """
        lasting = [slot.kind.offset_lasts for slot in self.slots]
        return np.asarray(self.observed.basis[:, lasting].sum(axis=2).round(9).swapaxes(0, 1))

    def independent(self, slots: list[int] | slice = slice(None)) -> Array:
        """For each event, how many independent measurements these slots hold."""
        equations = self.observed.basis[:, slots].any(axis=(1, 2))
        offsets = (self.lasting_offsets * equations).any(axis=(1, 2))
        return np.asarray(equations.sum(axis=(0, 1)) - offsets.sum(axis=0))

    @property
    def spare(self) -> int:
        """The fewest independent measurements that any event has beyond its unknowns."""
        return int(self.independent(self.own).min()) - self.model.unknowns.free

    def take(self, events: Array) -> "Problem":
        return replace(
            self,
            receivers=self.receivers.pick(slice(None), events),
            altitude_m=self.altitude_m[events],
            observed=self.observed.take(events),
        )


class Linearisation:
    """A problem as it looks from one place for each event."""

    def __init__(self, problem: Problem, places: Array) -> None:
        self.problem, self.model, self.basis = problem, problem.model, problem.observed.basis
        emitter = Emitter.of(self.model.earth, places)
        at_looks, turn = emitter.at_looks(problem.lag_s)
        if at_looks is not emitter:
            at_looks = stood(self.model, at_looks, problem.altitude_m)
        heard = receptions_in_flight(self.model, problem.receivers, at_looks.sites)
        self._flown = heard[SOUGHT].sight.receivers
        if at_looks.velocity is not None:
            sight = Sight(at_looks.seeing(self._flown), at_looks.sites)
            heard[SOUGHT] = replace(heard[SOUGHT], sight=sight)
        self.reception = heard[SOUGHT]
        self.geometry = Geometry(emitter, at_looks, turn, self.reception.sight)
        self.rows = [
            slot.kind(heard[slot.emitter], used, slot.row)
            for slot, used in zip(problem.slots, np.asarray(self.basis.any(axis=0)), strict=True)
        ]

    @cached_property
    def equations(self) -> Equations:
        """With all that is known taken out: the references, the relay's leg and the atmosphere."""
        problem, known = self.problem, np.zeros(self.basis.shape[1:])
        for each, row in zip(known, self.rows, strict=True):
            each += row.relayed + atmosphere.delay_m(row)
            each += row.value if row.reception.reference else 0
        known[~self.basis.any(axis=0)] = 0  # of a receiver that is absent, it may be NaN
        values = problem.observed.values + (self.pairs.correction if self.pairs else 0)
        return Equations(
            self.model,
            self._flown,
            tuple(problem.slots[k] for k in problem.own),
            self.basis[:, problem.own],
            values - np.einsum("rsnle,snle->rle", self.basis, known),
            problem.used,
            problem.lag_s,
            problem.altitude_m,
        )

    @cached_property
    def pairs(self) -> WeightedPairs | None:
        """None without a signal, when all pairs of a kind are as good as each other."""
        return weighted_pairs(self.problem.observed, self.rows) if self.model.signal else None

    @cached_property
    def errors(self) -> StatedErrors:
        return StatedErrors(self.problem.observed, self.rows, self.pairs)

    @cached_property
    def residuals(self) -> Array:
        """`(equation, look, event)`: measured less predicted."""
        return np.asarray(self.equations.by_look(self.geometry)[0])

    @property
    def calibrated(self) -> Array:
        """The residuals, less the errors that those of the references tell of."""
        if len(self.problem.own) == len(self.rows):
            return self.residuals
        theirs = ~np.asarray(self.basis[:, self.problem.own].any(axis=(1, 2)))
        offsets = as_matrices(self.problem.lasting_offsets * theirs)
        whitening = Whitening.of(self.errors.floored.only(theirs), offsets)
        weighted = whitening.transposed(whitening((self.residuals * theirs)[None]))
        return np.asarray(self.residuals - self.errors.all.times(weighted)[0])

    @cached_property
    def weights(self) -> Whitening:
        """The estimator's."""
        return Whitening.of(self.errors.as_weighted, as_matrices(self.problem.lasting_offsets))

    @cached_property
    def whitening(self) -> Whitening:
        """For all the errors, by which the misfit is judged."""
        if self.errors.as_weighted is self.errors.floored:
            return self.weights
        return Whitening.of(self.errors.floored, as_matrices(self.problem.lasting_offsets))

    @cached_property
    def weighted(self) -> Equations:
        return self.equations.weighted(self.weights)

    @cached_property
    def linearised(self) -> Array:
        """Of the weighted equations."""
        return self.weighted.linearised(self.geometry)

    @cached_property
    def white(self) -> Equations:
        """The equations under `whitening`."""
        if self.whitening is self.weights:
            return self.weighted
        return self.equations.weighted(self.whitening)

    @cached_property
    def whitened(self) -> Array:
        """Those, linearised."""
        return (
            self.linearised if self.white is self.weighted else self.white.linearised(self.geometry)
        )

    @cached_property
    def white_gains(self) -> Gains:
        """How an error in each weighted row moves the fix."""
        return solved(self.linearised)

    @cached_property
    def _gains(self) -> tuple[Array, Array]:
        """Those of the equations themselves, and those of the velocity's prior."""
        white = np.array(self.white_gains.axes)
        measured = white.shape[1] - len(self.model.unknowns.velocity)
        return self.weights.transposed(white[:, :measured]), white[:, measured:]

    def shift(self, errors: Array) -> Array:
        """`(unknown, event)`: how `(equation, look, event)` errors move the fix."""
        return np.asarray(np.einsum("krle,rle->ke", self._gains[0], errors))

    @cached_property
    def covariance(self) -> Array:
        """`(event, unknown, unknown)`."""
        of_equations, of_priors = self._gains
        by_priors = np.einsum("ipe,jpe->eij", of_priors, of_priors)
        return np.asarray(np.nan_to_num(self.errors.all.covariance(of_equations) + by_priors))

    @property
    def resolved(self) -> Array:
        """The maps' test for singular geometry."""
        of_rows = np.einsum("rsnle,krle->sknle", self.equations.basis, self._gains[0])
        own = [self.rows[k] for k in self.problem.own]
        return resolved(own, [Gains(each, total_over_looks) for each in of_rows])
