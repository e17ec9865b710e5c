"""A scenario → the bytes of every file in its folder. Workers run this, so it touches no disk."""

import json
from typing import NamedTuple

import numpy as np

from tdoamap.maps.accuracy import AccuracyMap, render
from tdoamap.maps.animation import animate
from tdoamap.report import index
from tdoamap.report.plan import INDEX, SUMMARY, Plan
from tdoamap.report.summary import summary
from tdoamap.scenario.types import MapSpec
from tdoamap.studies.nowhere import is_blank
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import Field, survey
from tdoamap.sweep.workers import HERE, Workers


class Output(NamedTuple):
    name: str
    content: bytes
    note: str = ""


class Built(NamedTuple):
    """`summary.json` is the last file, so that a folder cut short does not pass `--check`."""

    outputs: list[Output]
    blank: bool


def build(plan: Plan, workers: Workers = HERE) -> Built:
    scenario, grid = plan.scenario, grid_of(plan.scenario)
    fields = survey(scenario, scenario.measures, grid, workers)
    pictures = [AccuracyMap(scenario, *each) for each in zip(scenario.maps, fields, strict=True)]
    tasks = [
        (each, dict(zip(plan.formats, map(plan.stamp, plan.figures(each.spec)), strict=True)))
        for each in pictures
    ]
    outputs = [
        Output(name, content, _range(picture.spec, picture.field))
        for contents, picture in zip(workers.map(render, tasks, "maps"), pictures, strict=True)
        for name, content in zip(plan.figures(picture.spec), contents, strict=True)
    ]
    for name, spec in plan.animations.items():
        outputs.append(
            Output(name, animate(scenario, spec, grid, plan.frames, plan.stamp(name), workers))
        )
    outputs.append(Output(INDEX, index.page(plan, fields).encode(errors="replace")))
    text = json.dumps(summary(plan, grid, fields), indent=1, ensure_ascii=False, allow_nan=False)
    outputs.append(Output(SUMMARY, f"{text}\n".encode()))
    return Built(outputs, any(is_blank(each.spec.measure, each.field.values) for each in pictures))


def _range(spec: MapSpec, field: Field) -> str:
    if field.least is None or field.most is None:
        return "no fix anywhere"
    if spec.measure.kind == "category":
        return ", ".join(map(spec.measure.show, np.unique(field.values[~np.isnan(field.values)])))
    return f"min {spec.show(field.least.value)}, max {spec.show(field.most.value)}"
