"""`contour`: its files, batches and `--check`."""

import json
import os
import shutil
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

import tdoamap
from tdoamap.sweep import survey
from tests.support.helpers import (
    COARSE,
    ONE_MAP,
    PAPER,
    ROOT,
    THREE,
    contents,
    example,
    load,
    process,
    reference,
    run,
    summary_of,
    write,
)

SMALL = THREE + "grid: {lat: [-30, 90], lon: [-90, 90], step: 5}\n"


def test_the_summary_and_what_is_printed():
    printed = run(
        "contour", PAPER, "--set", "grid={lat: [-30, 90], lon: [-90, 90], step: 0.5}"
    ).stdout
    summary = summary_of("outputs/paper")
    assert summary["format"] == 1
    assert list(summary["maps"]) == ["sigma_y", "height_error", "linearity_radius"]
    least = pytest.approx(reference("paper", 29.5, 0)["sigma_y"], rel=1e-6)
    assert summary["maps"]["sigma_y"]["min"] == {"value": least, "lat": 29.5, "lon": 0}
    assert "outputs/paper/sigma_y.png  min 1.067 km, max " in printed
    assert sorted(contents("outputs/paper")) == sorted(
        ["summary.json", "index.html", *(f"{name}.png" for name in summary["maps"])]
    )


@pytest.mark.parametrize("kept", [2001, 90])
def test_coverage_and_median_are_weighted_by_area(kept, monkeypatch):
    """A ring of satellites close to the axis covers a polar cap, whose area is known."""
    monkeypatch.setattr(survey, "KEPT_SIDE", kept)
    ring = [{"position": {"lat": 89.99, "lon": lon, "alt": "6371 km"}} for lon in (0, 120, 240)]
    grid = {"lat": [-90, 90], "lon": [-180, 180], "step": 0.4}
    document = {"earth": "sphere", "satellites": ring, "timing_sigma": "1 m", "grid": grid}
    run("contour", write(document))
    figures = summary_of("outputs/s")["maps"]["sigma_y"]
    assert figures["coverage"] == pytest.approx(0.25, abs=0.003)
    halfway = tdoamap.evaluate(load(document), np.degrees(np.arcsin(0.75)), 0)["sigma_y"]
    assert figures["median"] == pytest.approx(halfway, rel=0.015 if kept > 1000 else 0.08)
    assert figures["min"]["lat"] == 90


def test_quantity_keeps_the_scenarios_own_map_or_makes_one():
    run(
        "contour",
        "-",
        *COARSE,
        "--quantity",
        "height_error",
        "--quantity",
        "CEP95",
        "-o",
        "to",
        stdin=example("paper").read_text(encoding="utf-8"),
    )
    assert list(summary_of("to/stdin")["maps"]) == ["fig3", "cep95"]


def test_a_bad_file_does_not_stop_the_others():
    paths = [
        write(SMALL, "a.yaml"),
        write("satellites: 3", "b.yaml"),
        "none.yaml",
        write(SMALL, "c.yaml"),
    ]
    errors = run("contour", *paths, "--jobs", 2, status=2).stderr
    assert "b.yaml:1: satellites" in errors and "none.yaml: cannot be read" in errors
    assert sorted(path.name for path in Path("outputs").iterdir()) == ["a", "c"]


def test_two_scenarios_with_one_destination_write_nothing():
    paths = [write(SMALL, name) for name in ("first.yaml", "x/a.yaml", "y/A.yml")]
    assert "would both write" in run("contour", *paths, status=2).stderr
    assert not Path("outputs").exists()


def test_nothing_is_deleted():
    write("mine", "outputs/s/notes.txt")
    run("contour", write(SMALL))
    run("contour", "s.yaml", "--quantity", "visible")
    assert {"notes.txt", "sigma_y.png", "visible.png"} < set(contents("outputs/s"))


def test_a_place_that_cannot_be_written_exits_1():
    write("a file", "outputs")
    assert "error: cannot write outputs" in run("contour", write(SMALL), status=1).stderr


@pytest.mark.long
def test_the_same_bytes_whatever_the_jobs_locale_or_matplotlibrc():
    arguments = (
        "contour",
        example("cluster"),
        write(SMALL),
        "--set",
        "grid.step=2",
        "--format",
        "png,svg,pdf",
    )
    run(*arguments, "-o", "a")
    write(
        "font.size: 20\nfont.family: serif\nlines.linewidth: 5\nsavefig.bbox: tight\n"
        "text.usetex: True\nfigure.facecolor: red\naxes.formatter.use_locale: True\nbackend: TkAgg",
        "matplotlibrc",
    )
    other = {"LC_ALL": "C", "PYTHONUTF8": "0", "TZ": "Asia/Tokyo", "SOURCE_DATE_EPOCH": "5"}
    process(*arguments, "-o", "b", "--jobs", 2, env=os.environ | other)
    assert len(contents("a")) == 13
    assert [name for name, data in contents("a").items() if contents("b")[name] != data] == []


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


def test_names_stay_text_and_inside_the_folder():
    names = ["$x_1$", "<b>&", "../up", "a#b?%20"]
    maps = [{"quantity": "sigma_y", "name": name, "title": name} for name in names]
    text = SMALL.replace("name: H", r"name: $\bad$") + f"name: <script>\nmaps: {json.dumps(maps)}"
    run("contour", write(text, "in/s.yaml"), "--format", "svg", "-o", "in/out")
    assert {Path(name).parent for name in contents(".")} == {Path("in"), Path("in/out/s")}
    page = Parsed("in/out/s/index.html")
    assert {"<script>", *names} <= set(page.text)
    assert page.tags.isdisjoint({"script", "b", "link"})
    files = {unquote(link) for link in page.links if not link.startswith("#")}
    assert files == set(contents("in/out/s")) - {"index.html"}
    for name, figures in summary_of("in/out/s")["maps"].items():
        drawn = ElementTree.parse(Path("in/out/s", figures["files"][0])).getroot()
        assert {name, r"$\bad$", "<script>"} <= set(drawn.itertext())


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawn")
    run("contour", PAPER, *ONE_MAP, "-o", folder)
    return folder


def edit_summary(key, factor):
    summary = summary_of("outputs/paper")
    summary["maps"]["sigma_y"][key] *= factor
    write(summary, "outputs/paper/summary.json")


PICTURE = Path("outputs/paper/sigma_y.png")
CHANGES = {
    "nothing": (None, "timing_sigma=0.03 km", ""),
    "rounding": (lambda: edit_summary("median", 1 + 1e-9), None, ""),
    "an input": (
        None,
        "timing_sigma=30.1 m",
        "summary.json: the inputs have changed: timing_sigma",
    ),
    "a title": (None, "maps.0.title=New", "sigma_y.png: made from other inputs"),
    "a figure": (
        lambda: edit_summary("median", 1.001),
        None,
        "sigma_y.png: the figures of sigma_y differ: median",
    ),
    "no picture": (PICTURE.unlink, None, "sigma_y.png: missing"),
    "half a picture": (lambda: os.truncate(PICTURE, 5000), None, "sigma_y.png: damaged"),
    "no folder": (lambda: shutil.rmtree("outputs"), None, "summary.json: missing"),
    "a bad summary": (lambda: write("[]", "outputs/paper/summary.json"), None, "cannot be read"),
}


@pytest.mark.parametrize("what", CHANGES)
def test_check(drawn, what):
    change, setting, complaint = CHANGES[what]
    shutil.copytree(drawn, "outputs")
    if change:
        change()
    before, more = contents("."), ["--set", setting] if setting else []
    result = run("contour", PAPER, *ONE_MAP, *more, "--check", status=int(bool(complaint)))
    assert (complaint or "up to date") in result.stdout
    assert contents(".") == before


def test_a_summary_of_format_1_still_opens():
    """The stored folder is never redrawn: it stands for what users have kept."""
    stored = ROOT / "tests/stored"
    path = write(summary_of(stored / "format-1")["scenario"], "format-1.yaml")
    assert "up to date" in run("contour", path, "-o", stored, "--check").stdout


def test_the_committed_maps_are_small():
    sizes = {path: path.stat().st_size for path in ROOT.glob("outputs/*/*.png")}
    gallery = (ROOT / "Makefile").read_text().split("GALLERY := ")[1].splitlines()[0]
    assert {path.parent.name for path in sizes} == set(gallery.split())
    assert max(sizes.values()) < 300_000


def test_the_mean_is_over_the_area_with_a_value():
    grid = "grid: {lat: [-30, 80], lon: [-90, 90], step: 5}"
    scenario = load(f"{THREE}earth: sphere\nmaps: [sigma_y]\n{grid}")
    printed = run("contour", "s.yaml", "--format", "svg").stdout
    lat, lon = np.arange(-30, 81, 5.0), np.arange(-90, 91, 5.0)
    values = np.ma.masked_invalid(tdoamap.evaluate(scenario, lat[:, None], lon)["sigma_y"])
    edges = np.radians(np.clip([lat - 2.5, lat + 2.5], -30, 80))
    area = np.outer(np.diff(np.sin(edges), axis=0), np.where(np.abs(lon) == 90, 0.5, 1))
    stored = summary_of("outputs/s")
    figures = stored["maps"]["sigma_y"]
    assert list(figures)[-3:] == ["mean", "limits", "outlines"]
    assert figures["mean"] == pytest.approx(np.ma.average(values, weights=area), 1e-3)
    assert f"mean {figures['mean']:.4g} m" in printed
    figures["mean"] *= 1.01
    write(stored, "outputs/s/summary.json")
    result = run("contour", "s.yaml", "--format", "svg", "--check", status=1)
    assert "differ: mean" in result.output
