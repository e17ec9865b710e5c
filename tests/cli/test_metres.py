"""Places in metres from an origin, checked against PROJ's topocentric conversion."""

import csv
import io
import json
import math

import numpy as np
import pytest
from pyproj import Transformer

import tdoamap
from tdoamap.figures.page import captions
from tdoamap.scenario import resolved
from tdoamap.scenario.building.heights import at_height
from tests.support.helpers import run

PROJ = Transformer.from_pipeline(
    "+proj=pipeline +step +proj=cart +ellps=WGS84 "
    "+step +proj=topocentric +ellps=WGS84 +lon_0=10 +lat_0=50 +h_0=100"
)
MASTS = {"A": (0, 0, 20), "B": (8000, 0, 30), "C": (8000, 6000, 25), "D": (0, 6000, 60)}
SITE = {
    "origin": {"lat": 50, "lon": 10, "alt": "100 m"},
    "receivers": [{"table": "masts.csv", "clock_sigma": "1 ns"}],
    "emitter_altitude": "900 m",
    "grid": {"east": ["0 m", "8 m"], "north": ["0 m", "6 m"], "step": "50 cm"},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{name},{e / 1000},{n},{u}\n" for name, (e, n, u) in MASTS.items())
    (tmp_path / "masts.csv").write_text("name,East (km),north_m,up_m\n" + rows)
    (tmp_path / "site.yaml").write_text(json.dumps(SITE))
    return tmp_path


def test_point_takes_and_gives_metres():
    place = ("--east", "3km", "--north", "-500m")
    found = json.loads(run("point", "site.yaml", *place, "--json").stdout)
    expected = PROJ.transform(found["lon"], found["lat"], 900)
    assert expected[:2] == pytest.approx((3000, -500), abs=1e-5)
    assert [found[key] for key in ("east", "north", "up")] == pytest.approx(expected, abs=1e-5)
    for each in found["satellites"]:
        at = PROJ.transform(each["lon"], each["lat"], each["alt"])
        assert at == pytest.approx(MASTS[each["name"]], abs=1e-3)
    text = run("point", "site.yaml", *place).stdout
    assert "3 km east, 500 m south" in text
    assert "°N" not in text


@pytest.mark.parametrize("unit", ["", " m"])
def test_sites_keep_their_own_heights(folder, unit):
    (folder / "p.csv").write_text(f"east_m,north_m,up_m\n3000{unit},2000,50\n100,200,\n")
    rows = json.loads(run("point", "site.yaml", "--points", "p.csv", "--json").stdout)
    own, usual = ([row[key] for key in ("east_m", "north_m", "up_m")] for row in rows)
    assert own == pytest.approx([3000, 2000, 50], abs=1e-5)
    assert usual == pytest.approx(PROJ.transform(rows[1]["lon"], rows[1]["lat"], 900), abs=1e-5)
    assert usual[:2] == pytest.approx([100, 200], abs=1e-5)


def test_exact_times_come_back_in_metres(folder):
    true = (3000, 2000, 700)
    rows = (f"{n},{math.dist(at, true) / 0.299792458},700,3000,2000\n" for n, at in MASTS.items())
    header = "receiver,toa_ns,up_m,true_east_m,true_north_m\n"
    (folder / "e.csv").write_text(header + "".join(rows))
    text = run("locate", "site.yaml", "e.csv", "--near", "3km,0").stdout
    [fix] = csv.DictReader(io.StringIO(text))
    found = [float(fix[key]) for key in ("east", "north", "up", "miss")]
    assert found == pytest.approx([*true, 0], abs=1e-3)


def test_a_grid_has_nodes_at_its_steps(folder):
    run("export", "site.yaml", "-o", "g.csv", "--set", "emitter_altitude=100m")
    table = np.genfromtxt(folder / "g.csv", delimiter=",", names=True)
    north, east = np.mgrid[0:6.1:0.5, 0:8.1:0.5]
    assert table["east_m"] == pytest.approx(east.ravel(), abs=1e-4)
    assert table["north_m"] == pytest.approx(north.ravel(), abs=1e-4)
    assert table["up_m"] == pytest.approx(0, abs=1e-4)
    scenario = tdoamap.load("site.yaml")
    assert tdoamap.load(resolved.document(scenario)).grid == scenario.grid


@pytest.mark.parametrize("half", [4, 40_000])
def test_a_footprint_ends_at_its_sides(half):
    sides = [f"{-half} m", f"{half} m"]
    scenario = tdoamap.load(
        "site.yaml", {"satellites.A.footprint": {"east": sides, "north": sides}}
    )
    east, north = half * np.array([[0.999, -0.999, 1.001, 0], [0.999, -0.999, 0.999, 1.001]])
    lon, lat, _ = PROJ.transform(east, north, 0 * east, direction="INVERSE")
    assert scenario.model.footprints[0].contains(lat, lon).tolist() == [True, True, False, False]


def test_a_requirement_names_its_worst_place_in_metres():
    region = {"east": ["9 km", "12 km"], "north": ["7 km", "9 km"]}
    wanted = [{"quantity": "sigma_y", "max": "1 km", "region": region}]
    [result] = tdoamap.assess(tdoamap.load("site.yaml", {"requirements": wanted}))
    worst = result["requirements"][0]["worst"]
    expected = PROJ.transform(worst["lon"], worst["lat"], 900)
    assert [worst[key] for key in ("east", "north", "up")] == pytest.approx(expected, abs=1e-5)
    assert worst["east"] == pytest.approx(12_000, abs=3)


@pytest.mark.parametrize(
    "change",
    [
        {"grid": SITE["grid"]},
        {"grid": {"step": "1 m"}},
        {"receivers": SITE["receivers"]},
        {"grid": {"region": {"east": "1 m", "north": "2 m"}}},
    ],
)
def test_metres_need_an_origin(change):
    receivers = [{"position": {"lat": k, "lon": k * k, "alt": "900 km"}} for k in range(3)]
    with pytest.raises(tdoamap.InputError, match="origin"):
        tdoamap.load({"receivers": receivers, "timing_sigma": "1 ns"} | change)


def test_a_caption_counts_the_height_as_it_was_typed():
    own = [{}, {"emitter_up": "-20 ft"}, {"emitter_altitude": "2 km"}]
    maps = [{"quantity": "sigma_y"} | each for each in own]
    typed = {key: value for key, value in SITE.items() if key != "emitter_altitude"}
    scenario = tdoamap.load(typed | {"emitter_up": "1.5 m", "maps": maps})
    expected = ["1.5 m above the origin", "20 ft below the origin", "at 2 km"]
    for spec, words in zip(scenario.maps, expected, strict=True):
        caption = captions.inputs(at_height(scenario, spec.measure), spec.measure)
        assert f"emitter {words};" in caption


def test_an_unseen_aim_is_named_in_metres():
    beam = "satellites.A.beam={width: 20, east: 900 km, north: -5 km}"
    assert "aimed at 900 km east, 5 km south," in run("validate", "site.yaml", "--set", beam).stderr


@pytest.mark.parametrize(
    ("metres", "shown", "named"),
    [(0.02288, "2.288 cm", "0.02288 m"), (0.004, "4 mm", "0.004 m"), (0.25, "0.25 m", "0.25 m")],
)
def test_small_errors_are_shown_in_small_units_and_names_keep_metres(metres, shown, named):
    wanted = [{"quantity": "cep95", "max": f"{metres} m"}]
    [requirement] = tdoamap.load("site.yaml", {"requirements": wanted}).requirements
    assert requirement.measure.show(metres) == shown
    assert requirement.name == f"cep95 ≤ {named}"


def test_sound_may_be_made_and_heard_under_the_ground():
    typed = {key: value for key, value in SITE.items() if key != "emitter_altitude"}
    deep = {"quantity": "sigma_y", "emitter_up": "-500 m"}
    typed |= {"emitter_up": "-300 m", "medium": {"speed": "5 km/s"}, "maps": [deep]}
    open_air = tdoamap.evaluate(tdoamap.load(typed), 50.02, 10.05)["sigma_y"]
    under = tdoamap.evaluate(tdoamap.load(typed | {"terrain": "400 m"}), 50.02, 10.05)["sigma_y"]
    assert np.isfinite(under)
    assert under == pytest.approx(open_air)
    with pytest.raises(tdoamap.InputError, match="under the ground"):
        tdoamap.load({k: v for k, v in typed.items() if k != "medium"} | {"terrain": "400 m"})


def test_a_row_of_totals_is_not_taken_for_a_receiver_in_silence(folder):
    assert "sums up" not in run("validate", "site.yaml").stderr
    with (folder / "masts.csv").open("a") as file:
        file.write("Total,16,12000,135\n")
    assert 'masts.csv:6: "Total" is read as a receiver' in run("validate", "site.yaml").stderr
