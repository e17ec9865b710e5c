"""What a kind of measurement must give, and what follows from that."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar, Vector, less_product, plus_product, times
from tdoamap.accuracy.reception import Reception
from tdoamap.accuracy.unknowns import State


class Curvature(NamedTuple):
    """A horizontal Hessian, `factor` × [[a, b], [b, c]], as a + c, c − a and −b."""

    factor: Array
    trace: Array
    gap: Array
    mixed: Array

    @classmethod
    def across(cls, factor: Array, e: Vector) -> "Curvature":
        """factor (I − e eᵀ), for a unit vector e."""
        east, north, up = e
        gap = less_product(times(east, east), north, north)
        return cls(factor, plus_product(1.0, up, up), gap, times(east, north))

    @classmethod
    def crossed(cls, factor: Array, a: Vector, b: Vector) -> "Curvature":
        """−factor (a bᵀ + b aᵀ)."""
        east, north = 2 * a[0] * b[0], 2 * a[1] * b[1]
        return cls(factor, -(east + north), east - north, a[0] * b[1] + a[1] * b[0])


class Row(ABC):
    """One measurement of one emitter, by each of the receivers that are `used`.

    Vectors are in the emitter's east-north-up frame. A kind with a `count` of two has two rows,
    told apart by `index`.
    """

    measure: ClassVar[str]
    """The word for it in the scenario's `measure`."""
    has_offset: ClassVar[bool] = True
    """Whether the receivers share an unknown offset. Only such kinds are measured of references."""
    count: ClassVar[int] = 1
    needs: ClassVar[str | None] = None
    """The trait without which a receiver does not measure it."""
    unit_gradient: ClassVar[State | None] = None
    """The state in which its gradient is the line of sight. Other kinds' are across that."""

    def __init__(self, reception: Reception, used: Array, index: int = 0) -> None:
        self.reception, self.used, self.index = reception, used, index
        self.model, self.sight = reception.model, reception.sight
        self.traits = self.sight.receivers.traits

    @classmethod
    def of(cls, reception: Reception, used: Array) -> "list[Row]":
        return [cls(reception, used, index) for index in range(cls.count)]

    @property
    @abstractmethod
    def value(self) -> Array:
        """Exactly, as far as the receiver."""

    @property
    @abstractmethod
    def gradient(self) -> Vector:
        """In the emitter's position; that in the receiver's is its opposite."""

    @property
    @abstractmethod
    def hessian(self) -> list[Curvature]:
        """Terms that add up to the Hessian in the emitter's position."""

    @property
    @abstractmethod
    def scale_m(self) -> Scalar:
        """The length that one unit of it is worth, where kinds must be compared."""

    @property
    def velocity_gradient(self) -> Vector | None:
        """In the emitter's velocity; that in the receiver's is its opposite."""
        return None

    @property
    def relay_share(self) -> float:
        """How much of the same measurement on the relay's leg is added to it."""
        return 0.0

    @cached_property
    def leg(self) -> "Row | None":
        if self.reception.leg is None or not self.relay_share:
            return None
        return type(self)(Reception(self.model, self.reception.leg), self.used, self.index)

    @property
    def relayed(self) -> Scalar:
        """What the relay's leg adds to `value`."""
        return 0.0 if self.leg is None else self.relay_share * self.leg.value

    def gradient_in(self, state: State) -> Vector:
        """In the emitter's position or velocity."""
        own = self.gradient if state == "position_m" else self.velocity_gradient
        return own or (np.zeros(()), np.zeros(()), np.zeros(()))

    def against_state(self, state: State) -> Vector:
        """The opposite of the gradient in the receiver's state, in Earth-fixed axes."""
        x, y, z = gradient = self.sight.sites.turned(*self.gradient_in(state))
        if self.leg is None:
            return gradient
        dx, dy, dz = (self.relay_share * each for each in self.leg.against_state(state))
        return x + dx, y + dy, z + dz

    @cached_property
    def receiver_count(self) -> Array:
        return np.asarray(self.used.sum(axis=0, dtype=np.int32))
