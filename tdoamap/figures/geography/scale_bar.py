"""A scale bar, measured on the ground under it."""

import math
from itertools import product

import numpy as np
import shapely
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.figures.geography.labels import Labels
from tdoamap.figures.geography.view import View
from tdoamap.figures.page.typeface import INK, text_width
from tdoamap.wording import error_length

_WIDEST_M = 5000e3
_MOST_STRETCH = 1.25
"""Past this ratio between scales on one map, the bar says where it holds."""
_SIZE = 7.0


def draw(view: View, labels: Labels) -> str:
    """Draw the bar in the first free corner, and off any outline if it can be.

    Returns a sentence if the map's scale varies.
    """
    if view.extent_m > _WIDEST_M:
        return ""
    page, (west, _, east, _) = labels.page, view.frame.bounds
    size, reach = page.size(_SIZE), max((east - west) / 4, min(30, (east - west) / 2))
    for may_cover_lines, start in product((False, True), _starts(view, reach, size)):
        along_m = _along_m(view, start, reach)
        if not np.isfinite(along_m).all():
            continue
        length_m = _round_below(along_m[-1])
        length = float(np.interp(length_m, along_m, np.linspace(0, reach, len(along_m))))
        text = error_length(length_m)
        half = max(length, text_width(text, size)) / 2 + 3
        x, y = start
        corner = (x + length / 2 - half, y - 3)
        box = shapely.box(*corner, corner[0] + 2 * half, y + size + 4)
        if view.frame.contains(box) and labels.is_free(box, may_cover_lines):
            break
    else:
        return ""
    labels.reserve(box)
    page.add(Rectangle(corner, 2 * half, size + 7, color="white", alpha=0.85, lw=0, zorder=8))
    ends = [x, x, x + length, x + length], [y + 3, y, y, y + 3]
    page.add(Line2D(*ends, color=INK, linewidth=0.8, zorder=8.5, gid="scale-bar"))
    page.text(x + length / 2, y + 2 + size / 2, text, size)
    return "The scale bar is true where it stands." if _stretch(view) > _MOST_STRETCH else ""


def _starts(view: View, reach: float, size: float) -> list[Array]:
    """Places for the left end: the lower corners, the upper ones, and then further in."""
    west, south, east, north = view.frame.bounds
    return [
        np.array([x, y])
        for inset in np.arange(0, 0.45, 0.04)
        for dx, dy in [(7 + inset * (east - west), 7 + inset * (north - south))]
        for y in (south + dy, north - dy - size - 1)
        for x in (west + dx, east - dx - reach)
    ]


def _positions_m(view: View, points: Array) -> Array:
    lon_deg, lat_deg = (np.where(np.isfinite(x), x, np.nan) for x in view.unproject(points))
    return Sites(view.earth, lat_deg, lon_deg).position_m


def _along_m(view: View, start: Array, reach: float) -> Array:
    """Distances on the ground to even steps along a level line of the page."""
    places_m = _positions_m(view, np.linspace(start, start + np.array([reach, 0]), 33))
    return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(places_m), axis=0))])


def _stretch(view: View) -> float:
    """The ratio of the largest scale to the least round the frame, both across and up."""
    points = shapely.get_coordinates(view.frame.buffer(-2).exterior.segmentize(40))
    here, *beside = (_positions_m(view, points + step) for step in np.eye(3, 2, -1))
    scales = np.linalg.norm(np.array(beside) - here, axis=1)
    return float(np.nanmax(scales) / np.nanmin(scales))


def _round_below(length_m: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length_m))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= length_m)
