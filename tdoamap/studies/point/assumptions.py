"""What a budget assumes of the looks and of the emitter's motion, as figures and in words."""

import math
from typing import Any

from tdoamap import wording
from tdoamap.accuracy.model import Model
from tdoamap.scenario.scenario import Scenario


def ignores_motion(model: Model) -> bool:
    """Whether frequencies are measured of an emitter whose speed the scenario does not give."""
    return model.fdoa and model.emitter_speed_m_s is None


def plain(scenario: Scenario, shift_per_speed_s: float | None) -> dict[str, Any]:
    """For JSON: only the keys that apply."""
    model, found = scenario.model, dict[str, Any]()
    if model.looks.count > 1:
        found |= {"look_count": model.looks.count, "look_interval": model.looks.every_s}
        found["correlation_time"] = wording.without_nan(scenario.lasting)
    if model.emitter_speed_m_s is not None:
        found["emitter_speed"] = model.emitter_speed_m_s
    if shift_per_speed_s is not None:
        found["shift_per_speed"] = wording.without_nan(shift_per_speed_s)
    return found


def sentences(scenario: Scenario, shift_per_speed_s: float | None) -> list[str]:
    """None for one look at times or angles alone, which motion does not affect."""
    model, looks, found = scenario.model, scenario.model.looks, []
    if looks.count > 1:
        found.append(
            f"A fix combines {looks.count} looks, {wording.duration(looks.every_s)} apart."
        )
        if lasting := _lasting(scenario):
            found.append(f"Correlation times: {lasting}.")
    if model.emitter_speed_m_s:
        speed = wording.speed(model.emitter_speed_m_s)
        found.append(f"The emitter moves at {speed} RMS, in an unknown direction.")
    elif model.fdoa or looks.count > 1 or model.emitter_speed_m_s is not None:
        found.append("The emitter is taken to be at rest.")
    if shift_per_speed_s is not None and math.isfinite(shift_per_speed_s):
        found.append(
            f"Each 1 m/s would shift the fix{' at the best time' * scenario.over_time} by "
            f"{wording.length(shift_per_speed_s)} RMS (shift_per_speed); "
            "if it may move, give emitter_speed."
        )
    return found


def _lasting(scenario: Scenario) -> str:
    keys: dict[float, list[str]] = {}
    for key, time_s in scenario.lasting.items():
        keys.setdefault(time_s, []).append(key)
    return "; ".join(
        f"{wording.duration(time_s) if math.isfinite(time_s) else 'unlimited'} for {', '.join(own)}"
        for time_s, own in keys.items()
    )
