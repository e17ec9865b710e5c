"""One pass over a grid: each field's figures, and a copy of it small enough to draw."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, wrap_longitude
from tdoamap.quantities import slow_among
from tdoamap.scenario.area.grid import Grid, area_weights
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.edges import SampledField
from tdoamap.sweep.evaluation import at_places, on_grid, strips
from tdoamap.sweep.statistics import area_quantiles, inputs_of
from tdoamap.sweep.workers.pool import HERE, Workers

KEPT_SIDE = 2001
_PASS_VALUES = 2 * KEPT_SIDE**2
# To find edges, a drawing may evaluate extra places: this share of the number of nodes or, if that
# is more, as many as make this number of (satellite, place, step) triples.
_SPARE_SHARE = 0.08
_CHEAP_STATES = 1_000_000
_RELIEF_COST = 4  # a triple counts as this many over an elevation model
T = TypeVar("T")


class Extreme(NamedTuple):
    """A field's least or greatest value, and where it is."""

    value: float
    lat_deg: float
    lon_deg: float


@dataclass
class Field:
    """One measure over a grid: its values for drawing, and its summary figures.

    The extremes, coverage and mean are of the whole grid, even if `values` is thinned.
    """

    earth: Earth
    lat_deg: Array
    lon_deg: Array
    values: Array
    least: Extreme | None = None
    most: Extreme | None = None
    coverage: float = 0.0
    mean: float = np.nan
    at: Callable[[Array, Array], Array] | None = None
    spare: int = 0

    @property
    def surface(self) -> SampledField:
        """The field as contours are drawn from it."""
        return SampledField(self.lat_deg, self.lon_deg, self.values, self.at, self.spare)

    @property
    def area_m2(self) -> Array:
        """The area that each of the `values` stands for."""
        return np.outer(*area_weights(self.earth, self.lat_deg, self.lon_deg))

    @cached_property
    def median(self) -> float:
        """The median by area of the `values`; NaN if there are none."""
        if np.isnan(self.values).all():
            return np.nan
        return float(area_quantiles(self.values, self.area_m2, np.array([0.5]))[0])

    def note_extremes(self, strip: Array, lat_deg: Array, lon_deg: Array) -> None:
        """Update `least` and `most` with a strip of the full grid."""
        if np.isnan(strip).all():
            return
        low, high = (
            Extreme(float(strip[i, j]), float(lat_deg[i]), float(wrap_longitude(lon_deg[j])))
            for find in (np.nanargmin, np.nanargmax)
            for i, j in [np.unravel_index(find(strip), strip.shape)]
        )
        self.least = low if self.least is None or low.value < self.least.value else self.least
        self.most = high if self.most is None or high.value > self.most.value else self.most


def in_passes(maps: Sequence[T], grid: Grid) -> list[list[T]]:
    """Maps in groups to survey in turn, so that memory does not grow with their number."""
    count = max(_PASS_VALUES // math.prod(min(n, KEPT_SIDE) for n in grid.shape), 1)
    return [list(maps[first : first + count]) for first in range(0, len(maps), count)]


def survey(
    scenario: Scenario, measures: Sequence[Measure], grid: Grid, workers: Workers = HERE
) -> list[Field]:
    """Evaluate measures over a grid in one pass, and return a `Field` for each."""
    lat_deg, lon_deg, earth = grid.lat_deg, grid.lon_deg, scenario.model.earth
    rows, columns = (
        np.linspace(0, n - 1, min(n, KEPT_SIDE)).round().astype(int) for n in grid.shape
    )
    row_area, column_area = area_weights(earth, lat_deg, lon_deg)
    shape = (len(rows), len(columns))
    fields = [Field(earth, lat_deg[rows], lon_deg[columns], np.empty(shape)) for _ in measures]
    areas = np.zeros((len(measures), 3))  # the area with a value, that without, Σ area × value
    for down, values in strips(on_grid(scenario, measures, grid), workers):
        kept = (down.start <= rows) & (rows < down.stop)
        for field, area, strip in zip(fields, areas, values, strict=True):
            field.values[kept] = strip[rows[kept] - down.start][:, columns]
            field.note_extremes(strip, lat_deg[down], lon_deg)
            missing = np.isnan(strip)
            layers = (~missing, missing, np.where(missing, 0, strip))
            area += [(row_area[down] * (m * column_area).sum(axis=1)).sum() for m in layers]
    states = len(scenario.satellites) * scenario.span.count
    if scenario.model.ground and scenario.model.ground.relief:
        states *= _RELIEF_COST
    spare = max(int(_SPARE_SHARE * math.prod(shape)), _CHEAP_STATES // states)
    for field, measure, (known, unknown, weighted) in zip(fields, measures, areas, strict=True):
        field.at, field.spare = partial(_at, scenario, measure), spare
        if slow_among(inputs_of(measure)):
            between = partial(
                _from_nodes,
                at_height(scenario, measure),
                measure.statistic,
                replace(field, at=None),
            )
            field.at = None if measure.counts_steps else between
        field.coverage = float(known / (known + unknown))
        if known and measure.kind not in ("category", "angle"):  # names and directions have none
            field.mean = float(weighted / known)
    return fields


def _at(scenario: Scenario, measure: Measure, lat_deg: Array, lon_deg: Array) -> Array:
    return at_places(scenario, [measure], lat_deg, lon_deg)[0]


def _from_nodes(
    scenario: Scenario, statistic: str | None, field: Field, lat_deg: Array, lon_deg: Array
) -> Array:
    """A slow measure on the lines of its grid, without computing it again.

    It passes from one node's value to the next as `sigma_y` does, and so it jumps where a receiver
    or a look is lost, and ends with the fix. Next to a node without a value, it keeps the other's.
    """
    row = np.interp(lat_deg, field.lat_deg, np.arange(len(field.lat_deg))).round(9)
    column = np.interp(lon_deg, field.lon_deg, np.arange(len(field.lon_deg))).round(9)
    nodes = [(to(row).astype(int), to(column).astype(int)) for to in (np.floor, np.ceil)]
    guide = partial(_at, scenario, Measure("sigma_y", statistic))
    here_m = guide(lat_deg, lon_deg)
    before_m, after_m = (guide(field.lat_deg[i], field.lon_deg[j]) for i, j in nodes)
    with np.errstate(all="ignore"):
        share = (here_m - before_m) / (after_m - before_m)
    share = np.where(np.isfinite(share), share.clip(0, 1), row % 1 + column % 1)
    before, after = (field.values[each] for each in nodes)
    values = before + (after - before) * share
    values = np.where(np.isnan(values), np.fmax(before, after), values)
    return np.where(np.isnan(here_m), np.nan, values)
