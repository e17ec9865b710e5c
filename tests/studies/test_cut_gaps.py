"""`max_gap` over a span that starts and ends in the middle of a gap.

On 1 January the cluster has a fix at 52°N 19°E from 11:42 to 11:46, at 20:59, and from 22:32 to
22:36. The next is at 11:37, after 13 h.
"""

import numpy as np
import pytest

from tdoamap.quantities import FIX
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.span import Span
from tdoamap.sweep.statistics import END_GAPS, over_time
from tests.support.helpers import example, rows_of, run, run_json

CLUSTER = example("cluster-day")
CUT = "the span cuts the gap"


def asking(hours):
    wanted = f"name: wait, quantity: sigma_y, statistic: max_gap, max: {hours} h"
    requirements = f"requirements=[{{{wanted}, region: {{lat: 52, lon: 19}}}}]"
    return "--set", requirements, "--set", "min_elevation=20"


@pytest.mark.parametrize(
    ("start", "hours", "status", "minutes", "cut"),
    [
        ("00:00", 12, 0, 702, True),
        ("00:00", 10, 1, 702, True),
        ("00:00", 14, 0, 702, False),
        ("11:44", 12, 1, 780, False),
    ],
)
def test_a_cut_gap_is_a_lower_bound(start, hours, status, minutes, cut):
    arguments = ("assess", CLUSTER, *asking(hours), "--set", f"time.start=2026-01-01T{start}Z")
    [found] = run_json(*arguments, status=status)[0]["requirements"]
    assert (found["value"], found["at_least"]) == (60 * minutes, cut)
    result = run(*arguments, status=status)
    assert ("value: at least 11.7 h" in result.stdout) == (CUT in result.stderr) == cut


def test_a_failing_gap_at_one_end_is_cut_too():
    sets = ("--set", "time.duration=704min")
    assert "at least 11.7 h" in run("assess", CLUSTER, *asking(10), *sets, status=1).stdout


def test_trade_and_compare_say_so_too():
    starts = "time.start=2026-01-01T00:00Z,2026-01-01T11:44Z"
    result = run("trade", CLUSTER, *asking(12), "--vary", starts)
    assert [row["wait: at_least"] for row in rows_of(result.stdout)] == ["true", "false"]
    assert f"{CUT} in 1 of 2 designs" in result.stderr
    small = ("--set", "grid={lat: [50, 54], lon: [16, 22], step: 2}")
    result = run("compare", CLUSTER, CLUSTER, *asking(12), *small)
    assert "A passes (at least 11.7 h)" in result.stdout
    assert CUT in result.stderr


def test_the_end_gaps_are_the_runs_outside_the_first_and_last_fix():
    random, span = np.random.default_rng(0), Span(0, 29 * 60, 60)
    steps = np.sort(random.choice(30, 20, replace=False))
    good = random.random((20, 200)) < 0.15
    found = over_time(Measure(FIX, END_GAPS), span, steps, {FIX: good.astype(float)})
    for cell, seconds in zip(good.T, found, strict=True):
        series = "".join("x" if step in steps[cell] else "." for step in range(30))
        expected = 60 * (30 - len(series.strip("."))) if cell.any() else np.nan
        assert seconds == pytest.approx(expected, nan_ok=True)
