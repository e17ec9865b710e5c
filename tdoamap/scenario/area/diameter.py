"""The paper's d(G) from the antennas: how far apart two places in the searched region can be."""

from collections.abc import Iterator, Sequence

import numpy as np

from tdoamap.accuracy.antennas import Beam
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.accuracy.model import Model
from tdoamap.orbits.fleet import Fleet, Satellite

_RAYS = 180
_DIRECTIONS = 400
_STEPS_TRIED = 12


def region_diameter_m(
    model: Model, satellites: Sequence[Satellite], times_s: Array
) -> float | None:
    """The diameter of the narrowest footprint or aimed beam; None if there is neither.

    A moving beam counts where it is widest, of these times at which its aim is above the horizon.
    """
    edges_m = (Sites(model.earth, *each.edge_deg).position_m for each in model.footprints)
    return min([*map(_diameter_m, edges_m), *_of_beams(satellites, times_s)], default=None)


def _of_beams(satellites: Sequence[Satellite], times_s: Array) -> Iterator[float]:
    for satellite in satellites:
        if (beam := satellite.beam) and beam.aim_deg:
            aim = Sites(beam.earth, *beam.aim_deg)
            states = Fleet([satellite]).at(times_s if satellite.orbit else times_s[:1])
            position_m = states.position_m[:, states.present]
            _, _, up = aim.offset_from(position_m)
            position_m, up = position_m[:, up < 0], up[up < 0]
            # A beam is widest on the ground where it is low or far, so those times are tried.
            range_m = np.linalg.norm(position_m - aim.position_m[:, None], axis=0)
            steps = np.argsort(range_m**2 / up)[:_STEPS_TRIED]
            if len(steps):
                yield max(_diameter_m(_edge_m(beam, aim, position_m[:, k])) for k in steps)


def _edge_m(beam: Beam, aim: Sites, position_m: Array) -> Array:
    """Places round the ground that a receiver sees within its half-power edge, `(3, place)`."""
    axis = (aim.position_m - position_m) / np.linalg.norm(aim.position_m - position_m)
    half_rad = beam.width_rad / 2
    rays = np.cos(half_rad) * axis[:, None] + np.sin(half_rad) * _ring(axis)
    limb_m = _limb_m(beam.earth, position_m)
    to_limb_m = limb_m - position_m[:, None]
    in_beam = axis @ to_limb_m >= np.cos(half_rad) * np.linalg.norm(to_limb_m, axis=0)
    # With the Earth stretched into a sphere, each ray meets it at a root of a quadratic.
    start_m, ways = beam.earth.rounded(position_m), beam.earth.rounded(rays)
    bend, slope_m = (ways * ways).sum(axis=0), start_m @ ways
    spare_m2 = slope_m**2 - bend * (start_m @ start_m - beam.earth.radius_m**2)
    range_m = (-slope_m - np.sqrt(np.abs(spare_m2))) / bend
    hits_m = (position_m[:, None] + rays * range_m)[:, (spare_m2 >= 0) & (slope_m < 0)]
    return np.hstack([aim.position_m[:, None], hits_m, limb_m[:, in_beam]])


def _limb_m(earth: Earth, position_m: Array) -> Array:
    """Places along the horizon of a position above the ground."""
    start_m = earth.rounded(position_m)
    up = start_m / np.linalg.norm(start_m)
    cosine = min(earth.radius_m / float(np.linalg.norm(start_m)), 1.0)
    limb_m = earth.radius_m * (cosine * up[:, None] + np.sqrt(1 - cosine**2) * _ring(up))
    return np.asarray(limb_m * [[1], [1], [1 - earth.flattening]])


def _ring(axis: Array) -> Array:
    """Unit vectors evenly spaced round a unit vector, at right angles to it."""
    first = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    first /= np.linalg.norm(first)
    turn = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)
    second = np.cross(axis, first)
    return np.asarray(np.outer(first, np.cos(turn)) + np.outer(second, np.sin(turn)))


def _diameter_m(points_m: Array) -> float:
    """The longest straight line between two points, to about 0.1% if there are very many.

    Of many, only those are compared that are the farthest in one of a spread of directions.
    """
    points_m = points_m - points_m[:, :1]
    if points_m.shape[1] > _DIRECTIONS:
        index = np.arange(_DIRECTIONS) + 0.5
        z, turn = 1 - 2 * index / _DIRECTIONS, np.pi * (1 + np.sqrt(5)) * index
        ways = np.stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z], 1)
        points_m = points_m[:, np.unique([(way @ points_m).argmax() for way in ways])]
    squares_m2 = (points_m * points_m).sum(axis=0)
    return float(np.sqrt((squares_m2[:, None] + squares_m2 - 2 * points_m.T @ points_m).max()))
