"""Antennas on maps, in `explore` and in `point`, against plain geometry on a sphere."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot, rc_context

import tdoamap
from tdoamap.figures.layers.antennas import outlines
from tests.explore.test_explore import VIEW, Page
from tests.support.helpers import example, load, run, run_json, write

RADIUS_KM, HEIGHT_KM = 6371, 8000
WORLD = ((-90, 90), (-180, 180))
HUNT = (example("interference"), "--time=2026-01-01T11:30Z")
NO_FOOTPRINTS = "--set=satellites.*.footprint="


def three(**first):
    places = {"A": (10, 0), "B": (30, 20), "C": (0, 25)}
    satellites = [
        {"name": name, "position": {"lat": lat, "lon": lon, "alt": f"{HEIGHT_KM} km"}}
        for name, (lat, lon) in places.items()
    ]
    satellites[0] |= first
    grid = {"lat": [-20, 40], "lon": [-30, 30], "step": 5}
    return {"satellites": satellites, "earth": "sphere", "timing_sigma": "9 ns", "grid": grid}


def off_nadir_deg(lat_deg, lon_deg):
    """From A, by the spherical law of cosines."""
    lat, lon, own = np.radians(lat_deg), np.radians(lon_deg), np.radians(10)
    arc = np.arccos(np.sin(lat) * np.sin(own) + np.cos(lat) * np.cos(own) * np.cos(lon))
    return np.degrees(np.arctan2(np.sin(arc), 1 + HEIGHT_KM / RADIUS_KM - np.cos(arc)))


def test_an_edge_is_half_a_width_off_axis_and_not_on_the_far_side():
    [edge], note = outlines(load(three(beam={"width": 30})), WORLD)
    [line] = edge.lines
    assert (edge.label, note) == ("half-power edge: A", "")
    assert off_nadir_deg(line[:, 1], line[:, 0]) == pytest.approx(15, abs=0.02)
    assert abs(line[:, 0]).max() < 25


def test_a_footprint_across_the_date_line_has_no_seam():
    scenario = load(three(footprint={"lat": [-10, 30], "lon": [165, -160]}))
    [outline], _ = outlines(scenario, ((-40, 45), (130, 230)))
    lon, lat = np.concatenate(outline.lines).T
    assert (lon.min(), lon.max()) == (165, 200)
    assert (np.isin(lon, (165, 200)) | np.isin(lat, (-10, 30))).all()


def test_a_beam_that_moves_over_the_looks_is_not_outlined():
    document = three(beam={"width": 30}) | {"time": "2026-01-01T00:00Z"}
    del document["satellites"][0]["position"]
    orbit = {"semi_major_axis": "9000 km", "inclination": 50, "epoch": document["time"]}
    document["satellites"][0]["orbit"] = orbit
    assert len(outlines(load(document), WORLD)[0]) == 1
    document["looks"] = {"count": 5, "every": "1 min"}
    assert outlines(load(document), WORLD) == ([], "Beams that move are not outlined: A.")


def aimed_mast():
    """In the sample terrain, with a beam 60° wide that is aimed 9 km to its west."""
    places = {"A": (36.2641, -84.1125), "B": (36.27, -84.2417), "C": (36.3558, -84.18)}
    receivers = [
        {"name": name, "position": {"lat": lat, "lon": lon, "agl": "30 m"}}
        for name, (lat, lon) in places.items()
    ]
    receivers[0]["beam"] = {"width": 60, "lat": 36.2641, "lon": -84.2125}
    grid = {"lat": [36.2, 36.36], "lon": [-84.28, -84.1], "step": 0.02}
    keys = {"terrain": "sample", "emitter_agl": "75 m", "timing_sigma": "9 ns", "grid": grid}
    return load({"receivers": receivers, **keys})


def test_over_terrain_an_edge_is_drawn_at_the_height_of_the_ground():
    [edge], _ = outlines(aimed_mast(), ((36.2, 36.36), (-84.28, -84.1)))
    # The ground is within some hundred metres of the mast's height, so the cone meets it nearby.
    assert np.concatenate(edge.lines)[:, 0].max() == pytest.approx(-84.1125, abs=0.012)


def test_plot_outlines_a_beam_on_a_small_map():
    ax = tdoamap.plot(aimed_mast(), "visible")
    with rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig("plot.svg")
    pyplot.close(ax.figure)
    assert "half-power edge: A" in Path("plot.svg").read_text(encoding="utf-8")


def test_a_map_and_the_live_page_name_the_outlines():
    document = three(beam={"width": 30}, footprint={"lat": [0, 20], "lon": [-10, 10]})
    path, labels = write(document | {"maps": ["sigma_y"]}), ["half-power edge: A", "footprint: A"]
    run("contour", path, "--format=svg", "-o", "o")
    [picture] = Path("o").rglob("*.svg")
    assert set(labels) <= set(texts(picture))
    asked = {"map": "0", "view": VIEW, "detail": "quick", "fitted": {"changes": {}}}
    assert [each["label"] for each in Page(path).ask("frame", **asked)["outlines"]] == labels
    moved = Page(path).ask("frame", {"moved": {"receiver:A": [30, 0]}}, **asked)["outlines"][0]
    assert max(max(line[1::2]) for line in moved["lines"]) == pytest.approx(50.7, abs=0.3)


def texts(path):
    return re.findall(r">([^<>]+)</text>", Path(path).read_text(encoding="utf-8"))


def test_a_ratio_map_draws_a_shared_outline_once_and_a_changed_one_for_each_design():
    path = write(three(beam={"width": 30}, footprint={"lat": [0, 20], "lon": [-10, 10]}))
    run("compare", path, path, "--set-b=satellites.A.beam.width=20", "-o", "ratio.svg")
    named = [each for each in texts("ratio.svg") if each.startswith(("half-power", "footprint"))]
    assert sorted(named) == ["footprint: A", "half-power edge: A's A", "half-power edge: B's A"]


def test_an_ellipse_map_draws_only_the_outlines_that_cross_it():
    path = write(three(beam={"width": 30}, footprint={"lat": [0, 20], "lon": [-10, 10]}))
    run("point", path, "--lat=19.9", "--lon=5", "--set=timing_sigma=20 km", "-o", "ellipse.svg")
    assert "footprint: A" in texts("ellipse.svg")
    assert "half-power edge: A" not in texts("ellipse.svg")


def test_point_gives_the_angle_and_the_gain_and_what_shuts_a_place_out():
    found = run_json("point", write(three(beam={"width": 30})), "--lat=20", "--lon=25")
    a, b, _ = found["satellites"]
    angle = off_nadir_deg(20, 25)
    assert list(a)[-4:] == ["in_view", "off_axis", "gain", "shut_out_by"]
    assert (a["off_axis"], a["gain"]) == pytest.approx((angle, -12 * (angle / 30) ** 2))
    assert (a["shut_out_by"], b["shut_out_by"], b["off_axis"]) == ("beam", None, None)
    assert f"A hears only within 15° of its beam's axis (this is {angle:.1f}°" in found["reason"]


def test_the_footprint_that_empties_a_map_is_named():
    path = write(three(footprint={"lat": [-10, 0], "lon": [170, 175]}) | {"maps": ["sigma_y"]})
    assert "shut out by the footprint of A" in run("contour", path, "--format=svg").stderr
    found = run_json("point", path, "--lat=10", "--lon=10")
    assert "A hears nothing from outside its footprint" in found["reason"]


def test_a_map_that_an_antenna_empties_only_after_a_failure_names_both():
    document = three(footprint={"lat": [-10, 0], "lon": [170, 175]})
    document["satellites"].append({"position": {"lat": 25, "lon": -5, "alt": f"{HEIGHT_KM} km"}})
    path = write(document | {"maps": ["sigma_y"], "failures": 1})
    said = run("contour", path, "--format=svg").stderr
    assert "the footprint of A, with one satellite assumed lost" in said


def test_the_examples_beams_shut_out_the_south():
    here, south = ("--lat=45", "--lon=20"), ("--lat=-45", "--lon=20", NO_FOOTPRINTS)
    assert run_json("point", *HUNT, *south, "--set=satellites.*.beam=")["reason"] is None
    assert "its beam loses 30.0 dB" in run_json("point", *HUNT, *south)["reason"]
    weak = run_json("point", *HUNT, *here, "--set=signal.eirp=15 dBW")["satellites"]
    assert [each["shut_out_by"] for each in weak] == [None, "dish"]


def test_the_examples_beams_rule_out_a_mirror_south_of_the_equator():
    options = ("point", HUNT[0], "--time=2026-01-01T17:30Z", "--lat=56", "--lon=25")
    options += (NO_FOOTPRINTS,)
    assert run_json(*options, "--set=satellites.*.beam=")["false_fix"]["lat"] < 0
    assert run_json(*options)["false_fix"] is None


def test_the_examples_footprint_rules_out_a_mirror_that_the_beams_would_hear():
    options = ("point", HUNT[0], "--time=2026-01-01T17:30Z", "--lat=45", "--lon=20")
    assert 0 < run_json(*options, NO_FOOTPRINTS)["false_fix"]["lat"] < 25
    found = run_json(*options)
    assert (found["false_fix_risk"], found["false_fix"]) == (0, None)
