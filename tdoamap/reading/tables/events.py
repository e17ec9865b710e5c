"""Measured events, and how the rows of a table make their looks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from tdoamap.accuracy.earth import LIGHT_SPEED_M_S
from tdoamap.reading.tables.measured_columns import MeasuredColumn
from tdoamap.wording import quoted

_LARGEST = {"s": 1e15 / LIGHT_SPEED_M_S, "m": 1e15, "Hz": 1e15, "deg": 360.0}


class Reading(NamedTuple):
    """One number of one `column`: at `a` minus at `b`, or without `b` at `a` alone.

    One from an unknown origin is a Decimal: nanoseconds since 1970 have more digits than a float.
    Without a `time_s`, it is at its event's time.
    """

    line: int
    reference: str | None
    column: MeasuredColumn
    a: str
    b: str | None
    number: float | Decimal
    elevation_deg: float | None = None
    time_s: float | None = None

    @property
    def series(self) -> tuple[str, str]:
        """The emitter and the kind of measurement. Readings of one series share an origin."""
        return (self.reference or "").casefold(), self.column.measure

    @property
    def subject(self) -> tuple[object, ...]:
        """What is measured. It can stand only once in a look."""
        return self.series, frozenset((self.a.casefold(), (self.b or "").casefold()))

    def since(self, first: "Reading") -> float:
        """Its number; if that counts from an unknown origin, less that of the `first`."""
        if isinstance(self.number, Decimal) and isinstance(first.number, Decimal):
            return float(self.number - first.number)
        return float(self.number)


class Look(NamedTuple):
    """What was measured together."""

    time_s: float
    readings: list[Reading]


@dataclass
class Event:
    """`truth` is the latitude and longitude at which the emitter is known to have been at last.

    Of an event with several times, `time_s` is the last of the emitter's own. `up_m` and
    `true_local_m`, east and north, are `altitude_m` and `truth` as typed from an origin.

    `true_track` has every true place that was given, in order of time, and in the terms typed:
    east and north if there is a `true_local_m`.
    """

    name: str
    readings: list[Reading] = field(default_factory=list)
    time_s: float | None = None
    altitude_m: float | None = None
    truth: tuple[float, float] | None = None
    up_m: float | None = None
    true_local_m: tuple[float, float] | None = None
    true_track: list[tuple[float, float]] = field(default_factory=list)

    def looks(self, time_s: float) -> list[Look]:
        """In order of time; `time_s` is for readings that have none.

        A measurement that is repeated at one time makes a further look.
        """
        if all(each.time_s is None for each in self.readings) and not repeats(self.readings):
            return [Look(time_s, self.readings)]
        earlier: Counter[tuple[object, ...]] = Counter()
        found: dict[tuple[float, int], list[Reading]] = defaultdict(list)
        for each in self.readings:
            own_s = time_s if each.time_s is None else each.time_s
            found[own_s, earlier[own_s, each.subject]].append(each)
            earlier[own_s, each.subject] += 1
        return [Look(key[0], found[key]) for key in sorted(found)]


def repeats(readings: Sequence[Reading]) -> list[tuple[Reading, Reading]]:
    """Each reading that measures what an earlier one did, with the first that did."""
    first: dict[tuple[object, ...], Reading] = {}
    pairs = [(each, first.setdefault(each.subject, each)) for each in readings]
    return [(each, earlier) for each, earlier in pairs if each is not earlier]


def settle_times(event: Event, times_s: set[float], hint: str) -> Iterator[tuple[int, str]]:
    """Give the event its time, from those of its rows; and yield the line and text of each fault.

    One time holds for all the rows. Several make looks. `hint` ends the complaint of a repeat.
    """
    whose = f"event {quoted(event.name)}" if event.name else "the references' rows without an event"
    if len(times_s) > 1:
        own_s = [each.time_s for each in event.readings if each.time_s and not each.reference]
        event.time_s = max(own_s or times_s)
        for each in [each for each in event.readings if each.time_s is None][:1]:
            yield each.line, f"{whose} has several times, so every row needs one; add it here"
    else:
        event.time_s = next(iter(times_s), None)
        event.readings = [each._replace(time_s=None) for each in event.readings]
        for each, earlier in repeats(event.readings):
            yield each.line, f"{whose} has this measurement on line {earlier.line} too{hint}"
    firsts: dict[tuple[object, ...], Reading] = {}
    for each in event.readings:
        first = firsts.setdefault((each.series, each.time_s), each)
        if abs(each.since(first)) * each.column.size > _LARGEST[each.column.unit]:
            yield each.line, "the difference is far too large to be one; check its unit"


def share(references: Event, event: Event) -> Iterator[tuple[int, str]]:
    """Add the rows of references that serve every event to this one; and yield any fault."""
    has_looks = any(each.time_s is not None for each in event.readings)
    if has_looks and references.time_s is None:
        advice = (
            f"event {quoted(event.name)} has several times, so every row needs one; add it here"
        )
        yield references.readings[0].line, advice
    event.readings += [
        each if each.time_s is not None else each._replace(time_s=references.time_s)
        for each in references.readings
    ]
