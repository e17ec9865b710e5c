"""What the formulas take: the system's settings, and the receivers' states and traits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import ClassVar, NamedTuple

import numpy as np

from tdoamap.accuracy.antennas import Dish, Footprint
from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import LIGHT_SPEED_M_S, Earth, Sites
from tdoamap.accuracy.looks import ONE_LOOK, USUAL_CORRELATION, CorrelationTimes, Looks
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.accuracy.unknowns import Unknowns


class MeasurementKind:
    """What the model knows of a kind of measurement. `measurements.Row` adds its formulas."""

    measure: ClassVar[str]
    """The word for it in the scenario's `measure`."""
    observed_as: ClassVar[str]
    """The measure of the columns that hold it in a table, which two kinds may share."""
    has_offset: ClassVar[bool] = True
    """Whether the receivers share an unknown offset. Only such kinds are measured of references."""
    offset_lasts: ClassVar[bool] = False
    """Whether that offset is one through all the looks, and not new in each."""
    count: ClassVar[int] = 1
    """How many rows one measurement gives."""
    needs: ClassVar[str | None] = None
    """The scenario key that a receiver must have to make this measurement, if any."""

    @classmethod
    def is_differenced(cls) -> bool:
        """Whether only differences within a look say anything, as its offset is new in each."""
        return cls.has_offset and not cls.offset_lasts


class Signal(NamedTuple):
    """The emitter's signal.

    `threshold` is the least signal-to-noise ratio at a correlator's output that counts as
    detection.
    """

    bandwidth_hz: float
    duration_s: float
    eirp_w: float
    threshold: float
    dish: Dish | None = None


class Reference(NamedTuple):
    """An emitter at a known place: latitude, longitude and altitude."""

    name: str
    place: tuple[float, float, float]
    stronger_by: float = 1.0


class Relay(NamedTuple):
    """The ground station that hears the transponders, and the carrier of their downlink."""

    place: tuple[float, float, float]
    carrier_hz: float | None


class Layer(NamedTuple):
    """A layer of the atmosphere: its value at the zenith, and the error of that."""

    key: str
    zenith: float
    sigma: float


class Medium(NamedTuple):
    """What carries sound: its speed, and the error of that."""

    speed_m_s: float
    sigma_m_s: float = 0.0


class Wave(NamedTuple):
    """What turns a time into a length, and a shift of frequency into a range rate."""

    carrier_hz: float | None = None
    speed_m_s: float = LIGHT_SPEED_M_S


@dataclass(frozen=True)
class Model:
    """The settings of a location system: everything but its receivers, in SI units.

    `kinds` are the kinds of measurement that it makes.
    """

    earth: Earth
    kinds: tuple[type[MeasurementKind], ...]
    timing_sigma_m: float = 0.0
    frequency_sigma_m_s: float | None = None
    optimal: bool = False
    emitter_altitude_m: float = 0.0
    height_offset_m: float = 0.0
    linearity_tolerance_m: float | None = None
    horizon: bool = True
    min_elevation_deg: float | None = None
    carrier_hz: float | None = None
    signal: Signal | None = None
    references: tuple[Reference, ...] = ()
    relay: Relay | None = None
    layers: tuple[Layer, ...] = ()
    solve_height: bool = False
    link: str | None = None
    failures: int = 0
    ground: Ground | None = None
    """Without one, the ellipsoid alone hides receivers, and rays are straight."""
    on_ground: bool = False
    """Whether `emitter_altitude_m` is above the ground."""
    headroom_m: float = 0.0
    """How far above `emitter_altitude_m` a place that has its own height may be."""
    looks: Looks = ONE_LOOK
    correlation_s: CorrelationTimes = USUAL_CORRELATION
    emitter_speed_m_s: float | None = None
    """RMS, over the ground. None, where the scenario does not say, is taken as at rest too."""
    drift_sigma_m_s2: float = 0.0
    """Of the emitter's frequency, as the range rate that would shift it as much."""
    footprints: tuple[Footprint, ...] = ()
    """Those of the receivers, each of which has the number of its own as a trait."""
    medium: Medium | None = None
    """Without one, the signal is radio."""

    @cached_property
    def unknowns(self) -> Unknowns:
        """What a fix solves for."""
        return Unknowns.of(
            height=self.solve_height,
            speed_m_s=self.emitter_speed_m_s,
            drift_m_s2=self.drift_sigma_m_s2 * self.doppler,
        )

    @property
    def measure(self) -> list[str]:
        """The scenario's words for the kinds of measurement, such as `tdoa`."""
        return list(dict.fromkeys(kind.measure for kind in self.kinds))

    @property
    def fdoa(self) -> bool:
        """Whether frequencies are measured, as differences or as a Doppler curve."""
        return any(kind.observed_as == "fdoa" for kind in self.kinds)

    @property
    def doppler(self) -> bool:
        """Whether the emitter keeps one frequency through all the looks."""
        return any(kind.offset_lasts for kind in self.kinds)

    @property
    def speed_m_s(self) -> float:
        """The speed at which the signal travels."""
        return self.medium.speed_m_s if self.medium else LIGHT_SPEED_M_S

    @property
    def wave(self) -> Wave:
        return Wave(self.carrier_hz, self.speed_m_s)

    @property
    def wavelength_m(self) -> float:
        """The carrier's wavelength, which is also the range rate in m/s of a shift of one hertz."""
        return self.speed_m_s / (self.carrier_hz or np.nan)

    @cached_property
    def needed(self) -> int:
        """The fewest receivers that can give as many independent measurements as unknowns."""
        shared = sum(kind.count for kind in self.kinds if kind.has_offset)
        own = max((kind.count for kind in self.kinds if not kind.has_offset), default=0)
        looks = self.looks.count
        offsets = sum(1 if kind.offset_lasts else looks for kind in self.kinds if kind.has_offset)
        return next(
            n for n in count(1) if (shared + own) * n * looks - offsets >= self.unknowns.free
        )

    @property
    def needed_in_view(self) -> int:
        """The fewest receivers in view that still give a fix after the failures."""
        return self.needed + self.failures

    def sites(self, lat_deg: Scalar, lon_deg: Scalar, height_m: Array | None = None) -> Sites:
        """Places at the emitter's assumed altitude; NaN if it stands on unknown ground."""
        base_m = self.ground.height_m(lat_deg, lon_deg) if self.ground and self.on_ground else 0.0
        above_m = self.emitter_altitude_m if height_m is None else height_m
        return Sites(self.earth, lat_deg, lon_deg, base_m + above_m)

    @property
    def altitudes_m(self) -> tuple[float, float]:
        """The least and the greatest altitude that `sites` can give."""
        low_m, high_m = self.ground.bounds_m if self.ground and self.on_ground else (0.0, 0.0)
        return low_m + self.emitter_altitude_m, high_m + self.emitter_altitude_m + self.headroom_m

    def without_hills(self) -> "Model":
        """The same model with level ground in the place of any elevation model."""
        return replace(self, ground=self.ground and replace(self.ground, relief=None))

    def at_altitude(self, altitude_m: float) -> "Model":
        """The same model with the emitter at one height above the ellipsoid."""
        return replace(self, emitter_altitude_m=altitude_m, on_ground=False)


@dataclass(frozen=True)
class Receivers:
    """The receivers' Earth-fixed states. Every array ends in the axes `(receiver, step)`.

    `traits` holds their errors and gains by scenario key, with zero for a receiver that lacks the
    key. An anisotropic error is three vectors, `(axis, 3, ...)`, each as long as its sigma. `index`
    is each receiver's index in the fleet, which stays with it when some are picked.

    If a fix combines several looks, these are the states at the first, and `looks` has those at
    all, `(look, receiver, step)`. Its traits include `elapsed_s`, the time since the first look,
    and `orbits`, which is false for a fixed receiver.
    """

    position_m: Array
    velocity_m_s: Array
    present: Array
    traits: Mapping[str, Array]
    index: Array
    looks: "Receivers | None" = None

    @property
    def by_look(self) -> "Receivers":
        """The states at all the looks as the formulas take them, `(receiver, look, ...)`."""
        assert self.looks is not None, "a fix of several looks needs the states at them all"
        axes = self.looks.present.ndim
        return self.looks.each(lambda array: array.swapaxes(-axes, 1 - axes))

    def each(self, change: Callable[[Array], Array]) -> "Receivers":
        """The receivers with the same change made to every array."""
        r, v, present = map(change, (self.position_m, self.velocity_m_s, self.present))
        traits = {key: change(a) for key, a in self.traits.items()}
        looks = self.looks and self.looks.each(change)
        return Receivers(r, v, present, traits, change(self.index), looks)

    def pick(self, receivers: Array | slice, steps: Array | slice | int) -> "Receivers":
        """The receivers at these indices, which broadcast as in NumPy."""
        return self.each(lambda array: array[..., receivers, steps])

    def having(self, **traits: Array) -> "Receivers":
        """The receivers with these traits added or replaced."""
        return replace(self, traits={**self.traits, **traits})
