"""The Earth's figure, and the local east-north-up frame at places on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar, Vector, dot, length, stacked

LIGHT_SPEED_M_S = 299_792_458.0
ROTATION_RAD_S = 7.292115146706979e-5


@dataclass(frozen=True)
class Earth:
    """An ellipsoid of revolution."""

    label: str
    radius_m: float
    flattening: float

    @property
    def eccentricity2(self) -> float:
        """The square of the first eccentricity, e²."""
        return self.flattening * (2 - self.flattening)

    def rounded(self, vector: Array) -> Array:
        """An Earth-fixed vector, stretched along the axis so that the surface becomes a sphere."""
        return np.stack([vector[0], vector[1], vector[2] / (1 - self.flattening)])


EARTHS = {
    "wgs84": Earth("WGS 84", 6_378_137.0, 1 / 298.257223563),
    "sphere": Earth("sphere of 6371 km", 6_371_000.0, 0.0),
}


def wrap_longitude(lon_deg: Scalar) -> Array:
    """Longitudes brought within ±180°. Values already there are kept exactly."""
    if isinstance(lon_deg, float) and abs(lon_deg) <= 180:
        return np.asarray(lon_deg)
    wrapped = np.round((np.asarray(lon_deg) + 180) % 360 - 180, 10)
    return np.where(np.abs(lon_deg) <= 180, lon_deg, wrapped)


def rotation_velocity(position_m: Array) -> Array:
    """ω × r: the inertial velocity of a point that turns with the Earth."""
    x, y, z = position_m
    return np.stack([-ROTATION_RAD_S * y, ROTATION_RAD_S * x, np.zeros_like(z)])


class Sites:
    """Geodetic places whose coordinates broadcast.

    Terms in latitude and in longitude stay apart, so a grid pays for its rows and columns only.
    """

    def __init__(self, earth: Earth, lat_deg: Scalar, lon_deg: Scalar, alt_m: Scalar = 0.0) -> None:
        self.earth = earth
        self.lat_deg, self.lon_deg, self.alt_m = map(np.asarray, (lat_deg, lon_deg, alt_m))
        lat, lon = np.radians(lat_deg), np.radians(lon_deg)
        self.sin_lat, self.cos_lat = np.sin(lat), np.cos(lat)
        self.sin_lon, self.cos_lon = np.sin(lon), np.cos(lon)
        # W² = 1 − e² sin²φ, and N = a/W, the radius of curvature in the prime vertical.
        self._w2 = 1 - earth.eccentricity2 * self.sin_lat**2
        self._prime_vertical_m = earth.radius_m / np.sqrt(self._w2)

    @cached_property
    def radii_m(self) -> tuple[Array, Array]:
        """Radii of curvature to the east and to the north, at the sites' altitude."""
        meridian_m = self._prime_vertical_m * (1 - self.earth.eccentricity2) / self._w2
        return self._prime_vertical_m + self.alt_m, meridian_m + self.alt_m

    @cached_property
    def from_centre_m(self) -> tuple[Array, Array]:
        """North and up components of the sites' own positions; the east one is zero."""
        north_m = -self.earth.eccentricity2 * self._prime_vertical_m * self.sin_lat * self.cos_lat
        return north_m, self._prime_vertical_m * self._w2 + self.alt_m

    @cached_property
    def _in_meridian_m(self) -> tuple[Array, Array]:
        """The sites' distances from the Earth's axis, and from the plane of the equator."""
        north_m, up_m = self.from_centre_m
        outward_m = self.cos_lat * up_m - self.sin_lat * north_m
        return outward_m, self.sin_lat * up_m + self.cos_lat * north_m

    @property
    def position_m(self) -> Array:
        """Earth-fixed positions, `(3, ...)`."""
        return self.earth_fixed(0.0, *self.from_centre_m)

    @property
    def near_ground(self) -> bool:
        """Whether all the sites are on the ground or in the air, and none in space."""
        return bool((self.alt_m < 50e3).all())

    def at_height(self, alt_m: Scalar) -> "Sites":
        """The same latitudes and longitudes at another altitude."""
        return Sites(self.earth, self.lat_deg, self.lon_deg, alt_m)

    def turned(self, east: Scalar, north: Scalar, up: Scalar) -> Vector:
        """An east-north-up vector rotated into Earth-fixed axes, as three components."""
        outward = self.cos_lat * up - self.sin_lat * north
        x = self.cos_lon * outward - self.sin_lon * east
        y = self.sin_lon * outward + self.cos_lon * east
        return x, y, self.sin_lat * up + self.cos_lat * north

    def earth_fixed(self, east: Scalar, north: Scalar, up: Scalar) -> Array:
        """An east-north-up vector rotated into Earth-fixed axes, as one array `(3, ...)`."""
        return stacked(*self.turned(east, north, up))

    def local(self, vector: Array, plus: tuple[Scalar, Scalar] = (0.0, 0.0)) -> Vector:
        """An Earth-fixed vector in local axes, with `plus` added to its north and up parts."""
        x, y, z = vector
        outward = self.cos_lon * x + self.sin_lon * y
        north, up = -self.sin_lat * outward, self.cos_lat * outward
        north += plus[0] + self.cos_lat * z
        up += plus[1] + self.sin_lat * z
        return self.cos_lon * y - self.sin_lon * x, north, up

    def offset_from(self, position_m: Array) -> Vector:
        """The vector x − r from Earth-fixed positions r to the sites x, in local axes."""
        return self.local(-position_m, self.from_centre_m)

    def offset_along(self, position_m: Array, vector: Array) -> Array:
        """(x − r)·vector, for Earth-fixed positions r and vectors."""
        x, y, z = vector
        outward_m, polar_m = self._in_meridian_m
        along = outward_m * (self.cos_lon * x + self.sin_lon * y)
        along += polar_m * z - dot(position_m, vector)
        return np.asarray(along)

    def distance_to(self, other: "Sites") -> Array:
        """The straight-line distance, in metres."""
        east, north, up = self.offset_from(other.position_m)
        return np.asarray(np.sqrt(east**2 + north**2 + up**2))

    def moved(self, east_m: Scalar, north_m: Scalar, up_m: Scalar = 0.0) -> "Sites":
        """The places reached by going straight along the surface, poles included."""
        east, north = east_m / self.radii_m[0], north_m / self.radii_m[1]
        angle = length(east, north)
        sin_over_angle = np.sinc(angle / np.pi)
        normal = self.earth_fixed(east * sin_over_angle, north * sin_over_angle, np.cos(angle))
        return Sites(self.earth, *direction_to_degrees(normal), self.alt_m + up_m)


def direction_to_degrees(direction: Array) -> tuple[Array, Array]:
    """The latitude and longitude whose vertical points along `direction`."""
    x, y, z = direction
    return np.degrees(np.arctan2(z, length(x, y))), np.degrees(np.arctan2(y, x))


def beneath(earth: Earth, position_m: Array) -> Sites:
    """The geodetic latitude, longitude and altitude of positions `(3, ...)`, by Newton's method."""
    x, y, z = position_m
    sites = Sites(earth, *direction_to_degrees(np.stack([x, y, z / (1 - earth.eccentricity2)])))
    for _ in range(3):
        _, north_m, up_m = sites.offset_from(position_m)
        shift_deg = np.degrees(north_m / np.maximum(sites.radii_m[1] - up_m, 1e6))
        lat_deg = np.clip(sites.lat_deg - shift_deg, -90, 90)
        sites = Sites(earth, lat_deg, sites.lon_deg, sites.alt_m - up_m)
    return sites
