"""Skipping what a block of cells cannot see, against testing every satellite at every cell."""

from dataclasses import replace

import numpy as np
import pytest

from tdoamap.scenario import loading
from tdoamap.scenario.parts.measure import Measure
from tdoamap.sweep import evaluation
from tdoamap.sweep.extent import grid_of
from tests.support.helpers import example, load


@pytest.mark.parametrize("name", ["paper", "cluster", "fdoa", "ground"])
@pytest.mark.parametrize("quantity", ["sigma_y", "visible"])
def test_trimming_the_tiles_of_a_few_satellites_changes_nothing(name, quantity):
    scenario = loading.load(example(name), ["grid={lat: [-90, 90], lon: [0, 360], step: 0.5}"])
    whole = evaluation.on_grid(scenario, [Measure(quantity)], grid_of(scenario))
    [skipped], [full] = evaluation.gather(whole), evaluation.gather(replace(whole, skip=False))
    assert (full > 0).any()
    np.testing.assert_allclose(skipped, full, rtol=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_skipping_satellites_changes_nothing(seed):
    random = np.random.default_rng(seed)
    places = zip(
        random.uniform(-90, 90, 300),
        random.uniform(0, 360, 300),
        10 ** random.uniform(1, 6.5, 300),
        strict=True,
    )
    document = {
        "satellites": [{"position": {"lat": a, "lon": b, "alt": f"{c} m"}} for a, b, c in places],
        "timing_sigma": "9 m",
        "emitter_altitude": ["0", "12 km", "-400 m", "600 km"][seed % 4],
        "horizon": seed < 8,
        "grid": {"lat": [-90, 90], "lon": [100, 90], "step": 5},
        **({"min_elevation": [-3, 5, 25][seed % 3]} if seed >= 4 else {}),
    }
    scenario = load(document)
    whole = evaluation.on_grid(
        scenario, [Measure("visible"), Measure("sigma_y")], grid_of(scenario)
    )
    skipped, full = evaluation.gather(whole), evaluation.gather(replace(whole, skip=False))
    assert 0 < full[0].max() < 150
    np.testing.assert_array_equal(skipped[0], full[0])
    np.testing.assert_allclose(skipped[1], full[1], rtol=1e-7)
