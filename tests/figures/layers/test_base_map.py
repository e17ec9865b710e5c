"""Borders, towns, the scale bar, relief, regions, overlays and the star: where they are drawn."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

from tdoamap.accuracy.earth import EARTHS
from tdoamap.accuracy.terrain.elevation import Elevation, Lattice
from tdoamap.figures.geography.canvas import NO_FIX, Canvas
from tdoamap.figures.geography.local_projection import projection_of
from tdoamap.figures.layers import base_map, markers, relief, towns
from tdoamap.figures.layers.shapes import lines_of
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import LOWERED, house_style
from tdoamap.reading.shapes import countries
from tdoamap.reading.shapes.overlay_file import read_features
from tdoamap.scenario import loading
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.sweep.survey import Field
from tests.support.helpers import example, load, refusal, run, write

POLAND, FIJI = ((48.5, 55.5), (13.5, 24.5)), ((-21, -14), (175, 185))
ROOM, WORLD = ((52.2, 52.2001), (21, 21.0002)), ((-90, 90), (-180, 180))
PROJECTIONS = ["plate-carree", "mercator", "robinson", "orthographic", "north-polar"]
BASE = {
    "satellites": [
        {"position": {"lat": lat, "lon": lon, "alt": "20000 km"}}
        for lat, lon in ((50, 0), (20, 30), (60, 60))
    ],
    "timing_sigma": "10 m",
    "maps": ["sigma_y"],
}


@pytest.fixture(autouse=True)
def styled():
    with house_style([]):
        yield


def field_over(box, values=None):
    lat, lon = (np.linspace(*side, 21) for side in box)
    field = Field(EARTHS["wgs84"], lat, lon, np.ones((21, 21)) if values is None else values)
    field.note_extremes(field.values, lat, lon)
    return field


def blank(box, scenario=None):
    scenario = scenario or load(BASE)
    field = field_over(box)
    return Canvas(Page(scenario.figure, scenario.style), projection_of(scenario, field), field)


def drawn(box, **keys):
    scenario = load(BASE | keys)
    canvas = blank(box, scenario)
    return canvas, base_map.finish(canvas, scenario, np.ones((21, 21)))


def places(canvas, gid="", zorder=None):
    """The longitudes and latitudes of some lines or markers."""
    found = [
        each.get_xydata()
        for each in canvas.page.figure.artists
        if (each.get_gid() == gid if gid else each.get_zorder() == zorder)
    ]
    points = np.concatenate([np.empty((0, 2)), *found])
    return np.column_stack(canvas.view.unproject(points[~np.isnan(points[:, 0])]))


def nearest_deg(points, lon, lat):
    return np.hypot((points[:, 0] - lon + 180) % 360 - 180, points[:, 1] - lat).min()


def texts(canvas):
    return [each.get_text() for each in canvas.page.figure.texts]


def keys_of(canvas):
    return [label for label, _ in canvas.keys]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def overlay(*features):
    Path("own.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return {"figure": {"overlays": ["own.geojson"]}}


@pytest.mark.parametrize("width", ["8.8 cm", "19 cm"])
@pytest.mark.parametrize("projection", PROJECTIONS)
def test_poland_can_be_found(projection, width):
    canvas, note = drawn(POLAND, projection=projection, figure={"width": width})
    assert "Warsaw" in texts(canvas)
    assert nearest_deg(places(canvas, "towns"), 21.01, 52.23) < 0.02
    assert 4 <= len(places(canvas, "towns")) <= 20
    # Where Poland, Czechia and Germany meet.
    assert nearest_deg(places(canvas, "borders"), 14.823, 50.870) < 0.05
    assert "Natural Earth" in note and "GeoNames (CC BY 4.0)" in note
    canvas.page.image(72)
    boxes = [each.get_window_extent().shrunk(0.95, 0.8) for each in canvas.page.figure.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_borders_and_towns_can_be_turned_off_and_are_then_not_credited():
    canvas, note = drawn(POLAND, figure={"borders": False, "places": False})
    assert not len(places(canvas, "borders")) and not len(places(canvas, "towns"))
    assert "Natural Earth" not in note and "GeoNames" not in note


def test_towns_are_no_districts_and_lie_on_both_sides_of_the_date_line():
    names = set(towns.gazetteer()[2])
    assert {"Łódź", "Yokohama", "Gliwice", "New York City"} <= names
    assert not {"Mokotów", "The Bronx", "Islington", "Paris 15 Vaugirard", "Iztapalapa"} & names
    assert {"Suva", "Nuku‘alofa"} <= set(texts(drawn(((-23, -14), (175, 187)))[0]))


def test_a_border_shows_between_its_points():
    canvas, note = drawn(((21.98, 22.02), (28.0, 28.05)))  # Egypt and Sudan, along 22°N
    assert "Natural Earth" in note
    assert places(canvas, "borders")[:, 1] == pytest.approx(22, abs=0.02)


@pytest.mark.parametrize("box", [POLAND, FIJI, ROOM])
@pytest.mark.parametrize("projection", PROJECTIONS)
def test_the_scale_bar_is_as_long_as_it_says(projection, box):
    canvas, _ = drawn(box, projection=projection, figure={"places": False})
    [(number, unit)] = [each.split() for each in texts(canvas) if each.endswith("m")]
    _, start, end, _ = places(canvas, "scale-bar")
    said_m = float(number) * {"km": 1000, "m": 1}[unit]
    assert Geod(ellps="WGS84").inv(*start, *end)[2] == pytest.approx(said_m, rel=2e-3)


def test_a_world_map_has_no_scale_bar_or_towns():
    canvas, _ = drawn(WORLD)
    assert not len(places(canvas, "scale-bar")) and not len(places(canvas, "towns"))


@pytest.mark.parametrize("width", ["8.8 cm", "19 cm"])
def test_a_rooms_latitudes_fit_on_the_page(width):
    canvas, _ = drawn(ROOM, figure={"width": width})
    canvas.page.image(72)
    assert min(each.get_window_extent().x0 for each in canvas.page.figure.texts) >= 0


@pytest.mark.parametrize("projection", PROJECTIONS)
def test_a_box_across_the_date_line_is_outlined_once_and_one_off_the_map_is_not_listed(projection):
    box = {"lat": [-19, -16], "lon": [178, -177]}
    regions = {"a": box, "b": box, "far": "Poland", "buoy": {"lat": -20, "lon": -179}}
    wanted = [
        {"name": name, "quantity": "cep95", "max": "1 km", "region": region}
        for name, region in regions.items()
    ]
    canvas, _ = drawn(FIJI, projection=projection, requirements=wanted)
    outline = shapely.MultiPoint(places(canvas, zorder=5.3))
    assert shapely.hausdorff_distance(outline, shapely.box(178, -19, 183, -16).exterior) < 0.01
    [marker] = [each for each in canvas.page.figure.artists if each.get_zorder() == 7]
    assert marker.get_xydata()[0] == pytest.approx(canvas.view.project(181.0, -20.0))
    assert keys_of(canvas) == ["required: a, b", "required place"]


def test_cuts_at_the_date_line_and_the_pole_are_no_edges():
    chukotka = np.concatenate(lines_of(countries.shape("Russia"), ((66, 68), (170, 190))))
    assert np.abs(chukotka[:, 0] - 180).min() > 0.01  # the meridian is inland all the way
    [cap] = lines_of(shapely.box(-180, 70, 180, 90), WORLD)
    assert set(cap[:, 1]) == {70} and np.ptp(cap[:, 0]) == 360


@pytest.mark.parametrize("projection", PROJECTIONS)
def test_overlays_lie_where_they_say_and_names_stay_text(projection):
    own = overlay(
        feature("Point", [-178, -15], Name="$x^2$ <b>"),
        feature("LineString", [[170, -20], [-170, -20]], name="route"),
    )
    canvas, _ = drawn(FIJI, projection=projection, **own)
    assert nearest_deg(places(canvas, zorder=7), -178, -15) < 1e-6
    line = places(canvas, zorder=5.3)
    assert line[:, 1] == pytest.approx(-20, abs=0.01)
    assert (line[:, 0].min(), line[:, 0].max()) == pytest.approx((175, 185), abs=0.01)
    assert {"$x^2$ <b>", "route"} <= set(texts(canvas))
    assert keys_of(canvas) == ["own: points", "own"]


def test_an_overlay_may_be_projected():
    place = Transformer.from_crs(4326, 2180, always_xy=True).transform(21, 52)
    typed = feature("MultiPoint", [place]) | {"crs": {"properties": {"name": "EPSG:2180"}}}
    [(_, point)] = read_features(json.dumps(typed), "own")
    assert (point.x, point.y) == pytest.approx((21, 52))


@pytest.mark.parametrize(
    ("features", "words"),
    [
        ([], "holds no point, line or polygon"),
        ([feature("Point", [637000, 486000], name="mast")], '1 ("mast"): coordinates must be'),
        ([feature("Point", "21")], "a position must be [longitude, latitude]"),
        ([feature("Point", [21, None])], "[longitude, latitude]"),
        ([feature("LineString", [[21, 52]])], "a line has only one point"),
        ([feature("point", [21, 52])], "not a GeoJSON type"),
        ([feature("Point", [21, 52], name="a\x00")], "control character"),
    ],
)
def test_a_bad_overlay_is_refused_on_loading(features, words):
    message = refusal(BASE | overlay(*features))
    assert "own.geojson" in message and words in message


def test_check_notices_a_changed_overlay_or_region():
    def scenario(lon, north):
        region = {"lat": [50, north], "lon": [18, 20]}
        wanted = [{"quantity": "cep95", "max": "1 km", "region": region}]
        grid = {"lat": [49, 55], "lon": [14, 24], "step": 1}
        own = overlay(feature("Point", [lon, 52]))
        return write(BASE | own | {"grid": grid, "requirements": wanted})

    run("contour", scenario(21, 52), "--format", "svg")
    run("contour", scenario(21, 52), "--format", "svg", "--check")
    for changed, word in (((22, 52), "overlays"), ((21, 53), "outlines")):
        result = run("contour", scenario(*changed), "--format", "svg", "--check", status=1)
        assert word in result.output


def ridge(height_m):
    """Along 20.05°E, from 50°N to 50.1°N."""
    heights_m = np.tile(height_m * (1 - np.abs(np.linspace(-1, 1, 11))), (11, 1))
    return Elevation(heights_m.astype(np.float32), Lattice(50.1, 20, 0.01, 0.01), str(height_m))


def test_a_ridge_is_lit_from_the_west_and_a_plain_stays_flat():
    view = blank(((50, 50.1), (20, 20.1))).view
    west, east = np.array_split(relief.lighting(view, ridge(1000)), 2, axis=1)
    assert west[:, :-2].min() > 0.9 and east[:, 2:].max() < -0.9
    assert np.abs(relief.lighting(view, ridge(5))).max() < 0.05


def test_unknown_ground_is_not_called_no_fix():
    canvas = blank(((50, 50.1), (20, 20.2)))
    canvas.keys.append(("no fix", {"facecolor": NO_FIX}))
    values = np.where(canvas.lon_deg > 20.105, np.nan, np.ones((21, 1)))
    relief.draw(canvas, ridge(1000), values, on_ground=True)
    assert keys_of(canvas) == ["ground unknown"]
    lon, _ = canvas.view.unproject(canvas.page.figure.artists[-1].get_path().vertices)
    assert (lon.min(), lon.max()) == pytest.approx((20.105, 20.2), abs=1e-3)


@pytest.mark.parametrize(
    ("statistic", "word", "corner"),
    [(None, "best", 0), ("availability", "worst", 0), ("max_gap", "worst", 1)],
)
def test_the_star_is_on_the_place_that_matters(statistic, word, corner):
    canvas, spec = blank(POLAND), MapSpec("m", Measure("sigma_y", statistic))
    rising = np.linspace(0.1, 0.9, 441).reshape(21, 21)
    assert not markers.star(canvas, spec, field_over(POLAND, rising))
    assert keys_of(canvas)[0].startswith(f"{word} point")
    canvas.finish()
    assert nearest_deg(places(canvas, zorder=7), POLAND[1][corner], POLAND[0][corner]) < 1e-6
    canvas = blank(POLAND)
    note = markers.star(canvas, spec, field_over(POLAND, rising.clip(0.2, 0.8)))
    assert note.startswith(f"The {word} value") and not canvas.keys


def test_over_a_span_starts_have_no_names_and_unseen_tracks_no_entry():
    scenario = loading.load(example("molniya"))
    world, pacific = blank(WORLD, scenario), blank(((-5, 5), (-100, -90)), scenario)
    for canvas in (world, pacific):
        note = markers.satellites(canvas, scenario)
        markers.ground_tracks(canvas, scenario)
        canvas.finish()
    assert "GEO-W" in texts(world) and "Molniya" not in texts(world) and "Molniya" not in note
    assert "ground track" in keys_of(world) and not keys_of(pacific)


def test_a_fill_reaches_the_rim_of_a_globe():
    canvas = blank(WORLD, load(BASE | {"projection": "orthographic"}))
    canvas.area(np.ones((21, 21)), "all", facecolor="red")
    [ring] = canvas.page.figure.artists[0].get_path().to_polygons()
    assert shapely.make_valid(shapely.Polygon(ring)).buffer(0.1).contains(canvas.view.frame)


@pytest.mark.parametrize("lon", [21, -180])
def test_a_room_is_ruled_in_metres_from_its_origin(lon):
    box = ((52.1999, 52.2001), (lon % 360 - 0.0002, lon % 360 + 0.0002))
    canvas, _ = drawn(box, origin={"lat": 52.2, "lon": lon, "alt": "0 m"})
    written = {each.get_text(): each.get_position() for each in canvas.page.figure.texts}
    for text, azimuth, axis in (("10 m E", 90, 0), ("10 m W", 270, 0), ("10 m N", 0, 1)):
        place = Geod(ellps="WGS84").fwd(lon, 52.2, azimuth, 10)[:2]
        assert written[text][axis] == pytest.approx(canvas.view.project(*place)[axis], abs=0.05)


def test_a_requirement_without_a_name_is_listed_by_its_symbol():
    wanted = [{"quantity": "cep95", "max": "1 km", "region": "Poland"}]
    canvas, _ = drawn(POLAND, requirements=wanted)
    assert keys_of(canvas) == [f"required: CEP{LOWERED}95{LOWERED} ≤ 1 km (Poland)"]


def test_a_world_map_has_no_borders_and_no_credit_for_them():
    canvas, note = drawn(WORLD)
    assert not len(places(canvas, "borders")) and "Borders" not in note
