"""An operator's ephemeris: a satellite that is present only where it has states."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.orbits.arc import Arc
from tdoamap.orbits.elements import MU_M3_S2, mean_motion_rev_day
from tdoamap.orbits.frames import to_earth_fixed
from tdoamap.orbits.timescales import tai_s, utc_s

_ROUNDING_S = 1e-6
_FLIGHT_S = 2.0


@dataclass(frozen=True)
class Ephemeris:
    """An orbit given as arcs of tabulated states.

    Where arcs overlap, the later one holds. Ephemerides with equal states compare equal.
    """

    arcs: tuple[Arc, ...] = field(compare=False, repr=False)
    digest: bytes = field(init=False)
    absence = "outside its ephemeris"
    ages = False

    def __post_init__(self) -> None:
        digest = hashlib.sha256()
        for arc in self.arcs:
            numbers = np.concatenate([[arc.start_s, arc.stop_s], arc.times_s, arc.states.ravel()])
            digest.update(arc.frame.encode() + numbers.tobytes())
        object.__setattr__(self, "digest", digest.digest())

    @property
    def valid_s(self) -> list[tuple[float, float]]:
        """The stretches of UTC that the arcs cover, in order, with overlaps merged."""
        joined: list[tuple[float, float]] = []
        for start_s, stop_s in sorted(
            utc_s(np.array([(a.start_s, a.stop_s) for a in self.arcs])).tolist()
        ):
            if joined and start_s <= joined[-1][1]:
                start_s, stop_s = joined[-1][0], max(stop_s, joined.pop()[1])
            joined.append((start_s, stop_s))
        return joined

    @property
    def epoch_s(self) -> float:
        """The middle of the longest stretch."""
        return middle_s(*max(self.valid_s, key=lambda ends: ends[1] - ends[0]))

    @property
    def mean_motion_rev_day(self) -> float:
        """The osculating mean motion at the start, by vis-viva; zero if the orbit is not closed."""
        arc = self.arcs[0]
        radius_m, speed_m_s = np.linalg.norm(arc.at(np.array([arc.start_s]))[..., 0], axis=1)
        inverse_axis = float(2 / radius_m - speed_m_s**2 / MU_M3_S2)
        return mean_motion_rev_day(1 / inverse_axis) if inverse_axis > 0 else 0.0

    def during(self, start_s: float, stop_s: float) -> "Ephemeris":
        """The part that these times need, with a margin for a signal's flight.

        If it covers none of them, the end that is nearest to them is kept.
        """
        start_s, stop_s = tai_s(np.array([start_s - _FLIGHT_S, stop_s + _FLIGHT_S]))
        away_s = [max(arc.start_s - stop_s, start_s - arc.stop_s, 0) for arc in self.arcs]
        least_s = min(away_s)
        near = (arc for arc, far_s in zip(self.arcs, away_s, strict=True) if far_s == least_s)
        return Ephemeris(tuple(arc.during(start_s, stop_s) for arc in near))


def middle_s(start_s: float, stop_s: float) -> float:
    """A time about half way, on a whole minute if that is near."""
    half_s = (start_s + stop_s) / 2
    return 60.0 * math.floor(half_s / 60 + 0.5) if stop_s - start_s > 120 else half_s


class Interpolator:
    """Gives the states of a group of ephemerides."""

    def __init__(self, ephemerides: Sequence[Ephemeris]) -> None:
        self._ephemerides = ephemerides

    def states(self, times_s: Array) -> tuple[Array, Array, Array]:
        """Position, inertial velocity and presence, as `Propagator.states` gives them."""
        atomic_s = tai_s(times_s)
        frames = {arc.frame for each in self._ephemerides for arc in each.arcs}
        rotations = {frame: to_earth_fixed(frame, times_s) for frame in frames}
        states = np.zeros((2, 3, len(self._ephemerides), len(times_s)))
        present = np.zeros(states.shape[2:], bool)
        for index, ephemeris in enumerate(self._ephemerides):
            for arc in ephemeris.arcs:
                beyond_s = np.maximum(arc.start_s - atomic_s, atomic_s - arc.stop_s)
                if (inside := beyond_s <= _ROUNDING_S).any():
                    states[:, :, index, inside] = np.einsum(
                        "tij,vjt->vit", rotations[arc.frame][inside], arc.at(atomic_s[inside])
                    )
                    present[index] |= inside
        return states[0], states[1], present
