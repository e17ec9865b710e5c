"""`assess`: whether a limit holds over a share of a region, and by what margin."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.errors import InputError
from tdoamap.quantities import FIX
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.scenario.places import plain as local_keys
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.evaluation import at_places
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.ranking import Ranking
from tdoamap.sweep.sampling import Region, Sample, sample, step_for
from tdoamap.sweep.statistics import END_GAPS
from tdoamap.sweep.survey import Extreme
from tdoamap.sweep.workers.pool import HERE, Workers

log = logging.getLogger(__name__)
_CELLS_ACROSS = 200
_MOST_CELLS_ACROSS = 3000


@dataclass(frozen=True)
class Verdict:
    """How well a scenario meets one requirement.

    A place without a fix misses the limit, and is worse than any other.

    `share` is that of the area which meets the limit. `value` is the level met over the required
    share, or NaN if too little has a fix. `availability` is the share of the steps with a fix,
    averaged over the area; it and `least_availability` are NaN at an instant.

    A span may start and end in the middle of a gap. `joined_gap_s` is the value that `max_gap` has
    with the runs at the two ends taken as one, if that is longer and fails; otherwise None.
    """

    requirement: Requirement
    share: float
    no_fix_share: float
    value: float
    worst: Extreme
    availability: float
    least_availability: float
    step_deg: float = 0.0
    joined_gap_s: float | None = None
    worst_local_m: dict[str, float] | None = None
    """With an origin, the east, north and up of the worst place."""

    def placed_in(self, scenario: Scenario) -> "Verdict":
        """The verdict with its `worst_local_m`."""
        if not scenario.origin:
            return self
        raised = at_height(scenario, self.requirement.measure)
        return replace(self, worst_local_m=local_keys(raised, *self.worst[1:]))

    @property
    def at_least(self) -> bool:
        """Whether the span cuts the gap, so that the value is only a lower bound."""
        return self.joined_gap_s is not None

    @property
    def shown_value(self) -> str:
        return "at least " * self.at_least + self.requirement.measure.show(self.value)

    @property
    def caveat(self) -> str:
        """Why the value is only a lower bound; empty if it is not."""
        if self.joined_gap_s is None:
            return ""
        return (
            "the span cuts the gap: with the runs at its two ends together it is "
            f"{self.requirement.measure.show(self.joined_gap_s)}, which would fail; "
            "lengthen the span"
        )

    @property
    def passed(self) -> bool:
        return self.share >= self.requirement.share

    @property
    def margin(self) -> float:
        """The ratio of limit and value, which is at least 1 if it passes.

        It is NaN without a value, and infinite if it divides by zero.
        """
        over, under = self.requirement.limit, self.value
        over, under = (over, under) if self.requirement.is_max else (under, over)
        if under == 0 and not math.isnan(over):
            return math.inf if over else 1.0
        return over / under if under else math.nan

    def plain(self) -> dict[str, Any]:
        wanted = self.requirement
        return {
            "name": wanted.name,
            "quantity": wanted.measure.quantity,
            "statistic": wanted.measure.statistic,
            "max" if wanted.is_max else "min": wanted.limit,
            "region": wanted.region_name,
            "passed": self.passed,
            "share": self.share,
            "required_share": wanted.share,
            "no_fix_share": self.no_fix_share,
            "worst": dict(zip(("value", "lat", "lon"), self.worst, strict=True))
            | (self.worst_local_m or {}),
            "availability": self.availability,
            "least_availability": self.least_availability,
            "value": self.value,
            "margin": self.margin,
            "at_least": self.at_least,
        }


class Tally:
    """Adds up a requirement's places, a part at a time, to a `Verdict`. Areas are in m²."""

    def __init__(self, requirement: Requirement) -> None:
        self._wanted, self._sign = requirement, 1 if requirement.is_max else -1
        self._limit = self._sign * requirement.limit
        self._ranking = Ranking(self._limit)
        self._met = self._missed = self._no_fix = self._available = 0.0
        self._worst, self._worst_badness = Extreme(math.nan, math.nan, math.nan), -math.inf
        self._least_availability = math.nan
        self._joined: Tally | None = None

    def add(
        self,
        places: Sample,
        values: Array,
        availability: Array | None = None,
        end_gaps_s: Array | None = None,
    ) -> None:
        """Count some places, with their values of the measures that `measures_for` lists."""
        if not values.size:
            return
        if end_gaps_s is not None:
            self._joined = self._joined or Tally(self._wanted)
            # A failing run that reaches an end may be longer than is seen, even with none to join.
            cut_s = np.where(end_gaps_s > self._limit, np.nextafter(end_gaps_s, np.inf), 0)
            self._joined.add(places, np.maximum(values, cut_s))
        lat_deg, lon_deg, area = np.broadcast_arrays(*places)
        no_fix = np.isnan(values)
        badness = np.where(no_fix, np.inf, self._sign * values)
        self._ranking.add(badness, area)
        self._met += float(area[badness <= self._limit].sum())
        self._missed += float(area[badness > self._limit].sum())
        self._no_fix += float(area[no_fix].sum())
        at = np.unravel_index(badness.argmax(), badness.shape)
        if badness[at] > self._worst_badness:
            self._worst_badness, lon = badness[at], float(wrap_longitude(lon_deg[at]))
            self._worst = Extreme(float(values[at]), float(lat_deg[at]), lon)
        if availability is not None:
            self._available += float((area * availability).sum())
            self._least_availability = float(np.fmin(self._least_availability, availability.min()))

    def verdict(self) -> Verdict:
        area, least = self._met + self._missed, self._least_availability
        share = self._met / area
        if self._worst_badness > self._limit:  # even at a place that weighs nothing
            share = min(share, 1 - 1e-9)
        level = self._ranking.level(self._wanted.share, within_limit=share >= self._wanted.share)
        value = self._sign * level + 0.0 if math.isfinite(level) else math.nan
        available = self._available / area if least < 1 else least
        verdict = Verdict(
            self._wanted, share, self._no_fix / area, value, self._worst, available, least
        )
        joined = self._joined.verdict() if self._joined else verdict
        if not joined.passed and joined.value > value:
            return replace(verdict, joined_gap_s=joined.value)
        return verdict


def measures_for(scenario: Scenario, requirement: Requirement) -> list[Measure]:
    """What a `Tally` takes at each place."""
    measure = requirement.measure
    if not scenario.over_time:
        return [measure]
    ends = [measure._replace(statistic=END_GAPS)] * limits_a_gap(requirement)
    return [measure, Measure(FIX, "availability", height=measure.height), *ends]


def limits_a_gap(requirement: Requirement) -> bool:
    """Whether a requirement sets a longest wait, which the ends of a span may cut short."""
    return requirement.measure.statistic == "max_gap" and requirement.is_max


def region_of(scenario: Scenario, requirement: Requirement) -> tuple[Region, float]:
    """Where a requirement holds, and the step in degrees at which `assess` samples that.

    A region has its own step, so that it is judged whole even where the scenario's grid misses it.
    """
    region = requirement.region
    if region is None:
        grid = grid_of(replace(at_height(scenario, requirement.measure), maps=()))
        return (grid.lat, grid.lon), grid.step_deg
    step_deg = min(scenario.grid.step_deg or math.inf, step_for(region, _CELLS_ACROSS))
    return region, max(step_deg, step_for(region, _MOST_CELLS_ACROSS))


def judge(
    scenario: Scenario, requirement: Requirement, parts: Iterable[Sample], workers: Workers = HERE
) -> Verdict:
    """The verdict on a requirement, from these samples of its region."""
    tally, measures = Tally(requirement), measures_for(scenario, requirement)
    for part in parts:
        tally.add(part, *at_places(scenario, measures, part.lat_deg, part.lon_deg, workers))
    return tally.verdict().placed_in(scenario)


def assess(scenario: Scenario, requirement: Requirement, workers: Workers = HERE) -> Verdict:
    """The verdict on a requirement, with its region sampled at the full resolution."""
    region, step_deg = region_of(scenario, requirement)
    parts = sample(scenario.model.earth, region, step_deg)
    return replace(judge(scenario, requirement, parts, workers), step_deg=step_deg)


def requirements_of(scenario: Scenario) -> tuple[Requirement, ...]:
    """The scenario's requirements; an InputError if it has none."""
    if not scenario.requirements:
        raise InputError(
            f"{scenario.source}: has no requirements; add such as "
            "requirements: [{quantity: sigma_y, max: 2 km, share: 95%}]"
        )
    return scenario.requirements


@dataclass(frozen=True)
class Assessment:
    """A scenario's verdicts; or, for a variant that is invalid, none and the `reason`."""

    source: str
    verdicts: tuple[Verdict, ...] = ()
    reason: str = ""

    @classmethod
    def of(cls, scenario: Scenario, workers: Workers = HERE) -> "Assessment":
        verdicts = (assess(scenario, each, workers) for each in requirements_of(scenario))
        return cls(scenario.source, tuple(verdicts))

    def warn(self) -> "Assessment":
        """Log each verdict's caveat. It is for the caller to do, as a worker's log is not seen."""
        for each in self.verdicts:
            if each.caveat:
                log.warning("%s: %s: %s", self.source, each.requirement.name, each.caveat)
        return self

    @property
    def passed(self) -> bool:
        return not self.reason and all(each.passed for each in self.verdicts)

    @property
    def margin(self) -> float:
        """The least of the verdicts' margins; NaN if any is."""
        return float(np.min([each.margin for each in self.verdicts] or math.nan))

    def plain(self) -> dict[str, Any]:
        requirements = [each.plain() for each in self.verdicts]
        return {"scenario": self.source, "passed": self.passed, "requirements": requirements}
