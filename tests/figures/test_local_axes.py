"""With an origin, figures are ruled in metres east and north of it."""

import copy

import numpy as np
import pytest
from matplotlib.figure import Figure
from pyproj import Geod, Transformer

import tdoamap
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.local_projection import projection_of
from tdoamap.figures.maps import ellipse_map
from tdoamap.figures.page.page import Page
from tdoamap.studies.point.one_place import Site
from tdoamap.sweep.survey import Field
from tests.support.helpers import load


def network(lat, lon, size_m, height_m=0, **keys):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return load(
        {
            "origin": {"lat": lat, "lon": lon, "alt": "0 m"},
            "receivers": [
                {"position": {"east": f"{x * size_m} m", "north": f"{y * size_m} m", "up": "2 m"}}
                for x, y in corners
            ],
            "timing_sigma": "1 ns",
            "emitter_altitude": f"{height_m} m",
            **keys,
        }
    )


def ruled(scenario, lat, lon, half_deg):
    """A finished canvas round a place, and where its labels stand."""
    steps = np.linspace(-half_deg, half_deg, 5)
    field = Field(scenario.model.earth, lat + steps, lon + 2 * steps, np.ones((5, 5)))
    canvas = Canvas(Page(scenario.figure), projection_of(scenario, field), field)
    canvas.frame()
    return canvas, {each.get_text(): each.get_position() for each in canvas.page.figure.texts}


@pytest.mark.parametrize(
    ("lat", "lon", "half_deg", "height_m", "step_m", "label"),
    [
        (52, 21, 3e-5, 1, 2, "2 m"),
        (-33, 180, 0.3, 9000, 20e3, "20 km"),
        (70, -50, 2, 0, 100e3, "100 km"),
    ],
)
def test_a_map_is_at_equal_scale_and_ruled_as_proj_has_it(
    lat, lon, half_deg, height_m, step_m, label
):
    canvas, labels = ruled(network(lat, lon, step_m, height_m), lat, lon, half_deg)
    assert not any("°" in text for text in labels)
    topocentric = Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        f"+step +proj=topocentric +ellps=WGS84 +lat_0={lat} +lon_0={lon} +h_0=0"
    )
    place = lon + 1.5 * half_deg, lat - 0.7 * half_deg
    expected_m = topocentric.transform(*place, height_m)[:2]
    zero = canvas.view.project(lon, lat)
    per_metre = (labels[f"{label} E"][0] - zero[0]) / step_m
    assert labels[f"{label} S"][1] == pytest.approx(zero[1] - step_m * per_metre, abs=0.05)
    assert canvas.view.project(*place) == pytest.approx(
        zero + np.multiply(expected_m, per_metre), abs=0.05
    )


@pytest.mark.parametrize(("lon", "keys"), [(21, {"projection": "mercator"}), (120, {})])
def test_another_projection_or_a_far_map_keeps_its_degrees(lon, keys):
    _, labels = ruled(network(52, 21, 1000, **keys), 52, lon, 1)
    assert "52°N" in labels


def test_the_ellipses_of_a_place_are_drawn_without_a_latitude():
    scenario = network(52, 21, 8, 1.5, timing_sigma="0.05 ns")
    place = scenario.frame.sites(3, 2, 1.5)
    page = ellipse_map.draw(Site(scenario, float(place.lat_deg), float(place.lon_deg))).page
    written = [each.get_text() for each in page.figure.texts]
    assert {"Error ellipses at 3 m east, 2 m north", "3 m E", "2 m N"} <= set(written)
    assert not any("°N" in each or "°E" in each for each in written)


def test_plot_takes_ordinary_axes_whose_data_are_metres():
    lon, lat, _ = Geod(ellps="WGS84").fwd([21, 21], [52, 52], [90, 0], [8, 6])
    grid = {"lat": [52, lat[1]], "lon": [21, lon[0]], "step": 2e-6}
    ax = tdoamap.plot(network(52, 21, 8, grid=grid), None, Figure().add_subplot())
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([0, 8, 0, 6], abs=0.01)
    assert ax.get_aspect() == 1 and "2 m E" in [each.get_text() for each in ax.get_xticklabels()]


def test_the_projection_survives_a_copy():
    local = ruled(network(52, 21, 10), 52, 21, 1e-4)[0].view.local
    assert copy.deepcopy(local) == local
