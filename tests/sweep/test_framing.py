"""The view of a fitted grid that pictures show."""

import numpy as np
import pytest

import tdoamap
from tdoamap.export.features import bands
from tdoamap.export.job import Job
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.local_projection import projection_of
from tdoamap.figures.maps.measure_map import framed_maps
from tdoamap.figures.page.page import Page
from tdoamap.scenario.area.boxes import holds
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.loading import load as load_with
from tdoamap.studies import comparison
from tdoamap.sweep import framing
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey
from tdoamap.sweep.workers.pool import HERE
from tests.support.helpers import example

MASTS = np.array([(52.17, 20.97), (52.45, 20.65), (52.19, 21.56), (51.87, 20.87), (52.2, 20.3)])
TERMINAL_AREA = {"lat": [51.87, 52.47], "lon": [20.48, 21.46]}  # 67 km across
GEO = [{"position": {"lat": 0, "lon": lon, "alt": "35786 km"}} for lon in (7, 13, 19)]


def required(regions):
    limit = {"quantity": "cep95", "max": "30 m"}
    return [limit | {"name": f"r{k}", "region": each} for k, each in enumerate(regions)]


def airport(*regions, east_deg=0, **keys):
    places = [(lat, (lon + east_deg + 180) % 360 - 180) for lat, lon in MASTS.tolist()]
    receivers = [
        {"position": {"lat": lat, "lon": lon, "alt": "150 m"}, "clock_sigma": "20 ns"}
        for lat, lon in places
    ]
    system = {"receivers": receivers, "emitter_altitude": "25000 ft", "maps": ["cep95"]}
    return tdoamap.load(system | {"requirements": required(regions)} | keys)


def satellites(*regions, **keys):
    system = {"satellites": GEO, "timing_sigma": "50 ns", "maps": ["cep95"], "grid": {"step": 2}}
    return tdoamap.load(system | {"requirements": required(regions)} | keys)


def view_of(scenario):
    return framing.view_of(grid_of(scenario), scenario)


def shows(view, lat_deg, lon_deg):
    return holds((view.lat, view.lon), np.asarray(lat_deg), np.asarray(lon_deg)).all()


def maps_of(scenario):
    grid = grid_of(scenario)
    fields = survey(scenario, [each.measure for each in scenario.maps], grid)
    return framed_maps(scenario, scenario.maps, fields, grid)


def explained(picture):
    scenario, field = picture.scenario, picture.field
    canvas = Canvas(Page(scenario.figure), projection_of(scenario, field), field)
    return picture.paint_map(canvas, picture.chosen_scale())


@pytest.mark.parametrize("east_deg", [0, 159])
def test_a_region_fills_a_sharp_view_with_the_receivers_in_sight(east_deg):
    lon = [(each + east_deg + 180) % 360 - 180 for each in TERMINAL_AREA["lon"]]
    scenario = airport(TERMINAL_AREA | {"lon": lon}, east_deg=east_deg)
    view = view_of(scenario)
    assert np.ptp(grid_of(scenario).lat) > 6
    assert shows(view, TERMINAL_AREA["lat"], lon)
    assert shows(view, MASTS[:, 0], MASTS[:, 1] + east_deg)
    assert np.ptp(view.lat) < 1.2 and np.ptp(view.lon) < 2
    assert 150 < max(view.shape) < 300


@pytest.mark.parametrize("regions", [[], [{"lat": 52.15, "lon": 21}]])
def test_without_an_area_the_view_is_of_the_network(regions):
    view = view_of(airport(*regions))
    assert shows(view, *MASTS.T)
    # 86 km of network and the emitter's 7.5 km of height each way, and 35% more on each side
    assert np.ptp(view.lon) * 68.3 == pytest.approx(1.7 * (86 + 15), rel=0.03)


def test_a_small_region_is_not_lost_for_the_sake_of_far_receivers():
    view = view_of(airport({"lat": [52.16, 52.18], "lon": [20.95, 20.99]}))
    assert np.ptp(view.lat) < 0.1


@pytest.mark.parametrize(
    "regions",
    [
        [{"lat": [51.6, 51.9], "lon": [19.2, 19.7]}, {"lat": [53, 53.2], "lon": [23, 23.3]}],
        [{"lat": [47.5, 49.5], "lon": [17, 22]}],  # partly beyond the coverage and its grid
        [{"lat": [47.5, 48], "lon": [16, 16.8]}],  # wholly beyond them
    ],
)
def test_every_region_is_in_the_picture(regions):
    [picture] = maps_of(airport(*regions, grid={"step": 0.1}))
    field = picture.field
    view = Grid(field.lat_deg[[0, -1]], field.lon_deg[[0, -1]], 1)
    assert picture.whole and all(shows(view, each["lat"], each["lon"]) for each in regions)


def test_a_region_across_the_seam_of_a_world_grid_is_shown_in_one_piece():
    world = Grid((-90, 90), (-180, 180), 0.05)
    view = framing.view_of(world, satellites({"lat": [-20, -15], "lon": [176, -177]}))
    assert shows(view, [-20, -15], [176, -177]) and np.ptp(view.lon) < 20


@pytest.mark.parametrize(
    "scenario",
    [
        lambda: airport(TERMINAL_AREA, grid={"lat": [48, 56], "lon": [15, 27]}),
        lambda: airport(requirements=[{"quantity": "cep95", "max": "1 km"}]),
        satellites,
        lambda: satellites("Slovenia", "Lesotho", projection="orthographic"),
    ],
)
def test_the_whole_grid_is_shown_if_it_is_typed_or_all_of_it_matters(scenario):
    assert view_of(scenario()) == grid_of(scenario())


def test_a_grid_that_is_fine_enough_is_not_surveyed_again(monkeypatch):
    monkeypatch.setattr(framing, "survey", lambda *_: pytest.fail("surveyed twice"))
    [picture] = maps_of(satellites({"lat": [10, 65], "lon": [-25, 45]}, grid={"step": 0.5}))
    field = picture.field
    assert field.values.size < picture.whole.values.size / 3
    exact = tdoamap.evaluate(picture.scenario, field.lat_deg[5], field.lon_deg[7])["cep95"]
    assert field.values[5, 7] == pytest.approx(exact)
    assert maps_of(satellites())[0].whole is None


def test_a_room_is_not_one_colour():
    [picture] = maps_of(load_with(example("room"), ["grid={step: 20 cm}"]))
    lat, lon = tdoamap.load(example("room")).grid[:2]
    field = picture.field
    inside = field.values[holds((lat, lon), field.lat_deg[:, None], field.lon_deg)]
    bands = np.bincount(picture.chosen_scale().class_of(inside))
    assert np.count_nonzero(bands) >= 4 and bands.max() < 0.5 * bands.sum()


def test_a_map_that_would_be_one_value_shows_the_whole_grid():
    error, count = maps_of(airport(TERMINAL_AREA, maps=["cep95", "visible"], grid={"step": 0.1}))
    assert error.whole and not count.whole


def test_the_caption_names_a_best_place_that_is_off_the_map():
    [picture] = maps_of(satellites("Slovenia"))
    words = explained(picture)
    best = picture.spec.show(picture.whole.least.value)
    assert picture.whole.least.value < 0.95 * picture.field.least.value
    assert "part of the computed grid" in words.caption
    assert f"best value, {best}, is off the map" in words.caption
    assert not any("best point" in label for label, _ in words.keys)
    assert len(words.scale.levels) >= 4


def test_a_comparison_is_framed_alike_and_keeps_the_whole_grids_shares():
    a = airport(TERMINAL_AREA, grid={"step": 0.1})
    b = airport(TERMINAL_AREA, grid={"step": 0.1}, east_deg=0.2)
    [whole] = comparison.compare(a, b, [a.maps[0].measure])
    part = comparison.closed_in(a, b, whole)
    assert shows(part.grid, MASTS[:, 0], MASTS[:, 1] + [[0], [0.2]])
    assert np.ptp(part.grid.lat) < 1.3 < 6 < np.ptp(whole.grid.lat)
    assert whole.shares["neither"] > 0.1 and part.shares["neither"] == 0


def test_exported_bands_keep_the_levels_and_colours_of_977bfc8():
    scenario = airport(grid={"step": 0.1})
    found = list(bands(Job(scenario, grid_of(scenario), HERE)))
    assert [b.high for b in found[:-1]] == [100, 200, 300, 500, 700, 1000, 1500, 2000, 3000, 5000]
    assert [b.colour for b in found[::5]] == ["#fde725", "#21a685", "#433e85"]
    assert maps_of(scenario)[0].chosen_scale().levels[0] < 20
