"""Errors in a receiver's position or velocity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tdoamap.accuracy.arrays import Array, dot, squares, times
from tdoamap.accuracy.errors.source import Lasting, Share, Source
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Receivers
from tdoamap.accuracy.unknowns import State


@dataclass(frozen=True)
class StateError(Lasting):
    state: State

    def _is_directed(self, receivers: Receivers) -> bool:
        return receivers.traits[self.key].ndim > receivers.present.ndim

    def _is_plain(self, rows: Sequence[Row]) -> bool:
        """Whether the error is alike in all directions, and the rows share one line of sight."""
        one_line = all(row.sight is rows[0].sight and row.leg is None for row in rows)
        return one_line and not self._is_directed(rows[0].sight.receivers)

    def effects(self, row: Row) -> list[Array]:
        """For a range, these square and add to s² = eᵀDe, eq. (11). Their common sign is free."""
        sigma, gradient = row.traits[self.key], row.against_state(self.state)
        if self._is_directed(row.sight.receivers):
            return [dot(axis, gradient) for axis in sigma]
        return [times(sigma, each) for each in gradient]

    def variance(self, row: Row) -> Array:
        if not self._is_plain([row]):
            return super().variance(row)
        if row.unit_gradient == self.state:
            return row.traits[self.key] ** 2
        return times(row.traits[self.key] ** 2, squares(*row.gradient_in(self.state)))

    def share(self, rows: Sequence[Row]) -> Share:
        """A plain error along the line of sight is independent of that across it."""
        across = [r for r in rows if isinstance(r, self.kind) and r.unit_gradient != self.state]
        independent = len(across) < 2 and self._is_plain(rows)
        return Source.share(self, rows) if independent else super().share(rows)

    def disturbed(self, receivers: Receivers, random: np.random.Generator) -> Receivers:
        sigma, draws = (
            receivers.traits[self.key],
            random.standard_normal(receivers.position_m.shape),
        )
        error = (
            (sigma * draws[:, None]).sum(axis=0) if self._is_directed(receivers) else sigma * draws
        )
        return replace(receivers, **{self.state: getattr(receivers, self.state) + error})
