"""Measures over any number of cells: split into patches, run, and put together again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.quantities import slow_among
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep import states, task
from tdoamap.sweep.task import Patch
from tdoamap.sweep.tiling import part, windows
from tdoamap.sweep.workers.pool import HERE, Workers

_PATCH_CELLS = 300_000
_PATCH_VALUES = 8_000_000  # cells × steps × quantities
_ALIGNMENT = 8
_FEWEST_PATCHES, _PATCH_S = 8, 0.03  # a grid has so many patches, if each still takes so long
_STATE_S, _SLOW_STATE_S = 3e-8, 1e-6  # for one measurement of a satellite, at one cell and instant

Strip = tuple[slice, list[Array]]


def strips(whole: Patch, workers: Workers = HERE) -> Iterator[Strip]:
    """Evaluate a patch in strips of whole rows: each one's rows, and an array for each measure."""
    height, width = whole.shape
    cells = max(min(_PATCH_CELLS, _PATCH_VALUES // (whole.span.count * len(whole.names))), 1)
    cell_s = _cell_s(whole)
    if height > 1:  # a slow grid is worth sharing out, however small it is
        cells = min(cells, max(height * width // _FEWEST_PATCHES, math.ceil(_PATCH_S / cell_s)))
    rows = min(height, max(_aligned(cells // width), min(_ALIGNMENT, math.isqrt(cells))))
    columns = width if cells // rows >= width else _aligned(cells // rows)
    parts = list(windows(whole.shape, rows, columns))
    whole = replace(whole, shared=len(parts) > 1)
    tasks = [
        replace(
            whole,
            lat_deg=part(whole.lat_deg, w),
            lon_deg=part(whole.lon_deg, w),
            height_m=whole.heights_m(w),
        )
        for w in parts
    ]
    row: list[list[Array]] = []
    results = workers.map(task.run, tasks, "cells", task_s=cell_s * height * width / len(tasks))
    for fields, (down, across) in zip(results, parts, strict=True):
        row.append(fields)
        if across.stop >= width:
            joined = (
                fields if len(row) == 1 else [np.hstack(each) for each in zip(*row, strict=True)]
            )
            yield slice(down.start, min(down.stop, height)), joined
            row = []
    states.forget()


def _cell_s(patch: Patch) -> float:
    """A rough guess at the time that a cell takes. It is the same on every machine."""
    model = patch.model
    states = len(patch.satellites) * patch.span.count * model.looks.count
    slow = slow_among(patch.names) or (model.ground and model.ground.relief)
    rows = len(model.measure) * (1 + len(model.references))
    return states * rows * (_SLOW_STATE_S if slow else _STATE_S)


def _aligned(count: int) -> int:
    return count - count % _ALIGNMENT if count > _ALIGNMENT else count


def gather(whole: Patch, workers: Workers = HERE) -> list[Array]:
    """Evaluate a patch, and return an array for each measure, all in memory."""
    if whole.span.count == 1 and workers.submit is None and not workers.progress:
        return task.run(whole)
    fields = [np.empty(whole.shape) for _ in whole.measures]
    for rows, values in strips(whole, workers):
        for field, strip in zip(fields, values, strict=True):
            field[rows] = strip
    return fields


def on_grid(scenario: Scenario, measures: Sequence[Measure], grid: Grid) -> Patch:
    """The patch that evaluates a scenario's measures on a whole grid."""
    return Patch.of(scenario, measures, grid.lat_deg[:, None], grid.lon_deg[None, :])


def at_places(
    scenario: Scenario, measures: Sequence[Measure], lat: Array, lon: Array, workers: Workers = HERE
) -> list[Array]:
    """An array for each measure, in the shape to which the coordinates broadcast."""
    shape = np.broadcast(lat, lon).shape
    if not math.prod(shape) or not measures:
        return [np.empty(shape) for _ in measures]
    if len(shape) == 2:
        lat, lon = np.atleast_2d(lat, lon)
    else:
        lat, lon = (np.broadcast_to(each, shape).reshape(1, -1) for each in (lat, lon))
    return [
        field.reshape(shape) for field in gather(Patch.of(scenario, measures, lat, lon), workers)
    ]
