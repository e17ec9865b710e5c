"""Polynomials through unevenly spaced samples, many at once."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tdoamap.accuracy.arrays import Array

Indices = NDArray[np.intp]
_CLOSEST = 0.3


def stencil(times_s: Array, interval: Indices, count: int) -> Indices:
    """The samples `(count, interval)` to use in each interval, inmost first; −1 if they run out.

    Samples much closer together than the interval is long would magnify their own rounding, so
    they are passed over.
    """
    apart_s = _CLOSEST * (times_s[interval + 1] - times_s[interval])
    left, right, last = interval, interval + 1, len(times_s) - 1
    found = [left, right]
    for _ in range(count - 2):
        before = np.searchsorted(times_s, times_s[left] - apart_s) - 1
        after = np.searchsorted(times_s, times_s[right] + apart_s, "right")
        left = np.where(left < 0, -1, before)
        right = np.where((right < 0) | (after > last), -1, after)
        found += [left, right]
    nodes = np.array(found)
    return np.take_along_axis(nodes, np.argsort(nodes < 0, axis=0, kind="stable")[:count], axis=0)


def polynomial(offsets_s: Array, values: Array, slopes: Array | None = None) -> tuple[Array, Array]:
    """The value and slope at offset 0 of Lagrange's polynomial, or with `slopes`, of Hermite's.

    Offsets are `(sample, step)`, NaN for the last samples if they are missing, and the rest is
    `(3, sample, step)`.
    """
    value, slope = sum(_terms(offsets_s, values, slopes), np.zeros((2, 3, offsets_s.shape[1])))
    return value, slope


def _terms(offsets_s: Array, values: Array, slopes: Array | None) -> Iterator[Array]:
    """What each term of Newton's form adds to the value and the slope, as `(2, 3, step)`."""
    if slopes is not None:
        offsets_s, values = offsets_s.repeat(2, axis=0), values.repeat(2, axis=1)
    basis, basis_slope = np.ones(offsets_s.shape[1]), np.zeros(offsets_s.shape[1])
    # `values` becomes the divided differences of each order in turn.
    for order, offset_s in enumerate(np.nan_to_num(offsets_s), 1):
        term = np.nan_to_num(values[:, 0])
        yield np.array([term * basis, term * basis_slope])
        basis, basis_slope = -offset_s * basis, basis - offset_s * basis_slope
        width_s = offsets_s[order:] - offsets_s[:-order]
        values = np.diff(values, axis=1) / np.where(width_s == 0, 1, width_s)
        if slopes is not None and order == 1:
            values[:, ::2] = slopes


def estimated_error(
    count: int, offsets_s: Array, values: Array, slopes: Array | None = None
) -> Array:
    """The error in value and slope, `(2, step)`, of the `polynomial` through `count` samples.

    It is what the further samples would change. Where there are too few of those, the terms are
    taken to go on shrinking as the last ones did.
    """
    terms = np.array(list(_terms(offsets_s, values, slopes)))
    each = len(terms) // len(offsets_s)
    further = np.linalg.norm(terms[each * count :].cumsum(axis=0), axis=2).max(axis=0)
    given = np.isfinite(offsets_s).sum(axis=0)
    sizes, steps = np.linalg.norm(terms, axis=2), np.arange(len(given))
    last, before = (sizes[each * given - back, :, steps].T for back in (1, 2))
    shrinking = np.divide(last, before, out=np.ones_like(last), where=before > last)
    return np.asarray(np.where(given > count, further, last * shrinking))


def remainder(offsets_rad: Array) -> Array:
    """The polynomial's error on a unit circle, from the samples' angles `(sample, step)`."""
    orders = np.arange(1, len(offsets_rad) + 1)[:, None]
    return np.asarray(np.nanprod(np.abs(offsets_rad) / orders, axis=0))
