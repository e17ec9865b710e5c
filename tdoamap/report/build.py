"""A scenario → the bytes of its pictures. Workers run this, so it touches no disk."""

import gc
from typing import NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.report.plan import Plan
from tdoamap.report.summary import MapStatistics, limits_of, statistics_of
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.studies.empty_map import is_blank
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import Field, in_passes, survey
from tdoamap.sweep.workers.allocator import import_frozen, keep_freed_memory
from tdoamap.sweep.workers.pool import HERE, Workers

DRAWING = "tdoamap.figures.maps.measure_map"
"""It brings matplotlib and cartopy, which are slow to import, so the survey is started first."""
MAP_S = 0.15  # the least time that it takes to draw a map


class Output(NamedTuple):
    """A file to write, and the note that the command prints beside its name."""

    name: str
    content: bytes
    note: str = ""


class Built(NamedTuple):
    """A scenario's pictures, each map's statistics, and the names of the maps with no fix."""

    grid: Grid
    outputs: list[Output]
    figures: dict[str, MapStatistics]
    blank: list[str]


def build(plan: Plan, workers: Workers = HERE) -> Built:
    keep_freed_memory()
    scenario, grid = plan.scenario, grid_of(plan.scenario)
    built = Built(grid, [], {}, [])
    for number, specs in enumerate(in_passes(scenario.maps, grid)):
        if number:
            gc.collect()  # figures are reference cycles, which hold the last pass's fields
        _add_maps(built, plan, specs, workers)
    for name, spec in plan.animations.items():
        from tdoamap.figures.maps.animation import animate

        built.outputs.append(
            Output(
                name,
                animate(
                    at_height(scenario, spec.measure),
                    spec,
                    grid,
                    plan.frames,
                    plan.stamp(name),
                    workers,
                ),
            )
        )
    return built


def _add_maps(built: Built, plan: Plan, specs: list[MapSpec], workers: Workers) -> None:
    measures = [spec.measure for spec in specs]
    fields = survey(plan.scenario, measures, built.grid, workers.importing(DRAWING))
    import_frozen(DRAWING)
    from tdoamap.figures.maps.measure_map import framed_maps, render

    pictures = framed_maps(plan.scenario, specs, fields, built.grid, workers)
    tasks = [
        (
            picture,
            dict(zip(plan.formats, map(plan.stamp, plan.figure_files(spec)), strict=True)),
        )
        for spec, picture in zip(specs, pictures, strict=True)
    ]
    for contents, spec, field in zip(
        workers.map(render, tasks, "maps", task_s=MAP_S), specs, fields, strict=True
    ):
        for name, content in zip(plan.figure_files(spec), contents, strict=True):
            built.outputs.append(Output(name, content, _range(spec, field)))
        built.figures[spec.name] = statistics_of(spec.measure, field) | limits_of(
            plan.scenario, spec.measure
        )
        if is_blank(spec.measure, field.values):
            built.blank.append(spec.name)


def _range(spec: MapSpec, field: Field) -> str:
    if field.least is None or field.most is None:
        return "no fix anywhere"
    if spec.measure.kind == "category":
        codes = np.unique(field.values[~np.isnan(field.values)])
        return wording.some([*map(spec.measure.show, codes)], 8)
    mean = "" if np.isnan(field.mean) else f", mean {spec.show(field.mean)}"
    return f"min {spec.show(field.least.value)}, max {spec.show(field.most.value)}{mean}"
