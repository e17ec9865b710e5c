"""The unit of work: some measures, over some cells and a span, within bounded memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.reach import Reach
from tdoamap.orbits.fleet import Satellite
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep import states, statistics
from tdoamap.sweep.tiling import (
    FEW,
    Window,
    evaluate_block,
    fewest,
    nearest,
    part,
    strips_of,
    tiles,
    trimmed,
)
from tdoamap.sweep.workers.allocator import keep_freed_memory

_WORTH_SKIPPING = 5000  # (satellite, cell, step) triples; fewer cost less than finding the reach
_LITTLE_TO_SKIP = 0.8  # as a share of the states that reach a patch, those at its middle
_MANY = 32  # satellites, of which it pays to drop those that never reach a patch
Piece = tuple[Array, dict[str, Array]]


@dataclass(frozen=True)
class Patch:
    """Coordinates are 2-D and broadcast. A patch holds all that a worker needs."""

    model: Model
    satellites: Sequence[Satellite]
    span: Span
    measures: Sequence[Measure]
    lat_deg: Array
    lon_deg: Array
    height_m: Array | None = None
    """Each cell's own, in place of the model's `emitter_altitude_m` and within its `headroom_m`."""
    skip: bool = True
    shared: bool = False
    """Whether other patches have the same satellites and span."""

    @classmethod
    def of(cls, scenario: Scenario, measures: Sequence[Measure], lat: Array, lon: Array) -> "Patch":
        scenario.read_ground(lat, lon)
        return cls(scenario.model, scenario.satellites, scenario.span, measures, lat, lon)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast(self.lat_deg, self.lon_deg).shape

    def heights_m(self, window: Window) -> Array | None:
        return None if self.height_m is None else self.height_m[window]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(n for m in self.measures for n in statistics.inputs_of(m)))


@np.errstate()
def run(patch: Patch) -> list[Array]:
    """One array for each measure."""
    keep_freed_memory()
    np.setbufsize(256)  # NumPy copies rows shorter than this to a buffer; `errstate` restores it
    model, span, names = patch.model, patch.span, patch.names
    skip = (
        patch.skip
        and math.prod(patch.shape) * len(patch.satellites) > _WORTH_SKIPPING // span.count
    )
    nothing = join([], names, (1, 1))
    fields = [np.full(patch.shape, _reduce(each, span, *nothing)) for each in patch.measures]
    for first, receivers, reach in states.of(
        model, patch.satellites, span, keep=patch.shared, skip=skip
    ):
        if reach and len(patch.satellites) > _MANY:
            receivers = nearest(receivers, reach.touches(patch.lat_deg, patch.lon_deg))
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
    """Sized by the states that can reach the patch. `reach` may be of the `whole` span."""
    count, least = len(patch.satellites) * patch.span.count, fewest(patch.model, patch.names)
    if reach is None:
        return list(tiles(patch.shape, count))
    wide = tiles(patch.shape, count)
    if count > FEW:
        counts = reach.touches(patch.lat_deg, patch.lon_deg).sum(axis=0)
        middle = (each.flat[each.size // 2 :][:1] for each in (patch.lat_deg, patch.lon_deg))
        if reach.touches(*middle).sum() < _LITTLE_TO_SKIP * counts.sum() or counts.max() > FEW:
            near = counts[counts >= least].sum() * patch.span.count // len(counts)
            return list(tiles(patch.shape, max(int(near), FEW + 1)))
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
