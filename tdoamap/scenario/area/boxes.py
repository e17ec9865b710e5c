"""Boxes of latitude and longitude, fitted round places and to round steps."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.terrain.elevation import Box as Box
from tdoamap.scenario.area.grid import Range

if TYPE_CHECKING:
    import shapely

WORLD = ((-90.0, 90.0), (-180.0, 180.0))


def side(box: Box) -> float:
    """The side, in degrees, of a square as large as the box."""
    return math.sqrt((box[0][1] - box[0][0]) * (box[1][1] - box[1][0]))


def size_deg(box: Box) -> tuple[float, float]:
    """A box's height, and its width half-way up, in degrees of a great circle."""
    (south, north), (west, east) = box
    return north - south, (east - west) * math.cos(math.radians((south + north) / 2))


def is_regional(box: Box) -> bool:
    """Whether a box is small enough, and far enough from the poles, to be a map's own frame."""
    return bool(np.ptp(box, axis=1).max() < 60 and np.abs(box[0]).max() < 85)


def grown(box: Box, north_deg: float, east_deg: float | None = None) -> Box:
    """The box with a margin all round, in degrees of a great circle; east and west may differ."""
    lat, lon = np.array(box)
    east_deg = (north_deg if east_deg is None else east_deg) / np.cos(np.radians(lat.mean()))
    middle = lat.mean(keepdims=True), lon.mean(keepdims=True)
    return bounding_box(*middle, np.ptp(lat) / 2 + north_deg, np.ptp(lon) / 2 + east_deg)


def union(parts: Sequence[Box]) -> Box:
    """The least box around boxes."""
    lat, lon = np.array(parts).transpose(1, 2, 0)
    return bounding_box(*(each.mean(0) for each in (lat, lon)), *np.ptp([lat, lon], axis=1) / 2)


def holds(box: Box, lat_deg: Scalar, lon_deg: Scalar) -> Array:
    """Which places are in the box, on whatever turn their longitudes are given."""
    (south, north), (west, east) = box
    level = (south <= lat_deg) & (lat_deg <= north)
    return np.asarray(level & ((lon_deg - west) % 360 <= east - west))


def contains(outer: Box, inner: Box) -> bool:
    """Whether one box holds all of another, but for rounding."""
    (south, north), (west, east) = np.array(outer) + np.array([-1e-9, 1e-9])
    along = east - west >= 360 or (inner[1][0] - west) % 360 + np.ptp(inner[1]) <= east - west
    return bool(along and south <= inner[0][0] and inner[0][1] <= north)


def decade(degrees: float) -> float:
    """The power of ten at or below a value."""
    return float(10.0 ** math.floor(math.log10(degrees)))


def round_step(degrees: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    unit = decade(degrees)
    best = min((1, 2, 2.5, 5, 10), key=lambda m: abs(math.log(m * unit / degrees)))
    return float(f"{best * unit:.3g}")


def snapped(box: Box, step: float) -> Box:
    """The box, grown to whole steps."""
    (south, north), (west, east) = (
        (round(math.floor(low / step) * step, 9), round(math.ceil(high / step) * step, 9))
        for low, high in box
    )
    return (max(south, -90.0), min(north, 90.0)), (west, east) if east - west < 360 else WORLD[1]


def trimmed(box: Box, step: float) -> Box:
    """The box, shrunk to whole steps where that leaves any."""

    def inner(low: float, high: float) -> Range:
        first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
        return (round(first * step, 9), round(last * step, 9)) if first < last else (low, high)

    return inner(*box[0]), inner(*box[1])


def overlap(a: Box, b: Box) -> Box | None:
    """What two boxes share, with its west within ±180°."""
    south, north = max(a[0][0], b[0][0]), min(a[0][1], b[0][1])
    (west, east), (left, right) = sorted((a[1], b[1]), key=lambda lon: min(lon[1] - lon[0], 359))
    if right - left < 359:
        turn = 360 * round((west + east - left - right) / 720)
        west, east = max(west, left + turn), min(east, right + turn)
    turn = 360 * math.floor((west + 180) / 360)
    return ((south, north), (west - turn, east - turn)) if south < north and west < east else None


def of_shape(shape: "shapely.Geometry", margin: float = 0.0) -> Box:
    """The least box around polygons or a point, with a margin in degrees."""
    import shapely

    west, south, east, north = shapely.bounds(shapely.get_parts(shape)).T
    half_lat, half_lon = (north - south) / 2 + margin, (east - west) / 2 + margin
    return bounding_box((south + north) / 2, (west + east) / 2, half_lat, half_lon)


def bounding_box(
    lat_deg: Array, lon_deg: Array, pad_lat: Array | float, pad_lon: Array | float
) -> Box:
    """The least box around places and their margins, across the date line if that is shorter."""
    lat = (max(float((lat_deg - pad_lat).min()), -90), min(float((lat_deg + pad_lat).max()), 90))
    starts = (lon_deg - pad_lon + 180) % 360 - 180
    order = np.argsort(starts)
    starts, ends = starts[order], np.maximum.accumulate((starts + 2 * pad_lon)[order])
    gaps = starts - np.maximum(np.concatenate([[-np.inf], ends[:-1]]), ends[-1] - 360)
    widest = int(gaps.argmax())
    if gaps[widest] < 30:
        return lat, WORLD[1]
    return lat, (float(starts[widest]), float(starts[widest] + 360 - gaps[widest]))


def around(lat_deg: Array, lon_deg: Array, radius_deg: Array | float) -> Box:
    """The least box around circles."""
    sine = np.sin(np.radians(radius_deg)) / np.maximum(np.cos(np.radians(lat_deg)), 1e-12)
    half_deg = np.degrees(np.arcsin(np.clip(sine, 0, 1)))
    polar = np.abs(lat_deg) + radius_deg >= 90
    return bounding_box(lat_deg, lon_deg, radius_deg, np.where(polar, 180.0, half_deg))
