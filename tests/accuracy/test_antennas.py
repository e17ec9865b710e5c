"""Beams, footprints and the dish, against independent values and the second version."""

import json

import numpy as np
import pytest

import tdoamap
from tdoamap.accuracy.reach import Reach
from tdoamap.accuracy.reception import receptions
from tdoamap.orbits.fleet import Fleet
from tests.support import looks_oracle, oracle
from tests.support.antenna_mixtures import with_antennas
from tests.support.helpers import REFERENCE, load, run_json
from tests.support.looks_mixtures import looks_mixture
from tests.support.mixtures import document, mixture

NEXT = REFERENCE / "next"
EXPECTED = json.loads((NEXT / "expected.json").read_text())


@pytest.mark.parametrize("name", ["beams", "beams-signal", "sectors", "dish"])
def test_the_reference_values(name):
    for entry in EXPECTED[name]:
        place = "--lat", entry["lat"], "--lon", entry["lon"]
        values = run_json("point", NEXT / f"{name}.yaml", *place)
        oracle.check(values, entry)
        assert ("sigma_y" in entry) == (values["sigma_y"] is not None)
    entry = {key: value for key, value in EXPECTED[name][0].items() if not key.startswith("cep")}
    second = looks_oracle.budget(document(f"next/{name}"), entry["lat"], entry["lon"], NEXT)
    oracle.check(second, entry)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("draw", "second"), [(mixture, oracle), (looks_mixture, looks_oracle)])
def test_together_with_other_keys(draw, second, seed):
    scenario, lat, lon = with_antennas(*draw(seed), seed)
    values = tdoamap.evaluate(load(scenario), [lat + 9, lat, lat - 20], [lon, lon, lon + 25])
    at_place, expected = {k: v[1] for k, v in values.items()}, second.budget(scenario, lat, lon)
    expected.pop("shift_per_speed", None)
    if "troposphere" in scenario:  # which the solved velocity has only to 2% too
        expected.pop("sigma_speed", None)
    oracle.check(at_place, expected, scenario)
    assert ("sigma_y" in expected) == np.isfinite(at_place["sigma_y"])


@pytest.mark.parametrize("seed", range(30))
def test_all_that_is_heard_is_within_reach(seed):
    random = np.random.default_rng(seed)
    scenario, lat, lon = with_antennas(*mixture(seed), seed)
    for each in scenario["satellites"][::2]:
        each["beam"] = {"width": 10 ** random.uniform(-0.5, 1.7), "lat": lat, "lon": lon}
    if seed % 3 == 0:
        scenario |= [{"horizon": False}, {"refraction": 1.5}][seed % 2]
    scenario = load(scenario)
    model, receivers = scenario.model, Fleet(scenario.satellites).at(np.zeros(1))
    north, east = random.normal(size=(2, 4000)) * 10 ** random.uniform(-1, 2.2, 4000)
    sites = model.sites(np.clip(lat + north, -90, 90), lon + east)
    heard, reach = receptions(model, receivers, sites)[-1].heard, Reach(model, receivers)
    cosine = (reach.centre * sites.earth_fixed(0, 0, 1)[:, None]).sum(axis=0)
    assert not (heard & (cosine < np.cos(reach.angle_rad) - 1e-12)).any()
