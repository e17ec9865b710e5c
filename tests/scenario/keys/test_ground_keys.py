"""The keys terrain, agl, refraction and origin, from the file to the workers."""

import hashlib
import json
from pathlib import Path

import distributed
import jsonschema
import numpy as np
import pytest
from pyproj import Transformer

from tdoamap.reading.tables.places import read_places
from tdoamap.reading.terrain import elevation_model
from tdoamap.scenario import loading, resolved
from tdoamap.scenario.area_of_interest import fixed_sites
from tdoamap.scenario.editing.rewrite import rewritten
from tdoamap.scenario.keys.schema import json_schema
from tdoamap.sweep.evaluation import at_places
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.workers.pool import open_workers
from tests.support.elevations import geographic, projected, slope_m
from tests.support.helpers import example, load, refusal, run, write

PLACES = [(46.5, 7.5), (46.55, 7.45), (46.45, 7.46), (46.52, 7.57)]
MASTS = [{"position": {"lat": lat, "lon": lon, "agl": "30 m"}} for lat, lon in PLACES]
HILLS = {"terrain": "a.tif", "receivers": MASTS, "timing_sigma": "30 ns"}
GRID = {"lat": [46.45, 46.55], "lon": [7.45, 7.55], "step": 0.01}


@pytest.fixture(autouse=True)
def _model(_own_folder):
    geographic()


def warnings_of(content):
    return run("point", write(content), "--lat", 46.51, "--lon", 7.51).stderr


def one(**position):
    return {"receivers": [{"position": position}]}


@pytest.mark.parametrize(
    ("keys", "ground_m"),
    [
        ({}, [slope_m(*each) for each in PLACES]),
        ({"geoid_height": "48 m"}, [slope_m(*each) + 48 for each in PLACES]),
        ({"terrain": "1000 ft", "geoid_height": "-4.8 m"}, [300] * 4),
    ],
)
def test_agl_counts_from_the_ground(keys, ground_m):
    stations = {"references": MASTS[1:2], "relay": MASTS[2]}
    scenario = load(HILLS | keys | stations | {"emitter_agl": "2 m"})
    model = scenario.model
    assert fixed_sites(scenario).alt_m - 30 == pytest.approx(ground_m, abs=1e-3)
    assert model.references[0].place[2] - 30 == pytest.approx(ground_m[1], abs=1e-3)
    assert model.relay.place[2] - 30 == pytest.approx(ground_m[2], abs=1e-3)
    assert model.sites(*PLACES[3]).alt_m - 2 == pytest.approx(ground_m[3], abs=1e-3)


def test_defaults():
    assert load(HILLS).model.sites(46.5, 7.5).alt_m == pytest.approx(2500)
    assert load(HILLS | {"emitter_altitude": "4 km"}).model.sites(46.5, 7.5).alt_m == 4000
    bare = load({"receivers": MASTS, "refraction": 1})
    assert bare.model.ground is None
    assert fixed_sites(bare).alt_m == pytest.approx(30, abs=1e-6)
    assert load({"receivers": MASTS, "refraction": "4 / 3"}).model.ground.refraction == 4 / 3


def test_a_table_has_either_height_and_a_member_can_be_raised():
    write("name,lat,lon,alt_m,AGL (ft)\nA,46.5,7.5,,100\nB,46.5,7.5,2600,\n", "t.csv")
    path = write(HILLS | {"receivers": [{"table": "t.csv"}]})
    assert fixed_sites(loading.load(path)).alt_m == pytest.approx([2530.48, 2600])
    raised = loading.load(path, ["receivers.A.position.agl=50 m"])
    assert fixed_sites(raised).alt_m == pytest.approx([2550, 2600])
    assert [each.agl_m for each in read_places("t.csv", receivers=False)] == [30.48, None]
    write("name,lat,lon,alt_m,agl_m\nA,46.5,7.5,2600,10\n", "t.csv")
    assert "t.csv:2: has both" in refusal(HILLS | {"receivers": [{"table": "t.csv"}]})
    assert fixed_sites(load({"receivers": [{"table": "t.csv"}]})).alt_m == pytest.approx([2600])


def test_east_north_and_up_agree_with_proj():
    origin = {"origin": {"lat": 46.5, "lon": 7.5, "alt": "500 m"}}
    scenario = load(origin | one(east="3 km", north="-4 km", up="20 m"))
    local = Transformer.from_pipeline(
        "+proj=topocentric +ellps=WGS84 +lat_0=46.5 +lon_0=7.5 +h_0=500"
    )
    found = local.transform(*scenario.satellites[0].motion.position_m)
    assert found == pytest.approx((3000, -4000, 20), abs=1e-6)
    site = fixed_sites(load(HILLS | origin | one(east="3 km", north=0, agl="5 m")))
    assert site.alt_m == pytest.approx(slope_m(site.lat_deg, site.lon_deg) + 5, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (one(lat=47, lon=7.5, agl=0), "47°N 7.5°E is outside the elevation model"),
        (one(lat=46.5, lon=7.5, alt="30 m"), '"S1" is 2.47 km under the ground'),
        (one(lat=46.5, lon=7.5, alt=0, agl=0), "alt and agl exclude each other"),
        (one(lat=46.5, lon=7.5, agl="-1 m"), "must not be negative"),
        (one(x=0, y=0, z="6400 km", agl=0), "remove agl"),
        (one(east=0, north=0, up=0), "add origin"),
        ({"relay": {"position": {"lat": 46.5, "lon": 7.5, "alt": 0}}}, "under the ground"),
        ({"terrain": "300 m", "emitter_altitude": "2 m"}, "emitter_altitude: is under the ground"),
        ({"emitter_altitude": "2 m", "emitter_agl": "2 m"}, "exclude each other"),
        ({"terrain": 300}, "has no unit"),
        ({"terrain": "30 km"}, "is not from -450 to 9000 m"),
        ({"terrain": ["a.tif", "3 m"]}, "not both"),
        ({"terrain": []}, "is empty"),
        ({"terrain": [{"fil": "a.tif"}]}, 'did you mean "file"'),
        ({"terrain": "b.tif"}, "b.tif: cannot be read"),
        ({"terrain": "zip://a.zip"}, "is an address"),
        ({"refraction": 0.13}, "4/3 for radio"),
        ({"refraction": "4/0"}, "is not from 0.5 to 10"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(HILLS | keys)


@pytest.mark.parametrize("whole_cells", [10**6, 100])
def test_unknown_ground_is_warned_of_with_its_share(whole_cells, monkeypatch):
    monkeypatch.setattr(elevation_model, "WHOLE_CELLS", whole_cells)
    assert warnings_of(HILLS) == ""
    half = {"lat": [46.45, 46.55], "lon": [7.5005, 7.7005]}
    wanted = [{"quantity": "sigma_y", "max": "1 km", "region": "Poland"}]
    said = warnings_of(HILLS | {"grid": half, "requirements": wanted})
    assert "50% of the grid" in said
    assert "100% of the region Poland" in said
    far = [*MASTS, {"name": "Far", "position": {"lat": 47, "lon": 7.5, "alt": "900 m"}}]
    assert "no height under Far" in warnings_of(HILLS | {"receivers": far})
    low = {"grid": GRID, "emitter_altitude": "2500 m"}
    assert "under the ground in 50% of the grid" in warnings_of(HILLS | low)


def test_voids_and_the_sea_floor():
    geographic(
        surface=lambda lat, lon: np.where(np.hypot(lat - 46.47, lon - 7.53) < 1e-4, np.nan, -99)
    )
    said = warnings_of(HILLS)
    assert "terrain has voids" in said
    assert "well below sea level in 99.9" in said
    assert "is on a void" in refusal(HILLS | one(lat=46.47, lon=7.53, agl=0))


def test_heights_without_terrain_point_to_it():
    high = [{"position": {"lat": lat, "lon": lon, "alt": "1030 m"}} for lat, lon in PLACES]
    plateau = {"receivers": high, "emitter_altitude": "1002 m", "timing_sigma": "30 ns"}
    assert "give terrain" in warnings_of(plateau)
    assert warnings_of(plateau | {"terrain": "1000 m"}) == ""
    assert "agl counts from the ellipsoid" in warnings_of({"receivers": [*high, *MASTS]})


@pytest.mark.parametrize("receivers", [MASTS, one(lat=0, lon=7, alt="36000 km")["receivers"]])
def test_the_fitted_grid_keeps_within_the_model(receivers):
    grid = grid_of(load(HILLS | {"receivers": receivers}))
    assert [*grid.lat, *grid.lon] == pytest.approx([46.4, 46.6, 7.4, 7.6], abs=1e-3)
    assert 46.4 <= grid.lat[0] < grid.lat[1] <= 46.6


@pytest.mark.parametrize("terrain", ["a.tif", ["a.tif", "b.tif"], "0 m", "300 m"])
def test_the_resolved_scenario_reopens_and_meets_the_schema(terrain):
    projected("b.tif", 32632, 200, count=20)
    typed = HILLS | {"terrain": terrain, "refraction": "4/3", "origin": MASTS[0]["position"]}
    typed["receivers"] = [*MASTS, {"position": {"east": "9 m", "north": 0, "up": "5 m"}}]
    first = load(typed)
    document = resolved.document(first)
    again = load(document)
    assert resolved.document(again) == document
    assert fixed_sites(again).alt_m == pytest.approx(fixed_sites(first).alt_m, abs=1e-6)
    assert (again.model.ground.refraction, again.model.on_ground) == (4 / 3, True)
    assert str(Path.cwd()) not in json.dumps(document)
    for each in (typed, document):
        jsonschema.validate(each, json.loads(json.dumps(json_schema())))


def test_a_changed_file_is_noticed_and_is_never_an_output():
    path = write(HILLS | {"grid": GRID})
    document = resolved.document(loading.load(path))
    digest = hashlib.sha256(Path("a.tif").read_bytes()).hexdigest()
    assert document["terrain"] == [{"file": "a.tif", "sha256": digest}]
    assert "would replace the input" in run("export", path, "-o", "a.tif", status=2).stderr
    run("contour", path)
    run("contour", path, "--check")
    geographic(surface=lambda lat, lon: slope_m(lat, lon) + 0.001)
    assert "terrain[0].sha256" in run("contour", path, "--check", status=1).output
    assert "a.tif has changed" in warnings_of(document)


@pytest.mark.parametrize("terrain", ["a.tif", ["a.tif"], [{"file": "a.tif"}]])
def test_a_copy_in_another_folder_finds_the_file(terrain):
    write("name,lat,lon,agl_m\nA,46.5,7.5,10\nB,46.5,7.6,10\n", "t.csv")
    draft = loading.Draft.read(
        write(HILLS | {"terrain": terrain, "receivers": [{"table": "t.csv"}]})
    )
    Path("out").mkdir()
    copy = loading.load(write(rewritten(draft, [], ["B"], Path("out")), "out/s.yaml"))
    assert copy.terrain_files == ("../a.tif",)
    assert fixed_sites(copy).alt_m == pytest.approx([2510])


def test_variants_share_the_model():
    draft = loading.Draft.read(write(HILLS))
    assert draft.scenario().model.ground.relief is draft.scenario().model.ground.relief


def sigma_on_its_grid(scenario):
    grid = grid_of(scenario)
    lat, lon = grid.lat_deg[::50, None], grid.lon_deg[None, ::50]
    return at_places(scenario, scenario.measures, lat, lon)[0]


@pytest.mark.parametrize("cluster", [False, True])
def test_workers_need_no_file(cluster, monkeypatch, request):
    monkeypatch.setattr(elevation_model, "WHOLE_CELLS", 100)
    geographic(north=46.9, west=7.1, count=1601, step=0.0005)
    expected, scenario = sigma_on_its_grid(load(HILLS)), load(HILLS)
    assert np.isfinite(expected).any()
    address = None
    if cluster:
        quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
        local = distributed.LocalCluster(n_workers=1, processes=False, **quiet)
        request.addfinalizer(local.close)
        address = local.scheduler_address
    with open_workers(2, address, progress=False) as workers:
        list(workers.map(bool, [scenario], ""))
        Path("a.tif").unlink()
        [found] = workers.map(sigma_on_its_grid, [scenario], "")
    assert found == pytest.approx(expected, nan_ok=True)


def test_the_sample_in_any_letter_case():
    place = ("point", example("valley"), "--lat", 36.3, "--lon", -84.16)
    assert run(*place, "--set", "terrain=Sample").stdout == run(*place).stdout


@pytest.mark.parametrize(("noise", "warned"), [("0ns", True), ("5ns", False)])
def test_a_reference_that_leaves_no_error_gets_a_warning(noise, warned):
    known = "references=[{position: {lat: 36.31, lon: -84.17, agl: 2 m}}]"
    result = run("validate", example("valley"), "--set", known, "--set", f"timing_sigma={noise}")
    assert ("references cancel clock_sigma" in result.stderr) == warned
