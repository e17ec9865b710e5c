"""What a fix solves for, besides the offsets that the receivers share."""

import math
from typing import Literal, NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array

State = Literal["position_m", "velocity_m_s"]


class Unknown(NamedTuple):
    """One component of the emitter's position or velocity, or the drift of its frequency.

    `prior` is its standard deviation before anything is measured. What that adds to the error of a
    fix is listed under the scenario's `key`, in one `part` of `sigma_y`.
    """

    state: State | Literal["drift_m_s2"]
    axis: int = 0
    prior: float = math.inf
    key: str = ""
    part: str = ""


EAST, NORTH, UP = (Unknown("position_m", axis) for axis in range(3))


class Unknowns(tuple[Unknown, ...]):
    """In the order of a covariance's rows: the position, then any velocity, then any drift."""

    @classmethod
    def of(
        cls, *, height: bool = False, speed_m_s: float | None = None, drift_m_s2: float = 0.0
    ) -> "Unknowns":
        """`speed_m_s` is the emitter's RMS speed, which east and north share."""
        found = [EAST, NORTH, *[UP] * height]
        if speed_m_s:
            each_m_s = speed_m_s / math.sqrt(2)
            found += [
                Unknown("velocity_m_s", k, each_m_s, "emitter_speed", "motion") for k in (0, 1)
            ]
        if drift_m_s2:
            found.append(Unknown("drift_m_s2", 0, drift_m_s2, "drift_sigma", "frequency"))
        return cls(found)

    @property
    def has_height(self) -> bool:
        return UP in self

    @property
    def velocity(self) -> list[int]:
        """The indices of the velocity's east and north components; empty for an emitter at rest."""
        return [index for index, each in enumerate(self) if each.state == "velocity_m_s"]

    @property
    def with_priors(self) -> list[Unknown]:
        return [each for each in self if math.isfinite(each.prior)]

    @property
    def free(self) -> int:
        """How many have no prior, and so need an independent measurement each."""
        return len(self) - len(self.with_priors)

    @property
    def prior_rows(self) -> Array:
        """`(prior, unknown)`: each prior as one more whitened row of the design matrix."""
        return np.asarray(np.diag([1 / each.prior for each in self])[self.free :])
