"""What a view shows besides the bands: coasts, borders, towns, regions and hills."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import LightSource
from PIL import Image

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites, wrap_longitude
from tdoamap.explore.live_scenario import LiveScenario
from tdoamap.explore.picture import png
from tdoamap.explore.requests import BackdropRequest, ViewRequest
from tdoamap.figures.geography import coastlines
from tdoamap.figures.layers.towns import gazetteer
from tdoamap.scenario.area_of_interest import relief_of
from tdoamap.scenario.scenario import Scenario

_MOST_TOWNS, _TOWNS_WITHIN_M = 40, 4e6
_HILL_CELLS, _HILLS_WITHIN_DEG = 400_000, 5
_DARKEST = 0.3


def backdrop(live: LiveScenario, request: BackdropRequest) -> dict[str, Any]:
    """The base map of a view.

    Lines are lists of longitude and latitude in turn, with the view's own longitudes.
    """
    scenario, view = live.with_all_receivers(request.changes, instant=False), request.view
    middle = Sites(scenario.model.earth, (view.south + view.north) / 2, 0.0)
    degree_m = math.radians(float(middle.radii_m[0] * middle.cos_lat))
    wide_deg = view.east - view.west
    charted = wide_deg * degree_m >= coastlines.NARROWEST_M
    borders = charted and scenario.figure.borders
    towns = charted and scenario.figure.places and wide_deg * degree_m < _TOWNS_WITHIN_M
    return {
        "degree_m": degree_m,
        "coasts": _within(view, *_split_at_date_line(*coastlines.coastlines(wide_deg / 2)))
        if charted
        else [],
        "borders": _within(view, *_split_at_date_line(*coastlines.borders(wide_deg / 2)))
        if borders
        else [],
        "towns": _towns(view) if towns else [],
        "regions": [line for ring in _regions(scenario) for line in _within(view, *ring.T)],
        "hills": _hills(scenario, view, degree_m),
    }


def _split_at_date_line(lon_deg: Array, lat_deg: Array) -> tuple[Array, Array]:
    """With a gap where a line steps from one side of the date line to the other."""
    steps = np.flatnonzero(abs(np.diff(lon_deg)) > 180) + 1
    return np.insert(lon_deg, steps, np.nan), np.insert(lat_deg, steps, np.nan)


def _within(view: ViewRequest, lon_deg: Array, lat_deg: Array) -> list[list[float]]:
    """The runs of segments that may cross the view, at each turn of the Earth that it shows."""

    def crossing(degrees: Array, low: float, high: float) -> Array:
        ends = degrees[:-1], degrees[1:]
        return np.asarray((np.maximum(*ends) >= low) & (np.minimum(*ends) <= high))

    lines, level = [], crossing(lat_deg, view.south, view.north)
    decimals = math.ceil(-math.log10((view.east - view.west) / view.width)) + 1
    for turn_deg in range(-720, 721, 360):
        kept = level & crossing(lon_deg, view.west - turn_deg, view.east - turn_deg)
        for first, last in np.flatnonzero(np.diff(kept, prepend=0, append=0)).reshape(-1, 2):
            run = np.column_stack([lon_deg[first : last + 1] + turn_deg, lat_deg[first : last + 1]])
            lines.append(run.round(decimals).ravel().tolist())
    return lines


def _towns(view: ViewRequest) -> list[tuple[float, float, str]]:
    lon_deg, lat_deg, names = gazetteer()
    lon_deg = view.west + (lon_deg - view.west) % 360
    inside = (lon_deg < view.east) & (view.south < lat_deg) & (lat_deg < view.north)
    largest = np.flatnonzero(inside)[:_MOST_TOWNS]
    return [(float(lon_deg[at]), float(lat_deg[at]), names[at]) for at in largest]


def _regions(scenario: Scenario) -> Iterator[Array]:
    """The outlines of where the requirements hold. One place is a line of no length."""
    lat, lon, *_ = scenario.grid
    for region in {each.region_name: each.region for each in scenario.requirements}.values():
        where = (lat, lon) if region is None and lat and lon else region
        if isinstance(where, tuple):
            (south, north), (west, east) = where
            where = shapely.box(west, south, east, north)
        if isinstance(where, shapely.Point):
            yield np.array([[where.x, where.y]] * 2)
        elif where is not None:
            yield from map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(where)))


def _hills(scenario: Scenario, view: ViewRequest, degree_m: float) -> str:
    """Shade to lay over the bands, as a PNG; empty without an elevation model."""
    relief = relief_of(scenario)
    if relief is None or view.east - view.west > _HILLS_WITHIN_DEG:
        return ""
    lat_deg, lon_deg = view.centres(_HILL_CELLS)
    height_m = relief.around(view.box).height_m(lat_deg, wrap_longitude(lon_deg))
    cell_m = degree_m * (view.east - view.west) / lon_deg.size
    light = LightSource(315, 45)
    southward, eastward = np.gradient(height_m, cell_m)
    facing = np.dstack([-eastward, southward, np.ones_like(height_m)]) @ light.direction
    lit = np.nan_to_num(facing / np.sqrt(1 + eastward**2 + southward**2) / light.direction[2] - 1)
    opacity = 255 * _DARKEST * np.minimum(1.5 * abs(lit), 1)
    return png(Image.fromarray(np.dstack([255 * (lit > 0), opacity]).astype(np.uint8)))
