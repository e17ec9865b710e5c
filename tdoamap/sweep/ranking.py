"""The level that a share of an area keeps, from any number of places in bounded memory."""

import numpy as np

from tdoamap.accuracy.arrays import Array

_MOST = 2_000_000
_KEPT = 200_000


class Ranking:
    """A weighted distribution of places' badness: a value signed so that more is worse.

    The weights are areas. Past two million places, neighbours in rank are merged. A merged group
    counts as its worst member, and never straddles `limit`.
    """

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._parts: list[tuple[Array, Array]] = []

    def add(self, badness: Array, area: Array) -> None:
        """Add places, with their badness and their areas."""
        self._parts.append((badness.ravel(), area.ravel()))
        if sum(len(each) for each, _ in self._parts) > _MOST:
            badness, area, within = self._sorted()
            firsts = np.union1d(np.arange(0, len(area), len(area) // _KEPT), within % len(area))
            self._parts = [(np.maximum.reduceat(badness, firsts), np.add.reduceat(area, firsts))]

    def _sorted(self) -> tuple[Array, Array, int]:
        badness, area = map(np.concatenate, zip(*self._parts, strict=True))
        order = badness.argsort()
        badness = badness[order]
        return badness, area[order], int(badness.searchsorted(self._limit, "right"))

    def level(self, share: float, *, within_limit: bool) -> float:
        """The least badness that `share` of the area does not exceed.

        `within_limit` says whether that share was found to meet the limit. The result is kept on
        the same side of the limit, so that rounding cannot make the two disagree.
        """
        badness, area, within = self._sorted()
        below = area.cumsum()
        at = len(area) - 1 if share >= 1 else int(below.searchsorted(share * below[-1]))
        at = min(at, within - 1) if within_limit else max(at, within)
        return float(badness[min(max(at, 0), len(area) - 1)])
