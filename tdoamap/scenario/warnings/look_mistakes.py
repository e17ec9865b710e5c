"""Warnings about looks that add nothing, and about keys that add nothing without looks."""

from collections.abc import Iterator

from tdoamap.accuracy.errors.source import Lasting
from tdoamap.accuracy.looks import USUAL_CORRELATION
from tdoamap.scenario.keys.looks import FADING
from tdoamap.scenario.scenario import Scenario


def of_looks(scenario: Scenario) -> Iterator[str]:
    """They hold for a prediction, whose looks are the scenario's own."""
    model = scenario.model
    if model.looks.count == 1:
        idle = {
            "correlation_time": model.correlation_s != USUAL_CORRELATION,
            "drift_sigma": model.drift_sigma_m_s2,
            "emitter_speed": model.emitter_speed_m_s and not model.fdoa,
        }
        for key in filter(idle.get, idle):
            yield f"{key} adds nothing to one look; give looks: {{count, every}}"
        return
    yield from _of_correlation(scenario)
    if scenario.moving:
        return
    if model.fdoa and scenario.has_velocity:
        yield (
            f"a {scenario.noun} with a position is there at every look, whatever its velocity; "
            "to move it, give it an orbit"
        )
    fresh = any(not isinstance(each, Lasting) for each in scenario.sources)
    if not fresh and not any(time_s < float("inf") for time_s in scenario.lasting.values()):
        yield (
            f"no {scenario.noun} has an orbit and no error changes between looks, "
            "so looks adds nothing"
        )


def _of_correlation(scenario: Scenario) -> Iterator[str]:
    times_s = scenario.model.correlation_s._asdict()
    idle = [
        key
        for key, usual_s in USUAL_CORRELATION._asdict().items()
        if times_s[key] != usual_s and key not in scenario.lasting
    ]
    why = "a fixed receiver's position and velocity errors never change"
    one_duration = len({times_s[key] for key in FADING}) == 1
    if one_duration and set(FADING) <= set(idle) and not set(FADING) & set(scenario.lasting):
        yield (
            "correlation_time adds nothing, as no orbit and no layer of the atmosphere has a "
            "sigma; for a clock's, write correlation_time: {clock_sigma: …}"
        )
    for key in idle:
        if not (one_duration and key in FADING):
            fixed = any(each.key == key for each in scenario.sources)
            reason = why if fixed else "no such error reaches what is measured"
            yield f"correlation_time.{key} adds nothing, as {reason}"
