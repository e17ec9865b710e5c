"""SP3 precise orbits, versions a to d."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from tdoamap.errors import InputError
from tdoamap.orbits.timescales import tai_s
from tdoamap.reading.orbits.segments import EphemerisSegment, Tabulated
from tdoamap.reading.text.decoding import filled_lines
from tdoamap.wording import quoted

HEADER = re.compile(r"^#[a-d][PV ]\d{4} .*", re.MULTILINE)
_EPOCH = re.compile(r"\* +(\d{4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d{0,2})(\.\d*)?\s*")
_RECORD = re.compile(r"([PV])([A-Z ])([ \d]\d)(.{14})(.{14})(.{14})")
_NUMBER = re.compile(r" *[+-]?\d*\.\d{4,}")
_FRAME, _SYSTEM, _MANOEUVRE = slice(46, 51), slice(9, 12), slice(78, 79)


def read_sp3(text: str, source: str) -> Iterator[Tabulated]:
    """Each satellite. A missing position or a manoeuvre ends a segment."""
    objects: dict[str, list[EphemerisSegment]] = {}
    last_seen: dict[str, int] = {}
    frame, system, time, epochs = "", "", "", 0
    start = ""
    for index, line in filled_lines(text):
        if HEADER.match(line):
            # Files that were joined are separate fits, which need not meet.
            frame, system, time, last_seen = line[_FRAME].strip(), "", "", {}
            frame = "ITRF" if frame in ("", "UNDEF") else frame
            with suppress(InputError):
                start = _time(f"* {line[3:31]}", "", system)
        elif line.startswith("%c"):
            system = system or line[_SYSTEM].strip().replace("ccc", "GPS")
        elif frame and line.startswith("*"):
            time, epochs = _time(line, f"{source}:{index}", system, time, start), epochs + 1
        elif time and line.startswith(("P", "V")):
            name, values = _record(line, f"{source}:{index}")
            segments = objects.setdefault(name, [])
            if not any(map(float, values)) or abs(float(values[0])) >= 999_999:
                continue
            if line[0] == "P":
                if last_seen.get(name, -1) < epochs - 1 or line[_MANOEUVRE] == "M":
                    segments.append(EphemerisSegment(source, index, frame, system or "GPS"))
                segments[-1].rows.append((index, [time, *values]))
                last_seen[name] = epochs
            elif last_seen.get(name) == epochs:
                segments[-1].rows[-1][1][4:] = [f"{value}e-4" for value in values]  # from dm/s
    if not any(objects.values()):
        raise InputError(f"{source}: an SP3 file without a position; download it again")
    for name, segments in objects.items():
        for segment in segments:
            if any(len(row) == 4 for _, row in segment.rows):
                segment.rows = [(line_number, row[:4]) for line_number, row in segment.rows]
        if segments:
            yield Tabulated(name, None, f"{source}:{segments[0].line}", segments)


def _time(line: str, where: str, system: str, previous: str = "", start: str = "") -> str:
    """An epoch as ISO text, given the one before it, or else the header's start.

    Laser-ranging centres leave carries undone, and write second 60, minute 60, hour 24 or day 0.
    Some have advanced the date by hour 24 and some have not, which the order of epochs tells.
    """
    fault = InputError(f"{where}: {quoted(line)} is not an SP3 epoch; download the file again")
    if not (found := _EPOCH.fullmatch(line)):
        raise fault
    *whole, fraction = found.groups("")
    year, month, day, hour, minute, second = (int(each or 0) for each in whole)
    try:
        date = datetime(year, month, day or 1) - timedelta(days=day == 0)
        leap = second == 60 and system in ("UTC", "GLO") and _ends_in_leap(date, hour, minute)
        time = date + timedelta(hours=hour, minutes=minute, seconds=second - leap)
    except (ValueError, OverflowError):
        raise fault from None
    if hour > 24 or minute > 60 or second > 60:
        raise fault
    if leap:
        return f"{time.isoformat()[:-2]}60{fraction}"
    if hour == 24:
        same_day = f"{date.date()}T{time.time()}"
        if same_day > previous if previous else same_day == start[:19]:
            return same_day + fraction
    return time.isoformat() + fraction


def _ends_in_leap(date: datetime, hour: int, minute: int) -> bool:
    """Whether this minute of UTC has a leap second."""
    end_s = (date - datetime(1970, 1, 1)).total_seconds() + 3600 * hour + 60 * (minute + 1)
    return bool(np.diff(tai_s(np.array([end_s - 1, end_s])))[0] > 1.5)


def _record(line: str, where: str) -> tuple[str, list[str]]:
    """The satellite, which is of GPS if it has no letter, and its three numbers."""
    found = _RECORD.match(line)
    if not found or not all(map(_NUMBER.fullmatch, found.groups()[3:])):
        raise InputError(
            f"{where}: this SP3 record is cut short, or not in its fixed columns; "
            "download the file again"
        )
    name = f"{found[2].strip() or 'G'}{int(found[3]):02d}"
    return name, [value.strip() for value in found.groups()[3:]]
