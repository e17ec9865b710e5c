"""How far level ground lets a point see, with rays that the air bends."""

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar

CEILING_M = 15e3
"""Rays bend only under this height. Bent all the way up, they would circle the Earth."""


def horizon_rad(floor_m: Scalar, radius_m: Scalar, refraction: float) -> Array:
    """The angle at the centre from a point at `radius_m` to where its ray grazes `floor_m`.

    In the air, the ray is straight over an Earth `refraction` times as large.
    """
    if refraction == 1:
        return np.asarray(np.arccos(floor_m / radius_m))
    height_m = np.minimum(radius_m - floor_m, CEILING_M)
    elevation = np.arccos(1 / (1 + height_m / (refraction * floor_m)))
    nearest_m = (floor_m + height_m) * np.cos(elevation)  # of the straight part, to the centre
    return np.asarray((refraction - 1) * elevation + np.arccos(nearest_m / radius_m))


class Obstruction:
    """Whether points `(3, ...)` see each other over a sphere, and if not, by how much they fail.

    An end that is under the sphere lowers it. The way round is a tangent, an arc and a tangent.
    """

    def __init__(self, a: Array, b: Array, floor_m: float, refraction: float) -> None:
        a_m, b_m = (np.maximum(np.linalg.norm(each, axis=0), 1.0) for each in (a, b))
        chord = np.sqrt(sum((x / a_m - y / b_m) ** 2 for x, y in zip(a, b, strict=True)))
        lowest_m: Scalar = floor_m  # while it is one number, each end's horizon is found only once
        if (a_m < floor_m).any() or (b_m < floor_m).any():
            lowest_m = np.minimum(np.minimum(a_m, b_m), floor_m)
        reach = horizon_rad(lowest_m, a_m, refraction) + horizon_rad(lowest_m, b_m, refraction)
        self._ends_m, self._lowest_m, self._refraction = (a_m, b_m), lowest_m, refraction
        self._beyond_rad = 2 * np.arcsin(np.minimum(chord / 2, 1)) - reach

    @property
    def is_clear(self) -> Array:
        """Whether the two points see each other."""
        return np.asarray(self._beyond_rad <= 0)

    @property
    def _half_turn_rad(self) -> Array:
        """Half the angle through which the way round turns more than a ray does."""
        return np.asarray(np.maximum(self._beyond_rad, 0) / (2 * self._refraction))

    @property
    def depth_m(self) -> Array:
        """The arc's rise over its chord; zero for a clear path."""
        return np.asarray(self._refraction * self._lowest_m * (1 - np.cos(self._half_turn_rad)))

    @property
    def depth_slope(self) -> Array:
        """The derivative of `depth_m` with the distance between the ends."""
        return np.asarray(np.sin(self._half_turn_rad) / 2)

    @property
    def detour_m(self) -> Array:
        """The extra length of the path round the sphere; zero for a clear path."""
        half_rad, radius_m = self._half_turn_rad, self._refraction * self._lowest_m
        first_m, last_m = (np.sqrt(end_m**2 - self._lowest_m**2) for end_m in self._ends_m)
        along_m = (first_m + last_m) * np.cos(half_rad) + 2 * radius_m * np.sin(half_rad)
        chord_m = np.hypot(along_m, (first_m - last_m) * np.sin(half_rad))
        return np.asarray(first_m + last_m + 2 * radius_m * half_rad - chord_m)


def apparent_slope(slope: Array, alt_m: Array, bend: Array, fall: Array) -> Array:
    """The tangent of the elevation at which a ray leaves for a point far above the ceiling.

    `slope` is the straight line's. For each metre, the ray turns by `bend` until the ceiling, and
    the ground turns away from it by `fall`.
    """
    rise_m, apparent = np.maximum(CEILING_M - alt_m, 0), slope
    for _ in range(4):
        run_m = (np.sqrt(apparent**2 + 2 * fall * rise_m) - apparent) / fall
        apparent = slope + bend * run_m
    return apparent
