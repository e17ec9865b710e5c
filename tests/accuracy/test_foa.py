"""`foa_sigma`: a receiver's error of frequency that is new in each reception."""

import json

import pytest

import tdoamap
from tests.support import oracle
from tests.support.helpers import LIGHT, REFERENCE, load, refusal, run, write
from tests.support.mixtures import document, mixture_with_foa

EXPECTED = json.loads((REFERENCE / "next/expected.json").read_text())["foa"]


def with_sigma(sigma, **changes):
    scenario = document("next/foa", **changes)
    for each in scenario["satellites"]:
        each["foa_sigma"] = sigma
    return scenario


def sigma_y(scenario):
    return float(tdoamap.evaluate(load(scenario), 45, 16)["sigma_y"])


@pytest.mark.parametrize("entry", EXPECTED)
def test_the_reference_values(entry):
    scenario, place = document("next/foa"), (entry["lat"], entry["lon"])
    oracle.check(tdoamap.evaluate(load(scenario), *place), entry, scenario)
    without_cep = {key: value for key, value in entry.items() if not key.startswith("cep")}
    oracle.check(oracle.budget(scenario, *place), without_cep)


@pytest.mark.parametrize("seed", range(10))
def test_together_with_other_keys(seed):
    scenario, lat, lon = mixture_with_foa(seed)
    values = tdoamap.evaluate(load(scenario), lat, lon)
    oracle.check(values, oracle.budget(scenario, lat, lon), scenario)


def test_hertz_are_a_range_rate_at_the_carrier():
    in_hertz = with_sigma("2 Hz", carrier="1 GHz")
    assert sigma_y(in_hertz) == pytest.approx(sigma_y(with_sigma(f"{2 * LIGHT / 1e9} m/s")))
    assert "foa_sigma: in hertz it needs carrier" in refusal(with_sigma("2 Hz"))


def test_zero_turns_fdoa_on_as_a_small_value_does():
    assert sigma_y(with_sigma("0")) == pytest.approx(sigma_y(with_sigma("1e-7 m/s")))


def test_messages_name_it():
    assert "foa_sigma implies optimal" in refusal(with_sigma("1 m/s", estimator="least-squares"))
    unused = run("validate", write(with_sigma("1 m/s", measure="tdoa")))
    assert "foa_sigma adds nothing, as measure has no fdoa" in unused.stderr
