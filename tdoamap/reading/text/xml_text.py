"""The XML of CCSDS messages, as a flat list of elements."""

from typing import NamedTuple
from xml.parsers import expat

from tdoamap.errors import InputError


class Element(NamedTuple):
    """`tag` is in capitals, without a prefix."""

    line: int
    tag: str
    value: str
    unit: str


def xml_segments(text: str, source: str) -> list[tuple[int, list[Element]]]:
    """The line of each segment, and its elements in the order in which they end."""
    parser = expat.ParserCreate()
    segments: list[tuple[int, list[Element]]] = []
    content: list[str] = []
    units: dict[str, str] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        content.clear()
        units[tag] = attributes.get("units", "")
        if tag.rpartition(":")[2] == "segment":
            segments.append((parser.CurrentLineNumber, []))

    def end(tag: str) -> None:
        if segments:
            key, value = tag.rpartition(":")[2].upper(), "".join(content).strip()
            segments[-1][1].append(Element(parser.CurrentLineNumber, key, value, units[tag]))
        content.clear()

    def characters(piece: str) -> None:
        if content or not piece.isspace():
            content.append(piece)

    def refuse(*_: object) -> None:
        raise InputError(f"{source}: has a DOCTYPE, so it is a web page or other XML, not an orbit")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, refuse
    parser.buffer_text = True  # or else each line is a call
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(f"{source}:{error.lineno}: not valid XML: {reason}") from error
    return segments
