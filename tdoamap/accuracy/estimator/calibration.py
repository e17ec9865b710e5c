"""What reference emitters reveal of the receivers' lasting errors, at one look.

The references' rows say nothing of the emitter that is sought. So they are reduced first, to an
estimate of the lasting errors θ and to the covariance of what that estimate leaves. Both are the
same for all the cells that use the same receivers, and a cell pays only for applying them.

θ is in units of its sigmas. Matrices are `(receiver, line, ...)`, for the lines of `Groups`.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, dot, overlap, stacked
from tdoamap.accuracy.errors.source import Share
from tdoamap.accuracy.estimator.gains import Gains, orthogonalised
from tdoamap.accuracy.estimator.groups import Groups
from tdoamap.accuracy.estimator.weights import with_floors
from tdoamap.accuracy.measurements.row import Row


class Calibration:
    """The references' estimate of θ, and what it leaves in the sought emitter's rows.

    The covariance of what is left of θ has two parts. Each receiver has its own, S Sᵀ, which would
    be all if the references' offsets were known. Their uncertainty adds C Cᵀ, which ties the
    receivers together.
    """

    def __init__(self, rows: Sequence[Row], own_count: int, errors: Share, used: Array) -> None:
        """The last `own_count` of the `rows` are the sought emitter's, which `used` measure."""
        known, self._own_rows = rows[:-own_count], rows[-own_count:]
        self._receivers, *cells = rows[-1].sight.range_m.shape
        self._groups = Groups(known[0].sight.range_m.shape[1:], used, tuple(cells))
        of_known = errors.of_rows(slice(len(known)))
        # The references' floors come from their own rows, so that they are alike in each group.
        floored, all_floored = with_floors(known, of_known), with_floors(rows, errors)
        self._own = all_floored.of_rows(slice(len(known), None))
        self.has_floors = all_floored is not errors
        """Whether a row has no noise, so that its weight is not quite that of its errors."""
        heard = self._table([row.used for row in known]) > 0
        effects = np.zeros((*heard.shape, len(errors.columns)))
        for k, column in enumerate(of_known.columns):
            effects[..., k] = np.where(heard, self._table(column), 0)
        variances = np.where(heard, self._table(floored.variances), np.inf)
        self._root, self._estimator, self._whitening = _filtered(effects, variances)
        self._offset_basis, self._common = _of_offsets(self._estimator, self._whitening)

    def _table(self, entries: Entries) -> Array:
        """`(receiver, line, row)`."""
        filled = (np.zeros(()) if each is None else each for each in entries)
        return np.stack([self._groups.by_line(each, self._receivers) for each in filled], axis=-1)

    def _vectors(self, entries: Entries) -> Array:
        """`(receiver, entry, ...cells)`."""
        found = np.empty((self._receivers, len(entries), *self._groups.cells))
        for k, entry in enumerate(entries):
            found[:, k] = 0 if entry is None else entry
        return found

    def remaining(self) -> tuple[Share, list[Entries]]:
        """The errors of the sought emitter's rows, once calibrated.

        They are each receiver's own, and the columns of unit errors that all receivers share.
        """
        own, common = [], []
        for k in range(len(self._own_rows)):
            effects = self._vectors([column[k] for column in self._own.columns])
            own.append(self._groups.product(self._root.mT, effects).swapaxes(0, 1))
            common.append(self._groups.product(self._common.mT, effects))
        return Share(self._own.variances, [*zip(*own, strict=True)]), _fewest_columns(common)

    def _uncalibrated(self, own: Sequence[Gains]) -> list[Array]:
        """For each unknown, the shift that each part of θ would cause through the `own` gains."""
        return [
            self._vectors([dot(axis, c) if overlap(axis, c) else None for c in self._own.columns])
            for axis in zip(*(gain.axes for gain in own), strict=True)
        ]

    def _by_offsets(self, shifts: Array) -> Array:
        """Cᵀ shifts, summed over the receivers: `(1, offset, ...cells)`."""
        joined = _one_below_another(self._common)[None].mT
        return self._groups.product(joined, shifts.reshape(1, -1, *self._groups.cells))

    def shifts(self, own: Sequence[Gains]) -> list[Gains]:
        """The moves of the fix by independent unit errors, which add up to what is left of θ."""
        shifts, cells = self._uncalibrated(own), self._groups.cells
        return [
            Gains([self._groups.product(self._root.mT, s).reshape(-1, *cells) for s in shifts]),
            Gains([self._by_offsets(each)[0] for each in shifts]),
        ]

    @cached_property
    def _offset_gains(self) -> Array:
        """`(receiver, line, row, offset)`: the gains of each independent part of the offsets."""
        return np.asarray(self._whitening.mT @ self._offset_basis)

    def gains(self, own: Sequence[Gains]) -> list[Gains]:
        """The gains of the references' rows that best cancel the errors of the `own` gains."""
        axes = []
        for shifts in self._uncalibrated(own):
            by_offsets = self._by_offsets(shifts)
            for_each = np.broadcast_to(by_offsets, (self._receivers, *by_offsets.shape[1:]))
            gains = self._groups.product(self._offset_gains, for_each)
            gains -= self._groups.product(self._estimator.mT, shifts)
            axes.append(gains.swapaxes(0, 1))
        return [*map(Gains, zip(*axes, strict=True))]


def _filtered(effects: Array, variances: Array) -> tuple[Array, Array, Array]:
    """Each receiver's θ from its rows, one by one, as if their offsets were known.

    `effects` is `(..., row, θ)`, and a row that is not used has an infinite variance. The results
    are the root S, the matrix that turns the rows into the estimate, and that which whitens them.

    S is updated in Carlson's triangular form, which shrinks its diagonal by ratios and never by
    differences. So it keeps its digits when a huge error is all but taken out.
    """
    *shape, count, size = effects.shape
    root = np.broadcast_to(np.eye(size), (*shape, size, size))
    estimator, whitening = np.zeros((*shape, size, count)), np.zeros((*shape, count, count))
    is_used, sums = np.isfinite(variances), np.tri(size + 1, size, -1).T
    for k in range(count):
        effect, used = effects[..., k : k + 1, :], is_used[..., k, None, None]
        felt = effect @ root
        # The row's variance and its covariance with θ, from none of the columns of S up to all.
        variance = np.where(used, variances[..., k, None, None], 1) + felt**2 @ sums
        covariance = root * felt @ sums
        before, after = variance[..., :-1], variance[..., 1:]
        root = (root - covariance[..., :-1] * (felt / before)) * np.sqrt(before / after)
        innovation = (np.eye(count)[k] - effect @ estimator) * used
        estimator += covariance[..., -1:] / variance[..., -1:] * innovation
        whitening[..., k : k + 1, :] = innovation / np.sqrt(variance[..., -1:])
    return root, estimator, whitening


def _of_offsets(estimator: Array, whitening: Array) -> tuple[Array, Array]:
    """Q and C, where Q R is the whitened columns of the offsets and C R is the `estimator`.

    An offset adds one to its row at every receiver, so its whitened column is that of `whitening`.
    """
    receivers, lines, count, _ = whitening.shape
    columns = _one_below_another(whitening)
    # An offset that nothing measures gets a prior, so that it takes nothing away.
    priors = np.eye(count) * ~columns.any(axis=1, keepdims=True)
    basis, triangle = np.linalg.qr(np.concatenate([columns, priors], axis=1))
    common = estimator.copy()
    for k in range(count):
        common[..., k : k + 1] -= common[..., :k] @ triangle[:, :k, k : k + 1]
        common[..., k] /= triangle[:, k, k, None]
    return basis[:, :-count].reshape(lines, receivers, count, count).swapaxes(0, 1), common


def _one_below_another(matrices: Array) -> Array:
    """The receivers' matrices as one, `(line, receiver × i, j)`."""
    receivers, lines, height, width = matrices.shape
    return matrices.swapaxes(0, 1).reshape(lines, receivers * height, width)


def _fewest_columns(effects: Sequence[Array]) -> list[Entries]:
    """Columns with the covariance of each row's `(receiver, error, ...)` effects.

    They need be no more than there are measurements, however many the errors are.
    """
    receivers, count = effects[0].shape[:2]
    size = receivers * len(effects)
    if count <= size:
        return [[each[:, k] for each in effects] for k in range(count)]
    measurements = [[each] for row in effects for each in row]
    _, inverse_norms, projections = orthogonalised(measurements, passes=1, harmless=size)
    columns: list[Entries] = []
    for j, inverse_norm in enumerate(inverse_norms):
        norm = 1 / np.sqrt(inverse_norm)
        column = stacked(*[0.0] * j, norm, *(norm * projections[j, k] for k in range(j + 1, size)))
        columns.append(np.split(column, len(effects)))
    return columns
