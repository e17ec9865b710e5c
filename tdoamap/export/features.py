"""Contour bands and points as geometry, for the vector formats."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from tdoamap.export.job import Job
from tdoamap.figures.contours.scale import scale_for, shown
from tdoamap.figures.contours.tracing import Polygon, Tracing
from tdoamap.figures.layers.stations import stations
from tdoamap.orbits.geodetic import sub_points
from tdoamap.scenario.parts.outputs import MapSpec

_PRECISION_DEG = 1e-7
Point = tuple[str, float, float, float]
"""A name, longitude, latitude and altitude."""


class Band(NamedTuple):
    """One band of a map, as polygons. `low` and `high` are in SI units, and None at an open end."""

    spec: MapSpec
    label: str
    low: float | None
    high: float | None
    colour: str
    shape: shapely.MultiPolygon


def bands(job: Job) -> Iterator[Band]:
    """The bands of each map over the whole grid, less the empty ones."""
    for spec, field in zip(job.maps, job.fields(), strict=True):
        surface = field.surface.through(partial(shown, spec.measure))
        scale = scale_for(spec, surface.values, field.area_m2, scenario=job.scenario, exported=True)
        outlines = Tracing.of(surface, scale).bands()
        for label, bounds, colour, polygons in zip(
            scale.labels, scale.bounds, scale.colours, outlines, strict=True
        ):
            low, high = (None, None) if spec.measure.kind == "category" else bounds
            if not (shape := _within_the_world(polygons)).is_empty:
                yield Band(spec, label, low, high, colour, shape)


def _within_the_world(polygons: list[Polygon]) -> shapely.MultiPolygon:
    """Valid polygons within ±180°, outlines anticlockwise and holes clockwise (RFC 7946)."""
    drawn = [
        shapely.Polygon(each[0], [h for h in each[1:] if len(h) > 3])
        for each in polygons
        if len(each[0]) > 3
    ]
    valid = np.array([face for each in drawn for face in _faces(each)], object)
    parts = []
    for turn in (0, 360):
        cut = shapely.get_parts(
            shapely.intersection(valid, shapely.box(turn - 180, -90, turn + 180, 90))
        )
        moved = shapely.transform(cut, lambda xy, turn=turn: xy - (turn, 0))  # type: ignore[misc]
        parts += [each for each in moved if isinstance(each, shapely.Polygon)]
    whole = shapely.union_all(parts, grid_size=_PRECISION_DEG)
    kept = [each for each in shapely.get_parts(whole) if each.area > 0]
    return shapely.orient_polygons(shapely.MultiPolygon(kept))


def _faces(drawn: shapely.Polygon) -> list[shapely.Polygon]:
    """A polygon as valid ones.

    It is rebuilt from its edges, since GEOS's `make_valid` can fail on an outline that runs back
    along itself.
    """
    if drawn.is_valid:
        return [drawn]
    edges = shapely.union_all(shapely.get_rings(drawn), grid_size=_PRECISION_DEG)
    faces = shapely.get_parts(shapely.polygonize([edges]))
    inner = shapely.get_coordinates(shapely.point_on_surface(faces))
    shapely.prepare(drawn)
    return list(faces[shapely.contains_xy(drawn, inner)])


def points(job: Job) -> dict[str, list[Point]]:
    """By kind: the satellites at the first time, and any references and relay station."""
    found = {"satellite": list(_satellites(job))}
    for kind, own in stations(job.scenario.model).items():
        found[kind] = [
            (name, round(lon, 7), round(lat, 7), round(alt, 2)) for name, lat, lon, alt in own
        ]
    return found


def _satellites(job: Job) -> Iterator[Point]:
    scenario = job.scenario
    names, below = sub_points(scenario.model.earth, scenario.satellites, scenario.span.start_s)
    columns = (
        below.lon_deg.round(7) + 0.0,
        below.lat_deg.round(7) + 0.0,
        below.alt_m.round(2) + 0.0,
    )
    return zip(names, *(each.tolist() for each in columns), strict=True)
