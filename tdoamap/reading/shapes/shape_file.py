"""A region's or an overlay's file, of any format told from its content → GeoJSON."""

import io
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

from tdoamap.errors import InputError
from tdoamap.reading.shapes import gis_file, kml
from tdoamap.reading.text.decoding import DATA_LIMIT_MB, decode, read_bytes

_FORMATS = "GeoJSON, KML, KMZ, a shapefile or a GeoPackage"


def geojson_text(path: Path, limit_mb: int = DATA_LIMIT_MB) -> str:
    data, source = read_bytes(path, limit_mb), str(path)
    if data.startswith(b"PK"):
        document = _of_archive(_unzipped(data, source, limit_mb), source)
    elif data.startswith(gis_file.GEOPACKAGE_MARK):
        document = gis_file.read_geopackage(path, data)
    elif data.startswith(gis_file.SHAPEFILE_MARK) or path.suffix.lower() in gis_file.SHAPEFILE:
        document = gis_file.read_shapefiles(gis_file.shapefile_parts(path), source)
    elif (text := _text(data, source)).lstrip().startswith("<"):
        document = kml.read_kml(text, source)
    else:
        return text
    text = json.dumps(document, separators=(",", ":"))
    if len(text) > limit_mb * 2**20:
        raise InputError(f"{source}: as GeoJSON, past the limit of {limit_mb} MB; simplify it")
    return text


def _text(data: bytes, source: str) -> str:
    """Any code page will do, since only the features' names depend on it."""
    try:
        return decode(data, source)
    except InputError as error:
        if not data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"{", b"<")):
            raise InputError(f"{source}: not {_FORMATS}; export it as one of those") from error
        # In some Asian code pages a letter's second byte is that of a backslash.
        return decode(re.sub(rb'[\x80-\xff]+(\\(?!"[^,:}\]\s]))?', b"?", data), source)


def _unzipped(data: bytes, source: str, limit_mb: int) -> dict[str, bytes]:
    """The members that may hold shapes, less the attributes that macOS saves as `._name`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                each
                for each in archive.infolist()
                if each.filename.lower().endswith((".kml", *gis_file.SHAPEFILE))
                and not Path(each.filename).name.startswith("._")
            ]
            if sum(each.file_size for each in members) > limit_mb * 2**20:
                raise InputError(f"{source}: unpacks to more than the limit of {limit_mb} MB")
            return {each.filename: archive.read(each) for each in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise InputError(f"{source}: cannot be unpacked: {error}") from error


def _of_archive(members: dict[str, bytes], source: str) -> dict[str, Any]:
    documents = {
        name: _text(data, f"{source}[{name}]")
        for name, data in members.items()
        if name.lower().endswith(".kml")
    }
    if documents:
        return kml.read_kmz(documents, source)
    if any(name.lower().endswith(".shp") for name in members):
        return gis_file.read_shapefiles(members, source)
    raise InputError(f"{source}: an archive with no KML or shapefile in it; give {_FORMATS}")
