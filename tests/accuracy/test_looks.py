"""Looks, Doppler and motion, against independent values and the dense second version."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tdoamap
from tdoamap.scenario.parts.measure import Measure
from tdoamap.sweep import evaluation
from tdoamap.sweep.extent import grid_of
from tests.support import looks_oracle, oracle
from tests.support.helpers import REFERENCE, load, run_json, write
from tests.support.looks_mixtures import looks_mixture, with_fresh_errors_scaled
from tests.support.mixtures import document

NEXT = REFERENCE / "next"
EXPECTED = json.loads((NEXT / "expected.json").read_text())
SCENARIOS = [name for name in EXPECTED if name.startswith(("aircraft", "doppler", "looks", "ship"))]


def check(values, expected, scenario):
    """As `oracle.check`. A troposphere enters the error of the solved velocity too."""
    expected = {key: value for key, value in expected.items() if key != "shift_per_speed"}
    if "troposphere" in scenario and "sigma_speed" in expected:
        assert values["sigma_speed"] == pytest.approx(expected.pop("sigma_speed"), rel=0.02)
    oracle.check(values, expected, scenario)
    assert ("sigma_y" in expected) == np.isfinite(values["sigma_y"] or np.nan)


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_reference_values(name):
    for entry in EXPECTED[name]:
        values = run_json(
            "point", NEXT / f"{name}.yaml", "--lat", entry["lat"], "--lon", entry["lon"]
        )
        check(values, entry, document(f"next/{name}"))


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_oracle_gives_them_too(name):
    entry = {key: value for key, value in EXPECTED[name][0].items() if not key.startswith("cep")}
    values = looks_oracle.budget(document(f"next/{name}"), entry["lat"], entry["lon"], NEXT)
    oracle.check(values, entry)


@pytest.mark.parametrize("seed", range(16))
def test_together_with_other_keys(seed):
    """The place is one of several, which differ in who hears each look."""
    scenario, lat, lon = looks_mixture(seed)
    values = tdoamap.evaluate(load(scenario), [lat + 9, lat, lat - 20], [lon, lon, lon + 25])
    at_place = {name: each[1] for name, each in values.items()}
    check(at_place, looks_oracle.budget(scenario, lat, lon), scenario)


@pytest.mark.parametrize("factor", [1e-6, 0])
@pytest.mark.parametrize("seed", range(24, 27))
def test_fresh_errors_far_below_lasting_ones(seed, factor):
    scenario, lat, lon = looks_mixture(seed)
    scenario = with_fresh_errors_scaled(scenario, factor)
    values = tdoamap.evaluate(load(scenario), lat, lon)
    check(values, looks_oracle.budget(scenario, lat, lon), scenario)


def with_its_orbits(name, **changes):
    write((NEXT / f"{name}.oem").read_text(), f"{name}.oem")
    return document(f"next/{name}", **changes)


@pytest.mark.parametrize("name", ["doppler", "looks-cluster"])
def test_shift_per_speed_counts_the_travel_between_looks(name):
    values = run_json("point", NEXT / f"{name}.yaml", "--lat", 45, "--lon", 16)
    expected = looks_oracle.budget(document(f"next/{name}"), 45, 16, NEXT)
    assert values["shift_per_speed"] == pytest.approx(expected["shift_per_speed"], rel=1e-6)


@pytest.mark.parametrize("name", ["doppler-drift", "doppler-ship", "looks-pair", "ship-looks"])
def test_skipping_changes_nothing(name):
    grid = {"lat": [-90, 90], "lon": [-180, 180], "step": 2}
    scenario = load(with_its_orbits(name, grid=grid))
    measures = [Measure("visible"), Measure("sigma_y")]
    whole = evaluation.on_grid(scenario, measures, grid_of(scenario))
    skipped, full = evaluation.gather(whole), evaluation.gather(replace(whole, skip=False))
    assert 0 < np.isfinite(full[1]).mean() < 0.2
    np.testing.assert_array_equal(skipped[0], full[0])
    np.testing.assert_allclose(skipped[1], full[1], rtol=1e-6)


@pytest.mark.parametrize("name", ["doppler-ship", "looks-fading"])
def test_each_step_of_a_span_starts_a_series(name):
    starts = [f"2026-03-20T00:0{minute}:00Z" for minute in range(3)]
    grid = {"lat": [20, 70], "lon": [-20, 40], "step": 5}

    def mapped(time, *measures):
        scenario = load(with_its_orbits(name, time=time, grid=grid))
        return evaluation.gather(evaluation.on_grid(scenario, measures, grid_of(scenario)))

    instants = [mapped(each, Measure("sigma_y"))[0] for each in starts]
    span = {"start": starts[0], "duration": "2 min", "step": "1 min"}
    [best] = mapped(span, Measure("sigma_y", "min"))
    assert len({*np.nan_to_num(instants, nan=np.inf).argmin(axis=0).flat}) == 3
    np.testing.assert_allclose(best, np.fmin.reduce(instants), rtol=1e-6)
