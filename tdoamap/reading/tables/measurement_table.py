"""Tables of measurements: differences between pairs, arrival times and angles."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from tdoamap.accuracy.earth import LIGHT_SPEED_M_S
from tdoamap.errors import InputError
from tdoamap.reading.tables.columns import Columns
from tdoamap.reading.tables.places import ALTITUDE_COLUMNS, altitude_m
from tdoamap.reading.tables.python_values import grid
from tdoamap.reading.tables.table import Rounded, Row, Table, cell, has_value
from tdoamap.reading.tables.table_file import read_table
from tdoamap.reading.values import angles, numerals, times
from tdoamap.reading.values.names import checked_name
from tdoamap.wording import quoted, some

log = logging.getLogger(__name__)
_ONLY_EVENT = "1"
# From here on, the 15 digits that a spreadsheet keeps are coarser than a nanosecond.
_LONGEST_ROUNDED_S = 1e6
_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
_DIFFERENCES = {f"tdoa_{unit}": size * LIGHT_SPEED_M_S for unit, size in _SECONDS.items()}
_DIFFERENCES["range_difference_m"] = 1.0
_ARRIVALS = {f"toa_{unit}": size * LIGHT_SPEED_M_S for unit, size in _SECONDS.items()}
_NAMES = {
    **{name: name for name in ("event", "a", "b", "receiver", "time", "fdoa_hz")},
    **{name: name for name in ("reference", "azimuth_deg", "elevation_deg")},
    **{f"true_{axis}{unit}": f"true_{axis}" for axis in ("lat", "lon") for unit in ("", "_deg")},
    **{"true_latitude": "true_lat", "true_longitude": "true_lon", "bearing_deg": "azimuth_deg"},
    **{name: name for name in (*_DIFFERENCES, *_ARRIVALS)},
    **{"satellite": "receiver", "event_id": "event", "time_utc": "time"},
    **ALTITUDE_COLUMNS,
}
_KINDS = {"tdoa": "range_m", "fdoa": "frequency_hz", "aoa": "azimuth_deg"}
_RECEIVERS = ("station", "site", "sensor", "receiver_id", "station_id", "site_id", "sensor_id")
_COLUMNS = Columns(
    _NAMES,
    [["a", "receiver"], ["b", "receiver"], [*_DIFFERENCES, *_ARRIVALS, "fdoa_hz", "azimuth_deg"]],
    [{heading: "receiver"} for heading in _RECEIVERS],
)


class Reading(NamedTuple):
    """At `a` minus at `b`; or, without `b`, an angle, or an arrival that counts from the first."""

    line: int
    reference: str | None
    a: str
    b: str | None = None
    range_m: float | None = None
    frequency_hz: float | None = None
    azimuth_deg: float | None = None
    elevation_deg: float | None = None

    @property
    def kinds(self) -> list[str]:
        return [kind for kind, key in _KINDS.items() if getattr(self, key) is not None]

    def of_kinds(self, kinds: Sequence[str]) -> "Reading":
        others: dict[str, Any] = {key: None for kind, key in _KINDS.items() if kind not in kinds}
        return self._replace(**others)


@dataclass
class Event:
    """`truth` is the latitude and longitude at which the emitter is known to have been."""

    name: str
    readings: list[Reading] = field(default_factory=list)
    time_s: float | None = None
    altitude_m: float | None = None
    truth: tuple[float, float] | None = None


def read_events(path: str | Path, encoding: str | None = None) -> list[Event]:
    """The events of a file, in the order in which they first appear.

    A measurement with a missing cell is left out, so an event may have no readings.
    """
    return _events(read_table(path, _COLUMNS, encoding, "--encoding"))


def events_of_rows(rows: object, source: str) -> list[Event]:
    """The same, of dicts or a DataFrame."""
    return _events(Table(grid(rows, source), source, _COLUMNS))


def _events(table: Table) -> list[Event]:
    columns = [name for name in table.names if name and name in _DIFFERENCES | _ARRIVALS]
    if len(columns) > 1:
        raise InputError(f"{table.source}: both {columns[0]} and {columns[1]} are given; keep one")
    table.warn_of_unused()
    reader = _Reader(table, columns[0] if columns else "fdoa_hz")
    partners = {reader.column: reader.receivers}
    partners |= {"true_lat": ("true_lon",), "true_lon": ("true_lat",)}
    for name, needed in partners.items():
        if name in table.names and (absent := [n for n in needed if n not in table.names]):
            raise InputError(f"{table.header_place}: {name} needs a column {absent[0]}")
    if "azimuth_deg" in table.names and "receiver" not in table.names:
        log.warning("%s: azimuth_deg is not used without a column receiver", table.source)
    table.read(reader.add)
    if reader.gaps:
        lines = f"line{'s' * (len(reader.gaps) > 1)} {some([str(line) for line in reader.gaps])}"
        if not reader.events:
            raise InputError(f"{table.source}: the column event is empty; fill it, or remove it")
        log.warning("%s: a measurement with a missing cell is left out: %s", table.source, lines)
    return list(reader.events.values())


def _name(text: str) -> str:
    """An event's name keeps its spaces, since other programs join on it."""
    checked = checked_name(text)
    return str(text) if text.isprintable() else checked


def _angle(row: Row, blank: Reading) -> Reading:
    azimuth = cell(row, "azimuth_deg", angles.angle_deg)
    elevation = cell(row, "elevation_deg", angles.angle_deg) if "elevation_deg" in row else None
    if abs(azimuth) > 360 or abs(elevation or 0) > 90:
        raise ValueError("azimuth_deg runs from 0 to 360, and elevation_deg from -90 to 90")
    receiver = cell(row, "receiver", checked_name)
    return blank._replace(a=receiver, azimuth_deg=azimuth, elevation_deg=elevation)


class _Reader:
    def __init__(self, table: Table, column: str) -> None:
        self.table, self.column = table, column
        self.receivers = ("receiver",) if column in _ARRIVALS else ("a", "b")
        self.events: dict[str, Event] = {}
        self.gaps: list[int] = []
        self._named = "event" in table.names
        self._first_arrival: dict[tuple[str, str], Decimal] = {}
        self._lines: dict[tuple[object, ...], int] = {}

    def add(self, row: Row, line: int) -> None:
        if self._named and "event" not in row:
            self.gaps.append(line)
            return
        name = cell(row, "event", _name) if self._named else _ONLY_EVENT
        event = self.events.setdefault(name, Event(name))
        reference = cell(row, "reference", checked_name) if "reference" in row else None
        typed = [key for key in (self.column, "fdoa_hz") if key in row]
        values = [key for key in typed if has_value(row, key)]
        readings = []
        if values and all(key in row for key in self.receivers):
            timed = self._arrival if self.column in _ARRIVALS else self._pair
            readings.append(timed(name, row, Reading(line, reference, "")))
        whole = values == typed and bool(readings) == bool(typed)
        if "receiver" in row and "azimuth_deg" in row:
            if all(has_value(row, key) for key in ("azimuth_deg", "elevation_deg") if key in row):
                readings.append(_angle(row, Reading(line, reference, "")))
            else:
                whole = False
        if not readings or not whole:
            self.gaps.append(line)
        for reading in readings:
            self._keep(event, reading)
        self._describe(event, row)

    def _describe(self, event: Event, row: Row) -> None:
        """What holds for a whole event may stand on any of its rows."""
        time_s = cell(row, "time", times.time_s) if has_value(row, "time") else None
        truth = None
        if has_value(row, "true_lat") or has_value(row, "true_lon"):
            truth = (
                cell(row, "true_lat", angles.latitude_deg),
                cell(row, "true_lon", angles.longitude_deg),
            )
        facts = {
            "time_s": ("time", time_s),
            "altitude_m": ("altitude", altitude_m(self.table, row)),
            "truth": ("true place", truth),
        }
        for key, (what, value) in facts.items():
            # A reference's own height and place are in the scenario.
            if value is not None and (key == "time_s" or "reference" not in row):
                if getattr(event, key) not in (None, value):
                    name = quoted(event.name)
                    raise ValueError(f"event {name} has another {what} on an earlier row")
                setattr(event, key, value)

    def _keep(self, event: Event, reading: Reading) -> None:
        receivers = frozenset((reading.a.casefold(), (reading.b or "").casefold()))
        for kind in reading.kinds:
            key = (event.name, (reading.reference or "").casefold(), kind, receivers)
            if (earlier := self._lines.setdefault(key, reading.line)) != reading.line:
                raise ValueError(
                    f"event {quoted(event.name)} has this measurement on line {earlier} too"
                    + ("" if self._named else "; tell the events apart in a column named event")
                )
        if max(abs(reading.range_m or 0), abs(reading.frequency_hz or 0)) > 1e15:
            raise ValueError("the difference is far too large to be one; check its unit")
        event.readings.append(reading)

    def _pair(self, event: str, row: Row, blank: Reading) -> Reading:
        a, b = cell(row, "a", checked_name), cell(row, "b", checked_name)
        if a.casefold() == b.casefold():
            raise ValueError(f"a and b are both {quoted(a)}")
        hertz = cell(row, "fdoa_hz", self.table.number) if has_value(row, "fdoa_hz") else None
        range_m = None
        if self.column in _DIFFERENCES and has_value(row, self.column):
            range_m = cell(row, self.column, self.table.number) * _DIFFERENCES[self.column]
        return blank._replace(a=a, b=b, range_m=range_m, frequency_hz=hertz)

    def _arrival(self, event: str, row: Row, blank: Reading) -> Reading:
        if has_value(row, "fdoa_hz"):
            raise ValueError("fdoa_hz belongs to a pair; give it in rows of event,a,b,tdoa_ns")
        # Nanoseconds since 1970 have more digits than a float, so subtract exactly first.
        arrival, emitter = cell(row, self.column, self._exact), (blank.reference or "").casefold()
        since = arrival - self._first_arrival.setdefault((event, emitter), arrival)
        range_m = float(since) * _ARRIVALS[self.column]
        return blank._replace(a=cell(row, "receiver", checked_name), range_m=range_m)

    def _exact(self, text: str) -> Decimal:
        plain = numerals.numeral(text, self.table.decimal)
        value_s = abs(self.table.number(text)) * _ARRIVALS[self.column] / LIGHT_SPEED_M_S
        digits = len(Decimal(plain).as_tuple().digits)
        shortened = "e" in plain.lower() and value_s >= 1 and value_s / 10**digits > 1e-8
        if shortened or (isinstance(text, Rounded) and value_s >= _LONGEST_ROUNDED_S):
            raise ValueError(
                f"{quoted(text)} has lost its last digits, as in a spreadsheet; "
                "keep the column as text"
            )
        return Decimal(plain)
