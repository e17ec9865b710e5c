"""A region → places that each stand for a part of its area."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth
from tdoamap.scenario.area.boxes import Box
from tdoamap.scenario.area.grid import Grid, area_weights, band_m2
from tdoamap.sweep.clipping import Clipping
from tdoamap.wording import AS_TYPED_DEG

Region = Box | shapely.Geometry
_AT_ONCE = 2_000_000
_OUTLINE_CELLS = 5  # for each cell of the area
_MOST_OUTLINE_CELLS = 900_000


class Sample(NamedTuple):
    """Places, and their areas in m². The coordinates broadcast to the shape of the areas."""

    lat_deg: Array
    lon_deg: Array
    area_m2: Array

    @classmethod
    def joined(cls, parts: Iterable["Sample"]) -> "Sample":
        """The parts joined into one flat sample, for a region that is evaluated many times."""
        flat = ([each.ravel() for each in np.broadcast_arrays(*part)] for part in parts)
        return cls(*(np.concatenate(each)[None] for each in zip(*flat, strict=True)))


def step_for(region: Region, across: int) -> float:
    """The step that gives a region about `across`² cells, unless it is nearly all outline."""
    if isinstance(region, shapely.Point):
        return AS_TYPED_DEG
    if isinstance(region, tuple):
        (south, north), (west, east) = region
        region = shapely.box(west, south, east, north)
    outline_cells = min(_OUTLINE_CELLS * across**2, _MOST_OUTLINE_CELLS)
    return float(
        max(math.sqrt(shapely.area(region)) / across, shapely.length(region) / outline_cells)
    )


def sample(earth: Earth, region: Region, step_deg: float) -> Iterator[Sample]:
    """The region in parts of bounded size. A box is sampled as a map of it would be.

    One place weighs 1, whatever the step.
    """
    if isinstance(region, shapely.Point):
        return iter([Sample(np.array([region.y]), np.array([region.x]), np.ones(1))])
    if isinstance(region, tuple):
        return _of_grid(earth, Grid(*region, step_deg))
    return _of_shape(earth, region, step_deg)


def _of_grid(earth: Earth, grid: Grid) -> Iterator[Sample]:
    lat_deg, lon_deg = grid.lat_deg, grid.lon_deg
    row_area, column_area = area_weights(earth, lat_deg, lon_deg)
    count = _AT_ONCE // len(lon_deg)
    for first in range(0, len(lat_deg), count):
        rows = slice(first, first + count)
        yield Sample(lat_deg[rows, None], lon_deg[None, :], np.outer(row_area[rows], column_area))


def _of_shape(earth: Earth, shape: shapely.Geometry, step_deg: float) -> Iterator[Sample]:
    """Whole cells, the pieces of cut cells, and then the outline, which weighs nothing."""

    def cell_m2(lat_deg: Array) -> Array:
        south, north = lat_deg - step_deg / 2, lat_deg + step_deg / 2
        return band_m2(earth, south, lat_deg, north) * math.radians(step_deg)

    def at(points_deg: Array, area_m2: Array) -> Sample:
        return Sample(np.clip(points_deg[:, 1], -90, 90), points_deg[:, 0], area_m2)

    clipping = Clipping(shape, step_deg)
    for centres in clipping.whole_cells(_AT_ONCE):
        yield at(centres * step_deg, cell_m2(centres[:, 1] * step_deg))
    pieces = clipping.pieces
    centroids = pieces.centroid * step_deg
    shapely.prepare(shape)
    inside = shapely.contains_xy(shape, centroids)  # that of a hollow piece may not be
    places = np.where(inside[:, None], centroids, pieces.on_outline * step_deg)
    yield at(places, pieces.area * cell_m2(np.clip(centroids[:, 1], -90, 90)))
    outline = shapely.get_coordinates(shapely.segmentize(clipping.rings, step_deg))
    yield at(outline, np.zeros(len(outline)))
