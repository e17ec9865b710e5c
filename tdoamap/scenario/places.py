"""The emitter's places in a scenario's own terms: metres from its `origin`, or else degrees.

A place that is given without a height is at the emitter's assumed altitude.
"""

from typing import NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import Sites
from tdoamap.errors import InputError
from tdoamap.scenario.area.local_frame import NEEDS_ORIGIN, LocalFrame
from tdoamap.scenario.scenario import Scenario


class EastNorth(NamedTuple):
    """A place that is typed in metres, where a plain pair is a latitude and a longitude."""

    east_m: float
    north_m: float


def frame_for(scenario: Scenario, asker: str) -> LocalFrame:
    """The scenario's axes; without an origin, an InputError that starts with `asker`."""
    if not scenario.frame:
        raise InputError(f"{asker}: {NEEDS_ORIGIN} to {scenario.source}")
    return scenario.frame


def in_degrees(scenario: Scenario, place: tuple[float, float], asker: str) -> tuple[float, float]:
    """The latitude and longitude of a place in either form."""
    if not isinstance(place, EastNorth):
        return place
    frame_for(scenario, asker)
    try:
        site = emitter_sites(scenario, *place)
    except ValueError as error:
        raise InputError(f"{asker}: {error}") from error
    return float(site.lat_deg), float(site.lon_deg)


def emitter_sites(
    scenario: Scenario,
    east_m: Scalar,
    north_m: Scalar,
    alt_m: Scalar = np.nan,
    agl_m: Scalar = np.nan,
) -> Sites:
    """The sites so far east and north, at `alt_m`, or else `agl_m`, where those are not NaN."""
    frame, ground = frame_for(scenario, "east and north"), scenario.model.ground
    sites = frame.sites_at_altitude(east_m, north_m, frame.alt_m)
    for _ in range(2):  # the ground's height depends on the place, which depends a little on that
        ground_m = ground.height_m(sites.lat_deg, sites.lon_deg) if ground else 0.0
        own_m = np.where(np.isnan(alt_m), ground_m + agl_m, alt_m)
        usual_m = _altitude_m(scenario, frame, sites.lat_deg, sites.lon_deg)
        sites = frame.sites_at_altitude(east_m, north_m, np.where(np.isnan(own_m), usual_m, own_m))
    return sites


def local_m(scenario: Scenario, lat_deg: Scalar, lon_deg: Scalar) -> tuple[Array, Array, Array]:
    """The emitter's east, north and up at these places."""
    frame = frame_for(scenario, "east and north")
    return frame.local_m(lat_deg, lon_deg, _altitude_m(scenario, frame, lat_deg, lon_deg))


def plain(
    scenario: Scenario, lat_deg: float, lon_deg: float, alt_m: float | None = None
) -> dict[str, float]:
    """`east`, `north` and `up` as keys of JSON; none without an origin."""
    if not (frame := scenario.frame):
        return {}
    if alt_m is None:
        alt_m = float(_altitude_m(scenario, frame, lat_deg, lon_deg))
    return frame.plain(lat_deg, lon_deg, alt_m)


def words(
    scenario: Scenario,
    lat_deg: float,
    lon_deg: float,
    within_deg: float = 1e-4,
    alt_m: float | None = None,
) -> str:
    """A place for people. `within_deg` is as for `wording.place`."""
    if not (frame := scenario.frame):
        return wording.place(lat_deg, lon_deg, within_deg)
    if alt_m is None:
        alt_m = float(_altitude_m(scenario, frame, lat_deg, lon_deg))
    return frame.words(lat_deg, lon_deg, within_deg, alt_m)


def _altitude_m(scenario: Scenario, frame: LocalFrame, lat_deg: Scalar, lon_deg: Scalar) -> Array:
    """The emitter's altitude; the origin's, where it stands on unknown ground."""
    alt_m = scenario.model.sites(lat_deg, lon_deg).alt_m
    return np.where(np.isnan(alt_m), frame.alt_m, alt_m)
