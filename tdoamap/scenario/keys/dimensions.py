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
from tdoamap.accuracy.model import Wave
from tdoamap.wording import number

_FASTEST_SOUND_M_S = 20e3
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

    def to_model(self, typed: Any, wave: Wave) -> Any:
        return typed

    def needs_carrier(self, typed: Any) -> bool:
        return False

    def write_typed(self, typed: Any, wave: Wave) -> Any:
        """A typed value, for the resolved scenario."""
        return exact(typed, self.unit) if self.kind or self.unit else typed

    def write_model(self, value: Any, wave: Wave) -> Any:
        """A value of the model, for the resolved scenario."""
        return self.write_typed(value, wave)

    def sizes(self, wave: Wave) -> dict[str, float]:
        """For each kind of unit in which it may be typed, the model's value of one such unit."""
        return {self.kind: 1.0} if self.kind else {}

    def show(self, value: Any, wave: Wave) -> str:
        """A value of the model, for a caption."""
        return self.in_words(value) if self.in_words else f"{number(value)} {self.unit}".strip()


class Magnitude(Dimension):
    """One whose sign is of no account."""

    def to_model(self, typed: Any, wave: Wave) -> Any:
        return abs(typed)


class OfSeveralKinds(Dimension):
    """One that is typed as an `Amount`, in any of the kinds of unit that `sizes` has."""

    def to_model(self, typed: Any, wave: Wave) -> Any:
        return typed.value * self.sizes(wave).get(typed.kind, 1.0)

    def write_model(self, value: Any, wave: Wave) -> Any:
        return exact(value, self.unit)


class PathDelay(OfSeveralKinds):
    """A length, or the time that the signal takes over it."""

    def write_typed(self, typed: Any, wave: Wave) -> Any:
        return self.write_model(self.to_model(typed, wave), wave)

    def sizes(self, wave: Wave) -> dict[str, float]:
        return {"length": 1.0, "duration": wave.speed_m_s}

    def show(self, value: Any, wave: Wave) -> str:
        unit, size = ("ns", 1e-9) if wave.speed_m_s > _FASTEST_SOUND_M_S else ("ms", 1e-3)
        return f"{number(value / wave.speed_m_s / size)} {unit} ({wording.length(value)})"


class PathLength(PathDelay):
    """The same, for a delay that people give as a length."""

    def show(self, value: Any, wave: Wave) -> str:
        return wording.length(value)


class DopplerShift(OfSeveralKinds):
    """A range rate, or the shift that it gives the carrier."""

    def needs_carrier(self, typed: Any) -> bool:
        return bool(typed.kind == "frequency")

    def write_typed(self, typed: Any, wave: Wave) -> Any:
        return exact(typed.value, "Hz" if self.needs_carrier(typed) else self.unit)

    def sizes(self, wave: Wave) -> dict[str, float]:
        return {"speed": 1.0, "frequency": wave.speed_m_s / (wave.carrier_hz or math.inf)}

    def show(self, value: Any, wave: Wave) -> str:
        if wave.carrier_hz:
            return _hertz(value / self.sizes(wave)["frequency"])
        return super().show(value, wave)


class Drift(Dimension):
    """Hertz a second, which the model has as the acceleration that shifts the carrier as fast."""

    def to_model(self, typed: Any, wave: Wave) -> Any:
        return typed * self.sizes(wave)[self.kind]

    def write_model(self, value: Any, wave: Wave) -> Any:
        return self.write_typed(value / self.sizes(wave)[self.kind], wave)

    def sizes(self, wave: Wave) -> dict[str, float]:
        return {self.kind: wave.speed_m_s / (wave.carrier_hz or math.inf)}

    def show(self, value: Any, wave: Wave) -> str:
        return super().show(value / self.sizes(wave)[self.kind], wave)


class Degrees(Dimension):
    """Degrees, which the model has in radians."""

    def to_model(self, typed: Any, wave: Wave) -> Any:
        return math.radians(typed)

    def write_model(self, value: Any, wave: Wave) -> Any:
        return self.write_typed(math.degrees(value), wave)

    def sizes(self, wave: Wave) -> dict[str, float]:
        return {self.kind: math.radians(1)}

    def show(self, value: Any, wave: Wave) -> str:
        return f"{number(math.degrees(value))}°"


class Gain(Dimension):
    """Decibels, which the model has as a ratio."""

    def to_model(self, typed: Any, wave: Wave) -> Any:
        return float(10 ** (typed / 10))

    def write_model(self, value: Any, wave: Wave) -> Any:
        return f"{decibels(value, 11):.12g} {self.unit}"

    def sizes(self, wave: Wave) -> dict[str, float]:
        return {}

    def show(self, value: Any, wave: Wave) -> str:
        return super().show(decibels(value), wave)


UNITLESS = Dimension()
LENGTH = Dimension("length", "m", wording.length)
OFFSET = Magnitude("length", "m", wording.length)
SPEED = Dimension("speed", "m/s")
DURATION = Dimension("duration", "s", wording.duration)
FREQUENCY = Dimension("frequency", "Hz", _hertz)
POWER = Dimension("power", "W")
CONTENT = Dimension(unit="TECU")
DELAY = PathDelay("length", "m")
DELAY_AS_LENGTH = PathLength("length", "m")
SHIFT = DopplerShift("speed", "m/s")
DRIFT = Drift("drift", "Hz/s")
ANGLE = Degrees("angle")
RATIO = Gain("ratio", "dB")
MERIT = Gain("G/T", "dB/K")
