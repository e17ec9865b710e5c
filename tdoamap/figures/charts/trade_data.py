"""A trade's rows as tables to draw: (second key, first key), in the units that were typed."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.figures.contours.scale import least_drawn, unit_for
from tdoamap.figures.page import captions
from tdoamap.figures.page.typeface import shortened
from tdoamap.reading.values import units
from tdoamap.reading.values.ranges import Choices, Interval, si
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import Requirement, Unit
from tdoamap.studies.design.trade import Trade

MOST_LINES = 6


class Varied(NamedTuple):
    """A key's distinct values, rising if they are numbers. `order` has their typed indices."""

    key: str
    unit: str
    order: list[int]
    labels: list[str]
    numbers: Array | None

    @property
    def title(self) -> str:
        return shortened(self.key, 50) + f" ({self.unit})" * bool(self.unit)

    @classmethod
    def of(cls, choices: Choices) -> "Varied":
        key, typed = choices.key, choices.typed
        with suppress(ValueError):
            unit, numbers = _numbers(typed)
            rising, order = np.unique(numbers, return_index=True)
            enough = (n for n in range(4, 11) if len({f"{x:.{n}g}" for x in rising}) == len(rising))
            digits = next(enough, 12)
            return cls(
                key, unit, order.tolist(), [wording.number(x, digits) for x in rising], rising
            )
        return cls(key, "", list(range(len(typed))), [shortened(each, 24) for each in typed], None)


def _numbers(typed: tuple[str, ...]) -> tuple[str, list[float]]:
    """A ValueError for words, and for units that are not multiples of one another."""
    if any(isinstance(si(each), str) for each in typed):
        raise ValueError
    names = [name for _, name in map(units.parts, typed) if name] or [""]
    if len(set(names)) > 1 and any("db" in name.lower() for name in names):
        raise ValueError
    return names[0], list(map(Interval("", 0, 1, names[0]).number, typed))


class Panel(NamedTuple):
    """One requirement. `values` and `limit` are in `unit`; `met` is of this requirement alone.

    `threshold` is a sentence that gives the measure's own threshold, if it has one.
    """

    title: str
    label: str
    unit: Unit
    limit: float
    is_max: bool
    values: Array
    met: Array
    measure: Measure | None = None
    threshold: str = ""


class Tables:
    """The key with more values, or with numbers, runs across. With one key there is one row."""

    def __init__(self, trade: Trade) -> None:
        keys = [Varied.of(each) for each in trade.varied]
        index = np.arange(len(trade.rows)).reshape([len(each.typed) for each in trade.varied])
        index = np.atleast_2d(index[np.ix_(*(each.order for each in keys))].T)
        if len(keys) == 2 and _across(keys[1]) > _across(keys[0]):
            keys, index = keys[::-1], index.T
        self.across, self.family = keys[0], keys[1] if keys[1:] else None
        self._trade, self._index = trade, index
        self.passed = np.array([found.passed for _, found in trade.rows])[index]
        self.invalid = np.array([bool(found.reason) for _, found in trade.rows])[index]

    def panel(self, at: int) -> Panel:
        """A requirement's values; or its margins, if the designs change its measure or limit."""
        verdicts = [next(iter(found.verdicts[at:]), None) for _, found in self._trade.rows]
        asked = [each.requirement for each in verdicts if each] or [
            self._trade.start.requirements[at]
        ]
        wanted, measure = asked[0], asked[0].measure
        met = np.array([bool(each and each.passed) for each in verdicts])[self._index]
        if len({(each.measure, each.limit, each.is_max) for each in asked}) > 1:
            margins = np.array([each.margin if each else np.nan for each in verdicts])[self._index]
            margins = np.minimum(margins, margins[np.isfinite(margins)].max(initial=2))
            panel = Panel(_title(asked, at), "margin", Unit("", 1.0), 1.0, False, margins, met)
            return panel._replace(threshold=_threshold(asked, at))
        unit = unit_for(measure, wanted.limit)
        values = np.array([each.value if each else np.nan for each in verdicts])[self._index]
        if least := least_drawn(measure, wanted.limit):
            values = np.maximum(values, least)
        label = captions.short(measure) + f" ({unit.name})" * bool(unit.name)
        limit, values = wanted.limit / unit.size, values / unit.size
        title, threshold = _title(asked, at), _threshold(asked, at)
        return Panel(title, label, unit, limit, wanted.is_max, values, met, measure, threshold)


def _same(texts: Iterable[str], otherwise: str) -> str:
    first, *others = set(texts)
    return otherwise if others else shortened(first, 60)


def _name(asked: list[Requirement], at: int) -> str:
    return _same(map(captions.requirement, asked), f"Requirement {at + 1}")


def _title(asked: list[Requirement], at: int) -> str:
    """A panel's title: the parts of a requirement that are the same in every design."""
    share = _same((wording.percent(each.share) for each in asked), "a varied share")
    region = _same((each.region_name for each in asked), "a varied region")
    return f"{_name(asked, at)}, over {share} of {region}"


def _threshold(asked: list[Requirement], at: int) -> str:
    measure, *others = {each.measure for each in asked}
    if others or measure.threshold is None:
        return ""
    title = captions.title(measure)
    return f"{_name(asked, at)}: {title[0].lower()}{title[1:]}."


def _across(key: Varied) -> tuple[bool, bool, int]:
    count = len(key.order)
    return count > MOST_LINES, key.numbers is not None and count > 1, count
