"""What `point -o` draws: the ellipses at an instant, and the plot over a span."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from pyproj import Geod
from scipy.stats import chi2

import tdoamap
from tdoamap.figures.charts.series import Plot
from tdoamap.figures.charts.time_axis import clock_axis
from tdoamap.figures.maps import ellipse_map
from tdoamap.figures.page.typeface import house_style
from tdoamap.scenario import loading
from tdoamap.scenario.parts.measure import Measure
from tdoamap.studies.point.one_place import Series, Site
from tests.support.helpers import PAPER, example, run

COLUMN = ["--set", "figure={width: 8.8 cm, title: false}", "--set", "style=lines"]


@pytest.mark.parametrize(
    ("sigma", "lat"), [("1 m", 52), ("30 km", 52), ("300 km", 40), ("1 km", 80)]
)
def test_the_ellipses_have_their_size_and_direction_on_the_ground(sigma, lat):
    scenario = loading.load(PAPER, [f"timing_sigma={sigma}"])
    values = tdoamap.evaluate(scenario, lat, 20)
    with house_style([]):
        canvas = ellipse_map.draw(Site(scenario, lat, 20))
    for share in (50, 95):
        [line] = canvas.page.figure.findobj(lambda a, gid=f"ellipse-{share}": a.get_gid() == gid)
        points = line.get_xydata()[:-1]
        assert canvas.view.contains(points).all()
        lons, lats = canvas.view.unproject(points)
        azimuth, _, metres = Geod(a=6371e3, f=0).inv(0 * lons + 20, 0 * lats + lat, lons, lats)
        times = np.sqrt(chi2.ppf(share / 100, 2))
        assert metres.max() == pytest.approx(times * values["semi_major"], rel=2e-3)
        assert metres.min() == pytest.approx(times * values["semi_minor"], rel=2e-3)
        assert azimuth[metres.argmax()] % 180 == pytest.approx(values["azimuth"], abs=0.1)


@pytest.mark.parametrize(
    ("lat", "more", "said"),
    [(-60, [], "there is no fix"), (52, ["--set", "timing_sigma=1 s"], "a map shows 8")],
)
def test_an_ellipse_that_cannot_be_drawn_says_why(lat, more, said):
    result = run("point", PAPER, "--lat", lat, "--lon", 20, "-o", "e.png", *more, status=2)
    assert said in result.stderr
    assert not Path("e.png").exists()


@pytest.mark.parametrize("name", ["paper", "cluster-day"])
def test_a_column_in_lines_has_its_width_and_no_colour(name):
    run("point", example(name), "--lat", 55, "--lon", 10, "-o", "p.png", *COLUMN)
    image = Image.open("p.png")
    assert image.width / image.info["dpi"][0] * 2.54 == pytest.approx(8.8, abs=0.01)
    assert not np.ptp(np.array(image.convert("RGB")), axis=-1).any()


@pytest.mark.parametrize(("name", "panels"), [("cluster-day", 6), ("molniya", 0)])
def test_each_short_pass_has_a_panel_that_it_fits(name, panels):
    series = Series(loading.load(example(name)), 55, 10, Measure("sigma_y", "availability"))
    with house_style([]):
        page = Plot(series).draw()
    enlarged = [child for axes in page.figure.axes for child in axes.child_axes]
    assert len(enlarged) == panels
    for axes, window in zip(enlarged, series.windows, strict=False):
        start, stop = (datetime.fromisoformat(window[k]).timestamp() for k in ("start", "stop"))
        left, right = axes.get_xlim()
        assert left < start <= stop < right < left + 15 * 60


@pytest.mark.parametrize(
    ("seconds", "labels"),
    [
        (1.2, ["22:10:00.0", "22:10:00.5", "22:10:01.0"]),
        (70, ["22:10:00", "22:10:30", "22:11:00"]),
        (4 * 3600, ["23:00", "1 Feb", "01:00", "02:00"]),
        (30 * 86400, ["7 Feb", "14 Feb", "21 Feb", "28 Feb"]),
        (366 * 86400, ["2026-04", "2026-07", "2026-10", "2027-01"]),
    ],
)
def test_the_clock_is_labelled_at_round_times(seconds, labels):
    start_s, axes = datetime.fromisoformat("2026-01-31T22:10Z").timestamp(), Figure().subplots()
    clock_axis(axes, start_s, start_s + seconds, 5)
    assert [each.get_text() for each in axes.get_xticklabels()] == labels
