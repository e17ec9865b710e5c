"""`plot` in a caller's layout: where its text lands, and what its colour bars say."""

from itertools import combinations

import cartopy.crs as ccrs
import matplotlib
import numpy as np
import pytest
import yaml
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colorbar import Colorbar
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.text import Text

import tdoamap
from tests.support.helpers import THREE

LEVELS_KM = [0.1, 0.125, 0.15, 0.2, 0.3]
TYPED = {"quantity": "sigma_y", "unit": "km", "levels": LEVELS_KM}
GRID = {"lat": [-30, 80], "lon": [-90, 90], "step": 5}
CORNERS = [(0, 0), (8, 0), (8, 6), (0, 6)]
ROOM = {
    "origin": {"lat": 52, "lon": 21, "alt": "0 m"},
    "receivers": [
        {"position": {"east": f"{x} m", "north": f"{y} m", "up": "2 m"}} for x, y in CORNERS
    ],
    "timing_sigma": "1 ns",
    "grid": {"east": ["0 m", "8 m"], "north": ["0 m", "6 m"], "step": "1 m"},
}


def trio(spec=TYPED, **keys):
    return yaml.safe_load(THREE) | {"grid": GRID, "maps": [spec], **keys}


def room(spec="sigma_y", **keys):
    return ROOM | {"maps": [spec], **keys}


def column(*scenarios, layout=None, **options):
    figure = Figure((8.8 / 2.54, 2.8), dpi=200, layout=layout)
    FigureCanvasAgg(figure)
    projection = None if "origin" in scenarios[0] else ccrs.PlateCarree()
    panels = figure.subplots(1, len(scenarios), subplot_kw={"projection": projection})
    for ax, scenario in zip(np.atleast_1d(panels), scenarios, strict=True):
        tdoamap.plot(scenario, ax=ax, **options)
    return figure, panels


@pytest.fixture
def drawn_texts(monkeypatch):
    """Draws a figure, and gives each text that was really drawn, with its box."""
    seen, draw = {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            seen[text] = text.get_window_extent(renderer)

    def texts(figure):
        seen.clear()
        figure.canvas.draw()
        return seen

    monkeypatch.setattr(Text, "draw", noting)
    return texts


def colours_of(bar):
    """A bar's colours from low to high, with its open ends."""
    bar.solids.update_scalarmappable()
    ends = [each.get_facecolor() for each in bar.ax.patches if not each.get_hatch()]
    return to_rgba_array([*ends[:1], *bar.solids.get_facecolor(), *ends[1:]])


def names_on(bar):
    return bar.formatter.format_ticks(bar.get_ticks())


@pytest.mark.parametrize(
    ("layout", "size", "shared"),
    [("constrained", 10, False), ("tight", 6, False), (None, 8, False), ("constrained", 8, True)],
)
def test_two_panels_in_a_column(layout, size, shared, drawn_texts):
    with matplotlib.rc_context({"font.family": "serif", "font.size": size}):
        figure, panels = column(trio(), trio(), layout=layout, colorbar=not shared)
        if shared:
            figure.colorbar(panels[0].collections[0], ax=panels, location="bottom")
        boxes = drawn_texts(figure)
    assert {each.get_fontname() for each in boxes} == {"DejaVu Serif"}
    assert sum("sub-satellite" in each.get_text() for each in boxes) == 2
    assert all(figure.bbox.contains(*p) for box in boxes.values() for p in box.get_points())
    bars = [bar for ax in panels if (bar := ax.collections[0].colorbar)]
    assert [type(each) for each in bars] == [Colorbar] * (2 - shared)
    # The box of a slanted label is larger than its ink.
    upright = [
        (text, box.padded(-1)) for text, box in boxes.items() if not text.get_rotation() % 90
    ]
    outlines = [(bar, bar.outline.get_window_extent()) for bar in bars]
    assert [(a, b) for (a, p), (b, q) in combinations(upright + outlines, 2) if p.overlaps(q)] == []
    assert not any(ax.bbox.overlaps(box) for ax in panels for _, box in outlines)
    assert all(ax.bbox.width > 0.25 * figure.bbox.width for ax in panels)


def test_a_shared_bar_has_the_colour_that_is_drawn_for_each_value():
    """With automatic levels, which differ between these two until the bar is made."""
    scenarios = [room(timing_sigma=each) for each in ("1 ns", "1.5 ns")]
    figure, panels = column(*scenarios, colorbar=False)
    before = [list(ax.collections[0].norm.boundaries) for ax in panels]
    assert before[0] != before[1]
    bar = figure.colorbar(panels[0].collections[0], ax=panels)
    levels, colours = bar.get_ticks(), colours_of(bar)
    size_m = {"(m)": 1, "(cm)": 0.01}[bar.ax.get_ylabel().split()[-1]]
    for ax, scenario in zip(panels, scenarios, strict=True):
        field = ax.collections[0]
        field.update_scalarmappable()
        for place in [(4, 3), (2, 1), (7, 5), (1, 4)]:
            lat, lon = 52 + place[1] / 111_267, 21 + place[0] / 68_678  # metres in a degree there
            value = tdoamap.evaluate(scenario, lat, lon, "sigma_y")["sigma_y"] / size_m
            at = (ax.transData - field.get_transform()).transform(place)
            [band] = [
                k
                for k, path in enumerate(field.get_paths())
                if sum(type(path)(ring).contains_point(at) for ring in path.to_polygons()) % 2
            ]
            assert field.get_facecolor()[band] == pytest.approx(
                colours[np.searchsorted(levels, value)]
            )


@pytest.mark.parametrize(
    ("scenario", "ticks", "names"),
    [
        (room(TYPED), LEVELS_KM, ["0.1", "0.125", "0.15", "0.2", "0.3"]),
        (room(TYPED, style="lines"), LEVELS_KM, ["0.1", "0.125", "0.15", "0.2", "0.3"]),
        (trio(min_elevation=85), LEVELS_KM, ["0.1", "0.125", "0.15", "0.2", "0.3"]),
        (room({"quantity": "sigma_y", "unit": "cm", "levels": [30]}), [30], ["30"]),
        (room("visible"), [4], ["4"]),
        (room("dominant_error"), [0], ["timing"]),
    ],
)
def test_a_bar_from_the_first_collection(scenario, ticks, names):
    figure = Figure()
    ax = figure.add_subplot(projection=None if "origin" in scenario else ccrs.PlateCarree())
    mine = ax.scatter([0], [0])
    tdoamap.plot(scenario, None, ax, colorbar=False, legend=False, caption=False)
    field = ax.collections[0]
    assert list(ax.collections) == [field, mine] and field.colorbar is None
    bar = figure.colorbar(field, ax=[ax])
    assert (list(bar.get_ticks()), names_on(bar)) == (ticks, names)
    field.update_scalarmappable()
    assert {*map(tuple, colours_of(bar))} == {*map(tuple, field.get_facecolor())}


def test_a_bar_that_would_be_untrue_is_refused(caplog):
    figure, panels = column(room(TYPED), room(TYPED | {"levels": [1, 2]}), colorbar=False)
    with pytest.raises(tdoamap.InputError, match="same levels"):
        figure.colorbar(panels[0].collections[0], ax=panels)
    assert figure.axes == list(panels)
    bar = figure.colorbar(
        panels[0].collections[0], figure.add_axes((0.9, 0, 0.1, 1)), ticks=[0.2], label="Mine"
    )
    figure.canvas.draw()
    assert "no colour bar in the figure has the levels" in caplog.text
    assert (list(bar.get_ticks()), bar.ax.get_ylabel()) == ([0.2], "Mine")


@pytest.mark.parametrize(("keys", "size"), [({}, 12), ({"figure": {"font_size": "7 pt"}}, 7)])
def test_type_is_the_callers_unless_it_is_typed(keys, size, drawn_texts):
    figure = Figure((7, 6))
    FigureCanvasAgg(figure)
    with matplotlib.rc_context({"font.family": "serif", "font.serif": "STIXGeneral"}):
        matplotlib.rcParams["font.size"] = 12
        tdoamap.plot(room(**keys), ax=figure.add_subplot())
    texts = drawn_texts(figure)  # under other settings
    assert {each.get_fontname() for each in texts} == {"STIXGeneral"}
    assert max(each.get_fontsize() for each in texts) == size


@pytest.mark.parametrize("cleared", [True, False])
def test_a_second_map_replaces_the_first(cleared):
    figure, ax = column(room())
    if cleared:
        ax.clear()
    tdoamap.plot(room(TYPED), ax=ax)
    figure.canvas.draw()
    assert [list(each.get_xticks()) for each in ax.child_axes] == [LEVELS_KM]
    assert len(ax.collections) == 1
    assert not any(each.get_text().startswith("0.17") for each in ax.texts)


def test_maps_of_two_areas_share_one_set_of_axes(caplog):
    figure, ax = column(trio(grid=GRID | {"lon": [-60, -20]}))
    ax.set_extent([-70, 70, -30, 80])
    tdoamap.plot(trio(grid=GRID | {"lon": [20, 60]}), ax=ax)
    figure.canvas.draw()
    assert len(ax.collections) == 2 and len(ax.child_axes) == 1
    assert "different levels" not in caplog.text
    tdoamap.plot(trio("cep95", grid=GRID | {"lon": [-10, 10]}), ax=ax)
    assert "different levels" in caplog.text
