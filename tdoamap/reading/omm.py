"""Orbit Mean-Elements Messages, in JSON, CSV, XML and KVN."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from tdoamap.errors import InputError
from tdoamap.orbits.elements import Elements
from tdoamap.reading import numerals, times
from tdoamap.reading.element_set import ElementSet, catalogue_number
from tdoamap.reading.jsontext import parse_json
from tdoamap.reading.table import Row, Table, cell
from tdoamap.wording import quoted

# In the order of `Elements`.
ELEMENT_KEYS = (
    "EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR",
)  # fmt: skip
_EXPECTED = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "3"),
}
_KEYS = {*ELEMENT_KEYS, *_EXPECTED, "OBJECT_NAME", "NORAD_CAT_ID"}


@dataclass
class Omm(ElementSet):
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

    def elements(self) -> Elements:
        epoch_s = self.epoch_s()
        try:
            for key, allowed in _EXPECTED.items():
                if self.fields.get(key, allowed[0]).upper().removesuffix(".0") not in allowed:
                    raise ValueError(
                        f"{key} is {quoted(self.fields[key])}; SGP4 needs {allowed[0]}"
                    )
            values = (cell(self.fields, key, self._number) for key in ELEMENT_KEYS[1:])
            return Elements(epoch_s, *values).checked()
        except ValueError as error:
            raise InputError(f"{self.where}: {error}") from error

    def _number(self, text: str) -> float:
        return numerals.number(re.sub(r" *\[[^\]\[]*\]$", "", text), self.decimal)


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
    table = Table(text, source, {key.lower(): key for key in _KEYS}, [[k] for k in ELEMENT_KEYS])
    for line, row, fault in table.rows():
        yield omm(row, f"{source}:{line}", table.decimal, fault)


def read_kvn(text: str, source: str) -> Iterator[Omm]:
    fields: Row = {}
    where = source
    for index, line in enumerate(text.split("\n"), 1):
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
    parser = expat.ParserCreate()
    segments: list[tuple[Row, str]] = []
    content: list[str] = []

    def start(tag: str, _: object) -> None:
        content.clear()
        if tag.rpartition(":")[2] == "segment":
            segments.append(({}, f"{source}:{parser.CurrentLineNumber}"))

    def end(tag: str) -> None:
        if segments:
            segments[-1][0][tag.rpartition(":")[2]] = "".join(content)
        content.clear()

    def refuse(*_: object) -> None:
        raise InputError(f"{source}: has a DOCTYPE, so it is a web page or other XML, not an OMM")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = content.append, refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(f"{source}:{error.lineno}: not valid XML: {reason}") from error
    return (from_mapping(*segment) for segment in segments)
