"""The least distance that tells two places apart, which shrinks with a small network."""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Receivers

_PARTS_OF_A_WIDTH = 200
_FINEST_M, _COARSEST_M = 1e-3, 1.0


def resolution_m(width_m: Array) -> Array:
    """For networks of these widths. A single site has none, and gets the coarsest."""
    scaled_m = np.clip(width_m / _PARTS_OF_A_WIDTH, _FINEST_M, _COARSEST_M)
    return np.where(width_m > 0, scaled_m, _COARSEST_M)


def resolution_of(receivers: Receivers, used: Array) -> Array:
    """For each event, from its `(receiver, look, event)` states, of which some are `used`."""
    position_m = receivers.position_m
    high_m = np.where(used, position_m, -np.inf).max(axis=(1, 2))
    low_m = np.where(used, position_m, np.inf).min(axis=(1, 2))
    return resolution_m(np.linalg.norm(high_m - low_m, axis=0))
