"""`contour` in a folder that earlier runs have filled; and its --json and --time."""

import re
import shutil
import tracemalloc
from pathlib import Path

import pytest

import tdoamap
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.loading import load
from tdoamap.sweep import survey
from tests.support.helpers import (
    ROOT,
    THREE,
    contents,
    example,
    rows_of,
    run,
    run_json,
    summary_of,
    write,
)

TWO = THREE + (
    "grid: {lat: [0, 60], lon: [-30, 30], step: 10}\n"
    "maps: [{quantity: sigma_y, name: rms, unit: km}, cep50]\n"
)
EXTRA = ("--quantity", "cep95")
NOON = "2026-01-01T06:00:00Z"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    run("contour", write(TWO, folder / "s.yaml"), "-o", folder / "outputs")
    return folder


@pytest.fixture
def drawn(whole):
    shutil.copytree(whole, ".", dirs_exist_ok=True)


def contour(*arguments, status=0):
    return run("contour", "s.yaml", *arguments, status=status).stdout


def listed(folder="outputs/s"):
    """The pictures, on which the page and the summary must agree."""
    summary = summary_of(folder)
    assert [spec["name"] for spec in summary["scenario"]["maps"]] == list(summary["maps"])
    names = [name for figures in summary["maps"].values() for name in figures["files"]]
    page = Path(folder, "index.html").read_text(encoding="utf-8")
    assert re.findall(r'href="([^"]*\.(?:png|svg))"', page) == names
    return names


def test_a_partial_run_keeps_the_other_maps(drawn):
    before = summary_of("outputs/s")["maps"]
    assert "rms" not in contour(*EXTRA)
    assert listed() == ["rms.png", "cep50.png", "cep95.png"]
    assert summary_of("outputs/s")["maps"]["rms"] == before["rms"]
    for more in ((), EXTRA, ("--quantity", "cep50", *EXTRA)):
        contour(*more, "--check")
    assert "visible.png: missing" in contour("--quantity", "visible", "--check", status=1)
    contour("--quantity", "sigma_y", "--format", "svg")
    assert listed() == ["rms.svg", "rms.png", "cep50.png", "cep95.png"]
    contour("--check")


def test_the_order_of_the_runs_does_not_matter(drawn):
    contour(*EXTRA)
    contour(*EXTRA, "-o", "other")
    assert "rms.png: missing" in contour("--check", "-o", "other", status=1)
    contour("-o", "other")
    assert contents("other") == contents("outputs")


def test_maps_of_other_inputs_are_not_listed_until_they_are_current_again(drawn):
    before = summary_of("outputs/s")["maps"]
    contour(*EXTRA, "--set", "timing_sigma=1 us")
    assert listed() == ["cep95.png"]
    assert "cep95.png: made from other inputs" in contour(*EXTRA, "--check", status=1)
    contour("--quantity", "visible")
    assert listed() == ["rms.png", "cep50.png", "visible.png"]
    assert summary_of("outputs/s")["maps"]["rms"] == before["rms"]
    contour("--check")


def test_a_change_to_one_map_leaves_the_others_current(drawn):
    write(TWO.replace("unit: km", "unit: m"))
    contour("--quantity", "cep50", "--check")
    contour(*EXTRA)
    assert listed() == ["cep50.png", "cep95.png"]
    assert "rms.png: made from other inputs" in contour("--check", status=1)
    contour("--quantity", "sigma_y")
    assert listed() == ["rms.png", "cep50.png", "cep95.png"]
    contour("--check")


def test_a_picture_that_is_gone_or_damaged_is_not_listed(drawn):
    Path("outputs/s/rms.png").unlink()
    write("half", "outputs/s/cep50.png")
    contour(*EXTRA)
    assert listed() == ["cep95.png"]


def test_a_map_taken_out_of_the_scenario_goes(drawn):
    write(TWO.replace(", cep50", ""))
    assert "the inputs have changed: maps" in contour("--check", status=1)
    contour()
    assert listed() == ["rms.png"]


def test_a_map_whose_file_was_taken_is_stale():
    write(TWO.replace("name: rms", "name: cep95"))
    contour()
    contour(*EXTRA)
    assert summary_of("outputs/s")["maps"]["cep95"]["quantity"] == "cep95"
    contour(*EXTRA, "--check")
    assert "cep95.png: made from other inputs" in contour("--check", status=1)


def test_a_stored_folder_takes_a_partial_run():
    shutil.copytree(ROOT / "tests/stored/format-1", "outputs/s")
    write(summary_of("outputs/s")["scenario"])
    contour("--quantity", "visible")
    assert listed() == ["cep95_p90.png", "visible_median.png"]
    contour("--check")


def test_json(drawn):
    [result] = run_json("contour", "s.yaml", *EXTRA)
    assert result["files"] == [
        f"outputs/s/{n}" for n in ("cep95.png", "index.html", "summary.json")
    ]
    assert result["maps"] == {"cep95": summary_of(result["folder"])["maps"]["cep95"]}
    Path("outputs/s/rms.png").unlink()
    [result] = run_json("contour", "s.yaml", "--check", status=1)
    assert (result["up_to_date"], result["stale"]) == (False, {"outputs/s/rms.png": "missing"})


def test_passes_give_the_same_files(drawn, monkeypatch):
    monkeypatch.setattr(survey, "_PASS_VALUES", 1)
    contour("-o", "other")
    assert contents("other") == contents("outputs")


def test_the_memory_of_check_does_not_grow_with_the_maps(monkeypatch):
    monkeypatch.setattr(survey, "_PASS_VALUES", 1)
    few = ["sigma_y"]
    many = [*few, "cep50", "cep95", "visible", "azimuth", "sigma_y_timing", "dominant_error"]
    peaks = []
    for maps in (few, few, many):  # the first run imports
        write(THREE + f"grid: {{lat: [0, 60], lon: [-40, 40], step: 0.08}}\nmaps: {maps}")
        tracemalloc.start()
        contour("--check", status=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 751 * 1001 * 8


def test_time_maps_each_quantity_at_that_instant():
    path, grid = example("molniya"), "grid={lat: [40, 60], lon: [0, 20], step: 10}"
    expected = tdoamap.evaluate(tdoamap.load(path), [[40], [50], [60]], [0, 10, 20], time=NOON)
    [result] = run_json("contour", path, "--set", grid, "--time", NOON)
    assert list(result["maps"]) == ["sigma_y"]
    assert result["maps"]["sigma_y"]["min"]["value"] == pytest.approx(expected["sigma_y"].min())
    run("contour", path, "--set", grid, "--time", NOON, "--check")
    run("validate", write(summary_of("outputs/molniya")["scenario"]))
    run("export", path, "--set", grid, "--time", NOON, "-o", "a.csv")
    found = [float(row["sigma_y"]) for row in rows_of(Path("a.csv").read_text())]
    assert found == pytest.approx(expected["sigma_y"].ravel())
    compared = run_json("compare", path, path, "--set", grid, "--time", NOON)
    assert (compared["statistic"], compared["equal"]) == (None, pytest.approx(1))


def test_time_turns_a_requirement_on_a_statistic_into_one_on_its_quantity():
    setting = "requirements=[{quantity: cep95, statistic: p90, max: 5 km}]"
    [wanted] = at_instant(load(example("molniya"), [setting], 1.77e9)).requirements
    assert (wanted.name, wanted.measure.statistic, wanted.limit) == ("cep95 ≤ 5 km", None, 5000)
