"""Measurement tables: differences between pairs, times and frequencies of arrival, and angles."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from itertools import combinations
from pathlib import Path

from tdoamap.errors import InputError
from tdoamap.reading.tables.columns import Columns
from tdoamap.reading.tables.events import Event, Reading, settle_times, share
from tdoamap.reading.tables.local_columns import (
    TRUE_EASTS,
    TRUE_NORTHS,
    UPS,
    check_paired,
    has_any,
    named,
)
from tdoamap.reading.tables.measured_columns import AZIMUTH, MEASURED_COLUMNS, MeasuredColumn
from tdoamap.reading.tables.places import (
    ALTITUDE_COLUMNS,
    ALTITUDES,
    altitude_m,
    east_north_m,
    up_m,
)
from tdoamap.reading.tables.python_values import grid
from tdoamap.reading.tables.table import Rounded, Row, Table, cell, has_value
from tdoamap.reading.tables.table_file import read_table
from tdoamap.reading.values import angles, numerals, times
from tdoamap.reading.values.names import checked_name
from tdoamap.wording import quoted, some

log = logging.getLogger(__name__)
_ONLY_EVENT, _EVERY_EVENT = "1", ""
_MOST_FAULTS = 20
# From here on, the 15 digits that a spreadsheet keeps are coarser than a nanosecond.
_LONGEST_ROUNDED_S = 1e6
_MEASURED = {column.name: column for column in MEASURED_COLUMNS}
_NAMES = {
    **{name: name for name in ("event", "a", "b", "receiver", "time", "reference")},
    **{name: name for name in (*_MEASURED, "elevation_deg")},
    **{f"true_{axis}{unit}": f"true_{axis}" for axis in ("lat", "lon") for unit in ("", "_deg")},
    **{"true_latitude": "true_lat", "true_longitude": "true_lon", "bearing_deg": "azimuth_deg"},
    **{"satellite": "receiver", "event_id": "event", "time_utc": "time"},
    **ALTITUDE_COLUMNS,
    **named(TRUE_EASTS, TRUE_NORTHS, (each for each in UPS if each != "up")),
}
_RECEIVERS = ("station", "site", "sensor", "receiver_id", "station_id", "site_id", "sensor_id")
_COLUMNS = Columns(
    _NAMES,
    [["a", "receiver"], ["b", "receiver"], [*_MEASURED]],
    [{heading: "receiver"} for heading in _RECEIVERS],
    yields={
        **{name: [["true_lat"], ["true_lon"]] for name in (*TRUE_EASTS, *TRUE_NORTHS)},
        **{name: [ALTITUDES] for name in UPS},
    },
)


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
    check_paired(table, TRUE_EASTS, TRUE_NORTHS)
    if "azimuth_deg" in table.names and "receiver" not in table.names:
        log.warning("%s: azimuth_deg is not used without a column receiver", table.source)
    table.read(reader.add)
    events = reader.finished()
    if reader.gaps:
        lines = f"line{'s' * (len(reader.gaps) > 1)} {some([str(line) for line in reader.gaps])}"
        log.warning("%s: a measurement with a missing cell is left out: %s", table.source, lines)
    return events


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
        self._in_up = has_any(table, UPS)
        self._true_local = [name for name in (*TRUE_EASTS, *TRUE_NORTHS) if name in table.names]
        self._times_s: dict[str, set[float]] = defaultdict(set)
        self._truths: dict[str, dict[float | None, tuple[float, float]]] = defaultdict(dict)

    def add(self, row: Row, line: int) -> None:
        if "event" in row:
            name = cell(row, "event", _name)
        elif self._named and "reference" not in row:
            self.gaps.append(line)
            return
        else:
            name = _EVERY_EVENT if self._named else _ONLY_EVENT
        event = self.events.setdefault(name, Event(name))
        typed = [column for column in self.columns if column.name in row]
        if "receiver" not in row and AZIMUTH in typed:  # beside a pair, it is someone's note
            typed.remove(AZIMUTH)
        readings = [found for column in typed if (found := self._reading(row, line, column))]
        if not readings or len(readings) < len(typed):
            self.gaps.append(line)
        time_s = cell(row, "time", times.time_s) if has_value(row, "time") else None
        event.readings += [each._replace(time_s=time_s) for each in readings]
        self._describe(event, row, time_s)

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

    def _describe(self, event: Event, row: Row, time_s: float | None) -> None:
        """What holds for a whole event may stand on any of its own rows."""
        if time_s is not None:
            self._times_s[event.name].add(time_s)
        truth = None
        if has_value(row, "true_lat") or has_value(row, "true_lon"):
            truth = (
                cell(row, "true_lat", angles.latitude_deg),
                cell(row, "true_lon", angles.longitude_deg),
            )
        elif any(has_value(row, name) for name in self._true_local):
            truth = east_north_m(self.table, row, TRUE_EASTS, TRUE_NORTHS)
        own_m = (up_m if self._in_up else altitude_m)(self.table, row)
        if "reference" in row:  # its height and its place are in the scenario
            return
        if own_m is not None:
            if event.altitude_m not in (None, own_m):
                raise ValueError(
                    f"event {quoted(event.name)} has another altitude on an earlier row"
                )
            event.altitude_m = own_m
        if truth:
            truths = self._truths[event.name]
            # An emitter that moves has a true place at each time.
            if any(
                each != truth
                for at_s, each in truths.items()
                if at_s == time_s or None in (at_s, time_s)
            ):
                raise ValueError(
                    f"event {quoted(event.name)} has another true place on an earlier row"
                )
            truths[time_s] = truth

    def finished(self) -> list[Event]:
        """The events, each with its time, its true place and the references that serve all."""
        hint = "" if self._named else "; tell the events apart in a column named event"
        faults = [
            fault
            for event in self.events.values()
            for fault in settle_times(event, self._times_s[event.name], hint)
        ]
        references = self.events.pop(_EVERY_EVENT, None)
        for event in self.events.values():
            if truths := self._truths[event.name]:
                event.truth = (
                    truths.get(event.time_s) or truths[max(truths, key=lambda at_s: at_s or 0)]
                )
                event.true_track = [truths[at_s] for at_s in sorted(truths, key=lambda t: t or 0)]
            if self._in_up:
                event.up_m, event.altitude_m = event.altitude_m, None
            if self._true_local:
                event.true_local_m, event.truth = event.truth, None
            if references and references.readings and event.readings:
                faults += share(references, event)
        if faults:
            first = sorted(dict(reversed(faults)).items())[:_MOST_FAULTS]
            raise InputError(*(f"{self.table.source}:{line}: {text}" for line, text in first))
        if not self.events and (self.gaps or references):
            raise InputError(
                f"{self.table.source}: the column event is empty; fill it, or remove it"
            )
        return list(self.events.values())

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
