"""GeoJSON → the area that a requirement covers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from tdoamap.errors import InputError
from tdoamap.reading.jsontext import parse_json
from tdoamap.wording import quoted

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_WITHOUT_AREA = ("Feature", "Point", "MultiPoint", "LineString", "MultiLineString")


def read_region(text: str, source: str) -> shapely.Geometry:
    """The union of the file's polygons, in longitude and latitude."""
    try:
        polygons = [_polygon(rings) for rings in _polygons(parse_json(text, source))]
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{source}: not valid GeoJSON: a member is missing or wrong") from error
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{source}: {error}") from error
    region = shapely.union_all(polygons)
    if region.area == 0:
        raise InputError(f"{source}: holds no Polygon or MultiPolygon with an area")
    return region


def _polygons(item: Any) -> Iterator[Any]:
    kind = item["type"]
    if kind in _MEMBERS:
        for member in item[_MEMBERS[kind]]:
            yield from _polygons(member)
    elif kind == "Feature" and item["geometry"] is not None:
        yield from _polygons(item["geometry"])
    elif kind == "Polygon":
        yield item["coordinates"]
    elif kind == "MultiPolygon":
        yield from item["coordinates"]
    elif kind not in _WITHOUT_AREA:
        raise ValueError(f"{quoted(kind)} is not a GeoJSON type; their letter case matters")


def _polygon(rings: Any) -> shapely.Geometry:
    shell, *holes = (np.array([point[:2] for point in ring], float) for ring in rings)
    for ring in (shell, *holes):
        if not (np.abs(ring) <= (360, 90.000001)).all():
            raise ValueError("coordinates must be [longitude, latitude] in degrees (WGS 84)")
        jumps = np.abs(np.diff(ring[:, 0]))
        if ((jumps > 270) & (jumps < 359.99)).any():
            raise ValueError(
                "an edge jumps across most of the longitudes, so its way round is in doubt; "
                "split the polygon at the date line, or add points along the edge"
            )
    return shapely.make_valid(
        shapely.Polygon(shell, holes), method="structure", keep_collapsed=False
    )
