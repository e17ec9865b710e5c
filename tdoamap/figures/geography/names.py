"""The names of markers, and the choice among the places where each could stand."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from tdoamap.accuracy.arrays import Array

_ATTEMPTS = 6


class Name(NamedTuple):
    """A text for a point of the page, where there may be a marker of some `radius`.

    It stands for all the markers within `spread` of that point.
    """

    point: Array
    text: str
    radius: float = 0.0
    spread: float = 0.0

    @property
    def gap(self) -> float:
        """The distance from the point to a name that stands beside it."""
        return self.radius + self.spread + 1.2


class Spot(NamedTuple):
    """A place for a name: its rectangle, and any leader's end and the room that it takes."""

    box: shapely.Polygon
    end: Array | None
    leader: BaseGeometry | None


def choose_spots(choices: Sequence[Sequence[Spot]]) -> dict[int, Spot]:
    """A spot for as many names as can have one, by their index.

    Each takes its best free spot in turn. Any that find none go first in the next attempt.
    """
    best: dict[int, Spot] = {}
    order = [at for at, spots in enumerate(choices) if spots]
    for _ in range(_ATTEMPTS):
        chosen: dict[int, Spot] = {}
        for at in order:
            others = list(chosen.values())
            if spot := next((s for s in choices[at] if not _clashes(s, others)), None):
                chosen[at] = spot
        best = max(best, chosen, key=len)
        if len(best) == len(order):
            break
        order.sort(key=chosen.__contains__)
    return best


def _clashes(spot: Spot, others: Sequence[Spot]) -> bool:
    """Whether it touches another. Leaders may meet only where they start, on one marker."""
    boxes = np.array([each.box for each in others], object)
    leaders = np.array([each.leader for each in others], object)
    if shapely.intersects(spot.box, [boxes, leaders]).any():
        return True
    if spot.leader is None:
        return False
    start = shapely.get_point(spot.leader, 0)
    crossing = shapely.intersects(spot.leader, leaders) & ~shapely.dwithin(start, leaders, 0.3)
    return bool(crossing.any() or shapely.intersects(spot.leader, boxes).any())
