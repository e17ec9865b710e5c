"""Two-line element sets, with or without titles."""

import calendar
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from tdoamap.errors import InputError
from tdoamap.orbits.elements import DAY_S, Elements
from tdoamap.reading.orbits.element_set import CatalogueEntry, catalogue_number
from tdoamap.reading.text.decoding import filled_lines

T = TypeVar("T")
# A title may start with "1 " too, but it is short, or has no catalogue number and no long decimal.
_DATA = re.compile(r"([12])\s+([A-Z]?\d+)(?=.*\d\.\d{4}).{20}")
_LINE_1 = re.compile(
    r"1 [ A-Z\d]{5}. .{8} (?P<year>[ \d]\d)(?P<day>[ \d]{2}\d\.\d{8}) .\..{8} .{8} "
    r"(?P<bstar>[ +\-0][ \d]{5}[ +-]\d|\d{5}-\d\d| {8})(?: (?P<type>.)|$)"
)
_ANGLE = r"([ \d]{2}\d\.\d{4})"
_LINE_2 = re.compile(
    rf"2 [ A-Z\d]{{5}} {_ANGLE} {_ANGLE} ([ \d]{{6}}\d) {_ANGLE} {_ANGLE} ([ \d]\d\.\d{{8}})"
)
_CHECK_VALUES = bytes(c - 48 if 48 <= c <= 57 else c == ord("-") for c in range(256))


@dataclass
class Tle(CatalogueEntry):
    """A two-line element set. `lines` maps 1 and 2 to each line's place and text."""

    lines: dict[int, tuple[str, str]]

    def epoch_s(self) -> float:
        return self._read(1, _LINE_1, _epoch_s)

    def orbit(self) -> Elements:
        self.check_name()
        epoch_s, bstar = self._read(1, _LINE_1, lambda found: (_epoch_s(found), _drag(found)))

        def elements(found: re.Match[str]) -> Elements:
            _check_sum(found.string)
            if catalogue_number(found.string[2:7]) != self.number:
                raise ValueError("lines 1 and 2 have different catalogue numbers")
            inclination, node, digits, perigee, anomaly, motion = map(float, found.groups())
            return Elements(
                epoch_s, motion, digits / 1e7, inclination, node, perigee, anomaly, bstar
            ).checked()

        return self._read(2, _LINE_2, elements)

    def _read(self, which: int, pattern: re.Pattern[str], read: Callable[[re.Match[str]], T]) -> T:
        """What `read` makes of a line's fields; a fault is reported at that line."""
        if which not in self.lines:
            raise InputError(f"{self.where}: line {which} of this TLE is missing or cut short")
        where, text = self.lines[which]
        try:
            if found := pattern.match(text):
                return read(found)
            raise ValueError(
                "its fields are not in their fixed columns: spaces were collapsed, "
                "or characters lost or changed; copy it again as plain text"
            )
        except ValueError as error:
            raise InputError(f"{where}: TLE line {which}: {error}") from error


def _epoch_s(found: re.Match[str]) -> float:
    year, day = int(found["year"]), float(found["day"])
    if not 0 <= day < 368:
        raise ValueError(f"day {found['day']} is not a day of the year")
    return _new_year_s(year) + (day - 1) * DAY_S


@cache
def _new_year_s(two_digits: int) -> int:
    return calendar.timegm((two_digits + (2000 if two_digits < 57 else 1900), 1, 1, 0, 0, 0))


def _drag(found: re.Match[str]) -> float:
    _check_sum(found.string)
    if found["type"] == "4":
        raise ValueError("ephemeris type 4 is SGP4-XP, which SGP4 cannot propagate")
    return _implied_point(found["bstar"])


def _check_sum(line: str) -> None:
    expected = sum(line[:68].encode().translate(_CHECK_VALUES)) % 10
    if line[68:69].strip() not in ("", str(expected)):
        raise ValueError(
            f"the checksum is {line[68]}, but the line adds up to {expected}, "
            "so a character is corrupt; download it again"
        )


def _implied_point(field: str) -> float:
    """`-11606-4` is −0.11606e-4."""
    if field[5] == "-":
        return float(f"0.{field[:5]}e{field[5:]}")
    digits, exponent = field[1:6].replace(" ", "0"), field[6:].strip() or "0"
    return float(f"{field[0].strip()}0.{digits}e{exponent}")


def has_tle_lines(text: str) -> bool:
    return any(_DATA.match(line.strip()) for line in text[:100_000].split("\n"))


def read_tles(text: str, source: str) -> list[Tle]:
    """The sets in a text; nothing is checked until a set is used."""
    sets: list[Tle] = []
    title, first = "", None
    for index, line in filled_lines(text):
        if data := _DATA.match(line):
            where, which = f"{source}:{index}", int(data[1])
            if which == 1 or first is None:
                first = Tle(title, catalogue_number(data[2]), where, {})
                sets.append(first)
            first.lines[which] = (where, line)
            title, first = "", first if which == 1 else None
        elif line.strip("-=") and not line.startswith("#"):
            title, first = " ".join(line.removeprefix("0 ").split()), None
    if len(sets) > 1 and not any(each.name for each in sets[1:]):
        sets[0].name = sets[0].name if sets[0].number == sets[1].number else ""  # a file's header
    return sets
