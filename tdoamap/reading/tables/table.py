"""Rows under a header: CSV as spreadsheets save it, or cells from another format."""

import csv
import io
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import TypeVar

from tdoamap.errors import InputError
from tdoamap.reading.tables.columns import Columns
from tdoamap.reading.text.decoding import LongText
from tdoamap.reading.values import numerals
from tdoamap.wording import quoted, some

T = TypeVar("T")
B = TypeVar("B")
Row = dict[str, str]
Cells = dict[str, list[str]]  # of some rows, by column
NumberedRows = list[tuple[int, list[str]]]  # each row's line, and its cells
log = logging.getLogger(__name__)
_DELIMITERS = ",;\t|"
_TITLE_LINES = 100
_MOST_PROBLEMS = 50
_BATCH_ROWS = 8192
_PIECE_LENGTH = 2**18
ROW_LIMIT = 2_000_000
_NO_VALUE = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—"}


class Rounded(str):
    """A cell that a spreadsheet kept as a number, and so to 15 digits at best."""


class ErrorCell(str):
    """A cell in which a spreadsheet shows an error, such as `#REF!`."""


UNSAVED = ErrorCell("=?")
"""A cell with a formula that was saved without its value."""


class NoHeaderError(InputError):
    """No row has the columns wanted."""


class Table:
    """The rows under the first line that has the columns wanted.

    `counted` says what the lines of a grid count, if they are not lines.
    """

    def __init__(
        self,
        content: str | LongText | NumberedRows,
        source: str,
        columns: Columns,
        counted: str = "",
    ) -> None:
        self.source, self._counted = source, counted
        self._content = content
        texts = [content] if isinstance(content, str) else content
        count = sum(each.count("\n") if isinstance(each, str) else 1 for each in texts)
        if count > ROW_LIMIT + _TITLE_LINES:
            raise InputError(f"{source}: more than the limit of {ROW_LIMIT:,} rows")
        if isinstance(content, list):
            tops = {",": content[:_TITLE_LINES]}
        else:
            lines = [line.rstrip("\n") for line in islice(_lines(content), _TITLE_LINES)]
            tops = {mark: _header_candidates(lines, mark) for mark in _DELIMITERS}
        self._delimiter, self._header = self._find_header(tops, columns)
        self.names = columns.of(self._headings)
        for name in filter(None, self.names):
            if self.names.count(name) > 1:
                raise InputError(f"{self.header_place}: two columns mean {name}; keep one")
        if isinstance(content, list):
            self._content = [(line, self._without_unused_errors(cells)) for line, cells in content]
        self.decimal = None if self._delimiter == "," else self._decimal_mark()

    def place(self, line: int) -> str:
        return f"{self.source}:{self._counted}{line}" if line else self.source

    @property
    def header_place(self) -> str:
        return self.place(self._header_line)

    def heading(self, name: str) -> str:
        return self._headings[self.names.index(name)]

    def _find_header(
        self, tops: dict[str, NumberedRows], columns: Columns
    ) -> tuple[str, list[list[str]]]:
        """The delimiter, and the header's rows: the headings, and any units under them."""
        closest = (1, columns.needs)
        starts = sorted(
            ((mark, index) for mark, top in tops.items() for index in range(len(top))),
            key=lambda start: start[1],
        )
        for mark, index in starts:
            line, cells = tops[mark][index]
            rest = (row for row in tops[mark][index + 1 :] if _has_data(row[1]))
            line_below, below = next(rest, (line, []))
            try:
                joined = columns.with_units(cells, below)
            except ValueError as error:
                raise InputError(f"{self.place(line_below)}: {error}") from error
            missing = columns.missing(joined or cells)
            if not missing:
                self._header_line, self._headings = line, joined or cells
                return mark, [cells, below] if joined else [cells]
            if len(missing) < len(closest[1]):
                closest = (line, missing)
        wanted = "; ".join(" or ".join(group) for group in closest[1])
        what = "no heights or properties" if self._counted else "no header row"
        advice = columns.advice.get(closest[1][0][0], "") if len(closest[1]) == 1 else ""
        raise NoHeaderError(f"{self.place(closest[0])}: {what} with the columns: {wanted}{advice}")

    def _without_unused_errors(self, cells: list[str]) -> list[str]:
        if ErrorCell not in map(type, cells):
            return cells
        named = zip(cells, chain(self.names, repeat(None)), strict=False)
        return ["" if isinstance(cell, ErrorCell) and not name else cell for cell, name in named]

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        """Every row under the header, as it is typed."""
        if isinstance(self._content, list):
            return (row for row in self._content if row[0] > self._header_line)
        return self._split(islice(_lines(self._content), self._header_line, None))

    def _split(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        mark, line = self._delimiter, self._header_line + 1
        reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
        try:
            for raw in reader:
                following = self._header_line + reader.line_num + 1
                if (
                    (following > line + 1 or (raw and "\n" in raw[-1]))
                    and any(mark in cell and "\n" in cell for cell in raw)
                    and max(cell.count(mark) for cell in raw) >= len(self._headings) - 1
                ):
                    raise csv.Error("a quotation mark is never closed")
                yield line, raw
                line = following
        except csv.Error as error:
            raise InputError(f"{self.source}:{line}: not valid CSV: {error}") from error

    def _data(self, typed: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        for line, raw in typed:
            cells = raw if isinstance(self._content, list) else [*map(str.strip, raw)]
            if _has_data(cells) and cells not in self._header:
                yield line, cells

    def _decimal_mark(self) -> str | None:
        """The mark that the numbers show beyond doubt; failing that, a comma with semicolons."""
        sure, seen = set(), set()
        for _, cells in self._data(self._body()):
            for name, cell in zip(self.names, cells, strict=False):
                if name and (found := re.fullmatch(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?", cell)):
                    seen.add(found[1])
                    if name in ("lat", "lon") or not numerals.could_be_grouped(cell, found[1]):
                        sure.add(found[1])
        if sure:
            return sure.pop() if len(sure) == 1 else None
        return "," if self._delimiter == ";" and seen else None

    def warn_of_unused(self) -> None:
        unused = [quoted(h) for h, n in zip(self._headings, self.names, strict=True) if h and not n]
        if unused:
            log.warning("%s: these columns are not used: %s", self.source, some(unused))

    def rows(self) -> Iterator[tuple[int, Row, str | None]]:
        """Each row's line, its cells by name, and what is wrong with its shape."""
        return self._named(self._body())

    def _named(
        self, typed: Iterable[tuple[int, list[str]]]
    ) -> Iterator[tuple[int, Row, str | None]]:
        width = max(index for index, heading in enumerate(self._headings, 1) if heading)
        for line, cells in self._data(typed):
            fault = None
            if any(cells[width:]):
                fault = (
                    f"{len(cells)} cells under {width} headings; a comma in a number or a name "
                    "splits it, unless the cell is in quotes"
                )
            yield line, {n: c for n, c in zip(self.names, cells, strict=False) if n and c}, fault

    def read(self, convert: Callable[[Row, int], T]) -> list[T]:
        """Every row converted, or an error that lists the rows for which a ValueError came."""
        return [*chain.from_iterable(self.batches(convert, lambda _lines, _cells: None, list))]

    def batches(
        self,
        convert: Callable[[Row, int], T],
        at_once: Callable[[Sequence[int], Cells], B | None],
        joined: Callable[[list[T]], B],
    ) -> Iterator[B]:
        """As `read`, some thousands of rows at a time. Any error comes after the last batch.

        `at_once` is the fast path, which reads a batch by its columns. Where it returns None, each
        row goes through `convert`, and `joined` makes a batch of the results.
        """
        body, problems, found = self._body(), list[str](), False
        while typed := list(islice(body, _BATCH_ROWS)):
            lines, rows = zip(*typed, strict=True)
            batch = None
            faulty = isinstance(self._content, list) and ErrorCell in map(type, chain(*rows))
            if {*map(len, rows)} == {len(self.names)} and self._headings[-1] and not faulty:
                columns = zip(self.names, zip(*rows, strict=True), strict=True)
                batch = at_once(lines, {n: [*map(str.strip, each)] for n, each in columns if n})
            if batch is None and (results := self._converted(typed, convert, problems)):
                batch = joined(results)
            if batch is not None and not problems:
                found = True
                yield batch
        if problems or not found:
            raise InputError(*problems or [f"{self.source}: no rows under the header"])

    def _converted(
        self, typed: NumberedRows, convert: Callable[[Row, int], T], problems: list[str]
    ) -> list[T]:
        results = []
        for line, row, fault in self._named(typed):
            try:
                if fault:
                    raise ValueError(fault)
                results.append(convert(row, line))
            except InputError:
                raise  # a fault of the whole table
            except ValueError as error:
                problems.append(f"{self.place(line)}: {error}")
                if len(problems) == _MOST_PROBLEMS:
                    last = f"{self.source}: later rows were not checked"
                    raise InputError(*problems, last) from None
        return results

    def number(self, text: str) -> float:
        return numerals.number(text, self.decimal)


def _lines(content: str | LongText) -> Iterator[str]:
    pieces = _pieces(content) if isinstance(content, str) else content
    return chain.from_iterable(map(io.StringIO, pieces))


def _pieces(text: str) -> Iterator[str]:
    """A text in runs of whole lines, since a StringIO of it all takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_LENGTH) + 1 or len(text)
        yield text[start:end]
        start = end


def _header_candidates(lines: Sequence[str], delimiter: str) -> NumberedRows:
    """The lines in which to look for a header, each split on its own."""
    rows = (
        next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True))
        for line in lines
    )
    return [(line, [cell.strip() for cell in cells]) for line, cells in enumerate(rows, 1)]


def _has_data(cells: Sequence[str]) -> bool:
    """Whether a row is other than blank, a comment, or a fence or a rule of Markdown."""
    if any(cells[1:]):
        return "--" not in cells[1] or bool("".join(cells).strip("-:"))
    return any(cells) and not cells[0].startswith(("#", "```"))


def has_value(row: Row, name: str) -> bool:
    """Whether a cell of numbers is neither empty nor marked as missing, as by `NA`."""
    return name in row and row[name].lower() not in _NO_VALUE


def cell(row: Row, name: str, read: Callable[[str], T]) -> T:
    """One cell, read; a ValueError names its column."""
    try:
        if name not in row:
            raise ValueError("is empty")
        if row[name] is UNSAVED:
            raise ValueError(
                "is a formula with no saved value; recalculate the workbook in a spreadsheet "
                "program, and save it"
            )
        value = read(row[name])
        if isinstance(row[name], ErrorCell):  # as a name, it would pass
            raise ValueError(f"{quoted(row[name])} is a spreadsheet's error; correct the cell")
        return value
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
