"""Warnings about a scenario that is valid, but may not give what its author thinks."""

import logging

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.orbits.elements import DAY_S, Elements
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.measures import missing_inputs
from tdoamap.scenario.types import Scenario

OLD_DAYS = 14
_STATES_INSPECTED = 200_000
log = logging.getLogger(__name__)


def warn_of_settings(scenario: Scenario) -> None:
    def warn(message: str) -> None:
        log.warning("%s: %s", scenario.source, message)

    satellites, model = scenario.satellites, scenario.model
    if len(satellites) < model.needed:
        warn(f"a fix needs 3 satellites, or 2 with FDOA, and there are only {len(satellites)}")
    if model.fdoa and not Fleet(satellites[:100]).at(scenario.span.sample(1)).velocity_m_s.any():
        warn("no satellite has a velocity, so frequency_sigma adds nothing")
    if scenario.over_time and not scenario.moving:
        warn("no satellite has an orbit, so every step of the span is the same")
    for spec in scenario.maps:
        quantity = spec.measure.quantity
        if not spec.measure.counts_steps and (missing := missing_inputs(scenario, quantity)):
            warn(f"{quantity} says nothing without {missing}")


def warn_of_orbits(scenario: Scenario, times_s: Array) -> None:
    """Warn of element sets that are old, or have decayed, at these times."""
    orbits = [(s, s.motion) for s in scenario.satellites if isinstance(s.motion, Elements)]
    if not orbits:
        return
    times_s = np.unique(times_s)
    ages_days = np.abs(times_s[[0, -1], None] - [e.epoch_s for _, e in orbits]).max(axis=0) / DAY_S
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
    lost = [
        f"{orbits[i][0].name} (at {wording.iso_time(round(sample[present[i].argmin()]))})"
        for i in np.flatnonzero(~present.all(axis=1))
    ]
    if lost:
        log.warning(
            "%s: decayed or implausible, and left out of those steps: %s",
            scenario.source,
            wording.some(lost, 3),
        )
