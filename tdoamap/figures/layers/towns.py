"""The towns that ship with the package, and those of them that a map has room for."""

from functools import cache
from importlib.resources import files

import numpy as np
import shapely
from matplotlib.lines import Line2D

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.page.typeface import INK

_WIDTHS_M = (3e3, 5000e3)
"""A town's centre means little on a smaller map, and a larger one is known by its coasts."""
_SIZE = 6.5
_APART = 5.0
_ROOM_EACH = 210.0
"""Lengths and areas on the page, counted in the size of the type."""


@cache
def gazetteer() -> tuple[Array, Array, list[str]]:
    """Longitudes, latitudes and names, from the largest town down."""
    with (
        (files("tdoamap.figures.geography") / "data/towns.npz").open("rb") as file,
        np.load(file) as data,
    ):
        lon_deg, lat_deg = data["places"] * data["step_deg"]
        return lon_deg, lat_deg, data["names"].tobytes().decode().split("\n")


def draw(canvas: Canvas) -> bool:
    """The largest towns that keep apart and clear of all else. Returns whether there are any."""
    view, size = canvas.view, canvas.page.size(_SIZE)
    if not _WIDTHS_M[0] <= view.extent_m <= _WIDTHS_M[1]:
        return False
    lon_deg, lat_deg, names = gazetteer()
    near = np.flatnonzero(view.in_box(lon_deg, lat_deg))
    points = view.project(lon_deg[near], lat_deg[near])
    inside = view.contains(points)
    most = int(np.clip(view.frame.area / (_ROOM_EACH * size**2), 4, 20))
    drawn: list[Array] = []
    # Only the largest are tried, or villages would stand in for the cities that found no room.
    for index, point in zip(near[inside][: 4 * most], points[inside], strict=False):
        if len(drawn) == most or any(np.hypot(*(point - each)) < _APART * size for each in drawn):
            continue
        dot = shapely.Point(point).buffer(1.8, quad_segs=2)
        if canvas.labels.label_dot(dot, names[index], _SIZE):
            drawn.append(point)
    if drawn:
        style = {"markerfacecolor": INK, "markeredgecolor": "white", "markeredgewidth": 0.5}
        dots = Line2D(*np.transpose(drawn), marker="o", markersize=3, linestyle="none", zorder=6.5)
        canvas.page.add(dots).set(gid="towns", **style)
    return bool(drawn)
