"""Array types, and the two sums that every formula uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Scalar = Array | float
Vector = tuple[Array, Array, Array]


def total(a: Array, b: Array) -> Array:
    """Σ a_i b_i over the first axis, without the array of products."""
    result: Array = np.einsum("i...,i...->...", a, b)
    return result


def dot(a: Vector, b: Vector) -> Array:
    """The scalar product of two vectors given by components."""
    result: Array = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return result
