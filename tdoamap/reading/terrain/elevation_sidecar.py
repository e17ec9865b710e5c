"""What GDAL, QGIS and ArcGIS keep about an elevation file in the `.aux.xml` beside it."""

import logging
import os
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from tdoamap.errors import InputError
from tdoamap.reading.text.decoding import read_text

log = logging.getLogger(__name__)
_LIMIT_MB = 16
_REMEDY = "to write it into the file, copy that with gdal_translate"


class BandMetadata(NamedTuple):
    """How to read the values of a file's first band."""

    nodata: float | None
    scale: float
    offset: float
    unit: str


def amended(band: BandMetadata, data: Any, source: str) -> BandMetadata:
    """The band with what the sidecar says of it, which comes first, as in GDAL.

    `data` is the open file. A sidecar that masks or moves it gets a warning.
    """
    if os.path.isfile(f"{source}.msk"):  # noqa: PTH113 - False for a name that is too long
        log.warning("%s.msk: a mask beside the file is not read; %s", source, _REMEDY)
    if not os.path.isfile(name := f"{source}.aux.xml"):  # noqa: PTH113
        return band
    try:
        root = ElementTree.fromstring(read_text(name, _LIMIT_MB).strip())
        said = {each.tag: each.text for each in root.iterfind("PAMRasterBand[@band='1']/*")}
        if _moves(root, data):
            log.warning(
                "%s: its coordinate system or corners differ from the file's, and are not read; %s",
                name,
                _REMEDY,
            )
        return BandMetadata(
            float(nodata) if (nodata := said.get("NoDataValue")) else band.nodata,
            float(said.get("Scale") or band.scale),
            float(said.get("Offset") or band.offset),
            said.get("UnitType") or band.unit,
        )
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{name}: is damaged: {error}; export it again, or delete it") from error


def _moves(root: ElementTree.Element, data: Any) -> bool:
    from rasterio.crs import CRS

    if corners := root.findtext("GeoTransform"):
        numbers = [float(each) for each in corners.split(",")]
        if not np.allclose(numbers, data.transform.to_gdal(), rtol=1e-9, atol=1e-12):
            return True
    if not (text := root.findtext("SRS")):
        return False
    crs = CRS.from_wkt(text)
    return bool(crs != data.crs and (crs.to_epsg() or -1) != data.crs.to_epsg())
