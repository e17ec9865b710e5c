"""The direction from a receiver to the emitter, on two axes across it: angle of arrival."""

from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Vector, dot, length
from tdoamap.accuracy.measurements.row import Curvature, Row


class Angle(Row):
    """An angle of arrival, counted from the receiver's `aim`."""

    measure = observed_as = "aoa"
    has_offset = False

    @cached_property
    def aim(self) -> Vector:
        """The direction that the receiver measured or, without a measurement, the true one."""
        if "aim" not in self.traits:
            return self.sight.direction
        return self.sight.sites.local(self.traits["aim"])

    @property
    def scale_m(self) -> Array:
        return self.sight.range_m


class Direction(Angle):
    """One of the two components of the direction of arrival, across the receiver's `aim`."""

    count = 2
    needs = "angle_sigma"

    @cached_property
    def _axis(self) -> Vector:
        """A unit vector across the aim, which does not turn with the emitter's frame."""
        if "aim" not in self.traits:
            return _across(self.aim, self.index)
        return self.sight.sites.local(np.array(_across(tuple(self.traits["aim"]), self.index)))

    @cached_property
    def _cos2_half_angle(self) -> Array:
        """cos²(θ/2), where θ is the angle between the aim and the line of sight."""
        return np.asarray((1 + dot(self.aim, self.sight.direction)) / 2 + 1e-12)

    @cached_property
    def value(self) -> Array:
        """The line of sight's stereographic coordinate about the aim.

        That equals the angle while it is small and, unlike a sine, is not zero again behind the
        receiver.
        """
        return np.asarray(dot(self._axis, self.sight.direction) / self._cos2_half_angle)

    @cached_property
    def gradient(self) -> Vector:
        """The gradient of `value`; for an emitter on the aim, it is the axis divided by ρ."""
        e, per_range = self.sight.direction, self.sight.per_range
        gradient_in_e = [a - self.value / 2 * m for a, m in zip(self._axis, self.aim, strict=True)]
        along, size = dot(gradient_in_e, e), per_range / self._cos2_half_angle
        east, north, up = (
            (each - along * u) * size for each, u in zip(gradient_in_e, e, strict=True)
        )
        return east, north, up

    @property
    def hessian(self) -> list[Curvature]:
        """−(g eᵀ + e gᵀ)/ρ, for the gradient g."""
        return [Curvature.crossed(self.sight.per_range, self.gradient, self.sight.direction)]


def _across(aim: tuple[Array, ...], index: int) -> Vector:
    """One of two unit vectors at right angles to a third and to each other."""
    x, y, z = aim
    level = length(x, y)
    cos, sin = np.where(level > 0, [x, y] / np.maximum(level, 1e-300), 0.5**0.5)
    return (-z * cos, -z * sin, level) if index else (-sin, cos, np.zeros_like(z))
