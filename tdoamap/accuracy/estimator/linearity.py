"""The quadratic term that one linear step leaves out, and the radius within which that is small."""

from collections.abc import Sequence

import numpy as np

from tdoamap.accuracy.arrays import Array, clipped_sqrt, dot, length
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.accuracy.estimator.gains import Gains
from tdoamap.accuracy.measurements.row import Row

QuadraticForm = tuple[Array, Array, Array]
"""Twice the symmetric matrix B_k, held as a `Curvature` is: its trace, gap and mixed term."""


def quadratic_forms(rows: Sequence[Row], gains: Sequence[Gains]) -> list[QuadraticForm]:
    """The second-order error B_k of the east and of the north coordinate, eq. (14).

    It is the gains applied to the rows' Hessians.
    """
    terms = [(gain, term) for row, gain in zip(rows, gains, strict=True) for term in row.hessian]
    found = []
    for k in (0, 1):
        weights = [gain.axes[k] * term.factor for gain, term in terms]
        trace, gap, mixed = (
            dot(weights, [t[part] for _, t in terms], gains[0].total) for part in (1, 2, 3)
        )
        found.append((trace, gap, mixed))
    return found


def with_curvature(
    flat: Sequence[QuadraticForm], height_slope: Sequence[Array], sites: Sites
) -> list[QuadraticForm]:
    """The forms with the Earth's curvature added: B_k − ½ b_k diag(1/R_east, 1/R_north)."""
    found = []
    for (trace, gap, mixed), slope in zip(flat, height_slope, strict=True):
        east, north = (slope / radius for radius in sites.radii_m)
        found.append((trace - east - north, gap + east - north, mixed))
    return found


def radius_m(forms: Sequence[QuadraticForm], tolerance_m: float, earth: Earth) -> Array:
    """The linearity radius ‖y‖*, eq. (17).

    Symmetry can cancel the quadratic term, so the radius is limited to half the circumference.
    """
    # Four times the magnitude of each B_k's largest eigenvalue.
    largest = [np.abs(trace) + length(gap, 2 * mixed) for trace, gap, mixed in forms]
    return clipped_sqrt(4 * tolerance_m / length(*largest), at_most=np.pi * earth.radius_m)
