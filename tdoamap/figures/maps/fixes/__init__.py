"""The figure of `locate`. `figure.py` lays it out."""

from typing import Any

from tdoamap.figures.contours.scale import RED

FIX: dict[str, Any] = {"marker": "o", "markersize": 4, "markerfacecolor": RED}
ELLIPSE = "#b2182b"
