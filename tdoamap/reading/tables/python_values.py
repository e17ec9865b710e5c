"""Python's own values → the text that a file would hold, so that both pass the same checks."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np

from tdoamap.errors import InputError
from tdoamap.reading.tables.table import ROW_LIMIT, NumberedRows, Rounded
from tdoamap.reading.text import tree
from tdoamap.reading.text.decoding import tidy

_MISSING = ("nan", "NaT", "<NA>")


def described(value: object) -> str:
    """How a message names a value of the wrong kind."""
    return "None" if value is None else f"a value of type {type(value).__name__}"


def items(value: Any) -> list[Any] | None:
    """The items of a list, a tuple, a range or an array; None for anything else.

    Subclasses of an array are not taken, since their units or masks would be lost.
    """
    if hasattr(value, "to_numpy") and np.ndim(value):
        value = value.to_numpy()
    if type(value) is np.ndarray:
        return list(value) if value.ndim else None
    listed = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    return list(value[: ROW_LIMIT + 1]) if listed else None


def text(value: Any) -> str:
    """One value as a file would hold it. A time without a zone is in UTC."""
    if type(value) is np.ndarray or hasattr(value, "to_numpy"):
        value = value if isinstance(value, date | timedelta) else np.asarray(value)[()]
    match value:
        case str():
            return tidy(value).strip()
        case bool() | np.bool_():
            return str(value).lower()
        case np.datetime64():
            return str(value.astype("datetime64[us]"))
        case date():
            return value.isoformat()
        case timedelta():
            return f"{text(value.total_seconds())} s"
        case np.timedelta64() if np.datetime_data(value.dtype)[0] not in ("Y", "M", "generic"):
            return f"{text(value / np.timedelta64(1, 's'))} s"
        case int() | np.integer() | Decimal() if not isinstance(value, np.timedelta64):
            return str(value)
        case numbers.Real() if not isinstance(value, np.timedelta64):
            digits = str(value) if isinstance(value, np.floating) else repr(float(value))
            return Rounded(digits.removesuffix(".0"))
        case os.PathLike():
            return os.fsdecode(value)
    raise ValueError(f"{described(value)} cannot be used; give text, a number, a time or a path")


def document(value: Any, source: str, line: int) -> tree.Node:
    """Dicts, lists and values as a tree. A key whose value is None is left out."""
    seen = count()

    def plain(each: Any, path: tree.Path) -> Any:
        if next(seen) > tree.NODE_LIMIT:
            raise ValueError(f"more than the limit of {tree.NODE_LIMIT:,} values")
        if len(path) > tree.DEPTH_LIMIT:
            return []  # too deep, as `from_plain` will say
        if isinstance(each, Mapping):
            given = ((str(key), own) for key, own in each.items() if own is not None)
            return {key: plain(own, (*path, key)) for key, own in given}
        if (listed := items(each)) is not None:
            return [plain(own, (*path, at)) for at, own in enumerate(listed)]
        try:
            return str(text(each))
        except ValueError as error:
            raise ValueError(f"{tree.dotted(path)}: {error}".removeprefix(": ")) from error

    try:
        return tree.from_plain(plain(value, ()), line)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from error


def grid(rows: Any, source: str) -> NumberedRows:
    """Dicts, or a DataFrame, as a header and rows that count from 1."""
    if hasattr(rows, "columns") and hasattr(rows, "reset_index"):
        named = [name for name in rows.index.names if name and name not in rows.columns]
        frame = rows.reset_index(named) if named else rows
        header, body = list(frame.columns), list(frame.itertuples(index=False, name=None))
    else:
        wanted = "give a path, a DataFrame, or a list with a dict for each row"
        if isinstance(rows, Mapping | bytes) or not isinstance(rows, Iterable):
            raise InputError(f"{source}: {described(rows)} is not a table; {wanted}")
        rows = list(rows)
        for line, row in enumerate(rows, 1):
            if not isinstance(row, Mapping):
                raise InputError(f"{source}:{line}: {described(row)} is not a row; {wanted}")
        header = list(dict.fromkeys(key for row in rows for key in row))
        body = [[row.get(key) for key in header] for row in rows]
    if not body:
        raise InputError(f"{source}: there are no rows")
    return [(line, list(map(_cell, row))) for line, row in enumerate([header, *body])]


def _cell(value: object) -> str:
    """A value of another kind is refused by the column that reads it, if any does."""
    if value is None or (not isinstance(value, str) and str(value) in _MISSING):
        return ""
    try:
        return text(value)
    except ValueError:
        return str(value)
