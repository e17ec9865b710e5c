"""Pictures' levels at the good end, and the colour of the best value."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_hex
from scipy import ndimage

from tdoamap.figures.contours.levels import default_levels, error_levels
from tdoamap.figures.contours.scale import scale_for
from tdoamap.scenario.loading import load
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tests.support.helpers import example

RAMP = np.linspace(0, 1, 10_000).reshape(100, 100)
AREA = np.ones(RAMP.shape)
SHARE, GAP = Measure("cep95", "availability"), Measure("cep95", "max_gap")


def colour_of(value, measure, values, colormap=""):
    scenario = load(example("cluster"), [f"figure.colormap={colormap}"] if colormap else [])
    scale = scale_for(MapSpec("m", measure), values, AREA, scenario=scenario)
    return scale.colours[scale.class_of(value)]


@pytest.mark.parametrize("colormap", ["", "magma", "cividis_r"])
@pytest.mark.parametrize(
    ("measure", "best", "worst"),
    [
        (SHARE, 1, 0.2),
        (GAP, 0, 7200),
        (Measure("visible"), 9, 0),
        (Measure("false_fix_risk"), 0, 0.5),
    ],
)
def test_the_best_value_has_the_best_colour_on_any_map(measure, best, worst, colormap):
    end = (0.95 if best > worst else 0.05) if colormap else 1.0
    expected = to_hex(colormaps[colormap or "viridis"](end))
    for values in (
        best * AREA,
        np.where(RAMP < 0.7, best, worst),
        np.where(RAMP < 0.7, best, np.round(best + (worst - best) / 8, 2 * (best <= 1))),
    ):
        assert colour_of(best, measure, values, colormap) == expected


def test_a_constant_poor_share_does_not_look_perfect():
    assert len({colour_of(each, SHARE, each * AREA) for each in (0.3, 0.8, 1.0)}) == 3


@pytest.mark.parametrize("top", [30, 100, 1000])
def test_the_good_end_of_a_long_tail_is_resolved(top):
    values = np.hypot(0.4, top * RAMP)  # a valley between two references
    levels = np.array(error_levels(values, AREA))
    assert levels[0] < 3 * np.quantile(values, 0.002) or levels[0] < top / 100
    assert (levels[1:] / levels[:-1]).max() <= 3.4 and len(levels) <= 10
    assert (values > levels[-1]).mean() < 0.35


def test_a_valley_narrower_than_the_grid_is_not_drawn_as_beads():
    rows, columns = np.indices(AREA.shape)
    values = np.hypot(0.02, rows - 0.77 * columns - 10.3)
    assert ndimage.label(values < 0.3)[1] > 20
    assert ndimage.label(values < error_levels(values, AREA)[0])[1] <= 8


def test_an_error_with_a_floor_keeps_its_even_steps():
    assert error_levels(20 + 78 * RAMP, AREA) == [30, 40, 50, 60, 70, 80, 90]


def test_a_slight_slope_gets_levels_but_slight_noise_does_not():
    assert not default_levels(7 + 0.1 * RAMP, AREA)
    assert error_levels(7 + 0.1 * RAMP, AREA)[:4] == [7.02, 7.04, 7.06, 7.08]
    assert not error_levels(7 + 0.1 * np.random.default_rng(0).random(RAMP.shape), AREA)
