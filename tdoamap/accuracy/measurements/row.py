"""What a kind of measurement must give, and what follows from that."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar, Vector, dot
from tdoamap.accuracy.model import MeasurementKind
from tdoamap.accuracy.reception import Reception
from tdoamap.accuracy.unknowns import State, Unknown


class Curvature(NamedTuple):
    """A term of a horizontal Hessian: `factor` × [[a, b], [b, c]].

    It is held as `trace` = a + c, `gap` = c − a and `mixed` = −b, from which its eigenvalues
    follow.
    """

    factor: Array
    trace: Array
    gap: Array
    mixed: Array

    @classmethod
    def across(cls, factor: Array, e: Vector) -> "Curvature":
        """The term factor · (I − e eᵀ), for a unit vector e."""
        east, north, up = e
        gap = east * east - north * north
        return cls(factor, 1 + up * up, gap, east * north)

    @classmethod
    def crossed(cls, factor: Array, a: Vector, b: Vector) -> "Curvature":
        """The term −factor · (a bᵀ + b aᵀ)."""
        east, north = 2 * a[0] * b[0], 2 * a[1] * b[1]
        return cls(factor, -(east + north), east - north, a[0] * b[1] + a[1] * b[0])


class Row(MeasurementKind, ABC):
    """One measurement of one emitter, by each of the receivers that are `used`.

    Vectors are in the emitter's east-north-up frame. A kind with a `count` of two has two rows,
    told apart by `index`.
    """

    unit_gradient: ClassVar[State | None] = None
    """The state, if any, in which its gradient is the unit line of sight.

    Every other gradient is at right angles to the line of sight.
    """

    def __init__(self, reception: Reception, used: Array, index: int = 0) -> None:
        self.reception, self.used, self.index = reception, used, index
        self.model, self.sight = reception.model, reception.sight
        self.traits = self.sight.receivers.traits

    @classmethod
    def of(cls, reception: Reception, used: Array) -> "list[Row]":
        """The `count` rows of this kind for one reception."""
        return [cls(reception, used, index) for index in range(cls.count)]

    @property
    @abstractmethod
    def value(self) -> Array:
        """The error-free measurement, on the path from the emitter to the receiver alone."""

    @property
    @abstractmethod
    def gradient(self) -> Vector:
        """The gradient in the emitter's position; that in the receiver's is its negative."""

    @property
    @abstractmethod
    def hessian(self) -> list[Curvature]:
        """Terms that add up to the Hessian in the emitter's position."""

    @property
    @abstractmethod
    def scale_m(self) -> Scalar:
        """The length that one unit of the measurement is worth, for comparing different kinds."""

    @property
    def velocity_gradient(self) -> Vector | None:
        """The gradient in the emitter's velocity; that in the receiver's is its negative."""
        return None

    @property
    def relay_share(self) -> float:
        """The factor by which the same measurement on a relay's downlink adds to this one."""
        return 0.0

    @cached_property
    def leg(self) -> "Row | None":
        """The same measurement on the relay's downlink; None if that adds nothing."""
        if self.reception.leg is None or not self.relay_share:
            return None
        return type(self)(Reception(self.model, self.reception.leg), self.used, self.index)

    @property
    def relayed(self) -> Scalar:
        """What the relay's leg adds to `value`."""
        return 0.0 if self.leg is None else self.relay_share * self.leg.value

    def _along_sight(self, vector: Array) -> Array:
        """e·vector, for an Earth-fixed vector, without turning either into the other's axes."""
        sight = self.sight
        along = sight.sites.offset_along(sight.receivers.position_m, vector)
        along *= sight.per_range
        return along

    def gradient_in(self, state: State) -> Vector:
        """The gradient in the emitter's position or velocity."""
        own = self.gradient if state == "position_m" else self.velocity_gradient
        return own or (np.zeros(()), np.zeros(()), np.zeros(()))

    def sensitivity(self, unknown: Unknown, lag_s: Scalar = 0.0) -> Array | None:
        """The gradient in an unknown; None where it is always zero.

        `lag_s` is the row's time less that for which the position is sought.
        """
        if self.reception.reference:
            return None
        if unknown.state == "position_m":
            return self.gradient[unknown.axis]
        if unknown.state == "drift_m_s2":
            return lag_s * np.ones(self.used.shape) if self.offset_lasts else None
        by_travel = lag_s * self.gradient[unknown.axis]
        return np.asarray(by_travel + self.gradient_in("velocity_m_s")[unknown.axis])

    def slope(self, state: State, along: Array) -> Array:
        """The gradient in the emitter's state, times an Earth-fixed vector `(3, receiver, ...)`."""
        if state == self.unit_gradient:
            return self._along_sight(along)
        return dot(self.gradient_in(state), self.sight.sites.local(along))

    def against_state(self, state: State, along: Array) -> Array:
        """Minus the change for a change `along` in the receiver's state, with any downlink's."""
        change = self.slope(state, along)
        if self.leg is None:
            return change
        return np.asarray(change + self.relay_share * self.leg.slope(state, along))

    @cached_property
    def receiver_count(self) -> Array:
        """How many receivers make this measurement, in each cell."""
        return np.asarray(self.used.sum(axis=0, dtype=np.int32))
