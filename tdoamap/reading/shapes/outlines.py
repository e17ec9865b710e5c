"""Lines as they are packed in the package's data: integer steps from point to point."""

import numpy as np

from tdoamap.accuracy.arrays import Array


def points_deg(steps: Array, transform: Array) -> Array:
    """Longitude and latitude, `(n, 2)`."""
    size, origin = transform
    return np.asarray(np.cumsum(steps, axis=1).T * size + origin)


def lines(points: Array, drawn: Array) -> tuple[Array, Array]:
    """Longitudes and latitudes, with NaN before each point that no line is drawn to."""
    lon, lat = np.insert(points, np.flatnonzero(~drawn), np.nan, axis=0).T
    return lon, lat
