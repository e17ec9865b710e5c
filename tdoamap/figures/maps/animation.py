"""A span as a GIF: one frame for each of some steps, all on one colour scale."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image

from tdoamap.figures.contours.scale import MOST_NAMED, Scale, scale_for
from tdoamap.figures.maps.measure_map import AccuracyMap
from tdoamap.figures.maps.part_of_grid import part_note
from tdoamap.figures.page import captions
from tdoamap.figures.page.typeface import house_style
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.framing import level_weights, view_of
from tdoamap.sweep.survey import Field, survey
from tdoamap.sweep.workers.pool import Workers

_PIXELS, _MOST_PIXELS = 825, 2000
_FRAME_MS = 160
_MOST_NODES, _SAMPLE_NODES = 720, 120


def animate(
    scenario: Scenario, spec: MapSpec, grid: Grid, frames: int, stamp: str, workers: Workers
) -> bytes:
    """The GIF's bytes. `spec` is the map of a quantity at one instant."""
    if scenario.projection == "orthographic":  # it would turn to follow each frame's coverage
        scenario = replace(scenario, projection="robinson")
    instants = [replace(scenario, time=Span(t, t)) for t in scenario.span.sample(frames)]
    for view in dict.fromkeys([view_of(grid, scenario), grid]):  # the grid, if the view is blank
        samples = [_field(each, spec, _thinned(view, _SAMPLE_NODES)) for each in instants]
        values = np.array([each.values for each in samples])
        if not np.isnan(values).all():
            break
    weights = level_weights(scenario, samples[0])
    scale = scale_for(spec, values, weights, scenario.inputs, MOST_NAMED[scenario.style], scenario)
    note = "" if view == grid else part_note((view.lat, view.lon), (grid.lat, grid.lon))
    tasks = [(each, spec, _thinned(view, _MOST_NODES), scale, note) for each in instants]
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


def _thinned(grid: Grid, most_nodes: int) -> Grid:
    return replace(grid, step_deg=grid.step_deg * max(max(grid.shape) / most_nodes, 1))


def _field(scenario: Scenario, spec: MapSpec, grid: Grid) -> Field:
    return survey(scenario, [spec.measure], grid)[0]


def _frame(task: tuple[Scenario, MapSpec, Grid, Scale, str]) -> Image.Image:
    scenario, spec, grid, scale, note = task
    with house_style(captions.user_texts(scenario)):
        picture = AccuracyMap(scenario, spec, _field(scenario, spec, grid), scale, lambda _: note)
        inches, dpi = scenario.figure.width_pt / 72, scenario.figure.dpi
        return picture.draw().image(min(dpi or _PIXELS / inches, _MOST_PIXELS / inches))
