"""Variants of one scenario, as `trade` and `optimize` build them and send them to be judged."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from tdoamap.errors import InputError
from tdoamap.reading.values.ranges import Choices
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import overrides, parameters
from tdoamap.scenario.settings.overrides import Setting
from tdoamap.studies.design import clashes
from tdoamap.studies.design.judging import BatchJudge, invalid
from tdoamap.studies.requirements import Assessment, requirements_of
from tdoamap.sweep.workers.pool import Workers

log = logging.getLogger(__name__)


class Variant(NamedTuple):
    """Keys with their typed values, and the names of the receivers that are left out."""

    values: tuple[tuple[str, str], ...] = ()
    dropped: frozenset[str] = frozenset()

    @property
    def settings(self) -> list[Setting]:
        return [overrides.parse(f"{key}={typed}") for key, typed in self.values]


def check_keys(keys: Sequence[str]) -> None:
    """Refuse a key that `--vary` gives twice."""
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
        """A variant's scenario; an InputError if it is invalid."""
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
        self, variants: Sequence[Variant], by: BatchJudge, workers: Workers, at_once: int = 1
    ) -> Iterator[Assessment]:
        """The variants' assessments, in order. A worker's task is `at_once` variants."""
        firsts = range(0, len(variants), at_once)
        tasks = ([self._tried(each) for each in variants[at : at + at_once]] for at in firsts)
        for found in workers.map(partial(_assessed, by), tasks, "designs", len(firsts)):
            yield from found

    def counts(self, key: str) -> bool:
        """Whether a varied key takes whole numbers: `looks.count`, or a parameter used for it."""
        layout = Layout(self.draft, self.settings)
        places = parameters.places(overrides.parse(f"{key}=0"), layout.filled, layout.uses)
        return ("looks", "count") in places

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
            return invalid(self.start.source, error)


def _assessed(by: BatchJudge, tried: Sequence[Scenario | Assessment]) -> list[Assessment]:
    """A worker's task. An invalid variant comes as its assessment, and keeps its place."""
    found = iter(by([each for each in tried if isinstance(each, Scenario)]))
    return [next(found) if isinstance(each, Scenario) else each for each in tried]
