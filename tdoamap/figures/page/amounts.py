"""An input's value as a caption gives it: in the unit that the user typed."""

import math
from contextlib import suppress

from tdoamap import wording
from tdoamap.accuracy.earth import LIGHT_SPEED_M_S
from tdoamap.reading.values import units
from tdoamap.scenario.scenario import Scenario
from tdoamap.wording import length, number

_MICRO = {"us": "µs", "uHz": "µHz"}
_HERTZ = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0, "mHz": 1e-3}


def amount(scenario: Scenario, key: str, kind: str, value: float) -> str:
    """`value` is in the model's units, where a delay is a length and a shift is a speed."""
    model = scenario.model
    sizes = {
        "delay": {"length": 1.0, "duration": LIGHT_SPEED_M_S},
        "shift": {"speed": 1.0, "frequency": model.wavelength_m if model.carrier_hz else 0.0},
    }.get(kind, {kind: 1.0})
    for text in scenario.spellings.get(key, ()):
        with suppress(ValueError):
            typed = units.amount(text, *sizes)
            count, unit = units.parts(text)
            if unit and math.isclose(abs(typed.value) * sizes[typed.kind], abs(value)):
                unit = _MICRO.get(unit, unit)
                return f"{number(math.copysign(count, value), 7)}{' ' * (unit != '°')}{unit}"
    if kind == "delay":
        return f"{number(value / LIGHT_SPEED_M_S * 1e9)} ns ({length(value)})"
    if kind == "shift" and model.carrier_hz:
        return _hertz(value / model.wavelength_m)
    if kind in ("shift", "speed"):
        return f"{number(value)} m/s"
    if kind == "angle":
        return f"{number(value)}°"
    return {"length": length, "frequency": _hertz, "duration": wording.duration}[kind](value)


def _hertz(hertz: float) -> str:
    unit = next((name for name, size in _HERTZ.items() if hertz >= 0.9999 * size), "Hz")
    return f"{number(hertz / _HERTZ[unit])} {unit}"
