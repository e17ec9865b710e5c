"""What `trade -o` draws, read from the figure's own artists."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from tdoamap.figures.charts.plain_axes import label_logarithms
from tdoamap.figures.page.page import Page
from tests.support.helpers import THREE, run, run_json, write

BOX = "region: {lat: [49, 55], lon: [14, 24]}"
GOOD = f"{{name: good, quantity: sigma_y, max: 2 km, {BOX}}}"
GEO = THREE + f"requirements: [{GOOD}]\n"


@pytest.fixture
def drawn(monkeypatch):
    """The rows, the axes and the SVG's texts of a trade."""
    pages, save = [], Page.save
    monkeypatch.setattr(Page, "save", lambda page, kind: pages.append(page) or save(page, kind))

    def draw(*varied, text=GEO):
        arguments = [part for each in varied for part in ("--vary", each)]
        rows = run_json("trade", write(text), *arguments, "-o", "t.svg")
        texts = re.findall(r">([^<>]+)</text>", Path("t.svg").read_text(encoding="utf-8"))
        return rows, pages[-1].figure.axes, texts

    return draw


def test_a_line_has_the_values_in_the_typed_unit_and_in_order(drawn):
    rows, [axes], texts = drawn("timing_sigma=3us,10ns,0.1us")
    line, failing, passing, limit = axes.lines
    values_km = [rows[at]["requirements"][0]["value"] / 1000 for at in (1, 2, 0)]
    assert line.get_xydata() == pytest.approx(np.c_[[0.01, 0.1, 3], values_km])
    assert [row["passed"] for row in rows] == [False, True, True]
    assert failing.get_xdata() == pytest.approx([3])
    assert passing.get_xdata() == pytest.approx([0.01, 0.1])
    assert list(limit.get_ydata()) == [2, 2]
    assert {"timing_sigma (us)", "2 of 3 designs pass"} <= set(texts)
    assert axes.get_ylabel() == r"σ$_\mathregular{y}$ (km)"


@pytest.mark.parametrize("flip", [1, -1])
def test_a_family_has_a_line_for_each_value_of_the_shorter_key(drawn, flip):
    rows, [axes], texts = drawn(*["earth=sphere,wgs84", "timing_sigma=1us..3us/3"][::flip])
    for line, earth in zip(axes.lines[:6:3], ("sphere", "wgs84"), strict=True):
        own = [row["requirements"][0]["value"] for row in rows if row["values"]["earth"] == earth]
        assert line.get_ydata() * 1000 == pytest.approx(own)
        assert f"earth = {earth}" in texts


def test_cells_mark_the_designs_that_pass_and_those_without_a_value(drawn):
    text = GEO.replace(BOX, "region: {lat: [50, 50.1], lon: [14, 14.1]}") + "grid: {step: 0.1}"
    rows, [axes], texts = drawn("min_elevation=0..120/7", "timing_sigma=0.1us..4us/8", text=text)
    marked = {line.get_marker(): set(map(tuple, line.get_xydata())) for line in axes.lines}
    expected = {"o": set(), "x": set(), "_": set()}
    for at, row in enumerate(rows):
        if row["passed"] or "reason" in row or row["requirements"][0]["value"] is None:
            expected["o" if row["passed"] else "x" if "reason" in row else "_"].add(
                (at % 8, at // 8)
            )
    assert marked == expected
    assert all(expected.values())
    assert "invalid design" in texts


def test_a_varied_limit_is_drawn_as_a_margin(drawn):
    text = GEO.replace("name: good, ", "")
    rows, [axes], texts = drawn("requirements.0.max=1km,5km", text=text)
    assert axes.lines[0].get_ydata() == pytest.approx(
        [r["requirements"][0]["margin"] for r in rows]
    )
    assert any(each.startswith("Requirement 1, over 100%") for each in texts)


def test_the_caption_has_what_all_designs_share_and_no_varied_value_as_if_it_were(drawn):
    text = """
        satellites:
          - {name: A, position: {lat: 50, lon: 15, alt: 600 km}, clock_sigma: 7 ns}
          - {name: B, position: {lat: 54, lon: 20, alt: 600 km}, clock_sigma: 7 ns}
          - {name: C, position: {lat: 49, lon: 24, alt: 600 km}, clock_sigma: 7 ns}
          - {name: D, position: {lat: 52, lon: 19, alt: 600 km}, clock_sigma: 7 ns}
        timing_sigma: 77 ns
        failures: 1
        time: {start: 2026-01-01, duration: 1 h, step: 1 h}
        requirements:
          - {name: up, quantity: sigma_y, statistic: availability, threshold: 3 km, min: 90%,
             region: {lat: 51, lon: 20}}
    """
    words = " ".join(drawn("timing_sigma=10ns,20ns", text=text)[2])
    assert "up: availability of a fix with σ y ≤ 3 km." in words
    assert "One receiver is assumed lost" in words and "Clock error 7 ns." in words
    assert "Timing error" not in words
    words = " ".join(drawn("satellites.A.clock_sigma=1ns,2ns", "failures=1,0", text=text)[2])
    assert "Timing error 77 ns per pair." in words and "assumed lost" not in words
    assert "= 1ns and failures = 1: Clock error 1 ns for A; 7 ns for B, C, D." in words


def test_words_stay_text_and_panels_are_bounded(drawn):
    text = THREE + f"requirements: [{', '.join([GOOD.replace('good', 'a $x^2$')] * 5)}]"
    _, axes, texts = drawn(r"name=$\frac$,b", text=text)
    assert len(axes) == 4
    assert r"$\frac$" in texts
    assert any(each.startswith("a $x^2$, over") for each in texts)
    assert "Of 5 requirements" in " ".join(texts)


@pytest.mark.parametrize("varied", ["min_elevation=88,89", "min_elevation=89"])
def test_no_design_has_a_value(drawn, varied):
    assert "no value: too little has a fix" in drawn(varied)[2]


def test_three_keys_are_refused_before_the_scenario_is_read():
    keys = [part for key in "abc" for part in ("--vary", f"{key}=1,2")]
    result = run("trade", "absent.yaml", *keys, "-o", "t.png", status=2)
    assert "one key or two" in result.stderr


def test_a_logarithmic_axis_of_one_decade_is_labelled_near_both_ends():
    axes = Figure().add_subplot(yscale="log", ylim=(201, 2600))
    label_logarithms(axes.yaxis)
    assert [tick for tick in axes.get_yticks() if 201 < tick < 2600] == [300, 500, 1000, 2000]
