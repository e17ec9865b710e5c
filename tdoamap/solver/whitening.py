"""The errors of some equations, and the operation that makes them independent and of unit size.

Matrices are `(look, event, equation, column)`. The solver's columns are `(column, equation, look,
event)` before they are whitened, and `(column, row, event)` after.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, total
from tdoamap.accuracy.errors.markov import Fading
from tdoamap.accuracy.estimator.across_looks import AcrossLooks

_FEW_EQUATIONS = 5


class Correlated(NamedTuple):
    """Errors of unit size that last from look to look, each a column of `effects`.

    `kept` is their φ, and `is_constant` marks those that never change; both `(look, event, 1,
    column)`.
    """

    effects: Array
    kept: Array
    is_constant: Array

    @classmethod
    def of(cls, effects: Array, kept: Array | float, is_constant: Array | bool) -> "Correlated":
        """With φ and the marks in any shape that broadcasts, less the columns that are zero."""
        shape, felt = (*effects.shape[:2], 1, effects.shape[3]), effects.any(axis=(0, 1, 2))
        parts = effects, np.broadcast_to(kept, shape), np.broadcast_to(is_constant, shape)
        return cls(*(each[..., felt] for each in parts))

    @classmethod
    def joined(cls, parts: Sequence["Correlated"]) -> "Correlated":
        return cls(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    @property
    def fading(self) -> Fading:
        return Fading(self.kept, self.is_constant, axis=0)


class Errors(NamedTuple):
    """The covariance of the equations: `fresh` is a square root of what is new in each look."""

    fresh: Array
    correlated: Correlated

    @property
    def variances(self) -> Array:
        """`(look, event, equation)`."""
        return np.asarray((self.fresh**2).sum(axis=-1) + (self.correlated.effects**2).sum(axis=-1))

    def only(self, equations: Array) -> "Errors":
        """With none but those of the `(equation, look, event)` that are marked."""
        marked = as_matrices(equations[None])
        return Errors(
            self.fresh * marked, self.correlated._replace(effects=self.correlated.effects * marked)
        )

    def covariance(self, gains: Array) -> Array:
        """`(event, unknown, unknown)`: of what these `(unknown, equation, look, event)` give."""
        rows = as_matrices(gains).mT
        lasting = self.correlated.fading.by_new_part(rows @ self.correlated.effects)
        return np.asarray(
            sum((each @ each.mT).sum(axis=0) for each in (rows @ self.fresh, lasting))
        )

    def times(self, columns: Array) -> Array:
        """The covariance applied to some columns."""
        rows, (effects, _, _), fading = (
            as_matrices(columns).mT,
            self.correlated,
            self.correlated.fading,
        )
        lasting = fading.accumulated(fading.by_new_part(rows @ effects)) @ effects.mT
        return as_columns((rows @ self.fresh @ self.fresh.mT + lasting).mT)


class Whitening(NamedTuple):
    """`within` whitens each look, and `across` then the looks; None if that has nothing to do."""

    within: Array
    across: AcrossLooks | None

    @classmethod
    def of(cls, errors: Errors, offsets: Array) -> "Whitening":
        """`offsets` are the columns of unknowns that last through all the looks, to remove."""
        effects, kept, is_constant = errors.correlated
        fading = Correlated.of(effects * ~is_constant, kept, False)
        constant = Correlated.of(effects * is_constant, kept, True)
        # An equation with no error at all is one that only pads its look to the length of others.
        is_padding = errors.variances == 0
        padding = [np.eye(is_padding.shape[-1]) * is_padding[..., None]] * bool(is_padding.any())
        root = np.concatenate([errors.fresh, fading.effects, *padding], axis=-1)
        within = _inverse_factor(root)
        if len(within) == 1 and not (constant.effects.size or offsets.size):
            return cls(within, None)
        white = (within @ each for each in (fading.effects, constant.effects, offsets))
        return cls(within, AcrossLooks.of(next(white), fading.kept[:, :, 0], *white))

    def __call__(self, columns: Array) -> Array:
        return across_looks(self.across, within_looks(self.within, columns))

    def transposed(self, gains: Array) -> Array:
        """From gains of the whitened rows, those of the equations."""
        by_look = as_columns(self.across.transposed(gains.T)) if self.across else gains[:, :, None]
        return within_looks(self.within.mT, by_look)


def _inverse_factor(root: Array) -> Array:
    """L⁻¹ for L Lᵀ = root rootᵀ. By QR, since forming that product would lose half the digits.

    LAPACK takes one matrix at a time, so for many small ones Gram-Schmidt on all at once is
    quicker.
    """
    size = root.shape[2]
    if size > _FEW_EQUATIONS:
        return np.linalg.inv(np.asarray(np.linalg.qr(root.mT, mode="r")).mT)
    # What is done to the rows to make them orthonormal is done to the identity beside them.
    rows = np.ascontiguousarray(np.moveaxis(root, (2, 3), (0, 1)))
    inverse = np.multiply.outer(np.eye(size), np.ones(root.shape[:2]))
    for k in range(size):
        for earlier in [*range(k)] * 2:
            projection = total(rows[k], rows[earlier])
            rows[k] -= projection * rows[earlier]
            inverse[k] -= projection * inverse[earlier]
        norm = np.sqrt(total(rows[k], rows[k]))
        rows[k] /= norm
        inverse[k] /= norm
    return np.moveaxis(inverse, (0, 1), (2, 3))


def within_looks(matrices: Array, columns: Array) -> Array:
    """Each look's matrix times its part of `(..., equation, look, event)`."""
    return np.asarray(np.einsum("leij,...jle->...ile", matrices, columns))


def across_looks(across: AcrossLooks | None, columns: Array) -> Array:
    """The second stage of a `Whitening`."""
    if across is None:
        return columns[:, :, 0]
    return np.ascontiguousarray(across.whitened(np.ascontiguousarray(as_matrices(columns))).T)


def as_matrices(columns: Array) -> Array:
    return columns.transpose(2, 3, 1, 0)


def as_columns(matrices: Array) -> Array:
    return matrices.transpose(3, 2, 0, 1)
