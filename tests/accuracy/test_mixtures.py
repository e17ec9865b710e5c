"""Random mixtures of measurements and errors, against the oracle."""

import numpy as np
import pytest

import tdoamap
from tests.support import oracle
from tests.support.helpers import load
from tests.support.mixtures import mixture, mixture_with_many_references


@pytest.mark.parametrize("seed", range(40))
def test_places_alone_together_and_on_a_grid(seed):
    _check_against_oracle(*mixture(seed))


@pytest.mark.parametrize("seed", range(6))
def test_many_references(seed):
    _check_against_oracle(*mixture_with_many_references(seed))


def _check_against_oracle(document, lat, lon):
    scenario = load(document)
    apart = 1 if document["satellites"][0]["position"]["alt"].endswith(" m") else 9
    lats, lons = lat + apart * np.array([0, 1, -1.5]), lon + apart * np.array([0, -1, 2])
    together = tdoamap.evaluate(scenario, lats, lons)
    grid = tdoamap.evaluate(scenario, lats[:, None], lons)
    for index, place in enumerate(zip(lats, lons, strict=True)):
        expected = oracle.budget(document, *place)
        for values in (
            {name: each[index] for name, each in together.items()},
            {name: each[index, index] for name, each in grid.items()},
            tdoamap.evaluate(scenario, *place),
        ):
            oracle.check(values, expected, document)
            missing = {name for name, value in values.items() if np.isnan(value)}
            assert missing - {"cep50", "cep95"} == set(values) - {"cep50", "cep95", *expected}
