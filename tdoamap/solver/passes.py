"""One satellite's pass, whose Doppler curve is nearly the same from either side of its track."""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.solver.problem import Problem
from tdoamap.solver.starts import measuring_positions_m

# The Earth's turn bends one pass's track by less than this, and a second pass lies further off.
_STRAIGHT_RAD = np.radians(1.0)


def side_of_pass(problem: Problem, sites: Sites) -> Array:
    """For each event, +1 or −1 for the side of the track that its site is on; 0 without a pass."""
    is_alone = problem.used.any(axis=1).sum(axis=0) == 1
    if not all(problem.slots[k].kind.offset_lasts for k in problem.own) or not is_alone.any():
        return np.zeros(len(is_alone))
    track = measuring_positions_m(problem).T
    track = track / np.linalg.norm(track, axis=-1, keepdims=True)
    _, axes = np.linalg.eigh(track.mT @ track)
    normal = axes[..., 0]
    is_straight = np.abs(track @ normal[..., None]).max(axis=(1, 2)) < _STRAIGHT_RAD
    return np.asarray(
        np.sign((sites.position_m.T * normal).sum(axis=-1)) * (is_alone & is_straight)
    )
