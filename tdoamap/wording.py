"""Numbers, places, times and names, as they are written for people."""

import difflib
import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

_1970 = datetime(1970, 1, 1, tzinfo=UTC)
AS_TYPED_DEG = 1e-7
"""About a centimetre: how closely to repeat a place that the user gave."""
SMALL_M = 0.1
"""Errors under this read better in a smaller unit than the metre."""


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, without an exponent where that is readable."""
    if value == 0 or not 1e-5 <= abs(value) < 1e9:
        return f"{value + 0.0:.{digits}g}"
    text = f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def length(metres: float) -> str:
    return f"{number(metres / 1e3)} km" if abs(metres) >= 1e3 else f"{number(metres)} m"


def error_length(metres: float) -> str:
    """As `length`, but in centimetres or millimetres where metres would start with zeros."""
    if 1e-6 <= abs(metres) < SMALL_M:
        unit, per_metre = ("cm", 100) if abs(metres) >= 0.01 else ("mm", 1000)
        return f"{number(metres * per_metre)} {unit}"
    return length(metres)


def speed(m_s: float) -> str:
    return f"{number(m_s)} m/s"


def duration(seconds: float) -> str:
    for unit, size, least in (("days", 86400, 2), ("h", 3600, 1), ("min", 60, 1)):
        if seconds >= size * least:
            return f"{number(seconds / size, 3)} {unit}"
    return f"{number(seconds, 3)} s"


def percent(share: float) -> str:
    """A share, which is never rounded up to all of it.

    The digits of a vanishing one, such as a Gaussian's far tail, would mean nothing.
    """
    if 0 < share < 1e-12:
        return "nearly 0%"
    return f"{number(100 * (min(share, 0.9999) if share < 1 else share))}%"


def latitude(degrees: float, decimals: int = 4) -> str:
    return _angle(degrees, decimals, "NS")


def longitude(degrees: float, decimals: int = 4) -> str:
    return _angle(math.remainder(degrees, 360), decimals, "EW")


def _angle(degrees: float, decimals: int, sides: str) -> str:
    size = f"{abs(degrees):.{decimals}f}".rstrip("0").rstrip(".")
    return f"{size}°{'' if size in ('0', '180') else sides[bool(degrees < 0)]}"


def place(lat_deg: float, lon_deg: float, within_deg: float = 1e-4) -> str:
    """To four decimals, or to as many more as tell apart places `within_deg` of each other."""
    decimals = max(math.ceil(-math.log10(max(within_deg, 1e-9)) - 1e-6), 4)
    return f"{latitude(lat_deg, decimals)} {longitude(lon_deg, decimals)}"


def local_place(east_m: float, north_m: float) -> str:
    """`3 m east, 1.25 m south`: to the millimetre, or to five digits of the longer."""
    longer_m = max(abs(east_m), abs(north_m), 10.0)
    decimals = 4 - math.floor(math.log10(longer_m))

    def along(metres: float, ahead: str, behind: str) -> str:
        metres = round(metres, decimals)
        size, unit = (1e3, "km") if abs(metres) >= 1e3 else (1.0, "m")
        return f"{number(abs(metres) / size, 5)} {unit} {behind if metres < 0 else ahead}"

    return f"{along(east_m, 'east', 'west')}, {along(north_m, 'north', 'south')}"


def from_origin(up_m: float, size: str) -> str:
    """`1.5 m above the origin`, for a height whose size is already in words."""
    return f"{size} {'below' if up_m < 0 else 'above'} the origin"


def iso_time(time_s: float) -> str:
    """ISO 8601 in UTC, with a fraction of a second only if there is one."""
    return (_1970 + timedelta(seconds=float(time_s))).isoformat().replace("+00:00", "Z")


def clock(time_s: float) -> str:
    """A date and time for a figure, to the second, in UTC."""
    return iso_time(round(time_s))[:-1].replace("T", " ").removesuffix(":00")


def quoted(text: object) -> str:
    """A user's text inside a message: in quotes, on one line, and not too long."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[:61])
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:57]}…"'


def some(names: Sequence[str], most: int = 6) -> str:
    """The first few of a list, and a count of the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def nearest(text: str, choices: Iterable[str], count: int = 1, cutoff: float = 0.6) -> list[str]:
    """The choices most like a mistyped word."""
    folded = {choice.casefold(): choice for choice in choices}
    found = difflib.get_close_matches(text[:100].casefold(), folded, count, cutoff)
    return [folded[each] for each in found]


def suggestion(text: str, choices: Sequence[str]) -> str:
    """The remedy for a word that is not among the choices."""
    near = nearest(text, choices)
    return f'did you mean "{near[0]}"?' if near else f"choose from {some(choices, 24)}"


def without_nan(value: Any) -> Any:
    """Dicts and lists as JSON can hold them, with None for a number that is not finite."""
    if isinstance(value, dict):
        return {key: without_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return [without_nan(each) for each in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
