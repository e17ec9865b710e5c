"""The coastlines that ship with the package."""

from functools import cache
from importlib.resources import files

import numpy as np

from tdoamap.accuracy.arrays import Array


def coastlines(extent_deg: float) -> tuple[Array, Array]:
    """Longitudes and latitudes, with NaN between lines, in the detail that suits a map's width."""
    return _load("110m" if extent_deg > 100 else "50m" if extent_deg > 20 else "10m")


@cache
def _load(scale: str) -> tuple[Array, Array]:
    with (files("tdoamap.maps") / "data/coastlines.npz").open("rb") as file, np.load(file) as data:
        size, origin = data[f"transform_{scale}"]
        points = np.cumsum(data[f"steps_{scale}"], axis=1).T * size + origin
        lon, lat = np.insert(points, np.flatnonzero(~data[f"drawn_{scale}"]), np.nan, axis=0).T
    return lon, lat
