"""A figure with its colour taken out, for print."""

from typing import Any

import numpy as np
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage, BboxImage, FigureImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from tdoamap.accuracy.arrays import Array

_LUMA = (0.299, 0.587, 0.114)  # ITU-R BT.601
_PAINTS = {
    Line2D: ("markerfacecolor", "markeredgecolor", "color"),
    Patch: ("facecolor", "edgecolor", "hatchcolor"),
    Collection: ("facecolor", "edgecolor"),
    Text: ("color",),
}


def _grey(rgba: Array) -> Array:
    grey = np.array(rgba, float)
    grey[..., :3] = (grey[..., :3] @ _LUMA).clip(0, 1)[..., None]
    return grey


def is_dark(colour: Any) -> bool:
    """Whether white reads better on it than black."""
    return bool(_grey(to_rgba_array(colour))[0, 0] < 0.45)


def convert_to_grey(figure: Figure) -> None:
    """Replace every colour in a figure by the grey of the same luma."""
    artist: Any
    for artist in figure.findobj():
        if isinstance(artist, AxesImage | BboxImage | FigureImage):
            artist.set_data(_grey(artist.to_rgba(np.ma.asarray(artist.get_array()))))
        elif isinstance(artist, Collection) and artist.get_array() is not None:
            artist.update_scalarmappable()
            colours = artist.get_facecolor()
            artist.set(array=None, facecolor=colours)
        for paint in (p for kind, own in _PAINTS.items() if isinstance(artist, kind) for p in own):
            rgba = to_rgba_array(getattr(artist, f"get_{paint}", lambda: "none")())
            if np.ptp(rgba[:, :3], axis=1).any():
                grey = _grey(rgba)
                artist.set(**{paint: tuple(grey[0]) if len(grey) == 1 else grey})
