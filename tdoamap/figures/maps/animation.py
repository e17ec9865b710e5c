"""A span as a GIF: one frame for each of some steps, all on one colour scale."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image

from tdoamap.figures.contours.scale import MOST_NAMED, Scale, scale_for
from tdoamap.figures.maps.measure_map import AccuracyMap
from tdoamap.figures.page import captions
from tdoamap.figures.page.typeface import house_style
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.survey import Field, survey
from tdoamap.sweep.workers.pool import Workers

_PIXELS, _MOST_PIXELS = 825, 2000
_FRAME_MS = 160
_MOST_NODES = 720


def animate(
    scenario: Scenario, spec: MapSpec, grid: Grid, frames: int, stamp: str, workers: Workers
) -> bytes:
    """The GIF's bytes. `spec` is the map of a quantity at one instant."""
    if scenario.projection == "orthographic":  # it would turn to follow each frame's coverage
        scenario = replace(scenario, projection="robinson")
    grid = replace(grid, step_deg=grid.step_deg * max(max(grid.shape) / _MOST_NODES, 1))
    instants = [replace(scenario, time=Span(t, t)) for t in scenario.span.sample(frames)]
    coarse = replace(grid, step_deg=grid.step_deg * max(max(grid.shape) / 120, 1))
    samples = [_field(each, spec, coarse) for each in instants]
    values = np.array([each.values for each in samples])
    scale = scale_for(
        spec, values, samples[0].area_m2, scenario.inputs, MOST_NAMED[scenario.style], scenario
    )
    tasks = [(each, spec, grid, scale) for each in instants]
    images = list(workers.map(_frame, tasks, "frames"))
    size = (images[0].width, max(each.height for each in images))
    padded = []
    for image in images:
        padded.append(Image.new("P", size, image.getpixel((0, 0))))
        padded[-1].putpalette(image.getpalette() or [])
        padded[-1].paste(image)
    buffer = io.BytesIO()
    padded[0].save(
        buffer,
        "gif",
        save_all=True,
        append_images=padded[1:],
        duration=_FRAME_MS,
        loop=0,
        comment=stamp,
    )
    return buffer.getvalue()


def _field(scenario: Scenario, spec: MapSpec, grid: Grid) -> Field:
    return survey(scenario, [spec.measure], grid)[0]


def _frame(task: tuple[Scenario, MapSpec, Grid, Scale]) -> Image.Image:
    scenario, spec, grid, scale = task
    with house_style(captions.user_texts(scenario)):
        picture = AccuracyMap(scenario, spec, _field(scenario, spec, grid), scale, lambda _: "")
        inches, dpi = scenario.figure.width_pt / 72, scenario.figure.dpi
        return picture.draw().image(min(dpi or _PIXELS / inches, _MOST_PIXELS / inches))
