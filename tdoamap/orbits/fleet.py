"""Fixed and orbiting satellites together, as the arrays that the formulas take."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.antennas import DISH_TARGET, Beam, Beams
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import rotation_velocity
from tdoamap.accuracy.looks import ONE_LOOK, Looks
from tdoamap.accuracy.model import Receivers
from tdoamap.orbits.motion import Orbit, grouped

Triple = tuple[float, float, float]
_STATES_AT_ONCE = 200_000


class Fixed(NamedTuple):
    """A state that holds at every time, in Earth-fixed axes."""

    position_m: Triple
    velocity_m_s: Triple = (0.0, 0.0, 0.0)
    inertial: bool = False


@dataclass(frozen=True)
class Satellite:
    """A receiver, in orbit or fixed.

    `traits` are its errors and gains, by scenario key and in SI units; those that are zero are left
    out. An error of its state is a triple: along-track, cross-track and radial.

    `dish_target` is the motion of the receiver at which the emitter's dish points. Each satellite
    carries it, so that a fleet of only some of them still knows where that is.
    """

    name: str
    motion: Fixed | Orbit
    traits: Mapping[str, float | Triple]
    beam: Beam | None = None
    dish_target: Fixed | Orbit | None = None

    @property
    def orbit(self) -> Orbit | None:
        """Its orbit; None if it is fixed."""
        return None if isinstance(self.motion, Fixed) else self.motion

    @property
    def absence(self) -> str:
        """The words for its state at a time when it is not present, such as `decayed`."""
        return self.orbit.absence if self.orbit else ""

    @property
    def why_absent(self) -> str:
        """`absence` with a verb, to follow the satellite's name in a sentence."""
        return f"{'has' if self.absence == 'decayed' else 'is'} {self.absence}"


class Fleet:
    """The satellites of a scenario, ready to be asked for their states."""

    def __init__(self, satellites: Sequence[Satellite]) -> None:
        motions = [each.motion for each in satellites]
        self._groups = grouped(motions)
        fixed = [m if isinstance(m, Fixed) else Fixed((0, 0, 0), inertial=True) for m in motions]
        self._state = np.array([each[:2] for each in fixed], float).transpose(1, 2, 0)[..., None]
        self._inertial = np.array([[each.inertial] for each in fixed])
        self._orbits = np.array([[each.orbit is not None] for each in satellites])
        self._traits: dict[str, Array] = {}
        for index, satellite in enumerate(satellites):
            for key, value in satellite.traits.items():
                if key not in self._traits:
                    self._traits[key] = np.zeros((*np.shape(value), len(satellites), 1))
                self._traits[key][..., index, 0] = value
        beams = [each.beam for each in satellites]
        self._beams = Beams(beams) if any(beams) else None
        # Designs that are evaluated side by side may each have their own target.
        targets = {id(s.dish_target): s.dish_target for s in satellites if s.dish_target}
        self._targets = Fleet([Satellite("", m, {}) for m in targets.values()]) if targets else None
        rows = {key: row for row, key in enumerate(targets)}
        self._target_rows = [rows.get(id(each.dish_target), 0) for each in satellites]

    def at(self, times_s: Array, looks: Looks = ONE_LOOK) -> Receivers:
        """The states at these times, `(satellite, step)`, each the start of a series of looks."""
        first = self._at(times_s, directed=False)
        if looks.count == 1:
            return first
        elapsed_s = np.repeat(looks.elapsed_s, len(times_s))
        every = self.in_series(np.tile(times_s, looks.count) + elapsed_s, looks.count)
        every = every.having(elapsed_s=np.broadcast_to(elapsed_s, every.present.shape))
        by_look = every.each(lambda a: a.reshape(*a.shape[:-1], looks.count, -1).swapaxes(-3, -2))
        return replace(first, looks=by_look)

    def in_series(self, times_s: Array, looks: int) -> Receivers:
        """The states at times of which one fix combines so many `looks`, `(satellite, time)`.

        An orbit's errors keep to its own axes as it turns, so they have those even if all their
        sigmas are equal.
        """
        states = self._at(times_s, directed=looks > 1)
        return states.having(orbits=np.broadcast_to(self._orbits, states.present.shape))

    def _at(self, times_s: Array, *, directed: bool) -> Receivers:
        position_m, velocity_m_s = np.repeat(self._state, len(times_s), axis=-1)
        present = np.ones(position_m.shape[1:], bool)
        for rows, group in self._groups:
            position, velocity, good = group.states(times_s)
            # An absent satellite is parked at the Earth's centre, where it spreads no NaN.
            position_m[:, rows] = np.where(good, position, 0)
            velocity_m_s[:, rows] = np.where(good, velocity, 0)
            present[rows] = good
        traits = {}
        for key, values in self._traits.items():
            if values.ndim == 3 and (directed or np.ptp(values, axis=0).any()):
                traits[key] = _track_axes(position_m, velocity_m_s) * values[:, None]
            else:
                traits[key] = np.broadcast_to(values.reshape(-1, len(present), 1)[0], present.shape)
        if self._beams:
            traits |= self._beams.traits(position_m)
        if self._targets:
            traits[DISH_TARGET] = self._targets.at(times_s).position_m[:, self._target_rows]
        if self._inertial.any():
            velocity_m_s -= self._inertial * rotation_velocity(position_m)
        index = np.broadcast_to(np.arange(len(present))[:, None], present.shape)
        return Receivers(position_m, velocity_m_s, present, traits, index)

    def in_parts(self, times_s: Array, looks: Looks = ONE_LOOK) -> Iterator[tuple[int, Receivers]]:
        """The states a bounded number at a time, each part with the index of its first step."""
        size = max(1, _STATES_AT_ONCE // (len(self._inertial) * looks.count))
        for first in range(0, len(times_s), size):
            yield first, self.at(times_s[first : first + size], looks)


def _track_axes(position_m: Array, velocity_m_s: Array) -> Array:
    """Unit vectors along the velocity, along r × v, and along their cross product."""
    # At rest any axes serve, as all three have the same sigma.
    along = _unit(np.where(velocity_m_s.any(axis=0), velocity_m_s, 1.0))
    cross = np.cross(_unit(position_m), along, axis=0)
    # In vertical flight any horizontal direction serves, as both have the same sigma.
    spare = np.cross(np.eye(3)[:, np.abs(along).argmin(axis=0)], along, axis=0)
    cross = _unit(np.where(np.linalg.norm(cross, axis=0) > 1e-9, cross, spare))
    return np.stack([along, cross, np.cross(along, cross, axis=0)])


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.maximum(np.linalg.norm(vector, axis=0), 1e-300))
