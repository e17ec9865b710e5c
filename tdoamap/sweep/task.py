"""The unit of work: some measures, over some cells and a span, within bounded memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.reach import Reach
from tdoamap.accuracy.terrain.ground import box_of
from tdoamap.orbits.fleet import Fleet, Satellite
from tdoamap.quantities import slow_among
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep import states, statistics
from tdoamap.sweep.tiling import (
    FEW_STATES,
    Window,
    evaluate_block,
    fewest_in_view,
    part,
    strips_of,
    tiles,
    trimmed,
    within_reach,
)
from tdoamap.sweep.workers.allocator import keep_freed_memory

_WORTH_SKIPPING = 5000  # (satellite, cell, step) triples; fewer cost less than finding the reach
# If this share of the states that reach a patch also reach its middle, small tiles skip little.
_LITTLE_TO_SKIP = 0.8
_SLOW_TILES = 4  # a tile of a slow quantity is as large as so many others
_MANY = 32  # with more satellites, it pays to drop those that never reach a patch
Piece = tuple[Array, dict[str, Array]]


@dataclass(frozen=True)
class Patch:
    """Some measures to evaluate at some cells, with all that a worker needs to do so.

    The coordinates are 2-D, and broadcast.
    """

    model: Model
    satellites: Sequence[Satellite]
    span: Span
    measures: Sequence[Measure]
    lat_deg: Array
    lon_deg: Array
    height_m: Array | None = None
    """Each cell's height, in place of the model's `emitter_altitude_m`; within `headroom_m`."""
    skip: bool = True
    """Whether to skip the satellites that cannot be in view, which changes no result."""
    shared: bool = False
    """Whether other patches have the same satellites and span."""

    @classmethod
    def of(cls, scenario: Scenario, measures: Sequence[Measure], lat: Array, lon: Array) -> "Patch":
        """The patch that evaluates a scenario's measures at these places."""
        for measure in {each.height: each for each in measures}.values():
            _read_ground(at_height(scenario, measure), lat, lon)
        return cls(scenario.model, scenario.satellites, scenario.span, measures, lat, lon)

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of rows and columns of cells."""
        return np.broadcast(self.lat_deg, self.lon_deg).shape

    def heights_m(self, window: Window) -> Array | None:
        """The heights of the cells in a window, if cells have their own."""
        return None if self.height_m is None else self.height_m[window]

    @property
    def names(self) -> list[str]:
        """The quantities that must be computed for the measures."""
        return list(dict.fromkeys(n for m in self.measures for n in statistics.inputs_of(m)))


def _read_ground(scenario: Scenario, lat_deg: Array, lon_deg: Array) -> None:
    """Read what these places need of an elevation model, so that it travels with the tasks."""
    model = scenario.model
    if model.ground and model.ground.relief:
        receivers = Fleet(scenario.satellites).at(scenario.span.sample(1), model.looks)
        position_m = (receivers.looks or receivers).position_m.reshape(3, -1)
        model.ground.window(model.earth, position_m, box_of(lat_deg, lon_deg), model.altitudes_m[1])


def run(patch: Patch) -> list[Array]:
    """Evaluate a patch in this process, and return an array for each measure."""
    fields: dict[int, Array] = {}
    for height in dict.fromkeys(each.height for each in patch.measures):
        own = {at: each for at, each in enumerate(patch.measures) if each.height == height}
        model = height.applied_to(patch.model) if height else patch.model
        found = _at_one_height(replace(patch, model=model, measures=list(own.values())))
        fields.update(zip(own, found, strict=True))
    return [fields[at] for at in range(len(fields))]


@np.errstate()
def _at_one_height(patch: Patch) -> list[Array]:
    keep_freed_memory()
    np.setbufsize(256)  # NumPy copies rows shorter than this to a buffer; `errstate` restores it
    model, span, names = patch.model, patch.span, patch.names
    skip = patch.skip and math.prod(patch.shape) * len(patch.satellites) > _WORTH_SKIPPING // (
        span.count * model.looks.count
    )
    nothing = join([], names, (1, 1))
    fields = [np.full(patch.shape, _reduce(each, span, *nothing)) for each in patch.measures]
    for first, receivers, reach in states.of(
        model, patch.satellites, span, keep=patch.shared, skip=skip
    ):
        if reach and len(patch.satellites) > _MANY:
            receivers = within_reach(receivers, reach.touches(patch.lat_deg, patch.lon_deg))
            reach = Reach(model, receivers)
        last = first + receivers.present.shape[1] == span.count
        if not first:
            windows = _tiles(patch, reach, whole=last)
            pieces: list[list[Piece]] = [[] for _ in windows]
        for window, series in zip(windows, pieces, strict=True):
            lat, lon = part(patch.lat_deg, window), part(patch.lon_deg, window)
            sites = model.sites(lat, lon, patch.heights_m(window))
            blocks = evaluate_block(model, receivers, reach, sites, names)
            series += [(first + steps, values) for steps, values in blocks]
            if last:
                steps, values = join(series, names, fields[0][window].shape)
                for field, measure in zip(fields, patch.measures, strict=True):
                    field[window] = _reduce(measure, span, steps, values)
                series.clear()
    return fields


def _tiles(patch: Patch, reach: Reach | None, *, whole: bool) -> list[Window]:
    """The tiles in which to evaluate a patch, sized by how many states can reach it.

    `whole` says that `reach` covers the whole span, so that tiles can be trimmed to it.
    """
    looks, least = patch.model.looks.count, fewest_in_view(patch.model, patch.names)
    count = len(patch.satellites) * patch.span.count * looks
    if slow_among(patch.names):  # neighbours share a search, so take many cells and few steps
        near = reach.touches(patch.lat_deg, patch.lon_deg).sum(axis=0) if reach else None
        most = len(patch.satellites) if near is None else max(int(near.max()), 1)
        return list(tiles(patch.shape, math.ceil(most * looks / _SLOW_TILES)))
    if reach is None:
        return list(tiles(patch.shape, count))
    wide = tiles(patch.shape, count)
    if count > FEW_STATES:
        counts = reach.touches(patch.lat_deg, patch.lon_deg).sum(axis=0)
        middle = (each.flat[each.size // 2 :][:1] for each in (patch.lat_deg, patch.lon_deg))
        if (
            reach.touches(*middle).sum() < _LITTLE_TO_SKIP * counts.sum()
            or counts.max() * looks > FEW_STATES
        ):
            near = counts[counts >= least].sum() * patch.span.count * looks // len(counts)
            return list(tiles(patch.shape, max(int(near), FEW_STATES + 1)))
        wide = strips_of(patch.shape)
    return [trimmed(w, patch.lat_deg, patch.lon_deg, reach, least) if whole else w for w in wide]


def join(series: list[Piece], names: Sequence[str], shape: Sequence[int]) -> Piece:
    """The pieces of a time series, end to end."""
    if len(series) == 1:
        return series[0]
    series = series or [(np.empty(0, int), dict.fromkeys(names, np.empty((0, *shape))))]
    steps = np.concatenate([steps for steps, _ in series])
    return steps, {name: np.concatenate([values[name] for _, values in series]) for name in names}


def _reduce(measure: Measure, span: Span, steps: Array, values: dict[str, Array]) -> Array | float:
    if measure.statistic:
        return statistics.over_time(measure, span, steps, values)
    if len(steps):
        return np.asarray(values[measure.quantity][0])
    return 0.0 if measure.quantity == "visible" else np.nan
