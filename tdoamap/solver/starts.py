"""The places from which a search starts."""

import math

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites, beneath, direction_to_degrees
from tdoamap.solver.problem import Problem

_BESIDE = 6
_ONE_SITE_RAD = 1e-9  # 6 mm
_SPREADS_HEARD = 10
"""How far out the starts go for sound, which has no horizon to bound them."""


def _rings_and_spokes(spare: int) -> tuple[int, int]:
    """With no measurement to spare, solutions are many and their basins can be narrow."""
    return (6, 10) if spare else (10, 22)


def start_count(spare: int) -> int:
    return math.prod(_rings_and_spokes(spare)) + _BESIDE


def starts(problem: Problem) -> Array:
    """`(place, event, start)`, as `Emitter.of` takes them. An emitter that moves starts at rest."""
    places = _places(problem)
    return np.concatenate(
        [places, np.zeros((len(problem.model.unknowns.velocity), *places.shape[1:]))]
    )


def measuring_positions_m(problem: Problem) -> Array:
    """`(3, receiver × look, event)`; one that does not measure repeats one that does."""
    events = len(problem.altitude_m)
    position_m, used = (
        problem.receivers.position_m.reshape(3, -1, events),
        problem.used.reshape(-1, events),
    )
    return np.where(used, position_m, position_m[:, None, used.argmax(axis=0), np.arange(events)])


def _places(problem: Problem) -> Array:
    """Rings from the receivers' middle to their horizon, and places beside some of them."""
    rings, spokes = _rings_and_spokes(problem.spare)
    earth, position_m = problem.model.earth, measuring_positions_m(problem)
    radius_m = np.linalg.norm(position_m, axis=0)
    upward = position_m * [[[1]], [[1]], [[1 / (1 - earth.eccentricity2)]]]
    upward /= np.linalg.norm(upward, axis=0)
    middle = upward.mean(axis=1)
    spread = np.linalg.norm(upward - middle[:, None], axis=0).max(axis=0)
    spread = np.where(spread > _ONE_SITE_RAD, spread, 1e-6)
    heights_m = np.linalg.norm(earth.rounded(position_m), axis=0) - earth.radius_m
    horizon = np.arccos(np.minimum(earth.radius_m / radius_m.max(axis=0), 1))
    horizon += np.sqrt(2 * np.maximum(problem.altitude_m, 0) / earth.radius_m)
    if problem.model.medium:
        spread = np.maximum(spread, np.ptp(heights_m, axis=0) / (2 * earth.radius_m))
        horizon = np.minimum(_SPREADS_HEARD * spread, 0.2)
    outer = np.minimum(np.maximum(horizon, 3 * spread), 1.4)
    if not problem.model.horizon:
        outer = np.where(horizon > 0.2, 2.6, outer)
    inner = np.minimum(0.4 * np.maximum(spread, horizon**2 / 4), outer / 8)
    rings_m = earth.radius_m * np.repeat(np.geomspace(inner, outer, rings).T, spokes, axis=1)
    ring, spoke = np.divmod(np.arange(rings * spokes), spokes)
    turn = (spoke + 0.382 * ring + 0.13) * 2 * np.pi / spokes
    centre = Sites(earth, *direction_to_degrees(middle[..., None]))
    around = centre.moved(rings_m * np.sin(turn), rings_m * np.cos(turn))
    some = np.linspace(0, len(radius_m) - 1, _BESIDE).round().astype(int)
    aside_m = 0.03 * earth.radius_m * spread[:, None]
    beside = Sites(earth, *direction_to_degrees(upward[:, some].mT)).moved(
        aside_m * np.sin(2.4 * np.arange(1, _BESIDE + 1)),
        aside_m * np.cos(2.4 * np.arange(1, _BESIDE + 1)),
    )
    lat_deg, lon_deg = (
        np.hstack([around.lat_deg, beside.lat_deg]),
        np.hstack([around.lon_deg, beside.lon_deg]),
    )
    alt_m = np.repeat(problem.altitude_m[:, None], lat_deg.shape[1], axis=1)
    places = np.array([lat_deg, lon_deg, alt_m])
    if not problem.model.unknowns.has_height:
        return places
    # A flat network fits a place above it and one below, so every second start is aloft. The basin
    # under a low receiver is narrow, so those beside the receivers are also kept on the ground.
    on_ground = places[..., -_BESIDE:].copy()
    above_m = np.minimum(0.3 * earth.radius_m * spread, 20e3)
    if problem.model.medium:  # the emitter is as likely under the receivers, or among them
        heights_m = beneath(earth, position_m).alt_m
        places[2, :, 1::4] = (heights_m.max(axis=0) + above_m)[:, None]
        places[2, :, 2::4] = heights_m.mean(axis=0)[:, None]
        places[2, :, 3::4] = (heights_m.min(axis=0) - above_m)[:, None]
    else:
        places[2, :, 1::2] = (np.clip(heights_m.max(axis=0), 0, 10e3) + above_m)[:, None]
    return np.concatenate([places, on_ground[..., 1::2]], axis=-1)
