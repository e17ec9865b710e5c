"""When the looks of one fix are, and how long errors stay alike from one to the next."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array

LOOK_LIMIT = 1000
_HOUR_S = 3600.0


@dataclass(frozen=True)
class Looks:
    """A series of looks, of which the first is at the scenario's time."""

    count: int = 1
    every_s: float = 0.0

    @property
    def elapsed_s(self) -> Array:
        """The time of each since the first."""
        return self.every_s * np.arange(self.count)


class CorrelationTimes(NamedTuple):
    """In seconds, by the key of each lasting error or layer. Infinity is for a constant one."""

    position_sigma: float = _HOUR_S
    velocity_sigma: float = _HOUR_S
    troposphere: float = _HOUR_S
    ionosphere: float = _HOUR_S
    clock_sigma: float = math.inf
    oscillator_sigma: float = math.inf


ONE_LOOK, USUAL_CORRELATION = Looks(), CorrelationTimes()
