"""Orbit Mean-Elements Messages, in JSON, CSV, XML and KVN."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tdoamap.errors import InputError
from tdoamap.orbits.elements import Elements
from tdoamap.reading.orbits.element_set import CatalogueEntry, catalogue_number
from tdoamap.reading.tables.columns import Columns
from tdoamap.reading.tables.table import Row, Table, cell
from tdoamap.reading.text.decoding import filled_lines
from tdoamap.reading.text.json_text import parse_json
from tdoamap.reading.text.xml_text import xml_segments
from tdoamap.reading.values import numerals, times
from tdoamap.wording import quoted

# In the order of `Elements`.
ELEMENT_KEYS = (
    "EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR",
)  # fmt: skip
_EXPECTED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "EPHEMERIS_TYPE": ("0", "2", "3"),
}
_KEYS = {*ELEMENT_KEYS, *_EXPECTED, "OBJECT_NAME", "NORAD_CAT_ID", "SEMI_MAJOR_AXIS"}
_DEGREES = {"deg": 1.0, "degree": 1.0, "°": 1.0, "rad": 180 / math.pi, "radian": 180 / math.pi}
_TURNS = {"rev": 1.0, "revolution": 1.0, "orbit": 1.0, "1": 1.0} | {
    name: size / 360 for name, size in _DEGREES.items()
}
_IN_A_DAY = {"day": 1, "d": 1, "h": 24, "min": 1440, "s": 86400, "sec": 86400}
# For each element, the size of every unit in the standard's own, which comes first.
_UNITS = dict.fromkeys(ELEMENT_KEYS[1:], _DEGREES) | {
    "MEAN_MOTION": {
        f"{turn}/{time}": size * count
        for turn, size in _TURNS.items()
        for time, count in _IN_A_DAY.items()
    },
    "ECCENTRICITY": dict.fromkeys(("1", "dimensionless", "unitless"), 1.0),
    "BSTAR": dict.fromkeys(
        ("1/er", "1/re", "1/earthradii", "1/earthradius", "er**-1", "er^-1"), 1.0
    ),
}


@dataclass
class Omm(CatalogueEntry):
    fields: Row
    decimal: str | None
    fault: str | None

    def epoch_s(self) -> float:
        try:
            if self.fault:
                raise ValueError(self.fault)
            epoch_s = cell(self.fields, "EPOCH", times.time_s)
            if ":" not in self.fields["EPOCH"]:
                raise ValueError("EPOCH: has lost its time of day; download the file again")
        except ValueError as error:
            raise InputError(f"{self.where}: {error}") from error
        return epoch_s

    def orbit(self) -> Elements:
        epoch_s = self.epoch_s()
        self.check_name()
        try:
            self._check_theory()
            return Elements(epoch_s, *map(self._element, ELEMENT_KEYS[1:])).checked()
        except ValueError as error:
            raise InputError(f"{self.where}: {error}") from error

    def _check_theory(self) -> None:
        for key, allowed in _EXPECTED.items():
            if self.fields.get(key, allowed[0]).upper().removesuffix(".0") not in allowed:
                raise ValueError(
                    f"an OMM whose {key} is {quoted(self.fields[key])}; SGP4 needs {allowed[0]}, "
                    "so ask for a TLE, or an OMM made for SGP4"
                )
        if "SEMI_MAJOR_AXIS" in self.fields and "MEAN_MOTION" not in self.fields:
            raise ValueError(
                "an OMM with SEMI_MAJOR_AXIS in place of the MEAN_MOTION that SGP4 needs; "
                "ask for a TLE, or type its elements under orbit, with semi_major_axis"
            )

    def _element(self, key: str) -> float:
        """An element in the standard's unit, from any unit in brackets after it."""
        sizes = _UNITS[key]

        def read(text: str) -> float:
            if "[" not in text:
                return numerals.number(text.strip(), self.decimal)
            numeral, _, typed = text.partition("[")
            unit = re.sub(r"[\[\] _]", "", typed.lower())
            size = sizes.get(unit) or sizes.get(re.sub(r"(?<=\w\w)s\b", "", unit))
            if size is None and unit not in ("", "n/a", "-", "none"):
                raise ValueError(f"{quoted(text)}: unknown unit; give it in {next(iter(sizes))}")
            return numerals.number(numeral.strip(), self.decimal) * (size or 1)

        return cell(self.fields, key, read)


def omm(fields: Row, where: str, decimal: str | None = None, fault: str | None = None) -> Omm:
    number = catalogue_number(fields.get("NORAD_CAT_ID", "").removesuffix(".0"))
    name = " ".join(fields.get("OBJECT_NAME", "").split())
    return Omm(name, number, where, fields, decimal, fault)


def from_mapping(mapping: dict[str, Any], where: str) -> Omm:
    """A message from keys in any letter case."""
    fields = {k.strip().upper(): v.strip() for k, v in mapping.items() if isinstance(v, str)}
    return omm({key: value for key, value in fields.items() if value}, where)


def read_json(text: str, source: str) -> Iterator[Omm]:
    document = parse_json(text, source, numbers_as_text=True)
    for index, each in enumerate(document if isinstance(document, list) else [document], 1):
        if isinstance(each, dict):
            yield from_mapping(each, f"{source}: object {index}")


def read_csv(text: str, source: str) -> Iterator[Omm]:
    needs = [[key, "SEMI_MAJOR_AXIS"] if key == "MEAN_MOTION" else [key] for key in ELEMENT_KEYS]
    table = Table(text, source, Columns({key.lower(): key for key in _KEYS}, needs))
    for line, row, fault in table.rows():
        yield omm(row, f"{source}:{line}", table.decimal, fault)


def read_kvn(text: str, source: str) -> Iterator[Omm]:
    fields: Row = {}
    where = source
    for index, line in filled_lines(text):
        key, _, value = (part.strip() for part in line.partition("="))
        key = key.upper()
        if fields and (key == "CCSDS_OMM_VERS" or key in fields):
            yield from_mapping(fields, where)
            fields = {}
        if key in _KEYS:
            where = where if fields else f"{source}:{index}"
            fields[key] = value
    yield from_mapping(fields, where)


def read_xml(text: str, source: str) -> Iterator[Omm]:
    for line, elements in xml_segments(text, source):
        fields = {
            tag: f"{value} [{unit}]" if value and unit and tag in _UNITS else value
            for _, tag, value, unit in elements
        }
        yield from_mapping(fields, f"{source}:{line}")
