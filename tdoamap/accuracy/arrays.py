"""Array types, and the sums and products of short vectors whose entries are arrays.

Formulas are written with NumPy's own operators: aligned and reused buffers make no difference that
the benchmarks can show. The functions here are for what operators cannot say, such as entries that
are known to be zero, and for sums over receivers, which need no array of products.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Scalar = Array | float
Vector = tuple[Array, Array, Array]
Entries = Sequence[Array | None]
"""A short vector whose entries are arrays that broadcast; None is an entry that is always zero."""


def total(a: Array, b: Array) -> Array:
    """Σ a_i b_i over the first axis, without the array of products."""
    result: Array = np.einsum("i...,i...->...", a, b)
    return result


def total_over_looks(a: Array, b: Array) -> Array:
    """The same over the first two axes, which are the receivers and the looks."""
    result: Array = np.einsum("ij...,ij...->...", a, b)
    return result


def dot(
    a: Entries | Array, b: Entries | Array, product: Callable[[Array, Array], Array] = operator.mul
) -> Array:
    """The scalar product of two short vectors; with `product=total`, summed over receivers too."""
    result = None
    for x, y in zip(a, b, strict=True):
        if x is not None and y is not None:
            term = product(x, y)
            result = term if result is None else result + term
    return np.zeros(()) if result is None else result


def squares(*parts: Array) -> Array:
    """The sum of squares, a² + b² + …"""
    return dot(parts, parts)


def length(*parts: Array) -> Array:
    """The Euclidean length, √(a² + b² + …)."""
    squared = np.asarray(squares(*parts))
    return np.asarray(np.sqrt(squared, out=squared))


def clipped_sqrt(squared: Array, at_most: float = np.inf) -> Array:
    """The square root, up to `at_most`; zero where rounding has left the argument negative."""
    return np.asarray(np.sqrt(np.clip(squared, 0, at_most**2)))


def interpolated(table: Array, at: Array) -> Array:
    """Linear interpolation in a table whose entries are evenly spaced from 0 to 1.

    Even spacing gives the index directly, where `np.interp` would search for it.
    """
    position = np.asarray(at * (len(table) - 1))
    with np.errstate(invalid="ignore"):  # NaN gives any index, and then NaN
        index = position.astype(np.intp)
    position -= index
    position *= np.diff(table, append=table[-1]).take(index, mode="clip")
    position += table.take(index, mode="clip")
    return position


def overlap(a: Entries, b: Entries) -> bool:
    """Whether two vectors share a nonzero entry, so that their scalar product can be nonzero."""
    return any(x is not None and y is not None for x, y in zip(a, b, strict=True))


def minus_scaled(a: Entries, factor: Array, b: Entries) -> list[Array | None]:
    """The vector a − factor · b."""
    return [
        x if y is None else -factor * y if x is None else x - factor * y
        for x, y in zip(a, b, strict=True)
    ]


def scaled(a: Entries, factors: Iterable[Array]) -> list[Array | None]:
    """A vector with each entry multiplied by its own factor."""
    return [None if x is None else x * f for x, f in zip(a, factors, strict=False)]


def summed(terms: Iterable[Array | None]) -> Array | None:
    """The sum of the terms that are not None; None if all are."""
    present = [each for each in terms if each is not None]
    return sum(present[1:], present[0]) if present else None


def cyclic_differences(*arrays: Array) -> Array:
    """a[i + 1] − a[i + 2] for each of some arrays of three, with the indices going round."""
    result = np.empty((len(arrays), *np.broadcast(*arrays).shape))
    for out, a in zip(result, arrays, strict=True):
        for i in range(3):
            np.subtract(a[i - 2], a[i - 1], out=out[i, ...])
    return result


def stacked(*parts: Scalar) -> Array:
    """The parts, broadcast to one shape and stacked along a new first axis."""
    result = np.empty((len(parts), *np.broadcast(*parts).shape))
    for index, part in enumerate(parts):
        result[index] = part
    return result
