"""Looks, Doppler and motion, as the commands show them."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import tdoamap
from tests.explore.test_explore import VIEW, Page
from tests.support.helpers import ROOT, example, rows_of, run, run_json, write

FOLDER = ROOT / "tests/reference/next"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
BEACON, SHIP = (FOLDER / f"{name}.yaml" for name in ("doppler", "doppler-ship"))
PLACE = ("--lat", 45, "--lon", 16)
SPAN = ("--set", "time={start: 2026-03-20T00:00Z, duration: 1 min, step: 1 min}")


def test_point_lists_who_hears_each_look_as_single_instants_do():
    path = FOLDER / "doppler-drift.yaml"
    found = run_json("point", path, *PLACE)
    one_look = ("--set", "looks.count=1")
    for look in found["looks"][::4]:
        then = run_json("point", path, *PLACE, *one_look, "--time", look["time"])
        assert look["heard_by"] == [each["name"] for each in then["satellites"] if each["in_view"]]
    assert [len(each["heard_by"]) for each in found["looks"][::4]] == [0, 2, 2]
    assert found["correlation_time"] == {"position_sigma": 3600, "oscillator_sigma": None}


@pytest.mark.parametrize(
    ("name", "key"), [("doppler-drift", "drift_sigma"), ("doppler-ship", "emitter_speed")]
)
def test_the_priors_have_lines_in_the_budget(name, key):
    path = FOLDER / f"{name}.yaml"
    sources = run_json("point", path, *PLACE)["sources"]
    assert math.hypot(*sources.values()) == pytest.approx(EXPECTED[name][0]["sigma_y"], 1e-6)
    assert f"\n    {key} " in run("point", path, *PLACE).stdout


def test_shift_per_speed_is_the_error_of_an_emitter_too_slow_to_solve_for():
    slow = run_json("point", BEACON, *PLACE, "--set", "emitter_speed=1 mm/s")
    assert "shift_per_speed" not in slow
    shift = pytest.approx(1000 * slow["sigma_y_motion"], 1e-4)
    assert run_json("point", BEACON, *PLACE)["shift_per_speed"] == shift
    [row] = run_json("point", BEACON, "--points", write("name,lat,lon\na,45,16\n", "sites.csv"))
    assert row["shift_per_speed"] == shift
    assert "shift_per_speed" not in run_json("point", BEACON, *PLACE, "--set", "emitter_speed=0")


def test_a_span_states_its_assumptions():
    text = run("point", BEACON, *PLACE, *SPAN).stdout
    assert all(each in text for each in ("9 looks", "1 h for position_sigma", "at rest"))
    assert "moves at 5 m/s" in run("point", SHIP, *PLACE, *SPAN).stdout


def test_the_columns_of_motion_follow_those_of_thresholds():
    maps = "maps=[{quantity: sigma_y, statistic: availability, threshold: 1 km}]"
    sites = write("name,lat,lon\na,45,16\n", "sites.csv")
    [row] = rows_of(run("point", SHIP, "--points", sites, *SPAN, "--set", maps).stdout)
    last = ["sigma_y_availability_1000", "sigma_y_motion_median", "sigma_speed_median"]
    assert list(row)[-4:] == [*last, "sigma_3d_median"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("measure=fdoa", "measure: doppler"),
        ("looks.count=2", "more looks"),
        ("looks.count=3", "1 independent measurement, and a fix needs 2; too few of the 3 looks"),
        ("failures=1", "the loss of one leaves none"),
        ("min_elevation=89", "0 in view in any look"),
    ],
)
def test_the_reason_for_no_fix(setting, words):
    assert words in run_json("point", BEACON, *PLACE, "--set", setting)["reason"]


def test_the_fitted_grid_holds_what_the_last_looks_see():
    fitted = tdoamap.dataset(tdoamap.load(BEACON, {"grid.step": 2}), ["sigma_y"])
    lat, lon = np.meshgrid(np.arange(-10, 90, 2), np.arange(-60, 80, 2))
    fix = ~np.isnan(tdoamap.evaluate(BEACON, lat, lon, ["sigma_y"])["sigma_y"])
    assert lat[fix].max() > 60
    assert fitted.lat[0] <= lat[fix].min() < lat[fix].max() <= fitted.lat[-1]
    assert fitted.lon[0] <= lon[fix].min() < lon[fix].max() <= fitted.lon[-1]


def test_a_map_of_speed_has_its_unit_and_the_track():
    settings = ("--set", "grid.step=4", "--set", "maps=[{quantity: sigma_speed, unit: kn}]")
    run("contour", SHIP, *settings, "--format", "svg", "-o", "out")
    picture = Path("out/doppler-ship/sigma_speed.svg").read_text()
    assert "ground track" in picture
    assert "(kn)" in picture
    dataset = tdoamap.dataset(tdoamap.load(SHIP, {"grid.step": 8}), ["sigma_speed"])
    assert dataset["sigma_speed"].units == "m s-1"


def test_a_limit_on_speed_needs_a_unit():
    limit = "requirements=[{quantity: sigma_speed, max: 3}]"
    assert "has no unit" in run("assess", SHIP, "--set", limit, status=2).stderr


def test_hills_hide_the_same_masts_in_every_look():
    place = ("point", example("valley"), "--lat", 36.28, "--lon", -84.29)
    once = run_json(*place)["satellites"]
    assert any(each["hill"] for each in once)
    assert run_json(*place, "--set", "looks={count: 3, every: 1 s}")["satellites"] == once


def test_explore_shows_the_motion_and_moves_a_mast_through_all_looks():
    page = Page(FOLDER / "aircraft-looks.yaml")
    changes, place = {"moved": {"receiver:N": [52.7, 179.0]}}, {"lat": 52, "lon": 179.5}
    budget = page.ask("budget", changes, map="0", **place)
    assert "A fix combines 5 looks, 2 s apart." in budget["notes"]
    assert "sigma_speed" in [name for name, *_ in budget["quantities"]]
    truth = tdoamap.evaluate(page.download(changes), **place)["sigma_speed"]
    shown = page.ask("value", changes, map="sigma_speed", **place)
    assert shown["value"] == pytest.approx(truth)
    assert shown["value"] != page.ask("value", map="sigma_speed", **place)["value"]
    assert Page(SHIP).ask("frame", map="sigma_speed", view=VIEW)["legend"]["levels"]
