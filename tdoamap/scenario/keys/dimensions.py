"""The kinds of unit that keys have: how each enters the model, and how it is written again.

A value has two forms. The *typed* one is what its section holds, such as degrees or decibels.
The *model's* is what the formulas take: SI units, with a time as the length of a path, a shift
of frequency as a range rate, an angle in radians and a gain as a ratio.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.earth import LIGHT_SPEED_M_S
from tdoamap.wording import number

_HERTZ = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0, "mHz": 1e-3}


def exact(value: float | None, unit: str = "") -> str | float | None:
    """A number as a resolved scenario has it."""
    if value is None:
        return None
    # Fifteen digits hide the last-bit differences between machines' maths libraries.
    return f"{value:.15g} {unit}" if unit else float(f"{value:.15g}")


def decibels(ratio: float, digits: int = 9) -> float:
    return round(10 * float(np.log10(ratio)), digits) + 0.0


def _hertz(hertz: float) -> str:
    unit = next((name for name, size in _HERTZ.items() if hertz >= 0.9999 * size), "Hz")
    return f"{number(hertz / _HERTZ[unit])} {unit}"


@dataclass(frozen=True)
class Dimension:
    """A kind of unit whose typed value is already the model's. Subclasses convert.

    `kind` is its name in `reading.values.units`, by which a caption repeats what was typed.
    `unit` is the one in which it is resolved.
    `in_words` chooses a handy unit for a caption. A flag or a choice has none of the three.
    """

    kind: str = ""
    unit: str = ""
    in_words: Callable[[float], str] | None = None

    def to_model(self, typed: Any, carrier_hz: float | None) -> Any:
        return typed

    def needs_carrier(self, typed: Any) -> bool:
        return False

    def write_typed(self, typed: Any) -> Any:
        """A typed value, for the resolved scenario."""
        return exact(typed, self.unit) if self.kind or self.unit else typed

    def write_model(self, value: Any, carrier_hz: float | None) -> Any:
        """A value of the model, for the resolved scenario."""
        return self.write_typed(value)

    def sizes(self, carrier_hz: float | None) -> dict[str, float]:
        """For each kind of unit in which it may be typed, the model's value of one such unit."""
        return {self.kind: 1.0} if self.kind else {}

    def show(self, value: Any, carrier_hz: float | None) -> str:
        """A value of the model, for a caption."""
        return self.in_words(value) if self.in_words else f"{number(value)} {self.unit}".strip()


class Magnitude(Dimension):
    """One whose sign is of no account."""

    def to_model(self, typed: Any, carrier_hz: float | None) -> Any:
        return abs(typed)


class PathDelay(Dimension):
    """A length, or the time that light takes over it."""

    def sizes(self, carrier_hz: float | None) -> dict[str, float]:
        return {"length": 1.0, "duration": LIGHT_SPEED_M_S}

    def show(self, value: Any, carrier_hz: float | None) -> str:
        return f"{number(value / LIGHT_SPEED_M_S * 1e9)} ns ({wording.length(value)})"


class DopplerShift(Dimension):
    """A range rate, or the shift that it gives the carrier. It is typed as an `Amount`."""

    def to_model(self, typed: Any, carrier_hz: float | None) -> Any:
        return typed.value * self.sizes(carrier_hz).get(typed.kind, 1.0)

    def needs_carrier(self, typed: Any) -> bool:
        return bool(typed.kind == "frequency")

    def write_typed(self, typed: Any) -> Any:
        return exact(typed.value, "Hz" if self.needs_carrier(typed) else self.unit)

    def write_model(self, value: Any, carrier_hz: float | None) -> Any:
        return exact(value, self.unit)

    def sizes(self, carrier_hz: float | None) -> dict[str, float]:
        return {"speed": 1.0, "frequency": LIGHT_SPEED_M_S / (carrier_hz or math.inf)}

    def show(self, value: Any, carrier_hz: float | None) -> str:
        if carrier_hz:
            return _hertz(value / (LIGHT_SPEED_M_S / carrier_hz))
        return super().show(value, carrier_hz)


class Drift(Dimension):
    """Hertz a second, which the model has as the acceleration that shifts the carrier as fast."""

    def to_model(self, typed: Any, carrier_hz: float | None) -> Any:
        return typed * self.sizes(carrier_hz)[self.kind]

    def write_model(self, value: Any, carrier_hz: float | None) -> Any:
        return self.write_typed(value / self.sizes(carrier_hz)[self.kind])

    def sizes(self, carrier_hz: float | None) -> dict[str, float]:
        return {self.kind: LIGHT_SPEED_M_S / (carrier_hz or math.inf)}

    def show(self, value: Any, carrier_hz: float | None) -> str:
        return super().show(value / self.sizes(carrier_hz)[self.kind], carrier_hz)


class Degrees(Dimension):
    """Degrees, which the model has in radians."""

    def to_model(self, typed: Any, carrier_hz: float | None) -> Any:
        return math.radians(typed)

    def write_model(self, value: Any, carrier_hz: float | None) -> Any:
        return self.write_typed(math.degrees(value))

    def sizes(self, carrier_hz: float | None) -> dict[str, float]:
        return {self.kind: math.radians(1)}

    def show(self, value: Any, carrier_hz: float | None) -> str:
        return f"{number(math.degrees(value))}°"


class Gain(Dimension):
    """Decibels, which the model has as a ratio."""

    def to_model(self, typed: Any, carrier_hz: float | None) -> Any:
        return float(10 ** (typed / 10))

    def write_model(self, value: Any, carrier_hz: float | None) -> Any:
        return f"{decibels(value, 11):.12g} {self.unit}"

    def sizes(self, carrier_hz: float | None) -> dict[str, float]:
        return {}

    def show(self, value: Any, carrier_hz: float | None) -> str:
        return super().show(decibels(value), carrier_hz)


UNITLESS = Dimension()
LENGTH = Dimension("length", "m", wording.length)
OFFSET = Magnitude("length", "m", wording.length)
SPEED = Dimension("speed", "m/s")
DURATION = Dimension("duration", "s", wording.duration)
FREQUENCY = Dimension("frequency", "Hz", _hertz)
POWER = Dimension("power", "W")
CONTENT = Dimension(unit="TECU")
DELAY = PathDelay("length", "m")
SHIFT = DopplerShift("speed", "m/s")
DRIFT = Drift("drift", "Hz/s")
ANGLE = Degrees("angle")
RATIO = Gain("ratio", "dB")
MERIT = Gain("G/T", "dB/K")
