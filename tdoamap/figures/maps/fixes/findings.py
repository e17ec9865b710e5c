"""What `locate` found, as places on the ground. Places are `(2, n)` latitudes and longitudes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import ellipse_outline, sigmas_holding
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate import tracks
from tdoamap.studies.locate.located import Located, Solution

SIGMAS = sigmas_holding(0.95)
LONGEST_M = 8e6
"""An ellipse with a longer semi-axis would wrap round the Earth, and is not drawn."""
_LEAST_PROBABLE = 1e-3


def places_of(pairs: Iterable[Sequence[object]]) -> Array:
    """The places of solutions, or of anything else that starts with a latitude and a longitude."""
    return np.array([each[:2] for each in pairs], float).reshape(-1, 2).T


def joined(parts: Iterable[Array]) -> Array:
    return np.hstack([np.empty((2, 0)), *parts])


@dataclass(frozen=True)
class Findings:
    """Some events. An event's fix is its first solution, and any others are its mirrors."""

    scenario: Scenario
    events: Sequence[Located]

    @cached_property
    def solved(self) -> list[Located]:
        return [each for each in self.events if each.solutions]

    @cached_property
    def fixes(self) -> list[Solution]:
        return [each.solutions[0] for each in self.solved]

    @cached_property
    def places(self) -> Array:
        return places_of(self.fixes)

    @cached_property
    def reach_m(self) -> Array:
        """The longer semi-axis of each fix's 95% ellipse."""
        return np.array([SIGMAS * each.semi_major for each in self.fixes])

    @cached_property
    def mirrors(self) -> list[Solution]:
        return [other for each in self.events for other in each.solutions[1:]]

    @cached_property
    def truths(self) -> Array:
        return places_of(each.event.truth for each in self.events if each.event.truth)

    @cached_property
    def all_places(self) -> Array:
        """Of the fixes, the mirrors and the truths."""
        return joined([self.places, places_of(self.mirrors), self.truths])

    @cached_property
    def tracks(self) -> list[Array]:
        """Over the looks of each event."""
        found = (tracks.solved_track(self.scenario.model.earth, each) for each in self.solved)
        return [each for each in found if each is not None]

    @cached_property
    def true_tracks(self) -> list[Array]:
        found = (tracks.true_track(self.scenario, each) for each in self.events)
        return [each for each in found if each is not None]

    @cached_property
    def succession(self) -> Array | None:
        return tracks.succession(self.scenario, self.events)

    def ellipse(self, solution: Solution) -> Array:
        """The outline of a 95% ellipse; no places if it is too long to draw."""
        major_m, minor_m = SIGMAS * solution.semi_major, SIGMAS * solution.semi_minor
        if not major_m <= LONGEST_M:
            return joined([])
        centre = Sites(self.scenario.model.earth, solution.lat, solution.lon)
        ring = centre.moved(*ellipse_outline(major_m, minor_m, solution.azimuth))
        return np.array([ring.lat_deg, ring.lon_deg])

    def part(self, chosen: Iterable[int]) -> "Findings":
        """The events of some of the fixes."""
        return Findings(self.scenario, [self.solved[k] for k in chosen])


def is_rejected(mirror: Solution) -> bool:
    """Whether a solution is listed although the measurements rule it out."""
    return "large_residual" in mirror.flags or (mirror.probability or 0) < _LEAST_PROBABLE


def has_looks(event: Located) -> bool:
    return len({look.time_s for look in event.own_looks}) > 1
