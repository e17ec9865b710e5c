"""A region as a receiver's footprint: which places it holds, and how large it is."""

import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import EARTHS, Sites, wrap_longitude
from tdoamap.scenario.area import boxes
from tdoamap.scenario.area.boxes import Box

if TYPE_CHECKING:
    import shapely

_STEP_DEG = 0.5
_ONE_AT_A_TIME = threading.Lock()
"""A prepared shape builds its index on first use, which two threads must not do at once."""


@dataclass(frozen=True)
class RegionFootprint:
    """A box or polygons. A box needs no shapely, which is slow to import."""

    where: "Box | shapely.Geometry"
    name: str = field(compare=False)

    def contains(self, lat_deg: Array, lon_deg: Array) -> Array:
        """Which places are in it or on its edge. The coordinates broadcast."""
        if isinstance(self.where, tuple):
            return boxes.holds(self.where, lat_deg, lon_deg)
        import shapely

        lon_deg = wrap_longitude(lon_deg)
        with _ONE_AT_A_TIME:
            shapely.prepare(self.where)
            inside = shapely.intersects_xy(self.where, lon_deg, lat_deg)
            if (on_date_line := np.abs(lon_deg) == 180).any():
                inside |= on_date_line & shapely.intersects_xy(self.where, -lon_deg, lat_deg)
        return np.asarray(inside)

    @cached_property
    def edge_deg(self) -> tuple[Array, Array]:
        """The latitudes and longitudes of places along its edge, at most half a degree apart."""
        if isinstance(self.where, tuple):
            (south, north), (west, east) = self.where
            along = np.linspace(0, 4, 4 * int(max(north - south, east - west) / _STEP_DEG + 1) + 1)
            lat = np.interp(along, range(5), [south, south, north, north, south])
            return lat, np.interp(along, range(5), [west, east, east, west, west])
        import shapely

        lon, lat = shapely.get_coordinates(shapely.segmentize(self.where, _STEP_DEG)).T
        return lat, lon

    @cached_property
    def cap(self) -> tuple[float, float, float]:
        """The latitude, longitude and radius, in degrees, of a circle that holds it."""
        box = self.where if isinstance(self.where, tuple) else boxes.of_shape(self.where)
        lat, lon = (sum(each) / 2 for each in box)
        if self.contains(np.array(-lat), np.array(lon + 180)):  # the farthest place is inside it
            return lat, lon, 180.0
        sphere = EARTHS["sphere"]
        chord_m = Sites(sphere, *self.edge_deg).distance_to(Sites(sphere, lat, lon)).max()
        radius_deg = 2 * np.degrees(np.arcsin(min(chord_m / (2 * sphere.radius_m), 1)))
        return lat, lon, float(radius_deg) + _STEP_DEG / 2
