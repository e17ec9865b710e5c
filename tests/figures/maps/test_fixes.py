"""The figure of `locate`, judged by its geometry. Measurements and distances come from pyproj."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from tdoamap.figures.maps.fixes.figure import FixFigure
from tdoamap.figures.page.typeface import house_style
from tdoamap.reading.tables.measurement_table import read_events
from tdoamap.scenario.loading import load
from tdoamap.studies.locate.events import locate
from tdoamap.studies.locate.residuals import residuals
from tests.support import literal
from tests.support.helpers import example, run, write
from tests.support.mixtures import as_csv
from tests.support.passes import GEOD, observe, rows_of_looks, scenario_of, states

SIGMAS_95 = 2.4477  # the root of χ² with two degrees of freedom


def network(lat=50, lon=8, count=5, **keys):
    """Masts on a circle of 20 km."""
    ring = [GEOD.fwd(lon, lat, 10 + 360 * k / count, 20e3) for k in range(count)]
    masts = [
        {"name": f"R{k}", "position": {"lat": y, "lon": x, "alt": "100 m"}}
        for k, (x, y, _) in enumerate(ring)
    ]
    return {"receivers": masts, "timing_sigma": "10 m", "horizon": False, **keys}


def differences(document, lat, lon, **cells):
    """Exact rows for all pairs."""
    ranges = {
        each["name"]: np.linalg.norm(
            np.subtract(
                literal.cartesian(each["position"]["lat"], each["position"]["lon"], 100),
                literal.cartesian(lat, lon, 0),
            )
        )
        for each in document["receivers"]
    }
    return [
        {"a": a, "b": b, "range_difference_m": ranges[a] - ranges[b], **cells}
        for a, b in combinations(ranges, 2)
    ]


def solved(document, rows):
    scenario = load(write(document), use="locate")
    return scenario, locate(scenario, read_events(write(as_csv(rows), "m.csv"), None), "m.csv")


def drawn(document, rows):
    with house_style([]):
        figure = FixFigure(*solved(document, rows))
        figure.page.image(100)
    return figure


def paths(figure, canvas, gid):
    """The unbroken pieces, in longitude and latitude, of one map's lines or markers of a kind."""
    found = []
    for artist in figure.page.figure.artists:
        if artist.get_gid() == gid and artist.get_transform() is canvas.page.points:
            points = artist.get_xydata()
            for piece in np.split(points, np.flatnonzero(np.isnan(points[:, 0]))):
                if len(piece := piece[~np.isnan(piece[:, 0])]):
                    assert gid.startswith("lines") or canvas.view.contains(piece).all()
                    found.append(np.array(canvas.view.unproject(piece)))
    return found


def distances_m(path, lat, lon):
    return GEOD.inv(*np.broadcast_arrays(lon, lat, *path))[2]


def words(figure):
    return " ".join(each.get_text() for each in figure.page.figure.texts)


def assert_text_is_legible(figure):
    """No two texts overlap, and all are on the page."""
    sheet = figure.page.figure
    level = [each for each in sheet.texts if not each.get_rotation()]
    boxes = [shapely.box(*each.get_window_extent().extents).buffer(-1.5) for each in level]
    boxes += [shapely.box(*each.get_tightbbox().extents).buffer(-1.5) for each in sheet.axes]
    boxes = [each for each in boxes if not each.is_empty]
    assert shapely.box(*sheet.bbox.extents).contains(boxes).all()
    a, b = shapely.STRtree(boxes).query(boxes, "intersects")
    assert (a == b).all()


@pytest.mark.parametrize(
    ("lat", "lon", "width"),
    [(50, 8, "19 cm"), (-17, 180, "8.8 cm"), (88.9, 40, "19 cm"), (-90, 0, "8.8 cm")],
)
def test_the_ellipse_fills_the_frame_at_true_size(lat, lon, width):
    document = network(lat - 0.05 * np.sign(lat), lon, figure={"width": width})
    figure = drawn(document, differences(document, lat, lon))
    [fix], [ring] = figure.found.fixes, paths(figure, figure.main, "95% ellipse")
    radii_m = distances_m(ring, lat, lon)
    assert radii_m.max() == pytest.approx(SIGMAS_95 * fix.semi_major, rel=0.01)
    assert radii_m.min() == pytest.approx(SIGMAS_95 * fix.semi_minor, rel=0.01)
    assert figure.main.view.frame.area < 4 * shapely.Polygon(figure.main.view.project(*ring)).area
    [square] = paths(figure, figure.wide, "frame")
    outline = shapely.Polygon(figure.wide.view.project(*square))
    assert outline.contains(shapely.Point(figure.wide.view.project(lon, lat)))
    assert_text_is_legible(figure)


def test_pairs_that_close_loops_add_no_lines_of_position():
    document = network(count=7)
    rows = differences(document, 50.03, 8.02)
    figure = drawn(document, rows)
    lines = paths(figure, figure.main, "lines-TDOA")
    assert (len(rows), len(lines)) == (21, 6)
    assert all(distances_m(each, 50.03, 8.02).min() < 0.2 for each in lines)


def test_a_line_of_position_is_where_its_measurement_holds():
    document = network()
    rows = differences(document, 50.03, 8.02)[:4]
    rows[0]["range_difference_m"] += 12
    figure = drawn(document, rows)
    lines = paths(figure, figure.main, "lines-TDOA")
    assert len(lines) == 4
    for k, line in enumerate(lines):
        lon, lat = line[:, 0]
        there = differences(document, lat, lon)[k]["range_difference_m"]
        assert there == pytest.approx(rows[k]["range_difference_m"], abs=0.05)


def test_fixes_far_apart_get_close_ups_and_only_those_apart_get_names():
    document, spots = network(), [(50, 8), (50.0001, 8), (50.1, 8.1), (49.9, 7.9)]
    rows = [
        row
        for k, (lat, lon) in enumerate(spots)
        for row in differences(document, lat, lon, event=k, true_lat=lat, true_lon=lon + 1e-4)
    ]
    figure = drawn(document, rows)
    on_main = [t for t in figure.page.figure.texts if t.get_transform() is figure.main.page.points]
    assert {t.get_text() for t in on_main if t.get_gid() == "event"} == {"#2", "#3"}
    assert [len(paths(figure, each, "95% ellipse")) for each in figure.close_ups] == [2, 1, 1]
    [truth] = paths(figure, figure.close_ups[1], "true place")
    assert distances_m(truth, 50.1, 8.1001) < 0.01
    assert_text_is_legible(figure)


@pytest.mark.parametrize(("speed", "joined"), [("20 m/s", True), ("1 m/s", False)])
def test_many_fixes_share_a_centre_and_are_joined_if_the_emitter_is_fast_enough(speed, joined):
    document, rows = network(emitter_speed=speed), []
    for k in range(14):
        lon, lat, _ = GEOD.fwd(7.9, 50, 90, 1000 * k)
        true_lon, true_lat, _ = GEOD.fwd(lon, lat, 0, 5)
        cells = {"time": f"2026-01-01T00:{k:02}:00Z", "true_lat": true_lat, "true_lon": true_lon}
        rows += differences(document, lat, lon, event=k, **cells)
    figure = drawn(document, rows)
    assert bool(paths(figure, figure.main, "fixes in order of time")) == joined
    [axes] = figure.page.figure.axes
    [misses] = [each for each in axes.lines if each.get_gid() == "misses"]
    assert misses.get_xydata() == pytest.approx(np.tile([0, 5], (14, 1)), abs=0.02)
    assert not figure.close_ups
    assert_text_is_legible(figure)


def test_one_wild_fix_does_not_shrink_the_others():
    document = network()
    rows = [r for k in range(3) for r in differences(document, 50, 8 + k * 1e-4, event=k)]
    wild = differences(document, 50.1, 8.1, event="wild")
    wild[0]["range_difference_m"] += 900
    figure = drawn(document, rows + wild)
    assert len(paths(figure, figure.main, "95% ellipse")) == 3
    assert "1 fix lies outside the large map" in words(figure)
    assert len(paths(figure, figure.wide, "fix")) == 1


def test_a_pass_shows_its_rejected_mirror_its_time_and_its_residuals():
    document = scenario_of("doppler", grid={"lat": [30, 60], "lon": [0, 30], "step": 2})
    rows = rows_of_looks(document, *observe(document, states(document), 45, 16))
    figure = drawn(document, rows)
    [mirror], [cross] = figure.found.mirrors, paths(figure, figure.wide, "rejected solution")
    assert distances_m(cross, mirror.lat, mirror.lon) < 10
    assert f"looks from {rows[0]['time'][:16].replace('T', ' ')}" in words(figure)
    [axes] = figure.page.figure.axes
    assert axes.lines[0].get_ydata() == pytest.approx([0] * len(rows), abs=1)  # in mHz
    assert_text_is_legible(figure)


@pytest.mark.parametrize(
    ("name", "column"), [("doppler", "foa_hz"), ("looks-pair", "range_difference_m")]
)
def test_residuals_are_measured_less_predicted_in_the_files_unit(name, column):
    document = scenario_of(name)
    rows = rows_of_looks(document, *observe(document, states(document), 45, 16))
    rows[len(rows) // 2][column] += 3
    scenario, [event] = solved(document, rows)
    found = [
        each.as_typed(scenario.model)
        for look in residuals(scenario, event)
        for each in look
        if each.column.name == column
    ]
    at_fix = rows_of_looks(document, *observe(document, states(document), *event.solutions[0][:2]))
    wanted = np.array([row[column] - own[column] for row, own in zip(rows, at_fix, strict=True)])
    wanted -= wanted.mean() * (name == "doppler")  # its own frequency is unknown
    assert np.abs(wanted).max() > 1
    assert found == pytest.approx(wanted, abs=1e-3)


def test_a_moving_emitter_has_its_solved_and_its_true_track():
    document = scenario_of("ship-looks", grid={"lat": [30, 60], "lon": [0, 30], "step": 2})
    rows = rows_of_looks(document, *observe(document, states(document), 45, 16, 0, 10, 60))
    times = np.array([row["time"][:-1] for row in rows], "datetime64[s]").astype(float)
    for row, lag_s in zip(rows, times - times.max(), strict=True):
        row["true_lon"], row["true_lat"], _ = GEOD.fwd(16, 45, 60, 10 * lag_s)
    figure = drawn(document, rows)
    [fix], [true] = figure.found.fixes, paths(figure, figure.main, "true track")
    [track] = paths(figure, figure.main, "solved track, ending at the fix")
    assert distances_m(true, 45, 16) == pytest.approx(10 * (times.max() - np.unique(times)), abs=1)
    course, _, length_m = GEOD.inv(*track[:, 0], *track[:, -1])
    assert (course, length_m) == pytest.approx((fix.course, fix.speed * np.ptp(times)), rel=0.01)
    assert distances_m(track, fix.lat, fix.lon)[-1] < 1
    assert_text_is_legible(figure)


@pytest.mark.parametrize(
    ("second_ns", "settings", "said"),
    [
        (900000, [], "The event has no solution"),
        (150000, ["timing_sigma=1 ms"], "1 ellipse is too long to draw"),
        (150000, ["style=lines"], "second solution, 50% probable"),
    ],
)
def test_the_command_says_what_the_map_cannot_show(second_ns, settings, said):
    table = write(f"a,b,tdoa_ns\nWest,Victim,80000\nEast,Victim,{second_ns}\n", "m.csv")
    run("locate", example("geo"), table, *(f"--set={each}" for each in settings), "-o", "a.svg")
    assert said in " ".join(" ".join(ElementTree.parse("a.svg").getroot().itertext()).split())
