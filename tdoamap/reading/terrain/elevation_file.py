"""One GeoTIFF or SRTM tile: where it lies, and its heights in metres."""

import hashlib
import logging
import math
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.terrain.elevation import LAND_M, Box, Lattice
from tdoamap.errors import InputError
from tdoamap.files import note_input
from tdoamap.reading.offline import offline
from tdoamap.reading.terrain import srtm
from tdoamap.reading.terrain.elevation_sidecar import BandMetadata, amended
from tdoamap.wording import quoted

log = logging.getLogger(__name__)
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_UNITS_M = {
    r"|m|met(er|re)s?|elevation": 1.0,
    r"ft|foot|feet|international (foot|feet)": 0.3048,
    r"us[ _-]?(survey[ _])?(ft|foot|feet)|(ft|foot)[ _]?us": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}
_SAME_DATUM_DEG = 2e-5
_PACKED = "an SRTM tile in an archive, or under another name"
# GDAL reads no file beside it, so that `sha256` covers all that the heights depend on.
_SETTINGS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": False,
    "GDAL_CACHEMAX": 32,
    "GTIFF_REPORT_COMPD_CS": True,
}


class _Axis(NamedTuple):
    """The vertical axis of a coordinate system."""

    unit: str
    unit_m: float
    down: bool
    ellipsoidal: bool


class ElevationFile:
    """One file of heights, with its extent and coordinate system.

    Columns and rows count the file's own values, each of which is the height at one node.

    `lattice` is None unless they lie along WGS 84's parallels and meridians. `ellipsoidal` says
    that the heights are above the ellipsoid, and not above sea level.
    """

    def __init__(self, path: Path) -> None:
        self.source, self.path = str(path), path.absolute()
        self._stamp = self._status()
        self._driver = self._format()
        with self.opened() as data:
            self.rows, self.columns = data.shape
            self._check(data)
            a, b, c, d, e, f = tuple(data.transform)[:6]  # GDAL's is of the pixels' corners
            self._affine = a, b, c + (a + b) / 2, d, e, f + (d + e) / 2
            self._crs = data.crs.to_wkt(version="WKT2_2019")
            own = BandMetadata(data.nodata, data.scales[0], data.offsets[0], data.units[0] or "")
            band = amended(own, data, self.source)
            self._amendment = b"" if repr(band) == repr(own) else repr(tuple(band)).encode()
            axis = _vertical_axis(self._crs)
            self.ellipsoidal = bool(axis and axis.ellipsoidal)
            up_m = self._unit_m(band.unit, axis) * (-1 if axis and axis.down else 1)
            self._scale, self._offset_m = band.scale * up_m, band.offset * up_m
            self._nodata = band.nodata
            self._locate(data.crs.to_epsg(100) == 4326)
            self.read(data, slice(self.rows - 1, self.rows), slice(self.columns - 1, self.columns))

    def _fault(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def _status(self) -> tuple[int, int]:
        try:
            status = self.path.stat()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise self._fault(f"cannot be read: {reason}") from error
        if not stat.S_ISREG(status.st_mode):
            raise self._fault("is not a file; list the tiles one by one")
        note_input(status, self.source)
        return status.st_size, status.st_mtime_ns

    @contextmanager
    def _bytes(self) -> Iterator[Any]:
        try:
            with self.path.open("rb") as file:
                yield file
        except OSError as error:
            raise self._fault(f"cannot be read: {error.strerror}") from error

    def _format(self) -> str:
        """GDAL's driver, or `_PACKED`."""
        with self._bytes() as file:
            start = file.read(4)
        if start in _TIFF_MARKS:
            return "GTiff"
        if not srtm.may_be_tile(self.path.name, start):
            remedy = "unpack it" if self.path.suffix == ".gz" else "convert it with gdal_translate"
            raise self._fault(f"not a GeoTIFF or an SRTM .hgt tile; {remedy}")
        return "SRTMHGT" if srtm.is_plain(self.path.name, start) else _PACKED

    @cached_property
    def sha256(self) -> str:
        with self._bytes() as file:
            digest = hashlib.file_digest(file, "sha256")
        digest.update(self._amendment)
        return digest.hexdigest()

    @contextmanager
    def opened(self) -> Iterator[Any]:
        import rasterio

        if self._status() != self._stamp:
            raise self._fault("changed while it was in use; run again")
        try:
            with rasterio.Env(**_SETTINGS), ExitStack() as stack:
                path, driver = self.path, self._driver
                if driver == _PACKED:
                    name, content = self._unpacked()
                    path = stack.enter_context(rasterio.MemoryFile(content, filename=name)).name
                    driver = "SRTMHGT"
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                    data = rasterio.open(path, driver=driver)
                with data:
                    yield data
        except rasterio.errors.RasterioError as error:
            raise self._fault(srtm.DAMAGED) from error
        except UnicodeError as error:
            raise self._fault("its path or its tags are not UTF-8; rename or export it") from error

    def _unpacked(self) -> tuple[str, bytes]:
        try:
            return srtm.unpacked(self.path)
        except ValueError as error:
            raise self._fault(str(error)) from error

    def _check(self, data: Any) -> None:
        colours = {each.name for each in data.colorinterp}
        if colours & {"red", "palette"} or (data.count > 2 and data.dtypes[0] == "uint8"):
            raise self._fault("is a picture in colours; give a model with one band of heights")
        if "complex" in data.dtypes[0] or min(data.shape) < 2:
            raise self._fault("holds no lattice of heights, which is at least 2 × 2 real numbers")
        if not data.crs or data.transform.is_identity or data.transform.is_degenerate:
            raise self._fault(
                "does not say where it is; write its coordinate system and corners into it, "
                "as with gdal_translate -a_srs"
            )

    def _unit_m(self, of_band: str, axis: _Axis | None) -> float:
        """The vertical axis's unit, or else the band's, or else the metre."""
        band_m = self._band_unit_m(of_band)
        if axis is None:
            return band_m
        if not of_band or math.isclose(band_m, axis.unit_m, rel_tol=1e-5):
            return axis.unit_m
        # gdalwarp converts between feet and metres, and leaves the band's old unit. No vertical
        # system is in a fraction of a metre, so such a unit on the band was put there on purpose.
        unit, unit_m = (of_band, band_m) if band_m <= 0.1 else (axis.unit, axis.unit_m)
        log.warning(
            "%s: its band's unit, %s, and its vertical system's, %s, disagree; heights are taken "
            "in %s. If that is wrong, correct the file with gdal_edit -units and -a_srs",
            self.source,
            *map(quoted, (of_band, axis.unit, unit)),
        )
        return unit_m

    def _band_unit_m(self, of_band: str) -> float:
        in_feet = re.search(r'AXIS\[.*LENGTHUNIT\["[^"]*foot', self._crs)
        if not of_band and in_feet and not _vertical_axis(self._crs):
            log.warning(
                "%s: its eastings are in feet, and its heights have no unit; they are taken as "
                "metres. To say which, use gdal_edit -units ft, or m",
                self.source,
            )
        for spellings, size_m in _UNITS_M.items():
            if re.fullmatch(spellings, of_band.strip().lower()):
                return size_m
        if (axis := _vertical_axis(self._crs)) and of_band == axis.unit:
            return axis.unit_m
        raise self._fault(f"its values are in {quoted(of_band)}; heights are in metres or feet")

    def _locate(self, wgs84: bool) -> None:
        a, b, c, d, e, f = self._affine
        edge = np.linspace(0, 1, 65)
        columns, rows = np.meshgrid(edge * (self.columns - 1), edge * (self.rows - 1))
        x, y = a * columns + b * rows + c, d * columns + e * rows + f
        lon, lat = (x, y) if wgs84 else self._transform(x, y, "INVERSE")
        if not (np.isfinite(lon).all() and np.abs(lat).max() <= 90.001):
            raise self._fault("its corners are not on the Earth; check its coordinate system")
        shift_deg = max(np.abs((lon - x + 180) % 360 - 180).max(), np.abs(lat - y).max())
        self._in_degrees = bool(shift_deg < _SAME_DATUM_DEG)
        self.lattice, self.south_up = None, e > 0
        lon, lat = (x, y) if self._in_degrees else (np.unwrap(lon, period=360), lat)
        lon = np.unwrap(lon, period=360, axis=0)
        self.box: Box = (float(lat.min()), float(lat.max())), (float(lon.min()), float(lon.max()))
        if self._in_degrees and a > 0 and not b and not d:
            self.lattice = Lattice(self.box[0][1], c, abs(e), a)
            self.steps_deg = abs(e), a
            return
        narrow = math.cos(math.radians(lat[32, 32]))
        step_deg = min(
            math.hypot(lat[at] - lat[32, 32], (lon[at] - lon[32, 32]) * narrow) * 64 / (count - 1)
            for at, count in (((33, 32), self.rows), ((32, 33), self.columns))
        )
        self.steps_deg = step_deg, step_deg / max(narrow, 0.02)
        if np.ptp(lon) > 300 and not self._in_degrees and np.abs(lat).max() > 86:
            raise self._fault("surrounds a pole; cut out a part to one side of it")

    def _transform(self, x: Array, y: Array, direction: str) -> tuple[Array, Array]:
        from pyproj.exceptions import ProjError

        try:
            with offline():
                x, y = _transformer(self._crs).transform(x, y, direction=direction)
        except ProjError as error:
            raise self._fault("its coordinate system is not tied to the Earth; set it") from error
        return x, y

    def cell_of(self, lat_deg: Array, lon_deg: Array) -> tuple[Array, Array]:
        """Columns and rows, with fractions, of longitudes that are near those of `box`."""
        a, b, c, d, e, f = self._affine
        x, y = lon_deg, lat_deg
        if not self._in_degrees:
            x, y = np.nan_to_num(self._transform(x, y, "FORWARD"), posinf=np.nan)
        x, y, area = x - c, y - f, a * e - b * d
        return (e * x - b * y) / area, (a * y - d * x) / area

    def read(self, data: Any, rows: slice, columns: slice) -> Array:
        """Heights in metres, NaN where there is none. `data` is from `opened`."""
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        heights = data.read(1, window=window)
        with np.errstate(over="ignore"):
            void = heights == self._nodata
        # GDAL makes a mask of an alpha band only if that is of 8 or 16 bits, without a sign.
        for index, colour in enumerate(data.colorinterp[1:], 2):
            if colour.name == "alpha":
                void |= ~(data.read(index, window=window) > 0)
        if any(each.name == "per_dataset" for each in data.mask_flag_enums[0]):
            void |= data.read_masks(1, window=window) == 0
        if heights.dtype.kind != "u":
            void |= (heights == -9999) | (heights <= -32767) & (heights >= -32768)
        with np.errstate(over="ignore", invalid="ignore"):
            heights_m: Array = heights.astype(np.float32, copy=False)
            if (self._scale, self._offset_m) != (1, 0):
                heights_m = heights_m * np.float32(self._scale) + np.float32(self._offset_m)
        heights_m[void | (heights_m < LAND_M[0]) | (heights_m > LAND_M[1])] = np.nan
        return heights_m


@lru_cache(16)
def _vertical_axis(wkt: str) -> _Axis | None:
    if not re.search(r"AXIS\[[^]]*,(up|down)\b", wkt):
        return None
    from pyproj import CRS

    crs = CRS(wkt)
    axis = crs.axis_info[-1]
    names = [axis.name, *(each.name for each in crs.sub_crs_list[1:])]
    ellipsoidal = any("ellipsoid" in name.lower() for name in names)
    return _Axis(axis.unit_name, axis.unit_conversion_factor, axis.direction == "down", ellipsoidal)


@lru_cache(16)
def _transformer(crs: str) -> Any:
    from pyproj import CRS, Transformer

    return Transformer.from_crs(4326, CRS(crs).to_2d(), always_xy=True)
