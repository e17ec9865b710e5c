"""The page around a map: its size, its type, its colours and its words."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image

from tdoamap.figures.contours.colour_bar import colour_bar
from tdoamap.figures.contours.scale import scale_for
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import house_style
from tdoamap.scenario import loading, resolved
from tdoamap.scenario.parts.figure import Figure
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tests.support.helpers import example, load, refusal, run, summary_of, write

PLACES = [(50, 15), (54, 20), (49, 24), (52, 19)]
BASE = {
    "name": "Net $x^2$",
    "satellites": [{"position": {"lat": a, "lon": b, "alt": "600 km"}} for a, b in PLACES],
    "timing_sigma": "50 ns",
    "grid": {"lat": [45, 58], "lon": [10, 30], "step": 1},
    "maps": ["sigma_y"],
    "requirements": [{"quantity": "sigma_y", "max": "77 m"}],
}
COLUMN = {"width": "8.8 cm", "title": False}
SPAN = ["--set", "time={start: 2026-01-01, duration: 2 h, step: 1 h}"]
TWO_KEYS = ["--vary", "timing_sigma=5ns..50ns/3", "--vary", "emitter_altitude=0m..7km/8"]
COMMANDS = {
    "compare": ["compare", "s.yaml", "s.yaml", "--set-b", "satellites.0.position.lat=47"],
    "point": ["point", "s.yaml", "--lat", "51", "--lon", "20", *SPAN],
    "simulate": ["simulate", "s.yaml", "--lat", "51", "--lon", "20", "--trials", "50"],
    "trade": ["trade", "s.yaml", "--vary", "timing_sigma=5ns..50ns/3"],
    "cells": ["trade", "s.yaml", *TWO_KEYS],
}


def opened(path):
    return Image.open(io.BytesIO(Path(path).read_bytes()))


def is_grey(path):
    return not np.ptp(np.array(opened(path).convert("RGB")), axis=2).any()


def caption(document, *settings):
    return captions.inputs(loading.load(write(document), settings), Measure("total_error"))


@pytest.mark.parametrize(
    ("width", "points"),
    [("8.8 cm", 249.449), ("120mm", 340.157), ("3.5 in", 252), ("300 pt", 300)],
)
def test_every_format_has_the_width_asked_for(width, points):
    write({**BASE, "figure": {"width": width, "dpi": 150}})
    run("contour", "s.yaml", "--format", "png,svg,pdf")
    stem = Path("outputs/s/sigma_y")
    image, svg = opened(stem.with_suffix(".png")), stem.with_suffix(".svg").read_text("utf-8")
    assert image.width == round(points / 72 * 150)
    assert image.info["dpi"] == pytest.approx((150, 150), abs=0.02)
    box = re.search(rb"MediaBox \[ 0 0 ([\d.]+)", stem.with_suffix(".pdf").read_bytes())
    widths = [float(box[1]), float(re.search(r'width="([\d.]+)pt"', svg)[1])]
    assert widths == pytest.approx([points, points], abs=1e-3)
    assert min(map(float, re.findall(r"font(?:-size)?: (?:\w+ )*([\d.]+)px", svg))) >= 6.5
    assert "Net $x^2$" in svg


@pytest.mark.parametrize("command", COMMANDS)
def test_other_figures_fit_a_column_and_lines_have_no_colour(command, monkeypatch):
    pages, save = [], Page.save
    monkeypatch.setattr(Page, "save", lambda page, *a: pages.append(page) or save(page, *a))
    write({**BASE, "style": "lines", "figure": COLUMN})
    run(*COMMANDS[command], "-o", "f.png")
    assert opened("f.png").width == 1039
    assert is_grey("f.png")
    figure = pages[0].figure
    with house_style([]):
        drawn = figure.get_tightbbox()
    assert -0.01 < drawn.x0 < drawn.x1 < 8.8 / 2.54 + 0.01
    assert -0.01 < drawn.y0 < drawn.y1 < figure.get_figheight() + 0.01
    assert not any("Net" in each.get_text() for each in figure.texts)


def test_maps_and_animations_in_lines_have_no_colour():
    looks = ["style=lines", "figure={width: 8.8 cm, dpi: 100}", "grid.step=6", "time.step=12h"]
    looks.append("maps=[sigma_y, dominant_error]")
    run("contour", example("molniya"), "--animate", *(a for s in looks for a in ("--set", s)))
    pictures = [p for p in Path("outputs/molniya").iterdir() if p.suffix in (".png", ".gif")]
    assert len(pictures) == 4
    assert all(map(is_grey, pictures))
    assert {opened(each).width for each in pictures} == {346}


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        ({"width": 8.8}, "cm, mm, in, pt"),
        ({"width": "8.8 mm"}, "from 5 to 120 cm"),
        ({"width": "100 cm", "dpi": 600}, "23,622 pixels"),
        ({"width": "6 cm", "font_size": 20}, "7 pt or less"),
        ({"dpi": 0}, "from 50 to 1200"),
        ({"colormap": "virdis"}, 'did you mean "viridis"'),
        ({"overlays": ["none.geojson"]}, "none.geojson"),
    ],
)
def test_a_bad_figure_is_refused(figure, words):
    assert words in refusal({**BASE, "figure": figure})


def test_a_colormap_runs_from_low_to_high():
    scenario, values = load({**BASE, "figure": {"colormap": "MAGMA"}}), np.linspace(10, 100, 99)
    scale = scale_for(scenario.maps[0], values, np.ones(99), scenario=scenario)
    table = ["#{:02x}{:02x}{:02x}".format(*(round(255 * c) for c in rgb))
             for rgb in colormaps["magma"].colors]  # fmt: skip
    places = [table.index(each) for each in scale.colours]
    assert places == sorted(places)
    assert places[-1] - places[0] > 200


def test_the_resolved_scenario_has_a_figure_only_if_one_is_given():
    assert "figure" not in resolved.document(load(BASE))
    write('{"type": "Point", "coordinates": [20, 51]}', "site.geojson")
    document = resolved.document(load({**BASE, "figure": {**COLUMN, "overlays": "site.geojson"}}))
    Path("site.geojson").unlink()
    assert resolved.document(load(document)) == document


def test_check_notices_the_figure_and_a_limit_but_not_how_a_value_was_given():
    run("contour", write(BASE), "--set", "timing_sigma=60ns")
    for change, status in [
        ({}, 0),
        ({"figure": COLUMN}, 1),
        ({"requirements": [{"quantity": "sigma_y", "max": "78 m"}]}, 1),
        ({"requirements": [*BASE["requirements"], {"quantity": "cep95", "max": "1 km"}]}, 0),
    ]:
        write({**BASE, "timing_sigma": "0.06 us", **change})
        run("contour", "s.yaml", "--check", status=status)
    run("contour", write(summary_of(Path("outputs/s"))["scenario"]), "--check")


def test_exported_contours_have_the_requirements_limit():
    run("export", write(BASE), "-o", "bands.geojson")
    features = json.loads(Path("bands.geojson").read_text("utf-8"))["features"]
    assert sum(77 in each["properties"].values() for each in features) == 2


def test_a_caption_keeps_units_and_says_what_was_set():
    satellites = [{**each, "position_sigma": "30 ft"} for each in BASE["satellites"]]
    document = {**BASE, "satellites": satellites, "carrier": "14250 MHz"}
    text = caption(document, "frequency_sigma=2 mHz", "figure.dpi=100")
    assert "Timing error 50 ns per pair" in text
    assert "Frequency error 2 mHz per pair" in text
    assert "Position error 30 ft" in text
    assert text.endswith("Changed: frequency_sigma = 2 mHz.")
    assert "Changed" not in caption(document)


def test_a_caption_tells_of_the_ground():
    text = caption({**BASE, "terrain": "200 m", "refraction": "4/3", "emitter_agl": "6 ft"})
    assert "level ground at 200 m; refraction 4/3; emitter 6 ft above the ground" in text


@pytest.mark.parametrize(
    ("measure", "most", "pointed"),
    [(Measure("sigma_y", "availability"), 1.0, False), (Measure("sigma_y"), 900.0, True)],
)
def test_the_colour_bar_has_words_and_no_arrow_past_all(measure, most, pointed):
    scale = scale_for(MapSpec("m", measure), np.linspace(0.1, 1, 99) * most, np.ones(99))
    with house_style([]):
        page = Page(Figure())
        colour_bar(page, scale, captions.label(measure, scale.unit))
    assert (len(set(page.figure.artists[-1].get_xy()[:, 0])) == 3) == pointed
    texts = [each.get_text() for each in page.figure.texts]
    wanted = ["RMS location error, σ", "y", "(m)"] if pointed else ["Availability of a fix (%)"]
    assert texts[-len(wanted) :] == wanted
