"""The view through cartopy axes, whose projection may cut or hide any part of the grid."""

import sys
from functools import cached_property
from itertools import pairwise
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from matplotlib.transforms import Affine2D

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.accuracy.terrain.elevation import Box
from tdoamap.figures.contours.tracing import Polygon, area_of
from tdoamap.figures.geography.crs import LocalProjection
from tdoamap.figures.geography.view import View
from tdoamap.sweep.edges import SampledField
from tdoamap.sweep.survey import Field

_JUMP = 0.1
"""A short step that projects to more than this share of the map's diagonal has crossed a cut."""
_NODES = 241
_SEAM_DEG = 1e-6


class AxesView(View):
    """A view through the caller's axes, whose data are the coordinates of `crs`.

    Points of the page are the axes' data, scaled for a map that fits in `max_frame_size`.

    Axes whose limits the caller has not set are fitted to the grid.
    """

    def __init__(self, ax: Any, crs: Any, field: Field, room: tuple[float, float]) -> None:
        self.projection, self.earth = "", field.earth
        self.lat = (field.lat_deg[0], field.lat_deg[-1])
        self.lon = (field.lon_deg[0], field.lon_deg[-1])
        self._crs, self._geodetic = crs, ccrs.PlateCarree()
        self.local = crs if isinstance(crs, LocalProjection) else None
        self._origin, self._scale = np.zeros(2), np.ones(2)
        self._jump = _JUMP * np.hypot(np.ptp(self._crs.x_limits), np.ptp(self._crs.y_limits))
        self._past_rim = self._crs.domain.buffer(self._jump / 20)
        shapely.prepare(self._past_rim)
        self._visible_area = shapely.union_all(
            [self._continuous_area(*each) for each in self._longitude_ranges()]
        )
        shapely.prepare(self._visible_area)
        if ax.get_autoscalex_on() and ax.get_autoscaley_on():
            self._fit(ax)
        limits = np.sort([ax.get_xlim(), ax.get_ylim()])
        shape = np.array([1.0, 1.0 if ax.get_aspect() == "auto" else ax.get_aspect()])
        fits = np.array(room) / (np.diff(limits)[:, 0] * shape)
        self._scale = shape * (fits if ax.get_aspect() == "auto" else fits.min())
        self._origin = -limits[:, 0] * self._scale
        window = shapely.box(*limits.T.ravel())
        shown = (
            window & self._crs.domain if window.intersects(self._crs.domain) else window
        ).convex_hull
        self.frame = shapely.transform(shown, lambda xy: xy * self._scale + self._origin)
        self._padded_frame = self.frame.buffer(0.05)
        shapely.prepare([self.frame, self._padded_frame])
        self.to_data = Affine2D().translate(*-self._origin).scale(*1 / self._scale)

    def _to_data(self, lon_deg: Any, lat_deg: Any) -> Array:
        """Project places to the axes' data coordinates, `(..., 2)`; NaN where that fails."""
        lon, lat = np.broadcast_arrays(np.asarray(lon_deg, float), np.asarray(lat_deg, float))
        flat = wrap_longitude(lon.ravel()), lat.ravel()
        points = self._crs.transform_points(self._geodetic, *flat)[:, :2]
        return np.where(np.isfinite(points), points, np.nan).reshape(*lon.shape, 2)

    def project(self, lon_deg: Any, lat_deg: Any) -> Array:
        return np.asarray(self._to_data(lon_deg, lat_deg) * self._scale + self._origin)

    def unproject(self, points: Array) -> tuple[Array, Array]:
        x, y = self.from_page(points).T
        places = self._geodetic.transform_points(self._crs, x, y)[:, :2]
        lon_deg, lat_deg = np.where(np.isfinite(places), places, np.nan).T
        middle = np.mean(self.lon)
        return middle + wrap_longitude(lon_deg - middle), lat_deg

    def _longitude_ranges(self) -> list[tuple[float, float]]:
        """The grid's longitudes, in two parts if the projection's own edge runs through them."""
        own, (west, east) = self._crs.proj4_params, self.lon
        back = 180 + sum(own[k] for k in ("lon_0", "pm") if not isinstance(own.get(k, ""), str))
        seam = west + (back - west) % 360
        sides = self._to_data(seam + np.array([[-_SEAM_DEG], [_SEAM_DEG]]), np.arange(-80, 81, 20))
        cut = (np.hypot(*(sides[0] - sides[1]).T) > self._jump).any()
        ends = [west, seam, east] if cut and west < seam < east else [west, east]
        gap = min(_SEAM_DEG, 1e-4 * (east - west))  # which must not show on the map of a room
        return [(a + gap, b - gap) for a, b in pairwise(ends) if b - a > 2 * gap]

    def _continuous_area(self, west: float, east: float) -> shapely.Geometry:
        """The area between these meridians that is on the projection, and clear of its cuts."""
        lat, lon = np.linspace(*self.lat, _NODES), np.linspace(west, east, _NODES)
        steps = 0.55 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]) * np.diff([lon, lat])[:, 0]

        def mask(lat_deg: Array, lon_deg: Array) -> Array:
            here = self._to_data(lon_deg, lat_deg)
            sound = shapely.contains_xy(self._past_rim, here[..., 0], here[..., 1])
            for x, y in steps:
                beside = self._to_data(
                    (lon_deg + x).clip(west, east), (lat_deg + y).clip(*self.lat)
                )
                sound &= ~(np.linalg.norm(beside - here, axis=-1) > self._jump)
            return np.where(sound, 1.0, np.nan)

        surface = SampledField(lat, lon, mask(lat[:, None], lon), mask, sys.maxsize)
        return shapely.union_all([_shape(each) for each in area_of(surface)])

    def _fit(self, ax: Any) -> None:
        lon, lat = np.meshgrid(np.linspace(*self.lon, _NODES), np.linspace(*self.lat, _NODES))
        inner = shapely.contains_xy(self._visible_area, lon, lat)
        edges = shapely.get_coordinates(self._densified(self._visible_area))
        points = self._to_data(
            *np.concatenate([edges, np.column_stack([lon[inner], lat[inner]])]).T
        )
        ax.set(xlim=self._crs.x_limits, ylim=self._crs.y_limits)
        if len(points := points[np.isfinite(points).all(axis=1)]):
            whole = np.array([self._crs.x_limits, self._crs.y_limits]).T
            ends = np.clip([points.min(axis=0), points.max(axis=0)], *whole)
            if self.local:  # so that a wall at 0 gets its tick
                ends += 3e-4 * np.ptp(ends, axis=0) * [[-1], [1]]
            shares = np.ptp(ends, axis=0) / np.ptp(whole, axis=0)
            rounded = self._crs.domain.area < 0.8 * np.ptp(whole, axis=0).prod()
            if shares.min() > 0 and not (rounded and shares.min() > 0.6):  # keep a globe whole
                ax.set(xlim=ends[:, 0], ylim=ends[:, 1])

    def _densified(self, shape: Any) -> Any:
        """A shape with edges short enough to bend with the projection."""
        return shapely.segmentize(shape, max(np.ptp(self.lat), np.ptp(self.lon)) / (2 * _NODES))

    def _parts(self, shapes: list[Any], dimensions: int) -> Any:
        parts = np.array(shapes, object)
        crossing = ~shapely.covers(self._visible_area, parts)
        parts[crossing] = shapely.intersection(parts[crossing], self._visible_area)
        parts = shapely.get_parts(shapely.get_parts(parts))
        kept = (shapely.get_dimensions(parts) == dimensions) & ~shapely.is_empty(parts)
        return shapely.get_parts(self._densified(parts[kept]))

    def _visible_points(self, line: Any) -> Array:
        """A line's points, without any that rounding has put behind a globe."""
        places = shapely.get_coordinates(line)
        return np.asarray(places[np.isfinite(self._to_data(*places.T)).all(axis=1)])

    def cut_areas(self, polygons: list[Polygon]) -> list[Polygon]:
        """The parts of areas of the grid that project in one piece each."""
        parts = shapely.orient_polygons(self._parts([_shape(each) for each in polygons], 2))
        rings = ([self._visible_points(ring) for ring in shapely.get_rings(each)] for each in parts)
        whole = (each for each in rings if each and len(each[0]) > 3)
        return [[ring for ring in each if len(ring) > 3] for each in whole]

    def cut_lines(self, lines: list[Array]) -> list[Array]:
        parts = self._parts([shapely.LineString(each) for each in lines], 1)
        return [line for line in map(self._visible_points, parts) if len(line) > 1]

    def line(self, lon_deg: Array, lat_deg: Array) -> Array:
        """A line's points, kept well past the frame, since the caller may yet widen that."""
        data = self._to_data(lon_deg, lat_deg)
        data[~shapely.contains_xy(self._past_rim, *data.T)] = np.nan
        jumps = np.flatnonzero(np.hypot(*np.diff(data, axis=0).T) > self._jump)
        points = np.insert(data, jumps + 1, np.nan, axis=0) * self._scale + self._origin
        near = (np.abs(points) < 10 * max(self.frame.bounds)).all(axis=1)
        points[~(near | np.roll(near, 1) | np.roll(near, -1))] = np.nan
        known = ~np.isnan(points[:, 0])
        return np.asarray(points[known | np.roll(known, 1)])

    def shows(self, lon_deg: Array, lat_deg: Array) -> Array:
        """Every node is traced, and what is hidden is cut off afterwards."""
        return np.ones(np.broadcast(lon_deg, lat_deg).shape, bool)

    @cached_property
    def sample(self) -> tuple[Array, Array]:
        """Places spread over the frame."""
        west, south, east, north = self.frame.bounds
        x, y = np.meshgrid(np.linspace(west, east, 42)[1:-1], np.linspace(south, north, 42)[1:-1])
        points = np.column_stack([x.ravel(), y.ravel()])
        lon_deg, lat_deg = self.unproject(points[self.contains(points)])
        return lon_deg[np.isfinite(lat_deg)], lat_deg[np.isfinite(lat_deg)]

    @cached_property
    def box(self) -> Box:
        return (-90, 90), (np.mean(self.lon) - 180, np.mean(self.lon) + 180)

    @property
    def tight_box(self) -> Box:
        lon_deg, lat_deg = self.sample
        if not len(lat_deg) or np.ptp(lon_deg) > 180:
            return self.box
        # The sample stops short of the frame's edge.
        (south, north), (west, east) = (
            (each.min() - 0.2 * np.ptp(each), each.max() + 0.2 * np.ptp(each))
            for each in (lat_deg, lon_deg)
        )
        return (max(south, -90), min(north, 90)), (west, east)

    @property
    def extent_deg(self) -> float:
        """The longer side of the frame, which may be more or less than the grid's."""
        lon_deg, lat_deg = self.sample
        if not len(lat_deg):
            return 360.0
        return float(
            max(np.ptp(lon_deg) * np.cos(np.radians(np.abs(lat_deg).min())), np.ptp(lat_deg))
        )

    @property
    def shows_beyond_grid(self) -> bool:
        (lon_deg, lat_deg), (south, north) = self.sample, self.lat
        beyond = (lon_deg < self.lon[0]) | (lon_deg > self.lon[1])
        return bool((beyond | (lat_deg < south) | (lat_deg > north)).any())


def _shape(polygon: Polygon) -> Any:
    shape = shapely.Polygon(polygon[0], polygon[1:])
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure")
