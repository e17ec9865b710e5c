"""What a map must say when it shows only a part of its grid."""

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.earth import EARTHS
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.local_projection import box_of
from tdoamap.figures.layers import markers
from tdoamap.scenario.area.boxes import Box, contains, holds, is_regional, size_deg
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.sweep.survey import Extreme, Field

_CLEAR_GAIN = 0.01  # short of this, the star keeps the value that `contour` prints


def part_note(view: Box, whole: Box) -> str:
    """The caption's sentence for a view of a part of the grid."""
    if not contains(whole, view):
        return "The map frames the requirements, and reaches beyond the computed grid."
    if not is_regional(whole):
        return "The map shows part of the computed grid."
    height, width = (
        wording.length(float(f"{np.radians(each) * EARTHS['sphere'].radius_m:.2g}"))
        for each in size_deg(whole)
    )
    return f"The map shows part of a grid of {width} by {height}."


def star_in_view(canvas: Canvas, spec: MapSpec, part: Field, whole: Field | None) -> str:
    """Star the best or worst place on show. Returns what sets it apart from the whole grid's."""
    measure = spec.measure
    word = "worst" if measure.counts_steps or measure.is_risk else "best"
    least = (measure.better < 0) == (word == "best")
    own, of_grid = (each and (each.least if least else each.most) for each in (part, whole))
    if not (whole and own and of_grid and measure.better):
        return markers.star(canvas, spec, part)
    gain = (of_grid.value - own.value) * (1 if least else -1)
    on_show = holds(box_of(part), of_grid.lat_deg, of_grid.lon_deg)
    if on_show and gain <= _CLEAR_GAIN * abs(of_grid.value):
        return markers.star(canvas, spec, whole)
    keys, value = len(canvas.keys), spec.show(of_grid.value)
    beaten = gain < -measure.negligible and value != spec.show(own.value)
    # On a slope that goes on beyond the frame, a star would only mark where the map was cut.
    ties = "" if beaten and _on_edge(part, own) else markers.star(canvas, spec, part)
    starred = len(canvas.keys) > keys
    if beaten:
        step_deg = whole.lat_deg[1] - whole.lat_deg[0]
        where = canvas.view.words(of_grid.lat_deg, of_grid.lon_deg, step_deg)
        own_words = f"The star is the {word} point of this part." if starred else ties
        return f"{own_words} The grid's {word} value, {value}, is off the map at {where}.".strip()
    if starred and value != spec.show(own.value):
        return f"The map has nodes of its own; the grid's {word} value is {value}."
    return ties


def _on_edge(field: Field, node: Extreme) -> bool:
    inner = (field.lat_deg[1], field.lat_deg[-2]), (field.lon_deg[1] - 1e-10, field.lon_deg[-2])
    return not holds(inner, node.lat_deg, node.lon_deg)
