"""A ring of points in any coordinate system → the part of the Earth inside it."""

import math
from functools import cache
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from tdoamap.accuracy.arrays import Array
from tdoamap.reading.offline import offline
from tdoamap.wording import quoted

REMEDY = "export the file in WGS 84 (EPSG:4326)"
_PIECES = 1000
"""A projected outline is cut into at least so many, since its edges bend in lon and lat."""


def enclosed(points: Array, crs: str = "") -> tuple[shapely.Geometry, str]:
    """The area in a closed ring of (x, y), and what had to be assumed, if anything."""
    transformer = _transformer(crs) if crs else None
    if transformer and transformer.source_crs.is_projected:
        return _area(*_unprojected(points, transformer)), ""
    if transformer:
        lon, lat = _converted(points, transformer).T
        lon = points[:, 0] + (lon - points[:, 0] + 180) % 360 - 180
        points = np.where(np.abs(points[:, 1:]) == 90, points, np.column_stack([lon, lat]))
    points = in_degrees(points)
    if pole := _pole_within(points):
        side = "north" if pole > 0 else "south"
        return _area(_unwrapped(points), pole), f"a ring round the {side} pole is read as its cap"
    jumps = np.abs(np.diff(points[:, 0]))
    if ((jumps > 270) & (jumps < 359.99)).any():
        raise ValueError(
            "an edge jumps across most of the longitudes, so its way round is in doubt; "
            "split the polygon at the date line, or add points along the edge"
        )
    return _area(points, 0), ""


def in_degrees(points: Array, crs: str = "") -> Array:
    """Points `(n, 2)` of any coordinate system, as longitude and latitude."""
    if transformer := crs and _transformer(crs):
        points = _converted(points, transformer)
    if not (np.abs(points) <= (360.1, 90.000001)).all():
        raise ValueError(f"coordinates must be [longitude, latitude] in degrees; {REMEDY}")
    return points


def inside_short_edges(points: Array) -> shapely.Geometry:
    """The area in a closed ring of lon and lat, whose edges take the short way round the world."""
    if len(points) < 4:
        return shapely.Polygon()
    ring = _unwrapped(points)
    round_a_pole = abs(ring[-1, 0] - ring[0, 0]) > 180
    return _area(ring, round_a_pole * (90 if ring[:, 1].mean() > 0 else -90))


def _pole_within(points: Array) -> int:
    """The latitude of the pole that a ring of lon and lat goes round, or 0."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    steps, lat = np.abs(np.diff(points[:, 0])), points[:, 1]
    jumps = np.flatnonzero(steps >= 180)
    if len(jumps) % 2 == 0 or steps[jumps].min() < 270 or lat.min() * lat.max() <= 0:
        return 0
    # A long edge between two meridians is the side of a box or a band, as is one along a pole.
    beside = steps.take([jumps - 1, jumps + 1], mode="wrap")
    if (beside < 1e-6).all(axis=0).any() or np.abs(lat).max() >= 90:
        return 0
    return 90 if lat[0] > 0 else -90


def _unwrapped(points: Array) -> Array:
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])


def _unprojected(points: Array, transformer: Any) -> tuple[Array, int]:
    """A projected ring in continuous lon and lat, and the pole that it goes round, or 0."""
    _converted(points, transformer)
    outline = shapely.LineString(points)
    fine = shapely.get_coordinates(outline.segmentize(outline.length / _PIECES or 1))
    ring = _unwrapped(_converted(fine, transformer))
    if abs(ring[-1, 0] - ring[0, 0]) < 180:
        return ring, 0
    with offline():
        poles = {lat: transformer.transform(0, lat, direction="INVERSE") for lat in (90, -90)}
    within = (lat for lat, at in poles.items() if shapely.contains_xy(shapely.Polygon(fine), *at))
    return ring, next(within, 90 if ring[:, 1].mean() > 0 else -90)


@offline()
def _converted(points: Array, transformer: Any) -> Array:
    converted = np.column_stack(transformer.transform(*points.T))
    if not np.isfinite(converted).all():
        name = quoted(transformer.source_crs.name)
        raise ValueError(f"some coordinates are outside their crs, {name}; {REMEDY}")
    return converted


@cache
@offline()
def _transformer(name: str) -> Any:
    """From x and y in a named system to WGS 84; None if it is WGS 84."""
    from pyproj import CRS, Transformer  # slow to import, and most files need none
    from pyproj.exceptions import ProjError

    try:
        crs = CRS(name).to_2d()
        if crs.equals("OGC:CRS84", ignore_axis_order=True):
            return None
        if crs.is_geographic or crs.is_projected:
            return Transformer.from_crs(crs, "OGC:CRS84", always_xy=True, allow_ballpark=False)
    except (ProjError, UnicodeError):
        pass
    raise ValueError(f"the crs {quoted(name)} has no known conversion to WGS 84; {REMEDY}")


def _area(ring: Array, pole: int) -> shapely.Geometry:
    """The inside of a ring of continuous longitudes, cut at the date line."""
    if pole:
        # From the point nearest the pole, a meridian reaches it without crossing the ring.
        at = (ring[:, 1] * pole).argmax()
        ring = np.vstack([ring[at:], ring[1 : at + 1] + (ring[-1] - ring[0])])
        ring = np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole)])
    area = _valid(shapely.Polygon(ring))
    west, east = ring[:, 0].min(), ring[:, 0].max()
    if west >= -180 and east <= 180:
        return area
    world = shapely.box(-180, -91, 180, 91)
    turns = range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360))
    copies = [_valid(translate(area, -360 * turn)) for turn in turns]
    parts = shapely.get_parts(shapely.intersection(copies, world))
    return shapely.union_all(parts[shapely.area(parts) > 0])


def _valid(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)
