"""Heights on a lattice of latitude and longitude, with a bilinear surface between them."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import EARTHS
from tdoamap.accuracy.terrain.blocks import BlockExtremes

Box = tuple[tuple[float, float], tuple[float, float]]
"""((south, north), (west, east)) in degrees. East is the greater, and so may exceed 180."""
LAND_M = (-450.0, 9000.0)
"""No dry land is lower or higher."""
LEG = 128
"""Lines are followed in straight legs of at most so many cells."""
DEGREE_M = math.radians(EARTHS["wgs84"].radius_m)


class Relief(Protocol):
    """An elevation model, of which only a part need be in memory."""

    @property
    def box(self) -> Box:
        """The box that the whole model covers."""

    def around(self, box: Box) -> "Elevation":
        """A window that holds all the model's heights in the box. All windows share one lattice."""


class Lattice(NamedTuple):
    """A regular grid's north-western node, and its steps to the south and east, in degrees."""

    north: float
    west: float
    lat_step: float
    lon_step: float


@dataclass(frozen=True, eq=False)
class Elevation:
    """An elevation model, or a window of one, in memory.

    `heights_m` is float32, at least 2 × 2, with rows from the north and NaN where unknown. Equal
    heights have an equal `key`, by which results that depend on them are cached across tasks.
    """

    heights_m: Array = field(repr=False)
    lattice: Lattice
    key: str

    def __reduce__(self) -> tuple[type, tuple[Array, Lattice, str]]:
        return Elevation, (self.heights_m, self.lattice, self.key)

    @property
    def box(self) -> Box:
        """The box from the first node to the last."""
        (rows, columns), (north, west, down, across) = self.heights_m.shape, self.lattice
        return (north - (rows - 1) * down, north), (west, west + (columns - 1) * across)

    def around(self, box: Box) -> "Elevation":
        """The model itself, as all of it is in memory already."""
        return self

    @cached_property
    def cell_m(self) -> float:
        """The shortest side of any cell."""
        narrowest = max(math.cos(math.radians(max(map(abs, self.box[0])))), 0.02)
        return 0.99 * DEGREE_M * min(self.lattice.lat_step, self.lattice.lon_step * narrowest)

    @cached_property
    def diagonal_m(self) -> float:
        """The longest diagonal of any cell."""
        widest = math.cos(math.radians(np.clip(0, *self.box[0])))
        return 1.01 * DEGREE_M * math.hypot(self.lattice.lat_step, self.lattice.lon_step * widest)

    @cached_property
    def extremes_m(self) -> tuple[float, float]:
        """The lowest and the highest height; zero if all are unknown."""
        low, high = (f.reduce(self.heights_m, axis=None) for f in (np.fmin, np.fmax))
        return float(np.nan_to_num(low)), float(np.nan_to_num(high))

    def cell_of(self, lat_deg: Scalar, lon_deg: Scalar) -> tuple[Array, Array]:
        """The fractional column and row of each place."""
        north, west, down, across = self.lattice
        half_deg = (self.heights_m.shape[1] - 1) * across / 2
        east_deg = np.asarray(lon_deg - west)
        east_deg = east_deg - 360 * np.rint((east_deg - half_deg) / 360)
        return east_deg / across, np.asarray((north - lat_deg) / down)

    def height_m(self, lat_deg: Scalar, lon_deg: Scalar) -> Array:
        """The height at each place, by bilinear interpolation.

        It is NaN in the cell around an unknown node, and more than half a cell outside the nodes.
        """
        x, y = self.cell_of(lat_deg, lon_deg)
        rows, columns = self.heights_m.shape
        inside = (np.abs(x - (columns - 1) / 2) <= columns / 2 + 1e-6) & (
            np.abs(y - (rows - 1) / 2) <= rows / 2 + 1e-6
        )
        x, y = np.clip(np.nan_to_num(x), 0, columns - 1), np.clip(np.nan_to_num(y), 0, rows - 1)
        left, top = np.minimum(x.astype(int), columns - 2), np.minimum(y.astype(int), rows - 2)
        upper, lower = (self._between(row * columns + left, 1, x - left) for row in (top, top + 1))
        heights_m = np.where(inside, upper + (lower - upper) * (y - top), np.nan)
        if (void := inside & np.isnan(heights_m)).any():
            x, y = np.broadcast_arrays(x, y)
            heights_m[void] = beside_voids(self.heights_m, x[void], y[void])
        return heights_m

    def on_lines(self, line: Array, along: Array, *, of_rows: bool) -> Array:
        """Heights on whole-numbered rows or columns, at fractions along them; NaN outside."""
        rows, columns = self.heights_m.shape
        lines, length, across, step = (
            (rows, columns, columns, 1) if of_rows else (columns, rows, 1, columns)
        )
        first = along.astype(np.intp)
        index, share = line * across + first * step, along - first
        heights_m = self._between(index, step, share)
        if self._has_voids:
            nearest_m = self.heights_m.take(index + step * (share > 0.5), mode="clip")
            np.copyto(heights_m, nearest_m, where=np.isnan(heights_m))
        heights_m[(line < 0) | (line >= lines) | (along < 0) | (along >= length - 1)] = np.nan
        return heights_m

    @cached_property
    def _has_voids(self) -> bool:
        return bool(np.isnan(self.heights_m.max()))

    def _between(self, index: Array, step: int, share: Array) -> Array:
        a, b = (self.heights_m.take(each, mode="clip") for each in (index, index + step))
        return np.asarray(a + (b - a) * share)

    def top_m(self, x: Array, y: Array, size: float) -> Array:
        """An upper bound on the ground in the square of `size` cells from column x and row y.

        It is −∞ where none of that ground is known.
        """
        return self._highest.within(x, y, size)

    def bottom_m(self, x: Array, y: Array, size: float) -> Array:
        """As `top_m`, a lower bound. It is −∞ where any of that ground is unknown."""
        return self._lowest.within(x, y, size)

    @cached_property
    def _highest(self) -> BlockExtremes:
        return BlockExtremes(self.heights_m, np.fmax)

    @cached_property
    def _lowest(self) -> BlockExtremes:
        return BlockExtremes(self.heights_m, np.minimum)


def beside_voids(heights_m: Array, x: Array, y: Array) -> Array:
    """Heights at columns and rows whose four nodes are not all known.

    Each value stands for the cell around its node, so the ground is known wherever the nearest
    node is. The known nodes then share the bilinear weights.
    """
    rows, columns = heights_m.shape
    left, top = np.minimum(x.astype(int), columns - 2), np.minimum(y.astype(int), rows - 2)
    right, lower = np.array([[0], [1], [0], [1]]), np.array([[0], [0], [1], [1]])
    corners_m = heights_m[top + lower, left + right]
    weights = (1 - np.abs(x - left - right)) * (1 - np.abs(y - top - lower)) * ~np.isnan(corners_m)
    known = ~np.isnan(heights_m[np.rint(y).astype(int), np.rint(x).astype(int)])
    total = np.where(known, weights.sum(axis=0), np.nan)
    return np.asarray(np.nansum(weights * corners_m, axis=0) / total)
