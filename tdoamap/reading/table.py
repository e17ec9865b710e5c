"""CSV as spreadsheets save it."""

import csv
import io
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from tdoamap.errors import InputError
from tdoamap.reading import numerals
from tdoamap.wording import quoted, some

T = TypeVar("T")
Row = dict[str, str]
log = logging.getLogger(__name__)
_DELIMITERS = ",;\t|"
_TITLE_LINES = 100
_MOST_PROBLEMS = 50
ROW_LIMIT = 2_000_000


def column_key(heading: str) -> str:
    """`Latitude (deg)` → `latitude_deg`."""
    return re.sub(r"[\W_]+", "_", heading.lower().replace("µ", "u").replace("μ", "u")).strip("_")


class Table:
    """The rows under the first line that has the columns wanted.

    `columns` maps each accepted heading to a column's name. `needs` lists groups of names, of each
    of which the header must have one.
    """

    def __init__(
        self, text: str, source: str, columns: Mapping[str, str], needs: Sequence[Sequence[str]]
    ) -> None:
        if text.count("\n") > ROW_LIMIT + _TITLE_LINES:
            raise InputError(f"{source}: more than the limit of {ROW_LIMIT:,} rows")
        self.source = source
        lines = text.split("\n", _TITLE_LINES)
        self._header_line, delimiter, self._headings = self._find_header(lines, columns, needs)
        self.names = [columns.get(column_key(heading)) for heading in self._headings]
        for name in filter(None, self.names):
            if self.names.count(name) > 1:
                raise InputError(f"{source}:{self._header_line}: two columns mean {name}; keep one")
        self._rows = list(self._split("\n".join(lines[self._header_line :]), delimiter))
        self.decimal = None if delimiter == "," else self._decimal_mark(delimiter)

    def _find_header(
        self, lines: list[str], columns: Mapping[str, str], needs: Sequence[Sequence[str]]
    ) -> tuple[int, str, list[str]]:
        closest = (1, needs)
        for index, line in enumerate(lines[:_TITLE_LINES], 1):
            for delimiter in _DELIMITERS:
                cells = next(
                    csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True)
                )
                names = {columns.get(column_key(cell)) for cell in cells}
                missing = [group for group in needs if names.isdisjoint(group)]
                if not missing:
                    return index, delimiter, [cell.strip() for cell in cells]
                if len(missing) < len(closest[1]):
                    closest = (index, missing)
        wanted = "; ".join(" or ".join(group) for group in closest[1])
        raise InputError(f"{self.source}:{closest[0]}: no header row with the columns: {wanted}")

    def _split(self, body: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
        line = self._header_line + 1
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                if any(delimiter in cell and cell.count("\n") for cell in raw) and (
                    max(cell.count(delimiter) for cell in raw) >= len(self._headings) - 1
                ):
                    raise csv.Error("a quotation mark is never closed")
                comment = cells and cells[0].startswith("#") and not any(cells[1:])
                if any(cells) and not comment and cells != self._headings:
                    yield line, cells
                line = self._header_line + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.source}:{line}: not valid CSV: {error}") from error

    def _decimal_mark(self, delimiter: str) -> str | None:
        """The mark that the numbers show beyond doubt; failing that, a comma with semicolons."""
        sure, seen = set(), set()
        for _, cells in self._rows:
            for name, cell in zip(self.names, cells, strict=False):
                if name and (found := re.fullmatch(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?", cell)):
                    seen.add(found[1])
                    if name in ("lat", "lon") or not numerals.could_be_grouped(cell, found[1]):
                        sure.add(found[1])
        if sure:
            return sure.pop() if len(sure) == 1 else None
        return "," if delimiter == ";" and seen else None

    def warn_of_unused(self) -> None:
        unused = [quoted(h) for h, n in zip(self._headings, self.names, strict=True) if h and not n]
        if unused:
            log.warning("%s: these columns are not used: %s", self.source, some(unused))

    def rows(self) -> Iterator[tuple[int, Row, str | None]]:
        """Each row's line, its cells by name, and what is wrong with its shape."""
        width = max(index for index, heading in enumerate(self._headings, 1) if heading)
        for line, cells in self._rows:
            fault = None
            if any(cells[width:]):
                fault = (
                    f"{len(cells)} cells under {width} headings; a comma in a number or a name "
                    "splits it, unless the cell is in quotes"
                )
            yield line, {n: c for n, c in zip(self.names, cells, strict=False) if n and c}, fault

    def read(self, convert: Callable[[Row, int], T]) -> list[T]:
        """Every row converted, or an error that lists the rows for which a ValueError came."""
        results, problems = [], []
        for line, row, fault in self.rows():
            try:
                if fault:
                    raise ValueError(fault)
                results.append(convert(row, line))
            except ValueError as error:
                problems.append(f"{self.source}:{line}: {error}")
                if len(problems) == _MOST_PROBLEMS:
                    problems.append(f"{self.source}: later rows were not checked")
                    break
        if problems or not results:
            raise InputError(*problems or [f"{self.source}: no rows under the header"])
        return results

    def number(self, text: str) -> float:
        return numerals.number(text, self.decimal)


def cell(row: Row, name: str, read: Callable[[str], T]) -> T:
    """One cell, read; a ValueError names its column."""
    try:
        if name not in row:
            raise ValueError("is empty")
        return read(row[name])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
