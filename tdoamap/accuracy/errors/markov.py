"""Errors that fade with time: exp(−Δt/τ) between two looks, which is a Markov process.

Each look's error is φ times the last one's, plus a part that is new. So a sum over all pairs of
looks takes one pass.
"""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar


class Fading(NamedTuple):
    """How an error of unit size changes along the `axis` of looks.

    `kept` is φ, what each look keeps of the one before; the first keeps nothing.
    """

    kept: Array
    is_constant: Array
    axis: int

    @classmethod
    def of(cls, elapsed_s: Array, correlation_s: Scalar, axis: int) -> "Fading":
        """For looks at these times. An infinite correlation time is a constant error."""
        with np.errstate(all="ignore"):
            kept = np.exp(-np.diff(elapsed_s, axis=axis, prepend=np.nan) / correlation_s)
        # 0/0 becomes zero too: with τ = 0, even a look repeated at one time has a new error.
        return cls(np.nan_to_num(kept), np.isinf(correlation_s), axis)

    def accumulated(self, new: Array) -> Array:
        """The error at each look, from the independent unit parts that are `new` in each."""
        errors = new * np.sqrt(1 - self.kept**2)
        by_look, kept = self._by_look(errors)
        for look in range(1, len(kept)):
            by_look[look] += kept[look] * by_look[look - 1]
        return np.asarray(errors)

    def by_new_part(self, effects: Array) -> Array:
        """From the effect of the error at each look, that of the part which is new in each.

        Those parts are independent, so their effects add in squares. This is the transpose of
        `accumulated`.
        """
        lasting = effects * np.ones(self.kept.shape)
        by_look, kept = self._by_look(lasting)
        for look in range(len(kept) - 1, 0, -1):
            by_look[look - 1] += kept[look] * by_look[look]
        return np.asarray(lasting * np.sqrt(1 - self.kept**2))

    def _by_look(self, array: Array) -> tuple[Array, Array]:
        """Views of an array and of φ, with the looks first."""
        axis = self.axis - self.kept.ndim  # from the end, as the array may have further axes first
        return np.moveaxis(array, axis, 0), np.moveaxis(
            np.broadcast_to(self.kept, array.shape), axis, 0
        )
