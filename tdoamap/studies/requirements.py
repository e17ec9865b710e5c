"""`assess`: whether a limit holds over a share of a region."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.scenario.grid import Grid, area_weights
from tdoamap.scenario.types import Requirement, Scenario
from tdoamap.sweep.extent import Box, grid_of
from tdoamap.sweep.fields import at_places, on_grid, strips
from tdoamap.sweep.survey import Extreme
from tdoamap.sweep.workers import HERE, Workers

_NODES_ACROSS = 200
_MOST_NODES_ACROSS = 3000
_NOWHERE = Extreme(math.nan, math.nan, math.nan)


@dataclass
class Verdict:
    """Areas in m². A place without a fix misses the limit, and is worse than any other."""

    requirement: Requirement
    met: float = 0.0
    missed: float = 0.0
    no_fix: float = 0.0
    worst: Extreme = _NOWHERE

    @property
    def share(self) -> float:
        share = self.met / (self.met + self.missed)
        return min(share, 1 - 1e-9) if self.missed else share

    @property
    def no_fix_share(self) -> float:
        return self.no_fix / (self.met + self.missed)

    @property
    def passed(self) -> bool:
        return self.share >= self.requirement.share

    def _excess(self, values: Array) -> Array:
        sign = 1 if self.requirement.is_max else -1
        return np.where(np.isnan(values), np.inf, sign * (values - self.requirement.limit))

    def add(self, values: Array, area: Array, lat_deg: Array, lon_deg: Array) -> None:
        if not len(values):
            return
        excess = self._excess(values)
        self.met += float(area[excess <= 0].sum())
        self.missed += float(area[excess > 0].sum())
        self.no_fix += float(area[np.isnan(values)].sum())
        at = excess.argmax()
        if self.worst is _NOWHERE or excess[at] > self._excess(np.array(self.worst.value)):
            lon = float(wrap_longitude(lon_deg[at]))
            self.worst = Extreme(float(values[at]), float(lat_deg[at]), lon)


def assess(scenario: Scenario, requirement: Requirement, workers: Workers = HERE) -> Verdict:
    verdict, measures = Verdict(requirement), [requirement.measure]
    for grid, shape in _lattices(scenario, requirement):
        row_area, column_area = area_weights(scenario.model.earth, grid.lat_deg, grid.lon_deg)
        for rows, [values] in strips(on_grid(scenario, measures, grid), workers):
            lat, lon = np.meshgrid(grid.lat_deg[rows], grid.lon_deg, indexing="ij")
            inside = (
                np.ones(lat.shape, bool) if shape is None else shapely.contains_xy(shape, lon, lat)
            )
            area = np.outer(row_area[rows], column_area)
            verdict.add(values[inside], area[inside], lat[inside], lon[inside])
        if shape is not None:
            # The worst place is usually on the outline. Its points stand for next to no area.
            lon, lat = shapely.get_coordinates(shapely.segmentize(shape, grid.step_deg)).T
            lat = np.clip(lat, -90, 90)
            [values] = at_places(scenario, measures, lat, lon, workers)
            verdict.add(values, np.full(len(lat), 1e-9), lat, lon)
    return verdict


def _lattices(
    scenario: Scenario, requirement: Requirement
) -> Iterator[tuple[Grid, shapely.Geometry | None]]:
    """Grids over the region, each with the shape to keep of it.

    A region has its own grid, so that it is judged whole even where the scenario's misses it.
    """
    region = requirement.region
    if region is None:
        yield grid_of(scenario), None
        return
    parts: list[tuple[Box, shapely.Geometry | None]]
    if isinstance(region, tuple):
        parts = [(region, None)]
    else:
        parts = [
            ((each.bounds[1::2], each.bounds[::2]), each) for each in shapely.get_parts(region)
        ]
    side = math.sqrt(sum((lat[1] - lat[0]) * (lon[1] - lon[0]) for (lat, lon), _ in parts))
    step = min(scenario.grid.step_deg or math.inf, side / _NODES_ACROSS)
    step = max(step, side / _MOST_NODES_ACROSS)
    for ((south, north), lon), shape in parts:
        yield Grid((max(south, -90), min(north, 90)), lon, step), shape
