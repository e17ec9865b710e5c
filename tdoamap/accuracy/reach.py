"""A cheap bound on where each receiver can hear from, to skip the rest."""

import math

import numpy as np

from tdoamap.accuracy import antennas
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import snr_on_axis
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.accuracy.terrain.horizon import horizon_rad

# The vertical differs from the direction to the Earth's centre by at most 0.193°.
_TILT_RAD = math.radians(0.2)


class Reach:
    """For each `(satellite, step)`, a cap on the Earth outside which it never hears the emitter.

    That is the cap within its horizon or, where `by_antenna`, a smaller one round its beam or its
    footprint. With several looks it has one at each: the arrays are `(look, satellite, step)`.
    """

    def __init__(self, model: Model, receivers: Receivers) -> None:
        earth, receivers = model.earth, receivers.looks or receivers
        position_m = earth.rounded(receivers.position_m)
        radius_m = np.maximum(np.linalg.norm(position_m, axis=0), 1.0)
        self.centre: Array = position_m / radius_m
        self.angle_rad: Array = np.full(radius_m.shape, np.pi)
        self.by_antenna: Array = np.zeros(radius_m.shape, bool)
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
        if antennas.BEAM_AXIS in receivers.traits:
            self._narrow(*_beam_caps(model, receivers, self.angle_rad))
        if antennas.FOOTPRINT in receivers.traits:
            self._narrow(*_footprint_caps(model, receivers))
        lat = np.where(receivers.present, np.arcsin(np.clip(self.centre[2], -1, 1)), np.nan)
        self._south, self._north = lat - self.angle_rad, lat + self.angle_rad
        self._cos, self._sin = np.cos(self.angle_rad), np.sin(self.angle_rad)

    def _narrow(self, centre: Array, angle_rad: Array) -> None:
        """Take these caps wherever they are the smaller."""
        smaller = angle_rad < self.angle_rad
        self.by_antenna = self.by_antenna | smaller
        self.centre = np.where(smaller, centre, self.centre)
        self.angle_rad = np.where(smaller, angle_rad, self.angle_rad)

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
            model.footprints,
            model.signal and (model.signal, model.carrier_hz, model.doppler),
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


def _footprint_caps(model: Model, receivers: Receivers) -> tuple[Array, Array]:
    """The centre and the angle of a cap round each receiver's footprint."""
    caps_deg = np.array([(0.0, 0.0, 180.0), *(each.cap for each in model.footprints)]).T
    lat_deg, lon_deg, radius_deg = caps_deg[:, receivers.traits[antennas.FOOTPRINT].astype(int)]
    return Sites(model.earth, lat_deg, lon_deg).earth_fixed(0.0, 0.0, 1.0), np.radians(radius_deg)


def _beam_caps(model: Model, receivers: Receivers, in_view_rad: Array) -> tuple[Array, Array]:
    """The centre and the angle of a cap round all that each beam hears.

    An emitter is between two spheres about the Earth's centre, and within the cone of the beam.
    That bounds its range. The cap holds the ball that holds the cone between those ranges.
    """
    earth, axis = model.earth, receivers.traits[antennas.BEAM_AXIS]
    low_m = earth.radius_m * (1 - earth.flattening) + model.altitudes_m[0]
    high_m = earth.radius_m + model.altitudes_m[1]
    radius_m = np.maximum(np.linalg.norm(receivers.position_m, axis=0), 1.0)
    half_rad = _heard_within_rad(model, receivers, np.maximum(radius_m - high_m, 1e-3))
    off_nadir = np.arccos(np.clip(-(axis * receivers.position_m).sum(axis=0) / radius_m, -1, 1))

    def range_m(nadir_rad: Array, sphere_m: float) -> Array:
        """To where a ray at this angle from the nadir first meets a sphere."""
        spare_m2 = np.maximum(sphere_m**2 - (radius_m * np.sin(nadir_rad)) ** 2, 0)
        return np.asarray(np.maximum(radius_m * np.cos(nadir_rad) - np.sqrt(spare_m2), 0))

    least_m = range_m(np.maximum(off_nadir - half_rad, 0), high_m)
    in_view_rad = np.minimum(in_view_rad + _TILT_RAD, np.pi)
    across_m2 = 2 * radius_m * high_m * (1 - np.cos(in_view_rad))
    most_m = np.sqrt(np.maximum((radius_m - low_m) ** 2, (radius_m - high_m) ** 2) + across_m2)
    # The range is shorter if all the cone meets the ground, and comes out again only out of view.
    widest = np.minimum(off_nadir + half_rad, np.pi / 2)
    sine = radius_m * np.sin(widest) / low_m
    comes_out_rad = np.pi - widest - np.arcsin(np.minimum(sine, 1))
    meets = (radius_m > high_m) & (sine < 1) & (comes_out_rad > in_view_rad)
    most_m = np.where(meets, range_m(widest, low_m), most_m)
    middle_m = (least_m + most_m) / 2
    ball_m = np.sqrt((most_m - middle_m) ** 2 + 2 * most_m * middle_m * (1 - np.cos(half_rad)))
    centre_m = receivers.position_m + middle_m * axis
    distance_m = np.maximum(np.linalg.norm(centre_m, axis=0), 1.0)
    angle_rad = np.arcsin(np.minimum(ball_m / distance_m, 1)) + _TILT_RAD
    return centre_m / distance_m, np.where(ball_m < distance_m, angle_rad, np.pi)


def _heard_within_rad(model: Model, receivers: Receivers, least_range_m: Array) -> Array:
    """The angle from each beam's axis beyond which nothing is heard; π if there is none.

    A sector has none, as it hears from any elevation.
    """
    traits, widths = receivers.traits, np.array(0.5)
    if signal := model.signal:
        # However strong its partner, a correlation's output is under 2BTγ.
        gain = signal.bandwidth_hz * signal.duration_s * (1 if model.doppler else 2)
        best = gain * snr_on_axis(model, receivers, 1 / least_range_m) / signal.threshold
        if signal.dish:  # one far smaller than the wavelength is not best on its axis
            wavelengths = signal.dish.diameter_m / model.wavelength_m
            best = best * 10 ** (antennas.dish_gain_db(np.zeros(()), wavelengths) / 10)
        widths = antennas.widths_within(10 * np.log10(np.maximum(best, 1.0)))
    is_cone = traits[antennas.BEAM_WIDTH] > 0
    if antennas.SECTOR_UP in traits:
        is_cone &= ~traits[antennas.SECTOR_UP].any(axis=0)
    width_rad = np.where(is_cone, traits[antennas.BEAM_WIDTH], 1.0)
    return np.where(is_cone, np.minimum(widths * width_rad, np.pi), np.pi)
