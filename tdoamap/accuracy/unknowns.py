"""What a fix solves for, besides the offsets that the receivers share."""

import math
from typing import Literal, NamedTuple

State = Literal["position_m", "velocity_m_s"]


class Unknown(NamedTuple):
    """One component, east, north or up, of the emitter's position or velocity.

    `prior` is its standard deviation before anything is measured.
    """

    state: State
    axis: int
    prior: float = math.inf


EAST, NORTH, UP = (Unknown("position_m", axis) for axis in range(3))


class Unknowns(tuple[Unknown, ...]):
    """The unknowns of a fix, in the order of a covariance's rows: east, north, and any others."""

    @classmethod
    def of(cls, *, height: bool = False) -> "Unknowns":
        """East and north, and with `height`, up."""
        return cls([EAST, NORTH, *[UP] * height])

    @property
    def has_height(self) -> bool:
        """Whether the height is solved for."""
        return UP in self

    @property
    def free(self) -> int:
        """How many have no prior, and so need an independent measurement each."""
        return sum(math.isinf(each.prior) for each in self)


HORIZONTAL = Unknowns.of()
