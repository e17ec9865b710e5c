"""Errors in a receiver's position or velocity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tdoamap.accuracy.arrays import Array, squares
from tdoamap.accuracy.errors.source import Lasting, Share, Source
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.unknowns import State


@dataclass(frozen=True)
class StateError(Lasting):
    """An error in a receiver's position or velocity, whichever `state` names."""

    state: State

    def _is_anisotropic(self, receivers: Receivers) -> bool:
        """Whether any receiver has different sigmas along track, across it and radially."""
        return receivers.traits[self.key].ndim > receivers.present.ndim

    def _is_isotropic_on_one_line(self, rows: Sequence[Row]) -> bool:
        """Whether the error is alike in all directions, and the rows share one line of sight."""
        one_line = all(row.sight is rows[0].sight and row.leg is None for row in rows)
        return one_line and not self._is_anisotropic(rows[0].sight.receivers)

    def effects(self, row: Row) -> list[Array]:
        """The row's gradient in the state, projected on each axis of the error.

        For a range, their squares add up to s² = eᵀDe, eq. (11). Their common sign does not matter.
        """
        axes = row.traits[self.key]
        if not self._is_anisotropic(row.sight.receivers):
            axes = np.multiply.outer(np.eye(3), axes)
        return [row.against_state(self.state, axis) for axis in axes]

    def variance(self, row: Row) -> Array:
        if not self._is_isotropic_on_one_line([row]):
            return super().variance(row)
        if row.unit_gradient == self.state:
            return row.traits[self.key] ** 2
        return np.asarray(row.traits[self.key] ** 2 * squares(*row.gradient_in(self.state)))

    def share(self, rows: Sequence[Row]) -> Share:
        """Its share of the covariance of these rows, kept diagonal where that is exact.

        An isotropic error's component along the line of sight is independent of that across it, so
        a row that feels only one is uncorrelated with a row that feels only the other.
        """
        across = [r for r in rows if isinstance(r, self.kind) and r.unit_gradient != self.state]
        independent = len(across) < 2 and self._is_isotropic_on_one_line(rows)
        return Source.share(self, rows) if independent else super().share(rows)

    def correlation_s(self, model: Model, receivers: Receivers) -> Array:
        """A fixed receiver stays wherever it really is."""
        return np.where(receivers.traits["orbits"], super().correlation_s(model, receivers), np.inf)

    def disturbed(self, receivers: Receivers, draws: Array) -> Receivers:
        """The receivers' true states, for `(3, ...)` draws of the error in units of its sigmas."""
        sigma = receivers.traits[self.key]
        error = (
            (sigma * draws[:, None]).sum(axis=0)
            if self._is_anisotropic(receivers)
            else sigma * draws
        )
        return replace(receivers, **{self.state: getattr(receivers, self.state) + error})
