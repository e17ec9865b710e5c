"""The error ellipse of a 2×2 covariance, and the circles that hold a share of the error."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar, clipped_sqrt, interpolated, length


@dataclass(frozen=True, kw_only=True)
class Ellipse:
    """The 1σ error ellipse of a horizontal covariance.

    With east first, the matrix is [[mean − half_gap, covariance], [covariance, mean + half_gap]].
    Each figure is computed when it is first asked for.
    """

    mean: Array
    half_gap: Array
    covariance: Array

    @classmethod
    def of(cls, east_var: Array, covariance: Array, north_var: Array) -> "Ellipse":
        """The ellipse of the covariance [[east_var, covariance], [covariance, north_var]]."""
        half_gap = (north_var - east_var) * 0.5
        return cls(mean=east_var + half_gap, half_gap=half_gap, covariance=covariance)

    @cached_property
    def _half_eigenvalue_gap(self) -> Array:
        return length(self.half_gap, self.covariance)

    @cached_property
    def semi_major_m(self) -> Array:
        """The square root of the larger eigenvalue."""
        return clipped_sqrt(self.mean + self._half_eigenvalue_gap)

    @cached_property
    def semi_minor_m(self) -> Array:
        """The square root of the smaller eigenvalue."""
        return clipped_sqrt(self.mean - self._half_eigenvalue_gap)

    @cached_property
    def azimuth_deg(self) -> Array:
        """The azimuth of the major axis, clockwise from north, in [0, 180)."""
        doubled_deg = np.degrees(np.arctan2(self.covariance, self.half_gap))
        # Rounded, so that due north less a rounding error is 0 and not 179.999…
        return np.asarray(np.round(doubled_deg / 2, 8) % 180)

    def radius_holding(self, share: float) -> Array:
        """The radius of the circle that holds `share` of a Gaussian error: the CEP."""
        ratio = self.semi_minor_m / (self.semi_major_m + np.finfo(float).tiny)
        return self.semi_major_m * interpolated(_radius_table(share), ratio)


def sigmas_holding(share: float) -> float:
    """The factor by which the 1σ ellipse must grow to hold `share` of a Gaussian error."""
    return float(np.sqrt(-2 * np.log1p(-share)))


def sigmas_off(
    east_m: Scalar, north_m: Scalar, major_m: Scalar, minor_m: Scalar, azimuth_deg: Scalar
) -> Array:
    """How many times a 1σ ellipse must grow to reach an offset: the Mahalanobis distance."""
    sin, cos = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    along_m, across_m = east_m * sin + north_m * cos, east_m * cos - north_m * sin
    return np.asarray(
        np.hypot(along_m / np.maximum(major_m, 1e-9), across_m / np.maximum(minor_m, 1e-9))
    )


def ellipse_outline(major_m: float, minor_m: float, azimuth_deg: float) -> tuple[Array, Array]:
    """The east and north offsets of points around one ellipse, for drawing it."""
    turn, azimuth = np.linspace(0, 2 * np.pi, 73), np.radians(azimuth_deg)
    along, across = major_m * np.cos(turn), minor_m * np.sin(turn)
    sin, cos = np.sin(azimuth), np.cos(azimuth)
    return along * sin + across * cos, along * cos - across * sin


@cache
def _radius_table(share: float) -> Array:
    """Radius over semi-major axis for axis ratios k from 0 to 1, good to 1e-5 when interpolated.

    The share outside radius r is the mean over θ of exp(−r²/2(cos²θ + k² sin²θ)), which is smooth
    even at k = 0. It is convex in r², so Newton's method from zero converges.
    """
    ratio = np.linspace(0, 1, 257)
    theta = (np.arange(64)[:, None] + 0.5) * np.pi / 128
    decay = 0.5 / (np.cos(theta) ** 2 + (ratio * np.sin(theta)) ** 2)
    squared = np.zeros_like(ratio)
    for _ in range(14):
        outside = np.exp(-squared * decay)
        squared += (outside.mean(axis=0) - (1 - share)) / (outside * decay).mean(axis=0)
    return np.asarray(np.sqrt(squared))
