"""Shapefiles and GeoPackages → GeoJSON features that name their `crs`, through pyogrio.

GDAL is given copies under plain names, since it takes some paths for archives or addresses.
"""

import json
import logging
import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely

from tdoamap.errors import InputError
from tdoamap.reading.shapes.region_file import TITLES
from tdoamap.reading.text.decoding import read_bytes
from tdoamap.wording import quoted, some

SHAPEFILE_MARK, GEOPACKAGE_MARK = b"\x00\x00\x27\x0a", b"SQLite format 3\0"
SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
log = logging.getLogger(__name__)
Layer = tuple[str, dict[str, Any]]  # its name, and its FeatureCollection


def shapefile_parts(path: Path) -> dict[str, bytes]:
    """The files of the shapefile to which this one belongs."""
    names = [path.with_suffix(case) for ending in SHAPEFILE for case in (ending.upper(), ending)]
    return {each.stem + each.suffix.lower(): read_bytes(each) for each in names if each.is_file()}


def read_shapefiles(files: dict[str, bytes], source: str) -> dict[str, Any]:
    """Each set of files with one stem is a layer."""
    sets: dict[str, dict[str, bytes]] = {}
    for name, data in files.items():
        stem, _, ending = name.rpartition(".")
        sets.setdefault(stem, {})[f".{ending.lower()}"] = data
    layers = []
    for stem, parts in sets.items():
        if ".shp" not in parts:
            continue
        if ".shx" not in parts:
            raise InputError(f"{source}: {stem}.shx is missing; keep a shapefile's files together")
        if not (_is_whole(parts[".shp"]) and _is_whole(parts[".shx"])):
            raise InputError(f"{source}: damaged, or not a shapefile; export it again")
        layers += [(stem, each) for _, each in _layers(parts, ".shp", "a shapefile", source)]
    if not layers:
        raise InputError(f"{source}: part of a shapefile, whose .shp file is missing")
    return _joined(layers, source)


def _is_whole(data: bytes) -> bool:
    """Whether it is as long as its header says. GDAL would drop the shapes that are cut off."""
    return data.startswith(SHAPEFILE_MARK) and len(data) >= 2 * int.from_bytes(data[24:28], "big")


def read_geopackage(path: Path, data: bytes) -> dict[str, Any]:
    parts = {".gpkg": data}
    # While a GIS program has the file open, its latest edits wait in SQLite's write-ahead log.
    if (edits := path.with_name(f"{path.name}-wal")).is_file():
        parts[".gpkg-wal"] = read_bytes(edits)
    return _joined(_layers(parts, ".gpkg", "a GeoPackage", str(path)), str(path))


def _joined(layers: list[Layer], source: str) -> dict[str, Any]:
    if len(layers) == 1:
        return layers[0][1]
    if layers:
        log.warning("%s: all its layers are read: %s", source, some([quoted(n) for n, _ in layers]))
    named = [collection | {"properties": {"name": name}} for name, collection in layers]
    return {"type": "FeatureCollection", "features": named}


def _layers(parts: dict[str, bytes], main: str, kind: str, source: str) -> list[Layer]:
    """`parts` are the files' contents by their endings, of which GDAL opens `main`."""
    try:
        import pyogrio
        from pyogrio.errors import DataLayerError, DataSourceError
    except ImportError as error:
        raise InputError(
            f"{source}: {kind} needs pyogrio, which is in the gis extra; run pip install pyogrio, "
            "or export the file as GeoJSON or KML"
        ) from error
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of dropped heights and mended rings
        for ending, data in parts.items():
            Path(folder, f"copy{ending}").write_bytes(data)
        copy = Path(folder, f"copy{main}")
        try:
            names = [name for name, geometry in pyogrio.list_layers(copy) if geometry]
            layers = [(name, _collection(copy, name, source)) for name in names]
        except (DataSourceError, DataLayerError, shapely.errors.ShapelyError) as error:
            reason = str(error).replace(str(copy), source).partition("; It might help")[0]
            raise InputError(f"{source}: cannot be read as {kind}: {reason}") from error
    return layers


def _collection(path: Path, layer: str, source: str) -> dict[str, Any]:
    from pyogrio import raw, read_info

    def read(encoding: str | None) -> Any:
        fields = read_info(path, layer=layer, encoding=encoding)["fields"]
        titles = [each for each in fields if each.lower() in TITLES]
        return raw.read(path, layer=layer, encoding=encoding, columns=titles, force_2d=True)

    try:
        about, _, geometries, columns = read(None)
    except UnicodeError:  # only the features' names depend on the code page
        about, _, geometries, columns = read("ISO-8859-1")
    features = []
    for shape, *titles in zip(
        shapely.from_wkb(geometries, on_invalid="fix"), *columns, strict=True
    ):
        named = zip(about["fields"], titles, strict=True)
        features.append({
            "type": "Feature",
            "properties": {key: text for key, text in named if isinstance(text, str)},
            "geometry": None if shape is None else json.loads(shapely.to_geojson(shape)),
        })  # fmt: skip
    collection: dict[str, Any] = {"type": "FeatureCollection", "features": features}
    if about["crs"] and not re.match(r'\w+\["Undefined', about["crs"]):
        collection["crs"] = {"type": "name", "properties": {"name": about["crs"]}}
    else:
        log.warning("%s: names no coordinate system, so it is read as WGS 84 in degrees", source)
    return collection
