"""`optimize`: known best designs, brute force, and what it promises about the start."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.design import brute_force, ring, ring_ranges, sites
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.studies.design import judged_variants, optimum
from tdoamap.studies.design.score import Score
from tdoamap.studies.requirements import Assessment, Verdict
from tests.support.helpers import PAPER, THREE, process, run, run_json, write

GRID = {"lat": [49.5, 50.5], "lon": [9.5, 10.5], "step": 0.025}
MASTS = sites(8, 0)["receivers"]
GEO = """\
parameters: {gap: 5.5}  # half of it
satellites:
  - {name: W, position: {lat: 0, lon: -$gap, alt: 36000 km}}
  - {name: E, position: {lat: 0, lon: $gap, alt: 36000 km}}
  - {name: H, position: {lat: 63.4, lon: 0, alt: 40000 km}}  # the high one
timing_sigma: 100 ns
grid: {lat: [35, 60], lon: [-10, 30], step: 1}
requirements: [{quantity: sigma_y, max: 1 km}]
"""


def margin(found, side="after"):
    return min(each["margin"] for each in found[side]["requirements"])


@pytest.mark.parametrize("count", [3, 4])
def test_a_bunched_ring_spreads_to_the_known_best(count):
    scenario, best_m = ring(count)
    found = run_json("optimize", write(scenario), *ring_ranges(count))
    assert found["before"]["requirements"][0]["value"] > 20 * best_m
    assert found["after"]["requirements"][0]["value"] == pytest.approx(best_m, rel=0.005)
    lon = np.sort([0, *found["values"].values()])
    assert np.diff(lon) == pytest.approx(360 / count, abs=1)


@pytest.mark.parametrize(("candidates", "keys"), [(12, {}), (8, {"failures": 1})])
def test_the_best_five_sites_are_those_of_brute_force(candidates, keys):
    path = write(sites(candidates, 1, grid=GRID, **keys))
    found = run_json("optimize", path, "--choose", 5)
    assert margin(found) == pytest.approx(brute_force(path, 5))
    assert len(found["chosen"]) == 5
    assert found["method"] == f"exact choice among all {math.comb(candidates, 5)}"
    assert found["evaluations"] > math.comb(candidates, 5)
    assert [found["before"]] == run_json("assess", path)


def test_the_full_assessment_decides_where_the_coarse_one_misleads(monkeypatch):
    monkeypatch.setattr(judged_variants, "_CELLS_ACROSS", 3)
    path = write(sites(8, 2, grid=GRID))
    best = brute_force(path, 4)
    assert margin(run_json("optimize", path, "--choose", 4)) == pytest.approx(best)
    monkeypatch.setattr(optimum, "_FINALISTS", 1)
    assert margin(run_json("optimize", path, "--choose", 4)) < 0.999 * best


def test_a_greedy_choice_finds_the_few_sites_that_hear_the_region():
    scenario = sites(60, 0, spread_deg=30, grid=GRID | {"step": 0.25})
    near = {"M17": (51, 10), "M31": (49, 10), "M44": (50, 8.5), "M58": (50, 11.5)}
    for name, (lat, lon) in near.items():
        scenario["receivers"][int(name[1:])]["position"] |= {"lat": lat, "lon": lon}
    found = run_json("optimize", write(scenario), "--choose", 4)
    assert (found["method"], found["chosen"]) == ("greedy choice with swaps", list(near))


def test_swaps_reach_brute_force_and_fixed_receivers_stay(monkeypatch):
    monkeypatch.setattr(optimum, "_EXACT", 0)
    scenario = sites(10, 3, grid=GRID)
    del scenario["receivers"][0]["optional"]
    found = run_json("optimize", path := write(scenario), "--choose", 4)
    assert margin(found) == pytest.approx(brute_force(path, 4))
    assert len(found["chosen"]) == 4
    assert "M0" not in found["chosen"]


@pytest.mark.parametrize("each_searched", [6, 0])
def test_values_and_a_choice_together(each_searched, monkeypatch):
    """S2 belongs opposite the middle of S0 and whichever is 120° from it."""
    monkeypatch.setattr(optimum, "_EACH_SEARCHED", each_searched)
    scenario, best_m = ring(3)
    second = scenario["satellites"].pop(1)
    for lon in (30, 120, 170):
        place = second["position"] | {"lon": lon}
        scenario["satellites"].append(
            second | {"name": f"L{lon}", "position": place, "optional": True}
        )
    found = run_json("optimize", write(scenario), ring_ranges(3)[1], "--choose", 1)
    assert found["chosen"] == ["L120"]
    assert list(found["values"].values()) == pytest.approx([-120], abs=0.5)
    assert found["after"]["requirements"][0]["value"] == pytest.approx(best_m, rel=0.005)


def test_it_climbs_out_of_no_coverage_and_past_invalid_designs():
    far = ("--set", "satellites.H.position.lon=170", "--set", "satellites.H.position.lat=10")
    vary = ("--vary", "satellites.H.position.lon=-180..180", "--vary", "min_elevation=-200..5")
    found = run_json("optimize", write(GEO), *far, *vary)
    assert found["before"]["requirements"][0]["value"] is None
    assert found["after"]["requirements"][0]["no_fix_share"] == 0


def test_what_is_reported_is_what_assess_says_of_those_values():
    result = run("optimize", write(GEO), "--vary", "gap=1..80", "--json")
    found = json.loads(result.stdout)
    assert not result.stderr
    [gap] = found["values"].values()
    assert 10 < gap < 80
    assert [found["after"]] == run_json("assess", "s.yaml", "--set", f"gap={gap}")
    text = run("optimize", "s.yaml", "--vary", "gap=1..80", "-v")
    assert f"  gap  {gap:g}\n" in text.stdout
    assert "searching by differential evolution" in text.stderr


def test_a_seed_repeats_with_any_number_of_jobs():
    command = ("optimize", write(GEO), "--vary", "gap=1..80", "--seed")
    found = run_json(*command, 1)
    assert json.loads(process(*command, 1, "--jobs", 2, "--json").stdout) == found
    assert run_json(*command, 2) != found


@pytest.mark.parametrize(
    ("vary", "start"),
    [
        ("gap=1..5.5", 5.5),
        ("parameters.gap=1deg..5.5deg", 5.5),
        ("timing_sigma=0.1us..1us", 1e-7),
        ("satellites.H.position.lat=40..63.4", 63.4),
        ("receivers[2].position.lat=40..63.4", 63.4),
        ("height_offset=0km..5km", 0),
        ("satellites.*.position_sigma=0m..1km", None),
    ],
)
def test_a_start_that_nothing_beats_is_kept(vary, start):
    result = run("optimize", write(GEO), "--vary", vary, "--json")
    found = json.loads(result.stdout)
    assert found["after"] == found["before"]
    assert list(found["values"].values()) == [start]
    assert "outside" not in result.stderr


def test_the_ranges_bind_when_the_start_is_outside_them():
    result = run("optimize", write(GEO), "--vary", "timing_sigma=200ns..300ns", "--json")
    found = json.loads(result.stdout)
    assert "timing_sigma is 100 ns, outside its range" in result.stderr
    assert found["values"] == {"timing_sigma": 2e-7}
    assert margin(found) == pytest.approx(margin(found, "before") / 2)


@pytest.mark.parametrize(("least", "inside"), [("100ns", True), ("200ns", False)])
def test_only_the_scenario_as_given_is_called_unbeaten(least, inside):
    text = run("optimize", write(GEO), "--vary", f"timing_sigma={least}..300ns").stdout
    assert ("none is better than the start" in text) == inside
    assert ("before, outside the ranges" in text) != inside


def test_the_order_of_designs():
    wanted = Requirement("r", Measure("sigma_y"), 10.0, True, 0.9, None, "")

    def design(*verdicts):
        filled = (Verdict(wanted, *each, None, math.nan, math.nan) for each in verdicts)
        return Assessment("s", tuple(filled))

    worst_first = [
        Assessment("s", reason="under the ground"),
        design((0, 1, math.nan)),
        design((0.4, 0.6, math.nan)),
        design((0, 0.2, math.nan)),
        design((0, 0, 1e9)),
        design((0.5, 0, 20), (1, 0, 1)),
        design((0.9, 0, 10)),
        design((0.95, 0, 10)),
        design((1, 0, 8), (1, 0, 8)),
        design((1, 0, 8), (1, 0, 7)),
        design((0.9, 0, 0)),
        design((1, 0, 0)),
    ]
    scores = list(map(Score.of, worst_first))
    assert scores == sorted(set(scores))
    assert (np.diff([each.cost for each in scores]) < 0).all()


@pytest.mark.parametrize(
    ("scenario", "arguments", "message"),
    [
        (GEO, "", "say what may change"),
        (GEO, "--vary timing_sgma=1ns..2ns", 'did you mean "timing_sigma"'),
        (GEO, "--vary satellites.H.position.lat=100..120", "none of 100 designs"),
        (GEO, "--vary timing_sigma=0..100", "has no unit"),
        (GEO, "--vary gap=1,2", "write FROM..TO"),
        (GEO, "--vary gap=1..2 --vary parameters.gap=3..4", "given twice"),
        (GEO, "--vary gap=1..2 --set requirements=", "has no requirements"),
        (GEO, "--vary gap=1..2 -o s.yaml", "would replace the input"),
        (GEO, "--choose 1", "optional: true"),
        (sites(201, 0), "--choose 5", "past the limit of 200"),
        (sites(4, 0), "--choose 5", "only 4"),
        (sites(6, 0), "--choose 2", "choose at least 3"),
        (sites(6, 0, failures=1), "--choose 3", "choose at least 4"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 60 else "",
)
def test_refusals_come_before_any_search(scenario, arguments, message):
    result = run("optimize", write(scenario), *arguments.split(), "-v", status=2)
    assert message in result.stderr
    assert "searching" not in result.stderr


def test_the_output_runs_from_its_own_folder_and_keeps_comments():
    rows = (f"{r['name']},{r['position']['lat']},{r['position']['lon']},50" for r in MASTS)
    write("\n".join(["name,lat,lon,alt_m", *rows]), "in/masts.csv")
    text = (
        "receivers:\n  - {table: masts.csv, optional: true}  # surveyed\n"
        "timing_sigma: 30 ns  # by GPS\nemitter_altitude: 3 km\n"
        f"grid: {GRID}\nrequirements: [{{quantity: sigma_y, max: 1 km}}]\n"
    )
    arguments = (
        "--choose",
        4,
        "--vary",
        "timing_sigma=20ns..40ns",
        "--set",
        "emitter_altitude=4km",
    )
    found = run_json("optimize", write(text, "in/s.yaml"), *arguments, "-o", "out/best.yaml")
    [again] = run_json("assess", "out/best.yaml")
    assert again["requirements"] == found["after"]["requirements"]
    written = Path("out/best.yaml").read_text(encoding="utf-8")
    assert "# surveyed" in written
    assert "timing_sigma: 20 ns  # by GPS" in written


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_gives_the_best_so_far(jobs):
    script = """
import logging, signal
from tdoamap.cli.main import run
from tdoamap.studies.design import optimum
signal.signal(signal.SIGINT, signal.default_int_handler)
optimum._PROGRESS_S = 0
plain = logging.getLogRecordFactory()
def interrupt_once(*arguments, **options):
    record = plain(*arguments, **options)
    if "designs tried" in record.getMessage():
        logging.setLogRecordFactory(plain)
        signal.raise_signal(signal.SIGINT)
    return record
logging.setLogRecordFactory(interrupt_once)
run()
"""
    command = [sys.executable, "-c", script, "optimize", write(sites(200, 0, grid=GRID))]
    command += ["--choose", "30", "--json", "-o", "best.yaml", "--jobs", jobs, "-v"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 130, ended.stderr
    found = json.loads(ended.stdout)
    assert (found["finished"], len(found["chosen"])) == (False, 30)
    assert run_json("assess", "best.yaml")[0]["requirements"] == found["after"]["requirements"]


def test_a_winner_that_the_coarse_sample_flatters_is_polished_in_full(monkeypatch):
    """The further HEO is beyond the pole the better, until it sets on Europe's southern edge."""
    monkeypatch.setattr(judged_variants, "_CELLS_ACROSS", 3)
    settings = (
        "satellites.HEO.position={lat: 90, lon: 180, alt: 40000 km}",
        "grid={lat: [35, 70], lon: [-10, 40], step: 1}",
        "requirements=[{quantity: sigma_y, max: 1 km}]",
    )
    flags = [f"--set={each}" for each in settings]
    found = run_json("optimize", PAPER, *flags, "--vary", "satellites.HEO.position.lat=0..90")
    # A satellite sets acos(R/r) from the point beneath it; the far edge is 55° from the pole.
    lowest_deg = 90 + 55 - math.degrees(math.acos(6371 / 46371))
    assert list(found["values"].values()) == pytest.approx([lowest_deg], abs=0.1)
    assert found["after"]["requirements"][0]["no_fix_share"] == 0


@pytest.mark.parametrize(("typed", "outside"), [("340..360", False), ("300..340", True)])
def test_a_longitude_is_within_a_range_a_turn_away(typed, outside):
    """The western satellite is at 5.5°W, which is 354.5°E."""
    need = "requirements: [{quantity: sigma_y, max: 1 km, region: {lat: 50, lon: 10}}]\n"
    result = run("optimize", write(THREE + need), "--vary", f"satellites.W.position.lon={typed}")
    assert ("outside its range" in result.stderr) == outside
