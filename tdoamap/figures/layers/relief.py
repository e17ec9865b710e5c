"""An elevation model as shading, and the ground that it does not know."""

from typing import Any

import numpy as np
from matplotlib.image import BboxImage
from matplotlib.transforms import Bbox, TransformedBbox

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.terrain.elevation import Elevation, Relief
from tdoamap.figures.geography.canvas import NO_FIX, Canvas
from tdoamap.figures.geography.view import View
from tdoamap.figures.page.typeface import FAINT, INK

_MOST_PIXELS = 500
_DARKEST, _LIGHTEST = 0.26, 0.16
"""The opacity of black and of white, low enough for a band to keep its colour."""
_SHADES = 3
"""Steps of black and of white: few, so that a PNG's palette holds every band in every shade."""
_GENTLEST = 0.05
"""Slopes under this never get the full shade, so that a plain looks flat."""


def draw(canvas: Canvas, relief: Relief, values: Array, *, on_ground: bool) -> None:
    """Shade the hills, and mark where the elevation model ends.

    `on_ground` says that the emitter stands on it, so that unknown ground has no values.
    """
    view = canvas.view
    window = relief.around((view.lat, view.lon))
    if (light := lighting(view, window)).any():
        steps = np.rint(light * _SHADES) / _SHADES
        pixels = np.zeros((*light.shape, 4), np.uint8)
        pixels[light > 0, :3] = 255
        pixels[..., 3] = 255 * np.where(steps > 0, _LIGHTEST * steps, -_DARKEST * steps)
        box = TransformedBbox(Bbox.from_extents(*view.frame.bounds), canvas.page.points)
        image = BboxImage(box, interpolation="nearest", origin="lower", zorder=1.5, gid="relief")
        image.set_data(pixels)
        canvas.clip(canvas.page.figure.add_artist(image))
    unknown = np.isnan(window.height_m(canvas.lat_deg[:, None], canvas.lon_deg))
    if not on_ground:
        style: dict[str, Any] = {
            "facecolor": "none",
            "edgecolor": INK,
            "linewidth": 0.6,
            "linestyle": ":",
        }
        if unknown.any():
            canvas.area(~unknown, "extent of the elevation model", **style)
        return
    style = {"facecolor": "white", "edgecolor": FAINT, "hatch": "....", "linewidth": 0}
    canvas.area(unknown & np.isnan(values), "ground unknown", 1.6, **style)
    if not (np.isnan(values) & ~unknown).any():
        canvas.keys[:] = [key for key in canvas.keys if key[1].get("facecolor") != NO_FIX]


def lighting(view: View, ground: Elevation) -> Array:
    """A hillshade of the frame, from −1 in shadow to 1 facing a light at the upper left.

    The first row is the lowest on the page.
    """
    west, south, east, north = view.frame.bounds
    pixel = max(east - west, north - south) / _MOST_PIXELS
    x, y = (
        np.linspace(low, high, 2 * max(round((high - low) / pixel), 2) + 1)[1::2]
        for low, high in ((west, east), (south, north))
    )
    lon_deg, lat_deg = view.unproject(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))
    seen = np.isfinite(lat_deg)
    heights_m = np.full(len(seen), np.nan)
    heights_m[seen] = ground.height_m(lat_deg[seen], lon_deg[seen])
    up_m, across_m = np.gradient(heights_m.reshape(len(y), len(x)))
    rise_m = (across_m - up_m) / np.sqrt(2)
    if not np.isfinite(rise_m).any():
        return np.zeros(rise_m.shape)
    middle = np.array([west + east, south + north]) / 2
    lon_deg, lat_deg = view.unproject(middle + np.array([[0, 0], [0, pixel]]))
    pixel_m = np.linalg.norm(np.diff(Sites(view.earth, lat_deg, lon_deg).position_m))
    full_m = max(np.nanquantile(np.abs(rise_m), 0.95), _GENTLEST * pixel_m)
    return np.asarray(np.nan_to_num(np.clip(rise_m / full_m, -1, 1)))
