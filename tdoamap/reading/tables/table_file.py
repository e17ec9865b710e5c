"""A file of any format that holds a table, told from its content."""

import logging
import re
from pathlib import Path

from tdoamap.errors import InputError
from tdoamap.reading.tables.columns import Columns
from tdoamap.reading.tables.geojson_points import read_points
from tdoamap.reading.tables.table import NoHeaderError, Table
from tdoamap.reading.tables.workbook import read_sheets
from tdoamap.reading.text.decoding import WORKBOOK_MARKS, decode, long_text, read_bytes, source_name
from tdoamap.wording import quoted, some

log = logging.getLogger(__name__)
_JSON = re.compile(r'\s*\{\s*"')


def read_table(path: str | Path, columns: Columns, encoding: str | None, option: str) -> Table:
    """CSV, a workbook or GeoJSON. `option` is how the user names an encoding for this file."""
    source, long = source_name(path), None if encoding else long_text(path)
    if long and not _JSON.match(next(iter(long))):
        return Table(long, source, columns)
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        return _sheet(data, source, columns)
    text = decode(data, source, encoding, option)
    if _JSON.match(text):
        if not columns.name("lat"):
            raise InputError(f"{source}: JSON, not a table; save it as CSV or as a workbook")
        return Table(read_points(text, source, columns), source, columns, counted=" feature ")
    return Table(text, source, columns)


def _sheet(data: bytes, source: str, columns: Columns) -> Table:
    """The first sheet that has the columns."""
    sheets = read_sheets(data, source)
    tables: dict[str, Table] = {}
    problems: list[str] = []
    for name, grid in sheets.items():
        where = f"{source}[{quoted(name)}]" if len(sheets) > 1 else source
        try:
            tables[quoted(name)] = Table(grid, where, columns)
        except NoHeaderError as error:
            problems += error.args
    if not tables:
        raise InputError(*problems[:10] or [f"{source}: every visible sheet is empty"])
    first, *others = tables
    if others:
        log.warning(
            "%s: only the sheet %s is read, not %s; put first the one that you mean",
            source, first, some(others),
        )  # fmt: skip
    return tables[first]
