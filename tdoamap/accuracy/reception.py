"""One emitter as every receiver hears it: its paths, its strength and who detects it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoamap.accuracy import antennas
from tdoamap.accuracy.arrays import Array, dot, length
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers, Reference
from tdoamap.accuracy.sight import Sight

BOLTZMANN_J_K = 1.380649e-23


def snr_on_axis(model: Model, receivers: Receivers, per_range: Array) -> Array:
    """The SNR on the antennas' axes: as typed, or EIRP (G/T) (λ/4πρ)² / k B."""
    traits, signal = receivers.traits, model.signal
    snr = traits.get("snr", 0.0)
    if signal and "g_over_t" in traits:
        spreading = (model.wavelength_m / (4 * np.pi) * per_range) ** 2
        noise = BOLTZMANN_J_K * signal.bandwidth_hz
        snr = snr + signal.eirp_w / noise * traits["g_over_t"] * spreading
    return np.asarray(snr)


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
    def off_axis_rad(self) -> Array | None:
        """The emitter's angle from each beam's axis; for a sector, in azimuth.

        It means nothing for a receiver without a beam, and is None if none has one.
        """
        sight, traits = self.sight, self.sight.receivers.traits
        if antennas.BEAM_AXIS not in traits:
            return None
        cosine = dot(sight.direction, sight.sites.local(traits[antennas.BEAM_AXIS]))
        if antennas.SECTOR_UP in traits:
            rise = dot(sight.direction, sight.sites.local(traits[antennas.SECTOR_UP]))
            cosine = cosine / np.sqrt(np.maximum(1 - rise**2, 1e-30))
        return _angle_rad(cosine)

    @cached_property
    def past_edge_rad(self) -> Array | None:
        """How far the emitter is outside each beam's half-power edge: negative inside it.

        It is −π for a receiver without a beam, and None if none has one.
        """
        if self.off_axis_rad is None:
            return None
        width_rad = self.sight.receivers.traits[antennas.BEAM_WIDTH]
        return np.where(width_rad > 0, self.off_axis_rad - width_rad / 2, -np.pi)

    @cached_property
    def beam_gain_db(self) -> Array | None:
        """Each beam's gain, relative to its axis; None if no receiver has one."""
        if self.off_axis_rad is None:
            return None
        width_rad = self.sight.receivers.traits[antennas.BEAM_WIDTH]
        return antennas.beam_gain_db(self.off_axis_rad, width_rad)

    @cached_property
    def off_dish_rad(self) -> Array | None:
        """Each receiver's angle from the axis of the emitter's dish; None without a dish."""
        target_m = self.sight.receivers.traits.get(antennas.DISH_TARGET)
        if target_m is None:
            return None
        from_target_m = self.sight.sites.offset_from(target_m)
        distance_m = np.maximum(length(*from_target_m), 1e-15)
        return _angle_rad(dot(self.sight.direction, from_target_m) / distance_m)

    @cached_property
    def dish_gain_db(self) -> Array | None:
        """The dish's gain toward each receiver, relative to its axis; None without a dish."""
        dish = self.model.signal.dish if self.model.signal else None
        if dish is None or self.off_dish_rad is None:
            return None
        return antennas.dish_gain_db(self.off_dish_rad, dish.diameter_m / self.model.wavelength_m)

    @cached_property
    def snr(self) -> Array:
        """The signal-to-noise ratio γ, through the antennas at both ends."""
        snr = snr_on_axis(self.model, self.sight.receivers, self.sight.per_range)
        for gain_db in (self.beam_gain_db, self.dish_gain_db):
            if gain_db is not None:
                snr = snr * np.exp(gain_db * (np.log(10) / 10))
        return np.asarray(snr * (self.reference.stronger_by if self.reference else 1.0))

    @cached_property
    def shut_out(self) -> dict[str, Array]:
        """By key, the receivers that an antenna keeps from hearing, however strong the emitter.

        A `footprint` shuts out all that is outside it, and so does a `beam` if there is no signal.
        A `dish` has no direction while its target is absent. A key that does not apply is left out.
        """
        traits, sites, found = self.sight.receivers.traits, self.sight.sites, {}
        if antennas.FOOTPRINT in traits:
            numbers, outside = traits[antennas.FOOTPRINT], np.zeros(self.sight.range_m.shape, bool)
            for number in np.unique(numbers[numbers > 0]):
                footprint = self.model.footprints[int(number) - 1]
                outside |= (numbers == number) & ~footprint.contains(sites.lat_deg, sites.lon_deg)
            found["footprint"] = outside
        if self.model.signal is None and self.past_edge_rad is not None:
            found["beam"] = self.past_edge_rad > 0
        if antennas.DISH_TARGET in traits:
            absent = ~traits[antennas.DISH_TARGET].any(axis=0)
            found["dish"] = np.broadcast_to(absent, self.sight.range_m.shape)
        return found

    @cached_property
    def in_view(self) -> Array:
        """The receivers with a clear path from the emitter, and on to the relay station.

        Those that are lost or `shut_out` are not among them.
        """
        seen = self.sight.in_view(self.model)
        for outside in self.shut_out.values():
            seen &= ~outside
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


def _angle_rad(cosine: Array) -> Array:
    return np.asarray(np.arccos(np.clip(cosine, -1, 1)))


def receptions(model: Model, receivers: Receivers, sites: Sites) -> list[Reception]:
    """The reception of each reference and, last, of an emitter at the sites; all at one instant."""

    def sight(place: tuple[float, float, float]) -> Sight:
        return Sight(receivers, Sites(model.earth, *place))

    leg = sight(model.relay.place) if model.relay else None
    known = [Reception(model, sight(each.place), leg, each) for each in model.references]
    return [*known, Reception(model, Sight(receivers, sites), leg)]
