"""What is drawn, and where: by coordinates and colours, not by the pixels of text."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from matplotlib.transforms import Bbox

import tdoamap
from tdoamap.figures.contours.levels import default_levels
from tdoamap.figures.contours.scale import scale_for
from tdoamap.figures.contours.tracing import Tracing
from tdoamap.figures.geography.canvas import NO_FIX
from tdoamap.figures.geography.coastlines import coastlines
from tdoamap.figures.maps.measure_map import AccuracyMap
from tdoamap.figures.page.typeface import house_style
from tdoamap.scenario import loading
from tdoamap.scenario.keys import document as keys
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey
from tests.support.helpers import COARSE, PAPER, THREE, example, load, run, summary_of, write


def first_map(scenario):
    [field] = survey(scenario, [scenario.maps[0].measure], grid_of(scenario))
    return scenario.maps[0], field


def around(lat, lon, alt="8000 km", apart=8):
    places = [
        (lat - (-1 if lat < 0 else 1) * apart * a, lon + apart * b)
        for a, b in ((0, 0), (1, 2), (1, -2))
    ]
    satellites = [{"position": {"lat": a, "lon": b, "alt": alt}} for a, b in places]
    return {"satellites": satellites, "timing_sigma": "10 m"}


VIEWS = [
    *((name, 35, 178) for name in keys.PROJECTIONS),
    *((name, 88, 20) for name in ("plate-carree", "orthographic", "north-polar", "mercator")),
    *((name, -88, -170) for name in ("robinson", "orthographic", "south-polar")),
]


@pytest.mark.parametrize(("projection", "lat", "lon"), VIEWS)
def test_each_place_has_the_colour_of_its_value_and_labels_keep_apart(projection, lat, lon):
    scenario = load({**around(lat, lon), "projection": projection, "grid": {"step": 1}})
    spec, field = first_map(scenario)
    scale, canvases = scale_for(spec, field.values, field.area_m2), []
    with house_style([]):
        page = AccuracyMap(scenario, spec, field, extra=lambda c: canvases.append(c) or "").draw()
        pixels = np.array(page.image().convert("RGB"))
        upright = [t.get_window_extent() for t in page.figure.texts if not t.get_rotation()]
    view, random = canvases[0].view, np.random.default_rng(0)
    west, south, east, north = view.frame.bounds
    points = random.uniform((west, south), (east, north), (1500, 2))
    points = points[shapely.contains_xy(view.frame.buffer(-3), points)]
    lons, lats = view.unproject(points)
    gridded = (
        (view.lat[0] < lats)
        & (lats < view.lat[1])
        & ((lons - view.lon[0]) % 360 < np.ptp(view.lon))
    )
    values = tdoamap.evaluate(scenario, lats[gridded], lons[gridded])["sigma_y"]
    expected = np.where(
        np.isnan(values), NO_FIX, np.array(scale.colours)[np.searchsorted(scale.levels, values)]
    )
    x, y = page.points.transform(points[gridded]).astype(int).T
    drawn = np.array([to_hex(each / 255) for each in pixels[-1 - y, x]])
    flat = np.isin(drawn, [NO_FIX, *scale.colours])  # the rest is under lines and labels
    assert flat.mean() > 0.6
    assert (drawn == expected)[flat].mean() > 0.96
    assert len(set(drawn[flat])) >= 5
    assert not any(
        a.shrunk(0.95, 0.8).overlaps(b.shrunk(0.95, 0.8)) for a, b in combinations(upright, 2)
    )
    assert page.figure.bbox.contains(*Bbox.union(upright).min) and page.figure.bbox.contains(
        *Bbox.union(upright).max
    )


def test_contours_lie_on_their_levels():
    scenario = loading.load(PAPER, ["grid={step: 0.5}"])
    spec, field = first_map(scenario)
    scale = scale_for(spec, field.values, field.area_m2)
    assert len(scale.levels) >= 6
    for level, lines in zip(scale.levels, Tracing.of(field.surface, scale).lines(), strict=True):
        lon, lat = np.concatenate(lines).T
        assert tdoamap.evaluate(scenario, lat, lon)["sigma_y"] == pytest.approx(level, rel=1e-3)


@pytest.mark.parametrize("name", ["paper", "geo", "cluster", "fdoa", "ground"])
def test_default_levels_are_round_and_no_band_swallows_the_map(name):
    spec, field = first_map(loading.load(example(name), ["maps=[sigma_y]"]))
    known = np.isfinite(field.values)
    levels = scale_for(spec, field.values, field.area_m2).levels
    areas = np.bincount(np.searchsorted(levels, field.values[known]), field.area_m2[known])
    assert 7 <= len(levels) <= 11
    # Much of geo lies just above its least value, where round levels are too far apart.
    assert 0 < areas.min() <= areas.max() < (0.3 if name == "geo" else 0.25) * areas.sum()
    assert levels == pytest.approx([float(f"{level:.3g}") for level in levels], rel=1e-12)


def test_a_flat_field_has_no_levels():
    assert default_levels(np.full((3, 3), 5.0), np.ones((3, 3))) == []
    assert default_levels(np.full((3, 3), np.nan), np.ones((3, 3))) == []


@pytest.mark.parametrize(
    ("document", "width_deg"),
    [
        (around(0, 179, "36000 km"), (120, 150)),
        (around(45, 10, "550 km", 1), (55, 80)),
        (around(60, 180, "60 m", 0.05), (0.5, 1.5)),
    ],
)
def test_the_grid_is_fitted_to_where_there_is_a_fix(document, width_deg):
    _, field = first_map(load(document))
    has = np.isfinite(field.values)
    assert width_deg[0] < np.ptp(field.lon_deg) < width_deg[1]
    assert not (has[[0, -1]].any() or has[:, [0, -1]].any())
    assert has.mean() > 0.4
    assert min(has.shape) > 200


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (around(40, 0, "10 m", 5), "the horizon hides them"),
        (around(40, 0, "300 km", 30), "too far apart"),
        (around(40, 0) | {"min_elevation": 89}, "min_elevation 89° may be too high"),
        (around(40, 0, apart=0), "singular"),
        (around(40, 0) | {"grid": {"lat": [-80, -70], "lon": [0, 9]}}, "the grid misses"),
    ],
)
def test_no_fix_anywhere_is_said_with_its_cause(document, cause):
    result = run("contour", write(document), "--set", "grid.step=3", "--format", "svg")
    assert cause in result.stderr
    assert "No fix anywhere" in Path("outputs/s/sigma_y.svg").read_text()
    figures = summary_of("outputs/s")["maps"]["sigma_y"]
    assert (figures["min"], figures["median"], figures["coverage"]) == (None, None, 0)


@pytest.mark.parametrize("style", ["filled", "lines"])
def test_what_a_figure_says(style):
    maps = (
        "maps=[{quantity: sigma_y_position, unit: {name: σ, equals: 1 km}, levels: [1.1, 1.37]},"
        " linearity_radius, dominant_error, azimuth, visible, {quantity: cep95, ellipses: true}]"
    )
    settings = (maps, f"style={style}", "region_diameter=400 km")
    run("contour", PAPER, *COARSE, *(f"--set={each}" for each in settings), "--format", "svg")
    for name, phrases in {
        "sigma_y_position": [
            ">HEO<",
            ">no fix<",
            ">30°N<",
            ">1.061 σ<",
            ">1.37<",
            "σ = 1 km",
            "100 m for GEO-W",
        ],
        "linearity_radius": ["one step is not enough for a region 400 km", "(km)", "600 m"],
        "dominant_error": [">position<", ">height<"],
        "azimuth": ["0–22.5"],
        "visible": [">3<"],
        "cep95": ["error ellipse, magnified"],
    }.items():
        figure = Path(f"outputs/paper/{name}.svg").read_text(encoding="utf-8")
        assert [each for each in phrases if each not in figure] == []
        assert ("#fde725" in figure) <= (style == "filled")


def test_a_projection_that_shows_none_of_the_grid_is_refused():
    text = THREE + "projection: south-polar\ngrid: {lat: [70, 80], lon: [0, 9], step: 1}"
    assert "south-polar shows latitudes" in run("contour", write(text), status=2).stderr


@pytest.mark.parametrize(("extent_deg", "within_deg"), [(360, 0.3), (50, 0.1), (2, 0.02)])
def test_coastlines_pass_cape_agulhas(extent_deg, within_deg):
    lon, lat = coastlines(extent_deg)
    assert np.nanmin(np.hypot(lon - 20.0, lat + 34.83)) < within_deg
