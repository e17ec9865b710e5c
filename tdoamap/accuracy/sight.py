"""Lines of sight from receivers to sites, and which of them are clear."""

import numpy as np

from tdoamap.accuracy.arrays import Array, Vector, length
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers

# Closer than this, the direction to a receiver is lost in rounding, and it is not used.
LEAST_RANGE_M = 1e-3


class Sight:
    """The geometry of every (receiver, site) pair, in each site's east-north-up frame."""

    def __init__(self, receivers: Receivers, sites: Sites) -> None:
        self.receivers, self.sites = receivers, sites
        east, north, up = sites.offset_from(receivers.position_m)
        self.range_m = length(north, up, np.abs(east) + 1e-15)
        self.per_range = 1 / self.range_m
        north *= self.per_range
        up *= self.per_range
        self.direction: Vector = (east * self.per_range, north, up)
        """e_i, from the receiver to the site: the gradient of the range, eq. (3)."""

    @property
    def elevation_deg(self) -> Array:
        """The elevation of each receiver above each site's horizontal plane."""
        east, north, up = self.direction
        return np.asarray(np.degrees(np.arctan2(-up, np.hypot(east, north))))

    def in_view(self, model: Model, *, masked: bool = True) -> Array:
        """Which receivers each site can use; `masked` applies `min_elevation`."""
        seen: Array = self.range_m > LEAST_RANGE_M
        if not self.receivers.present.all():
            seen &= self.receivers.present
        if masked and model.min_elevation_deg is not None:
            seen &= self.direction[2] <= -np.sin(np.radians(model.min_elevation_deg))
        if model.horizon and model.ground:
            return model.ground.clear(self.receivers.position_m, self.sites, seen)
        if model.horizon:
            seen &= self._clear_of_earth()
        return seen

    def _clear_of_earth(self) -> Array:
        """False where the line's lowest point is between its ends and under the surface."""
        earth, position_m = self.sites.earth, self.receivers.position_m
        _, north, up = self.direction
        aloft = (position_m * position_m).sum(axis=0).min() >= earth.radius_m**2
        if aloft and not self.sites.alt_m.any():
            return up <= 0
        # With z stretched the surface is a sphere, and |x + s d|² − a² along the line d = r − x
        # is the parabola height + 2 slope s + bend s².
        stretch = (1 - earth.flattening) ** -2 - 1
        x_north, x_up = self.sites.from_centre_m
        x_z = self.sites.cos_lat * x_north + self.sites.sin_lat * x_up
        d_z = position_m[2] - x_z
        height = x_north**2 + x_up**2 + stretch * x_z**2 - earth.radius_m**2
        slope = stretch * x_z * d_z - (x_north * north + x_up * up) * self.range_m
        bend = self.range_m**2 + stretch * d_z**2
        return np.asarray((slope >= 0) | (-slope >= bend) | (slope * slope <= height * bend))
