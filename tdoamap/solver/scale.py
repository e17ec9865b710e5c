"""The least and the greatest distance that matter to a network, which go with its width."""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers

_PARTS_OF_A_WIDTH = 200
_FINEST_M, _COARSEST_M = 1e-3, 1.0
_WIDTHS_HEARD, _LEAST_EARSHOT_M = 100, 100e3


def resolution_m(width_m: Array) -> Array:
    """For networks of these widths. A single site has none, and gets the coarsest."""
    scaled_m = np.clip(width_m / _PARTS_OF_A_WIDTH, _FINEST_M, _COARSEST_M)
    return np.where(width_m > 0, scaled_m, _COARSEST_M)


def resolution_of(receivers: Receivers, used: Array) -> Array:
    """For each event, from its `(receiver, look, event)` states, of which some are `used`."""
    low_m, high_m = _corners_m(receivers, used)
    return resolution_m(np.linalg.norm(high_m - low_m, axis=0))


def within_earshot(model: Model, receivers: Receivers, used: Array, places: Array) -> Array:
    """Of `(place, event, start)`. Sound has no horizon to rule out the far side of the Earth."""
    if not model.medium:
        return np.ones(places.shape[1:], bool)
    low_m, high_m = (each[..., None] for each in _corners_m(receivers, used))
    away_m = np.linalg.norm(Sites(model.earth, *places[:3]).position_m - low_m, axis=0)
    width_m = np.linalg.norm(high_m - low_m, axis=0)
    return np.asarray(away_m < np.maximum(_WIDTHS_HEARD * width_m, _LEAST_EARSHOT_M))


def _corners_m(receivers: Receivers, used: Array) -> tuple[Array, Array]:
    """Of the box round each event's receivers."""
    position_m = receivers.position_m
    high_m = np.where(used, position_m, -np.inf).max(axis=(1, 2))
    low_m = np.where(used, position_m, np.inf).min(axis=(1, 2))
    return low_m, high_m
