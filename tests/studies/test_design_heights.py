"""`optimize` and `trade` with a requirement at several heights, against a run for each height."""

from itertools import combinations

import pytest

from benchmarks.design import sites
from tdoamap.scenario.loading import Draft, load
from tdoamap.studies.design.judging import CoarseJudge
from tdoamap.studies.requirements import Assessment
from tests.support.helpers import run_json, write

GRID = {"lat": [49.5, 50.5], "lon": [9.5, 10.5], "step": 0.05}
HEIGHTS = ["5000 ft", "10000 ft", "40000 ft"]
WANTED = {"quantity": "sigma_y", "max": "30 m", "share": "80%"}
NETWORK = sites(6, 1, grid=GRID, requirements=[WANTED])
LEVELS = NETWORK | {"requirements": [WANTED | {"emitter_altitude": HEIGHTS}]}
NAMES = [each["name"] for each in NETWORK["receivers"]]


def at_each_height():
    """A scenario for each height, whose requirement has none of its own."""
    documents = (NETWORK | {"emitter_altitude": each} for each in HEIGHTS)
    return [Draft.read(write(each, f"{at}.yaml")) for at, each in enumerate(documents)]


def values(assessments):
    return [verdict.value for each in assessments for verdict in each.verdicts]


def test_a_choice_serves_all_the_heights():
    singles, margins = at_each_height(), {}
    for dropped in combinations(NAMES, 1):
        found = [Assessment.of(each.variant((), None, dropped)).margin for each in singles]
        margins[tuple(name for name in NAMES if name not in dropped)] = found
    best, *others = sorted(margins, key=lambda each: -min(margins[each]))[:4]
    found = run_json("optimize", write(LEVELS), "--choose", 5, "-o", "best.yaml")
    assert found["chosen"] == list(best)
    assert [each["margin"] for each in found["after"]["requirements"]] == pytest.approx(
        margins[best]
    )
    assert found["runners_up"] == [
        {"chosen": list(each), "margin": pytest.approx(min(margins[each]))} for each in others
    ]
    assert run_json("assess", "best.yaml")[0]["requirements"] == found["after"]["requirements"]


def test_the_coarse_judge_takes_each_height_alone_and_side_by_side():
    draft, judge = Draft.read(write(LEVELS)), CoarseJudge(load(write(LEVELS)), 8)
    singles = [each.variant((), None, [name]) for name in NAMES[:2] for each in at_each_height()]
    expected = [judge(each, each.requirements[0]).value for each in singles]
    assert len(set(expected)) == 6
    variants = [draft.variant((), None, [name]) for name in NAMES[:2]]
    assert values(judge.together(variants)) == pytest.approx(expected)
    assert [judge(s, r).value for s in variants for r in s.requirements] == pytest.approx(expected)


def test_a_trade_has_a_verdict_for_each_height():
    vary = "--vary", "receivers.M0.position.lon=9,11"
    rows = run_json("trade", write(LEVELS), *vary)
    for at, height in enumerate(HEIGHTS):
        alone = run_json("trade", write(NETWORK | {"emitter_altitude": height}), *vary)
        assert [row["requirements"][at]["value"] for row in rows] == pytest.approx(
            [row["requirements"][0]["value"] for row in alone]
        )
