"""The columns east, north and up, which count from a scenario's origin."""

from collections.abc import Iterable

from tdoamap.errors import InputError
from tdoamap.reading.tables.table import Table

_UNITS = ("_m", "_km", "_ft", "")
EASTS, NORTHS, UPS, TRUE_EASTS, TRUE_NORTHS = (
    [axis + unit for unit in _UNITS] for axis in ("east", "north", "up", "true_east", "true_north")
)


def named(*groups: Iterable[str]) -> dict[str, str]:
    """Headings that are their columns' own names."""
    return {name: name for group in groups for name in group}


def has_any(table: Table, names: Iterable[str]) -> bool:
    return any(name in table.names for name in names)


def check_paired(table: Table, easts: list[str], norths: list[str]) -> None:
    """Refuse a table that has only one of the two axes."""
    for own, other in ((easts, norths), (norths, easts)):
        if has_any(table, own) and not has_any(table, other):
            name = next(each for each in own if each in table.names)
            raise InputError(f"{table.header_place}: {name} needs a column {other[0]}")
