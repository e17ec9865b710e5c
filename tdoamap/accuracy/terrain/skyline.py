"""Bounds on the ground around a mast, which decide most of its lines of sight without a walk.

The ground is cut into wedges of azimuth and rings of range. All lines from the mast start at one
height, so each is known by its slope there. For each patch of a wedge and a ring, a line above one
slope surely passes over it, and a line below another surely hits it. What the bounds leave open is
tested by the rule in `lines.py`, in the patches that are in doubt. So they change no answer.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.terrain.elevation import DEGREE_M, LEG, Elevation
from tdoamap.accuracy.terrain.lines import (
    END_CELLS,
    GRAZE_M,
    Lines,
    Pieces,
    batches,
    blocked_at_ends,
)

_WEDGES = 1024
_BAND = 16  # rings are built, and searched, so many at a time
_RING = np.arange(_BAND, dtype=np.float32)[:, None]
_MOST_SAMPLES = 4  # in each ring, to find its crest
_USUAL_RINGS, _MOST_RINGS = 320, 512
_FARTHEST_M, _HIGHEST_LAT_DEG, _WIDEST_DEG = 2e6, 87.0, 90.0
_SPREAD = 1e-4  # bounds the relative change in the Earth's radius of curvature across a wedge
_ROUNDING_M = 0.01  # bounds the rounding of heights in single precision


class Rings(NamedTuple):
    """A `total` of rings around a mast, each `cells` wide, that cover an elevation model.

    Up to `stray_m` lies between a line's straight legs and where the rings take its track to be.
    """

    cells: int
    width_m: float
    total: int
    stray_m: float

    @classmethod
    def around(cls, ground: Elevation, mast: Sites) -> "Rings | None":
        """None near a pole or across a continent, where tracks are too curved on the lattice."""
        (south, north), (west, east) = ground.box
        rim = Sites(mast.earth, *np.meshgrid(*(np.linspace(*side, 9) for side in ground.box)))
        chord_m = float(rim.distance_to(mast.at_height(np.zeros((1, 1)))).max())
        range_m = 1.01 * chord_m + ground.diagonal_m
        # A ring is wider than any cell, so that a line through it crosses a row or a column.
        least = max(1.05 * ground.diagonal_m, range_m / _USUAL_RINGS) / ground.cell_m
        cells = min(2 ** math.ceil(math.log2(least)), LEG)
        width_m, leg_m = cells * ground.cell_m, LEG * ground.cell_m
        count = _BAND * math.ceil(range_m / (_BAND * width_m))
        lat_deg = abs(float(mast.lat_deg)) + 1.01 * (count * width_m + leg_m) / DEGREE_M
        if (
            max(count / _MOST_RINGS, range_m / _FARTHEST_M, 1.05 * ground.diagonal_m / width_m) > 1
            or max(lat_deg, north, -south) > _HIGHEST_LAT_DEG
            or east - west > _WIDEST_DEG
        ):
            return None
        # In latitude and longitude a great circle bends by less than 2 tan(lat) / R, and a chord
        # of length L strays from it by L²/8 of that. Legs are such chords, and so are bands.
        bend = 2 * math.tan(math.radians(lat_deg)) / mast.earth.radius_m
        stray_m = bend * (leg_m**2 + (_BAND * width_m) ** 2) / 8 + _SPREAD * range_m
        return cls(cells, width_m, count, stray_m)


class Skyline:
    """The slopes that clear and that hit the ground around a mast, by wedge and by ring."""

    def __init__(self, ground: Elevation, mast: Sites, refraction: float, rings: Rings) -> None:
        self._mast, self._rings = mast, rings
        azimuth = (np.arange(_WEDGES) + 0.5) * (2 * np.pi / _WEDGES) - np.pi
        rays = Lines.heading(mast, np.sin(azimuth), np.cos(azimuth), refraction)
        knots_m = np.arange(0, rings.total + 1, _BAND) * rings.width_m
        knots = np.array(ground.cell_of(*rays.place(np.arange(_WEDGES)[None], knots_m[:, None])))
        bands = [
            _Band(ground, rays, rings, first, knots[:, at], knots[:, at + 1])
            for at, first in enumerate(range(0, rings.total, _BAND))
        ]
        clears, hits, grazes, crest_m = (
            np.concatenate(each)
            for each in zip(*((*band.bounds(), *band.crests()) for band in bands), strict=True)
        )
        by_band = clears.reshape(-1, _BAND, _WEDGES)
        self._clears_ring = np.ascontiguousarray(by_band.transpose(2, 0, 1))
        self._clears_band = np.ascontiguousarray(by_band.max(axis=1).T)
        # These three are (ring, wedge), and tell of all the rings up to that one.
        self._clears, self._hits = _running_max(clears), _running_max(hits)
        self._crest_m = _running_max(crest_m * (grazes == _running_max(grazes)))

    @property
    def nbytes(self) -> int:
        """The memory that the tables take."""
        return sum(each.nbytes for each in vars(self).values() if isinstance(each, np.ndarray))

    def blocked(self, ground: Elevation, lines: Lines) -> Array:
        """Which lines from the mast the ground rises through."""
        east, north, _ = self._mast.local(lines.ahead)
        turns = np.arctan2(east, north) * (1 / (2 * np.pi)) + 0.5
        wedge = np.minimum((turns * _WEDGES).astype(np.intp), _WEDGES - 1)
        last = np.minimum(lines.length_m / self._rings.width_m, self._rings.total - 1)
        last = last.astype(np.intp)
        at = last * _WEDGES + wedge
        # A line need not cross all of its last ring, so only the rings before it surely hide it.
        found: Array = (lines.slope < self._hits.take(at - _WEDGES, mode="clip")) & (last > 0)
        doubtful = ~found & (lines.slope <= self._clears.take(at)) & (lines.length_m > 0)
        some = np.flatnonzero(doubtful)
        found[some] = self._tested(ground, lines.pick(some), wedge[some], last[some])
        return found

    def _tested(self, ground: Elevation, lines: Lines, wedge: Array, last: Array) -> Array:
        """Which lines are blocked: most at a crest or at their end, and others in another ring."""
        found, cells = np.zeros(len(wedge), bool), self._rings.cells
        before = np.maximum(last - 1, 0) * _WEDGES + wedge
        last_clears = self._clears_ring.take(wedge * self._rings.total + last)
        for at_m, likely in (
            (self._crest_m.take(before), lines.slope <= self._clears.take(before)),
            (lines.length_m, lines.slope <= last_clears),
        ):
            for line in batches(np.flatnonzero(likely & ~found)):
                pieces = Pieces.around(ground, lines, line, at_m[line], min(cells, 4))
                found[pieces.covered(ground, lines)] = True
        line, ring = self._in_doubt(np.flatnonzero(~found), lines.slope, wedge, last)
        for some in batches(np.arange(len(line))):
            pieces = Pieces.numbered(ground, lines, line[some], ring[some], cells)
            found[pieces.covered(ground, lines)] = True
        near_end = np.zeros(len(wedge), bool)
        end_ring = (lines.length_m - END_CELLS[-1] * ground.cell_m) // self._rings.width_m
        near_end[line[(ring == 0) | (ring >= end_ring[line])]] = True
        line = np.flatnonzero(near_end & ~found)
        found[line] = blocked_at_ends(ground, lines, line)
        return found

    def _in_doubt(
        self, line: Array, slope: Array, wedge: Array, last: Array
    ) -> tuple[Array, Array]:
        """The pairs of a line and a ring that it may not clear, in order."""
        bands = self._clears_band.shape[1]
        low = self._clears_band.take(wedge[line], axis=0) >= slope[line, None]
        low &= np.arange(bands) * _BAND <= last[line, None]
        which, band = np.divmod(np.flatnonzero(low), bands)
        line = line[which]
        clears = self._clears_ring.reshape(-1, _BAND).take(wedge[line] * bands + band, axis=0)
        which, ring = np.divmod(np.flatnonzero(clears >= slope[line, None]), _BAND)
        line, ring = line[which], ring + band[which] * _BAND
        reached = ring <= last[line]
        return line[reached], ring[reached]


class _Band(NamedTuple):
    """The rings from `first`. The wedges' middle `rays` enter at `inner` and leave at `outer`.

    Those are columns and rows, `(2, wedge)`. Results are `(ring, wedge)`, in single precision.
    """

    ground: Elevation
    rays: Lines
    rings: Rings
    first: int
    inner: Array
    outer: Array

    def bounds(self) -> tuple[Array, Array]:
        """The slopes above which a line surely clears each patch, and under which it hits it."""
        ground, outer = self.ground, self.outer
        # Half the way to the next ray is half a wedge's width, which is greatest at the outer edge.
        aside = np.maximum(*(np.abs(np.roll(outer, turn, axis=1) - outer) for turn in (1, -1))) / 2
        along = np.abs(outer - self.inner) / (2 * _BAND)
        half = along + 1.01 * aside + self.rings.stray_m / ground.cell_m + 0.01
        (x, y), size = self._places(0.5, -half), 2 * float(half.max())
        near_m, far_m = np.maximum(self._range_m(0), 1e-9), self._range_m(1)
        high_m = ground.top_m(x, y, size) - (self._alt_m - _ROUNDING_M)
        low_m = ground.bottom_m(x, y, size) - (self._alt_m + _ROUNDING_M)
        return (
            np.maximum(high_m / near_m, high_m / far_m) - self._dip(near_m * (1 - _SPREAD)),
            np.minimum(low_m / near_m, low_m / far_m) - self._dip(far_m * (1 + _SPREAD)),
        )

    def crests(self) -> tuple[Array, Array]:
        """Roughly the slope that grazes each patch, and the range at which it does: a hint."""
        heights_m, count = self.ground.heights_m, min(self.rings.cells // 2, _MOST_SAMPLES)
        grazes, crest_m = np.full((2, _BAND, _WEDGES), -np.inf, np.float32)
        for share in (np.arange(count) + 0.5) / count:
            x, y = self._places(float(share), 0.5).astype(np.int32)
            at_m = self._range_m(float(share))
            nearest_m = heights_m.take(y * heights_m.shape[1] + x, mode="clip")
            slope = (nearest_m - self._alt_m) / at_m - self._dip(at_m)
            crest_m, grazes = np.where(slope > grazes, at_m, crest_m), np.fmax(grazes, slope)
        return grazes, np.maximum(crest_m, 0)

    def _places(self, share: float, shift: Scalar) -> Array:
        """The columns and rows of the rays at a `share` of each ring's width, plus `shift`."""
        step = (self.outer - self.inner) / _BAND
        start = (self.inner + step * share + shift).astype(np.float32)
        return np.asarray(start[:, None] + step.astype(np.float32)[:, None] * _RING)

    def _range_m(self, share: float) -> Array:
        return np.asarray((_RING + (self.first + share)) * self.rings.width_m)

    @property
    def _alt_m(self) -> float:
        return float(self.rays.alt_m[0]) + GRAZE_M

    def _dip(self, at_m: Array) -> Array:
        """At a distance s, a line meets the height h if its slope is (h − alt) / s less this."""
        return np.asarray(self.rays.fall.astype(np.float32) * (at_m / 2))


def _running_max(rows: Array) -> Array:
    """As `np.maximum.accumulate`, which is several times slower down columns."""
    rows = rows.copy()
    for before, row in pairwise(rows):
        np.maximum(before, row, out=row)
    return rows
