"""Crowded maps, judged by the geometry of what matplotlib is given to draw."""

import json
from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.markers import MarkerStyle
from shapely.affinity import rotate

from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.layers import towns
from tdoamap.figures.maps.measure_map import AccuracyMap
from tdoamap.figures.page import captions
from tdoamap.figures.page.typeface import house_style
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey
from tests.support.helpers import load, write

GRID = {"lat": [48, 56], "lon": [13, 27], "step": 0.5}
REGION = {"lat": [52.6, 53.1], "lon": [20.6, 21.4]}
WANTED = {"quantity": "sigma_y", "max": "1 km"}


@pytest.fixture(autouse=True)
def styled():
    with house_style([]):
        yield


def position(place):
    return {"lat": float(place[0]), "lon": float(place[1]), "alt": "500 km"}


def drawn(document, monkeypatch):
    """The canvas of a scenario's first map, and its field."""
    scenario, found, finish = load({"timing_sigma": "30 ns", **document}), [], Canvas.finish
    monkeypatch.setattr(Canvas, "finish", lambda c, **k: found.append(c) or finish(c, **k))
    [field] = survey(scenario, [scenario.maps[0].measure], grid_of(scenario))
    AccuracyMap(scenario, scenario.maps[0], field).draw().image(72)
    return found[0], field


def text_shapes(page):
    """Each text with its rectangle, in points of the page."""
    shapes, to_points = [], page.points.inverted()
    for text in page.figure.texts:
        angle = text.get_rotation()
        text.set_rotation(0)
        box = shapely.box(*text.get_window_extent().transformed(to_points).padded(-0.5).extents)
        shapes.append((text, rotate(box, angle, text.get_position())))
    return shapes


def marker_shapes(canvas):
    """The markers on the map, from the back to the front: style, centre and outline."""
    shapes = []
    for line in sorted(canvas.page.figure.artists, key=lambda each: each.get_zorder()):
        if 6 < line.get_zorder() < 8 and line.get_marker() != "None":
            style = MarkerStyle(line.get_marker())
            unit = style.get_path().transformed(style.get_transform()).vertices[:-1]
            look = line.get_marker(), line.get_markerfacecolor()
            for centre in line.get_xydata():
                shapes.append(
                    (look, centre, shapely.Polygon(centre + unit * line.get_markersize()))
                )
    return shapes


@pytest.mark.parametrize("width", ["8.8 cm", "19 cm"])
@pytest.mark.parametrize("seed", range(3))
def test_nothing_is_hidden_and_each_name_is_its_own_markers(seed, width, monkeypatch):
    random = np.random.default_rng(seed)
    sites = {f"R{k}": each for k, each in enumerate(random.normal((52, 20), (1, 1.6), (12, 2)))}
    sites["R1"] = sites["R0"] + (0.02, 0.25)
    sites["R3"] = sites["R2"]
    others = {"Ref": np.array([51.5, 19.5]), "Depot": sites["R4"], "Buoy": sites["R5"] + 0.03}
    depot = {"type": "Point", "coordinates": list(others["Depot"][::-1])}
    feature = {"type": "Feature", "properties": {"name": "Depot"}, "geometry": depot}
    write(json.dumps(feature), "own.geojson")
    buoy = dict(zip(("lat", "lon"), others["Buoy"].tolist(), strict=True))
    document = {
        "satellites": [
            {"name": name, "position": position(place), "position_sigma": "30 km"}
            for name, place in sites.items()
        ],
        "references": [{"name": "Ref", "position": position(others["Ref"]) | {"alt": "0 m"}}],
        "requirements": [WANTED | {"region": REGION}, WANTED | {"name": "Buoy", "region": buoy}],
        "figure": {"width": width, "overlays": ["own.geojson"]},
        "grid": GRID,
        "maps": ["sigma_y"],
    }
    canvas, field = drawn(document, monkeypatch)
    page, view = canvas.page, canvas.view
    assert (field.least.lat_deg, field.least.lon_deg) == (51.5, 19.5)  # the star is on Ref

    texts = text_shapes(page)
    sheet = shapely.box(*page.figure.bbox.transformed(page.points.inverted()).extents)
    assert all(sheet.contains(shape) for _, shape in texts)
    assert not [(a, b) for (a, one), (b, two) in combinations(texts, 2) if one.intersects(two)]

    markers = marker_shapes(canvas)
    for at, (look, _, shape) in enumerate(markers):
        cover = [each for other, _, each in markers[at + 1 :] if other != look]
        assert shape.difference(shapely.union_all(cover)).area > 0.5 * shape.area
        assert not any(shape.intersects(each) for _, each in texts)

    places = {name: view.project(*place[::-1]) for name, place in (sites | others).items()}
    centres = np.array([centre for _, centre, _ in markers])
    assert all(np.hypot(*(centres - each).T).min() < 1e-6 for each in places.values())
    lon_deg, lat_deg, names = towns.gazetteer()
    near = np.flatnonzero(view.in_box(lon_deg, lat_deg))[::-1]
    places |= {names[at]: view.project(lon_deg[at], lat_deg[at]) for at in near}
    leaders = [each.get_xydata() for each in page.figure.artists if each.get_gid() == "leader"]
    region = shapely.box(*view.project(20.6, 52.6), *view.project(21.4, 53.1))
    named = set()
    for text, shape in texts:
        assert not shape.intersects(region)
        own = text.get_text().split(", ")
        if not (view.frame.contains(shape) and own[0] in places):
            continue
        named |= set(own)
        mine = shapely.MultiPoint([places[each] for each in own])
        nearest = min(shapely.points(centres), key=shape.distance)
        assert mine.distance(nearest) < 1 or any(
            mine.distance(shapely.Point(start)) < 1 and shape.distance(shapely.Point(end)) < 3
            for start, end in leaders
        )
    words = " ".join(text.get_text() for text, _ in texts)
    assert len(named & {*sites, *others}) >= 13
    assert named >= {*sites, *others} or "No room to name" in words


@pytest.mark.parametrize(("width", "count"), [("19 cm", 240), ("8.8 cm", 0)])
def test_a_constellation_leaves_the_field_in_view(width, count, monkeypatch):
    orbit = {"walker": "240/12/1", "altitude": "1400 km", "inclination": 53, "epoch": "2026-03-20"}
    document = {
        "satellites": [{"name": "S", "orbit": orbit}],
        "time": "2026-03-20",
        "grid": {"lat": [-90, 90], "lon": [-180, 180], "step": 15},
        "figure": {"width": width},
        "maps": ["visible"],
    }
    canvas, _ = drawn(document, monkeypatch)
    areas = [shape.area for look, _, shape in marker_shapes(canvas) if look[0] == "^"]
    assert len(areas) == count
    assert sum(areas) < 0.01 * canvas.view.frame.area
    words = " ".join(each.get_text() for each in canvas.page.figure.texts)
    assert ("too many to mark" in words) == ("sub-satellite point" not in words) == (not count)


def test_a_requirement_at_several_heights_is_named_once():
    levels = {"name": "Approach", "emitter_altitude": ["FL30", "FL100", "FL200"]}
    satellites = [{"position": position(each)} for each in ((50, 15), (54, 20), (49, 24))]
    scenario = load(
        {"satellites": satellites, "timing_sigma": "30 ns", "requirements": [WANTED | levels]}
    )
    assert captions.requirements(scenario.requirements) == "Approach at FL30, FL100, FL200"
