"""The inputs under a trade's chart. What is varied is never stated as if it held throughout."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from tdoamap.figures.page import captions
from tdoamap.figures.page.typeface import shortened
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.design.variants import Variant

_NUMBER = re.compile(r"(?<![\w.,])\d")


def inputs(designs: Iterable[tuple[Variant, Scenario]], measures: Sequence[Measure]) -> str:
    """The inputs that all the designs share, at the heights of all the measures.

    A clause that changes may hold more than the varied value, such as the other receivers' errors.
    It is then given for the first design.
    """
    cases = _cases(designs, measures)
    variant, first = next(cases, (Variant(), []))
    shared = set(chain(*first))
    for _, sentences in cases:
        shared &= set(chain(*sentences))
    words = captions.joined([each for each in own if each in shared] for own in first)
    if rest := captions.joined(
        [each for each in own if each not in shared and len(_NUMBER.findall(each)) > 1]
        for own in first
    ):
        values = " and ".join(shortened(f"{key} = {typed}", 90) for key, typed in variant.values)
        words += f" With {values}: {rest}"
    return words


def _cases(
    designs: Iterable[tuple[Variant, Scenario]], measures: Sequence[Measure]
) -> Iterator[tuple[Variant, list[list[str]]]]:
    for variant, scenario in designs:
        # With no title, the time is among the inputs.
        untitled = replace(scenario, figure=replace(scenario.figure, title=False), changes=())
        own = [each.measure for each in scenario.requirements]
        for measure in {each.height: each for each in measures or own}.values():
            yield variant, captions.clauses(at_height(untitled, measure), measures or own)
