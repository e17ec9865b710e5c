"""Warnings about measurements that are taken as exact, or as far worse than can be meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.errors.noise import Offset
from tdoamap.accuracy.errors.source import Lasting, Source
from tdoamap.accuracy.errors.state import StateError
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.reception import Reception
from tdoamap.scenario.area_of_interest import fixed_sites
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings.ground_mistakes import network_width_m

_USELESS_WIDTHS = 10
"""A timing error of this many widths of a network leaves nothing to locate by."""

# For each kind: what references cancel, what is measured, and the keys that give it fresh errors.
_CALIBRATED: dict[type[Row], tuple[str, str, str]] = {
    Range: ("clock_sigma", "arrival times", "timing_sigma, arrival_sigma or signal"),
    Rate: ("oscillator_sigma", "frequencies", "frequency_sigma or signal"),
}


def of_noise(scenario: Scenario, references: Sequence[Reception]) -> Iterator[str]:
    """One pair of receivers with an exact difference is enough to flatten every ellipse."""
    model = scenario.model
    for kind, (lasting, what, keys) in _CALIBRATED.items():
        if not any(issubclass(each, kind) for each in model.kinds):
            continue
        sources = [each for each in scenario.sources if each.kind is kind]
        fresh = [each for each in sources if not isinstance(each, Lasting)]
        noiseless = _free_of(scenario, fresh)
        if kind is Rate and model.doppler:  # one receiver's own looks are compared
            if noiseless.any():
                yield (
                    f"frequencies{_at(scenario, noiseless)} have no noise without foa_sigma or "
                    "signal, so the errors shown are too small"
                )
        elif any((each.heard[noiseless].sum(axis=0) >= 2).any() for each in references):
            yield (
                f"references cancel {lasting}, and {what}{_at(scenario, noiseless)} have no noise "
                f"without {keys}, so the errors shown are too small"
            )
        elif _solved_by_looks(scenario, kind) and noiseless.sum() >= 2:
            yield (
                f"several looks reveal the lasting errors, and {what}{_at(scenario, noiseless)} "
                f"have no noise without {keys}, so the errors shown are too small"
            )
        elif kind is Rate and model.frequency_sigma_m_s is None:  # a typed zero is meant
            oscillators = [each for each in sources if isinstance(each, Offset)]
            yield from _of_exact_fdoa(scenario, noiseless & _free_of(scenario, oscillators))
    if "tdoa" in model.measure and {each.part for each in scenario.sources} == {"angle"}:
        yield "arrival times are taken as exact; for angles alone, give measure: [aoa]"


def of_speed(scenario: Scenario) -> Iterator[str]:
    """Timing errors that would suit sound, in a scenario that takes the speed of light."""
    model = scenario.model
    if model.medium or scenario.moving or "tdoa" not in model.measure:
        return
    # Clocks may run free where references or further looks calibrate them.
    calibrated = model.references or model.looks.count > 1
    keys = ("arrival_sigma",) if calibrated else ("arrival_sigma", "clock_sigma")
    sigmas_m = {
        key: float(np.median([np.max(each.traits.get(key, 0.0)) for each in scenario.satellites]))
        for key in keys
    }
    sigmas_m["timing_sigma"] = model.timing_sigma_m
    key, sigma_m = max(sigmas_m.items(), key=lambda item: item[1])
    if 0 < _USELESS_WIDTHS * (width_m := network_width_m(fixed_sites(scenario))) < sigma_m:
        yield (
            f"{key} is {wording.length(sigma_m)} at the speed of light, and the network is only "
            f"{wording.length(float(f'{width_m:.2g}'))} wide; for sound, add medium: "
            "{speed: 343 m/s} in air, or 1500 m/s in water"
        )


def _solved_by_looks(scenario: Scenario, kind: type[Row]) -> bool:
    """Whether lasting errors reach this kind, and all stay alike while the geometry changes."""
    if scenario.model.looks.count == 1 or not scenario.moving:
        return False
    keys = [s.key for s in scenario.sources if isinstance(s, Lasting) and issubclass(kind, s.kind)]
    every_s, times_s = scenario.model.looks.every_s, scenario.lasting
    return bool(keys) and all(times_s.get(key, np.inf) > every_s for key in keys)


def _of_exact_fdoa(scenario: Scenario, exact: Array) -> Iterator[str]:
    if exact.sum() < 2:
        return
    states = [each.key for each in scenario.sources if isinstance(each, StateError)]
    result = f"errs only by {' and '.join(states)}" if states else "is taken as exact"
    yield (
        f"FDOA{_at(scenario, exact)} has no noise without frequency_sigma, oscillator_sigma or "
        f"signal, and {result}"
    )


def _free_of(scenario: Scenario, sources: Sequence[Source]) -> Array:
    """Whether each receiver has none of these errors."""
    model, receivers = scenario.model, scenario.satellites
    return np.array([not any(s.is_given(model, r.traits) for s in sources) for r in receivers])


def _at(scenario: Scenario, chosen: Array) -> str:
    """Names the receivers, unless it is all of them."""
    if chosen.all():
        return ""
    return f" at {wording.some([scenario.satellites[at].name for at in np.flatnonzero(chosen)])}"
