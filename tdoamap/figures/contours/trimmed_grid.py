"""A grid trimmed to the edge of a field's coverage, so that contours end on that edge.

Each empty node next to the edge is moved onto it, and takes the value there. For a simple outline
this does what a `Mesh` does, with a ninth of the nodes.
"""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.sweep.edges import Breaks


class TrimmedGrid(NamedTuple):
    """Each node's column and row, which need not be whole, and its value."""

    columns: Array
    rows: Array
    values: Array


def trimmed_grid(values: Array, breaks: Breaks) -> TrimmedGrid | None:
    """The grid with its outer nodes moved onto the edge of the coverage.

    None if the field jumps, or has a gap or a notch so narrow that this would close it.
    """
    missing = np.isnan(breaks.sides)
    if not missing.any(axis=0).all():
        return None
    after, way = missing[1].astype(int), np.array([1 - breaks.axis, breaks.axis])
    start = np.array([breaks.row, breaks.column])
    outer = np.ravel_multi_index(tuple(start + after * way), values.shape)
    if len(np.unique(2 * outer + breaks.axis)) < len(outer):
        return None
    # A node next to two points of the edge moves to the nearer.
    order = np.argsort(np.abs(breaks.share - after), kind="stable")
    nodes, first = np.unique(outer[order], return_index=True)
    chosen = order[first]
    filled = values.copy()
    filled.flat[nodes] = breaks.sides[1 - after[chosen], chosen]
    if (_corners(filled) - _corners(values) > 2).any():
        return None
    rows, columns = np.indices(values.shape, float)
    rows.flat[nodes], columns.flat[nodes] = (start + breaks.share * way)[:, chosen]
    return TrimmedGrid(columns, rows, filled)


def _corners(values: Array) -> Array:
    """How many of each cell's corners have a value."""
    known = (~np.isnan(values)).astype(np.int8)
    return np.asarray(known[1:, 1:] + known[1:, :-1] + known[:-1, 1:] + known[:-1, :-1])
