"""What a receiver near the ground sees. Its horizon and its answers are kept, for reuse."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.terrain.elevation import LAND_M, Elevation
from tdoamap.accuracy.terrain.lines import Lines, blocked

_RAYS, _MOST_STEPS, _KNOT, _RING = 1024, 2048, 32, 4
_WORTH_A_HORIZON = 4000  # places
_CACHE_BYTES = 64e6


class _ArrayCache:
    """Arrays by key, up to a size; the least recently used go first."""

    def __init__(self) -> None:
        self._arrays: OrderedDict[Hashable, Array] = OrderedDict()
        self._bytes, self._lock = 0, threading.RLock()

    def get(self, key: Hashable, make: Callable[[], Array]) -> Array:
        with self._lock:
            if key not in self._arrays:
                self._arrays[key] = make()
                self._bytes += self._arrays[key].nbytes + 500
            self._arrays.move_to_end(key)
            found = self._arrays[key]
            while self._bytes > _CACHE_BYTES:
                self._bytes -= self._arrays.popitem(last=False)[1].nbytes + 500
            return found


_CACHE = _ArrayCache()


class Mast(NamedTuple):
    """A receiver near the ground, among the hills of an elevation model."""

    ground: Elevation
    site: Sites
    refraction: float

    @property
    def _key(self) -> Hashable:
        place = map(float, (self.site.lat_deg, self.site.lon_deg, self.site.alt_m))
        return self.ground.key, self.site.earth, self.refraction, *place

    def hidden_from(self, sites: Callable[[], Sites], key: Hashable) -> Array:
        """Which sites the ground hides from the mast.

        `sites` makes them, as a flat array, and is called only if no answer is cached under their
        `key`.
        """
        return _CACHE.get((self._key, key), lambda: self._hidden(sites()))

    def _hidden(self, sites: Sites) -> Array:
        lines = Lines.between(self.site, sites, self.refraction)
        # A line that dips under all the model's ground is left to the test of level ground.
        dip_m = (
            lines.alt_m
            - np.clip(lines.slope, -lines.fall * lines.length_m, 0) ** 2 / lines.fall / 2
        )
        wanted = dip_m > LAND_M[0] - 1000
        lines = lines._replace(length_m=np.where(wanted, lines.length_m, 0))
        hints_m: tuple[Array, ...] = (lines.length_m,)
        if wanted.size >= _WORTH_A_HORIZON:
            crests_m = _CACHE.get(self._key, self._crests_m)
            east, north, _ = self.site.local(lines.ahead)
            ray = np.rint(np.arctan2(east, north) * (_RAYS / (2 * np.pi))).astype(int) % _RAYS
            ring = np.minimum(lines.length_m / (_RING * self._step_m), crests_m.shape[1] - 1)
            hints_m = (crests_m[ray, ring.astype(int)], *hints_m)
        return blocked(self.ground, lines, hints_m)

    @property
    def _range_m(self) -> float:
        """The distance to the elevation model's farthest corner, up to 2,000 km."""
        corners = Sites(self.site.earth, *np.meshgrid(*self.ground.box))
        return min(float(corners.distance_to(self.site.at_height(np.zeros((1, 1)))).max()), 2e6)

    @property
    def _step_m(self) -> float:
        return max(2 * self.ground.cell_m, self._range_m / _MOST_STEPS)

    def _crests_m(self) -> Array:
        """The distance to the crest that forms the horizon, by azimuth and by range.

        A line of sight is tested there first, as that is where it is most likely to be blocked.
        """
        step_m, heights_m = self._step_m, self.ground.heights_m
        azimuth = np.arange(_RAYS) * (2 * np.pi / _RAYS)
        rays = Lines.heading(self.site, np.sin(azimuth), np.cos(azimuth), self.refraction)
        knots_m = np.arange(self._range_m // (_KNOT * step_m) + 2) * (_KNOT * step_m)
        knots = self.ground.cell_of(*rays.place(np.arange(_RAYS)[:, None], knots_m))
        shares = np.arange(1, _KNOT + 1, dtype=np.float32) / _KNOT
        x, y = (
            (k[:, :-1, None] + 0.5 + np.diff(k)[..., None] * shares).reshape(_RAYS, -1)
            for k in (each.astype(np.float32) for each in knots)
        )
        rows, columns = heights_m.shape
        at = y.clip(0, rows - 1).astype(np.intp) * columns + x.clip(0, columns - 1).astype(np.intp)
        at_m = np.arange(1, x.shape[1] + 1, dtype=np.float32) * np.float32(step_m)
        rise = (heights_m.take(at) - float(self.site.alt_m)) / at_m - at_m * float(rays.fall[0] / 2)
        crest = rise == np.fmax.accumulate(rise, axis=1)
        return np.maximum.accumulate((crest * at_m), axis=1)[:, ::_RING].copy()
