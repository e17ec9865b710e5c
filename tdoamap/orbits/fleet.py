"""Fixed and orbiting satellites together, as the arrays that the formulas take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import rotation_velocity
from tdoamap.accuracy.model import Receivers
from tdoamap.orbits.elements import Elements
from tdoamap.orbits.propagation import Propagator

Triple = tuple[float, float, float]
_STATES_AT_ONCE = 200_000


class Fixed(NamedTuple):
    """A state that holds at every time, in Earth-fixed axes."""

    position_m: Triple
    velocity_m_s: Triple = (0.0, 0.0, 0.0)
    inertial: bool = False


@dataclass(frozen=True)
class Satellite:
    """A receiver. `position_sigma_m` is along-track, cross-track and radial."""

    name: str
    motion: Fixed | Elements
    position_sigma_m: Triple = (0.0, 0.0, 0.0)
    clock_sigma_m: float = 0.0
    velocity_sigma_m_s: float = 0.0


class Fleet:
    """The satellites of a scenario, ready to be asked for their states."""

    def __init__(self, satellites: Sequence[Satellite]) -> None:
        motions = [each.motion for each in satellites]
        self._orbiting = np.array([isinstance(motion, Elements) for motion in motions])
        orbits = [motion for motion in motions if isinstance(motion, Elements)]
        self._propagator = Propagator(orbits) if orbits else None
        fixed = [m if isinstance(m, Fixed) else Fixed((0, 0, 0), inertial=True) for m in motions]
        self._state = np.array([each[:2] for each in fixed], float).transpose(1, 2, 0)[..., None]
        self._inertial = np.array([[each.inertial] for each in fixed])
        self._sigma_m = np.array([each.position_sigma_m for each in satellites], float).T[..., None]
        self._clock_m = np.array([[each.clock_sigma_m] for each in satellites], float)
        self._speed_m_s = np.array([[each.velocity_sigma_m_s] for each in satellites], float)

    def at(self, times_s: Array) -> Receivers:
        """The states at these times, `(satellite, step)`."""
        position_m, velocity_m_s = np.repeat(self._state, len(times_s), axis=-1)
        present = np.ones(position_m.shape[1:], bool)
        if self._propagator is not None:
            position, velocity, good = self._propagator.states(times_s)
            # A decayed satellite is parked at the Earth's centre, where it spreads no NaN.
            position_m[:, self._orbiting] = np.where(good, position, 0)
            velocity_m_s[:, self._orbiting] = np.where(good, velocity, 0)
            present[self._orbiting] = good
        directed = np.ptp(self._sigma_m, axis=0) > 0
        axes = None
        if directed.any():
            axes = _track_axes(position_m, velocity_m_s) * (self._sigma_m * directed)[:, None]
        return Receivers(
            position_m=position_m,
            velocity_m_s=velocity_m_s - self._inertial * rotation_velocity(position_m),
            present=present,
            clock_var=np.broadcast_to(self._clock_m**2, present.shape),
            velocity_var=np.broadcast_to(self._speed_m_s**2, present.shape),
            position_var=np.broadcast_to(self._sigma_m[0] ** 2 * ~directed, present.shape),
            error_axes=axes,
        )

    def in_parts(self, times_s: Array) -> Iterator[tuple[int, Receivers]]:
        """The states a bounded number at a time, each part with the index of its first step."""
        size = max(1, _STATES_AT_ONCE // len(self._orbiting))
        for first in range(0, len(times_s), size):
            yield first, self.at(times_s[first : first + size])


def _track_axes(position_m: Array, velocity_m_s: Array) -> Array:
    """Unit vectors along the velocity, along r × v, and along their cross product."""
    along = _unit(velocity_m_s)
    cross = np.cross(_unit(position_m), along, axis=0)
    # In vertical flight any horizontal direction serves, as both have the same sigma.
    spare = np.cross(np.eye(3)[:, np.abs(along).argmin(axis=0)], along, axis=0)
    cross = _unit(np.where(np.linalg.norm(cross, axis=0) > 1e-9, cross, spare))
    return np.stack([along, cross, np.cross(along, cross, axis=0)])


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.maximum(np.linalg.norm(vector, axis=0), 1e-300))
