"""`simulate`: the solver's real errors against the reference values."""

from pathlib import Path

import pytest

from tests.helpers import EXPECTED, PAPER, REFERENCE, THREE, example, run, run_json, write


@pytest.mark.parametrize(
    "name", ["paper", "mixed", "mixed-optimal", "cluster", "cluster-fdoa", "ground"]
)
def test_agreement_within_sampling_error(name):
    entry = min(EXPECTED[name], key=lambda each: each.get("sigma_y", 1e99))
    path = REFERENCE / f"{name}.yaml"
    result = run_json("simulate", path, "--lat", entry["lat"], "--lon", entry["lon"], "--seed", 1)
    expected = {key: entry[key] for key in ("sigma_y", "cep50", "cep95")}
    assert (result["trials"], result["failed"], result["agrees"]) == (20_000, 0, True)
    assert result["predicted"] == pytest.approx(expected, rel=1e-3)
    # Three standard errors of a thin ellipse's median, which is the noisiest of the three.
    assert result["simulated"] == pytest.approx(expected, rel=3 * 1.17 / 20_000**0.5)


def test_two_satellites_with_fdoa():
    assert run_json("simulate", example("fdoa"), "--lat", 27, "--lon", 58)["agrees"]


def test_near_singular_geometry_the_prediction_fails_and_it_says_so():
    arguments = ("simulate", example("geo"), "--lat", 0.5, "--lon", 13, "--trials", 2000)
    result = run_json(*arguments)
    assert result["failed"] > 500 and not result["agrees"]
    assert result["simulated"]["sigma_y"] < 0.6 * result["predicted"]["sigma_y"]
    assert "does not hold" in run(*arguments, "-o", "a.svg").stdout
    assert "does not hold" in Path("a.svg").read_text(encoding="utf-8")


def test_the_seed_decides():
    arguments = ("simulate", PAPER, "--lat", 30, "--lon", 0, "--trials", 500)
    assert (
        run_json(*arguments)
        == run_json(*arguments, "--jobs", 2)
        != run_json(*arguments, "--seed", 1)
    )


def test_nothing_to_simulate():
    place = ("--lat", 30, "--lon", 0)
    assert "no fix here" in run("simulate", PAPER, "--lat", -80, "--lon", 0, status=2).stderr
    result = run("simulate", write(THREE), *place, "--set", "timing_sigma=0", status=2)
    assert "without timing_sigma" in result.stderr
