"""Which ground each map of the fixes shows, and in which projection."""

from contextlib import suppress

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.errors import InputError
from tdoamap.figures.geography.local_projection import local_projection
from tdoamap.figures.geography.view import View
from tdoamap.figures.maps.fixes.findings import Findings, joined, places_of
from tdoamap.figures.page.page import Page
from tdoamap.orbits.geodetic import sub_points
from tdoamap.scenario.area.boxes import WORLD, Box, bounding_box, holds
from tdoamap.scenario.scenario import Scenario
from tdoamap.solver.surface import along_surface_m
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import Field

_MARGIN = 0.12  # of the longer side, all round
_BAR_ROOM = 0.25  # of a close-up's height
_LEAST_DEG = 1e-8  # a millimetre
_VAGUE = 3.0
"""An ellipse this many times as long as the median does not set the frame."""
_MOST_GROWTH = 1.7
"""How many times as long a frame may become, to take in what it need not hold."""
_NEIGHBOURS = 6.0
"""Fixes within this many semi-axes of each other share a close-up."""
_DOUBTS = {"large_residual", "held_in_view"}
_POLAR_DEG = 75.0
_REGIONAL_DEG, _GLOBAL_DEG = 40.0, 120.0


def main_box(found: Findings) -> Box | None:
    """Round the fixes, their ellipses, tracks and true places. None if there is nothing to frame.

    A few poor fixes must not shrink all the others to a dot. So they, and the mirrors, are taken
    in only as far as that costs little.
    """
    if not found.fixes:
        return None
    sound = _sound(found)
    core, poor = found.part(np.flatnonzero(sound)), found.part(np.flatnonzero(~sound))
    needed = [core.places, *map(core.ellipse, core.fixes), core.truths]
    needed += [*core.tracks, *core.true_tracks]
    others = [*poor.fixes, *found.mirrors]
    wanted = [*(places_of([each]) for each in others), *map(found.ellipse, others)]
    return _grown(joined(needed), [*wanted, *found.truths.T[..., None]])


def close_up_box(found: Findings) -> Box | None:
    """A square round the ellipses and any true places near them, with room for a scale bar."""
    needed = joined([found.places, *map(found.ellipse, found.fixes)])
    if not (box := _grown(needed, [*found.truths.T[..., None]])):
        return None
    (south, north), lon = shaped(box, 1)
    return shaped(((max(south - _BAR_ROOM * (north - south), -90.0), north), lon), 1)


def wide_box(found: Findings) -> Box:
    """The scenario's grid, grown to hold every solution and true place.

    For receivers on the ground, the network stands in for a grid that was not typed.
    """
    scenario = found.scenario
    places = found.all_places
    if scenario.noun == "receiver" and not (scenario.grid.lat or scenario.grid.lon):
        _, below = sub_points(scenario.model.earth, scenario.satellites, scenario.span.start_s)
        if box := _grown(joined([places, np.array([below.lat_deg, below.lon_deg])]), []):
            return box
    grid = grid_of(scenario)
    box = grid.lat, grid.lon
    beyond = places[:, ~holds(box, *places)]
    if not beyond.size:
        return box
    margin_deg = _MARGIN / 2 * max(_sides_deg(union(box, _round(beyond))))
    return union(box, bounding_box(beyond[0], beyond[1], margin_deg, margin_deg))


def union(a: Box, b: Box) -> Box:
    middles, halves = np.mean([a, b], axis=2).T, np.ptp([a, b], axis=2).T / 2
    return bounding_box(middles[0], middles[1], halves[0], halves[1])


def _sound(found: Findings) -> Array:
    """Which fixes set the frame: all but the flagged, and the vague that may be with the rest."""
    sound = np.array([not _DOUBTS.intersection(each.flags) for each in found.fixes])
    sound |= sound.mean() < 0.5  # then the flags mark no exception
    sharp = sound & (found.reach_m <= _VAGUE * np.median(found.reach_m[sound]))
    earth = found.scenario.model.earth
    for k in np.flatnonzero(sound & ~sharp):
        apart_m = along_surface_m(earth, [*found.places[:, sharp]], [*found.places[:, k]])
        sound[k] = apart_m.min() > 2 * found.reach_m[k]
    return sound


def _grown(needed: Array, wanted: list[Array]) -> Box | None:
    """The box round some places, and round each set of others that is near enough."""
    box = _round(needed)
    if (size_deg := max(_sides_deg(box))) < _LEAST_DEG:
        return None
    corners = np.array([np.linspace(*box[0], 25), np.linspace(*box[1], 25)])
    near = [
        each
        for each in wanted
        if max(_sides_deg(_round(joined([corners, each])))) <= _MOST_GROWTH * size_deg
    ]
    box = _round(joined([needed, *near]))
    height, width = _sides_deg(box)
    margin_deg = _MARGIN * min(max(height, width), 2 * _REGIONAL_DEG)
    return _resized(box, height + 2 * margin_deg, width + 2 * margin_deg)


def _round(places: Array) -> Box:
    """The least box round places. If they surround a pole, it holds the pole."""
    (south, north), (west, east) = bounding_box(places[0], places[1], 0.0, 0.0)
    if east - west > 150 and south > 50:
        return (south, 90.0), WORLD[1]
    if east - west > 150 and north < -50:
        return (-90.0, north), WORLD[1]
    return (south, north), (west, east)


def _shrinking(box: Box) -> float:
    """The length of a degree of longitude in the middle of a box, in degrees of latitude."""
    return max(float(np.cos(np.radians(np.mean(box[0])))), 1e-12)


def _sides_deg(box: Box) -> tuple[float, float]:
    """Height and width, in degrees of a great circle."""
    (south, north), (west, east) = box
    if east - west >= 360 and (north == 90) != (south == -90) and north - south < _REGIONAL_DEG:
        return 2 * (north - south), 2 * (north - south)  # a cap
    return north - south, (east - west) * _shrinking(box)


def _resized(box: Box, height_deg: float, width_deg: float) -> Box:
    """A box about the same middle, and no smaller, as far as the Earth has room for it."""
    (south, north), (west, east) = box
    height, width = _sides_deg(box)
    up, across = max(height_deg - height, 0) / 2, max(width_deg - width, 0) / 2 / _shrinking(box)
    lat = max(south - up, -90.0), min(north + up, 90.0)
    whole = east - west + 2 * across > 340
    at_pole = 90 in np.abs(lat) and lat[1] - lat[0] < _REGIONAL_DEG
    if whole and not at_pole:  # keep the seam away from what is shown
        return lat, ((west + east) / 2 - 180, (west + east) / 2 + 180)
    return lat, WORLD[1] if at_pole else (west - across, east + across)


def shaped(box: Box, aspect: float) -> Box:
    """A box grown until it is `aspect` times as wide as high. Continents keep their own shape."""
    height, width = _sides_deg(box)
    if box[1][1] - box[1][0] >= 180:
        return box
    grown = _resized(box, width / aspect, min(height * aspect, 180 * _shrinking(box)))
    return box if 90 in np.abs(grown[0]) else grown


def is_much_smaller(box: Box, other: Box) -> bool:
    """Whether a map of `box` needs one of `other` to say where it is. A continent needs none."""
    return max(_sides_deg(box)) < min(0.4 * max(_sides_deg(other)), _REGIONAL_DEG)


def compact(box: Box) -> Box:
    """A box, widened or heightened if it is slender."""
    height, width = _sides_deg(box)
    return shaped(box, float(np.clip(width / height, 0.75, 1.8)))


def neighbourhoods(found: Findings, most: int) -> list[Findings]:
    """The fixes in groups that one close-up can show. Empty if that takes more than `most`."""
    earth, left = found.scenario.model.earth, np.arange(len(found.fixes))
    groups: list[Findings] = []
    while len(left) and len(groups) < most:
        apart_m = along_surface_m(earth, [*found.places[:, left]], [*found.places[:, left[0]]])
        reach_m, own_m = found.reach_m[left], found.reach_m[left[0]]
        near = apart_m <= _NEIGHBOURS * own_m
        near &= (reach_m <= _VAGUE * own_m) & (own_m <= _VAGUE * reach_m)
        near[0] = True
        groups.append(found.part(left[near]))
        left = left[~near]
    return [] if len(left) else groups


def blank(scenario: Scenario, box: Box) -> Field:
    """A field of zeros over a box, for a map with no background."""
    lat_deg, lon_deg = np.linspace(*box[0], 101), np.linspace(*box[1], 101)
    return Field(scenario.model.earth, lat_deg, lon_deg, np.zeros((101, 101)))


def view_of(found: Findings, box: Box, page: Page, top: float, *, ruled: bool = False) -> View:
    """A region in a projection that keeps shapes true; more of the Earth in the scenario's own.

    That gives way if it would hide a solution, as behind a globe.

    A round map that is `ruled` hangs lower, since it has labels above it too.
    """
    scenario, (south, north) = found.scenario, box[0]
    field = blank(scenario, box)

    def view_in(projection: str) -> View:
        is_round = projection == "orthographic" or "polar" in projection
        return View(projection, field, page, top - page.size(10) * (ruled and is_round))

    if local := local_projection(scenario, box):
        return View(local, field, page, top)
    if max(_sides_deg(box)) > _GLOBAL_DEG and scenario.projection != "plate-carree":
        with suppress(InputError):  # it has none of these latitudes
            view = view_in(scenario.projection)
            lat_deg, lon_deg = found.all_places[:, holds(box, *found.all_places)]
            if view.contains(view.project(lon_deg, lat_deg)).all():
                return view
    poleward_deg, span_deg = max(south, -north), box[1][1] - box[1][0]
    if (poleward_deg > 45 and span_deg > 90) or (poleward_deg > 20 and span_deg > 180):
        return view_in("north-polar" if south > 0 else "south-polar")
    return view_in("orthographic" if abs(south + north) / 2 > _POLAR_DEG else "plate-carree")
