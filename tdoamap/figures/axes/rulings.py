"""The graticule of a caller's axes, or their lines of metres."""

from functools import partial
from typing import Any

import numpy as np
import shapely
from cartopy.mpl.gridliner import Gridliner
from matplotlib import rcParams
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, MultipleLocator

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.figures.axes.axes_view import AxesView
from tdoamap.figures.geography.canvas import GRATICULE
from tdoamap.figures.geography.graticule import step_deg
from tdoamap.figures.geography.local_projection import SIDES, distance, round_step_m
from tdoamap.figures.page.typeface import FAINT


def _is_disc(view: AxesView) -> bool:
    """Whether the frame is a circle, round which few lines of a graticule would get a label."""
    return bool(view.frame.area > 0.98 * shapely.minimum_bounding_circle(view.frame).area)


def gridliners(ax: Any) -> list[Any]:
    return [each for each in ax.artists if isinstance(each, Gridliner)]


def graticule(ax: Any, view: AxesView, size: float, lines: Any) -> Any:
    """Space cartopy's gridlines for this view, and return them. `lines` are ours from before."""
    _, _, wide, tall = np.array(view.frame.bounds) / size
    across, up = int(np.clip(wide / 6, 2, 8)), int(np.clip(tall / 4, 2, 8))
    meridians: Any = MaxNLocator(across + 1, steps=[1, 2, 5, 10])
    parallels: Any = MaxNLocator(up + 1, steps=[1, 2, 5, 10])
    lon_deg, lat_deg = view.sample
    if len(lon_deg) and (view.extent_deg > 100 or np.ptp(wrap_longitude(lon_deg)) > 180):
        # Cartopy would space them for the whole world, as soon as the date line shows.
        longitudes = np.unique(wrap_longitude(_round_ticks(lon_deg, across, 180)).round(7))
        latitudes = [each for each in _round_ticks(lat_deg, up, 90) if abs(each) < 90]
        meridians, parallels = FixedLocator(longitudes.tolist()), FixedLocator(latitudes)
    if lines is None:
        style = {"color": FAINT, "family": rcParams["font.family"]}
        lines = ax.gridlines(
            draw_labels={"bottom": "x", "left": "y"},
            x_inline=False,
            y_inline=False,
            rotate_labels=False,
            xlabel_style=dict(style),
            ylabel_style=dict(style),
            xpadding=3,
            ypadding=3,
            **GRATICULE,
        )
        lines.set_zorder(0.3)
    lines.xlocator, lines.ylocator = meridians, parallels
    lines.bottom_labels, lines.left_labels = (False, False) if _is_disc(view) else ("x", "y")
    lines.xlabel_style["size"] = lines.ylabel_style["size"] = size
    return lines


def metre_lines(ax: Any, view: AxesView, size: float) -> None:
    """Ordinary ticks and grid lines, at one round step east and north."""
    corners = np.reshape(view.frame.bounds, (2, 2))
    wide, tall = (corners[1] - corners[0]) / size
    step_m = round_step_m(view.from_page(corners), (wide / 6, tall / 3))
    for axis, sides in zip((ax.xaxis, ax.yaxis), SIDES, strict=True):
        axis.set_visible(True)
        axis.set_major_locator(MultipleLocator(step_m))
        axis.set_major_formatter(FuncFormatter(partial(_metre_label, sides, step_m)))
    ax.tick_params(length=0, labelsize=size, labelcolor=FAINT)
    ax.tick_params(labelfontfamily=rcParams["font.family"])
    ax.set_axisbelow(True)
    ax.grid(**GRATICULE)


def _metre_label(sides: str, step_m: float, at_m: float, _: int) -> str:
    return distance(at_m, sides, step_m)


def _round_ticks(values_deg: Array, most: int, reach_deg: float) -> Array:
    """Ticks at a round step: about `most` within the range of the values, and more beyond."""
    step = step_deg(float(np.ptp(values_deg)), most)
    count = min(reach_deg // step, 50) + 1
    return np.asarray(step * (np.round(values_deg.mean() / step) + np.arange(-count, count + 1)))
