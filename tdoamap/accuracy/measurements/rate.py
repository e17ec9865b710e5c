"""Range rate, which is known but for the frequency of emission: FDOA and Doppler."""

from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Vector, dot
from tdoamap.accuracy.measurements.row import Curvature, Row
from tdoamap.accuracy.unknowns import State


class Rate(Row):
    """The rate at which the range from a receiver to the emitter changes, in m/s."""

    measure = observed_as = "fdoa"
    unit_gradient = "velocity_m_s"
    scale_m = 1000.0

    @cached_property
    def _velocity(self) -> Vector:
        """−V: the emitter's velocity relative to the receiver."""
        return self.sight.sites.local(-self.sight.receivers.velocity_m_s)

    @cached_property
    def value(self) -> Array:
        """−e·V."""
        return dot(self.sight.direction, self._velocity)

    @cached_property
    def gradient(self) -> Vector:
        """−t/ρ, with t = V − (e·V)e."""
        east, north, up = (
            (v - self.value * e) * self.sight.per_range
            for v, e in zip(self._velocity, self.sight.direction, strict=True)
        )
        return east, north, up

    def slope(self, state: State, along: Array) -> Array:
        """In the position, −t·a/ρ for the vector a, which needs only e·a and V·a."""
        if state == self.unit_gradient:
            return super().slope(state, along)
        slope = self._along_sight(along)
        slope *= self.value
        np.subtract(-dot(self.sight.receivers.velocity_m_s, along), slope, out=slope)
        slope *= self.sight.per_range
        return slope

    @property
    def velocity_gradient(self) -> Vector:
        return self.sight.direction

    @property
    def hessian(self) -> list[Curvature]:
        """[t eᵀ + e tᵀ + (e·V)(I − e eᵀ)]/ρ²."""
        e, per_range = self.sight.direction, self.sight.per_range
        return [
            Curvature.crossed(per_range, self.gradient, e),
            Curvature.across(-self.value * per_range**2, e),
        ]

    @property
    def relay_share(self) -> float:
        """The ratio of the carriers, since the downlink's Doppler shift is of its own carrier."""
        down_hz, up_hz = self.model.relay and self.model.relay.carrier_hz, self.model.carrier_hz
        return down_hz / up_hz if down_hz and up_hz else 1.0


class Doppler(Rate):
    """The same, from an emitter that keeps one unknown frequency through all the looks."""

    measure = "doppler"
    offset_lasts = True
