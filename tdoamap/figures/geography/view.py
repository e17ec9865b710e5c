"""Longitude and latitude → points on the page."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from tdoamap import wording
from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import EARTHS, Sites, direction_to_degrees, wrap_longitude
from tdoamap.accuracy.terrain.elevation import Box
from tdoamap.errors import InputError
from tdoamap.figures.contours.tracing import rim
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import text_width
from tdoamap.scenario.area.boxes import is_regional
from tdoamap.sweep.survey import Field

if TYPE_CHECKING:
    from tdoamap.figures.geography.crs import LocalProjection

_RADIUS_M = EARTHS["sphere"].radius_m
_LATITUDES = {"mercator": (-85, 85), "north-polar": (-60, 90), "south-polar": (-90, 60)}
_STRAIGHT_PARALLELS = ("plate-carree", "mercator", "robinson")  # which run across the page


class View:
    """A projection centred on a field, so that the date line needs no cutting.

    `frame` is the map's outline, hanging from `top`. `lat` and `lon` are the ranges on show.
    `local` is the projection, if its coordinates are metres from an origin and not degrees.
    """

    def __init__(
        self, projection: "str | LocalProjection", field: Field, page: Page, top: float
    ) -> None:
        self.local = None if isinstance(projection, str) else projection
        projection = projection if isinstance(projection, str) else "local"
        self.projection, self.earth = projection, field.earth
        low, high = _LATITUDES.get(projection, (-90, 90))
        self.lat = (max(field.lat_deg[0], low), min(field.lat_deg[-1], high))
        self.lon = (field.lon_deg[0], field.lon_deg[-1])
        self._step_deg = max(np.diff(field.lon_deg).max(), np.diff(field.lat_deg).max())
        if self.lat[0] >= self.lat[1]:
            raise InputError(
                f"{projection} shows latitudes {low} to {high}, and the grid has none of them"
            )
        self.centre = (
            _centre(field)
            if projection == "orthographic"
            else (np.mean(self.lat), np.mean(self.lon))
        )
        self._origin, self._scale = np.zeros(2), np.ones(2)
        if (
            projection == "plate-carree"
            and self.lat[1] - self.lat[0] < 40
            and self.lon[1] - self.lon[0] < 90
        ):
            self._scale[0] = max(np.cos(np.radians(self.centre[0])), 0.2)  # true shapes mid-map
        west, south, east, north = self._outline().bounds
        indent = self._indent(page)
        fit = min(
            (page.max_frame_size[0] - indent) / (east - west),
            page.max_frame_size[1] / (north - south),
        )
        middle = (page.width + indent) / 2
        self._scale *= fit
        self._origin = np.array([middle - fit * (west + east) / 2, top - fit * north])
        self.frame = self._outline()
        self._padded_frame = self.frame.buffer(0.05)
        shapely.prepare([self.frame, self._padded_frame])

    @cached_property
    def _crs(self) -> Any:
        from tdoamap.figures.geography.crs import LocalProjection, crs_of  # slow to import

        if self.local:
            return LocalProjection(self.local.local_frame, self.local.alt_m, self.centre[1])
        return crs_of(self.projection, self.centre[0])

    @cached_property
    def _geodetic(self) -> Any:
        return self._crs.as_geodetic()

    def _indent(self, page: Page) -> float:
        """The room that the labels on the left need, beyond what the page leaves for them."""
        if self.local:
            north_m = np.abs(self.local.outline_m((self.lat, self.lon))[:, 1]).max()
            digits = np.ceil(np.log10(max(north_m / self.extent_m, 1))) + 3
            longest = "8" * int(digits) + " km N"
        elif digits := np.clip(np.ceil(-np.log10(np.ptp(self.lat) / 10)), 0, 7):
            longest = "88.°N" + "8" * int(digits)
        else:
            return 0
        needed = text_width(longest, page.size(7.5)) + 8
        return max(needed - (page.width - page.max_frame_size[0]) / 2, 0)

    def words(self, lat_deg: float, lon_deg: float, within_deg: float) -> str:
        """A place, in the coordinates that the map is ruled in."""
        if self.local:
            return self.local.local_frame.words(lat_deg, lon_deg, within_deg, self.local.alt_m)
        return wording.place(lat_deg, lon_deg, within_deg)

    def to_page(self, coordinates: Array) -> Array:
        """`(..., 2)` coordinates of the projection, as points."""
        return np.asarray(coordinates * self._scale + self._origin)

    def from_page(self, points: Array) -> Array:
        return np.asarray((points - self._origin) / self._scale)

    def project(self, lon_deg: Scalar, lat_deg: Scalar) -> Array:
        """`(..., 2)` points; NaN for places that the projection does not show."""
        lon, lat = np.broadcast_arrays(
            np.asarray(lon_deg) - self.centre[1], np.asarray(lat_deg, float)
        )
        lon = wrap_longitude(np.round(lon, 9))
        points = np.stack([lon, lat], axis=-1)
        if self.projection != "plate-carree" and lon.size:
            points = self._crs.transform_points(self._geodetic, lon.ravel(), lat.ravel())[:, :2]
            points = np.where(np.isfinite(points), points, np.nan).reshape(*lon.shape, 2)
        return self.to_page(points)

    def project_past_edge(self, lon_deg: Array, lat_deg: Array) -> Array:
        """As `project`, but places behind a globe land outside it, so that fills reach its rim."""
        if self.projection == "mercator":
            lat_deg = np.clip(lat_deg, -89, 89)
        points = self.project(lon_deg, lat_deg)
        behind = np.isnan(points[:, 0])
        if self.projection == "orthographic" and behind.any():
            east, north, up = self._seen_from_centre(lon_deg[behind], lat_deg[behind])
            way = np.column_stack([east, north]) * ((1 - up) / np.hypot(east, north))[:, None]
            points[behind] = way * _RADIUS_M * self._scale + self._origin
        return points

    def _seen_from_centre(self, lon_deg: Array, lat_deg: Array) -> Array:
        sphere = EARTHS["sphere"]
        normals = Sites(sphere, lat_deg, lon_deg).earth_fixed(0.0, 0.0, 1.0)
        return np.asarray(Sites(sphere, *self.centre).local(normals))

    def unproject(self, points: Array) -> tuple[Array, Array]:
        """The longitudes and latitudes of `(n, 2)` points."""
        x, y = self.from_page(points).T
        if self.projection != "plate-carree":
            x, y, _ = self._geodetic.transform_points(self._crs, x, y).T
        return x + self.centre[1], y

    def line(self, lon_deg: Array, lat_deg: Array) -> Array:
        """A line's points near the frame, with NaN where it leaves or goes round the back."""
        if self.projection in _STRAIGHT_PARALLELS:
            band = _near_band(lat_deg, *self.lat)
            lon_deg, lat_deg = lon_deg[band], lat_deg[band]
        points = self.project(lon_deg, lat_deg)
        west, south, east, north = self.frame.bounds
        near = ((points > (west - 5, south - 5)) & (points < (east + 5, north + 5))).all(axis=1)
        keep = near | np.roll(near, 1) | np.roll(near, -1)
        if self.extent_deg < 20:  # one step may cross the whole of a small map
            low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
            across = np.flatnonzero(((low < (east, north)) & (high > (west, south))).all(axis=1))
            across = across[self.in_box(lon_deg[across], lat_deg[across], 10)]
            keep[across] = keep[across + 1] = True
        points[~keep] = np.nan
        breaks = np.zeros(len(points) - 1, bool)
        if self.projection in _STRAIGHT_PARALLELS:
            breaks = np.abs(np.diff(wrap_longitude(lon_deg - self.centre[1]))) > 180
        points = np.insert(points, np.flatnonzero(breaks) + 1, np.nan, axis=0)
        known = ~np.isnan(points[:, 0])
        return np.asarray(points[known | np.roll(known, 1)])

    def shows(self, lon_deg: Array, lat_deg: Array) -> Array:
        """Which nodes belong to a cell that is on the projection, if only in part."""
        margin_deg = 1.5 * self._step_deg
        if self.projection == "orthographic":
            up = self._seen_from_centre(*np.broadcast_arrays(lon_deg, lat_deg))[2]
            return np.asarray(up > 1e-3 - np.sin(np.radians(min(margin_deg, 45))))
        low, high = _LATITUDES.get(self.projection, (-90, 90))
        within = (low - margin_deg <= lat_deg) & (lat_deg <= high + margin_deg)
        return np.asarray(within & np.isfinite(lon_deg))

    def in_box(self, lon_deg: Array, lat_deg: Array, margin_deg: float = 0.0) -> Array:
        """Which places are in `box`."""
        (south, north), (west, east) = np.array(self.box) + np.array([-margin_deg, margin_deg])
        along = (lon_deg - west) % 360 <= east - west
        return np.asarray((south <= lat_deg) & (lat_deg <= north) & along)

    def crosses(self, lines: list[Array]) -> bool:
        """Whether any of these lines of the page is seen in the frame."""
        return any(
            self.contains(line).any() or shapely.intersects(self.frame, steps(line)).any()
            for line in lines
        )

    @cached_property
    def box(self) -> Box:
        """The latitudes and longitudes in the frame, which on a globe are more than the grid's."""
        if not self.is_globe:
            return self.lat, self.lon
        ring = shapely.get_coordinates(shapely.segmentize(self.frame.buffer(-0.01).exterior, 4))
        lon, lat = self.unproject(ring)
        poles = self.contains(self.project(0.0, np.array([-90.0, 90.0])))
        ranges = (-90 if poles[0] else lat.min(), 90 if poles[1] else lat.max())
        return ranges, (-180, 180) if poles.any() else (lon.min(), lon.max())

    @property
    def tight_box(self) -> Box:
        """A box little larger than the frame, for what is traced on a lattice."""
        return self.box

    @property
    def extent_deg(self) -> float:
        """The longer side of the grid on show, in degrees of a great circle."""
        widest = np.cos(np.radians(np.clip(0, *self.lat)))
        return float(max((self.lon[1] - self.lon[0]) * widest, self.lat[1] - self.lat[0]))

    @property
    def extent_m(self) -> float:
        return float(np.radians(self.extent_deg) * _RADIUS_M)

    def contains(self, points: Array) -> Array:
        """Which points of the page are in the frame."""
        return np.asarray(shapely.contains_xy(self._padded_frame, points))

    def _outline(self) -> shapely.Polygon:
        lon, lat = np.linspace(*self.lon, 181), np.linspace(*self.lat, 91)
        if self.is_globe:
            nodes = self.project(lon, lat[:, None])
            radius = _RADIUS_M * self._scale[0]
            disc = shapely.Point(self._origin).buffer(radius, quad_segs=64)
            low, high = np.nanmin(nodes, axis=(0, 1)), np.nanmax(nodes, axis=(0, 1))
            cut = shapely.get_coordinates(disc & shapely.box(*low, *high))
            return disc if (high - low).max() > 1.2 * radius else shapely.Polygon(cut)
        if self.encircles_pole:
            return shapely.Polygon(
                self.project(lon, lat[0 if self.projection == "north-polar" else -1])
            )
        ring = self.project(*rim(lon, lat).T)
        return shapely.Polygon(shapely.LinearRing(ring).simplify(1e-6 * np.ptp(ring)).coords)

    @property
    def shows_beyond_grid(self) -> bool:
        if self.encircles_pole:
            return bool(90 not in np.abs(self.lat))
        world = np.ptp(self.lat) == 180 and np.ptp(self.lon) > 359.999
        return self.is_globe and not world

    @property
    def is_globe(self) -> bool:
        """Whether the frame is a disc, or a part of one; a regional grid is its own frame."""
        return self.projection == "orthographic" and not is_regional((self.lat, self.lon))

    @property
    def encircles_pole(self) -> bool:
        """Whether the parallels are whole circles around a pole."""
        return "polar" in self.projection and bool(self.lon[1] - self.lon[0] > 359.999)


def steps(line: Array) -> Array:
    """A line with gaps, as a geometry for each of its steps."""
    pairs = np.stack([line[:-1], line[1:]], axis=1)
    return np.asarray(shapely.linestrings(pairs[np.isfinite(pairs).all(axis=(1, 2))]))


def _centre(field: Field) -> tuple[float, float]:
    """The middle of the area that has values; failing that, the place of the least."""
    normals = Sites(field.earth, field.lat_deg[:, None], field.lon_deg).earth_fixed(0.0, 0.0, 1.0)
    area = field.area_m2
    for weight in (area * np.isfinite(field.values), area):
        mean = (normals * weight).sum(axis=(1, 2))
        if np.linalg.norm(mean) > 0.05 * weight.sum():
            lat, lon = direction_to_degrees(np.round(mean / weight.sum(), 9))
            return float(lat), float(lon)
    return field.least[1:] if field.least else (0.0, float(field.lon_deg.mean()))


def _near_band(lat_deg: Array, south: float, north: float) -> Array:
    """Which points of a line to keep: all but the inner ones of runs far from these latitudes."""
    near, margin = np.ones(len(lat_deg), bool), (north - south) / 4
    for away in (~(lat_deg >= south - margin), ~(lat_deg <= north + margin)):
        near[1:-1] &= ~(away[:-2] & away[1:-1] & away[2:] & ~np.isnan(lat_deg[1:-1]))
    return near
