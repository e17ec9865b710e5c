"""The optimal gains of a series of looks, whose arrays are `(receiver, look, ...)`.

Each look's rows are whitened and rid of its offsets as a single look's are. `across_looks.py` then
does the same from look to look, and least squares on what is left gives the gains.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, total_over_looks
from tdoamap.accuracy.errors.source import Share
from tdoamap.accuracy.estimator.across_looks import AcrossLooks
from tdoamap.accuracy.estimator.gains import (
    Fit,
    Gains,
    least_squares,
    offset_columns,
    orthogonalised,
)
from tdoamap.accuracy.estimator.weights import EXACT, Weights, floors, together
from tdoamap.accuracy.measurements.row import Row
from tdoamap.errors import InputError

_VALUES_AT_ONCE = 6_000_000
_MOST_CELLS = 256  # at once, so that one look's matrices stay in the cache
VALUE_LIMIT = 100_000_000
"""Of looks × rows × lasting errors at one place, at about 30 bytes each."""


def series_gains(rows: Sequence[Row], errors: Share, lag_s: Array, wanted: Array) -> Fit:
    """The gains in the `wanted` cells, and zeros elsewhere.

    `lag_s` is each look's time less that of the last one that measures the emitter.
    """
    unknowns, system = rows[0].model.unknowns, _System(rows, errors, lag_s, wanted.shape)
    receivers, looks = system.shape[:2]
    white = np.zeros((len(unknowns), len(rows), receivers, looks, wanted.size))
    of_priors = np.zeros((len(unknowns.with_priors), len(unknowns), wanted.size))
    cells, size = np.flatnonzero(wanted), system.cells_at_once()
    for some in np.array_split(cells, math.ceil(len(cells) / size)) if len(cells) else ():
        white[..., some], of_priors[..., some] = system.white_gains(some)
    by_unknown = (
        system.weights.transposed(list(each.reshape(len(rows), *system.shape))) for each in white
    )
    return Fit(
        [Gains(axes, total_over_looks) for axes in zip(*by_unknown, strict=True)],
        [Gains(list(each.reshape(len(unknowns), 1, *wanted.shape))) for each in of_priors],
    )


class _System:
    """The columns of all unknowns and lasting errors, whitened within each look."""

    def __init__(
        self, rows: Sequence[Row], errors: Share, lag_s: Array, cells: tuple[int, ...]
    ) -> None:
        self.unknowns, self.row_count = rows[0].model.unknowns, len(rows)
        self.shape = (*rows[0].used.shape[:2], *cells)
        fading, constant, self.kept = [], [], []
        for column, change in zip(errors.columns, errors.fading, strict=True):
            if not change.is_constant.all():
                fading.append([e if e is None else e * ~change.is_constant for e in column])
                self.kept.append(change.kept)
            if change.is_constant.any():
                constant.append([e if e is None else e * change.is_constant for e in column])
        within = [Share(errors.variances, fading), Share(floors(rows, errors, EXACT))]
        self.weights = Weights.optimal(rows, together(within, len(rows)))
        gradients = [[row.sensitivity(each, lag_s) for row in rows] for each in self.unknowns]
        self.fading, self.constant, self.gradients, self.lasting_offsets, offsets = (
            [self.weights.whitened(column) for column in columns]
            for columns in (
                fading,
                constant,
                gradients,
                offset_columns(rows, lasting=True),
                offset_columns(rows, lasting=False),
            )
        )
        self.offset_rows = [[each is None for each in column].index(False) for column in offsets]
        basis, inverse_norms, _ = orthogonalised(offsets, passes=2, harmless=len(offsets))
        self.offsets = [
            [each if each is None else each * np.sqrt(inverse_norm) for each in column]
            for column, inverse_norm in zip(basis, inverse_norms, strict=True)
        ]

    def cells_at_once(self) -> int:
        receivers, looks = self.shape[:2]
        lasting = receivers * (len(self.fading) + len(self.constant))
        values = looks * receivers * self.row_count * (lasting + receivers * self.row_count)
        if values > VALUE_LIMIT:
            raise InputError(
                f"{looks:,} looks by {receivers:,} receivers near one place are past the limit of "
                "what one fix can combine; use fewer looks or receivers, or a higher min_elevation"
            )
        return min(max(_VALUES_AT_ONCE // values, 1), _MOST_CELLS)

    def white_gains(self, cells: Array) -> tuple[Array, Array]:
        """`(unknown, row, receiver, look, cell)`, and `(prior, unknown, cell)`."""
        index = np.unravel_index(cells, self.shape[2:])
        free = _free_of(self._shared(self.offsets, index), self.offset_rows)
        fading, is_felt = self._each_own(self.fading, index, free)
        constant, _ = self._each_own(self.constant, index, free)
        kept = self._shared([[each] for each in self.kept], index, rows=1)
        across = AcrossLooks.of(
            fading,
            kept.reshape(*kept.shape[:2], -1)[..., is_felt],
            constant,
            free @ self._shared(self.lasting_offsets, index),
        )
        white = across.whitened(free @ self._shared(self.gradients, index))
        priors = np.multiply.outer(self.unknowns.prior_rows, np.ones(len(cells)))
        columns = np.concatenate([white.T, priors.swapaxes(0, 1)], axis=1)
        gains = np.array([gain for [gain] in least_squares([[each] for each in columns])])
        measured = white.shape[1]
        by_look = free.mT @ across.transposed(np.nan_to_num(gains[:, :measured].T))
        by_look[:, ~np.isfinite(gains).all(axis=(0, 1))] = np.nan
        by_row = by_look.reshape(*by_look.shape[:2], self.shape[0], self.row_count, -1)
        return by_row.transpose(4, 3, 2, 0, 1), gains[:, measured:].swapaxes(0, 1)

    def _shared(
        self, columns: Sequence[Entries], index: tuple[Array, ...], rows: int | None = None
    ) -> Array:
        """`(look, cell, receiver × row, column)`: each column reaches all the receivers."""
        receivers, looks = self.shape[:2]
        rows = rows or self.row_count
        found = np.zeros((looks, len(index[0]), receivers, rows, len(columns)))
        self._fill(found, columns, index)
        return found.reshape(looks, len(index[0]), receivers * rows, len(columns))

    def _each_own(
        self, columns: Sequence[Entries], index: tuple[Array, ...], free: Array
    ) -> tuple[Array, Array]:
        """Each receiver's own columns in the `free` rows, `(look, cell, row, receiver × column)`.

        Those that are all zero are left out, and the second array marks the others.
        """
        receivers, (looks, cells, rows, _) = self.shape[0], free.shape
        own: Array = np.zeros((looks, cells, receivers, self.row_count, len(columns)))
        self._fill(own, columns, index)
        found: Array = np.empty((looks, cells, rows, receivers, len(columns)))
        by_receiver = free.reshape(looks, cells, rows, receivers, self.row_count).swapaxes(2, 3)
        np.matmul(by_receiver, own, out=found.swapaxes(2, 3))
        is_felt = np.ravel(np.any(own.any(axis=0), axis=(0, 2)))
        found = found.reshape(looks, cells, rows, len(is_felt))
        return found if is_felt.all() else found[..., is_felt], is_felt

    def _fill(self, found: Array, columns: Sequence[Entries], index: tuple[Array, ...]) -> None:
        cells: tuple[Any, ...] = (..., *index)
        for k, column in enumerate(columns):
            for row, entry in enumerate(column):
                if entry is not None:
                    chosen = np.broadcast_to(entry, self.shape)[cells]
                    found[..., row, k] = np.moveaxis(chosen, 0, -1)


def _free_of(offsets: Array, rows: Sequence[int]) -> Array:
    """Orthonormal combinations of a look's rows that no offset enters, `(look, cell, new, old)`.

    `offsets` are orthonormal columns. A Householder reflection turns each onto one of `rows`, in
    its own group, and that row is dropped. If nothing measures an offset, its row was empty.
    """
    size = offsets.shape[2]
    turn = np.multiply.outer(np.eye(size), np.ones(offsets.shape[:2]))
    for offset, row in zip(np.ascontiguousarray(offsets.transpose(3, 2, 0, 1)), rows, strict=True):
        normal = np.einsum("ijlc,jlc->ilc", turn, offset)
        normal[row] += np.copysign(1, normal[row])
        turn -= (normal / np.abs(normal[row]))[:, None] * np.einsum("ilc,ijlc->jlc", normal, turn)
    return np.ascontiguousarray(np.delete(turn, rows, axis=0).transpose(2, 3, 0, 1))
