"""The projections as cartopy has them. It is slow to import, and plate carrée does without."""

import cartopy.crs as ccrs
import numpy as np
import shapely

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import EARTHS
from tdoamap.accuracy.terrain.elevation import Box
from tdoamap.scenario.area.local_frame import REACH_M, LocalFrame

_RADIUS_M = EARTHS["sphere"].radius_m
_GLOBE = ccrs.Globe(ellipse=None, semimajor_axis=_RADIUS_M, semiminor_axis=_RADIUS_M)


def crs_of(projection: str, centre_lat_deg: float, centre_lon_deg: float = 0.0) -> ccrs.Projection:
    own = {"central_longitude": centre_lon_deg, "globe": _GLOBE}
    if "polar" in projection:
        pole = 90 if projection == "north-polar" else -90
        return ccrs.AzimuthalEquidistant(central_latitude=pole, **own)
    if projection == "orthographic":
        return ccrs.Orthographic(central_latitude=centre_lat_deg, **own)
    kinds = {"plate-carree": ccrs.PlateCarree, "robinson": ccrs.Robinson, "mercator": ccrs.Mercator}
    return kinds[projection](**own)


class LocalProjection(ccrs.Projection):  # type: ignore[misc]
    """The view straight down the origin's vertical, of the ellipsoid raised by `alt_m`.

    Its coordinates are the east and north of the `frame`.
    """

    def __init__(self, frame: LocalFrame, alt_m: float, lon_from_deg: float = 0.0) -> None:
        """Longitudes are counted from `lon_from_deg`."""
        self.local_frame, self.alt_m, earth = frame, alt_m, frame.earth
        axes_m = earth.radius_m * np.sqrt([1, 1 - earth.eccentricity2]) + alt_m
        globe = ccrs.Globe(ellipse=None, semimajor_axis=axes_m[0], semiminor_axis=axes_m[1])
        centre = [("lat_0", frame.lat_deg), ("lon_0", frame.lon_deg - lon_from_deg)]
        super().__init__([("proj", "ortho"), *centre], globe=globe)
        self.bounds = (-2 * REACH_M, 2 * REACH_M) * 2
        self.threshold = 1e3

    def __reduce__(self) -> tuple[type, tuple[LocalFrame, float, float]]:
        lon_from_deg = self.local_frame.lon_deg - self.proj4_params["lon_0"]
        return type(self), (self.local_frame, self.alt_m, lon_from_deg)

    def outline_m(self, box: Box) -> Array:
        """East and north, `(n, 2)`, round a box; not finite beyond the origin's horizon."""
        (south, north), (west, east) = box
        ring = shapely.box(west, south, east, north).exterior
        places = shapely.get_coordinates(ring.segmentize(ring.length / 64))
        return np.asarray(self.transform_points(self.as_geodetic(), *places.T)[:, :2])
