"""Dates and times → seconds since 1970, UTC."""

import calendar
import re
from datetime import UTC, datetime, timedelta

from tdoamap.reading.values.numerals import plain_signs
from tdoamap.wording import quoted

_TIME = re.compile(
    r"(?P<year>\d{4})(?:[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)|-(?P<ordinal>\d{3}))"
    r"(?:[T ] *(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>(?:[0-5]\d|60)(?:[.,]\d*)?))?"
    r" *(?:Z|UTC|GMT)? *"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?| *Z| UTC)?",
    re.IGNORECASE,
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH = rf"({_MONTHS.replace(' ', '|')})[a-z]{{0,6}}\.?"
_NAMED_MONTH = re.compile(
    rf"^(?:(\d\d?)[ -]{_MONTH}|{_MONTH} (\d\d?)),?[ -](\d{{4}})\b,?", re.IGNORECASE
)
YEARS = range(1957, 2200)


def _year_first(date: re.Match[str]) -> str:
    """`20 Mar 2026` or `March 20, 2026` → `2026-3-20`."""
    month = _MONTHS.split().index((date[2] or date[3]).lower()) + 1
    return f"{date[5]}-{month}-{date[1] or date[4]}"


def time_s(text: str) -> float:
    """An ISO 8601 date and time, in UTC unless it names an offset."""
    bare = _NAMED_MONTH.sub(_year_first, plain_signs(text))
    parts = _TIME.fullmatch(bare)
    if parts is None:
        day_first = re.match(r"\d\d?[-/.]\d\d?[-/.]\d", bare)
        fault = "is ambiguous unless the year comes first" if day_first else "is not a time"
        raise ValueError(f"{quoted(text)} {fault}; write it as 2026-01-31T12:00:00Z")
    year, month, day, ordinal, hour, minute, hours, minutes = (
        int(parts[key] or default)
        for key, default in {
            "year": 0, "month": 1, "day": 1, "ordinal": 1,
            "hour": 0, "minute": 0, "hours": 0, "minutes": 0,
        }.items()
    )  # fmt: skip
    second = float((parts["second"] or "0").replace(",", "."))
    if year not in YEARS:
        raise ValueError(f"{quoted(text)} is outside the years {YEARS[0]} to {YEARS[-1]}")
    midnight = (hour, minute, second) == (24, 0, 0)
    try:
        if not 1 <= ordinal <= 365 + calendar.isleap(year):
            raise ValueError("the year has no such day")
        moment = datetime(year, month, day, 0 if midnight else hour, minute, tzinfo=UTC)
    except ValueError as error:
        raise ValueError(f"{quoted(text)} is not a time: {error}") from error
    offset = timedelta(hours=hours, minutes=minutes) * (-1 if parts["sign"] == "-" else 1)
    return (moment + timedelta(days=ordinal - 1 + midnight) - offset).timestamp() + second
