"""The sources of error that belong to one receiver or pair. Each is an entry here."""

from collections.abc import Container

from tdoamap.accuracy.errors.noise import Offset, PairNoise, ReceiverNoise
from tdoamap.accuracy.errors.signal import SignalNoise, range_resolution, rate_resolution
from tdoamap.accuracy.errors.source import Source
from tdoamap.accuracy.errors.state import StateError
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.measurements.direction import Direction
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model

SOURCES: tuple[Source, ...] = (
    PairNoise("timing_sigma", "timing", Range, "each pair's timing", "timing_sigma_m"),
    Offset("clock_sigma", "timing", Range, "the clocks"),
    ReceiverNoise("arrival_sigma", "timing", Range, "each arrival time"),
    SignalNoise("signal_timing", "timing", Range, "the signal's noise", range_resolution),
    StateError("position_sigma", "position", Row, "the positions", "position_m"),  # type: ignore[type-abstract]
    PairNoise("frequency_sigma", "frequency", Rate, "each pair's frequency", "frequency_sigma_m_s"),
    ReceiverNoise("foa_sigma", "frequency", Rate, "each arrival frequency"),
    StateError("velocity_sigma", "frequency", Rate, "the velocities", "velocity_m_s"),
    Offset("oscillator_sigma", "frequency", Rate, "the oscillators"),
    SignalNoise("signal_frequency", "frequency", Rate, "the signal's noise", rate_resolution),
    ReceiverNoise("angle_sigma", "angle", Direction, "the directions"),
    ReceiverNoise("bearing_sigma", "angle", Bearing, "the bearings"),
)


def sources_of(model: Model, traits: Container[str]) -> list[Source]:
    """Those that are given, and reach a kind that is measured."""
    return [
        source
        for source in SOURCES
        if source.is_given(model, traits) and any(issubclass(k, source.kind) for k in model.kinds)
    ]


def pair_sigma(model: Model, kind: type[Row]) -> float:
    """The error of each pair's measurement of this kind."""
    return sum(
        s.sigma(model) for s in SOURCES if isinstance(s, PairNoise) and issubclass(kind, s.kind)
    )


def signal_noise(model: Model, kind: type[Row]) -> SignalNoise | None:
    """That of this kind of measurement, if the model has a signal."""
    found = (s for s in SOURCES if isinstance(s, SignalNoise) and issubclass(kind, s.kind))
    return next(found, None) if model.signal else None
