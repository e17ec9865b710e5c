"""The regions of requirements, and the user's overlays."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.terrain.elevation import Box
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.symbols import MOST_NAMES
from tdoamap.figures.page import captions
from tdoamap.figures.page.typeface import LOWERED, shortened
from tdoamap.reading.shapes.overlay_file import Feature, read_features
from tdoamap.scenario.parts.figure import Overlay
from tdoamap.scenario.parts.outputs import Requirement

_REGION_COLOUR = "#c2007a"
_OVERLAY_COLOURS = ("#a84300", "#00468c", "#1a1a1a", "#6a3d9a")
_DASHES = ("-", (0, (4.5, 1.2)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))
_OVERLAY_DASHES = ((0, (2.5, 1.5)), (0, (8, 2)), (0, (1, 2)), (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "ohpv"
_PIECES = 300
_SMALL = 8  # in sizes of the type: labels keep out of a region no larger than such a square


def as_shape(region: Box | shapely.Geometry) -> shapely.Geometry:
    if not isinstance(region, tuple):
        return region
    (south, north), (west, east) = region
    return shapely.box(west, south, east, north)


def lines_of(shape: shapely.Geometry, box: Box) -> list[Array]:
    """Lines, or the edges of areas, within a box: `(n, 2)` longitudes and latitudes.

    An area that was cut at the date line is joined again. Edges are straight in longitude and
    latitude, and come in pieces short enough to bend with any projection.
    """
    (south, north), (west, east) = box
    around, tiny = shapely.box(west - 1, -91, east + 1, 91), 1e-9
    copies = [shapely.intersection(translate(shape, turn), around) for turn in (-360, 0, 360, 720)]
    parts = shapely.get_parts(copies)
    if shapely.area(shape):
        parts = shapely.get_parts(shapely.union_all(parts[shapely.area(parts) > 0]))
        parts = shapely.boundary(parts)
    # An edge along a pole only closes an area.
    within = shapely.box(west, max(south, tiny - 90), east, min(north, 90 - tiny))
    parts = shapely.get_parts(shapely.intersection(parts, within))
    step_deg = max(north - south, east - west) / _PIECES
    parts = shapely.segmentize(parts[shapely.length(parts) > 0], step_deg)
    return [shapely.get_coordinates(each) for each in parts]


def requirements(canvas: Canvas, wanted: Sequence[Requirement]) -> None:
    """Outline each region once, named after all the requirements that share it."""
    names, regions = defaultdict(list), {}
    for each in wanted:
        if each.region is not None:
            names[each.region_name].append(each)
            regions[each.region_name] = each.region
    width = 1.3 if canvas.page.filled else 2.0  # among black contours, weight sets it apart
    dashes, places = cycle(_DASHES), []
    for (where, own), region in zip(names.items(), regions.values(), strict=True):
        label = captions.requirements(own)
        if isinstance(region, shapely.Point):
            places.append((label.replace(LOWERED, ""), region.x, region.y))
            continue
        named = where[:1].isalpha() and not isinstance(region, tuple)  # a box has only its bounds
        if named and where.casefold() not in label.casefold():
            label = f"{label} ({shortened(where, 40)})"
        style = {"color": _REGION_COLOUR, "linewidth": width, "linestyle": next(dashes)}
        lines = _traced(canvas, as_shape(region))
        _keep_clear_if_small(canvas, lines)
        if stroke_with_halo(canvas, lines, style) and len(regions) <= MOST_NAMES // 2:
            canvas.keys.append((f"required: {label}", style))
    if len(regions) > MOST_NAMES // 2 and len(regions) > len(places):
        canvas.keys.append(("regions of requirements", {"color": _REGION_COLOUR}))
    if places:
        labels, lon_deg, lat_deg = zip(*places, strict=True)
        marker: dict[str, Any] = {"marker": "P", "markersize": 7, "markerfacecolor": _REGION_COLOUR}
        canvas.mark(np.array(lon_deg), np.array(lat_deg), labels, "required place", **marker)


def _keep_clear_if_small(canvas: Canvas, outline: list[Array]) -> None:
    hulls = [shapely.MultiPoint(line[np.isfinite(line[:, 0])]).convex_hull for line in outline]
    region = shapely.union_all(hulls)
    if outline and region.area < (_SMALL * canvas.page.font_size) ** 2:
        canvas.labels.keep_clear(region.buffer(1))


def overlays(canvas: Canvas, own: Sequence[Overlay]) -> None:
    """Draw the files of `figure.overlays`, each with its own style and entry in the legend.

    Areas stay unfilled, so that they hide no value.
    """
    looks = zip(own, cycle(_OVERLAY_COLOURS), cycle(_OVERLAY_DASHES), cycle(_MARKERS))
    for overlay, colour, dashes, marker in looks:
        features, title = read_features(overlay.geojson, overlay.name), shortened(overlay.name)
        points = [each for each in features if isinstance(each.shape, shapely.Point)]
        if points:
            lon_deg, lat_deg = shapely.get_coordinates([each.shape for each in points]).T
            look: dict[str, Any] = {"marker": marker, "markersize": 5, "markerfacecolor": colour}
            names = [each.name for each in points]
            key = title if len(points) == len(features) else f"{title}: points"
            canvas.mark(lon_deg, lat_deg, names, key, markeredgecolor="white", **look)
        style = {"color": colour, "linewidth": 0.9, "linestyle": dashes}
        rest = [each for each in features if not isinstance(each.shape, shapely.Point)]
        if _features(canvas, rest, style):
            canvas.keys.append((title, style))


def _features(canvas: Canvas, features: list[Feature], style: dict[str, Any]) -> bool:
    """Lines and areas, named along their longest piece if they are few."""
    (south, north), (west, east) = canvas.view.box
    windows = [shapely.box(west + turn, south, east + turn, north) for turn in (-720, -360, 0, 360)]
    near = shapely.STRtree([each.shape for each in features]).query(windows)[1]
    traced = [(features[at].name, _traced(canvas, features[at].shape)) for at in np.unique(near)]
    traced = [(name, lines) for name, lines in traced if lines]
    for name, lines in traced if len(traced) <= MOST_NAMES else ():
        longest = max((line[canvas.view.contains(line)] for line in lines), key=len)
        canvas.name(longest[len(longest) // 2], name)
    return stroke_with_halo(canvas, [line for _, lines in traced for line in lines], style)


def _traced(canvas: Canvas, shape: shapely.Geometry) -> list[Array]:
    return on_page(canvas, lines_of(shape, canvas.view.box))


def on_page(canvas: Canvas, lines_deg: list[Array]) -> list[Array]:
    """Those of some lines of longitudes and latitudes that show, in points of the page."""
    lines = [canvas.view.line(*each.T) for each in lines_deg]
    return [each for each in lines if canvas.view.contains(each).any()]


def stroke_with_halo(canvas: Canvas, lines: list[Array], style: dict[str, Any]) -> bool:
    """Draw lines over wider white ones, to show on any band. Returns whether there are any."""
    canvas.stroke(lines, 5.2, color="white", linewidth=style["linewidth"] + 1.0)
    canvas.stroke(lines, 5.3, **style)
    canvas.labels.avoid(lines)
    return bool(lines)
