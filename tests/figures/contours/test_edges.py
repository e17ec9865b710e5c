"""Drawn edges against horizon circles, which on a sphere are known in closed form."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from tdoamap.figures.contours.tracing import Tracing, area_of
from tdoamap.scenario.parts.measure import Measure
from tdoamap.studies.comparison import compare
from tdoamap.sweep.edges import SampledField
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey
from tests.support.helpers import load, run, write

RADIUS_KM = 6371
HIGH = [(0, -20, 36000), (0, 25, 36000), (40, 0, 36000)]
LOW = (13, 4, 700)  # its circle is well within theirs
GRID = {"lat": [-20, 48], "lon": [-32, 40], "step": 4}
SPAN = {"start": "2026-01-01T00:00Z", "duration": "2 min", "step": "1 min"}


def document(places, **more):
    satellites = [{"position": {"lat": a, "lon": b, "alt": f"{h} km"}} for a, b, h in places]
    return {"satellites": satellites, "earth": "sphere", "timing_sigma": "9 m", "grid": GRID} | more


def surface_of(places, measure, **more):
    scenario = load(document(places, **more))
    return survey(scenario, [measure], grid_of(scenario))[0].surface


def beyond_deg(points, place=LOW):
    """How far points are outside a satellite's horizon."""
    (lon, lat), (lat0, lon0) = np.radians(points).T, np.radians(place[:2])
    cosine = np.sin(lat) * np.sin(lat0) + np.cos(lat) * np.cos(lat0) * np.cos(lon - lon0)
    return np.degrees(np.arccos(cosine) - np.arccos(RADIUS_KM / (RADIUS_KM + place[2])))


def assert_on_the_circle(ring):
    """A chord of a 4° cell sags by 0.15°. Where the ring meets the grid it is exact."""
    on_grid = (np.abs(ring / 4 - np.round(ring / 4)) < 1e-7).any(axis=1)
    assert on_grid.sum() > 45
    assert np.abs(beyond_deg(ring[on_grid])).max() < 0.01
    assert np.abs(beyond_deg(ring)).max() < 0.17


@pytest.mark.parametrize("statistic", [None, "median"])
def test_coverage_ends_on_the_horizon(statistic):
    more = {"time": SPAN} if statistic else {}
    surface = surface_of([*HIGH[:2], LOW], Measure("sigma_y", statistic), **more)
    [[ring]] = Tracing(surface, []).bands()[0]
    assert_on_the_circle(ring)
    assert beyond_deg(ring).max() < 1e-6
    [[stairs]] = Tracing(replace(surface, at=None), []).bands()[0]
    assert beyond_deg(stairs).min() < -2


def test_classes_meet_on_the_horizon():
    surface = surface_of([*HIGH, LOW], Measure("visible"))
    *_, [[_, hole]], [[ring]] = Tracing(surface, None, 5).bands()
    assert_on_the_circle(hole)
    assert_on_the_circle(ring)


def test_contours_follow_a_jump_and_keep_to_their_levels_beside_it():
    def at(lat, lon):
        lat, lon = np.broadcast_arrays(lat, lon)
        inside = beyond_deg(np.column_stack([lon.ravel(), lat.ravel()])).reshape(lat.shape) < 0
        return lon + 200.0 * inside

    lat, lon = np.arange(-20.0, 49, 4), np.arange(-32.0, 41, 4)
    surface = SampledField(lat, lon, at(lat[:, None], lon), at, 10_000)
    [ring], [half] = Tracing(surface, [100, 201]).lines()
    assert_on_the_circle(ring)
    inner = half[beyond_deg(half) < -0.17]
    assert len(inner) > 10
    assert inner[:, 0] == pytest.approx(1, abs=0.01)


def test_a_steep_slope_is_not_taken_for_a_jump():
    def at(lat, lon):
        return np.exp((lat + 0.8 * lon) / 3)

    nodes, levels = np.arange(12.0), np.exp(np.arange(0.4, 6, 0.3)).tolist()
    surface = SampledField(nodes, nodes, at(nodes[:, None], nodes), at, 10_000)
    for level, [line] in zip(levels, Tracing(surface, levels).lines(), strict=True):
        assert at(line[:, 1], line[:, 0]) == pytest.approx(level, rel=0.02)


def test_the_search_keeps_to_its_allowance():
    random, asked = np.random.default_rng(0), []

    def at(lat, lon):
        asked.append(len(lat))
        return np.where(random.random(len(lat)) < 0.3, np.nan, random.random(len(lat)))

    nodes = np.arange(40.0)
    values = at(np.zeros(1600), None).reshape(40, 40)
    for spare in (0, 2000, 9000, 14_000):
        asked.clear()
        Tracing(SampledField(nodes, nodes, values, at, spare), [0.3, 0.6]).bands()
        assert spare / 3 <= sum(asked) <= spare


def test_where_only_one_design_has_a_fix_ends_on_the_horizon():
    a, b = load(document([*HIGH[:2], LOW])), load(document(HIGH))
    [comparison] = compare(a, b, [Measure("sigma_y")])
    [[_, hole]] = area_of(comparison.only("b"))
    assert_on_the_circle(hole)


def test_exported_bands_fill_the_circle_once_whatever_the_jobs():
    write(document([*HIGH[:2], LOW], maps=["sigma_y"]))
    for jobs in (1, 2):
        run("export", "s.yaml", "-o", f"{jobs}.geojson", "--jobs", jobs)
    assert Path("1.geojson").read_bytes() == Path("2.geojson").read_bytes()
    features = json.loads(Path("1.geojson").read_text())["features"]
    bands = [shape(f["geometry"]) for f in features if "Polygon" in f["geometry"]["type"]]
    whole = shapely.union_all(bands).buffer(1e-6)  # the file is rounded to 1e-7°
    assert len(bands) > 3
    assert sum(band.area for band in bands) == pytest.approx(whole.area, rel=1e-4)
    assert not whole.interiors
    assert np.abs(beyond_deg(np.array(whole.exterior.coords))).max() < 0.17


def test_a_fine_grid_ends_on_the_horizon_and_its_bands_fill_the_circle_once():
    surface = surface_of([*HIGH[:2], LOW], Measure("sigma_y"), grid=GRID | {"step": 0.25})
    [[ring]] = Tracing(surface, []).bands()[0]
    assert -0.01 < beyond_deg(ring).min() <= beyond_deg(ring).max() < 1e-6
    bands = Tracing(surface, np.nanquantile(surface.values, [0.3, 0.6]).tolist()).bands()
    parts = [shapely.Polygon(each[0], each[1:]) for band in bands for each in band]
    assert shapely.is_valid(parts).all()
    assert shapely.area(parts).sum() == pytest.approx(shapely.Polygon(ring).area, rel=1e-6)


@pytest.mark.parametrize("width_deg", [0.3, 0.45, 0.6, 1.1])  # from just over a cell
@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_a_narrow_gap_in_a_fine_grid_stays_open(width_deg, slope):
    def at(lat, lon):
        return np.where(np.abs(lat - slope * lon - width_deg / 2 + 0.02) < width_deg / 2, np.nan, 1)

    nodes = np.arange(-26, 26.1, 0.25)
    surface = SampledField(nodes, nodes, at(nodes[:, None], nodes), at, 10**6)
    parts = [shapely.Polygon(each[0], each[1:]) for each in Tracing(surface, []).bands()[0]]
    assert len(parts) == 2
    assert 52**2 - shapely.area(parts).sum() == pytest.approx(52 * width_deg, abs=0.8)
