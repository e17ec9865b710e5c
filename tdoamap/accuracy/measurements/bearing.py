"""The azimuth of the emitter from a receiver, without its elevation."""

from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Vector, dot, squares
from tdoamap.accuracy.earth import beneath
from tdoamap.accuracy.measurements.direction import Angle
from tdoamap.accuracy.measurements.row import Curvature


class Bearing(Angle):
    """The azimuth of the emitter from a receiver, in radians from the receiver's `aim`."""

    needs = "bearing_sigma"

    @cached_property
    def _up(self) -> Vector:
        """The receiver's vertical."""
        below = beneath(self.model.earth, self.sight.receivers.position_m)
        return self.sight.sites.local(below.earth_fixed(0.0, 0.0, 1.0))

    @cached_property
    def _sideways(self) -> Vector:
        """e × up: horizontal at the receiver, and at right angles to the line of sight."""
        return _cross(self.sight.direction, self._up)

    @cached_property
    def _range_over_horizontal2(self) -> Array:
        """ρ/|a|², where a = (x − r) × up is as long as the horizontal distance."""
        return self.sight.per_range / (squares(*self._sideways) + 1e-24)

    @property
    def value(self) -> Array:
        aside = _cross(self.aim, self._up)
        return np.asarray(np.arctan2(dot(aside, self.sight.direction), dot(aside, self._sideways)))

    @cached_property
    def gradient(self) -> Vector:
        """a/|a|²."""
        east, north, up = (each * self._range_over_horizontal2 for each in self._sideways)
        return east, north, up

    @property
    def hessian(self) -> list[Curvature]:
        """−(g hᵀ + h gᵀ)/|h|², where h is the horizontal part of x − r."""
        return [
            Curvature.crossed(
                self._range_over_horizontal2, self.gradient, _cross(self._up, self._sideways)
            )
        ]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
