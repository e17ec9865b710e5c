"""Lines of sight from receivers to sites: ranges, rates, their gradients and their errors."""

from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Vector, dot, times
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers

# Closer than this, the direction to a receiver is lost in rounding, and it is not used.
LEAST_RANGE_M = 1e-3


class Sight:
    """The geometry of every (receiver, site) pair, in each site's east-north-up frame."""

    def __init__(self, receivers: Receivers, sites: Sites) -> None:
        self.receivers, self.sites = receivers, sites
        east, north, up = sites.offset_from(receivers.position_m)
        squared, spare = times(north, north), times(up, up)
        squared += spare
        squared += east * east + 1e-30
        self.range_m: Array = np.sqrt(squared, out=squared)
        self.per_range: Array = np.divide(1, self.range_m, out=spare)
        north *= self.per_range
        up *= self.per_range
        self.direction: Vector = (times(east, self.per_range), north, up)
        """e_i, from the receiver to the site: the gradient of the range, eq. (3)."""

    @property
    def elevation_deg(self) -> Array:
        east, north, up = self.direction
        return np.asarray(np.degrees(np.arctan2(-up, np.hypot(east, north))))

    def in_view(self, model: Model) -> Array:
        """Which receivers each site can use."""
        seen: Array = self.range_m > LEAST_RANGE_M
        if not self.receivers.present.all():
            seen &= self.receivers.present
        if model.horizon:
            seen &= self._clear_of_earth()
        if model.min_elevation_deg is not None:
            seen &= self.direction[2] <= -np.sin(np.radians(model.min_elevation_deg))
        return seen

    def _clear_of_earth(self) -> Array:
        """False where the line's lowest point is between its ends and under the surface."""
        earth, position_m = self.sites.earth, self.receivers.position_m
        _, north, up = self.direction
        aloft = (position_m * position_m).sum(axis=0).min() >= earth.radius_m**2
        if aloft and not self.sites.alt_m.any():
            return up <= 0
        # With z stretched the surface is a sphere, and |x + s d|² − a² along the line d = r − x
        # is the parabola height + 2 slope s + length s².
        stretch = (1 - earth.flattening) ** -2 - 1
        x_north, x_up = self.sites.from_centre_m
        x_z = self.sites.cos_lat * x_north + self.sites.sin_lat * x_up
        d_z = position_m[2] - x_z
        height = x_north**2 + x_up**2 + stretch * x_z**2 - earth.radius_m**2
        slope = stretch * x_z * d_z - (x_north * north + x_up * up) * self.range_m
        length = self.range_m**2 + stretch * d_z**2
        return np.asarray((slope >= 0) | (-slope >= length) | (slope * slope <= height * length))

    @cached_property
    def _velocity(self) -> Vector:
        return self.sites.local(self.receivers.velocity_m_s)

    @cached_property
    def rate_m_s(self) -> Array:
        """The range rate, −e·V."""
        return -dot(self.direction, self._velocity)

    @cached_property
    def rate_gradient(self) -> Vector:
        """The range rate's gradient in the emitter's position, −t/ρ with t = V − (e·V)e."""
        east, north, up = (
            -(v + self.rate_m_s * e) * self.per_range
            for v, e in zip(self._velocity, self.direction, strict=True)
        )
        return east, north, up

    @cached_property
    def _error_axes(self) -> list[tuple[Vector, Array]]:
        """Each axis of position error, and the range error along it."""
        if self.receivers.error_axes is None:
            return []
        axes = map(self.sites.local, self.receivers.error_axes)
        return [(axis, dot(axis, self.direction)) for axis in axes]

    @cached_property
    def range_var(self) -> Array:
        """s² = eᵀDe: the variance that position error adds to a range, eq. (11)."""
        return sum((error**2 for _, error in self._error_axes), self.receivers.position_var)

    @cached_property
    def rate_var(self) -> tuple[Array, Array]:
        """What position error adds to cov(range, rate) and var(rate): the rest of J D Jᵀ."""
        variance = self.receivers.position_var * dot(self.rate_gradient, self.rate_gradient)
        covariance = np.zeros_like(variance)
        for axis, range_error in self._error_axes:
            rate_error = dot(axis, self.rate_gradient)
            covariance += range_error * rate_error
            variance += rate_error**2
        return covariance, variance
