"""What `locate` finds for an event, and how that compares with a known true place."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.accuracy.ellipse import sigmas_holding, sigmas_off
from tdoamap.reading.tables.events import Event, Look
from tdoamap.solver.surface import along_surface_m

FLAGS = {
    "large_residual": "a residual far beyond the stated errors",
    "out_of_view": "a receiver is out of view from the fix",
    "through_earth": "straight paths run through the Earth, so the ellipse leaves out a bias",
    "nonlinear": "nearly singular geometry, so the emitter may lie far outside the ellipse",
    "held_in_view": "the measurements give a direction, but no distance within the horizon",
    "ambiguous": "another place may fit, as reason says",
    "off_ground": "the ground is unknown here, so the fix's height is a guess; see its alt",
}


class Solution(NamedTuple):
    """The fields of the output, in SI units and degrees. Those from `alt` on may be None."""

    lat: float
    lon: float
    residual: float
    semi_major: float
    semi_minor: float
    azimuth: float
    iterations: int
    chi_square: float
    dof: int
    flags: list[str]
    alt: float | None = None
    sigma_height: float | None = None
    miss: float | None = None
    time: str | None = None
    looks: int | None = None
    speed: float | None = None
    course: float | None = None
    sigma_speed: float | None = None
    shift_per_speed: float | None = None
    probability: float | None = None
    east: float | None = None
    north: float | None = None
    up: float | None = None

    def plain(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value is not None}


@dataclass
class Located:
    """`receivers` are the indices of those that the event names, and `columns` numbers them.

    `spare` counts the measurements beyond the unknowns. `flight_m` is how far flight time, if it
    is left out, would move the first solution out of its ellipse.
    """

    event: Event
    receivers: list[int]
    columns: dict[str, int]
    time_s: float
    altitude_m: float
    solutions: list[Solution] = field(default_factory=list)
    reason: str = ""
    dropped: str | None = None
    spare: int = 0
    flight_m: float = 0.0
    looks: list[Look] = field(default_factory=list)
    """Those that say anything, of the emitter or of a reference."""
    own_looks: list[Look] = field(default_factory=list)
    """Those that measure the emitter. The fix is of where it was at the last."""

    @cached_property
    def distinct_names(self) -> list[str]:
        return list({column: name for name, column in self.columns.items()}.values())

    def plain(self, dropping: bool = False) -> dict[str, Any]:
        solutions = [each.plain() for each in self.solutions]
        found = {"event": self.event.name, "solutions": solutions, "reason": self.reason or None}
        return found | ({"dropped": self.dropped} if dropping else {})

    def flag(self, flag: str) -> None:
        for solution in self.solutions:
            solution.flags[:] = dict.fromkeys([*solution.flags, flag])


def add_misses(earth: Earth, located: Sequence[Located]) -> None:
    """Give each solution its distance along the surface from the event's true place."""
    known = [(each.solutions, each.event.truth) for each in located if each.event.truth]
    ends = [(*found[:2], *truth) for solutions, truth in known for found in solutions]
    lat_deg, lon_deg, *true_deg = np.reshape(ends, (-1, 4)).T
    misses_m = iter(along_surface_m(earth, (lat_deg, lon_deg), true_deg).tolist())
    for solutions, _ in known:
        solutions[:] = [found._replace(miss=next(misses_m)) for found in solutions]


class MissSummary(NamedTuple):
    """Of the events with a true place. One without a solution counts as a miss of any size."""

    events: int
    median_miss_m: float
    inside_50: float
    inside_95: float


def score(earth: Earth, located: Sequence[Located]) -> MissSummary | None:
    """Each event is judged by its first solution."""
    known = [(each.event.truth, each.solutions[:1]) for each in located if each.event.truth]
    if not known:
        return None
    misses_m, sigmas = np.full((2, len(known)), np.inf)
    for k, (truth, first) in enumerate(known):
        for found in first:
            east, north, _ = Sites(earth, found.lat, found.lon).offset_from(
                Sites(earth, *truth).position_m
            )
            misses_m[k] = found.miss
            stretch = misses_m[k] / max(np.hypot(east, north), 1e-300)  # from chord to surface
            ellipse = found.semi_major, found.semi_minor, found.azimuth
            sigmas[k] = sigmas_off(stretch * east, stretch * north, *ellipse)
    inside_50, inside_95 = (float(np.mean(sigmas <= sigmas_holding(p))) for p in (0.5, 0.95))
    return MissSummary(len(known), float(np.median(misses_m)), inside_50, inside_95)
