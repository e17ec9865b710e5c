"""`summary.json`: the figures of each map, and the inputs that gave them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tdoamap.accuracy.quantities import SOURCES
from tdoamap.report.plan import Plan
from tdoamap.scenario.grid import Grid
from tdoamap.scenario.types import Measure
from tdoamap.sweep.survey import Extreme, Field
from tdoamap.version import VERSION

FORMAT = 1


def summary(plan: Plan, grid: Grid, fields: Sequence[Field]) -> dict[str, Any]:
    maps = {
        spec.name: {**_figures(spec.measure, field), "files": plan.figures(spec)}
        for spec, field in zip(plan.scenario.maps, fields, strict=True)
    }
    return {
        "format": FORMAT,
        "tdoamap_version": VERSION,
        "maps": maps,
        "grid": {"lat": list(grid.lat), "lon": list(grid.lon), "shape": list(grid.shape)},
        "scenario": plan.document,
    }


def _figures(measure: Measure, field: Field) -> dict[str, Any]:
    figures = {
        "quantity": measure.quantity,
        "statistic": measure.statistic,
        "unit": measure.unit,
        "min": _extreme(field.least),
        "max": _extreme(field.most),
        "median": _rounded(field.median),
        "coverage": _rounded(field.coverage),
    }
    if measure.kind == "category":
        area = field.area_m2
        shares = (area[field.values == code].sum() / area.sum() for code in np.arange(len(SOURCES)))
        figures["shares"] = dict(zip(SOURCES, map(_rounded, shares), strict=True))
    return figures


def _extreme(extreme: Extreme | None) -> dict[str, float | None] | None:
    if extreme is None:
        return None
    return {"value": _rounded(extreme.value), "lat": extreme.lat_deg, "lon": extreme.lon_deg}


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.12g}")
