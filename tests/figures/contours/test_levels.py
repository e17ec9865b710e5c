"""Automatic contour levels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tdoamap.figures.contours.levels import default_levels

RAMP = np.linspace(0, 1, 3600).reshape(60, 60)
NOISE = np.random.default_rng(0).uniform(-1, 1, RAMP.shape)


def levels_of(values, **options):
    return default_levels(values, np.ones(values.shape), **options)


def is_125(number):
    return f"{number:.6e}"[:8] in ("1.000000", "2.000000", "5.000000")


@given(st.floats(-4, 7), st.floats(-3, 6), st.floats(0.1, 12))
def test_levels_are_evenly_stepped_and_then_on_a_ladder(start, spread, skew):
    values = 10**start * (1 + 10**spread * RAMP**skew)
    levels = levels_of(values)
    steps = np.diff(levels)
    assert len(levels) <= 10
    assert all(values.min() < each <= values.max() * (1 + 1e-9) for each in levels)
    rungs = {f"{each:.6f}" for each in (1, 1.5, 2, 3, 5, 7)}
    if odd := [k for k, each in enumerate(levels) if len(steps) and f"{each:.6e}"[:8] not in rungs]:
        assert is_125(steps[0])
        assert steps[: odd[-1] + 1] == pytest.approx(steps[0])
        assert levels[0] / steps[0] == pytest.approx(round(levels[0] / steps[0]))
    assert levels or spread < 0


def test_a_slope_gets_steps_and_decades_get_125():
    assert levels_of(3 + 95 * RAMP) == [10, 20, 30, 40, 50, 60, 70, 80, 90]
    assert levels_of(0.8 * 1000**RAMP) == [1, 2, 5, 10, 20, 50, 100, 200, 500]


@pytest.mark.parametrize("values", [6.3 + 0.2 * NOISE, 2 + 0.1 * NOISE, 1 + 0.01 * (RAMP - 0.5)])
def test_a_nearly_constant_field_has_no_levels(values):
    assert levels_of(values) == []


def test_a_small_bad_patch_is_not_taken_for_noise():
    assert 10 < max(levels_of(np.where(RAMP > 0.995, 50, 6.3 + 0.01 * NOISE))) <= 50


def test_the_open_band_does_not_hide_a_singular_line():
    values = 6 / (1.001 - RAMP)
    assert (values > max(levels_of(values))).mean() < 0.12


def test_steps_widen_where_a_floor_holds_most_of_the_area():
    values = 10 + 3 * RAMP / (1.001 - RAMP)  # half of it is under 13, and a tenth over 37
    levels = levels_of(values)
    assert np.bincount(np.searchsorted(levels, values.ravel())).max() < 0.3 * values.size
    assert levels[-1] >= 50


def test_the_last_few_percent_are_told_apart():
    assert len(levels_of(98.5 + 1.5 * RAMP, ceiling=100)) >= 5


def test_a_limit_is_a_level_and_displaces_one_that_would_crowd_it():
    assert levels_of(3 + 95 * RAMP, limits=[35, 71]) == [10, 20, 30, 35, 40, 50, 60, 71, 80, 90]
    assert levels_of(np.full((3, 3), 5.0), limits=[7]) == [7]
