"""The noise of a signal, for the pairs of receivers that were in fact correlated.

Part of a pair's noise belongs to its two receivers, and part is its own. That part is far larger
between weak receivers, so such a pair counts for less where the pairs form loops.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.errors import pair_sigma, signal_noise
from tdoamap.accuracy.measurements.row import Row
from tdoamap.solver.observed import Observed


class WeightedPairs(NamedTuple):
    """`correction` turns the equations' values from those of equal weights into the best ones.

    `incomplete` is `(slot, look, event)`: where some pair of the receivers was not measured. The
    pairs' own errors then have the square root `root`, `(look, event, equation, equation)`. With
    every pair, they are part of each receiver's variance instead, as on the map.
    """

    correction: Array
    closure_chi2: Array
    incomplete: Array
    root: Array


def weighted_pairs(observed: Observed, rows: Sequence[Row]) -> WeightedPairs:
    """Weighted least squares on the graph of the pairs, for each row of each event."""
    equations, slots, receivers, *shape = observed.basis.shape
    events = math.prod(shape)  # here each look of an event counts as one
    correction, chi2 = np.zeros((equations, events)), np.zeros(events)
    incomplete, root = np.zeros((slots, events), bool), np.zeros((events, equations, equations))
    for slot, row in enumerate(rows):
        linked, misclosures = (
            each[slot].reshape(receivers, receivers, events)
            for each in (observed.linked, observed.misclosures)
        )
        if not (noise := signal_noise(row.model, type(row))) or not linked.any():
            continue
        variances = noise.pair_variance(row) + pair_sigma(row.model, type(row)) ** 2
        weights = np.nan_to_num(observed.linked[slot] / variances).reshape(linked.shape)
        basis = np.moveaxis(observed.basis[:, slot].reshape(equations, receivers, events), -1, 0)
        own = basis.any(axis=2) & linked.any(axis=(0, 1))[:, None]
        laplacian = np.eye(len(weights))[..., None] * weights.sum(axis=1) - weights
        information = basis @ np.moveaxis(laplacian, -1, 0) @ basis.mT
        strengths, ways = np.linalg.eigh(information)
        # The least strengths are those of other rows' equations, and zero.
        has_strength = np.arange(equations) >= equations - own.sum(axis=1, keepdims=True)
        strengths = np.maximum(strengths, 1e-15 * strengths[:, -1:] + 1e-300)
        own_root = ways * (has_strength / np.sqrt(strengths))[:, None] * own[..., None]
        pull = np.einsum("eqn,nme->eq", basis, weights * misclosures)
        shift = np.einsum("eqk,erk,er->qe", own_root, own_root, pull)
        ranges = np.einsum("eqn,qe->ne", basis, shift)
        left = misclosures - (ranges[:, None] - ranges)
        correction += shift
        chi2 += (weights * left**2).sum(axis=(0, 1)) / 2
        members = linked.any(axis=0).sum(axis=0)
        incomplete[slot] = linked.sum(axis=(0, 1)) < members * (members - 1)
        # Its columns are moved to the row's own equations, where no other row's are.
        root += own_root @ ways.mT * incomplete[slot, :, None, None]
    return WeightedPairs(
        correction.reshape(equations, *shape),
        chi2.reshape(shape),
        incomplete.reshape(slots, *shape),
        root.reshape(*shape, equations, equations),
    )
