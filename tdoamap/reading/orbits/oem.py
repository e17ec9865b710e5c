"""CCSDS Orbit Ephemeris Messages, in KVN and XML."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from tdoamap.errors import InputError
from tdoamap.orbits.frames import OF_DATE, frame_named
from tdoamap.reading.orbits.element_set import catalogue_number
from tdoamap.reading.orbits.segments import EphemerisSegment, Tabulated
from tdoamap.reading.text.decoding import filled_lines, head_of
from tdoamap.reading.text.xml_text import xml_segments
from tdoamap.reading.values import times
from tdoamap.wording import quoted

_UNITS = dict.fromkeys("XYZ", "km") | dict.fromkeys(("X_DOT", "Y_DOT", "Z_DOT"), "km/s")
_FORTRAN = str.maketrans("dD", "ee")


@dataclass
class _Block:
    line: int
    meta: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_oem(text: str, source: str) -> Iterator[Tabulated]:
    """Each object, with its segments in the file's order."""
    blocks = _xml(text, source) if head_of(text, 1) == "<" else _kvn(text, source)
    objects: dict[tuple[str, str], list[EphemerisSegment]] = {}
    for block in blocks:
        name, code = (" ".join(block.meta.get(k, "").split()) for k in ("OBJECT_NAME", "OBJECT_ID"))
        objects.setdefault((name, code), []).append(_segment(block, source))
    if not objects:
        raise InputError(f"{source}: an OEM without a segment; download it again")
    numbers = Counter(catalogue_number(code) for _, code in objects)
    for (name, code), segments in objects.items():
        number = catalogue_number(code)
        where = f"{source}:{segments[0].line}"
        yield Tabulated(
            name or code, number if numbers[number] == 1 else None, where, segments, code=code
        )


def _segment(block: _Block, source: str) -> EphemerisSegment:
    meta = block.meta
    start, stop = (
        meta.get(f"USEABLE_{end}_TIME") or meta.get(f"USABLE_{end}_TIME", "")
        for end in ("START", "STOP")
    )
    frame, system = meta.get("REF_FRAME", ""), meta.get("TIME_SYSTEM", "")
    return EphemerisSegment(
        source, block.line, frame, system, block.rows, start, stop, _fault(meta)
    )


def _fault(meta: dict[str, str]) -> str:
    for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
        if not meta.get(key):
            return f"this segment has no {key}; add it after META_START"
    if meta["CENTER_NAME"].upper() != "EARTH":
        return f"CENTER_NAME is {quoted(meta['CENTER_NAME'])}; ask for states about the EARTH"
    with suppress(ValueError):  # an unknown frame is refused later
        if meta.get("REF_FRAME_EPOCH") and frame_named(meta["REF_FRAME"]) in OF_DATE:
            return f"{meta['REF_FRAME']} fixed at a REF_FRAME_EPOCH is not read; ask for EME2000"
    return ""


def _kvn(text: str, source: str) -> list[_Block]:
    blocks: list[_Block] = []
    part = "HEADER"
    for index, line in filled_lines(text):
        word = line.upper()
        if word.startswith(("COMMENT", "#")):
            continue
        if word == "META_START":
            blocks.append(_Block(index))
        if word in ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP"):
            part = word
        elif word.startswith("CCSDS_OEM_VERS"):
            part = "HEADER"
        elif part == "META_START" and "=" in line:
            key, _, value = line.partition("=")
            blocks[-1].meta[key.strip().upper()] = value.strip()
        elif part in ("META_START", "META_STOP", "COVARIANCE_STOP") and blocks:
            time, *values = re.sub(r"^(\S{8,10}) (?=\d\d:)", r"\1T", line).split()
            values = [each.translate(_FORTRAN) for each in values]
            # Accelerations add nothing to states this close.
            blocks[-1].rows.append((index, [time, *(values[:6] if len(values) == 9 else values)]))
        elif part == "HEADER" and re.match(r"\d{4}-\S+T\S+\s+[-+\d]", line):
            raise InputError(f"{source}:{index}: a state before META_START; restore the metadata")
    if blocks and blocks[-1].rows and blocks[-1].rows[-1][0] == text.count("\n") + 1:
        _drop_if_cut(blocks[-1])
    return blocks


def _drop_if_cut(block: _Block) -> None:
    """A file that stops early, within a line, may have lost digits of its last number."""
    with suppress(ValueError):
        last = block.rows[-1][1]
        if (
            len(last) == 7
            and times.time_s(last[0]) < times.time_s(block.meta.get("STOP_TIME", "")) - 1e-3
        ):
            block.rows.pop()


def _xml(text: str, source: str) -> list[_Block]:
    blocks = []
    for first, elements in xml_segments(text, source):
        block, fields = _Block(first), dict[str, str]()
        for line, tag, value, unit in elements:
            if unit and unit.lower() != _UNITS.get(tag, unit.lower()):
                raise InputError(f"{source}:{line}: {tag} is in {quoted(unit)}; give {_UNITS[tag]}")
            if tag == "METADATA":
                block.meta, fields = fields, {}
            elif tag == "STATEVECTOR":
                block.rows.append((line, [fields.get(key, "") for key in ("EPOCH", *_UNITS)]))
                fields = {}
            else:
                fields[tag] = value
        blocks.append(block)
    return blocks
