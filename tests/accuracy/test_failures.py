"""`failures: 1` against scenarios from which each receiver is dropped in turn."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import yaml

import tdoamap
from tdoamap.scenario.loading import Draft
from tdoamap.sweep import tiling
from tests.support.helpers import (
    REFERENCE,
    THREE,
    load,
    refusal,
    rows_of,
    run,
    run_json,
    summary_of,
    write,
)

NAMES = ["north", "=east", "юг", "west <b>", "mid"]
PLACES = [(30, 0), (0, 30), (-30, 0), (0, -30), (0, 0)]
CROSS = {
    "satellites": [
        {"name": name, "position": {"lat": lat, "lon": lon, "alt": "20000 km"}}
        for name, (lat, lon) in zip(NAMES, PLACES, strict=True)
    ],
    "timing_sigma": "30 m",
    "grid": {"lat": [-60, 60], "lon": [-60, 60], "step": 5},
    "maps": ["critical", "sigma_y"],
    "failures": 1,
}
ORBIT = {"semi_major_axis": "9000 km", "inclination": 60, "epoch": "2026-03-20"}
MANY = {
    "satellites": [
        {
            "name": f"S{k}",
            "orbit": {**ORBIT, "raan": 60 * (k % 6), "mean_anomaly": k * 47 % 360},
            "clock_sigma": f"{3 + k % 7} m",
        }
        for k in range(36)
    ],
    "time": "2026-03-20",
}
HERE = ("--lat", 12, "--lon", 7)


def with_spares(name):
    """A reference scenario, and a moved copy of its first two receivers."""
    document = yaml.safe_load((REFERENCE / f"{name}.yaml").read_text())
    for k, each in enumerate(document["satellites"][:2]):
        at = each["position"]
        moved = {**at, "lat": at["lat"] + 0.7 - 2 * k, "lon": at["lon"] - 0.9 - k}
        document["satellites"].append({**each, "name": f"spare{k}", "position": moved})
    return document


def dropping_each(document, lat, lon):
    """Every quantity for the worst loss, from scenarios without `failures`."""
    fleet, whole = document["satellites"], tdoamap.evaluate(load(document), lat, lon)
    each = [
        tdoamap.evaluate(load({**document, "satellites": fleet[:k] + fleet[k + 1 :]}), lat, lon)
        for k in range(len(fleet))
    ]
    stacked = {name: np.array([values[name] for values in each]) for name in whole}
    error = np.where(np.isnan(stacked["sigma_y"]), np.inf, stacked["sigma_y"])
    worst = np.where(stacked["visible"] < whole["visible"], error, -1).argmax(axis=0)
    found = {name: np.take_along_axis(all_, worst[None], 0)[0] for name, all_ in stacked.items()}
    critical = np.where(np.isnan(found["sigma_y"]), np.nan, worst)
    return found | {"visible": whole["visible"], "critical": critical}


def check(document, lat, lon):
    expected = dropping_each(document, lat, lon)
    found = tdoamap.evaluate(load({**document, "failures": 1}), lat, lon)
    *names, critical = expected
    names.insert(names.index("sigma_height") + 1, critical)  # where it was released
    assert list(found) == names
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-6, atol=1e-6, err_msg=name)
    assert 0 < np.isnan(found["sigma_y"]).mean() < 1
    return found


@pytest.mark.parametrize(
    ("name", "reach_deg"),
    [
        ("mixed", 80),
        ("mixed-optimal", 80),
        ("cluster-fdoa", 25),
        ("relay-references", 80),
        ("reference-atmosphere", 80),
        ("angles", 25),
        ("bearings", 4),
        ("signal", 25),
        ("height", 80),
    ],
)
def test_it_equals_dropping_each_receiver(name, reach_deg):
    document = with_spares(name)
    at = document["satellites"][0]["position"]
    lat, lon = np.random.default_rng(1).uniform(-reach_deg, reach_deg, (2, 400))
    found = check(document, np.clip(lat + at["lat"], -89, 89), lon + at["lon"])
    assert len(np.unique(found["critical"])) > 2


def test_losing_the_strongest_receiver_can_silence_the_others():
    document = with_spares("signal")
    for each, gain in zip(document["satellites"], (-5, -38, -40, -39, -41), strict=True):
        each["g_over_t"] = f"{gain} dB/K"
    lat, lon = np.random.default_rng(2).uniform(-12, 12, (2, 400)) + np.array([[45], [10]])
    found = check(document, lat, lon)
    assert np.isnan(found["sigma_y"][found["visible"] == 5]).any()


def test_blocks_that_skip_satellites_keep_their_names(monkeypatch):
    monkeypatch.setattr(tiling, "PAIRS", 36 * 400)
    check(MANY, np.linspace(-10, 70, 24)[:, None], np.linspace(0, 120, 40))


@pytest.mark.parametrize("pairs", [64, tiling.PAIRS])
def test_of_equal_losses_the_first_listed_is_critical(monkeypatch, pairs):
    monkeypatch.setattr(tiling, "PAIRS", pairs)
    turn = 17.3  # so that mirror images round differently
    fleet = [
        {"position": {"lat": lat, "lon": lon + turn, "alt": "20000 km"}} for lat, lon in PLACES
    ]
    scenario = load({**CROSS, "satellites": fleet, "earth": "sphere"})
    along = np.linspace(-20, 20, 401)
    # On the equator north mirrors south, and on the meridian east mirrors west.
    assert set(tdoamap.evaluate(scenario, 0, along + turn)["critical"]) <= {0, 1, 3, 4}
    assert set(tdoamap.evaluate(scenario, along, turn)["critical"]) <= {0, 1, 2, 4}
    assert tdoamap.evaluate(scenario, 0, turn)["critical"] == 0


def test_over_a_span_the_mode_is_that_of_the_instants():
    span = {"start": "2026-03-20", "duration": "50 min", "step": "5 min"}
    grid = {"lat": [20, 50], "lon": [0, 40], "step": 10}
    scenario = load({**MANY, "time": span, "grid": grid, "failures": 1, "maps": ["critical"]})
    run("export", "s.yaml", "-o", "x.csv")
    rows = rows_of(Path("x.csv").read_text())
    lat, lon = np.array([[row["lat"], row["lon"]] for row in rows], float).T
    steps = [
        tdoamap.evaluate(scenario, lat, lon, "critical", time=f"2026-03-20T00:{m:02}")["critical"]
        for m in range(0, 51, 5)
    ]
    for row, series in zip(rows, np.transpose(steps), strict=True):
        counts = np.bincount(series[~np.isnan(series)].astype(int))
        assert row["critical_mode"] == f"S{counts.argmax()}"
    run("point", "s.yaml", "--lat", lat[0], "--lon", lon[0], "-o", "series.csv")
    listed = [row["critical"] for row in rows_of(Path("series.csv").read_text())]
    assert listed == ["" if np.isnan(each[0]) else f"S{each[0]:.0f}" for each in steps]


def test_without_failures_nothing_is_critical():
    scenario = load(THREE + "failures: 0")
    assert "critical" not in tdoamap.evaluate(scenario, 30, 0)
    assert "critical" not in run_json("point", "s.yaml", *HERE)
    with pytest.raises(tdoamap.InputError, match="critical needs failures: 1"):
        tdoamap.evaluate(scenario, 30, 0, "critical")
    assert "critical needs failures: 1" in refusal(THREE + "maps: [critical]")


@pytest.mark.parametrize("typed", ["2", "-1", "0.5", "true"])
def test_other_numbers_of_failures_are_refused(typed):
    assert "is not 0 or 1" in refusal(f"{THREE}failures: {typed}")


def test_point_and_simulate_show_the_system_less_the_critical_receiver():
    found = run_json("point", write(CROSS), *HERE)
    rest = [each for each in CROSS["satellites"] if each["name"] != found["critical"]]
    write({**CROSS, "satellites": rest, "failures": 0, "maps": ["sigma_y"]}, "rest.yaml")
    expected = run_json("point", "rest.yaml", *HERE)
    assert (len(rest), found["visible"]) == (4, 5)
    assert all(each["in_view"] for each in found["satellites"])
    assert found["cep95"] == pytest.approx(expected["cep95"])
    assert found["sources"] == pytest.approx(expected["sources"])
    trials = (*HERE, "--trials", 200)
    simulated = [run_json("simulate", f, *trials)["simulated"] for f in ("s.yaml", "rest.yaml")]
    assert simulated[0] == pytest.approx(simulated[1])
    for command in (("point", "s.yaml", *HERE), ("simulate", "s.yaml", *trials)):
        assert f"{found['critical']} is assumed lost" in run(*command).stdout


def test_no_fix_names_the_loss_that_leaves_none():
    result = run("point", write(THREE + "failures: 1"), *HERE)
    assert "the loss of W leaves none: 2 in view" in result.stdout
    assert "one more with failures: 1" in result.stderr
    assert "loss" not in run_json("point", "s.yaml", "--lat", 0, "--lon", 180)["reason"]


def test_requirements_and_compare_see_the_loss():
    place = {"lat": [11.99, 12.01], "lon": [6.99, 7.01]}
    write({**CROSS, "requirements": [{"quantity": "sigma_y", "max": "9 km", "region": place}]})
    [verdict] = run_json("assess", "s.yaml")[0]["requirements"]
    assert verdict["value"] == pytest.approx(run_json("point", "s.yaml", *HERE)["sigma_y"], 1e-2)
    both = ("s.yaml", "s.yaml", "--set", "maps=[sigma_y]", "--set-b", "failures=0")
    shares = run_json("compare", *both)
    assert shares["only_b"] > 0 == shares["a_wins"]


def test_exports_name_the_receivers():
    codes = tdoamap.evaluate(load(CROSS), np.arange(-60, 61, 5)[:, None], np.arange(-60, 61, 5))
    expected = ["" if np.isnan(k) else NAMES[int(k)] for k in codes["critical"].ravel()]
    for kind in ("csv", "nc", "geojson"):
        run("export", "s.yaml", "-o", f"x.{kind}")
    listed = [row["critical"] for row in rows_of(Path("x.csv").read_text(encoding="utf-8"))]
    assert listed == [name.replace("=", "'=") for name in expected]
    with netCDF4.Dataset("x.nc") as dataset:
        variable = dataset["critical"]
        assert variable.flag_meanings == "0_north 1_east 2_receiver 3_west_b 4_mid"
        assert list(variable.flag_values) == [0, 1, 2, 3, 4]
        assert json.loads(variable.receivers) == NAMES
        assert yaml.safe_load(dataset.scenario)["failures"] == 1
    features = json.loads(Path("x.geojson").read_bytes())["features"]
    own = [each["properties"] for each in features if each["properties"].get("map") == "critical"]
    assert {each["label"] for each in own} == set(expected) - {""}


def test_the_map_names_the_receivers_and_says_that_one_is_lost():
    run("contour", write(CROSS), "--format", "svg")
    picture = Path("outputs/s/critical.svg").read_text(encoding="utf-8")
    assert "One receiver is assumed lost" in picture
    assert picture.count(">west &lt;b&gt;<") == 2  # at its marker, and in the legend
    figures = summary_of("outputs/s")["maps"]["critical"]
    assert list(figures["shares"]) == NAMES
    assert sum(figures["shares"].values()) == pytest.approx(figures["coverage"])
    assert figures["mean"] is None


def test_a_legend_of_many_receivers_names_those_with_most_area():
    grid = {"lat": [-60, 60], "lon": [-180, 180], "step": 5}
    write({**MANY, "failures": 1, "maps": ["critical"], "grid": grid})
    run("contour", "s.yaml", "--format", "svg")
    picture = Path("outputs/s/critical.svg").read_text(encoding="utf-8")
    shares = summary_of("outputs/s")["maps"]["critical"]["shares"]
    assert "any of the other 18" in picture
    assert all(f">{name}<" in picture for name in sorted(shares, key=shares.get)[-10:])


def test_a_scenario_less_a_receiver_names_those_that_are_left():
    critical, _ = Draft.read(write(CROSS)).scenario(dropped=["north"]).measures
    assert [critical.show(code) for code in range(4)] == NAMES[1:]
