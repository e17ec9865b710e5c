"""The noise of correlating a signal with a flat spectrum (Stein 1981; Hahn and Tretter 1973)."""

from collections.abc import Callable, Container
from dataclasses import dataclass

import numpy as np

from tdoamap.accuracy.arrays import Array, total
from tdoamap.accuracy.errors.source import Source
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Signal


def range_resolution(model: Model, signal: Signal) -> float:
    """The range that the signal's bandwidth resolves, c/B, in metres."""
    return model.speed_m_s / signal.bandwidth_hz


def rate_resolution(model: Model, signal: Signal) -> float:
    """The range rate that the signal's duration resolves, λ/T, in m/s."""
    return model.wavelength_m / signal.duration_s


@dataclass(frozen=True)
class SignalNoise(Source):
    """Thermal noise in a measurement, which follows from the signal-to-noise ratio γ."""

    resolution: Callable[[Model, Signal], float]

    def is_given(self, model: Model, traits: Container[str]) -> bool:
        return model.signal is not None

    def _unit_variance(self, model: Model) -> float:
        """The unit of the variances below: 3 / (2π² B T) times the resolution squared."""
        signal = model.signal
        assert signal is not None
        size = 3 / (2 * np.pi**2 * signal.bandwidth_hz * signal.duration_s)
        return size * self.resolution(model, signal) ** 2

    def variance(self, row: Row) -> Array:
        """A receiver's variance when all pairs are correlated: (1 + 1/Γ)/γ units.

        Γ is the sum of γ over the receivers in use.
        """
        snr = row.reception.snr
        total_snr = np.maximum(total(snr, row.used), 1e-100)
        return np.asarray(self._unit_variance(row.model) * (1 + 1 / total_snr) / snr)

    def shared_variance(self, row: Row) -> Array:
        """The variance that a receiver adds to each pair that it is in: 1/γ units."""
        return np.asarray(self._unit_variance(row.model) / row.reception.snr)

    def pair_variance(self, row: Row) -> Array:
        """The variance of each pair alone, `(receiver, receiver, ...)`: 1/(γ_i γ_j) units."""
        snr = row.reception.snr
        return np.asarray(self._unit_variance(row.model) / (snr[:, None] * snr))
