"""A typed region → its box, shape or place, and the grid that fits it."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.reading.shapes import countries
from tdoamap.scenario.area import boxes
from tdoamap.scenario.area.boxes import Box
from tdoamap.scenario.area.footprint import RegionFootprint
from tdoamap.scenario.area.grid import Range
from tdoamap.scenario.area.local_frame import NEEDS_ORIGIN, LocalFrame, check_reach
from tdoamap.scenario.keys import region as region_keys
from tdoamap.scenario.keys.dimensions import exact

if TYPE_CHECKING:
    import shapely

_MARGIN = 0.03
"""What a fitted grid adds on each side, as a share of the region's size."""
_AROUND_A_PLACE_DEG = 1.0
_PIECES_A_SIDE = 32
_LEAST_SKEW = 1e-4
"""A rectangle whose box is larger by less than this share of a side is taken as that box."""


class NamedRegion(NamedTuple):
    """A box, polygons or a point, and what results call it.

    A box is a plain tuple, so that it needs no shapely, which is slow to import.
    """

    where: "Box | shapely.Geometry"
    name: str


def read(
    path_of: Callable[[str], Path], typed: region_keys.RegionKeys, frame: LocalFrame | None = None
) -> NamedRegion:
    """The region that these keys describe. `path_of` finds a file by its typed name."""
    if typed.given("east"):
        return _in_metres(frame, typed)
    if typed.file:
        return _of_file(path_of(typed.file), typed.file)
    if typed.geojson:
        from tdoamap.reading.shapes.region_file import read_region

        return NamedRegion(read_region(typed.geojson, "geojson"), "polygons")
    if typed.name:
        return _joined([_named(path_of, each) for each in typed.name])
    (south, north), (west, east) = typed.lat, typed.lon
    if typed.is_place:
        import shapely

        place = shapely.Point(west - 360 * (west > 180) + 360 * (west < -180), south)
        return NamedRegion(place, wording.place(south, west, wording.AS_TYPED_DEG))
    sides = [wording.latitude(each, 7) for each in (south, north)]
    sides += [wording.longitude(each, 7) for each in (west, east)]
    return NamedRegion((typed.lat, typed.lon), "{} to {}, {} to {}".format(*sides))


def _in_metres(frame: LocalFrame | None, typed: region_keys.RegionKeys) -> NamedRegion:
    east, north = typed.east, typed.north
    lat_deg, lon_deg = _outline_deg(frame, east, north)
    if typed.is_place:
        import shapely

        place = shapely.Point(float(wrap_longitude(lon_deg[0, 0])), lat_deg[0, 0])
        return NamedRegion(place, wording.local_place(east[0], north[0]))
    name = "{} to {} east, {} to {} north".format(*map(wording.length, (*east, *north)))
    skew = max(
        np.ptp(lat_deg[::2], axis=1).max() / np.ptp(lat_deg),
        np.ptp(lon_deg[1::2], axis=1).max() / np.ptp(lon_deg),
    )
    if skew < _LEAST_SKEW:
        return NamedRegion(box_around(frame, east, north), name)
    import shapely

    ring = np.stack([lon_deg.ravel(), lat_deg.ravel()], axis=1)
    turns = (shapely.Polygon(ring + np.array([turn, 0])) for turn in (-360, 0, 360))
    parts = shapely.get_parts([shapely.clip_by_rect(each, -180, -90, 180, 90) for each in turns])
    return NamedRegion(shapely.union_all(parts), name)


def _outline_deg(frame: LocalFrame | None, east: Range, north: Range) -> tuple[Array, Array]:
    """Latitudes and longitudes along a rectangle at `up: 0`, with no jump at the date line.

    Each has a row for a side: the south, the east, the north and the west.
    """
    if not frame:
        raise ValueError(NEEDS_ORIGIN)
    along = np.arange(4)[:, None] + np.arange(_PIECES_A_SIDE) / _PIECES_A_SIDE
    east_m = np.interp(along, range(5), np.take(east, [0, 1, 1, 0, 0]))
    north_m = np.interp(along, range(5), np.take(north, [0, 0, 1, 1, 0]))
    check_reach(east_m, north_m)
    sites = frame.sites(east_m, north_m)
    lon_deg = np.unwrap(sites.lon_deg.ravel(), period=360).reshape(along.shape)
    if np.ptp(lon_deg) >= 180:
        raise ValueError("east and north reach round a pole; give lat and lon")
    return sites.lat_deg, lon_deg


def box_around(frame: LocalFrame | None, east: Range, north: Range) -> Box:
    """The least box that holds a rectangle, with its west within ±180°."""
    lat_deg, lon_deg = _outline_deg(frame, east, north)
    lon_deg = lon_deg - 360 * np.floor((lon_deg.min() + 180) / 360)
    # Outward to a micrometre or so, which hides the last bits of the conversion.
    lat, lon = (
        (math.floor(each.min() * 1e11) / 1e11, math.ceil(each.max() * 1e11) / 1e11)
        for each in (lat_deg, lon_deg)
    )
    return lat, lon


def written_sides(east: Range, north: Range) -> dict[str, Any]:
    """A rectangle, as the resolved scenario has it."""
    return {"east": [exact(m, "m") for m in east], "north": [exact(m, "m") for m in north]}


def footprint(
    path_of: Callable[[str], Path], typed: region_keys.RegionKeys, frame: LocalFrame | None
) -> tuple[RegionFootprint, dict[str, Any]]:
    """A region as a footprint, and keys for it that name no file."""
    where, name = read(path_of, typed, frame)
    written: dict[str, Any]
    if typed.given("east"):
        written = written_sides(typed.east, typed.north)
    elif isinstance(where, tuple):
        lat, (west, east) = where
        turn = 360 * (east > 360)
        written = {"lat": list(lat), "lon": [round(west - turn, 10), round(east - turn, 10)]}
    elif typed.name and not any(_is_file(path_of(each)) for each in typed.name):
        written = {"name": [countries.find(each) for each in typed.name]}
    else:
        import shapely

        written = {"geojson": shapely.to_geojson(where)}
    return RegionFootprint(where, name), written


def _is_file(path: Path) -> bool:
    return os.path.exists(path) and not path.is_dir()  # noqa: PTH110, which raises on a long name


def _named(path_of: Callable[[str], Path], text: str) -> NamedRegion:
    """The region that a bare name means: a file if there is one, and otherwise a country."""
    path = path_of(text)
    if _is_file(path):
        return _of_file(path, text)
    if "/" not in text and (name := countries.find(text)):
        return NamedRegion(countries.shape(name), name)
    if re.search(r"[/\\]|\.\w+$", text):
        return _of_file(path, text)
    raise ValueError(f"{wording.quoted(text)} is not a country or a file; {countries.remedy(text)}")


def _of_file(path: Path, name: str) -> NamedRegion:
    from tdoamap.reading.shapes.region_file import read_region
    from tdoamap.reading.shapes.shape_file import geojson_text

    return NamedRegion(read_region(geojson_text(path), str(path)), name)


def _joined(regions: list[NamedRegion]) -> NamedRegion:
    import shapely

    shapes = {each.name: each.where for each in regions}
    if len(shapes) == 1:
        return regions[0]
    return NamedRegion(shapely.union_all(list(shapes.values())), wording.some(list(shapes)))  # type: ignore[arg-type]


def grid_box(region: NamedRegion, step_deg: float | None) -> Box:
    """The box of a grid over a region.

    A box is kept as it is. A shape gets a margin, grown to whole steps or round numbers.
    """
    if isinstance(region.where, tuple):
        return region.where
    import shapely

    if shapely.area(region.where):
        box = boxes.of_shape(region.where, _MARGIN * boxes.side(boxes.of_shape(region.where)))
    else:
        lon, lat = shapely.get_coordinates(region.where).T
        box = boxes.around(lat, lon, _AROUND_A_PLACE_DEG)
    return boxes.snapped(box, step_deg or boxes.decade(boxes.side(box) / 10))
