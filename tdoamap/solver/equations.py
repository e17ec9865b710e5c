"""What a descent solves: combinations of the sought emitter's rows, with all else held fixed."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from tdoamap.accuracy.arrays import Array, length, total
from tdoamap.accuracy.estimator.across_looks import AcrossLooks
from tdoamap.accuracy.estimator.gains import Gains, least_squares
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import Reception
from tdoamap.accuracy.sight import Sight
from tdoamap.accuracy.unknowns import EAST, NORTH, UP, Unknown
from tdoamap.solver.emitter import Emitter
from tdoamap.solver.observed import Slot
from tdoamap.solver.surface import Surface
from tdoamap.solver.whitening import Whitening, across_looks, within_looks

VELOCITY = Unknown("velocity_m_s", 0), Unknown("velocity_m_s", 1)


class Geometry(NamedTuple):
    """An `emitter`, the same `at_looks`, how its vectors `turn` on the way, and its `sight`."""

    emitter: Emitter
    at_looks: Emitter
    turn: Array
    sight: Sight


@dataclass(frozen=True)
class Equations:
    """`basis` · rows = `values` in each look, for a batch of events.

    `used` marks the `(receiver, look, event)` that measure the emitter, and `lag_s` is each look's
    time less that of the fix. An emitter that stands on an elevation model moves along its surface,
    and is at `altitude_m` where that is unknown.
    """

    model: Model
    receivers: Receivers
    slots: tuple[Slot, ...]
    basis: Array
    values: Array
    used: Array
    lag_s: Array
    altitude_m: Array
    across: AcrossLooks | None = None

    @property
    def surface(self) -> Surface | None:
        return Surface.of(self.model)

    def take(self, events: Array) -> Self:
        def chosen(array: Array) -> Array:
            return np.asarray(array.take(events, axis=-1))

        # Of the traits, rows need only the direction that was measured.
        traits = {key: each for key, each in self.receivers.traits.items() if key == "aim"}
        return replace(
            self,
            receivers=replace(self.receivers, traits=traits).each(chosen),
            basis=chosen(self.basis),
            values=chosen(self.values),
            used=chosen(self.used),
            lag_s=chosen(self.lag_s),
            altitude_m=chosen(self.altitude_m),
            across=self.across and self.across.take(events),
        )

    def weighted(self, whitening: Whitening) -> Self:
        """The equations whose `linearised` rows have independent errors of unit size."""
        basis = np.einsum("leij,jsnle->isnle", whitening.within, self.basis, order="C")
        values = within_looks(whitening.within, self.values)
        return replace(self, basis=basis, values=values, across=whitening.across)

    def emitter(self, places: Array) -> Emitter:
        """At these places, moved up or down onto the surface if there is one."""
        return stood(self.model, Emitter.of(self.model.earth, places), self.altitude_m)

    def moved(self, emitter: Emitter, step: Array) -> Emitter:
        """After `(unknown, event)` steps."""
        step, unknowns = np.where(np.isfinite(step), step, 0.0), self.model.unknowns
        alt_m = emitter.sites.alt_m
        up_m = np.clip(step[2], -3e6 - alt_m, 1e10 - alt_m) if unknowns.has_height else 0.0
        if emitter.velocity is not None:
            east, north = step[unknowns.velocity]
            emitter = replace(emitter, velocity=emitter.velocity + east + 1j * north)
        there, _ = emitter.moved(step[0] + 1j * step[1], up_m)
        return stood(self.model, there, self.altitude_m)

    def geometry(self, emitter: Emitter) -> Geometry:
        at_looks, turn = emitter.at_looks(self.lag_s)
        if at_looks is not emitter:
            at_looks = stood(self.model, at_looks, self.altitude_m)
        return Geometry(
            emitter, at_looks, turn, Sight(at_looks.seeing(self.receivers), at_looks.sites)
        )

    def linearised(self, geometry: Geometry) -> Array:
        """`(1 + unknown, row, event)`, if weighted: measured less predicted, then the gradients."""
        columns = self.by_look(geometry, height=self.model.unknowns.has_height)
        return self._with_priors(across_looks(self.across, columns), geometry.emitter)

    def in_space(self, geometry: Geometry) -> Array:
        """The same with the gradients east, north and up first, as if there were no surface."""
        free = replace(self, model=self.model.without_hills())
        columns = free.by_look(geometry, height=True)
        return self._with_priors(across_looks(self.across, columns), geometry.emitter)

    def by_look(self, geometry: Geometry, *, height: bool = False, velocity: bool = False) -> Array:
        """`(1 + unknown, equation, look, event)`: the residuals, and their gradients.

        Those are in east and north, the `height` if asked for, and the `velocity` if asked for or
        solved for.
        """
        surface, moving, rows = self.surface, geometry.at_looks.velocity, self._rows(geometry.sight)
        unknowns = [EAST, NORTH, *[UP] * (height or surface is not None)]
        unknowns += VELOCITY if velocity or moving is not None else ()
        parts = [
            [row.value, *(row.sensitivity(each, self.lag_s) for each in unknowns)] for row in rows
        ]
        found: Array = np.einsum("rsnle,sknle->krle", self.basis, np.array(parts))
        found[0] = self.values - found[0]
        if surface is None and moving is None:
            return found
        # A move also lifts the emitter with the ground, and tilts its velocity with the horizon.
        indirect = np.zeros((), complex)
        if surface:
            east, north = surface.slopes(geometry.at_looks.sites)
            indirect = found[3] * (east + 1j * north)
            found = found if height else np.delete(found, 3, axis=0)
        if moving is not None:
            climbs = [row.gradient_in("velocity_m_s")[2] * self.used for row in rows]
            climb = np.einsum("rsnle,snle->rle", self.basis, np.array(climbs))
            indirect = indirect - climb * moving / self.model.earth.radius_m
        for pair, lever in [
            (found[1:3], 1.0),
            *[(found[-2:], self.lag_s)] * (VELOCITY[0] in unknowns),
        ]:
            turned = (pair[0] + 1j * pair[1] + lever * indirect) / geometry.turn
            pair[:] = turned.real, turned.imag
        return found

    def _with_priors(self, rows: Array, emitter: Emitter) -> Array:
        """The velocity's prior counts as two more measurements, of zero."""
        if emitter.velocity is None:
            return rows
        priors = np.zeros((len(rows), 2, rows.shape[2]))
        priors[0] = -emitter.velocity.real, -emitter.velocity.imag
        priors[-2, 0] = priors[-1, 1] = 1
        sigma_m_s = self.model.unknowns[self.model.unknowns.velocity[0]].prior
        return np.concatenate([rows, priors / sigma_m_s], axis=1)

    def _rows(self, sight: Sight) -> list[Row]:
        reception = Reception(self.model, sight)
        return [kind(reception, self.used, index) for _, kind, index in self.slots]

    def ranges_m(self, sight: Sight) -> tuple[Array, Array]:
        """For each event, the least and the mean range of the receivers that measure it."""
        least_m = np.where(self.used, sight.range_m, np.inf).min(axis=(0, 1))
        return least_m, (sight.range_m * self.used).sum(axis=(0, 1)) / self.used.sum(axis=(0, 1))

    def bending(self, sight: Sight) -> Array:
        """For each event, about the most that any equation's gradient changes in a metre."""
        sizes = [length(*row.gradient) * sight.per_range for row in self._rows(sight)]
        each = np.einsum("rsnle,snle->rle", np.abs(self.basis), np.array(sizes))
        return np.asarray(each.max(axis=(0, 1)) * self._magnification)

    def rounding(self, sight: Sight) -> Array:
        """A bound on the length of the residuals' rounding error, for each event."""
        size_m = np.linalg.norm(self.receivers.position_m, axis=0) + self.model.earth.radius_m
        sizes = [
            np.abs(row.value) + size_m * np.linalg.norm(row.gradient, axis=0)
            for row in self._rows(sight)
        ]
        spread = np.einsum("rsnle,snle->e", self.basis**2, np.square(sizes))
        return np.asarray(np.finfo(float).eps * np.sqrt(spread) * self._magnification)

    @property
    def _magnification(self) -> Array | float:
        return self.across.magnification if self.across else 1.0


def stood(model: Model, emitter: Emitter, otherwise_m: Array) -> Emitter:
    """The emitter on the model's surface, if it has one; at `otherwise_m` where it is unknown."""
    if (surface := Surface.of(model)) is None:
        return emitter
    alt_m = surface.alt_m(emitter.sites.lat_deg, emitter.sites.lon_deg)
    return replace(
        emitter, sites=emitter.sites.at_height(np.where(np.isnan(alt_m), otherwise_m, alt_m))
    )


def solved(linearised: Array) -> Gains:
    """The least-squares gains of some linearised equations."""
    gains = least_squares([[slope] for slope in linearised[1:]])
    return Gains([np.asarray(gain) for [gain] in gains])


def unexplained(linearised: Array) -> Array:
    """The residuals that are left after the best linear step."""
    step = np.array(solved(linearised).shift(linearised[0]))
    return np.asarray(linearised[0] - total(linearised[1:], step[:, None]))
