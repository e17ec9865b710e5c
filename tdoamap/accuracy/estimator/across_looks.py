"""Whitening across looks: what the looks before it cannot foretell of each look's errors.

Matrices are `(look, cell, row, column)`, and each look's rows are already white among themselves.
That keeps every matrix here near the identity, however large lasting errors are beside fresh ones.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array

# An error that fades more slowly than this from look to look would be lost in rounding.
_MOST_KEPT = 1 - 1e-10
_ROUNDING = 1e-7


class _Filter(NamedTuple):
    """A Kalman filter whose states are the fading errors, each in units of its own sigma.

    `effects` is H, the states' effects on the rows. `scales` whitens what a look's rows hold beyond
    their forecast, and `gains` turns that into the states' corrections.
    """

    effects: Array
    kept: Array
    scales: Array
    gains: Array

    @classmethod
    def of(cls, effects: Array, kept: Array) -> "_Filter":
        """`kept` is φ, `(look, cell, state)`.

        The filter follows E, the part of the states' unit covariance that earlier looks explain. A
        look's rows had the covariance I, and given those looks they have I − H E Hᵀ.
        """
        looks, cells, rows, states = effects.shape
        kept = np.minimum(kept, _MOST_KEPT)[..., None]
        explained = np.zeros((cells, states, states))
        scales, gains = np.empty((looks, cells, rows, rows)), np.empty((looks, cells, rows, states))
        alike = kept[:, :1] if (kept == kept[:, :1]).all() else kept  # as in all the cells of a map
        for look, own in enumerate(effects):
            explained *= alike[look] * alike[look].mT
            known = own @ explained
            scales[look] = _inverse_root(np.eye(rows) - known @ own.mT)
            np.matmul(scales[look], own - known, out=gains[look])
            explained += gains[look].mT.copy() @ gains[look]
        return cls(effects, kept, scales, gains)

    def whitened(self, columns: Array) -> Array:
        white = np.empty(columns.shape)
        states = np.zeros((columns.shape[1], self.effects.shape[-1], columns.shape[-1]))
        for look, (effects, kept, scales, gains) in enumerate(zip(*self, strict=True)):
            states *= kept
            np.matmul(scales, columns[look] - effects @ states, out=white[look])
            states += gains.mT @ white[look]
        return white

    def transposed(self, white: Array) -> Array:
        """The backward pass: from the gains of the whitened rows, those of the rows themselves."""
        found = np.empty(white.shape)
        later = np.zeros((white.shape[1], self.effects.shape[-1], white.shape[-1]))
        for look in reversed(range(len(white))):
            effects, kept, scales, gains = (each[look] for each in self)
            np.matmul(scales.mT, white[look] + gains @ later, out=found[look])
            later = kept * (later - effects.mT @ found[look])
        return found


def _inverse_root(covariance: Array) -> Array:
    """The inverse of the Cholesky factor, by forward substitution in all cells at once."""
    size = covariance.shape[-1]
    try:
        root: Array = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # an exact measurement, repeated before its errors could change
        root = np.linalg.cholesky(covariance + _ROUNDING * np.eye(size))
    cells_last = np.ascontiguousarray(np.moveaxis(root, 0, -1))
    inverse = np.zeros(cells_last.shape)
    for row in range(size):
        inverse[row, row] = 1 / cells_last[row, row]
        inverse[row, :row] = -inverse[row, row] * np.einsum(
            "jc,jkc->kc", cells_last[row, :row], inverse[:row, :row]
        )
    return np.moveaxis(inverse, -1, 0)


@dataclass(frozen=True)
class AcrossLooks:
    """Turns columns over all the looks into `(cell, row, column)`, with errors of covariance I.

    Errors that fade are filtered out. Those that never change, and offsets that last through all
    the looks, are solved for and taken away; each adds a row for its prior.
    """

    fading: _Filter | None
    solved_away: Array
    """An orthonormal basis of their columns, `(cell, row, column)`."""
    shape: tuple[int, int]
    """The looks, and the rows of each."""

    @classmethod
    def of(cls, fading: Array, kept: Array, constant: Array, offsets: Array) -> "AcrossLooks":
        """The effects of errors of unit size that fade or are constant, and of free offsets."""
        looks, cells, rows, states = fading.shape
        fading, constant, offsets = (
            each if np.isfinite(each).all() else np.nan_to_num(each)
            for each in (fading, constant, offsets)
        )
        forward = _Filter.of(fading, kept) if states and looks > 1 else None
        columns = np.concatenate([constant, offsets], axis=-1)
        # An offset that nothing measures gets a prior too, so that it takes nothing away.
        priors: Array = np.hstack([np.ones((cells, constant.shape[-1])), ~offsets.any(axis=(0, 2))])
        stacked = _end_to_end(forward.whitened(columns) if forward else columns)
        stacked = np.hstack([stacked, priors[:, None] * np.eye(priors.shape[1])])
        return cls(forward, np.linalg.qr(stacked).Q if priors.size else stacked, (looks, rows))

    def take(self, cells: Array) -> "AcrossLooks":
        fading = self.fading and _Filter(*(each[:, cells] for each in self.fading))
        return AcrossLooks(fading, self.solved_away[cells], self.shape)

    @property
    def magnification(self) -> Array:
        """About the most by which it enlarges a rounding error, in each cell."""
        if self.fading is None:
            return np.ones(len(self.solved_away))
        return np.asarray(np.abs(self.fading.scales).max(axis=(0, 2, 3)))

    def whitened(self, columns: Array) -> Array:
        white = _end_to_end(self.fading.whitened(columns) if self.fading else columns)
        if not (priors := self.solved_away.shape[-1]):
            return white
        white = np.pad(white, ((0, 0), (0, priors), (0, 0)))
        for _ in range(2):  # the second pass keeps the digits of a column that nearly all goes
            white -= self.solved_away @ (self.solved_away.mT @ white)
        return white

    def transposed(self, gains: Array) -> Array:
        """From gains that are combinations of `whitened` columns, those of each look's rows."""
        looks, rows = self.shape
        by_look = gains[:, : looks * rows].reshape(len(gains), looks, rows, -1).swapaxes(0, 1)
        return self.fading.transposed(by_look) if self.fading else by_look


def _end_to_end(columns: Array) -> Array:
    looks, cells, rows, count = columns.shape
    return columns.swapaxes(0, 1).reshape(cells, looks * rows, count)
