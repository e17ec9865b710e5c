"""The readable error budget."""

import pytest

from tests.helpers import PAPER, example, run


def test_the_budget():
    text = run(
        "point", PAPER, "--lat", "60N", "--lon", "30:00", "--set", "region_diameter=200 km"
    ).stdout
    rows = {words[0]: words[1:3] for words in map(str.split, text.splitlines()) if words}
    assert (rows["sigma_y"], rows["sigma_y_timing"]) == (["1.31", "km"], ["130.3", "m"])
    assert rows["dominant_error"][0] == "height"
    assert "sigma_y_frequency" not in rows
    assert "enough on the tangent plane, and not enough on the curved Earth" in text


@pytest.mark.parametrize(
    ("name", "lat", "reason"),
    [
        ("paper", -40, "2 in view, and a fix needs 3 satellites; HEO is below the horizon"),
        ("geo", 79, "West is below min_elevation 5°"),
        ("geo", 0, "the geometry is singular"),
    ],
)
def test_why_there_is_no_fix(name, lat, reason):
    assert reason in run("point", example(name), "--lat", lat, "--lon", 13).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--lat", 1], "either --lat and --lon"), (["--lat", 91, "--lon", 0], "not a latitude")],
)
def test_bad_usage(options, message):
    assert message in run("point", PAPER, *options, status=2).stderr
