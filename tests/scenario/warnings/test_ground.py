"""Small networks on the ground."""

from pathlib import Path

import pytest

from tests.support.helpers import run, summary_of, write

CORNERS = [(0, 0), (0, 6e-5), (6e-5, 0), (6e-5, 6e-5)]


def network(places, **keys):
    receivers = [
        {"position": {"lat": lat, "lon": lon, "alt": "1 m"}, "clock_sigma": "10 cm"}
        for lat, lon in places
    ]
    return write({"receivers": receivers, **keys})


@pytest.mark.parametrize("horizon", [True, False])
def test_a_room_gets_a_map_of_the_room(horizon):
    run("contour", network(CORNERS, horizon=horizon), "--format", "svg")
    summary = summary_of("outputs/s")
    assert summary["maps"]["sigma_y"]["min"]["value"] == pytest.approx(0.1022, abs=5e-5)
    assert 6e-5 < summary["grid"]["lat"][1] < 3e-4
    assert "best point, 0.00003°N 0.00003°E" in Path("outputs/s/sigma_y.svg").read_text("utf-8")


def test_point_calls_them_receivers_and_tells_them_apart():
    text = run("point", network(CORNERS), "--lat", 1, "--lon", 0.00002).stdout
    assert "a fix needs 3 receivers" in text and "satellite" not in text
    assert "1°N 0.00002°E" in text and "0.00006°N 0.00006°E" in text


@pytest.mark.parametrize("horizon", [True, False])
def test_receivers_at_one_site_are_singular(horizon):
    path = network([(50, 8)] * 4, horizon=horizon, grid={"lat": [49, 51], "lon": [7, 9], "step": 1})
    assert "singular; do two receivers share" in run("contour", path, "--format", "svg").stderr
