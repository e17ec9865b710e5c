"""East, north and up from a scenario's `origin`, to and from latitude, longitude and altitude.

The axes are straight: `up` is along the origin's vertical, so level ground falls away below it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import Earth, Sites, beneath

AXES = ("east", "north", "up")
REACH_M = 2e6
"""The farthest from the origin that east and north alone may name a place."""
NEEDS_ORIGIN = "east, north and up need a place to start; add origin: {lat, lon, alt}"
_DECIMALS = 6
"""Of a metre. The digits beyond are the rounding of Earth-fixed coordinates."""


@dataclass(frozen=True)
class LocalFrame:
    """Straight axes at an origin. All arguments broadcast, and lengths are in metres."""

    earth: Earth
    lat_deg: float
    lon_deg: float
    alt_m: float

    @cached_property
    def origin(self) -> Sites:
        return Sites(self.earth, self.lat_deg, self.lon_deg, self.alt_m)

    def sites(self, east_m: Scalar, north_m: Scalar, up_m: Scalar = 0.0) -> Sites:
        """The sites at these coordinates."""
        offset_m = self.origin.earth_fixed(east_m, north_m, up_m)
        return beneath(self.earth, (offset_m.T + self.origin.position_m).T)

    def sites_at_altitude(self, east_m: Scalar, north_m: Scalar, alt_m: Scalar) -> Sites:
        """The sites so far east and north that have this altitude; a ValueError if out of reach."""
        check_reach(east_m, north_m)
        up_m = np.asarray(alt_m - self.alt_m, float)
        for _ in range(5):  # Newton's method, along the origin's vertical
            sites = self.sites(east_m, north_m, up_m)
            up_m = up_m + (alt_m - sites.alt_m) / self._rise(sites)
        return sites.at_height(alt_m)

    def altitude_m(self, lat_deg: Scalar, lon_deg: Scalar, up_m: Scalar) -> Array:
        """The altitude at which a latitude and longitude is so far up."""
        foot = Sites(self.earth, lat_deg, lon_deg)
        return np.asarray((up_m - self._offset_m(foot)[2]) / self._rise(foot))

    def local_m(
        self, lat_deg: Scalar, lon_deg: Scalar, alt_m: Scalar | None = None
    ) -> tuple[Array, Array, Array]:
        """East, north and up of places, which by default are at the origin's altitude."""
        sites = Sites(self.earth, lat_deg, lon_deg, self.alt_m if alt_m is None else alt_m)
        east_m, north_m, up_m = np.round(self._offset_m(sites), _DECIMALS) + 0.0
        return east_m, north_m, up_m

    def plain(self, lat_deg: float, lon_deg: float, alt_m: float | None = None) -> dict[str, float]:
        """One place's coordinates, as keys of JSON."""
        return dict(zip(AXES, map(float, self.local_m(lat_deg, lon_deg, alt_m)), strict=True))

    def words(
        self, lat_deg: float, lon_deg: float, within_deg: float = 1e-4, alt_m: float | None = None
    ) -> str:
        """A place for people: in metres, or as `wording.place` if it is out of reach."""
        east_m, north_m, up_m = self.plain(lat_deg, lon_deg, alt_m).values()
        if not within_reach(east_m, north_m, up_m):
            return wording.place(lat_deg, lon_deg, within_deg)
        return wording.local_place(east_m, north_m)

    def _offset_m(self, sites: Sites) -> Array:
        """East, north and up, `(3, ...)`."""
        return -np.array(np.broadcast_arrays(*self.origin.offset_from(sites.position_m)))

    def _rise(self, sites: Sites) -> Array:
        """The cosine of the angle between the sites' verticals and the origin's."""
        return np.asarray(self.origin.local(sites.earth_fixed(0.0, 0.0, 1.0))[2])


def within_reach(east: float, north: float, up: float) -> bool:
    """Whether east and north, in metres, are enough to name a place."""
    return bool(np.hypot(east, north) <= REACH_M and abs(up) <= REACH_M)


def check_reach(east_m: Scalar, north_m: Scalar) -> None:
    if (distance_m := float(np.max(np.hypot(east_m, north_m)))) > REACH_M:
        raise ValueError(
            f"east and north are {wording.length(distance_m)} from the origin, past the limit of "
            f"{wording.length(REACH_M)}; check their unit, or give lat and lon"
        )
