"""Errors that are typed as one sigma of a measurement."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.errors.source import Lasting, Source
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model


@dataclass(frozen=True)
class PairNoise(Source):
    """Noise that is independent for each pair of receivers.

    `setting` names the field of the model that holds its sigma.
    """

    setting: str

    def sigma(self, model: Model) -> float:
        """The standard deviation of one pair's measurement; zero if it is not given."""
        return getattr(model, self.setting) or 0.0

    def is_given(self, model: Model, traits: Container[str]) -> bool:
        return self.sigma(model) > 0

    def variance(self, row: Row) -> Array:
        """σ²/N for each of N receivers, which is equivalent when all pairs are measured."""
        each = self.sigma(row.model) ** 2 / np.maximum(row.receiver_count, 1)
        return np.broadcast_to(each, row.used.shape)


class ReceiverNoise(Source):
    """Noise of one receiver, independent from one reception to the next."""

    def variance(self, row: Row) -> Array:
        return row.traits[self.key] ** 2


class Offset(Lasting):
    """A bias of a receiver's clock or oscillator, common to all that it measures."""

    def effects(self, row: Row) -> list[Array]:
        return [row.traits[self.key]]
