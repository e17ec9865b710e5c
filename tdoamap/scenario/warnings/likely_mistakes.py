"""Warnings about a scenario that is valid, but may not give what its author thinks."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.looks import ONE_LOOK, Looks
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.reception import receptions
from tdoamap.orbits.elements import DAY_S
from tdoamap.orbits.fleet import Fleet
from tdoamap.orbits.motion import Orbit
from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.scenario.keys.document import turning_on
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings.antenna_mistakes import of_antennas
from tdoamap.scenario.warnings.ground_mistakes import of_ground
from tdoamap.scenario.warnings.look_mistakes import of_looks
from tdoamap.scenario.warnings.noise_mistakes import of_noise, of_speed

OLD_DAYS = 14
_STEPS_A_TURN = 20
_STATES_INSPECTED = 200_000
log = logging.getLogger(__name__)


def too_few(scenario: Scenario) -> str:
    """The complaint that there are not enough satellites for any fix; empty if there are."""
    count = len(scenario.satellites)
    if count >= scenario.model.needed_in_view:
        return ""
    there = "is" if count == 1 else "are"
    spare = ", and one more with failures: 1" * scenario.model.failures
    remedy = ""
    if count == 1 and scenario.moving and not spare:
        remedy = "; one is enough with measure: doppler and looks"
        if scenario.model.doppler:
            remedy = f"; one is enough with {scenario.model.unknowns.free + 1} looks or more"
    return f"{needs(scenario.model, scenario.noun)}{spare}, and there {there} only {count}{remedy}"


def needs(model: Model, noun: str) -> str:
    """How many receivers a fix needs, as a clause."""
    usual = model.unknowns.free == 2 and model.looks.count == 1
    if usual and "tdoa" in model.measure and "aoa" not in model.measure:
        return f"a fix needs 3 {noun}s, or 2 with FDOA"
    return f"a fix needs {model.needed} {noun}{'s' * (model.needed > 1)} with these measurements"


def warn_of_settings(scenario: Scenario, *, locating: bool = False) -> None:
    """`locating` leaves out what depends on the looks, which measurements then give."""

    def warn(message: str) -> None:
        log.warning("%s: %s", scenario.source, message)

    satellites, model = scenario.satellites, scenario.model
    if (shortfall := too_few(scenario)) and not (locating and model.doppler):
        warn(shortfall)
    kinds = set(model.kinds)
    tracked = model.emitter_speed_m_s and (locating or model.looks.count > 1)
    if model.fdoa and not scenario.has_velocity and not tracked:
        pairs_key, *own_keys = turning_on("fdoa")
        idle = next((key for key in own_keys if key in scenario.traits), pairs_key)
        idle = "doppler" if model.doppler else idle
        warn(f"no {scenario.noun} has a velocity, so {idle} adds nothing")
        kinds = {kind for kind in kinds if not issubclass(kind, Rate)}
    if model.unknowns.has_height and kinds == {Bearing}:
        warn(
            "bearings say nothing of height; remove solve_height, or add tdoa to measure, "
            f"or give a {scenario.noun} angle_sigma"
        )
    if scenario.over_time and not scenario.moving:
        warn(f"no {scenario.noun} has an orbit, so every step of the span is the same")
    if model.carrier_hz and model.carrier_hz < 1e3 and not model.medium:
        warn(f"a carrier of {model.carrier_hz:g} Hz is no radio frequency; mHz is millihertz")
    turns_a_day = max(
        (s.orbit.mean_motion_rev_day for s in satellites if s.orbit),
        default=0,
    )
    step_s, looks = scenario.span.step_s, model.looks
    unseen_s = min(step_s, max(step_s - looks.elapsed_s[-1], looks.every_s))
    if scenario.over_time and unseen_s * turns_a_day > DAY_S / _STEPS_A_TURN:
        step = wording.duration(DAY_S / turns_a_day / _STEPS_A_TURN)
        warn(f"time.step is long for these orbits, and will miss passes; keep it under {step}")
    for doubt in (*of_speed(scenario), *of_ground(scenario), *_of_system(scenario, locating)):
        warn(doubt)
    times_s = _with_looks(scenario, max(_STATES_INSPECTED // len(satellites), 2))
    for doubt in of_antennas(scenario, times_s, locating=locating):
        warn(doubt)
    for doubt in () if locating else of_looks(scenario):
        warn(doubt)
    for spec in scenario.maps:
        quantity = spec.measure.quantity
        if not spec.measure.counts_steps and (missing := missing_inputs(scenario, quantity)):
            warn(f"{quantity} says nothing without {missing}")


def _of_system(scenario: Scenario, locating: bool) -> Iterator[str]:
    """Measurements that are taken as exact, and stations that the receivers cannot see."""
    model = scenario.model
    if model.failures and missing_inputs(scenario, "sigma_y"):
        yield "without a random error no loss is worse than another, so the first in view is lost"
    if not model.references and not model.relay:
        yield from of_noise(scenario, [])
        return
    count = max(_STATES_INSPECTED // len(scenario.satellites), 2)
    receivers = Fleet(scenario.satellites).at(_with_looks(scenario, count))
    one_look = replace(model, looks=ONE_LOOK)
    *references, sought = receptions(one_look, receivers, model.sites(0.0, 0.0))
    yield from of_noise(scenario, references)
    for known, each in zip(model.references, references, strict=True):
        if model.doppler and (locating or model.looks.count > 1):
            if not locating and each.heard.sum() < 2:
                yield f"the reference {known.name} is heard less than twice, so it adds nothing"
        elif each.heard.sum(axis=0).max() < 2:
            yield f"the reference {known.name} is in view of fewer than two, so it adds nothing"
    if sought.leg:
        hidden = ~sought.leg.in_view(model, masked=False).any(axis=1)
        if names := [scenario.satellites[index].name for index in np.flatnonzero(hidden)]:
            yield f"below the relay station's horizon, and so not used: {wording.some(names)}"


def _with_looks(scenario: Scenario, most: int) -> Array:
    """At most so many of the times of the looks, spread over all the steps."""
    elapsed_s = scenario.model.looks.elapsed_s
    elapsed_s = elapsed_s[:: -(-len(elapsed_s) // most)]
    return np.add.outer(scenario.span.sample(most // len(elapsed_s)), elapsed_s).ravel()


def warn_of_orbits(scenario: Scenario, times_s: Array, looks: Looks = ONE_LOOK) -> None:
    """Warn of element sets that are old, and satellites that are absent, at these times.

    The looks of the first time and of the last count too.
    """
    orbits = [(s, s.orbit) for s in scenario.satellites if s.orbit]
    if not orbits:
        return
    times_s = np.union1d(times_s, np.add.outer([times_s.min(), times_s.max()], looks.elapsed_s))
    ages_days = np.abs(times_s[[0, -1], None] - [e.epoch_s for _, e in orbits]).max(axis=0) / DAY_S
    ages_days *= [orbit.ages for _, orbit in orbits]
    oldest = np.argsort(-ages_days, kind="stable")[: (ages_days > OLD_DAYS).sum()]
    old = [f"{orbits[index][0].name} ({ages_days[index]:.0f} days)" for index in oldest]
    if old:
        log.warning(
            "%s: the time is far from the epoch of %s; real orbits drift by kilometres a day",
            scenario.source,
            wording.some(old, 3),
        )
    count = min(len(times_s), max(_STATES_INSPECTED // len(orbits), 2))
    sample = times_s[np.linspace(0, len(times_s) - 1, count).astype(int)]
    present = Fleet([satellite for satellite, _ in orbits]).at(sample).present
    lost: dict[str, list[str]] = {}
    for index in np.flatnonzero(~present.all(axis=1)):
        (satellite, orbit), time_s = orbits[index], sample[present[index].argmin()]
        notes = lost.setdefault(orbit.absence, [])
        covered = "" if notes else _covered(orbit, time_s)
        notes.append(f"{satellite.name} (at {wording.iso_time(round(time_s))}{covered})")
    for absence, notes in lost.items():
        log.warning(
            "%s: %s, and left out of those %s: %s",
            scenario.source,
            absence.replace("decayed", "decayed or implausible"),
            "looks" if looks.count > 1 else "steps",
            wording.some(notes, 3),
        )


def _covered(orbit: Orbit, time_s: float) -> str:
    """The stretch nearest a time, for an orbit that has ends."""
    start_s, stop_s = min(orbit.valid_s, key=lambda ends: max(ends[0] - time_s, time_s - ends[1]))
    if np.isinf(stop_s):
        return ""
    return f"; it covers {wording.clock(start_s)} to {wording.clock(stop_s)} UTC"
