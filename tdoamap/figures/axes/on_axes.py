"""A map on matplotlib axes. It is painted on pages as a file is, and then handed to the axes."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.errors import InputError
from tdoamap.figures.axes.axes_view import AxesView
from tdoamap.figures.axes.below_axes import Footer, detach_artists
from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.contours.tracing import Polygon
from tdoamap.figures.geography.canvas import GRATICULE, Canvas
from tdoamap.figures.geography.graticule import step_deg
from tdoamap.figures.geography.local_projection import (
    SIDES,
    distance,
    local_projection,
    projection_of,
    round_step_m,
)
from tdoamap.figures.geography.view import View, crs_of
from tdoamap.figures.maps.measure_map import AccuracyMap
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import FAINT, LOWERED, house_style, wrapped
from tdoamap.reading.offline import offline
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.empty_map import is_blank, warn_of_blank
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey

_FOOTER_PT = 60.0
"""About what a colour bar and a legend take from a panel, before they are drawn."""
_NARROWEST_PT = 150.0


class _AxesCanvas(Canvas):
    view: AxesView

    def clip(self, artist: Any) -> None:
        """Nothing to do: the axes clip their artists, to whatever limits the caller sets."""

    def frame(self) -> list[tuple[str, Array]]:
        return []

    def fill(self, polygons: list[Polygon], zorder: float = 1, **style: Any) -> None:
        super().fill(self.view.cut_areas(polygons), zorder, **style)

    def contours(self, levels: list[list[Array]], scale: Scale, *, filled: bool) -> None:
        super().contours([self.view.cut_lines(lines) for lines in levels], scale, filled=filled)


@offline()  # the caller's axes may be on another datum
def draw(scenario: Scenario, spec: MapSpec, ax: Any) -> Any:
    """Draw a map on cartopy axes, or with an origin on ordinary ones, and return them.

    If `ax` is None, they are made on a new pyplot figure, in the scenario's projection and width.
    """
    grid = grid_of(scenario)
    local = local_projection(at_height(scenario, spec.measure), (grid.lat, grid.lon))
    if ax is not None and not isinstance(ax, Axes if local else GeoAxes):
        raise InputError(
            f"ax: {type(ax).__name__} is not one set of cartopy axes; make them with "
            'plt.subplots(subplot_kw={"projection": cartopy.crs.PlateCarree()}), or leave ax out'
        )
    [field] = survey(scenario, [spec.measure], grid)
    scenario = at_height(scenario, spec.measure)
    if is_blank(spec.measure, field.values):
        warn_of_blank(scenario)
    picture, texts = AccuracyMap(scenario, spec, field), captions.user_texts(scenario)
    own = ax is None
    if ax is None:
        ax, room = _new_axes(picture, texts)
        width = scenario.figure.width_pt
    else:
        width, height = ax.get_position(original=True).size * _size_pt(ax.figure)
        room, width = (width, max(height - _FOOTER_PT, height / 2)), max(width, _NARROWEST_PT)
    if not isinstance(ax, GeoAxes):
        ax.set_aspect("equal")
    crs = ax.projection if isinstance(ax, GeoAxes) else local
    with house_style(texts):
        look = replace(scenario.figure, width_pt=width)
        page, under = Page(look, scenario.style), Page(look, scenario.style)
        view, footer = AxesView(ax, crs, field, room), Footer(ax, under)
        page.points = view.to_data + ax.transData
        under.y = -under.size(6 if _is_disc(view) else 18)
        picture.paint(_AxesCanvas(page, view, field), under, inputs=own)
        under.paragraph(
            captions.subtitle(scenario) if own else str(scenario.time or ""), 7.5, FAINT
        )
        footer.attach()
        for each in detach_artists(
            page
        ):  # below a zorder of 1, so that whatever the caller adds is on top
            ax.add_artist(each).set(zorder=0.2 + each.zorder / 20, clip_on=True, in_layout=False)
        (_metre_lines if view.local else _graticule)(ax, view, page)
        head = _title(ax, picture, page)
    if own:
        _fit_figure(ax, view, width, head, 4 - under.y)
    elif not ax.get_figure(root=True).get_layout_engine():
        _make_room(ax, -under.y)
    return ax


def _size_pt(figure: Any) -> Array:
    return np.asarray(figure.bbox.size * 72 / figure.dpi)


def _new_axes(picture: AccuracyMap, texts: list[str]) -> tuple[Any, tuple[float, float]]:
    """New axes centred as the map's file would be, and the size that its frame may take."""
    from matplotlib import pyplot

    scenario = picture.scenario
    projection = projection_of(scenario, picture.field)
    with house_style(texts):
        page = Page(scenario.figure)
        view = View(projection, picture.field, page, 0)
    west, south, east, north = view.frame.bounds
    crs = view.local or crs_of(view.projection, *map(float, view.centre))
    ax = pyplot.figure(layout="none").add_subplot(projection=crs)
    if view.projection == "plate-carree":
        ax.set_aspect((north - south) / np.ptp(view.lat) * np.ptp(view.lon) / (east - west))
    return ax, page.max_frame_size


def _is_disc(view: AxesView) -> bool:
    """Whether the frame is a circle, round which few lines of a graticule would get a label."""
    return bool(view.frame.area > 0.98 * shapely.minimum_bounding_circle(view.frame).area)


def _graticule(ax: Any, view: AxesView, page: Page) -> None:
    """Add cartopy's gridlines, which follow the limits, unless the caller has drawn some."""
    if any(type(each).__name__ == "Gridliner" for each in ax.artists):
        return
    _, _, wide, tall = np.array(view.frame.bounds) / page.size(7.5)
    across, up = int(np.clip(wide / 6, 3, 8)), int(np.clip(tall / 4, 3, 8))
    meridians: Any = MaxNLocator(across + 1, steps=[1, 2, 5, 10])
    parallels: Any = MaxNLocator(up + 1, steps=[1, 2, 5, 10])
    lon_deg, lat_deg = view.sample
    if len(lon_deg) and (view.extent_deg > 100 or np.ptp(wrap_longitude(lon_deg)) > 180):
        # Cartopy would space them for the whole world, as soon as the date line shows.
        meridians = np.unique(wrap_longitude(_round_ticks(lon_deg, across, 180)).round(7))
        parallels = [each for each in _round_ticks(lat_deg, up, 90) if abs(each) < 90]
    style = {"size": page.size(7.5), "color": FAINT}
    ax.gridlines(
        draw_labels=not _is_disc(view) and {"bottom": "x", "left": "y"},
        xlocs=meridians,
        ylocs=parallels,
        x_inline=False,
        y_inline=False,
        rotate_labels=False,
        xlabel_style=style,
        ylabel_style=style,
        **GRATICULE,
    ).set_zorder(0.3)


def _metre_lines(ax: Any, view: AxesView, page: Page) -> None:
    """Ordinary ticks and grid lines, at one round step east and north."""
    corners = np.reshape(view.frame.bounds, (2, 2))
    wide, tall = (corners[1] - corners[0]) / page.size(7.5)
    step_m = round_step_m(view.from_page(corners), (wide / 6, tall / 3))
    for axis, sides in zip((ax.xaxis, ax.yaxis), SIDES, strict=True):
        axis.set_visible(True)
        axis.set_major_locator(MultipleLocator(step_m))
        axis.set_major_formatter(FuncFormatter(lambda m, _, s=sides: distance(m, s, step_m)))
    ax.tick_params(length=0, labelsize=page.size(7.5), labelcolor=FAINT)
    ax.set_axisbelow(True)
    ax.grid(**GRATICULE)


def _round_ticks(values_deg: Array, most: int, reach_deg: float) -> Array:
    """Ticks at a round step: about `most` within the range of the values, and more beyond."""
    step = step_deg(float(np.ptp(values_deg)), most)
    count = min(reach_deg // step, 50) + 1
    return np.asarray(step * (np.round(values_deg.mean() / step) + np.arange(-count, count + 1)))


def _title(ax: Any, picture: AccuracyMap, page: Page) -> float:
    """An ordinary title, which the caller can replace. Returns the height that it takes."""
    if not page.look.title or ax.get_title():
        return page.size(8)
    size = page.size(9.5 if page.narrow else 11)
    lines = list(wrapped(picture.title.replace(LOWERED, ""), size, "normal", 0.9 * page.width))
    text = "\n".join(lines).replace("$", r"\$")
    ax.set_title(text, size=size, family=rcParams["font.family"], y=1.0)
    return 1.25 * size * len(lines) + 12


def _fit_figure(ax: Any, view: AxesView, width: float, head: float, footer: float) -> None:
    wide, tall = view.to_data.inverted().transform((max(ax.get_xlim()), max(ax.get_ylim())))
    height = head + tall + footer
    ax.figure.set_size_inches(width / 72, height / 72)
    ax.set_position(((1 - wide / width) / 2, footer / height, wide / width, tall / height))
    ax.set_in_layout(True)


def _make_room(ax: Any, footer: float) -> None:
    """Shrink the axes to make room for the footer, as a colour bar does without a layout engine."""
    x, y, wide, tall = ax.get_position(original=True).bounds
    share, in_layout = min(footer / _size_pt(ax.figure)[1], 0.6 * tall), ax.get_in_layout()
    ax.set_position((x, y + share, wide, tall - share))
    ax.set_in_layout(in_layout)
