"""The error ellipse of a 2×2 covariance, and the circles that hold a share of the error."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tdoamap.accuracy.arrays import Array


@dataclass(frozen=True)
class Ellipse:
    """1σ semi-axes, and the long axis's direction clockwise from north, in [0, 180)."""

    semi_major_m: Array
    semi_minor_m: Array
    azimuth_deg: Array

    @classmethod
    def of(cls, east_var: Array, covariance: Array, north_var: Array) -> "Ellipse":
        mean, half_gap = (east_var + north_var) / 2, (north_var - east_var) / 2
        spread = np.hypot(half_gap, covariance)
        # Rounded, so that due north less a rounding error is 0 and not 179.999…
        azimuth = np.round(np.degrees(np.arctan2(covariance, half_gap)) / 2, 8) % 180
        major, minor = (np.sqrt(np.maximum(mean + sign * spread, 0)) for sign in (1, -1))
        return cls(major, minor, azimuth)

    def radius_holding(self, share: float) -> Array:
        """The radius of the circle that holds `share` of a Gaussian error: the CEP."""
        ratio = self.semi_minor_m / np.maximum(self.semi_major_m, np.finfo(float).tiny)
        return np.asarray(self.semi_major_m * np.interp(ratio, *_radius_table(share)))


def ellipse_outline(major_m: float, minor_m: float, azimuth_deg: float) -> tuple[Array, Array]:
    """East and north offsets around one ellipse."""
    turn, azimuth = np.linspace(0, 2 * np.pi, 73), np.radians(azimuth_deg)
    along, across = major_m * np.cos(turn), minor_m * np.sin(turn)
    sin, cos = np.sin(azimuth), np.cos(azimuth)
    return along * sin + across * cos, along * cos - across * sin


@cache
def _radius_table(share: float) -> tuple[Array, Array]:
    """Radius over semi-major axis against the axis ratio k, good to 1e-5 when interpolated.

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
    return ratio, np.sqrt(squared)
