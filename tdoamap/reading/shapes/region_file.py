"""GeoJSON → the area that a requirement covers."""

import logging
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely

from tdoamap.errors import InputError
from tdoamap.reading.shapes import rings
from tdoamap.reading.text.json_text import parse_json
from tdoamap.wording import quoted

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_KINDS = ("Point", "LineString", "Polygon")
TITLES = ("name", "admin", "title", "label")
log = logging.getLogger(__name__)
T = TypeVar("T")


class Part(NamedTuple):
    """One point, line or polygon as typed, with the name of its feature."""

    kind: str
    coordinates: Any
    name: str
    where: str
    crs: str


def read_region(text: str, source: str) -> shapely.Geometry:
    """The union of the file's polygons, in WGS 84 longitude (from −180 to 180) and latitude."""
    region = shapely.union_all(list(walk(parse_json(text, source), source, polygon, ("Polygon",))))
    if region.area == 0:
        raise InputError(f"{source}: holds no Polygon or MultiPolygon with an area")
    return region


def walk(
    item: Any,
    where: str,
    read: Callable[[Part], T | None],
    kinds: tuple[str, ...] = _KINDS,
    crs: str = "",
    name: str = "",
) -> Iterator[T]:
    """What `read` makes of each part of these kinds. A `crs` holds for all that is inside it."""
    try:
        kind, crs = item["type"], _crs_name(item.get("crs")) or crs
        single = kind.removeprefix("Multi") if isinstance(kind, str) else kind
        if kind in _MEMBERS:
            for number, member in enumerate(item[_MEMBERS[kind]], 1):
                title = f" ({quoted(_name(member))})" if _name(member) else ""
                feature = f": feature {number}{title}" * (kind == "FeatureCollection")
                yield from walk(member, where + feature, read, kinds, crs, name)
        elif kind == "Feature":
            if item["geometry"]:
                yield from walk(item["geometry"], where, read, kinds, crs, _name(item))
        elif single in kinds:
            coordinates = item["coordinates"] or []
            for each in [coordinates] if kind == single else coordinates:
                filled = any(each) if single == "Polygon" else each != []
                if filled and (found := read(Part(single, each, name, where, crs))) is not None:
                    yield found
        elif single not in _KINDS:
            raise ValueError(f"{quoted(kind)} is not a GeoJSON type; their letter case matters")
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{where}: not valid GeoJSON: a member is missing or wrong") from error
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{where}: {error}") from error


def _name(feature: Any) -> str:
    properties = feature.get("properties")
    typed = properties.items() if isinstance(properties, dict) else ()
    texts = {key.lower(): value for key, value in typed if value and isinstance(value, str)}
    return next((texts[key] for key in TITLES if key in texts), "")


def _crs_name(crs: Any) -> str:
    """What a `crs` member names. GeoJSON had them until RFC 7946, and GIS programs still do."""
    if not crs or isinstance(crs, str):
        return crs or ""
    properties = crs.get("properties", {})
    if name := properties.get("name") or properties.get("urn"):
        return str(name)
    if "code" in properties:
        return f"{crs['type']}:{str(properties['code']).removesuffix('.0')}"
    raise ValueError(f"its crs has no name, and a link is not followed; {rings.REMEDY}")


def polygon(part: Part) -> shapely.Geometry:
    areas = []
    for ring in filter(None, part.coordinates):
        try:
            points = np.array([(x, y) for x, y, *_ in (*ring, ring[0])], float)
        except (TypeError, ValueError):
            raise ValueError("a ring must be a list of [longitude, latitude] numbers") from None
        if len(points) < 4:
            raise ValueError("a ring has fewer than 3 points; add the rest, or remove it")
        area, doubt = rings.enclosed(points, part.crs)
        if doubt:
            log.warning("%s: %s", part.where, doubt)
        areas.append(area)
    return shapely.difference(areas[0], shapely.union_all(areas[1:])) if areas[1:] else areas[0]
