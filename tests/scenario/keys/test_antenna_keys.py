"""Antennas as people type them: their errors, warnings, settings and resolved form."""

import math

import numpy as np
import pytest

import tdoamap
from tdoamap.figures.page import captions
from tdoamap.scenario import resolved
from tdoamap.scenario.parts.measure import Measure
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.side_by_side import alike, side_by_side
from tests.support.helpers import load, refusal, run, run_json, write

PLACE = "--lat", 46, "--lon", 12
TRIANGLE = {"type": "Polygon", "coordinates": [[[0, 40], [30, 40], [10, 60], [0, 40]]]}


def geostationary(toward=None, **first):
    """Four satellites. The keys are for the first."""
    places = {"A": (0, 10), "B": (2, 13), "C": (-3, 16), "D": (1, 5)}
    entries = [
        {"name": name, "position": {"lat": lat, "lon": lon, "alt": "35786 km"}}
        for name, (lat, lon) in places.items()
    ]
    scenario = {"earth": "sphere", "satellites": entries, "timing_sigma": "10 m"}
    if toward:
        dish = {"diameter": "1.2 m", "toward": toward}
        scenario |= {"signal": {"bandwidth": "1 MHz", "duration": "30 s", "dish": dish}}
        scenario |= {"carrier": "14 GHz"}
        for each in entries:
            each["snr"] = "10 dB"
    entries[0] |= first
    return scenario


@pytest.mark.parametrize(
    ("scenario", "complaint"),
    [
        (geostationary(beam={"width": 0}), "beam.width: 0 is not from 0.001 to 360"),
        (geostationary(beam={"width": 5, "lat": 3}), "lon missing"),
        (geostationary(beam={"width": 5, "lat": 3, "lon": 0, "azimuth": 0}), "exclude each other"),
        (geostationary(footprint={"lat": 3, "lon": 4}), "footprint is one place"),
        (geostationary(footprint="Polnad"), "footprint: 'Polnad' is not a country"),
        (geostationary("E"), "toward: 'E' is not a receiver; the names are A, B, C, D"),
        ({k: v for k, v in geostationary("A").items() if k != "carrier"}, "dish: its pattern"),
    ],
)
def test_errors(scenario, complaint):
    assert complaint in refusal(scenario).replace('"', "'")


@pytest.mark.parametrize(("lon", "warns"), [(12, False), (-168, True)])
def test_an_aim_that_is_never_seen(lon, warns):
    file = write(geostationary(beam={"width": 5, "lat": 46, "lon": lon}))
    assert ("never sees" in run("point", file, "--lat", 0, "--lon", 0).stderr) == warns


@pytest.mark.parametrize(
    "footprint", ["area.geojson", "Italy", {"lat": [40, 50], "lon": [170, 20]}]
)
def test_the_resolved_scenario_needs_no_file(footprint, tmp_path):
    write(TRIANGLE, "area.geojson")
    scenario = load(geostationary("b", footprint=footprint, beam={"width": 9, "lat": 0, "lon": 0}))
    (tmp_path / "area.geojson").unlink()
    again = load(resolved.document(scenario))
    first, second = (
        tdoamap.evaluate(each, [45, 45, 30], [10, 35, 10]) for each in (scenario, again)
    )
    assert first["visible"].tolist() == [4, 3, 3]
    np.testing.assert_array_equal(first["sigma_y"], second["sigma_y"])


def test_a_follower_keeps_its_footprint():
    orbit = {"altitude": "35786 km", "inclination": 0, "epoch": "2026-03-20T00:00:00Z"}
    follower = {"orbit": {"follows": "A", "along": "100 km"}, "footprint": {"lat": [0, 90]}}
    scenario = load({"satellites": [{"name": "A", "orbit": orbit}, follower]})
    seen = tdoamap.evaluate(scenario, [[20], [-20]], np.arange(0, 360, 30))["visible"]
    assert seen.max(axis=1).tolist() == [2, 1]


def test_the_narrowest_antenna_gives_the_diameter():
    beam, radius_m = {"width": 4, "lat": 0, "lon": 10}, 6371e3
    half = math.radians(2)
    arc = math.asin((radius_m + 35786e3) / radius_m * math.sin(half)) - half
    of_beam = load(geostationary(beam=beam)).region_diameter_m
    assert of_beam == pytest.approx(2 * radius_m * math.sin(arc), rel=1e-6)
    boxed = geostationary(beam=beam, footprint={"lat": [-3, 3], "lon": [6, 14]})
    diagonal = 2 * math.acos(math.cos(math.radians(3)) * math.cos(math.radians(4)))
    assert load(boxed).region_diameter_m == pytest.approx(2 * radius_m * math.sin(diagonal / 2))
    assert load(boxed | {"region_diameter": "5000 km"}).region_diameter_m == 5e6
    assert load(geostationary(beam={"width": 4})).region_diameter_m is None


def test_the_grid_fits_a_narrow_beam():
    scenario = geostationary(beam={"width": 0.05, "lat": 46, "lon": 12})
    del scenario["satellites"][3]
    grid = grid_of(load(scenario))
    assert 45 < grid.lat_deg.min() < 45.8 and 46.2 < grid.lat_deg.max() < 47


def test_the_target_of_the_dish_cannot_be_left_out():
    scenario = geostationary("D")
    for each in scenario["satellites"]:
        each["optional"] = True
    region = {"lat": 46, "lon": 12}
    file = write(
        scenario | {"requirements": [{"quantity": "sigma_y", "max": "1000 km", "region": region}]}
    )
    assert "toward" in run("point", file, *PLACE, "--set", "satellites.D=", status=2).stderr
    assert "D" in run_json("optimize", file, "--choose", 3)["chosen"]


def test_designs_side_by_side_keep_their_own_antennas():
    designs = [geostationary("A", beam={"width": w, "lat": 40, "lon": 12}) for w in (1, 2, 4)]
    for index, each in enumerate(designs):
        each["satellites"][0]["position"]["lon"] += index
    scenarios = list(map(load, designs))
    assert alike(scenarios)
    together = side_by_side(scenarios, "sigma_y", np.array([[46.0]]), np.array([[12.0]]))
    alone = [tdoamap.evaluate(each, 46, 12)["sigma_y"] for each in scenarios]
    assert np.isfinite(alone).all()
    np.testing.assert_allclose(together.ravel(), alone, rtol=1e-6)


def test_the_caption():
    scenario = load(geostationary("B", footprint="Italy", beam={"width": 90, "azimuth": 0}))
    caption = captions.inputs(scenario, Measure("visible"))
    assert "Beam 90° wide at azimuth 0° for A. Footprint Italy for A." in caption
    assert "dish 1.2 m across, pointed at B." in caption
