"""Ways to assess many variants: one by one, or quickly on a coarse sample of each region."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tdoamap.errors import InputError
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.scenario.scenario import Scenario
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

Judge = Callable[[Scenario, Requirement], Verdict]
"""Gives the verdict on one requirement of one scenario."""
BatchJudge = Callable[[Sequence[Scenario]], list[Assessment]]
"""Assesses several scenarios. `partial(one_by_one, judge)` makes one of any `Judge`."""


def one_by_one(by: Judge, scenarios: Sequence[Scenario]) -> list[Assessment]:
    """An assessment of each scenario, with a verdict from `by` on each of its requirements."""

    def assessed(scenario: Scenario) -> Assessment:
        try:
            verdicts = tuple(by(scenario, each) for each in requirements_of(scenario))
        except InputError as error:  # no fix anywhere, to which a grid could be fitted
            return invalid(scenario.source, error)
        return Assessment(scenario.source, verdicts)

    return list(map(assessed, scenarios))


def invalid(source: str, error: InputError) -> Assessment:
    """The assessment of a variant that cannot be judged, with the error as its reason."""
    reasons = (str(each).removeprefix(f"{source}: ").removeprefix("--vary ") for each in error.args)
    return Assessment(source, reason="; ".join(reasons))


class CoarseJudge:
    """A quick `Judge`, which samples each region once, about `across` cells wide.

    It is never finer than `assess`. A fitted grid stays that of `start`, so that all designs share
    an area.
    """

    def __init__(self, start: Scenario, across: int) -> None:
        self._across, self._grid = across, start.grid
        self._samples = [
            (_sampled_by(each), coarse_sample(start, each, across)) for each in start.requirements
        ]

    def __call__(self, scenario: Scenario, requirement: Requirement) -> Verdict:
        places, step_deg = self._sample(scenario, requirement)
        return replace(judge(scenario, requirement, [places]), step_deg=step_deg)

    def batch(self, scenarios: Sequence[Scenario]) -> list[Assessment]:
        """This judge as a `BatchJudge`."""
        return self.together(scenarios) or one_by_one(self, scenarios)

    def together(self, scenarios: Sequence[Scenario]) -> list[Assessment]:
        """Assessments made in one pass, which saves NumPy's overhead.

        The list is empty if the scenarios differ too much to share their arrays.
        """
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
            raised = [at_height(each, wanted.measure) for each in scenarios]
            fields = side_by_side(raised, wanted.measure.quantity, *places[:2])
            for tally, values in zip(tallies, fields, strict=True):
                tally.add(places, values)
            columns.append([replace(each.verdict(), step_deg=step_deg) for each in tallies])
        return [Assessment(first.source, row) for row in zip(*columns, strict=True)]

    def _sample(self, scenario: Scenario, requirement: Requirement) -> tuple[Sample, float]:
        wanted = _sampled_by(requirement)
        known = (
            found for key, found in self._samples if key == wanted and scenario.grid == self._grid
        )
        return next(known, None) or coarse_sample(scenario, requirement, self._across)


def _sampled_by(requirement: Requirement) -> tuple[object, ...]:
    """What a requirement's sample depends on. A fitted grid depends on the emitter's height."""
    return requirement.region, requirement.share, requirement.measure.height


def coarse_sample(
    scenario: Scenario, requirement: Requirement, across: int
) -> tuple[Sample, float]:
    """A requirement's region as places about `across` cells wide, and their step in degrees."""
    region, step_deg = region_of(scenario, requirement)
    step_deg = max(step_deg, step_for(region, across))
    parts = sample(scenario.model.earth, region, step_deg)
    # The outline weighs nothing, so it can decide only a share of 100%.
    needed = (each for each in parts if requirement.share >= 1 or each.area_m2.any())
    return Sample.joined(needed), step_deg
