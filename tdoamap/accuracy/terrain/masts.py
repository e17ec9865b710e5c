"""What a receiver near the ground sees. Its skyline and its answers are kept, for reuse."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.terrain.elevation import LAND_M, Elevation
from tdoamap.accuracy.terrain.lines import Lines, blocked
from tdoamap.accuracy.terrain.skyline import Rings, Skyline

MOST_SKYLINES = 24
"""The cache holds the skylines of so many masts. With more, each would push out the next."""
_WORTH_A_SKYLINE = 5000  # lines, which take as long to walk as a skyline takes to make
_Kept = TypeVar("_Kept", Array, Skyline)


class _Cache(Generic[_Kept]):
    """Values by key, up to a size in bytes; the least recently used go first."""

    def __init__(self, most_bytes: float) -> None:
        self._values: OrderedDict[Hashable, _Kept] = OrderedDict()
        self._bytes, self._most_bytes, self._lock = 0, most_bytes, threading.RLock()

    def find(self, key: Hashable) -> _Kept | None:
        return self._values.get(key)

    def get(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        with self._lock:
            if key not in self._values:
                self._values[key] = make()
                self._bytes += self._values[key].nbytes + 500
            self._values.move_to_end(key)
            found = self._values[key]
            while self._bytes > self._most_bytes:
                self._bytes -= self._values.popitem(last=False)[1].nbytes + 500
            return found


_ANSWERS: _Cache[Array] = _Cache(32e6)
_SKYLINES: _Cache[Skyline] = _Cache(MOST_SKYLINES * 5.5e6)


@lru_cache(4 * MOST_SKYLINES)
def _walked(mast: Hashable) -> Array:
    """A counter of the lines that a mast has walked since it last had a skyline."""
    return np.zeros((), int)


class Mast(NamedTuple):
    """A receiver near the ground, among the hills of an elevation model."""

    ground: Elevation
    site: Sites
    refraction: float
    may_have_skyline: bool

    @property
    def _key(self) -> Hashable:
        place = map(float, (self.site.lat_deg, self.site.lon_deg, self.site.alt_m))
        return self.ground.key, self.site.earth, self.refraction, *place

    def hidden_from(self, sites: Callable[[], Sites], key: Hashable) -> Array:
        """Which sites the ground hides from the mast.

        `sites` makes them, as a flat array, and is called only if no answer is cached under their
        `key`.
        """
        return _ANSWERS.get((self._key, key), lambda: self._hidden(sites()))

    def _hidden(self, sites: Sites) -> Array:
        lines = Lines.between(self.site, sites, self.refraction)
        # A line that dips under all the model's ground is left to the test of level ground.
        dip_m = (
            lines.alt_m
            - np.clip(lines.slope, -lines.fall * lines.length_m, 0) ** 2 / lines.fall / 2
        )
        wanted = dip_m > LAND_M[0] - 1000
        lines = lines._replace(length_m=np.where(wanted, lines.length_m, 0))
        if skyline := self._skyline(int(wanted.sum())):
            return skyline.blocked(self.ground, lines)
        return blocked(self.ground, lines, lines.length_m)

    def _skyline(self, line_count: int) -> Skyline | None:
        """The mast's skyline, once it has been asked for enough lines to repay making one."""
        if (kept := _SKYLINES.find(self._key)) or not self.may_have_skyline:
            return kept
        walked = _walked(self._key)
        walked += line_count
        if walked < _WORTH_A_SKYLINE or not (rings := Rings.around(self.ground, self.site)):
            return None
        walked.fill(0)
        return _SKYLINES.get(
            self._key, lambda: Skyline(self.ground, self.site, self.refraction, rings)
        )
