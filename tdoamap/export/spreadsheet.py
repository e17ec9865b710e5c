"""CSV whose text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

import numpy as np
from pydantic_core import to_json

from tdoamap.accuracy.arrays import Array

_FORMULA = re.compile(r"[=@\t\r]|[+-](?![0-9]+$)")
_NEEDS_CARE = re.compile(r'[,"\r\n]|\0[=@\t+-]')


def write_rows(stream: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """Write rows as CSV.

    Text that would start a formula gets an apostrophe before it, and None is an empty cell.
    """
    csv.writer(stream, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )


def from_columns(columns: Sequence[Array | Sequence[str | int | float | None]]) -> str:
    """The text that `write_rows` would write for these columns, but faster. NaN is empty."""
    cells = (_floats(each) if isinstance(each, np.ndarray) else _cells(each) for each in columns)
    return "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"


def _floats(values: Array) -> list[str]:
    """Each value as `repr` writes it.

    Pydantic's JSON encoder gives the same digits far faster. It writes exponents differently, so
    very large and very small values still go through `repr`.
    """
    cells = to_json(values.tolist()).decode()[1:-1].replace("NaN", "").split(",")
    size = np.abs(values)
    for index in np.flatnonzero((size >= 1e15) | ((size > 0) & (size < 1e-4))).tolist():
        cells[index] = repr(float(values[index]))
    return cells


def _cells(values: Sequence[str | int | float | None]) -> list[str]:
    cells = ["" if each is None else str(each) for each in values]
    if _NEEDS_CARE.search("\0" + "\0".join(cells)):
        for index, each in enumerate(cells):
            if _NEEDS_CARE.search("\0" + each):
                write_rows(text := io.StringIO(), [[values[index]]])
                cells[index] = text.getvalue()[:-1]
    return cells
