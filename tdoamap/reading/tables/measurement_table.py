"""Measurement tables: differences between pairs, times and frequencies of arrival, and angles."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from tdoamap.accuracy.earth import LIGHT_SPEED_M_S
from tdoamap.errors import InputError
from tdoamap.reading.tables.columns import Columns
from tdoamap.reading.tables.measured_columns import AZIMUTH, MEASURED_COLUMNS, MeasuredColumn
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
_LARGEST = {"s": 1e15 / LIGHT_SPEED_M_S, "m": 1e15, "Hz": 1e15, "deg": 360.0}
_MEASURED = {column.name: column for column in MEASURED_COLUMNS}
_NAMES = {
    **{name: name for name in ("event", "a", "b", "receiver", "time", "reference")},
    **{name: name for name in (*_MEASURED, "elevation_deg")},
    **{f"true_{axis}{unit}": f"true_{axis}" for axis in ("lat", "lon") for unit in ("", "_deg")},
    **{"true_latitude": "true_lat", "true_longitude": "true_lon", "bearing_deg": "azimuth_deg"},
    **{"satellite": "receiver", "event_id": "event", "time_utc": "time"},
    **ALTITUDE_COLUMNS,
}
_RECEIVERS = ("station", "site", "sensor", "receiver_id", "station_id", "site_id", "sensor_id")
_COLUMNS = Columns(
    _NAMES,
    [["a", "receiver"], ["b", "receiver"], [*_MEASURED]],
    [{heading: "receiver"} for heading in _RECEIVERS],
)


class Reading(NamedTuple):
    """One number of one `column`: at `a` minus at `b`, or without `b` at `a` alone.

    One from an unknown origin is a Decimal: nanoseconds since 1970 have more digits than a float.
    """

    line: int
    reference: str | None
    column: MeasuredColumn
    a: str
    b: str | None
    number: float | Decimal
    elevation_deg: float | None = None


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
    columns = [column for column in MEASURED_COLUMNS if column.name in table.names]
    for one, other in combinations(columns, 2):
        if one.measure == other.measure:
            first, second = sorted((one.name, other.name), key=table.names.index)
            raise InputError(f"{table.source}: both {first} and {second} are given; keep one")
    table.warn_of_unused()
    reader = _Reader(table, columns)
    # A further column without its partners may be one that another program left empty.
    partners = {column.name: column.receivers for column in columns[:1] if column is not AZIMUTH}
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


class _Reader:
    """Gathers rows into `events`. `gaps` are the lines with a measurement that lacks a cell."""

    def __init__(self, table: Table, columns: Sequence[MeasuredColumn]) -> None:
        self.table, self.columns = table, columns
        self.events: dict[str, Event] = {}
        self.gaps: list[int] = []
        self._named = "event" in table.names
        self._earlier: dict[tuple[object, ...], Reading] = {}

    def add(self, row: Row, line: int) -> None:
        if self._named and "event" not in row:
            self.gaps.append(line)
            return
        name = cell(row, "event", _name) if self._named else _ONLY_EVENT
        event = self.events.setdefault(name, Event(name))
        typed = [column for column in self.columns if column.name in row]
        if "receiver" not in row and AZIMUTH in typed:  # beside a pair, it is someone's note
            typed.remove(AZIMUTH)
        readings = [found for column in typed if (found := self._reading(row, line, column))]
        if not readings or len(readings) < len(typed):
            self.gaps.append(line)
        for reading in readings:
            self._keep(event, reading)
        self._describe(event, row)

    def _reading(self, row: Row, line: int, column: MeasuredColumn) -> Reading | None:
        """None if a cell that it needs is missing."""
        if not has_value(row, column.name):
            return None
        if not all(key in row for key in column.receivers):
            _refuse_other_form(row, column)
            return None
        reference = cell(row, "reference", checked_name) if "reference" in row else None
        a, b = (*(cell(row, key, checked_name) for key in column.receivers), None)[:2]
        assert a is not None
        if b and a.casefold() == b.casefold():
            raise ValueError(f"a and b are both {quoted(a)}")
        if column is AZIMUTH:
            angles_deg = _angles_deg(row)
            return Reading(line, reference, column, a, b, *angles_deg) if angles_deg else None
        if column.of_pair:
            return Reading(line, reference, column, a, b, cell(row, column.name, self.table.number))
        exact = cell(row, column.name, partial(self._exact, column))
        return Reading(line, reference, column, a, b, exact)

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
        column = reading.column
        series = event.name, (reading.reference or "").casefold(), column.measure
        receivers = frozenset((reading.a.casefold(), (reading.b or "").casefold()))
        if (earlier := self._earlier.setdefault((*series, receivers), reading)) is not reading:
            raise ValueError(
                f"event {quoted(event.name)} has this measurement on line {earlier.line} too"
                + ("" if self._named else "; tell the events apart in a column named event")
            )
        first = self._earlier.setdefault(series, reading)
        if abs(since(first, reading)) * column.size > _LARGEST[column.unit]:
            raise ValueError("the difference is far too large to be one; check its unit")
        event.readings.append(reading)

    def _exact(self, column: MeasuredColumn, text: str) -> Decimal:
        plain = numerals.numeral(text, self.table.decimal)
        value_s = abs(self.table.number(text)) * column.size * (column.unit == "s")
        digits = len(Decimal(plain).as_tuple().digits)
        shortened = "e" in plain.lower() and value_s >= 1 and value_s / 10**digits > 1e-8
        if shortened or (isinstance(text, Rounded) and value_s >= _LONGEST_ROUNDED_S):
            raise ValueError(
                f"{quoted(text)} has lost its last digits, as in a spreadsheet; "
                "keep the column as text"
            )
        return Decimal(plain)


def since(first: Reading, reading: Reading) -> float:
    """A reading's number; if that counts from an unknown origin, less that of the `first`."""
    if isinstance(reading.number, Decimal) and isinstance(first.number, Decimal):
        return float(reading.number - first.number)
    return float(reading.number)


def _angles_deg(row: Row) -> tuple[float, float | None] | None:
    """The azimuth and any elevation; None if the elevation is marked as missing."""
    if "elevation_deg" in row and not has_value(row, "elevation_deg"):
        return None
    azimuth = cell(row, "azimuth_deg", angles.angle_deg)
    elevation = cell(row, "elevation_deg", angles.angle_deg) if "elevation_deg" in row else None
    if abs(azimuth) > 360 or abs(elevation or 0) > 90:
        raise ValueError("azimuth_deg runs from 0 to 360, and elevation_deg from -90 to 90")
    return azimuth, elevation


def _refuse_other_form(row: Row, column: MeasuredColumn) -> None:
    """A frequency of a pair beside one receiver, or the reverse, is a slip and no missing cell."""
    for other in MEASURED_COLUMNS:
        is_twin = other.unit == column.unit == "Hz" and other is not column
        if is_twin and all(key in row for key in other.receivers):
            whose = "a pair" if column.of_pair else "one receiver"
            raise ValueError(
                f"{column.name} belongs to {whose}; give it beside "
                f"{' and '.join(column.receivers)}, or name the column {other.name}"
            )
