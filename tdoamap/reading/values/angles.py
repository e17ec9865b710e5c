"""Angles, latitudes and longitudes, in decimal or sexagesimal degrees."""

import re

from tdoamap.reading.values.numerals import PLAIN_DECIMAL, number, plain_signs
from tdoamap.wording import quoted

_PART = r"\d+(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?(\d+) *(?:[°:d ]) *({_PART}) *(?:(?:[':m ]) *(?:({_PART}) *(?:\"|'')?)?)?"
)


def _marked(text: str) -> str:
    """With the `s` of `55d45m21s` as a seconds mark, so that it is not taken for south."""
    bare = re.sub(r"(m *[\d.,]+) *s(?= *[NSEWnsew]?$)", r'\1"', plain_signs(text))
    if re.search(r"' *[\d.,]+s$", bare):
        raise ValueError(f'{quoted(text)} is ambiguous: s may be seconds or south; write " or S')
    return bare


def angle_deg(text: str) -> float:
    """`55.75`, `55.75°`, `55:45` or `55°45'00"`."""
    bare = re.sub(r" *(°|deg|degrees?)$", "", _marked(text), flags=re.IGNORECASE)
    parts = _SEXAGESIMAL.fullmatch(bare)
    if parts is None:
        # No angle is written with thousands, so a comma marks decimals.
        return number(bare.replace(",", ".") if bare.count(",") == 1 else bare)
    minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.groups()[2:])
    if max(minutes, seconds) >= 60 or (parts[4] and minutes % 1):
        raise ValueError(f"{quoted(text)}: minutes and seconds run from 0 to below 60")
    return (int(parts[2]) + minutes / 60 + seconds / 3600) * (-1 if parts[1] == "-" else 1)


def latitude_deg(text: str) -> float:
    value = _coordinate(text, "NS")
    if abs(value) > 90:
        raise ValueError(f"{quoted(text)} is not a latitude: they run from -90 to 90")
    return value


def longitude_deg(text: str) -> float:
    """A longitude as typed, from −360 to 360."""
    value = _coordinate(text, "EW")
    if abs(value) > 360:
        raise ValueError(f"{quoted(text)} is not a longitude: use -180 to 180, or 0 to 360")
    return value


def _coordinate(text: str, sides: str) -> float:
    if PLAIN_DECIMAL.fullmatch(text):
        return float(text) + 0.0
    bare = _marked(text)
    side = re.search(r"^[NSEW](?![a-z/])|(?<![a-z])[NSEW]$", bare, re.IGNORECASE)
    if side is None:
        return angle_deg(bare) + 0.0
    letter, rest = side[0].upper(), (bare[: side.start()] + bare[side.end() :]).strip()
    if letter not in sides:
        raise ValueError(f"{quoted(text)}: expected {' or '.join(sides)}; are lat and lon swapped?")
    if rest.startswith("-"):
        raise ValueError(f"{quoted(text)} has both a minus sign and {letter}; keep one")
    return angle_deg(rest) * (-1 if letter == sides[1] else 1) + 0.0
