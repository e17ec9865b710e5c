"""CSV whose text stays text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

_FORMULA = re.compile(r"[=@\t\r]|[+-](?![0-9]+$)")


def write_rows(stream: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """Text that would start a formula gets an apostrophe before it; None is an empty cell."""
    csv.writer(stream, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
