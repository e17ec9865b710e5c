"""What calamine leaves out of a workbook, read from each format's own records.

It gives an empty cell for an error and for a formula with no saved value, knows no merged cells
in .xlsb and .ods, and leaves a long duration in .ods as its ISO 8601 text.
"""

import io
import posixpath
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from olefile import OleFileIO

Address = tuple[int, int]  # row and column, from 0


class CellError(NamedTuple):
    """A cell that shows this error; or, if it shows none, a formula with no saved value."""

    error: str = ""


@dataclass
class Omitted:
    """What calamine leaves out of one sheet. A merged range is its first and last cells."""

    cells: dict[Address, CellError | timedelta] = field(default_factory=dict)
    merged: list[tuple[Address, Address]] = field(default_factory=list)


_ERRORS = {
    0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?",
    0x24: "#NUM!", 0x2A: "#N/A",
}  # fmt: skip


def omissions(data: bytes, names: list[str]) -> dict[str, Omitted]:
    """What calamine leaves out, by sheet. `names` are those of all the sheets, in order."""
    if not data.startswith(b"PK"):
        return dict(zip(names, _xls(data), strict=True))
    with ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return dict(_ods(archive.read("content.xml")))
        package = _Package(archive)
        return dict(_xlsb(package) if package.book.endswith(".bin") else _xlsx(package))


def _coded(code: int) -> CellError:
    return CellError(_ERRORS.get(code, "#ERROR!"))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


class _Package:
    """The parts of an .xlsx, .xlsm or .xlsb file, whose names ignore letter case."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        usual = [each for each in ("xl/workbook.xml", "xl/workbook.bin") if each in self._names]
        self.book: str = next(iter(usual or self._targets("", "/officeDocument").values()))
        self.sheets = self._targets(self.book, "/worksheet")

    def read(self, part: str) -> bytes:
        return self._archive.read(self._names[part])

    def _targets(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by the relationship's identifier."""
        folder, name = posixpath.split(part)
        return {
            each.attrib["Id"]: self._resolved(folder, each.attrib["Target"].lower())
            for each in fromstring(self.read(posixpath.join(folder, "_rels", f"{name}.rels")))
            if each.get("Type", "").endswith(kind)
        }

    def _resolved(self, folder: str, target: str) -> str:
        """Some programs leave out the slash that starts a path from the root."""
        part = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
        return part if part in self._names else target


# .xlsx and .xlsm: ECMA-376, part 1, section 18.3.


def _xlsx(package: _Package) -> Iterator[tuple[str, Omitted]]:
    book = fromstring(package.read(package.book))
    uncalculated = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        attributes = {_local(key): value for key, value in sheet.items()}
        if part := package.sheets.get(attributes.get("id", "")):
            yield attributes["name"], Omitted(dict(_xlsx_cells(package.read(part), uncalculated)))


def _xlsx_cells(xml: bytes, uncalculated: bool) -> Iterator[tuple[Address, CellError]]:
    if not re.search(rb"""t=["']e["']|[<:]f[\s/>]""", xml):
        return  # most sheets have no error and no formula, and parsing is slow
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        if _local(element.tag) == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element.iterfind("{*}c"):
                column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                if (fault := _xlsx_fault(cell, uncalculated)) is not None:
                    yield (row, column), fault
            element.clear()


def _column(reference: str) -> int:
    """`AB12` → 27."""
    number = 0
    for letter in filter(str.isalpha, reference.upper()):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _xlsx_fault(cell: Element, uncalculated: bool) -> CellError | None:
    parts = {_local(each.tag): each.text or "" for each in cell}
    kind, value = cell.get("t"), parts.get("v")
    if kind == "e":
        return CellError(value or "")
    if "f" not in parts or "is" in parts:
        return None
    # XlsxWriter calculates nothing: it saves 0, and asks whoever opens the file to calculate.
    placeholder = uncalculated and value in ("0", "")
    return CellError() if placeholder or value is None or (not value and kind != "str") else None


# .xlsb: [MS-XLSB], sections 2.1.4 and 2.4.
_BRT_ROW_HDR, _BRT_CELL_ERROR, _BRT_FMLA_ERROR, _BRT_BUNDLE_SH, _BRT_MERGE_CELL = 0, 3, 11, 156, 176


def _xlsb(package: _Package) -> Iterator[tuple[str, Omitted]]:
    for kind, body in _xlsb_records(package.read(package.book)):
        if kind == _BRT_BUNDLE_SH:
            relationship, rest = _wide_string(body[8:])
            if part := package.sheets.get(relationship):
                yield _wide_string(rest)[0], _xlsb_sheet(package.read(part))


def _xlsb_sheet(data: bytes) -> Omitted:
    omitted, row = Omitted(), 0
    for kind, body in _xlsb_records(data):
        if kind == _BRT_ROW_HDR:
            [row] = struct.unpack_from("<I", body)
        elif kind in (_BRT_CELL_ERROR, _BRT_FMLA_ERROR):
            column, code = struct.unpack_from("<I4xB", body)
            omitted.cells[row, column] = _coded(code)
        elif kind == _BRT_MERGE_CELL:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            omitted.merged.append(((top, left), (bottom, right)))
    return omitted


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    stream = io.BytesIO(data)

    def number() -> int:
        """Seven bits to a byte, the lowest first; the eighth says that another follows."""
        value = 0
        for shift in range(0, 28, 7):
            [byte] = stream.read(1)
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while stream.tell() < len(data):
        kind = number()
        yield kind, stream.read(number())


def _wide_string(data: bytes) -> tuple[str, bytes]:
    """The text, and what follows it."""
    end = 4 + 2 * int.from_bytes(data[:4], "little")
    return data[4:end].decode("utf-16-le", "replace"), data[end:]


# .xls: [MS-XLS], section 2.4.
_FORMULA, _EOF, _BOUND_SHEET, _RECALC_ID, _BOOL_ERR, _BOF = 0x06, 0x0A, 0x85, 0x1C1, 0x205, 0x809
_ERROR_RESULT, _BLANK_RESULT = 2, 3


def _xls(data: bytes) -> Iterator[Omitted]:
    with OleFileIO(io.BytesIO(data)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    book = list(_xls_records(stream, 0))
    # A formula always has a result here. A library that calculates nothing saves a blank one,
    # and lacks the record in which a spreadsheet program names its calculating engine.
    uncalculated = all(kind != _RECALC_ID for kind, _ in book)
    starts = [int.from_bytes(body[:4], "little") for kind, body in book if kind == _BOUND_SHEET]
    for start in starts:
        yield Omitted(dict(_xls_cells(stream, start, uncalculated)))


def _xls_cells(
    stream: bytes, start: int, uncalculated: bool
) -> Iterator[tuple[Address, CellError]]:
    for kind, body in _xls_records(stream, start):
        if kind == _BOOL_ERR:
            row, column, code, is_error = struct.unpack_from("<HH2xBB", body)
            if is_error:
                yield (row, column), _coded(code)
        elif kind == _FORMULA and body[12:14] == b"\xff\xff":  # its result is not a number
            row, column, result, code = struct.unpack_from("<HH2xBxB", body)
            if result == _ERROR_RESULT:
                yield (row, column), _coded(code)
            elif result == _BLANK_RESULT and uncalculated:
                yield (row, column), CellError()


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the substream that starts here, without those of its embedded charts."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


# .ods: OpenDocument 1.3, part 3, section 9.
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE_TYPE = (
    "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
)
_VALUES = {f"{_OFFICE}{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-")}
_SHOWN_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def _ods(xml: bytes) -> Iterator[tuple[str, Omitted]]:
    omitted, row = Omitted(), 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table-row":
            rows = range(row, row + _count(element, "rows-repeated"))
            _ods_row(element, rows, omitted)
            row = rows.stop
            element.clear()
        elif element.tag == f"{_TABLE}table":
            yield element.get(f"{_TABLE}name", ""), omitted
            omitted, row = Omitted(), 0


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _ods_row(element: Element, rows: range, omitted: Omitted) -> None:
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if (value := _ods_value(cell)) is not None:
            omitted.cells.update(dict.fromkeys(product(rows, columns), value))
        if (height := _count(cell, "rows-spanned")) > 1:
            width = _count(cell, "columns-spanned")
            omitted.merged += [
                ((top, left), (top + height - 1, left + width - 1))
                for top, left in product(rows, columns)
            ]


def _ods_value(cell: Element) -> CellError | timedelta | None:
    is_formula = f"{_TABLE}formula" in cell.attrib
    if is_formula or cell.get(_LIBREOFFICE_TYPE) == "error":
        paragraphs = cell.findall("{*}p")
        shown = "".join(text for each in paragraphs for text in each.itertext())
        if cell.get(_LIBREOFFICE_TYPE) == "error" or _SHOWN_ERROR.fullmatch(shown):
            return CellError(shown)
        if not paragraphs and _VALUES.isdisjoint(cell.attrib):
            return CellError()
    if found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        days, hours, minutes, seconds = (float(each or 0) for each in found.groups()[1:])
        duration = timedelta(days, hours=hours, minutes=minutes, seconds=seconds)
        return -duration if found[1] else duration
    return None
