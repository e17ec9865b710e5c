"""Lines of sight over real hills and level ground, against brute force and closed forms."""

from xml.etree import ElementTree

import numpy as np
import pytest

import tdoamap
from tests.support import literal, sightlines
from tests.support.helpers import LIGHT, example, load, rows_of, run, run_json, write

HILLS = sightlines.jacksboro()
MASTS = [(36.3391, -84.2725, 30), (36.1983, -84.2308, 100), (36.2983, -84.145, 10)]
FOUR = [(36.3391, -84.2725), (36.1983, -84.2308), (36.2641, -84.1125), (36.3791, -84.1433)]


def network(*positions, **keys):
    receivers = [{"name": f"R{k}", "position": each} for k, each in enumerate(positions)]
    return {"receivers": receivers, "timing_sigma": "10 ns", **keys}


def on_hills(*places, **keys):
    positions = ({"lat": lat, "lon": lon, "agl": f"{agl} m"} for lat, lon, agl in places)
    return network(*positions, terrain="sample", **keys)


def seen(document, lat, lon):
    return tdoamap.evaluate(load(document), lat, lon, "visible")["visible"] > 0


@pytest.mark.parametrize(("agl_m", "refraction"), [(0, 1), (2, 4 / 3), (120, 4 / 3)])
@pytest.mark.parametrize("mast", MASTS)
def test_a_mast_sees_what_dense_samples_do(mast, agl_m, refraction):
    lat, lon = sightlines.places(HILLS, 500)
    truth = sightlines.sees(HILLS, mast, lat, lon, agl_m, refraction, samples=1000)
    ours = seen(on_hills(mast, emitter_agl=f"{agl_m} m", refraction=refraction), lat, lon)
    assert 0.05 < truth.mean() < 0.95
    assert (ours == truth).mean() >= 0.99


def test_hills_hide_a_low_satellite():
    lat, lon = sightlines.places(HILLS, 500)
    document = network({"lat": 0, "lon": -15, "alt": "35786 km"}, terrain="sample")
    lines = literal.cartesian(0, -15, 35786e3)[:, None] - np.transpose(
        [literal.cartesian(*each, 500) for each in zip(lat, lon, strict=True)]
    )
    sin, cos = np.sin(np.radians([lat, lon])), np.cos(np.radians([lat, lon]))
    outward = cos[1] * lines[0] + sin[1] * lines[1]
    east, north = cos[1] * lines[1] - sin[1] * lines[0], cos[0] * lines[2] - sin[0] * outward
    elevation = np.arctan2(cos[0] * outward + sin[0] * lines[2], np.hypot(east, north))
    skyline = sightlines.skyline_deg(HILLS, lat, lon, 2, np.degrees(np.arctan2(east, north)))
    truth = np.degrees(elevation) > skyline
    assert 0.3 < truth.mean() < 0.9
    assert (seen(document | {"emitter_agl": "2 m"}, lat, lon) == truth).mean() >= 0.99


@pytest.mark.parametrize("level_m", [-400, 0, 2000])
@pytest.mark.parametrize(("refraction", "km_per_root_m"), [("1", 3.57), ("4/3", 4.12)])
@pytest.mark.parametrize("emitter_m", [4, 10_000])
def test_the_radio_horizon_on_a_plateau(level_m, refraction, km_per_root_m, emitter_m):
    keys = {"terrain": f"{level_m} m", "refraction": refraction, "emitter_agl": f"{emitter_m} m"}
    document = network({"lat": 0, "lon": 0, "agl": "100 m"}, **keys)
    reach_deg = km_per_root_m * (10 + emitter_m**0.5) / 111.32
    assert seen(document, 0, reach_deg * np.array([0.995, 1.005])).tolist() == [True, False]


def test_refraction_lifts_a_satellite_by_about_a_degree():
    """The geometric horizon of a geostationary satellite is 81.3° away."""
    document = network({"lat": 0, "lon": 0, "alt": "35786 km"}, refraction="4/3")
    assert seen(document, 0, [81.9, 82.8]).tolist() == [True, False]


def test_level_ground_at_zero_is_the_ellipsoid():
    lat, lon = np.linspace(47, 56, 60)[:, None], np.linspace(172, 187, 90)
    text = example("ground").read_text(encoding="utf-8")
    bare, level = (tdoamap.evaluate(load(text + more), lat, lon) for more in ("", "terrain: 0 m"))
    assert np.ptp(bare["visible"]) == 5
    assert (bare["visible"] == level["visible"]).all()


def test_point_names_the_hill():
    place = ("--lat", 36.3, "--lon", -84.2)
    path = write(on_hills((36.1983, -84.1042, 30), *MASTS, emitter_agl="30 m"))
    found = run_json("point", path, *place)
    assert found["alt"] == pytest.approx(sightlines.height(HILLS, 36.3, -84.2) + 30, abs=0.01)
    hill, *others = (each["hill"] for each in found["satellites"])
    assert others[0] is None
    assert hill["alt"] == pytest.approx(sightlines.height(HILLS, hill["lat"], hill["lon"]), abs=2)
    legs = [
        sightlines.GEOD.inv(-84.2, 36.3, *end)
        for end in ((hill["lon"], hill["lat"]), (-84.1042, 36.1983))
    ]
    assert legs[0][0] == pytest.approx(legs[1][0], abs=0.01) and legs[0][2] < legs[1][2]
    assert "is behind ground" in run("point", path, *place).stdout


def test_unknown_ground_is_not_the_sea():
    path = write(on_hills(*((*each, 30) for each in FOUR)))
    found = run_json("point", path, "--lat", 36.3, "--lon", -84.05)
    assert found["sigma_y"] is None and "unknown" in found["reason"]


def test_places_of_a_table_stand_at_their_own_heights():
    ground_m = float(sightlines.height(HILLS, 36.3, -84.3))
    heights = (",", ",2000", f"{ground_m + 2000},")
    rows = "lat,lon,alt_m,agl_m\n" + "".join(f"36.3,-84.3,{each}\n" for each in heights)
    path = write(on_hills(*((*each, 30) for each in FOUR)))
    low, high, same = rows_of(run("point", path, "--points", write(rows, "p.csv")).stdout)
    assert (low["sigma_y"], high["visible"]) == ("", "4")
    assert float(high["sigma_y"]) == pytest.approx(float(same["sigma_y"]), 1e-6)


@pytest.mark.parametrize(
    ("place", "flags"),
    [((36.35, -84.15), []), ((36.32, -84.17), ["out_of_view"]), ((36.3, -84.06), ["off_ground"])],
)
def test_locate_stands_the_emitter_on_the_ground(place, flags):
    ground_m = np.nan_to_num(sightlines.height(HILLS, *place), nan=400)
    emitter = literal.cartesian(*place, ground_m + 40)
    ranges_m = [
        np.linalg.norm(literal.cartesian(*each, sightlines.height(HILLS, *each) + 30) - emitter)
        for each in FOUR
    ]
    rows = [f"1,R{k},R0,{(ranges_m[k] - ranges_m[0]) / LIGHT * 1e9}" for k in (1, 2, 3)]
    document = on_hills(*((*each, 30) for each in FOUR), emitter_agl="40 m", timing_sigma="90 ns")
    events = write("\n".join(["event,a,b,tdoa_ns", *rows]), "events.csv")
    [found] = run_json("locate", write(document), events)[0]["solutions"]
    assert found["flags"] == flags
    if flags != ["off_ground"]:
        clear = [sightlines.sees(HILLS, (*each, 30), *np.c_[place].T, 40) for each in FOUR]
        assert np.all(clear) == (not flags)
        assert sightlines.GEOD.inv(found["lon"], found["lat"], *place[::-1])[2] < 0.05
        assert found["alt"] == pytest.approx(ground_m + 40, abs=0.05)


@pytest.mark.parametrize(
    ("altitude", "said"), [("", "emitter 40 m above the ground"), ("1500", "emitter at 1.5 km")]
)
def test_the_map_under_fixes_is_for_the_events_height(altitude, said):
    grid = {"lat": [36.2, 36.4], "lon": [-84.3, -84.1], "step": 0.02}
    path = write(on_hills(*((*each, 30) for each in FOUR), emitter_agl="40 m", grid=grid))
    rows = [f"1,R{k},R0,0,{altitude}" for k in (1, 2)]
    events = write("\n".join(["event,a,b,tdoa_ns,altitude_m", *rows]), "events.csv")
    run("locate", path, events, "-o", "fixes.svg")
    assert said in " ".join(" ".join(ElementTree.parse("fixes.svg").getroot().itertext()).split())
