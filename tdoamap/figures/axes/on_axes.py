"""A map on matplotlib axes. It is painted on pages as a file is, and then handed to the axes."""

from typing import Any

import numpy as np
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.axes import Axes

from tdoamap.errors import InputError
from tdoamap.figures.axes.axes_view import AxesView
from tdoamap.figures.axes.lettering import Lettering
from tdoamap.figures.axes.panel import Panel, Parts, panels_of, settle
from tdoamap.figures.geography.crs import crs_of
from tdoamap.figures.geography.local_projection import (
    local_projection,
    projection_of,
)
from tdoamap.figures.geography.view import View
from tdoamap.figures.maps.measure_map import AccuracyMap, framed_maps
from tdoamap.reading.offline import offline
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.empty_map import is_blank, warn_of_blank
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey

_MARGIN_PT = 4.0


@offline()  # the caller's axes may be on another datum
def draw(
    scenario: Scenario, spec: MapSpec, ax: Any, *, colorbar: bool, legend: bool, caption: bool
) -> Any:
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
    if ax is None:
        [picture] = framed_maps(scenario, [spec], [field], grid)
    else:  # the caller's data may lie anywhere on the grid
        picture = AccuracyMap(at_height(scenario, spec.measure), spec, field)
    if is_blank(spec.measure, field.values):
        warn_of_blank(picture.scenario)
    lettering = Lettering.current(picture.scenario)
    parts, room = Parts(colorbar, legend, caption, inputs=ax is None), None
    if ax is None:
        ax, room = _new_axes(picture, lettering)
    if not isinstance(ax, GeoAxes):
        ax.set_aspect("equal")
    crs = ax.projection if isinstance(ax, GeoAxes) else local
    AxesView(ax, crs, picture.field, (1, 1))  # which sets the limits, if the caller has not
    panel = Panel(ax, crs, picture, lettering, parts)
    if room:
        _fit_figure(panel, scenario.figure.width_pt, room)
    else:
        panel.paint()
    for each in panels_of(ax.figure):  # a shared bar may be older than this map
        for bar in list(each.bands.bars):
            each.share(bar)
    return ax


def _new_axes(picture: AccuracyMap, lettering: Lettering) -> tuple[Any, tuple[float, float]]:
    """New axes centred as the map's file would be, and the size that its frame may take."""
    from matplotlib import pyplot

    scenario = picture.scenario
    projection = projection_of(scenario, picture.field)
    with lettering.style():
        page = lettering.page(scenario.figure.width_pt, lettering.size)
        view = View(projection, picture.field, page, 0)
    west, south, east, north = view.frame.bounds
    crs = view.local or crs_of(view.projection, *map(float, view.centre))
    ax = pyplot.figure(layout="none").add_subplot(projection=crs)
    if view.projection == "plate-carree":
        ax.set_aspect((north - south) / np.ptp(view.lat) * np.ptp(view.lon) / (east - west))
    return ax, page.max_frame_size


def _fit_figure(panel: Panel, width: float, room: tuple[float, float]) -> None:
    """Paint a map on a figure of its own, whose height is then just what the map needs."""
    ax, figure = panel.ax, panel.ax.figure
    shape = ax.get_aspect() * ax.get_data_ratio()
    wide = min(room[0], room[1] / shape)
    left, height = (1 - wide / width) / 2, wide * shape + 2 * width
    for _ in range(2):
        figure.set_size_inches(width / 72, height / 72)
        figure.subplots_adjust(left=left, right=1 - left, bottom=0, top=1)
        settle([panel])
        height = wide * shape + panel.placement.needed_height + 2 * _MARGIN_PT
    figure.set_size_inches(width / 72, height / 72)
    figure.subplots_adjust(bottom=_MARGIN_PT / height, top=1 - _MARGIN_PT / height)
