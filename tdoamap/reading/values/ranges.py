"""`--vary KEY=A,B,C` and `KEY=FROM..TO/COUNT`: the values that a key is to take."""

import re
from contextlib import suppress
from typing import NamedTuple

from tdoamap.reading.text.decoding import tidy
from tdoamap.reading.values import times, units
from tdoamap.wording import iso_time, quoted

COMBINATION_LIMIT = 10_000
_RANGE = re.compile(r"([^,]*?[^.,/])\.\.(?!\.)([^,]+?)(?:/ *([-+0-9.e]+))?")
_ITEM = re.compile(r"""(?:"[^"]*"|'[^']*'|[^,])+""")

_DATED = re.compile(r"\b(?:19|2[01])\d\d[-/.]\d|[-/. ](?:19|2[01])\d\d\b")
_SAME_ENDS = "the ends of the range are the same; use --set for one value"


class Choices(NamedTuple):
    """Values as they would be typed after `--set KEY=`. `spaced` ones come from a range."""

    key: str
    typed: tuple[str, ...]
    spaced: bool = False

    def rounded(self) -> "Choices":
        """For a key that counts: a range's bare numbers as the nearest whole ones, each once."""
        values = list(map(si, self.typed))
        if not self.spaced or any(units.parts(each)[1] for each in self.typed):
            return self
        return self._replace(typed=tuple(dict.fromkeys(f"{float(v):.0f}" for v in values)))


class Interval(NamedTuple):
    """From `low` to `high`, counted in `unit`, which is empty for bare numbers.

    A key that counts takes only `whole` numbers.
    """

    key: str
    low: float
    high: float
    unit: str
    whole: bool = False

    def typed(self, number: float) -> str:
        number = round(number) if self.whole else number
        return f"{number + 0.0:.10g} {self.unit}".strip()

    def number(self, typed: str) -> float:
        """A typed value, counted in `unit`; a ValueError if it is of another kind."""
        return _counted(typed, self.unit)


def si(typed: str) -> float | str:
    """A value in SI units, degrees or decibels; a word stays a word."""
    with suppress(ValueError):
        return units.amount(typed, *units.KINDS, bare=True).value
    return typed


def plain_value(typed: str, *, whole: bool) -> float | str:
    """`si`, but an integer for a key that takes only `whole` numbers, if it is one."""
    value = si(typed)
    return int(value) if whole and not isinstance(value, str) and value % 1 == 0 else value


def choices(text: str) -> Choices:
    key, values = _split(text, "gap=50km,100km or gap=50km..400km/8")
    if not (parts := _RANGE.fullmatch(values)):
        return Choices(key, _listed(key, values))
    if not re.fullmatch("[0-9]+", parts[3] or "") or float(parts[3]) < 2:
        raise ValueError(f"{key}: end the range with a count of 2 or more, as in FROM..TO/8")
    if float(parts[3]) > COMBINATION_LIMIT:
        raise ValueError(f"{key}: the count is past the limit of {COMBINATION_LIMIT:,} designs")
    count = int(parts[3])
    if _is_dated(parts[1], parts[2]):
        return Choices(key, _times(key, parts[1], parts[2], count))
    span = _interval(key, parts[1], parts[2])
    return Choices(key, tuple(map(span.typed, _spaced(span.low, span.high, count))), spaced=True)


def interval(text: str) -> Interval:
    key, values = _split(text, "gap=50km..400km")
    if not (parts := _RANGE.fullmatch(values)) or parts[3]:
        raise ValueError(
            f"{key}: write FROM..TO, such as 50km..400km; lists and counts are trade's"
        )
    if _is_dated(parts[1], parts[2]):
        raise ValueError(
            f"{key}: only numbers can be searched; for times, use trade with {key}=FROM..TO/COUNT"
        )
    span = _interval(key, parts[1], parts[2])
    return span._replace(low=min(span.low, span.high), high=max(span.low, span.high))


def _spaced(first: float, last: float, count: int) -> list[float]:
    return [(first * (count - 1 - at) + last * at) / (count - 1) for at in range(count)]


def _is_dated(*ends: str) -> bool:
    """Whether an end is meant as a date, even if it is not a sound one."""
    return any(_DATED.search(each) and isinstance(si(each), str) for each in ends)


def _times(key: str, first: str, last: str, count: int) -> tuple[str, ...]:
    try:
        first_s, last_s = times.time_s(first.strip()), times.time_s(last.strip())
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from error
    if first_s == last_s:
        raise ValueError(f"{key}: {_SAME_ENDS}")
    return tuple(iso_time(round(each, 3)) for each in _spaced(first_s, last_s, count))


def _split(text: str, example: str) -> tuple[str, str]:
    key, _, values = (each.strip() for each in tidy(text).replace("…", "..").partition("="))
    if not key or not values:
        raise ValueError(f"{quoted(text)}: write KEY=VALUES, such as {example}")
    return key, values


def _listed(key: str, values: str) -> tuple[str, ...]:
    """Split at the commas that are outside quotes and brackets."""
    items: list[str] = []
    depth = 0
    for piece in _ITEM.findall(values):
        items.append(f"{items.pop()},{piece}" if depth > 0 else piece)
        depth += sum(map(piece.count, "[{")) - sum(map(piece.count, "]}"))
    typed = tuple(each.strip() for each in items if each.strip())
    if not typed or any(re.search(r"\d[^/]*\.\.", each) for each in typed):
        raise ValueError(
            f"{key}: write a list A,B,C or one range FROM..TO/COUNT, with decimal points"
        )
    numbers = [units.parts(each) for each in typed if not isinstance(si(each), str)]
    if any(unit for _, unit in numbers) and any(n and not unit for n, unit in numbers):
        raise ValueError(f"{key}: give each value its unit; a decimal comma would split one")
    _check_one_kind(key, typed)
    return typed


def _check_one_kind(key: str, typed: tuple[str, ...]) -> None:
    """10 ns and 30 m are both timing errors, but 1e-8 and 30 cannot share a column or an axis."""
    examples: dict[str, str] = {}
    for each in typed:
        with suppress(ValueError):
            examples.setdefault(units.amount(each, *units.KINDS, bare=True).kind, each)
    examples.pop("", None)
    if len(examples) > 1:
        (kind, first), (other_kind, other), *_ = examples.items()
        raise ValueError(
            f"{key}: {quoted(first)} is in units of {kind} and {quoted(other)} of {other_kind}, "
            f"but a column has one unit; write them all in {units.unit_names(kind)}"
        )


def _interval(key: str, first: str, last: str) -> Interval:
    """An end without a unit has the other's."""
    try:
        for end in (first, last):
            _check_number(end)
        unit = units.parts(first)[1] or units.parts(last)[1]
        low, high = _counted(first, unit), _counted(last, unit)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from error
    if low == high:
        raise ValueError(f"{key}: {_SAME_ENDS}")
    return Interval(key, low, high, unit)


def _check_number(end: str) -> None:
    try:
        if unit := units.parts(end)[1]:
            units.unit(unit)
    except LookupError:
        raise ValueError(
            f"{quoted(end)} is not a number with a known unit, so it cannot end a range"
        ) from None


def _counted(typed: str, unit: str) -> float:
    size = units.amount(f"1 {unit}", *units.KINDS, bare=True)
    number, own = units.parts(typed)
    if not own or own == unit:
        return number
    return units.amount(typed, size.kind or "angle").value / size.value
