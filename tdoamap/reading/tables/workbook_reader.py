"""A program: a workbook on stdin → JSON of its sheets' rows, or of the reason why not.

It runs in a process of its own because calamine allocates the whole rectangle round a sheet's
cells, and aborts if it cannot: a file of 2 kB can ask for gigabytes.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import timedelta
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from tdoamap.reading.tables.workbook_omissions import CellError, Omitted, omissions

Value = str | float | CellError  # in JSON, a fault is a list of one text

_MEMORY_BYTES = 2**31
_CELL_LIMIT = 20_000_000


def _plain(value: object) -> Value:
    if isinstance(value, CellError):
        return value
    if isinstance(value, timedelta):  # what a spreadsheet makes of an angle typed as 55:45:00
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:.0f}:{seconds:.3f}"
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _rows(sheet: CalamineSheet, omitted: Omitted) -> list[tuple[int, list[Value]]]:
    last_row, last_column = map(max, zip(sheet.end or (0, 0), *omitted.cells, strict=True))
    if (last_row + 1) * (last_column + 1) > _CELL_LIMIT:
        raise ValueError(f"a sheet spans more than the limit of {_CELL_LIMIT:,} cells")
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    rows += [[] for _ in range(last_row + 1 - len(rows))]
    for row in rows:
        row += [""] * (last_column + 1 - len(row))
    for (line, column), value in omitted.cells.items():
        rows[line][column] = value
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or omitted.merged:
        if left == right <= last_column:  # such as an event's name, beside all of its rows
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return [
        (line, list(map(_plain, row)))
        for line, row in enumerate(rows, 1)
        if row.count("") < len(row)
    ]


def _sheets(data: bytes) -> Any:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        omitted = omissions(data, book.sheet_names)
        return {
            name: rows
            for name, each in zip(book.sheet_names, book.sheets_metadata, strict=True)
            if each.visible == SheetVisibleEnum.Visible
            and each.typ == SheetTypeEnum.WorkSheet
            and (rows := _rows(book.get_sheet_by_name(name), omitted[name]))
        }
    except (CalamineError, ValueError) as error:
        return str(error)


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    sys.stdout.write(json.dumps(_sheets(sys.stdin.buffer.read())))
