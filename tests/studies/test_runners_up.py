"""`optimize --choose`: the runners-up, and what becomes of the receivers that it keeps."""

import math
from itertools import combinations
from pathlib import Path

import pytest

from benchmarks.design import sites
from tdoamap.scenario.loading import load
from tdoamap.studies.design import evolution, judged_variants, optimum
from tdoamap.studies.requirements import Assessment
from tests.support.helpers import run, run_json, write

GRID = {"lat": [49.5, 50.5], "lon": [9.5, 10.5], "step": 0.025}
HEDGED = "runners-up, of the choices assessed in full\n"


def margin(assessed):
    return min(each["margin"] or -math.inf for each in assessed["requirements"])


def typed_out(scenario, names, **keys):
    """The assessment of a file that lists only these receivers."""
    kept = [each for each in scenario["receivers"] if each["name"] in names]
    path = write(scenario | keys | {"receivers": kept}, "typed.yaml")
    return Assessment.of(load(path)).plain()


def ranking(scenario, count):
    names = [each["name"] for each in scenario["receivers"]]
    found = [(margin(typed_out(scenario, c)), list(c)) for c in combinations(names, count)]
    return sorted(found, reverse=True)


@pytest.mark.parametrize(("seed", "across"), [(0, 24), (2, 3)])
def test_the_runners_up_are_those_of_brute_force(seed, across, monkeypatch):
    monkeypatch.setattr(judged_variants, "_CELLS_ACROSS", across)
    scenario = sites(8, seed, grid=GRID)
    (best, chosen), *others = ranking(scenario, 4)[:4]
    found = run_json("optimize", path := write(scenario), "--choose", 4)
    assert list(found)[-2:] == ["finished", "runners_up"]
    assert found["chosen"] == chosen
    assert found["runners_up"] == [{"chosen": c, "margin": pytest.approx(m)} for m, c in others]
    report, _, table = run("optimize", path, "--choose", 4).stdout.partition("runners-up\n")
    assert "before" not in report
    assert "candidate" not in report
    for line, (each, names) in zip(table.splitlines(), others, strict=True):
        assert line.strip().startswith(", ".join(names))
        behind = float(line.split()[-2].rstrip("%"))
        assert behind == pytest.approx(100 * (1 - each / best), rel=0.05)


@pytest.mark.parametrize(("limit", "value"), [("_EXACT", 0), ("_FINALISTS", 2)])
def test_a_search_that_may_have_missed_one_says_so(limit, value, monkeypatch):
    monkeypatch.setattr(optimum, limit, value)
    assert HEDGED in run("optimize", write(sites(6, 0, grid=GRID)), "--choose", 4).stdout


def test_with_a_range_each_runner_up_has_its_own_values(monkeypatch):
    monkeypatch.setattr(evolution, "_GENERATIONS", 1)
    monkeypatch.setattr(evolution, "_POLISH_PER_KEY", 5)
    scenario = sites(4, 1, grid=GRID | {"step": 0.1}, timing_sigma="30 ns")
    arguments = "--choose", 3, "--vary", "timing_sigma=20ns..40ns"
    found = run_json("optimize", write(scenario), *arguments)
    assert len({tuple(each["chosen"]) for each in (found, *found["runners_up"])}) == 4
    for each in found["runners_up"]:
        sigma = f"{each['values']['timing_sigma']} s"
        typed = typed_out(scenario, each["chosen"], timing_sigma=sigma)
        assert each["margin"] == pytest.approx(margin(typed))


def test_choices_without_a_fix_have_no_margin():
    scenario = sites(4, 1, grid=GRID | {"step": 0.1})
    scenario["receivers"][0]["position"]["lat"] = 20
    found = run_json("optimize", path := write(scenario), "--choose", 3)
    assert [each["margin"] for each in found["runners_up"]] == [None] * 3
    assert run("optimize", path, "--choose", 3).stdout.count("no margin") == 3


KEPT = """\
parameters: {maybe: true}
receivers:
  - {name: A, position: {lat: 51, lon: 10, alt: 0 m}, <<: &mast {clock_sigma: 9 m, optional: true}}
  - {name: B, position: {lat: 49.3, lon: 9.2, alt: 50 m}, <<: *mast}  # the church
  - name: C
    optional: $maybe
    position: {lat: 50, lon: 10.1, alt: 50 m}
  - {table: masts.csv, optional: true}
timing_sigma: 10 ns
emitter_altitude: 3 km
grid: {lat: [49.5, 50.5], lon: [9.5, 10.5], step: 0.1}
requirements: [{quantity: sigma_y, max: 1 km}]
"""


@pytest.mark.parametrize("count", [4, 5])
def test_those_that_are_kept_are_candidates_no_longer(count):
    write("name,lat,lon,alt_m\nD,49.4,10.9,50\nE,49.4,10.91,50\n", "masts.csv")
    found = run_json("optimize", write(KEPT), "--choose", count, "-o", "best.yaml")
    written = Path("best.yaml").read_text(encoding="utf-8")
    assert "optional" not in written
    assert "# the church" in written
    assert [each.name for each in load("best.yaml").satellites] == found["chosen"]
    assert run_json("assess", "best.yaml")[0]["requirements"] == found["after"]["requirements"]
    assert len(found["runners_up"]) == (3 if count == 4 else 0)


def test_without_a_choice_they_stay_candidates():
    scenario = sites(4, 1, grid=GRID | {"step": 0.25})
    run("optimize", write(scenario), "--vary", "timing_sigma=20ns..40ns", "-o", "best.yaml")
    assert len(load("best.yaml").optional) == 4
