"""`compare` on the requirements that both designs state."""

import pytest

from tests.support.helpers import COARSE, THREE, run, run_json, write

GOOD = "{name: good, quantity: sigma_y, max: 1 km, region: {lat: [49, 55], lon: [14, 24]}}"
SEEN = "{name: seen, quantity: visible, min: 3, share: 10%}"


def design(name, *requirements):
    return write(f"{THREE}requirements: [{', '.join(requirements)}]\n", name)


def test_each_shared_requirement_has_a_line():
    """Errors are in proportion to timing_sigma, which does not change what is in view."""
    a = design("a.yaml", GOOD, SEEN, "{quantity: cep95, max: 1 km}")
    b = design("b.yaml", SEEN, GOOD.replace("good", "other"), "{quantity: cep95, max: 2 km}")
    arguments = ("compare", a, b, *COARSE, "--set-b", "timing_sigma=1ns")
    good, seen = run_json(*arguments)["requirements"]
    assert (good["name"], good["a_wins"], good["b_wins"]) == ("good", 0, pytest.approx(1))
    assert good["b"]["value"] == pytest.approx(good["a"]["value"] / 100)
    assert (seen["a_wins"], seen["b_wins"]) == (0, 0)
    assert [good["a"], seen["a"]] == run_json("assess", a, *COARSE, status=1)[0]["requirements"][:2]
    assert "good  B wins 100%  A wins 0%  B passes" in run(*arguments).stdout


def test_more_is_better_for_a_least_value():
    a = design("a.yaml", SEEN)
    [seen] = run_json("compare", a, a, *COARSE, "--set-b", "min_elevation=30")["requirements"]
    assert seen["b_wins"] == 0
    assert seen["a_wins"] >= seen["a"]["share"] - seen["b"]["share"] > 0


def test_without_shared_requirements_nothing_is_added():
    a, b = design("a.yaml", GOOD), design("b.yaml", SEEN)
    assert "requirements" not in run_json("compare", a, b, *COARSE)


def test_a_time_for_b_that_would_not_be_used_is_refused():
    a, times = write(THREE), ("--set-b", "time=2026-03-21", "--time", "2026-03-20")
    assert "--set-b time: --time takes its place" in run("compare", a, a, *times, status=2).stderr
