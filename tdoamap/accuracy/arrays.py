"""Array types, and the products and sums that every formula uses."""

import ctypes
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Scalar = Array | float
Vector = tuple[Array, Array, Array]


def fresh(shape: tuple[int, ...]) -> Array:
    """An empty array that starts on a cache line.

    NumPy's own usually don't, and vector stores that straddle two lines take over twice as long.
    """
    size = math.prod(shape)
    spare = np.empty(size + 8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(spare.data)) % 64 // 8
    return spare[start : start + size].reshape(shape)


def times(a: Scalar, b: Scalar) -> Array:
    """a × b in a `fresh` array. The hot formulas start from one, and go on in place."""
    return np.multiply(a, b, fresh(np.broadcast(a, b).shape))


def squares(a: Array, b: Array) -> Array:
    """a² + b²."""
    both = times(a, a)
    both += times(b, b)
    return both


def total(a: Array, b: Array) -> Array:
    """Σ a_i b_i over the first axis, without the array of products."""
    result: Array = np.einsum("i...,i...->...", a, b)
    return result


def dot(a: Vector, b: Vector) -> Array:
    """The scalar product of two vectors given by components."""
    result: Array = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return result
