"""A cheap bound on where each receiver can be seen from, to skip the rest."""

import math

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.accuracy.terrain.horizon import horizon_rad

# The vertical differs from the direction to the Earth's centre by at most 0.193°.
_TILT_RAD = math.radians(0.2)


class Reach:
    """For each `(satellite, step)`, a cap on the Earth outside which it is never in view.

    With several looks it has one at each, and the arrays are `(look, satellite, step)`.
    """

    def __init__(self, model: Model, receivers: Receivers) -> None:
        earth, receivers = model.earth, receivers.looks or receivers
        position_m = earth.rounded(receivers.position_m)
        radius_m = np.maximum(np.linalg.norm(position_m, axis=0), 1.0)
        self.centre: Array = position_m / radius_m
        self.angle_rad: Array = np.full(radius_m.shape, np.pi)
        # Stretching the Earth into a sphere stretches heights by up to 0.34%.
        radii_m = [earth.radius_m + alt_m * k for alt_m in model.altitudes_m for k in (1, 1.004)]
        low_m, high_m = min(radii_m), max(radii_m)
        if model.horizon:
            ground = model.ground or Ground()
            level_m = earth.radius_m + ground.bounds_m[0] - 0.004 * abs(ground.bounds_m[0])
            floor_m = np.minimum(radius_m, min(level_m, low_m))
            self.angle_rad = horizon_rad(floor_m, radius_m, ground.refraction)
            self.angle_rad += horizon_rad(floor_m, high_m, ground.refraction)
        if model.min_elevation_deg is not None:
            mask = math.radians(model.min_elevation_deg) - _TILT_RAD
            angle = np.arccos(np.clip(low_m * math.cos(mask) / radius_m, -1, 1)) - mask
            self.angle_rad = np.minimum(self.angle_rad, np.maximum(angle, 0))
        self.angle_rad = np.minimum(self.angle_rad + _TILT_RAD, np.pi)
        lat = np.where(receivers.present, np.arcsin(np.clip(self.centre[2], -1, 1)), np.nan)
        self._south, self._north = lat - self.angle_rad, lat + self.angle_rad
        self._cos, self._sin = np.cos(self.angle_rad), np.sin(self.angle_rad)

    @staticmethod
    def depends_on(model: Model) -> object:
        """The parts of a model that the caps depend on, as a key for reusing them."""
        ground = model.ground or Ground()
        level = ground.bounds_m, ground.refraction
        return (
            model.earth,
            model.altitudes_m,
            model.horizon,
            model.min_elevation_deg,
            level,
            model.looks,
        )

    def touches(self, lat_deg: Array, lon_deg: Array) -> Array:
        """`(satellite, step)`: whether any look's cap may reach the box that holds these places."""
        touching = self.touches_by_look(lat_deg, lon_deg)
        return np.asarray(touching.any(axis=0)) if touching.ndim > 2 else touching

    def touches_by_look(self, lat_deg: Array, lon_deg: Array) -> Array:
        """The same for each cap."""
        south, north, west, east = map(
            math.radians, (lat_deg.min(), lat_deg.max(), lon_deg.min(), lon_deg.max())
        )
        in_band: Array = (self._south <= north) & (self._north >= south)
        if east - west > math.pi:
            return in_band
        lat, lon = (south + north) / 2, (west + east) / 2
        # Within a hemisphere of longitude, the box's farthest point from its middle is a corner.
        cos = min(
            math.sin(lat) * math.sin(edge) + math.cos(lat) * math.cos(edge) * math.cos(east - lon)
            for edge in (south, north)
        )
        sin = math.sqrt(max(1 - cos * cos, 0))
        x, y, z = self.centre
        towards = x * (math.cos(lat) * math.cos(lon)) + y * (math.cos(lat) * math.sin(lon))
        towards += z * math.sin(lat)
        near = towards >= self._cos * cos - self._sin * sin
        return np.asarray((near | (self._cos <= -cos)) & in_band)

    def counts(self, lat_deg: Array, lon_deg: Array) -> Array:
        """For each of a row of longitudes, how many caps may reach it at a column of latitudes."""
        lat, lon = np.radians(lat_deg), np.radians(lon_deg)
        x, y, z = self.centre.reshape(3, -1)
        least = ((self._cos.ravel() - z * np.sin(lat)) / np.cos(lat)).min(axis=0) - 1e-9
        return np.asarray(
            (x[:, None] * np.cos(lon) + y[:, None] * np.sin(lon) >= least[:, None]).sum(axis=0)
        )
