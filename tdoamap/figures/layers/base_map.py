"""Where a map is: its relief, borders, towns and scale, and the scenario's own shapes."""

from typing import Any

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.geography import scale_bar
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.coastlines import NARROWEST_M, borders
from tdoamap.figures.layers import relief, shapes, towns
from tdoamap.scenario.scenario import Scenario

_WIDEST_DEG = 250  # across a page; on a wider map borders are only clutter


def finish(canvas: Canvas, scenario: Scenario, values: Array) -> str:
    """Draw the base map, and finish the canvas. Returns the credits and notes for the caption."""
    model, figure = scenario.model, scenario.figure
    if _holds_every_fix(scenario, values):
        canvas.no_fix_beyond_grid()
    if model.ground and model.ground.relief:
        relief.draw(canvas, model.ground.relief, values, on_ground=model.on_ground)
    shapes.requirements(canvas, scenario.requirements)
    shapes.overlays(canvas, figure.overlays)
    bordered = figure.borders and canvas.view.extent_m >= NARROWEST_M and _borders(canvas)
    note = scale_bar.draw(canvas.view, canvas.labels)
    named: list[bool] = []
    crowding = canvas.finish(
        filled=canvas.page.filled,
        minor_labels=lambda: named.append(figure.places and towns.draw(canvas)),
    )
    credits = ["Borders follow Natural Earth."] * bordered
    credits += ["Towns: GeoNames (CC BY 4.0)."] * any(named)
    return " ".join(filter(None, [crowding, note, *credits]))


def _holds_every_fix(scenario: Scenario, values: Array) -> bool:
    """Whether the grid was fitted round what satellites cover, and no value is at its edge."""
    fitted = scenario.noun == "satellite" and not (scenario.grid.lat or scenario.grid.lon)
    return fitted and bool(np.isnan(values[[0, -1]]).all() and np.isnan(values[:, [0, -1]]).all())


def _borders(canvas: Canvas) -> bool:
    """Draw the land borders, and return whether any is in view.

    They are dashed, so as not to be taken for contours or coasts.
    """
    view = canvas.view
    on_page_deg = view.extent_deg * 540 / canvas.page.width
    if on_page_deg > _WIDEST_DEG:
        return False
    line = view.line(*borders(view.extent_deg))
    if not view.crosses([line]):
        return False
    width = float(np.interp(on_page_deg, (25, 120), (0.55, 0.22)))
    dashed: dict[str, Any] = {"linewidth": width, "linestyle": (0, (2 / width, 0.9 / width))}
    if canvas.page.filled:
        if on_page_deg < 60:  # the pale gaps show on the darkest bands
            canvas.stroke([line], 3.8, color="white", linewidth=width, alpha=0.4)
        canvas.stroke([line], 3.9, color="black", alpha=0.75, gid="borders", **dashed)
    else:
        canvas.stroke([line], 2.8, color="#808080", gid="borders", **dashed)
    return True
