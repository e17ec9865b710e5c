"""A regular grid of latitude and longitude."""

import math
from dataclasses import dataclass

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.errors import InputError

CELL_LIMIT = 500_000_000
SIDE_LIMIT = 1_000_000
Range = tuple[float, float]


@dataclass(frozen=True)
class Grid:
    """Nodes from end to end, at most `step_deg` apart. East may pass 180°.

    Along a parallel the step is `aspect` times that, which can make the cells square on the ground.
    """

    lat: Range
    lon: Range
    step_deg: float
    aspect: float = 1.0

    def __post_init__(self) -> None:
        if self.size > CELL_LIMIT or max(self.shape) > SIDE_LIMIT:
            raise InputError(
                f"a grid of {self.shape[0]:,} × {self.shape[1]:,} cells is past the limit of "
                f"{CELL_LIMIT:,} in all and {SIDE_LIMIT:,} a side; use a larger step"
            )

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = (
            max(math.ceil((high - low) / (self.step_deg * stretch) - 1e-6), 1) + 1
            for (low, high), stretch in ((self.lat, 1.0), (self.lon, self.aspect))
        )
        return rows, columns

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def lat_deg(self) -> Array:
        return np.round(np.linspace(*self.lat, self.shape[0]), 11) + 0.0

    @property
    def lon_deg(self) -> Array:
        return np.round(np.linspace(*self.lon, self.shape[1]), 11) + 0.0


def band_m2(earth: Earth, south_deg: Array, lat_deg: Array, north_deg: Array) -> Array:
    """The area of a narrow band around `lat_deg`, for each radian of longitude."""
    east_m, north_m = Sites(earth, lat_deg, 0.0).radii_m
    height = np.sin(np.radians(north_deg)) - np.sin(np.radians(south_deg))
    return np.asarray(height * east_m * north_m)


def area_weights(earth: Earth, lat_deg: Array, lon_deg: Array) -> tuple[Array, Array]:
    """Row and column factors whose product is the area, in m², that each node stands for."""
    lat, lon = (
        np.concatenate([nodes[:1], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])
        for nodes in (lat_deg, lon_deg)
    )
    return band_m2(earth, lat[:-1], lat_deg, lat[1:]), np.diff(np.radians(lon))
