"""Events and solutions in metres from the scenario's origin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tdoamap.errors import InputError
from tdoamap.reading.tables.events import Event
from tdoamap.scenario import places
from tdoamap.scenario.area.local_frame import LocalFrame
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate.located import Located

_SAME_HEIGHT_M = 1e-4


def placed(scenario: Scenario, event: Event, source: str) -> Event:
    """The event with the altitude that its `up_m` has over the origin itself."""
    if event.up_m is None and event.true_local_m is None:
        return event
    frame = places.frame_for(scenario, source)
    return event if event.up_m is None else replace(event, altitude_m=frame.alt_m + event.up_m)


def raised_to_up(scenario: Scenario, located: Sequence[Located]) -> list[Located]:
    """Those to solve again, each now at the altitude that its `up_m` has at its first solution."""
    if not (frame := scenario.frame) or scenario.model.unknowns.has_height:
        return []
    changed = []
    for each in located:
        if each.event.up_m is not None and each.solutions:
            altitude_m = float(frame.altitude_m(*each.solutions[0][:2], each.event.up_m))
            if abs(altitude_m - each.altitude_m) > _SAME_HEIGHT_M and _is_near(frame, each):
                each.altitude_m, each.solutions, each.reason = altitude_m, [], ""
                changed.append(each)
    return changed


def _is_near(frame: LocalFrame, located: Located) -> bool:
    """Whether the first solution is where `up` can be taken for a height."""
    return abs(frame.plain(*located.solutions[0][:2])["up"]) < 50e3


def add_truths(scenario: Scenario, located: Sequence[Located], source: str) -> None:
    """Give a latitude and longitude to each true place in metres, at its solution's height."""
    known = [each for each in located if each.event.true_local_m]
    if not known:
        return
    east_m, north_m = np.array([each.event.true_local_m for each in known]).T
    solved_m = (each.solutions[0].alt if each.solutions else None for each in known)
    alt_m = [e.altitude_m if m is None else m for e, m in zip(known, solved_m, strict=True)]
    try:
        sites = places.emitter_sites(scenario, east_m, north_m, np.array(alt_m))
    except ValueError as error:
        raise InputError(f"{source}: a true place: {error}") from error
    for each, lat_deg, lon_deg in zip(known, sites.lat_deg, sites.lon_deg, strict=True):
        each.event = replace(each.event, truth=(float(lat_deg), float(lon_deg)))
