"""GeoJSON → named points, lines and areas to draw."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from tdoamap.errors import InputError
from tdoamap.reading.shapes import rings
from tdoamap.reading.shapes.region_file import Part, polygon, walk
from tdoamap.reading.text.json_text import parse_json
from tdoamap.reading.values.names import checked_name


class Feature(NamedTuple):
    """A named shape in WGS 84 degrees. A line's longitudes run on across the date line."""

    name: str
    shape: shapely.Geometry


@lru_cache(32)
def read_features(text: str, source: str) -> tuple[Feature, ...]:
    features = tuple(walk(parse_json(text, source), source, _feature))
    if not features:
        raise InputError(f"{source}: holds no point, line or polygon")
    return features


def _feature(part: Part) -> Feature | None:
    if part.kind == "Polygon":
        shape = polygon(part)
    elif part.kind == "Point":
        shape = shapely.Point(rings.in_degrees(_positions([part.coordinates]), part.crs)[0])
    else:
        shape = _line(part)
    return None if shapely.is_empty(shape) else Feature(checked_name(part.name), shape)


def _line(part: Part) -> shapely.Geometry:
    """Each step takes the short way round, but for a parallel given by its two ends."""
    points = rings.in_degrees(_positions(part.coordinates), part.crs)
    if len(points) < 2:
        raise ValueError("a line has only one point; add the rest, or make it a Point")
    if len(points) > 2 or np.ptp(points[:, 0]) < 360:
        points[:, 0] = np.unwrap(points[:, 0], period=360)
    return shapely.LineString(points)


def _positions(typed: Any) -> Any:
    try:
        return np.array([(x, y) for x, y, *_ in map(_listed, typed)], float).reshape(-1, 2)
    except (TypeError, ValueError):
        raise ValueError("a position must be [longitude, latitude], as numbers") from None


def _listed(position: Any) -> Any:
    """Text would be taken apart into its digits."""
    return position if isinstance(position, list) else None
