"""`false_fix_risk` in the commands: where it is given, and that less of it is better."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tdoamap
from tdoamap.figures.contours.scale import scale_for, shown
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey
from tests.support.helpers import example, rows_of, run, run_json, summary_of, write

RISK = "false_fix_risk"
PLACE = ("--lat", 45, "--lon", 15)
SPAN = {"start": "2026-01-01", "duration": "2 min", "step": "1 min"}
EQUATOR = [(0, 0), (0, 10), (0, 20)]  # each place has an exact mirror
SPREAD = [(0, 0), (0, 30), (60, 15), (30, -20)]  # no mirror


def design(under, name="s.yaml", **keys):
    satellites = [
        {"name": f"S{k}", "position": {"lat": lat, "lon": lon, "alt": "35786 km"}}
        | {"clock_sigma": "150 m"}
        for k, (lat, lon) in enumerate(under)
    ]
    grid = {"lat": [40, 50], "lon": [10, 20], "step": 2}
    return write({"satellites": satellites, "grid": grid, **keys}, name)


def test_point_gives_the_mirror_last_and_in_words():
    found = run_json("point", design(EQUATOR), *PLACE, "--set", "earth=sphere")
    assert list(found)[-2:] == [RISK, "false_fix"]
    assert found[RISK] == pytest.approx(0.5, abs=1e-3)
    quarter_m = np.pi / 2 * 6371e3
    assert found["false_fix"] == pytest.approx({"lat": -45, "lon": 15, "distance": quarter_m}, 1e-4)
    assert "A false fix at 45°S 15°E" in run("point", "s.yaml", *PLACE).stdout


def test_point_without_a_fix_has_no_risk():
    found = run_json("point", design(EQUATOR), "--lat", 45, "--lon", 170)
    assert (found[RISK], found["false_fix"]) == (None, None)


def test_point_goes_without_it_past_the_limit_of_receivers():
    from tdoamap.solver.problem import RECEIVER_LIMIT

    path = design([(k % 20, k // 20) for k in range(RECEIVER_LIMIT + 1)])
    found = run_json("point", path, *PLACE)
    assert found["sigma_y"] > 0
    assert (found[RISK], found["false_fix"]) == (None, None)
    assert "past the limit" in run("point", path, *PLACE, "--set", "earth=sphere").stdout


def test_it_is_given_only_where_it_is_named():
    path, sites = design(EQUATOR), ("--points", write("name,lat,lon\nX,45,15\n", "sites.csv"))
    assert RISK not in tdoamap.evaluate(path, 45, 15)
    assert tdoamap.evaluate(path, 45, 15, [RISK])[RISK] == pytest.approx(0.5, abs=1e-3)
    for span, column in (({}, RISK), ({"time": SPAN}, f"{RISK}_median")):
        [usual] = rows_of(run("point", design(EQUATOR, **span), *sites).stdout)
        assert column not in usual
        for keys, more in (
            ({}, ["--quantity", RISK]),
            ({"maps": [RISK]}, []),
            ({"requirements": [{"quantity": RISK, "max": "1%"}]}, []),
        ):
            [row] = rows_of(run("point", design(EQUATOR, **span, **keys), *sites, *more).stdout)
            assert list(row) == [*usual, column]
            assert float(row[column]) == pytest.approx(0.5, abs=1e-3)


def test_a_threshold_over_a_span_is_an_upper_limit():
    assert f"{RISK}_median" not in run_json("point", design(EQUATOR, time=SPAN), *PLACE)
    asked = (*PLACE, "--quantity", RISK, "--threshold", "1%")
    assert run_json("point", "s.yaml", *asked, "-o", "series.svg")["availability"] == 0
    assert run_json("point", design(SPREAD, time=SPAN), *asked)["availability"] == 1


def test_no_risk_is_a_fix_and_beats_a_mirror():
    wanted = [{"quantity": RISK, "max": "1%", "region": {"lat": 45, "lon": 15}}]
    a, b = design(EQUATOR, "a.yaml", requirements=wanted), design(SPREAD, requirements=wanted)
    found = run_json("compare", a, b, "--quantity", RISK)
    assert (found["b_better"], found["only_a"]) == (pytest.approx(1), 0)
    [shared] = found["requirements"]
    assert (shared["a"]["passed"], shared["b"]["passed"]) == (False, True)


def test_a_trade_finds_the_beam_that_meets_a_limit_on_the_risk():
    wanted = [{"quantity": RISK, "max": "1%", "region": {"lat": 45, "lon": 15}}]
    beam = "--set=satellites.S0.beam={width: 30, lat: 45, lon: 15}"  # the Earth is 17° across
    varied = "--vary=satellites.S0.beam.width=6,40"
    rows = rows_of(run("trade", design(EQUATOR, requirements=wanted), beam, varied).stdout)
    assert [row["passed"] for row in rows] == ["true", "false"]
    risks = [float(row[f"{RISK} ≤ 1%: value"]) for row in rows]
    assert risks == pytest.approx([0, 0.5], abs=1e-3)


def test_an_export_has_the_risk_of_each_node():
    run("export", design(EQUATOR, maps=[RISK]), "-o", "risk.csv")
    risks = [float(row[RISK]) for row in rows_of(Path("risk.csv").read_text(encoding="utf-8"))]
    assert risks == pytest.approx([0.5] * 36, abs=1e-3)


def test_exact_mirrors_tie():
    path = design(EQUATOR)
    found = run_json("compare", path, path, "--quantity", RISK, "--set-b", "timing_sigma=1us")
    assert found["equal"] == pytest.approx(1)


def test_a_map_of_no_risk_is_not_blank():
    result = run("contour", design(SPREAD, maps=[RISK]), "-o", "out")
    assert "no fix" not in result.stderr
    figures = summary_of("out/s")["maps"][RISK]
    assert (figures["coverage"], figures["max"]["value"]) == (1, pytest.approx(0, abs=1e-9))


def test_between_its_nodes_a_map_jumps_and_ends_where_receivers_are_lost():
    grid = {"lat": [40, 50], "lon": [60, 100], "step": 5}
    scenario = tdoamap.load(design([(0, 0), (0.002, 10), (-0.001, 20), (0, 32)], grid=grid))
    [field] = survey(scenario, [Measure(RISK)], grid_of(scenario))
    lat, lon = np.full(100, 45.0), np.linspace(60, 100, 100)
    exact = tdoamap.evaluate(scenario, lat, lon, [RISK])[RISK]
    assert 0 < np.isnan(exact).sum() < 100
    has_mirror = exact != 0  # a sliver in which the mirror is out of view falls between the nodes
    assert np.nanmax(exact) - np.nanmin(exact[has_mirror]) > 0.3
    np.testing.assert_allclose(field.at(lat, lon)[has_mirror], exact[has_mirror], atol=0.02)


@pytest.mark.parametrize(("risk", "band"), [(0, 0), (1e-200, 0), (0.5, -1)])
def test_a_uniform_risk_has_the_colour_of_its_size(risk, band):
    values = shown(Measure(RISK), np.full((3, 3), risk))
    scale = scale_for(MapSpec(RISK, Measure(RISK)), values, np.ones((3, 3)))
    assert (scale.class_of(values) == range(len(scale.colours))[band]).all()
    assert scale.colours[0] == "#fde725"  # the bright end of viridis, as for a small error


def test_the_table_of_quantities_does_not_import_the_solver():
    code = "import sys, tdoamap.quantities; sys.exit('tdoamap.solver' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_vanishing_risk_is_not_printed_with_its_digits():
    place = "point", example("beacon"), "--lat", 45, "--lon", 20
    assert 0 < run_json(*place)["false_fix_risk"] < 1e-20
    assert "nearly 0%" in run(*place).stdout
