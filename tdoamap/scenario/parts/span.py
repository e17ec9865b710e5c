"""The times that a scenario covers."""

import math
from dataclasses import dataclass

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array


@dataclass(frozen=True)
class Span:
    """Times from start to stop, both included; one instant if they are equal."""

    start_s: float
    stop_s: float
    step_s: float = 1.0

    @property
    def count(self) -> int:
        """The number of times, with a last, shorter step if the span needs one."""
        return math.ceil((self.stop_s - self.start_s) / self.step_s - 1e-5) + 1

    @property
    def times_s(self) -> Array:
        return np.asarray(
            np.minimum(self.start_s + self.step_s * np.arange(self.count), self.stop_s)
        )

    def sample(self, most: int) -> Array:
        """At most so many of the times, spread over the whole span."""
        steps = np.linspace(0, self.count - 1, min(most, self.count)).round().astype(int)
        return self.times_s.take(steps)

    def __str__(self) -> str:
        if self.count == 1:
            return f"{wording.clock(self.start_s)} UTC"
        return (
            f"{wording.duration(self.stop_s - self.start_s)} from {wording.clock(self.start_s)} UTC"
            f", every {wording.duration(self.step_s)}"
        )
