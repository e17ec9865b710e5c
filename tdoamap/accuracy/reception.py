"""One emitter as every receiver hears it: its paths, its strength and who detects it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers, Reference
from tdoamap.accuracy.sight import Sight

BOLTZMANN_J_K = 1.380649e-23


@dataclass(frozen=True)
class Reception:
    """One emitter as every receiver hears it.

    `leg` is the downlink from transponders to their station. Without a `reference`, the emitter is
    the one that is sought. `lost` marks the receivers that have failed, cell by cell.
    """

    model: Model
    sight: Sight
    leg: Sight | None = None
    reference: Reference | None = None
    lost: Array | None = None

    @cached_property
    def snr(self) -> Array:
        """The signal-to-noise ratio γ: as typed, or EIRP (G/T) (λ/4πρ)² / k B."""
        traits, signal = self.sight.receivers.traits, self.model.signal
        snr = traits.get("snr", 0.0)
        if signal and "g_over_t" in traits:
            spreading = (self.model.wavelength_m / (4 * np.pi) * self.sight.per_range) ** 2
            noise = BOLTZMANN_J_K * signal.bandwidth_hz
            snr = snr + signal.eirp_w / noise * traits["g_over_t"] * spreading
        return np.asarray(snr * (self.reference.stronger_by if self.reference else 1.0))

    @cached_property
    def in_view(self) -> Array:
        """The receivers with a clear path from the emitter, and on to the relay station."""
        seen = self.sight.in_view(self.model)
        if self.lost is not None:
            seen &= ~self.lost
        return seen if self.leg is None else seen & self.leg.in_view(self.model, masked=False)

    @cached_property
    def heard(self) -> Array:
        """The receivers in view that detect the signal by correlating with the strongest other.

        For a Doppler curve, each detects it by itself.
        """
        signal = self.model.signal
        if signal is None or self.reference:
            return self.in_view
        own = self.snr * self.in_view
        if self.model.doppler:
            output = signal.bandwidth_hz * signal.duration_s * own
            return np.asarray(self.in_view & (output >= signal.threshold))
        first = own.max(axis=0)
        strongest = own == first
        second = np.where(strongest.sum(axis=0) > 1, first, (own * ~strongest).max(axis=0))
        other = np.where(strongest, second, first)
        output = 2 * signal.bandwidth_hz * signal.duration_s * own * other / (1 + own + other)
        return np.asarray(self.in_view & (output >= signal.threshold))


def receptions(model: Model, receivers: Receivers, sites: Sites) -> list[Reception]:
    """The reception of each reference and, last, of an emitter at the sites; all at one instant."""

    def sight(place: tuple[float, float, float]) -> Sight:
        return Sight(receivers, Sites(model.earth, *place))

    leg = sight(model.relay.place) if model.relay else None
    known = [Reception(model, sight(each.place), leg, each) for each in model.references]
    return [*known, Reception(model, Sight(receivers, sites), leg)]
