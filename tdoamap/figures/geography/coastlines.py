"""The coastlines and borders that ship with the package."""

from functools import cache
from importlib.resources import files

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.reading.shapes import countries, outlines

NARROWEST_M = 3e3
"""These lines can be a kilometre out, and would mislead on a smaller map."""


def coastlines(extent_deg: float) -> tuple[Array, Array]:
    """Longitudes and latitudes, with NaN between lines, in the detail that suits a map's width."""
    return _load("110m" if extent_deg > 100 else "50m" if extent_deg > 20 else "10m")


def borders(extent_deg: float) -> tuple[Array, Array]:
    """The land borders, in the same form."""
    return _thinned(0.25 if extent_deg > 100 else 0.05 if extent_deg > 20 else 0.0)


@cache
def _thinned(step_deg: float) -> tuple[Array, Array]:
    """Each line's ends, and its first point in each square of this side."""
    points = np.array(countries.borders())
    if step_deg:
        moves = (np.diff(points // step_deg) != 0).any(axis=0)  # and next to a gap
        last = np.append(np.isnan(points[0, 1:]), True)
        points = points[:, np.append(True, moves) | last]
    return points[0], points[1]


@cache
def _load(scale: str) -> tuple[Array, Array]:
    with (
        (files("tdoamap.figures.geography") / "data/coastlines.npz").open("rb") as file,
        np.load(file) as data,
    ):
        points = outlines.points_deg(data[f"steps_{scale}"], data[f"transform_{scale}"])
        return outlines.lines(points, data[f"drawn_{scale}"])
