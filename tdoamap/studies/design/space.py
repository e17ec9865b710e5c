"""The designs that `optimize` may try, and the one among them that is nearest the scenario."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.errors import InputError
from tdoamap.reading.text.tree import plain_key
from tdoamap.reading.values import units
from tdoamap.reading.values.ranges import Choices, Interval
from tdoamap.scenario import resolved
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import overrides
from tdoamap.studies.design.variants import Design, Variant, check_keys

Values = tuple[tuple[str, str], ...]
KEY_LIMIT, CANDIDATE_LIMIT = 50, 200
_PROBES = 100
_CYCLIC = {"lon", "raan", "arg_perigee", "mean_anomaly"}
_DIGITS = 5  # a range is searched in steps of a 100,000th of its width, or finer


class Space:
    """Ranges as a unit cube. An InputError if no valid design can be found in it.

    `start` has the scenario's own values, but for those `outside` their range, which are moved to
    its nearer end. It leaves out a key that has no single value there. `first` is a valid point.
    """

    def __init__(self, design: Design, ranges: Sequence[Interval]) -> None:
        if len(ranges) > KEY_LIMIT:
            raise InputError(f"--vary: {len(ranges)} keys are past the limit of {KEY_LIMIT}")
        self.ranges = ranges = [each._replace(whole=design.counts(each.key)) for each in ranges]
        paths = [_path(design, each.key) for each in ranges]
        check_keys([".".join(each) for each in paths])
        design.check_clashes([Choices(each.key, (each.typed(each.low),)) for each in ranges])
        own_values = _own_values(design, ranges, paths)
        start, point = [], np.full(len(ranges), 0.5)
        self.outside: list[tuple[str, str]] = []
        for at, (span, own) in enumerate(zip(ranges, own_values, strict=True)):
            if own:
                typed, number = _wrapped(span, paths[at], *own)
                within = min(max(number, span.low), span.high)
                if not math.isclose(within, number, rel_tol=1e-12):
                    self.outside.append((span.key, typed))
                    typed = span.typed(within)
                start.append((span.key, typed))
                point[at] = (within - span.low) / (span.high - span.low)
        self.start: Values = tuple(start)
        self.first = self._valid_point(design, point)

    def values(self, point: Array) -> Values:
        """The typed values at a point of the cube.

        They are rounded, so that what is reported is short and is exactly what was judged.
        """
        pairs = zip(self.ranges, point.tolist(), strict=True)
        return tuple((span.key, _typed(span, share)) for span, share in pairs)

    def point(self, values: Values) -> Array:
        """The inverse of `values`."""
        pairs = zip(self.ranges, values, strict=True)
        shares = [(s.number(typed) - s.low) / (s.high - s.low) for s, (_, typed) in pairs]
        return np.clip(shares, 0, 1)

    def _valid_point(self, design: Design, nearest: Array) -> Array:
        others = np.random.default_rng(0).random((_PROBES, len(nearest)))
        errors = []
        for point in (nearest, *others):
            try:
                design.scenario(Variant(self.values(point)))
                return np.asarray(point)
            except InputError as error:
                errors.append(error)
        summary = f"--vary: none of {_PROBES} designs across the ranges is valid"
        raise InputError(*errors[0].args, summary)


def candidates_of(scenario: Scenario, count: int) -> tuple[str, ...]:
    """The optional receivers, or an InputError if `count` of them cannot be chosen."""
    names, place = scenario.optional, f"{scenario.source}: --choose {count}"
    if not names:
        raise InputError(f"{place}: there are no candidates; mark them with optional: true")
    if len(names) > CANDIDATE_LIMIT:
        raise InputError(
            f"{place}: {len(names):,} optional receivers are past the limit of {CANDIDATE_LIMIT}; "
            "thin them out"
        )
    if count > len(names):
        raise InputError(f"{place}: only {len(names)} receivers are optional; choose no more")
    needed = scenario.model.needed_in_view
    least = needed - len(scenario.satellites) + len(names)
    if count < least and any(each.measure.quantity != "visible" for each in scenario.requirements):
        raise InputError(
            f"{place}: it takes {needed} receivers to keep a fix; choose at least {least}"
        )
    return names


def _wrapped(span: Interval, path: list[str], typed: str, number: float) -> tuple[str, float]:
    """An angle, moved by whole turns into its range if it can be: −175° is 185° in 170..190."""
    if plain_key(path[-1]) not in _CYCLIC or span.low <= number <= span.high:
        return typed, number
    turn = span.number("360 deg") if span.unit else 360
    wrapped = span.low + (number - span.low) % turn
    return (span.typed(wrapped), wrapped) if wrapped <= span.high else (typed, number)


def _typed(span: Interval, share: float) -> str:
    width = span.high - span.low
    number = round(span.low + share * width, _DIGITS - math.floor(math.log10(width)))
    return span.typed(span.high if share >= 1 else min(max(number, span.low), span.high))


def _path(design: Design, key: str) -> list[str]:
    path = overrides.parse(f"{key}=0").path
    named = len(path) == 1 and plain_key(path[0]) in design.start.parameters
    return ["parameters", *path] if named else path


def _own_values(
    design: Design, ranges: Sequence[Interval], paths: list[list[str]]
) -> list[tuple[str, float] | None]:
    """Each varied key's own value: as typed, and as a number in the range's unit.

    It is looked for in the document, and then in the resolved scenario, which also has the defaults
    and the members of groups. A value counts only if setting it changes nothing; otherwise the key
    has None.
    """

    def own(span: Interval, path: list[str]) -> tuple[str, float] | None:
        for document in (as_typed, whole):
            with suppress(ValueError, InputError):
                [typed] = set(_found(document, path))
                number, unit = units.parts(typed)
                in_degrees = span.unit and number and not unit
                number = span.number(f"{typed} deg" if in_degrees else typed)
                if _resolved(design.scenario(Variant(((span.key, typed),)))) == whole:
                    return typed, number
        return None

    if not ranges:
        return []
    as_typed, whole = design.draft.document(design.settings), _resolved(design.start)
    return list(map(own, ranges, paths))


def _resolved(scenario: Scenario) -> dict[str, Any]:
    return resolved.document(scenario) | {"maps": None}


def _found(node: Any, path: list[str]) -> Iterator[str]:
    """Each value that a `--set` of this path would replace; empty text where there is none."""
    if not path:
        yield "" if isinstance(node, dict | list) else str(node)
    elif isinstance(node, dict):
        yield from _found(node.get(plain_key(path[0]), ""), path[1:])
    elif not isinstance(node, list):
        yield ""
    elif path[0] == "*":
        for each in node:
            yield from _found(each, path[1:])
    else:
        names = [str(e.get("name", "")).casefold() if isinstance(e, dict) else "" for e in node]
        for used in range(len(path), 0, -1):  # a name may hold dots
            if (name := ".".join(path[:used]).strip("\"'").casefold()) in names:
                yield from _found(node[names.index(name)], path[used:])
                return
        if path[0].isdecimal() and int(path[0]) < len(node):
            yield from _found(node[int(path[0])], path[1:])
