"""A row of `trade` is what its label says, and what `assess` would give."""

import pytest

from tdoamap.reading.values import ranges
from tdoamap.scenario.loading import Draft
from tdoamap.studies.design import trade
from tdoamap.studies.design.variants import Design
from tests.support.helpers import example, rows_of, run, run_json, write

FORMATION, WALKER = example("formation"), example("walker")
A, B = "2026-03-20T00:00:00Z", "2026-03-20T00:01:00Z"
SMALL = ("--set", "requirements.0.region={lat: 52, lon: 19}")


def varying(*varied):
    return [word for each in varied for word in ("--vary", each)]


@pytest.mark.parametrize(
    ("path", "first", "second"),
    [
        (FORMATION, "gap=1km,2km", "parameters.gap=3km"),
        (FORMATION, "parameters.Gap=1km,2km", "gap=3km"),
        (FORMATION, "gap=1km,2km", "parameters={gap: 3km, height: 500km}"),
        (FORMATION, "height=500km,600km", "satellites.Lead.orbit.altitude=700km"),
        (FORMATION, "satellites.Tail.clock_sigma=1ns,2ns", "receivers[1].clock-sigma=3ns"),
        (FORMATION, "satellites.Tail.clock_sigma=1ns,2ns", "satellites.*.clock_sigma=3ns"),
        (FORMATION, "requirements.0.max=1km,2km", "requirements.accuracy.max=3km"),
        (FORMATION, f"time={A},{B}", f"time.start={B}"),
        (FORMATION, f"time.start={A},{B}", f"time={B}"),
        (FORMATION, "grid={lat: [50, 52]},{lat: [50, 52], step: 1}", "grid.step=2"),
        (WALKER, "satellites.M-1-1.clock_sigma=1us,2us", "satellites.M.clock_sigma=3us"),
        (WALKER, "satellites.M-1-1.clock_sigma=1us,2us", "satellites.m-1-1.clock-sigma=3us"),
    ],
)
def test_a_value_that_a_later_vary_replaces_is_refused(path, first, second):
    said = run("trade", path, *varying(first, second), status=2).stderr
    assert f"--vary {first.split('=')[0]}: --vary {second.split('=')[0]} takes its place" in said


@pytest.mark.parametrize(
    "varied",
    [f"time={A},{B}", "time.step=1min,2min", f"when={A},{B}", "requirements.0.statistic=max"],
)
def test_a_value_that_time_replaces_is_refused(varied):
    text = WALKER.read_text().replace("start: 2026-03-20", "start: $when")
    path = write(text.replace("mask: 20}", "mask: 20, when: 2026-03-20}"))
    result = run("trade", path, "--vary", varied, "--time", B, status=2)
    assert "--time takes its place" in result.stderr


@pytest.mark.parametrize(
    ("path", "varied"),
    [
        (FORMATION, ["satellites.*.clock_sigma=1ns", "satellites.Tail.clock_sigma=3ns"]),
        (FORMATION, ["gap=100km", "satellites.Tail.orbit.along=-80km"]),
        (FORMATION, ["grid={lat: [50, 52], lon: [1, 2]}", "grid.step=2"]),
        (WALKER, ["satellites.M.clock_sigma=1us", "satellites.M-1-1.clock_sigma=3us"]),
        (WALKER, ["satellites.M-1-2.clock_sigma=1us", "satellites.M-1-1.clock_sigma=3us"]),
    ],
)
def test_values_that_are_all_used_are_not_refused(path, varied):
    [row] = run_json("trade", path, *SMALL, *varying(*varied))
    sets = [word for each in varied for word in ("--set", each)]
    [alone] = run_json("assess", path, *SMALL, *sets, status=int(not row["passed"]))
    assert row["requirements"] == alone["requirements"]


def test_a_set_that_vary_replaces_is_neither_used_nor_shown():
    vary = varying("gap=100km,200km")
    plain = run_json("trade", FORMATION, *SMALL, *vary)
    assert run_json("trade", FORMATION, *SMALL, *vary, "--set", "parameters.gap=9km") == plain
    design = Design(Draft.read(FORMATION), ["parameters.gap=9km", "height=600km"])
    start = trade.common_start(design, [ranges.choices("gap=100km,200km")])
    assert start.changes == ("height = 600km",)


@pytest.mark.parametrize("ends", [f"{A}..{B}", "2026/03/20 .. 20 Mar 2026 01:01+01:00"])
def test_a_range_of_times(ends):
    rows = run_json("trade", FORMATION, *SMALL, "--vary", f"time={ends}/3")
    assert [row["values"]["time"] for row in rows] == [A, "2026-03-20T00:00:30Z", B]
    [last] = run_json("assess", FORMATION, *SMALL, "--time", B, status=int(not rows[2]["passed"]))
    assert rows[2]["requirements"] == last["requirements"]


@pytest.mark.parametrize(
    ("command", "varied", "message"),
    [
        ("trade", "timing_sigma=10ns,0,30m", "a column has one unit"),
        ("trade", "signal.eirp=1W,30dBm", "a column has one unit"),
        ("trade", "pattern=18/3/1..24/3/1/3", '"18/3/1" is not a number'),
        ("trade", f"time={A}..2026-13-01/3", "is not a time"),
        ("trade", f"time={A}..6h/3", '"6h" is not a time'),
        ("trade", f"time={A}..2026-03-20/3", "the same"),
        ("optimize", f"time={A}..{B}", "use trade"),
    ],
)
def test_values_that_make_no_column(command, varied, message):
    assert message in run(command, FORMATION, "--vary", varied, status=2).stderr


@pytest.mark.parametrize(("step", "pattern"), [(6, "18/3/1"), (4, "15/3/1")])
def test_the_share_is_within_a_point_of_assess(step, pattern):
    sets = ("--set", f"grid.step={step}", "--set", "time.step=30min")
    [row] = run_json("trade", WALKER, *sets, "--vary", f"pattern={pattern}")
    [full] = run_json("assess", WALKER, *sets, "--set", f"pattern={pattern}", status=1)
    share = full["requirements"][0]["share"]
    assert row["requirements"][0]["share"] == pytest.approx(share, abs=0.01)


def test_a_varied_step_is_the_step_used(monkeypatch):
    monkeypatch.setattr(trade, "settled", pytest.fail)
    assert len(run_json("trade", WALKER, "--set", "time.step=1h", "--vary", "grid.step=20,30")) == 2


def test_ctrl_c_gives_the_finished_rows(monkeypatch, tmp_path):
    arguments = ("trade", FORMATION, *SMALL, "--vary", "gap=100km..400km/4")
    whole, settled = rows_of(run(*arguments).stdout), trade.settled

    def until_the_third(scenario, requirement):
        if scenario.parameters["gap"] == "300 km":
            raise SystemExit(130)  # as the process's handler of the signal does
        return settled(scenario, requirement)

    monkeypatch.setattr(trade, "settled", until_the_third)
    result = run(*arguments, "-o", tmp_path / "chart.png", status=130)
    assert rows_of(result.stdout) == whole[:2]
    assert "stopped after 2 of 4 designs" in result.stderr
    assert not (tmp_path / "chart.png").exists()
