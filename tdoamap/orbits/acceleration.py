"""Receivers' accelerations, with which their states are carried over a signal's time of flight."""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Receivers
from tdoamap.orbits.fleet import Fleet

_STEP_S = 0.25


def with_acceleration(fleet: Fleet, times_s: Array, looks: int) -> Receivers:
    """The fleet's states at these times, with the Earth-fixed `acceleration` as a trait.

    It is a central difference of the velocity, or a one-sided one at the end of an ephemeris.
    `looks` is how many of the times one fix combines.
    """
    now = fleet.in_series(times_s, looks)
    change, sides = np.zeros_like(now.velocity_m_s), np.zeros(now.present.shape)
    for step_s in (-_STEP_S, _STEP_S):
        then = fleet.at(times_s + step_s)
        change += (then.velocity_m_s - now.velocity_m_s) / step_s * then.present
        sides += then.present
    return now.having(acceleration=change / np.maximum(sides, 1))
