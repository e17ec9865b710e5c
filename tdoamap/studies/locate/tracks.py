"""The ways that moving emitters went, as `(2, n)` latitudes and longitudes."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.accuracy.ellipse import sigmas_holding
from tdoamap.scenario import places
from tdoamap.scenario.scenario import Scenario
from tdoamap.solver.emitter import Emitter
from tdoamap.solver.surface import along_surface_m
from tdoamap.studies.locate.located import Located

_FASTEST = 3.0  # times the RMS speed


def emitter_of(earth: Earth, located: Located) -> Emitter:
    """An event's first solution, as the solver holds it."""
    fix = located.solutions[0]
    alt_m = located.altitude_m if fix.alt is None else fix.alt
    sites = Sites(earth, *np.array([[fix.lat], [fix.lon], [alt_m]]))
    if fix.speed is None or fix.course is None:
        return Emitter(sites)
    course = np.radians([fix.course])
    return Emitter(sites, fix.speed * (np.sin(course) + 1j * np.cos(course)))


def solved_track(earth: Earth, located: Located) -> Array | None:
    """Where the solved velocity puts the emitter at each look. None if it stays in one place."""
    if not located.solutions or not located.solutions[0].speed:
        return None
    times_s = np.unique([look.time_s for look in located.own_looks])
    sites = emitter_of(earth, located).at_looks(times_s - times_s[-1])[0].sites
    return np.array([sites.lat_deg, sites.lon_deg]) if len(times_s) > 1 else None


def true_track(scenario: Scenario, located: Located) -> Array | None:
    """The true places of an event's looks. None unless they differ."""
    typed = located.event.true_track
    if len(set(typed)) < 2:
        return None
    if located.event.true_local_m is None:
        return np.transpose(typed)
    east_m, north_m = np.transpose(typed)
    try:
        sites = places.emitter_sites(scenario, east_m, north_m, np.array(located.altitude_m))
    except ValueError:  # an earlier place is beyond the origin's reach; only the last is scored
        return None
    return np.array([sites.lat_deg, sites.lon_deg])


def succession(scenario: Scenario, events: Sequence[Located]) -> Array | None:
    """The events' fixes in order of time, if they can all be of one moving emitter.

    The scenario must give it a speed, at which it can get from each fix to the next.
    """
    speed_m_s, earth = scenario.model.emitter_speed_m_s, scenario.model.earth
    solved = sorted((each for each in events if each.solutions), key=lambda each: each.time_s)
    if not speed_m_s or len(solved) < 2:
        return None
    if any(before.time_s == after.time_s for before, after in pairwise(solved)):
        return None
    fixes = [each.solutions[0] for each in solved]
    track = np.transpose([(each.lat, each.lon) for each in fixes])
    slack_m = sigmas_holding(0.9999) * np.array([each.semi_major for each in fixes])
    reach_m = _FASTEST * speed_m_s * np.diff([each.time_s for each in solved])
    steps_m = along_surface_m(earth, [*track[:, :-1]], [*track[:, 1:]])
    return track if (steps_m <= reach_m + slack_m[:-1] + slack_m[1:]).all() else None
