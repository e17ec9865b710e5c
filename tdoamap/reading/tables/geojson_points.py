"""A GeoJSON of points → the cells of a table, with a row for each point."""

import logging
import re
from collections.abc import Iterator
from typing import Any

from tdoamap.errors import InputError
from tdoamap.reading.tables.columns import Columns
from tdoamap.reading.tables.table import NumberedRows, Row
from tdoamap.reading.text.decoding import tidy
from tdoamap.reading.text.json_text import parse_json
from tdoamap.wording import quoted, some

HEIGHT, IDENTIFIER = "third coordinate", "feature id"
log = logging.getLogger(__name__)
_MOST_PROPERTIES = 500


def read_points(text: str, source: str, columns: Columns) -> NumberedRows:
    """The properties are further columns. A row's line is the number of its feature."""
    document = parse_json(text, source, numbers_as_text=True)
    rows: list[tuple[int, Row]] = []
    others = []
    try:
        _check_crs(document, source)
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        for index, feature in enumerate(features, 1):
            found = [(index, row) for row in _rows(feature)]
            rows += found
            others += [] if found else [str(index)]
    except (LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{source}: not valid GeoJSON: a member is missing or wrong") from error
    if not rows:
        raise InputError(f"{source}: holds no Point; a table of places needs points")
    if others:
        log.warning("%s: these features are not points, and are left out: %s", source, some(others))
    headings = list(dict.fromkeys(key for _, row in rows for key in row))
    if len(headings) > _MOST_PROPERTIES:
        raise InputError(f"{source}: more than the limit of {_MOST_PROPERTIES} properties")

    def repeats_geometry(key: str) -> bool:
        name = columns.name(key) or ""
        if name == "alt" and all(row.get(key) == row.get(HEIGHT) for _, row in rows):
            return True
        return name in ("lat", "lon") and key != name

    headings = [key for key in headings if not repeats_geometry(key)]
    return [(0, headings), *((i, [row.get(key, "") for key in headings]) for i, row in rows)]


def _check_crs(document: Any, source: str) -> None:
    if crs := document.get("crs"):
        name = " ".join(map(str, crs["properties"].values()))
        if not re.search(r"CRS:?84h?$|\b(4326|4979)$", name, re.IGNORECASE):
            raise InputError(f"{source}: its crs is {quoted(name)}; save it in WGS 84 (EPSG:4326)")


def _rows(feature: Any) -> Iterator[Row]:
    typed = {IDENTIFIER: feature.get("id"), **(feature.get("properties") or {})}
    cells = {key: tidy(value).strip() for key, value in typed.items() if isinstance(value, str)}
    for point in _points(feature["geometry"] if feature["type"] == "Feature" else feature):
        place = dict(zip(("lon", "lat", HEIGHT), map(str, point), strict=False))
        yield cells | {"lat": ""} | place


def _points(geometry: Any) -> Iterator[list[Any]]:
    kind = geometry and geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _points(member)
    elif kind in ("Point", "MultiPoint"):
        for point in [geometry["coordinates"]] if kind == "Point" else geometry["coordinates"]:
            if not isinstance(point, list):
                raise TypeError(point)
            if point:
                yield point
