"""Tables of named places: receivers for `table`, and sites for `--points`."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.errors import InputError
from tdoamap.reading.tables import geojson_points
from tdoamap.reading.tables.columns import Columns, column_key
from tdoamap.reading.tables.local_columns import EASTS, NORTHS, UPS, check_paired, has_any, named
from tdoamap.reading.tables.table import ROW_LIMIT, Cells, Row, Table, cell, has_value
from tdoamap.reading.tables.table_file import read_table
from tdoamap.reading.values import angles, numerals, units
from tdoamap.reading.values.names import are_plain, checked_name
from tdoamap.wording import quoted

log = logging.getLogger(__name__)
ALTITUDE_COLUMNS = {
    f"{word}{unit}": f"alt{unit}"
    for word in ("alt", "altitude", "height")
    for unit in ("_m", "_km", "_ft", "")
}
ALTITUDES = list(dict.fromkeys(ALTITUDE_COLUMNS.values()))
_AGL_COLUMNS = {
    f"{word}{unit}": f"agl{unit}"
    for word in ("agl", "height_agl", "alt_agl")
    for unit in ("_m", "_km", "_ft", "")
} | {f"{word}_{unit}_agl": f"agl_{unit}" for word in ("height", "alt") for unit in ("m", "ft")}
_AGLS = list(dict.fromkeys(_AGL_COLUMNS.values()))
_NAMES = (
    "name", "site", "station", "receiver", "satellite", "site_name", "station_name",
    "receiver_name", "sensor", "label", "title", "callsign", "id", "site_id", "station_id",
    "receiver_id", "sensor_id", "ident", "code", "serial", column_key(geojson_points.IDENTIFIER),
)  # fmt: skip
_HEIGHT_UNITS = {
    "m": "m", "meters": "m", "metres": "m", "km": "km", "ft": "ft", "feet": "ft", "masl": "m",
    "m_asl": "m", "m_amsl": "m", "m_msl": "m", "ft_asl": "ft", "ft_amsl": "ft", "ft_msl": "ft",
}  # fmt: skip


def _coordinates(*endings: str) -> dict[str, str]:
    sides = {"lat": ("lat latitude", "north"), "lon": ("lon long lng longitude", "east")}
    return {
        word + ending.format(side=side, letter=side[0]): name
        for name, (words, side) in sides.items()
        for word in words.split()
        for ending in endings
    }


def _heights(*words: str) -> list[dict[str, str]]:
    return [{f"{w}_{typed}": f"alt_{unit}"} for w in words for typed, unit in _HEIGHT_UNITS.items()]


# A spreadsheet's last row may sum up the others, and a sum of lengths is a valid place.
_SUMMARY = re.compile(r"((grand|sub) ?)?totals?:?|(sum|average|mean):?", re.IGNORECASE)
_COLUMNS = _coordinates("", "_deg", "_degrees", "_dd") | ALTITUDE_COLUMNS | _AGL_COLUMNS
_COLUMNS |= named(EASTS, NORTHS, UPS)
_STAND_INS = {
    name: usual
    for usual, names in (("lon", EASTS), ("lat", NORTHS), ("alt_m", UPS))
    for name in names
}
# Beside degrees, east and north may be of a map projection, and up may be a receiver's status.
_YIELDS = {
    **{name: [["lat"], ["lon"]] for name in (*EASTS, *NORTHS, "up")},
    **{name: [["lat"], [*ALTITUDES, *_AGLS]] for name in UPS if name != "up"},
}
_SPARES = [
    *({heading: "name"} for heading in _NAMES),
    _coordinates(
        "_{letter}", "_deg_{letter}", "_degrees_{side}", "_decimal_degrees", "_dms", "_wgs84"
    ),
    *_heights("alt", "altitude", "height", "elevation", "elev"),
]
_THIRD_COORDINATE = {column_key(geojson_points.HEIGHT): "alt_m"}
_HEIGHT_ADVICE = "; for rows that have no height, add alt or agl beside table"
_RECEIVERS = Columns(
    _COLUMNS,
    [["lat"], ["lon"], [*ALTITUDES, *_AGLS]],
    [*_SPARES, {"elevation": "alt"}, {"elev": "alt"}, _THIRD_COORDINATE],
    {ALTITUDES[0]: _HEIGHT_ADVICE},
    _STAND_INS,
    _YIELDS,
)
_RECEIVERS_WITHOUT_HEIGHTS = replace(_RECEIVERS, needs=[["lat"], ["lon"]])
# A site needs no height, so an elevation without a unit is left out rather than refused.
_SITES = Columns(
    _COLUMNS, [["lat"], ["lon"]], [*_SPARES, _THIRD_COORDINATE], {}, _STAND_INS, _YIELDS
)
ALTITUDE_LIMITS_M = (-12e3, 2e9)
_PLAIN_LIMITS = {
    "lat": (-90, 90),
    "lon": (-360, 360),
    "alt_m": ALTITUDE_LIMITS_M,
    "agl_m": (0, ALTITUDE_LIMITS_M[1]),
    "east_m": (-1e9, 1e9),
    "north_m": (-1e9, 1e9),
    "up_m": (-1e9, 1e9),
}


class Place(NamedTuple):
    """With `east_m` and `north_m`, the latitude and longitude are NaN."""

    name: str
    lat_deg: float
    lon_deg: float
    alt_m: float | None
    line: int
    agl_m: float | None = None
    east_m: float | None = None
    north_m: float | None = None
    up_m: float | None = None


class Places(NamedTuple):
    """Many places as columns, with NaN for what is not given."""

    name: Sequence[str]
    lat_deg: Array
    lon_deg: Array
    alt_m: Array
    line: Sequence[int]
    agl_m: Array
    east_m: Array
    north_m: Array
    up_m: Array
    source: str = ""

    @classmethod
    def of(cls, places: list[Place]) -> "Places":
        name, lat, lon, alt, line, *more = zip(*places, strict=True)
        lat_deg, lon_deg, alt_m, agl_m, east_m, north_m, up_m = np.array(
            [lat, lon, alt, *more], float
        )
        return cls(name, lat_deg, lon_deg, alt_m, line, agl_m, east_m, north_m, up_m)


def checked_altitude_m(metres: float) -> float:
    low, high = ALTITUDE_LIMITS_M
    if not low <= metres <= high:
        raise ValueError(
            f"an altitude of {metres / 1e3:g} km is outside {low / 1e3:g} to {high / 1e3:,.0f} km"
        )
    return metres


def altitude_m(table: Table, row: Row) -> float | None:
    """A row's altitude, whose unit is in the heading or in the cell."""
    return _height_m(table, row, ALTITUDES)


def east_north_m(
    table: Table, row: Row, easts: list[str], norths: list[str]
) -> tuple[float, float]:
    """A row's two coordinates in metres, both of which it must have."""
    east_m, north_m = (_length_m(table, row, each) for each in (easts, norths))
    if east_m is None or north_m is None:
        wanted = easts if east_m is None else norths
        raise ValueError(f"{next(each for each in wanted if each in table.names)}: is empty")
    return east_m, north_m


def up_m(table: Table, row: Row) -> float | None:
    """A row's height along the origin's vertical, which it may have in place of an altitude."""
    metres = _length_m(table, row, UPS)
    if metres is not None and any(has_value(row, name) for name in ALTITUDES):
        raise ValueError("both an altitude and up are given; keep one")
    return metres


def _height_m(table: Table, row: Row, columns: list[str]) -> float | None:
    if (metres := _length_m(table, row, columns)) is None:
        return None
    name = next(each for each in columns if has_value(row, each))
    return cell(row, name, lambda _: checked_altitude_m(metres))


def _length_m(table: Table, row: Row, columns: list[str]) -> float | None:
    """The value in whichever of these columns has one; their names end in any unit."""
    names = [name for name in columns if has_value(row, name)]
    if len(names) > 1:
        raise ValueError(f"both {names[0]} and {names[1]} are given; keep one")
    if not names:
        return None
    unit = names[0].removeprefix("true_").partition("_")[2]
    value, kind = cell(
        row, names[0], lambda text: units.amount(text, "length", bare=True, decimal=table.decimal)
    )
    if value and not (kind or unit):
        raise InputError(
            f"{table.header_place}: the column {quoted(table.heading(names[0]))} has no unit; "
            f"name it {names[0]}_m for metres, or {names[0]}_ft for feet"
        )
    return value * units.unit(unit).value if unit and not kind else value


def _agl_m(table: Table, row: Row, *, needed: bool) -> float | None:
    """A row's height above the ground. A bad one is ignored if the row has an altitude too."""
    try:
        agl_m = _height_m(table, row, _AGLS)
        if agl_m is not None and agl_m < 0:
            raise ValueError(f"agl: {agl_m:g} m is under the ground; it must not be negative")
    except ValueError:
        if needed:
            raise
        return None
    return agl_m


def read_places(
    path: str | Path,
    *,
    receivers: bool,
    encoding: str | None = None,
    need_heights: bool = True,
    limit: int = ROW_LIMIT,
) -> list[Place]:
    """The rows of `name,lat,lon,alt_m`. The last two arguments hold for receivers alone."""
    columns = _RECEIVERS if need_heights else _RECEIVERS_WITHOUT_HEIGHTS
    columns, option = (columns, "the key encoding") if receivers else (_SITES, "--encoding")
    table = read_table(path, columns, encoding, option)
    check_paired(table, EASTS, NORTHS)
    table.warn_of_unused()
    numbers = count(1)

    def receiver(row: Row, line: int) -> Place:
        if (number := next(numbers)) > limit:
            raise InputError(f"{table.place(line)}: past the limit of {limit:,} receivers")
        place = _place(table, row, line)
        if need_heights and place.alt_m is None and place.agl_m is None and place.up_m is None:
            column = next(each for each in (*ALTITUDES, *_AGLS, *UPS) if each in table.names)
            raise ValueError(f"{column}: is empty; a receiver needs a height{_HEIGHT_ADVICE}")
        return place if "name" in row else place._replace(name=str(number))

    places = table.read(receiver if receivers else partial(_place, table))
    _warn_of_both(table, Places.of(places))
    if receivers and places and _SUMMARY.fullmatch(places[-1].name):
        log.warning(
            '%s: "%s" is read as a receiver; if the row sums up the others, remove it',
            *(table.place(places[-1].line), places[-1].name),
        )
    return places


def read_sites(path: str | Path, encoding: str | None = None) -> Iterator[Places]:
    """As `read_places`, in batches. A bad row is an error, but only after the batches before it."""
    table, warned = read_table(path, _SITES, encoding, "--encoding"), False
    check_paired(table, EASTS, NORTHS)
    table.warn_of_unused()
    for places in table.batches(partial(_place, table), partial(_plain, table), Places.of):
        warned = warned or _warn_of_both(table, places)
        yield places._replace(source=table.source)


def _place(table: Table, row: Row, line: int) -> Place:
    name = cell(row, "name", checked_name) if "name" in row else ""
    lat, lon, east_m, north_m = np.nan, np.nan, None, None
    if has_any(table, EASTS):
        east_m, north_m = east_north_m(table, row, EASTS, NORTHS)
    else:
        lat, lon = cell(row, "lat", angles.latitude_deg), cell(row, "lon", angles.longitude_deg)
    alt_m, own_up_m = altitude_m(table, row), up_m(table, row)
    agl_m = _agl_m(table, row, needed=alt_m is None)
    if own_up_m is not None and agl_m is not None:
        raise ValueError("both agl and up are given; keep one")
    return Place(name, lat, lon, alt_m, line, agl_m, east_m, north_m, own_up_m)


def _plain(table: Table, lines: Sequence[int], cells: Cells) -> Places | None:
    """A batch of sites read at once, if all are plain degrees and metres; otherwise None."""
    names = cells.pop("name", [""] * len(lines))
    if table.decimal == "," or cells.keys() - _PLAIN_LIMITS.keys() or not are_plain(names):
        return None
    values = dict.fromkeys(_PLAIN_LIMITS, np.full(len(lines), np.nan))
    for key, texts in cells.items():
        if (numbers := numerals.plain_numbers(texts)) is None:
            return None
        values[key], (low, high) = np.array(numbers) + 0.0, _PLAIN_LIMITS[key]
        if ((values[key] < low) | (values[key] > high)).any():
            return None
    lat_deg, lon_deg, alt_m, agl_m, east_m, north_m, own_up_m = values.values()
    whole = np.isfinite(east_m + north_m if "east_m" in cells else lat_deg + lon_deg).all()
    if not whole or np.isfinite(own_up_m + np.fmax(alt_m, agl_m)).any():
        return None
    return Places(names, lat_deg, lon_deg, alt_m, lines, agl_m, east_m, north_m, own_up_m)


def _warn_of_both(table: Table, places: Places) -> bool:
    if len(both := np.flatnonzero(np.isfinite(places.alt_m + places.agl_m))):
        where = table.place(places.line[both[0]])
        log.warning("%s: has an altitude, so its agl is not used", where)
    return bool(len(both))
