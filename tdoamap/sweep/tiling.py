"""Quantities over a block of cells and steps, skipping the satellites that it cannot see."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reach import Reach
from tdoamap.quantities import compute

# (satellite, cell) pairs at a time: enough to hide NumPy's overhead, few enough to stay in cache.
PAIRS = 131_072
_LEAST_SIDE = 8
FEW_STATES = 8
"""Up to so many satellites × steps, tiles are wide and not square."""
Window = tuple[slice, slice]


def windows(shape: Sequence[int], rows: int, columns: int) -> Iterator[Window]:
    """Rectangles that cover an array, row by row."""
    for top in range(0, shape[0], rows):
        for left in range(0, shape[1], columns):
            yield slice(top, top + rows), slice(left, left + columns)


def tiles(shape: Sequence[int], states: int) -> Iterator[Window]:
    """The rectangles of cells to evaluate at a time, for so many satellites × steps.

    For many satellites × steps they are small and square, so that more can be skipped. For a few
    they are wide, because NumPy is fastest along long rows.
    """
    cells = max(PAIRS // states, _LEAST_SIDE**2)
    side = _LEAST_SIDE if states <= FEW_STATES else math.isqrt(cells)
    rows = min(shape[0], max(side, cells // shape[1]))
    across = max(round(shape[1] * rows / cells), 1)
    return windows(shape, rows, math.ceil(shape[1] / across))


def strips_of(shape: Sequence[int]) -> Iterator[Window]:
    """Wide rectangles, to be taken a few steps at a time."""
    rows = min(shape[0], 2 * _LEAST_SIDE)
    return windows(
        shape, rows, math.ceil(shape[1] / math.ceil(shape[1] * rows * FEW_STATES / PAIRS))
    )


def part(array: Array, window: Window) -> Array:
    """A window of a 2-D array, along those axes that are not broadcast."""
    rows, columns = (w if n > 1 else slice(None) for w, n in zip(window, array.shape, strict=True))
    return array[rows, columns]


def fewest_in_view(model: Model, names: Sequence[str]) -> int:
    """How many satellites must be in view for there to be anything to compute."""
    return 1 if "visible" in names else model.needed_in_view


def trimmed(window: Window, lat_deg: Array, lon_deg: Array, reach: Reach, least: int) -> Window:
    """A wide tile of a grid, less the columns at its ends that too few satellites reach."""
    if lat_deg.shape[1] > 1 or len(lon_deg) > 1:
        return window
    kept = np.flatnonzero(reach.counts(part(lat_deg, window), part(lon_deg, window)) >= least)
    first, last = window[1].start + (kept[[0, -1]] if len(kept) else np.zeros(2, int))
    return window[0], slice(first, last + 1)


def within_reach(receivers: Receivers, near: Array, steps: Array | None = None) -> Receivers:
    """For each step, the receivers that are `near`, in their order.

    A step that has fewer than the most is padded with others, to keep the arrays rectangular.
    """
    steps = np.arange(near.shape[1]) if steps is None else steps
    far = np.ascontiguousarray(~near[:, steps].T)
    most = max(far.shape[1] - int(far.sum(axis=1).min()), 1)
    return receivers.pick(np.ascontiguousarray(far.argsort(kind="stable")[:, :most].T), steps)


def evaluate_block(
    model: Model, receivers: Receivers, reach: Reach | None, sites: Sites, names: Sequence[str]
) -> Iterator[tuple[Array, dict[str, Array]]]:
    """Evaluate a block in batches: each one's steps, and the quantities as `(step, lat, lon)`.

    A step that is left out has no fix anywhere in the block, and if `visible` is asked for, no
    satellite in view. Without `reach`, nothing is skipped.
    """
    present = (receivers.looks or receivers).present
    near_by_look = present if reach is None else reach.touches_by_look(sites.lat_deg, sites.lon_deg)
    near = np.asarray(near_by_look.any(axis=0)) if receivers.looks else near_by_look
    counts = near.sum(axis=0)
    least = 0 if reach is None else fewest_in_view(model, names)
    wanted = np.flatnonzero(counts >= least)
    if not len(wanted):
        return
    cells = np.broadcast(sites.lat_deg, sites.lon_deg).size
    batch = max(PAIRS // (cells * max(int(counts.max()), 1) * model.looks.count), 1)
    for first in range(0, len(wanted), batch):
        steps = wanted[first : first + batch]
        most = int(counts[steps].max())
        every = reach is None or most == len(near)
        chosen = (
            receivers.pick(slice(None), steps) if every else within_reach(receivers, near, steps)
        )
        if chosen.looks and reach:
            kept = np.flatnonzero(near_by_look[..., steps].any(axis=(1, 2)))
            chosen = replace(
                chosen, looks=chosen.looks.each(partial(np.take, indices=kept, axis=-3))
            )
        budget = Budget(model, chosen.each(lambda array: array[..., None, None]), sites)
        yield steps, compute(budget, names)
