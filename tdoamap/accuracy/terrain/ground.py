"""Level ground or an elevation model: its height, and which lines of sight it hides."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import Earth, Sites, beneath
from tdoamap.accuracy.terrain.elevation import LAND_M, Box, Elevation, Relief
from tdoamap.accuracy.terrain.horizon import CEILING_M, Obstruction
from tdoamap.accuracy.terrain.lines import (
    GRAZE_M,
    Lines,
    blocked,
    cover_at_ends,
    leg_counts,
    low_pieces,
)
from tdoamap.accuracy.terrain.masts import MOST_SKYLINES, Mast

SKYLINE_M = 100e3
"""How far from a place the ground is searched for what hides a satellite."""


class Hill(NamedTuple):
    """The ground that stands highest over a line of sight, by `excess_m`."""

    lat_deg: float
    lon_deg: float
    alt_m: float
    excess_m: float


class _ReceiverPlaces(NamedTuple):
    """The receivers' geodetic places, and which of the receivers are present."""

    places: Sites
    present: Array

    @classmethod
    def at(cls, earth: Earth, position_m: Array) -> "_ReceiverPlaces":
        # An absent satellite is parked at the Earth's centre.
        return cls(beneath(earth, position_m), np.asarray(position_m.any(axis=0)))

    @property
    def is_mast(self) -> Array:
        """Which are present and under the ceiling of refraction."""
        return np.asarray((self.places.alt_m < CEILING_M) & self.present)

    def only_present(self) -> "_ReceiverPlaces":
        places, present = self
        kept = (each[present] for each in (places.lat_deg, places.lon_deg, places.alt_m))
        return _ReceiverPlaces(Sites(places.earth, *kept), present[present])


@dataclass(frozen=True)
class Ground:
    """The ground: level, or an elevation model, with the refraction of the air over it.

    Heights are above the ellipsoid. `level_m` is the height of level ground or, with a `relief`, of
    the sea. Where the ground is unknown no emitter can stand, and it hides only what level ground
    would.
    """

    relief: Relief | None = None
    level_m: float = 0.0
    refraction: float = 1.0

    @property
    def bounds_m(self) -> tuple[float, float]:
        """The least and the greatest height that the ground can have."""
        return LAND_M if self.relief else (self.level_m, self.level_m)

    def height_m(self, lat_deg: Scalar, lon_deg: Scalar) -> Array:
        """The height of the ground at each place; NaN where it is unknown."""
        if self.relief is None:
            return np.asarray(self.level_m)
        return self.relief.around(box_of(lat_deg, lon_deg)).height_m(lat_deg, lon_deg)

    def window(self, earth: Earth, position_m: Array, box: Box, top_m: float) -> Elevation | None:
        """All the relief between receivers `(3, n)` and a box of places as high as `top_m`."""
        if self.relief is None:
            return None
        return self.relief.around(_box_between(_ReceiverPlaces.at(earth, position_m), box, top_m))

    def obstruction(self, position_m: Array, sites: Sites) -> Obstruction:
        """How level ground obstructs the lines from receivers `(3, receiver, ...)` to sites."""
        window = (
            self._window(_ReceiverPlaces.at(sites.earth, position_m), sites)
            if self.relief
            else None
        )
        return self._obstruction(position_m, sites, window)

    def _obstruction(
        self, position_m: Array, sites: Sites, window: Elevation | None
    ) -> Obstruction:
        earth, floor_m = sites.earth, self.level_m
        if window:
            floor_m = min(floor_m, max(window.extremes_m[0], LAND_M[0]))
        figure = Earth(
            "", earth.radius_m + floor_m, earth.flattening / (1 + floor_m / earth.radius_m)
        )
        a, b = figure.rounded(position_m), figure.rounded(sites.position_m)
        return Obstruction(a, b, figure.radius_m, self.refraction)

    def clear(self, position_m: Array, sites: Sites, wanted: Array) -> Array:
        """Which of the `wanted` lines from receivers `(3, receiver, ...)` to sites are clear."""
        if self.relief is None:
            return np.asarray(wanted & self._obstruction(position_m, sites, None).is_clear)
        earth, receivers = sites.earth, _ReceiverPlaces.at(sites.earth, position_m)
        window = self._window(receivers, sites)
        clear: Array = wanted & self._obstruction(position_m, sites, window).is_clear
        if window is None or not clear.any():
            return clear
        clear &= ~(window.height_m(sites.lat_deg, sites.lon_deg) > sites.alt_m + GRAZE_M)
        below, mast = receivers.places, receivers.is_mast
        if mast.any() and not (sites.alt_m >= CEILING_M).any():
            clear &= ~self._hidden_masts(window, below, mast, sites)
            rest = clear & ~mast
        else:
            rest = clear.copy()
        if rest.any():
            places = (
                below.lat_deg,
                below.lon_deg,
                below.alt_m,
                sites.lat_deg,
                sites.lon_deg,
                sites.alt_m,
            )
            ends = np.array([np.broadcast_to(each, rest.shape)[rest] for each in places])
            found = np.zeros(ends.shape[1], bool)
            for which, lines in self._lines(window, earth, ends[:3], ends[3:]):
                found[which] = blocked(window, lines, np.zeros(len(lines.slope)))
            clear[rest] = ~found
        return clear

    def hill(self, position_m: Array, site: Sites) -> Hill | None:
        """The hill that hides one receiver `(3,)` from one place, if any does."""
        receivers = _ReceiverPlaces.at(site.earth, position_m)
        if (window := self._window(receivers, site)) is None:
            return None
        below = receivers.places
        a, b = (np.reshape([s.lat_deg, s.lon_deg, s.alt_m], (3, 1)) for s in (below, site))
        for _, lines in self._lines(window, site.earth, a, b):
            leg = np.arange(leg_counts(window, lines).sum())
            along = low_pieces(window, lines, 0 * leg, leg).cover(window, lines)
            ends = cover_at_ends(window, lines, 0 * leg[:1])
            at_m, excess_m = (np.append(*each) for each in zip(along, ends, strict=True))
            if (excess_m > GRAZE_M).any():
                worst, line = np.nanargmax(excess_m), np.zeros(1, int)
                at_m, excess_m = at_m[[worst]], excess_m[[worst]]
                found = (*lines.place(line, at_m), lines.height_m(line, at_m) + excess_m, excess_m)
                return Hill(*(each.item() for each in found))
        return None

    def _window(self, receivers: _ReceiverPlaces, sites: Sites) -> Elevation | None:
        if self.relief is None or isinstance(self.relief, Elevation):
            return self.relief
        box = box_of(sites.lat_deg, sites.lon_deg)
        top_m = float(np.fmax.reduce(sites.alt_m, axis=None, initial=0))
        return self.relief.around(_box_between(receivers.only_present(), box, top_m))

    def _lines(
        self, window: Elevation, earth: Earth, a: Array, b: Array
    ) -> list[tuple[Array, Lines]]:
        """Lines between places `(3, n)`: those within the air, and those that leave it."""
        low, high = np.where(a[2] <= b[2], a, b), np.where(a[2] <= b[2], b, a)
        within, leaving = high[2] < CEILING_M, (low[2] < CEILING_M) & (high[2] >= CEILING_M)
        start, end = Sites(earth, *low[:, leaving]), Sites(earth, *high[:, leaving])
        up = Lines.upward(start, end.position_m, self.refraction, window.extremes_m[1])
        level = Lines.between(
            Sites(earth, *a[:, within]), Sites(earth, *b[:, within]), self.refraction
        )
        return [
            (within, level),
            (leaving, up._replace(length_m=np.minimum(up.length_m, SKYLINE_M))),
        ]

    def _hidden_masts(self, window: Elevation, below: Sites, mast: Array, sites: Sites) -> Array:
        """Where the relief hides each `mast` from the sites.

        A mast that stands in one place for many steps of time is tested once.
        """
        places = np.broadcast_arrays(sites.lat_deg, sites.lon_deg, sites.alt_m)
        key = places[0].shape, hash(b"".join(each.tobytes() for each in places))
        flat = cache(lambda: Sites(sites.earth, *(each.ravel() for each in places)))
        masts = np.array([each[mast] for each in (below.lat_deg, below.lon_deg, below.alt_m)])
        unique, which = np.unique(masts, axis=1, return_inverse=True)
        table = np.zeros((unique.shape[1] + 1, places[0].size), bool)
        for at, place in enumerate(unique.T):
            one = Mast(window, Sites(sites.earth, *place), self.refraction, at < MOST_SKYLINES)
            table[at + 1] = one.hidden_from(flat, key)
        index = np.zeros(mast.shape, np.intp)
        index[mast] = which.ravel() + 1
        return np.asarray(table[index, np.arange(places[0].size).reshape(places[0].shape)])


def _box_between(receivers: _ReceiverPlaces, box: Box, top_m: float) -> Box:
    """The box of all ground that can hide the receivers from a box of places as high as `top_m`."""
    places, mast = receivers.places, receivers.is_mast
    lat_deg, lon_deg = (
        np.concatenate([np.linspace(*side, 5), each[mast]])
        for side, each in zip(box, (places.lat_deg, places.lon_deg), strict=True)
    )
    skyline_m = 0.0 if mast.all() and top_m < CEILING_M else SKYLINE_M
    return box_of(lat_deg, lon_deg, skyline_m)


def box_of(lat_deg: Scalar, lon_deg: Scalar, margin_m: float = 0.0) -> Box:
    """The box around places and the great circles between them.

    It crosses the date line if that makes it narrower.
    """
    lat_deg, lon_deg = np.asarray(lat_deg), np.asarray(lon_deg)
    first = float(lon_deg.flat[0])
    east_deg = (lon_deg - first + 180) % 360 - 180
    west, east = first + float(east_deg.min()), first + float(east_deg.max())
    if east - west > 180:
        west, east = -180.0, 180.0
    margin = margin_m / 111e3
    pad = margin + math.degrees(math.radians(east - west) ** 2 / 16)
    south, north = max(float(lat_deg.min()) - pad, -90.0), min(float(lat_deg.max()) + pad, 90.0)
    side = min(
        margin / max(math.cos(math.radians(max(-south, north))), 1e-3), 180 - (east - west) / 2
    )
    return (south, north), (west - side, east + side)
