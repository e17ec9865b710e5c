"""What a descent solves: combinations of the sought emitter's rows, with all else held fixed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tdoamap.accuracy.arrays import Array, length, total
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.estimator.gains import Gains, least_squares
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import Reception
from tdoamap.accuracy.sight import Sight
from tdoamap.solver.observed import Slot
from tdoamap.solver.surface import Surface


@dataclass(frozen=True)
class Equations:
    """`basis` · rows = `values`, for a batch of events.

    `places` are `(3, event)`: latitude, longitude and altitude. An emitter that stands on an
    elevation model moves along its surface, and is at `altitude_m` where that is unknown.
    """

    model: Model
    receivers: Receivers
    slots: tuple[Slot, ...]
    basis: Array
    values: Array
    altitude_m: Array

    @property
    def surface(self) -> Surface | None:
        return Surface.of(self.model)

    def take(self, events: Array) -> Self:
        return replace(
            self,
            receivers=self.receivers.each(lambda array: array.take(events, axis=-1)),
            basis=self.basis.take(events, axis=-1),
            values=self.values.take(events, axis=-1),
            altitude_m=self.altitude_m[events],
        )

    def weighted(self, weights: Array) -> Self:
        """Multiplied by `(event, equation, equation)` matrices."""
        basis = np.einsum("eij,jsne->isne", weights, self.basis, order="C")
        return replace(self, basis=basis, values=applied(weights, self.values))

    def sight(self, places: Array | Sites) -> Sight:
        sites = places if isinstance(places, Sites) else Sites(self.model.earth, *places)
        return Sight(self.receivers, sites)

    def _rows(self, sight: Sight) -> list[Row]:
        reception = Reception(self.model, sight)
        return [kind(reception, self.receivers.present, index) for _, kind, index in self.slots]

    def stood(self, places: Array) -> Array:
        """The places moved up or down onto the surface, if there is one."""
        if (surface := self.surface) is None:
            return places
        alt_m = surface.alt_m(places[0], places[1])
        return np.stack([places[0], places[1], np.where(np.isnan(alt_m), self.altitude_m, alt_m)])

    def moved(self, sites: Sites, step_m: Array) -> Sites:
        """The places reached by `(unknown, event)` steps."""
        east_m, north_m, *up_m = np.where(np.isfinite(step_m), step_m, 0.0)
        up_m = [np.clip(each, -3e6 - sites.alt_m, 1e10 - sites.alt_m) for each in up_m]
        there = sites.moved(east_m, north_m, *up_m)
        if self.surface is None:
            return there
        return there.at_height(self.stood(np.array([there.lat_deg, there.lon_deg]))[2])

    def linearised(self, sight: Sight) -> Array:
        """`(1 + unknown, equation, event)`: measured less predicted, and then the gradients."""
        if (surface := self.surface) is None:
            return self.in_space(sight, self.model.unknowns.free)
        found = self.in_space(sight)
        found[1:3] += found[3] * np.array(surface.slopes(sight.sites))[:, None]
        return found[:3]

    def in_space(self, sight: Sight, axes: int = 3) -> Array:
        """The same with the gradients east, north and up, whatever the unknowns are."""
        parts = [[row.value, *row.gradient[:axes]] for row in self._rows(sight)]
        found: Array = np.einsum("rsne,skne->kre", self.basis, np.array(parts))
        found[0] = self.values - found[0]
        return found

    def bending(self, sight: Sight) -> Array:
        """About the most that each equation's gradient changes in a metre, `(equation, event)`."""
        sizes = [length(*row.gradient) * sight.per_range for row in self._rows(sight)]
        return np.asarray(np.einsum("rsne,sne->re", np.abs(self.basis), np.array(sizes)))

    def rounding(self, sight: Sight) -> Array:
        """A bound on the length of the residuals' rounding error, for each event."""
        size_m = np.linalg.norm(self.receivers.position_m, axis=0) + self.model.earth.radius_m
        sizes = [
            np.abs(row.value) + size_m * np.linalg.norm(row.gradient, axis=0)
            for row in self._rows(sight)
        ]
        spread = np.einsum("rsne,sne->e", self.basis**2, np.square(sizes))
        return np.asarray(np.finfo(float).eps * np.sqrt(spread))


def solved(linearised: Array) -> Gains:
    """The least-squares gains of some linearised equations."""
    gains = least_squares([[slope] for slope in linearised[1:]])
    return Gains([np.asarray(gain) for [gain] in gains])


def unexplained(linearised: Array) -> Array:
    """The residuals that are left after the best linear step."""
    step = np.array(solved(linearised).shift(linearised[0]))
    return np.asarray(linearised[0] - total(linearised[1:], step[:, None]))


def applied(matrices: Array, rows: Array) -> Array:
    """`(event, i, j)` matrices times `(..., j, event)` rows."""
    return np.asarray(np.einsum("eij,...je->...ie", matrices, rows))
