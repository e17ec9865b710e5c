"""A typed region → its box, shape or place, and the grid that fits it."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tdoamap import wording
from tdoamap.reading.shapes import countries
from tdoamap.scenario.area import boxes
from tdoamap.scenario.area.boxes import Box
from tdoamap.scenario.area.footprint import RegionFootprint
from tdoamap.scenario.keys import region as region_keys

if TYPE_CHECKING:
    import shapely

_MARGIN = 0.03
"""What a fitted grid adds on each side, as a share of the region's size."""
_AROUND_A_PLACE_DEG = 1.0


class NamedRegion(NamedTuple):
    """A box, polygons or a point, and what results call it.

    A box is a plain tuple, so that it needs no shapely, which is slow to import.
    """

    where: "Box | shapely.Geometry"
    name: str


def read(path_of: Callable[[str], Path], typed: region_keys.RegionKeys) -> NamedRegion:
    """The region that these keys describe. `path_of` finds a file by its typed name."""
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


def footprint(
    path_of: Callable[[str], Path], typed: region_keys.RegionKeys
) -> tuple[RegionFootprint, dict[str, Any]]:
    """A region as a footprint, and keys for it that name no file."""
    where, name = read(path_of, typed)
    written: dict[str, Any]
    if isinstance(where, tuple):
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
