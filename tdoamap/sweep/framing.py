"""The part of a grid that pictures show, and its fields.

Statistics and exports are always of the whole grid. Pictures of a grid that was not typed
close in on the area that matters: the requirements' regions, or else a ground network.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.scenario.area import boxes
from tdoamap.scenario.area.boxes import Box
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.area_of_interest import fixed_sites, least_reach_deg, region_boxes
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.survey import Field, survey
from tdoamap.sweep.workers.pool import HERE, Workers

_REGION_MARGIN, _NETWORK_MARGIN = 0.15, 0.35  # on each side, as shares of what is framed
_MOST_REGIONS_ACROSS = 4  # on a wider view, a region is lost under the labels
_LEAST_OF_COVERAGE = 1 / 30  # satellites' accuracy hardly changes across less
_LEAST_ASPECT = 0.7
_WORTH_CLOSING_IN = 0.7  # a view with more of the grid's side than this is the whole grid
_WIDEST_VIEW = 1.5  # of the grid's side, to show a region that lies beyond it
_SHARP_NODES, _FEW_NODES = 200, 60  # along the longer side of a view
_MOST_EMPHASIS = 8


def _subjects(scenario: Scenario) -> list[Box]:
    """The boxes that matter: the regions', or else a ground network's; none if all the grid does.

    All of it does if any of its ranges was typed, or if a requirement has no region.
    """
    whole = any(each.region is None for each in scenario.requirements)
    if whole or scenario.grid.lat or scenario.grid.lon:
        return []
    regions, masts = region_boxes(scenario), _masts(scenario)
    if any(map(boxes.side, regions)) or not masts:
        return regions
    return [*regions, boxes.grown(boxes.union(masts), least_reach_deg(scenario))]


def _masts(scenario: Scenario) -> list[Box]:
    """The places of a ground network's receivers, as boxes of no size."""
    if scenario.noun != "receiver":
        return []
    sites = fixed_sites(scenario)
    return [((a, a), (b, b)) for a, b in zip(sites.lat_deg, sites.lon_deg, strict=True)]


def _wanted_box(scenario: Scenario, whole: Box) -> Box:
    """The box round what matters, with the receivers that are near enough, and a margin."""
    if not (subjects := _subjects(scenario)):
        return whole
    box, margin = boxes.union(subjects), _NETWORK_MARGIN
    widest_deg = np.inf
    if any(map(boxes.side, region_boxes(scenario))):
        margin, widest_deg = _REGION_MARGIN, _MOST_REGIONS_ACROSS * max(boxes.size_deg(box))

    def across_deg(*parts: Box) -> float:
        return max(boxes.size_deg(boxes.union(parts)))

    masts = _masts(scenario)
    for mast in sorted(masts, key=lambda each: across_deg(box, each)):
        if across_deg(box, mast) <= widest_deg:
            box = boxes.union([box, mast])
    box = boxes.grown(box, margin * across_deg(box))
    least_deg = 0 if masts else min(_LEAST_OF_COVERAGE * across_deg(whole), widest_deg)
    size_deg = np.array(boxes.size_deg(box))
    short_deg = np.maximum(_LEAST_ASPECT * size_deg.max(), least_deg) - size_deg
    return boxes.grown(box, *np.maximum(short_deg, 0) / 2)


def _framed_box(whole: Box, scenarios: Sequence[Scenario]) -> Box | None:
    """The box to show; None for the whole grid."""
    wanted = boxes.union([_wanted_box(each, whole) for each in scenarios])
    regions = [box for each in scenarios if _subjects(each) for box in region_boxes(each)]
    # A fitted grid ends with the coverage, and so would hide the part of a region that fails.
    beyond = not all(boxes.contains(whole, each) for each in regions)
    if beyond and not _well_within(whole, wanted):  # alone, it would be a map of no fix
        wanted = boxes.union([wanted, whole])
    if beyond and boxes.side(wanted) <= _WIDEST_VIEW * boxes.side(whole):
        return wanted
    box = boxes.overlap(wanted, whole)
    return box if box and boxes.side(box) <= _WORTH_CLOSING_IN * boxes.side(whole) else None


def _well_within(whole: Box, wanted: Box) -> bool:
    """Whether a good part of a box, a quarter of its area, lies in the grid."""
    shared = boxes.overlap(wanted, whole)
    return bool(shared and boxes.side(shared) > boxes.side(wanted) / 2)


def view_of(grid: Grid, *scenarios: Scenario) -> Grid:
    """The grid that pictures of these scenarios show: `grid` itself, or else a view.

    A view has the nodes of `grid` if they are enough for a sharp picture, and its own if not.
    """
    box = _framed_box((grid.lat, grid.lon), scenarios)
    if box is None or (scenarios[0].projection == "orthographic" and not boxes.is_regional(box)):
        return grid  # a globe is drawn whole in any case
    # A view has about a quarter of its grid's nodes at most, so a slow or coarse map stays cheap.
    nodes = min(_SHARP_NODES, max(np.sqrt(grid.size) / 2, _FEW_NODES), max(grid.shape))
    west = grid.lon[0] + (box[1][0] - grid.lon[0] + 1e-9) % 360
    lon = west, west + box[1][1] - box[1][0]
    # A box across the seam of a grid of the world is within it, but is no block of its nodes.
    block = boxes.contains((grid.lat, grid.lon), box) and lon[1] <= grid.lon[1] + 1e-6
    if block and max(replace(grid, lat=box[0], lon=lon).shape) >= nodes:
        return replace(grid, lat=_on_nodes(box[0], grid.lat_deg), lon=_on_nodes(lon, grid.lon_deg))
    height_deg, width_deg = boxes.size_deg(box)
    cell_deg = max(height_deg, width_deg) / nodes
    steps = [boxes.round_step(cell_deg * each) for each in (1, (lon[1] - lon[0]) / width_deg)]
    lat, lon = (boxes.snapped(box, step)[axis] for axis, step in enumerate(steps))
    return Grid(lat, lon, steps[0], steps[1] / steps[0])


def _on_nodes(ends: tuple[float, float], nodes: Array) -> tuple[float, float]:
    """A range, grown to the next nodes."""
    first, last = np.interp(ends, nodes, np.arange(len(nodes)))
    return float(nodes[int(first)]), float(nodes[int(np.ceil(last))])


def in_view(
    scenario: Scenario,
    measures: Sequence[Measure],
    fields: Sequence[Field],
    view: Grid,
    workers: Workers = HERE,
) -> list[Field]:
    """The measures' fields over a view: cut from `fields` if those have its nodes, or surveyed."""
    rows, columns = (
        np.flatnonzero((low - 1e-10 <= nodes) & (nodes <= high + 1e-10))
        for nodes, (low, high) in ((fields[0].lat_deg, view.lat), (fields[0].lon_deg, view.lon))
    )
    shape = len(rows), len(columns)
    lat_deg, lon_deg = fields[0].lat_deg, fields[0].lon_deg
    ends = np.array([lat_deg[[0, -1]], lon_deg[[0, -1]]])
    inward = (np.array([view.lat, view.lon]) - ends) * (1, -1)
    if (np.abs(inward) <= 1e-10).all():
        return list(fields)
    # The fields of a huge grid are thinned, and may still have nodes enough.
    sharp = np.greater_equal(shape, np.minimum(view.shape, _SHARP_NODES)).all()
    if sharp and (inward >= -1e-10).all():
        return [_cut(each, rows, columns) for each in fields]
    return survey(scenario, measures, view, workers)


def _cut(field: Field, rows: Array, columns: Array) -> Field:
    lat_deg, lon_deg = field.lat_deg[rows], field.lon_deg[columns]
    values = field.values[np.ix_(rows, columns)]
    part = Field(field.earth, lat_deg, lon_deg, values, at=field.at, spare=field.spare)
    part.note_extremes(values, lat_deg, lon_deg)
    return part


def says_little(scenario: Scenario, measure: Measure, part: Array, whole: Array) -> bool:
    """Whether a view's values are so plain that the whole grid makes the better picture.

    They are if there are none, or if they are all one and no requirement asks about them.
    """
    if np.isnan(part).all() or (measure.is_availability and not part.any()):
        return True
    flat, flat_everywhere = ((each == each.flat[0]).all() for each in (part, whole))
    return bool(flat and not flat_everywhere and not scenario.limits(measure))


def level_weights(scenario: Scenario, field: Field) -> Array:
    """Each node's say in a picture's levels: its area, and more in the area that matters.

    That area gets three quarters of the say, unless it is so small that its few values would then
    take all the levels.
    """
    area_m2, inside = field.area_m2, np.zeros(field.values.shape, bool)
    for box in _subjects(scenario):
        inside |= boxes.holds(box, field.lat_deg[:, None], field.lon_deg)
    if not inside.any():
        return area_m2
    emphasis = np.clip(3 * area_m2[~inside].sum() / area_m2[inside].sum(), 1, _MOST_EMPHASIS)
    return np.where(inside, emphasis * area_m2, area_m2)
