"""The requirements, as `assess` judges the download: over the whole span, at any time shown."""

import math
from collections.abc import Iterator
from functools import lru_cache
from threading import Event
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.explore.live_scenario import LiveScenario
from tdoamap.explore.pacing import is_slow
from tdoamap.explore.requests import Abandoned, VerdictsRequest
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.design.judging import CoarseJudge
from tdoamap.studies.requirements import Verdict, judge, region_of
from tdoamap.sweep.sampling import Sample, sample

_COARSE_VALUES, _VALUES_AT_ONCE = 1_000_000, 4_000_000  # places × receivers × steps
_SLOWER = 5_000  # a place's search for false fixes, over its budget


def verdicts(live: LiveScenario, request: VerdictsRequest, abandoned: Event) -> dict[str, Any]:
    scenario, coarse = live.scenario(request.changes, instant=False), request.sample == "coarse"
    found = [
        _coarse_judge(live, is_slow(each.measure))(scenario, each)
        if coarse
        else judge(scenario, each, _parts(scenario, each, abandoned))
        for each in scenario.requirements
    ]
    return {"coarse": coarse, "verdicts": list(map(_plain, found))}


def _cost(scenario: Scenario, slow: bool) -> int:
    """Of one place, in values of an ordinary quantity."""
    return len(scenario.satellites) * scenario.span.count * (_SLOWER if slow else 1)


@lru_cache(2)
def _coarse_judge(live: LiveScenario, slow: bool) -> CoarseJudge:
    across = math.isqrt(_COARSE_VALUES // _cost(live.start, slow))
    return CoarseJudge(live.start, min(max(across, 3), 40))


def _parts(scenario: Scenario, requirement: Requirement, abandoned: Event) -> Iterator[Sample]:
    """The places that `assess` takes, a few rows at a time, so that stale work soon stops."""
    cost = _cost(scenario, is_slow(requirement.measure))
    for part in sample(scenario.model.earth, *region_of(scenario, requirement)):
        rows = len(part.area_m2)
        count = min(math.ceil(part.area_m2.size * cost / _VALUES_AT_ONCE), rows)
        for some in np.array_split(np.arange(rows), count) if count else ():
            if abandoned.is_set():
                raise Abandoned
            yield Sample(*(each[some] if len(each) == rows else each for each in part))


def _plain(verdict: Verdict) -> dict[str, Any]:
    wanted, has_value = verdict.requirement, not math.isnan(verdict.value)
    show, sign = wanted.measure.show, "at most" if wanted.is_max else "at least"
    return {
        "name": wanted.name,
        "passed": verdict.passed,
        "share": verdict.share,
        "value": verdict.shown_value if has_value else "no value",
        "detail": f"{wanted.measure.title}: {sign} {show(wanted.limit)} over "
        f"{wording.percent(verdict.share)} of {wanted.region_name}; "
        f"{wording.percent(wanted.share)} required" + f"; {verdict.caveat}" * verdict.at_least,
    }
