"""Statistics over a span, against the same instants taken one at a time."""

import tracemalloc
import warnings
from datetime import UTC, datetime, timedelta
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image, ImageSequence

import tdoamap
from tdoamap.orbits import fleet
from tdoamap.scenario import loading
from tdoamap.scenario.parts.measure import Measure
from tdoamap.sweep import evaluation
from tdoamap.sweep.extent import grid_of
from tests.support.element_sets import EPOCH, tle
from tests.support.helpers import example, load, rows_of, run, run_json, summary_of, write

DAY, MOLNIYA = example("cluster-day"), example("molniya")
SPAN = ("--set", "time={start: 2026-01-01, duration: 6 h, step: 3 min}")
GRID = ("--set", "grid={lat: [-90, 90], lon: [-180, 180], step: 10}")
TIMES = [datetime(2026, 1, 1, tzinfo=UTC) + timedelta(minutes=3 * k) for k in range(121)]


@pytest.fixture(scope="module")
def instants():
    lat, lon = np.arange(-90, 91, 10)[:, None], np.arange(-180, 181, 10)
    scenario = tdoamap.load(DAY)
    values = [tdoamap.evaluate(scenario, lat, lon, time=time) for time in TIMES]
    return {name: np.array([each[name] for each in values]) for name in values[0]}


def longest_wait(good):
    runs = [len(list(steps)) for fix, steps in groupby(good) if not fix]
    return 180.0 * max(runs, default=0) if good.any() else np.nan


def most_frequent(codes):
    known = codes[~np.isnan(codes)].astype(int)
    return float(np.bincount(known).argmax()) if len(known) else np.nan


@pytest.mark.parametrize("in_parts", [False, True])
def test_every_statistic(instants, in_parts, monkeypatch):
    if in_parts:
        monkeypatch.setattr(fleet, "_STATES_AT_ONCE", 100)
        monkeypatch.setattr(evaluation, "_PATCH_VALUES", 50_000)
    sigma, seen = instants["sigma_y"], instants["visible"]
    with warnings.catch_warnings(action="ignore"):  # of cells that never have a fix
        expected = {
            "sigma_y": np.nanmedian(sigma, axis=0),
            "sigma_y, statistic: min": np.nanmin(sigma, axis=0),
            "sigma_y, statistic: max": np.nanmax(sigma, axis=0),
            "sigma_y, statistic: mean": np.nanmean(sigma, axis=0),
            "sigma_y, statistic: p90": np.nanpercentile(sigma, 90, axis=0),
            "sigma_y, statistic: availability": (sigma > 0).mean(axis=0),
            "sigma_y, statistic: availability, threshold: 500 m": (sigma <= 500).mean(axis=0),
            "visible, statistic: availability, threshold: 3": (seen >= 3).mean(axis=0),
            "sigma_y, statistic: max_gap": np.apply_along_axis(longest_wait, 0, sigma > 0),
            "sigma_y, statistic: max_gap, threshold: 500 m": np.apply_along_axis(
                longest_wait, 0, sigma <= 500
            ),
            "visible, statistic: mean": seen.mean(axis=0),
            "dominant_error": np.apply_along_axis(most_frequent, 0, instants["dominant_error"]),
        }
    maps = ", ".join(f"{{name: m{i}, quantity: {each}}}" for i, each in enumerate(expected))
    run("export", DAY, *SPAN, *GRID, "--set", f"maps=[{maps}]", "-o", "a.nc")
    with xarray.open_dataset("a.nc") as dataset:
        for index, (what, values) in enumerate(expected.items()):
            assert np.nanmax(values) > np.nanmin(values), what
            np.testing.assert_allclose(dataset[f"m{index}"], values, rtol=1e-7, err_msg=what)


def test_point_lists_windows_and_writes_the_series(instants):
    sigma = instants["sigma_y"][:, 17, 20]
    found = run_json("point", DAY, *SPAN, "--lat", 80, "--lon", 20, "-o", "series.csv")
    runs = [list(steps) for fix, steps in groupby(range(121), lambda k: sigma[k] > 0) if fix]
    assert len(runs) > 1
    assert [
        [datetime.fromisoformat(w[end]) for end in ("start", "stop")] for w in found["windows"]
    ] == [[TIMES[steps[0]], TIMES[steps[-1]]] for steps in runs]
    assert (found["availability"], found["max_gap"]) == (
        (sigma > 0).mean(),
        longest_wait(sigma > 0),
    )
    rows = rows_of(Path("series.csv").read_text())
    assert [datetime.fromisoformat(row["time"]) for row in rows] == TIMES
    np.testing.assert_allclose([float(row["sigma_y"] or "nan") for row in rows], sigma, rtol=1e-9)
    [site] = run_json("point", DAY, *SPAN, "--points", "-", stdin="lat,lon\n80,20")
    assert site["sigma_y_median"] == pytest.approx(np.nanmedian(sigma))


@pytest.mark.parametrize("lat", [50, -89])
def test_the_series_is_plotted_with_or_without_a_fix(lat):
    run("point", MOLNIYA, "--lat", lat, "--lon", 10, "-o", "series.svg")
    assert ("A fix at 0% of the steps" in Path("series.svg").read_text()) == (lat < 0)


def test_evaluate_needs_an_instant():
    with pytest.raises(tdoamap.InputError, match="time="):
        tdoamap.evaluate(tdoamap.load(DAY), 0, 0)


def test_a_spans_default_maps_include_availability_and_say_what_they_are_over():
    run("contour", MOLNIYA, *GRID, "--set", "maps=", "--format", "svg")
    assert list(summary_of("outputs/molniya")["maps"]) == ["sigma_y_median", "sigma_y_availability"]
    figure = Path("outputs/molniya/sigma_y_median.svg").read_text()
    for words in ("those of the 721 steps", "ground track", "24 h from 2026-01-01 00:00 UTC"):
        assert words in figure


def test_an_animation_keeps_one_colour_scale():
    run("contour", MOLNIYA, *GRID, "--set", "maps=[sigma_y]", "--animate", "--frames", 4)
    with Image.open("outputs/molniya/sigma_y.gif") as gif:
        frames = [np.array(each.convert("RGB")) for each in ImageSequence.Iterator(gif)]
    assert len({each.tobytes() for each in frames}) == len(frames) == 4
    # The colour bar is the lowest row that holds the scale's first colour.
    bars = [
        each[np.flatnonzero((each == (253, 231, 37)).all(axis=2).any(axis=1))[-1]]
        for each in frames
    ]
    assert all(np.abs(bar.astype(int) - bars[0]).max() < 12 for bar in bars)
    assert "--animate needs time" in run("contour", example("geo"), "--animate", status=2).stderr


def test_memory_does_not_grow_with_cells_times_steps(monkeypatch):
    monkeypatch.setattr(evaluation, "_PATCH_VALUES", 100_000)
    monkeypatch.setattr("tdoamap.sweep.task.keep_freed_memory", lambda: None)
    peaks = []
    for step in (10, 2.5):
        scenario = loading.load(MOLNIYA, [f"grid.step={step}", "horizon=false"])
        tracemalloc.start()
        evaluation.gather(
            evaluation.on_grid(scenario, [Measure("sigma_y", "p95")], grid_of(scenario))
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("step", ["1 min", "10 min"])
def test_the_fitted_grid_of_a_long_span_holds_every_pass(step):
    """At 200 evenly spaced times, these satellites would always be near the equator."""
    sets = [
        tle(f"9000{i}", motion=199 / 14, anomaly=90 + i, node=i % 2, drag=" 00000+0")
        for i in range(3)
    ]
    time = {"start": EPOCH, "duration": "14 days", "step": step}
    grid = grid_of(load({"satellites": [{"orbit": {"tle": each}} for each in sets], "time": time}))
    assert grid.lon == (-180, 180)
    assert 70 < grid.lat[1] < 90


def test_a_statistic_can_be_asked_for_by_options():
    quick = ("--set", "grid={lat: [40, 60], lon: [0, 20], step: 10}", "--set", "time.step=1 h")
    typed = "maps=[{quantity: cep95, statistic: availability, threshold: 2 km}]"
    options = ("--quantity", "cep95", "--threshold", "2km")
    run("export", example("molniya"), *quick, *options, "-o", "options.csv")
    run("export", example("molniya"), *quick, "--set", typed, "-o", "typed.csv")
    rows = rows_of(Path("options.csv").read_text())
    assert rows == rows_of(Path("typed.csv").read_text())
    assert 0 < float(rows[0]["cep95_availability"]) < 1


def test_sites_over_a_span_are_the_same_with_jobs():
    write("lat,lon\n" + "".join(f"{40 + k / 100},{k / 50}\n" for k in range(1200)), "sites.csv")
    line = ("point", example("molniya"), "--points", "sites.csv")
    alone = run(*line).stdout
    assert len(rows_of(alone)) == 1200 and run(*line, "--jobs", 2).stdout == alone
