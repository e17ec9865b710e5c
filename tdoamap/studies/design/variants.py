"""Variants of one scenario, and the one way in which `trade` and `optimize` judge them."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from tdoamap.errors import InputError
from tdoamap.reading.values.ranges import Choices
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import overrides
from tdoamap.scenario.settings.overrides import Setting
from tdoamap.studies.design import clashes
from tdoamap.studies.requirements import (
    Assessment,
    Tally,
    Verdict,
    judge,
    region_of,
    requirements_of,
)
from tdoamap.sweep.sampling import Sample, sample, step_for
from tdoamap.sweep.side_by_side import alike, side_by_side
from tdoamap.sweep.workers.pool import Workers

log = logging.getLogger(__name__)
Judge = Callable[[Scenario, Requirement], Verdict]


class Variant(NamedTuple):
    """Keys with their typed values, and the names of the receivers that are left out."""

    values: tuple[tuple[str, str], ...] = ()
    dropped: frozenset[str] = frozenset()

    @property
    def settings(self) -> list[Setting]:
        return [overrides.parse(f"{key}={typed}") for key, typed in self.values]


def check_keys(keys: Sequence[str]) -> None:
    paths = [[part.casefold() for part in overrides.parse(f"{key}=0").path] for key in keys]
    for key, path in zip(keys, paths, strict=True):
        if paths.count(path) > 1:
            raise InputError(f"--vary {key}: is given twice; put all its values in one")


class Design:
    """A scenario to vary. Variants are built here, so that workers need none of its files."""

    def __init__(
        self, draft: Draft, settings: Sequence[str] = (), time_s: float | None = None
    ) -> None:
        self.draft, self._unmapped, self.time_s = draft, draft.unmapped(), time_s
        self.settings = list(map(overrides.parse, settings))
        self.start = at_instant(draft.checked(self.settings, time_s))
        self._last = Variant().values, self.start
        requirements, grid = requirements_of(self.start), self.start.grid
        if not (grid.lat and grid.lon) and any(each.region is None for each in requirements):
            log.warning(
                "%s: the grid is fitted to each design, so their areas differ; "
                "give the requirements a region",
                self.start.source,
            )

    def scenario(self, variant: Variant) -> Scenario:
        """An InputError if the variant is invalid."""
        if variant.values != self._last[0]:
            settings = [*self.settings, *variant.settings]
            try:
                self._last = (
                    variant.values,
                    at_instant(self._unmapped.scenario(settings, self.time_s)),
                )
            except InputError as error:  # the start is sound, so the fault is of what is varied
                raise InputError(*(e.replace("--set ", "--vary ", 1) for e in error.args)) from None
        if not variant.dropped:
            return self._last[1]
        settings = [*self.settings, *variant.settings]
        return at_instant(self._unmapped.variant(settings, self.time_s, variant.dropped))

    def judged(
        self, variants: Sequence[Variant], by: Judge, workers: Workers, at_once: int = 1
    ) -> Iterator[Assessment]:
        """In order. A worker's task is `at_once` variants."""
        firsts = range(0, len(variants), at_once)
        tasks = ([self._tried(each) for each in variants[at : at + at_once]] for at in firsts)
        for found in workers.map(partial(_judged, by), tasks, "designs", len(firsts)):
            yield from found

    def check_clashes(self, varied: Sequence[Choices]) -> None:
        """An InputError if another option would take the place of a varied value."""
        clashes.check(self.draft, self.settings, varied, at_instant=self.time_s is not None)

    def check_any(self, variants: Iterable[Variant]) -> None:
        """Raise the first one's error if none is valid, as with a misspelt key."""
        errors = []
        for variant in variants:
            try:
                self.scenario(variant)
                return
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _tried(self, variant: Variant) -> Scenario | Assessment:
        try:
            return self.scenario(variant)
        except InputError as error:
            return _invalid(self.start.source, error)


def _invalid(source: str, error: InputError) -> Assessment:
    reasons = (str(each).removeprefix(f"{source}: ").removeprefix("--vary ") for each in error.args)
    return Assessment(source, reason="; ".join(reasons))


def _judged(by: Judge, scenarios: Sequence[Scenario | Assessment]) -> list[Assessment]:
    def one(scenario: Scenario) -> Assessment:
        try:
            verdicts = tuple(by(scenario, each) for each in requirements_of(scenario))
        except InputError as error:  # no fix anywhere, to which a grid could be fitted
            return _invalid(scenario.source, error)
        return Assessment(scenario.source, verdicts)

    valid = [each for each in scenarios if isinstance(each, Scenario)]
    found = iter((isinstance(by, Coarse) and by.together(valid)) or map(one, valid))
    return [next(found) if isinstance(each, Scenario) else each for each in scenarios]


class Coarse:
    """A judge that samples each region once, about `across` cells wide and never finer than
    `assess` does. A fitted grid stays that of `start`, so that all designs share an area.
    """

    def __init__(self, start: Scenario, across: int) -> None:
        self._across, self._grid = across, start.grid
        self._samples = [
            ((each.region, each.share), coarse_sample(start, each, across))
            for each in start.requirements
        ]

    def __call__(self, scenario: Scenario, requirement: Requirement) -> Verdict:
        places, step_deg = self._sample(scenario, requirement)
        return replace(judge(scenario, requirement, [places]), step_deg=step_deg)

    def together(self, scenarios: Sequence[Scenario]) -> list[Assessment]:
        """The same in one pass, which saves NumPy's overhead; empty if they differ too much."""
        if len(scenarios) < 2 or not alike(scenarios):
            return []
        first, columns = scenarios[0], []
        if any((s.requirements, s.grid) != (first.requirements, first.grid) for s in scenarios):
            return []
        if any(each.measure.statistic for each in first.requirements):
            return []
        for wanted in first.requirements:
            places, step_deg = self._sample(first, wanted)
            tallies = [Tally(wanted) for _ in scenarios]
            fields = side_by_side(scenarios, wanted.measure.quantity, *places[:2])
            for tally, values in zip(tallies, fields, strict=True):
                tally.add(places, values)
            columns.append([replace(each.verdict(), step_deg=step_deg) for each in tallies])
        return [Assessment(first.source, row) for row in zip(*columns, strict=True)]

    def _sample(self, scenario: Scenario, requirement: Requirement) -> tuple[Sample, float]:
        wanted = requirement.region, requirement.share
        known = (
            found for key, found in self._samples if key == wanted and scenario.grid == self._grid
        )
        return next(known, None) or coarse_sample(scenario, requirement, self._across)


def coarse_sample(
    scenario: Scenario, requirement: Requirement, across: int
) -> tuple[Sample, float]:
    region, step_deg = region_of(scenario, requirement)
    step_deg = max(step_deg, step_for(region, across))
    parts = sample(scenario.model.earth, region, step_deg)
    # The outline weighs nothing, so it can decide only a share of 100%.
    needed = (each for each in parts if requirement.share >= 1 or each.area_m2.any())
    return Sample.joined(needed), step_deg
