"""The quadratic term that one linear step leaves out, and the radius within which that is small."""

from collections.abc import Sequence

import numpy as np

from tdoamap.accuracy.arrays import Array, dot, length, over, plus_length, root, times, total
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.accuracy.estimator.gains import Gains
from tdoamap.accuracy.measurements.row import Row

Bend = tuple[Array, Array, Array]
"""2 B_k, as a `Curvature`'s trace, gap and mixed term."""


def bends(rows: Sequence[Row], gains: Sequence[Gains]) -> list[Bend]:
    """The east and the north gains applied to the rows' Hessians, eq. (14)."""
    terms = [(gain, term) for row, gain in zip(rows, gains, strict=True) for term in row.hessian]
    found = []
    for k in (0, 1):
        weights = [times(gain.axes[k], term.factor) for gain, term in terms]
        trace, gap, mixed = (dot(weights, [t[part] for _, t in terms], total) for part in (1, 2, 3))
        found.append((trace, gap, mixed))
    return found


def curved(flat: Sequence[Bend], height_slope: Sequence[Array], sites: Sites) -> list[Bend]:
    """B_k − ½ b_k diag(1/R_east, 1/R_north)."""
    found = []
    for (trace, gap, mixed), slope in zip(flat, height_slope, strict=True):
        east, north = (slope / radius for radius in sites.radii_m)
        found.append((trace - east - north, gap + east - north, mixed))
    return found


def radius_m(both: Sequence[Bend], tolerance_m: float, earth: Earth) -> Array:
    """‖y‖*, eq. (17). Symmetry can cancel the term, so it stops at half the circumference."""
    largest = [plus_length(trace, gap, times(mixed, 2)) for trace, gap, mixed in both]  # 4|λ|
    return root(over(4 * tolerance_m, length(*largest)), at_most=np.pi * earth.radius_m)
