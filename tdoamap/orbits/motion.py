"""What the rest of the program asks of an orbit, whether it is elements or an ephemeris."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.orbits.elements import Elements
from tdoamap.orbits.ephemeris import Ephemeris, Interpolator, middle_s
from tdoamap.orbits.propagation import Propagator


class Orbit(Protocol):
    """An orbit of any kind. Orbits are hashable, and equal if they give the same states."""

    @property
    def epoch_s(self) -> float:
        """A time at which the orbit is accurate."""

    @property
    def ages(self) -> bool:
        """Whether its error grows with the time from `epoch_s`."""

    @property
    def valid_s(self) -> list[tuple[float, float]]:
        """The stretches of time that it claims to cover, in order."""

    @property
    def absence(self) -> str:
        """The words for the satellite at a time that has no state, such as `decayed`."""

    @property
    def mean_motion_rev_day(self) -> float:
        """The number of revolutions in a day."""


class Group(Protocol):
    """Orbits of one kind, which give their states together."""

    def states(self, times_s: Array) -> tuple[Array, Array, Array]:
        """Position, inertial velocity and presence, as `Propagator.states` gives them."""


_GROUPS: dict[type, Callable[[Any], Group]] = {Elements: Propagator, Ephemeris: Interpolator}


def grouped(motions: Sequence[object]) -> list[tuple[list[int], Group]]:
    """The orbits among these motions by kind, each group with its indices."""
    return [
        (rows, group([motions[row] for row in rows]))
        for kind, group in _GROUPS.items()
        if (rows := [row for row, motion in enumerate(motions) if isinstance(motion, kind)])
    ]


def default_time(orbits: Sequence[Orbit]) -> tuple[float, str]:
    """The time for a scenario that gives none, and the words that say how it was chosen.

    It is a time that the most orbits cover: the newest epoch, if that is such a time.
    """
    starts_s, stops_s = np.sort([ends for orbit in orbits for ends in orbit.valid_s], axis=0).T
    edges_s = np.unique([starts_s, stops_s])
    edges_s = edges_s[np.isfinite(edges_s)].tolist()
    shared = sorted(pairwise(edges_s), key=lambda ends: ends[0] - ends[1])
    newest_s = max((orbit.epoch_s for orbit in orbits if orbit.ages), default=None)
    choices = [] if newest_s is None else [(newest_s, "the newest epoch")]
    choices += [(middle_s(*ends), "the middle of the ephemerides") for ends in shared]
    choices += [(edge_s, "the start of the ephemerides") for edge_s in edges_s]
    times_s = [time_s for time_s, _ in choices]
    covering = np.searchsorted(starts_s, times_s, "right") - np.searchsorted(stops_s, times_s)
    return choices[int(covering.argmax())]
