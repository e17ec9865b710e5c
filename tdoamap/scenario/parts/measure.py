"""A quantity, or a statistic of it over time: its name, its unit and how to show it."""

import math
from typing import NamedTuple

from tdoamap import wording
from tdoamap.quantities import CRITICAL, PARTS, QUANTITIES, RISK, Kind
from tdoamap.scenario.parts.height import Height


class Measure(NamedTuple):
    """A quantity at one instant, or a statistic of it over the span.

    `receivers` are the names for which the codes of `critical` stand: see `Scenario.measure`.
    Without a `height` of its own, the emitter is at the scenario's.
    """

    quantity: str
    statistic: str | None = None
    threshold: float | None = None
    receivers: tuple[str, ...] = ()
    height: Height | None = None

    @property
    def classes(self) -> tuple[str, ...]:
        """The names of a category's codes."""
        return self.receivers if self.quantity == CRITICAL else PARTS

    @property
    def name(self) -> str:
        return f"{self.quantity}_{self.statistic}" if self.statistic else self.quantity

    @property
    def instant_name(self) -> str:
        """The name of a map of its quantity at one instant, and at its height."""
        return self.quantity + (self.height.suffix if self.height else "")

    @property
    def counts_steps(self) -> bool:
        """Whether the statistic counts the steps with a fix, and so has a unit of its own."""
        return self.statistic in ("availability", "max_gap")

    @property
    def is_availability(self) -> bool:
        """Whether it is a share of the steps, so that zero means that there is never a fix."""
        return self.statistic == "availability"

    @property
    def is_risk(self) -> bool:
        """Whether its values are chances of a false fix, for which zero is the best."""
        return self.quantity == RISK and not self.counts_steps

    @property
    def negligible(self) -> float:
        """The largest difference between two values that are equally good."""
        return 0.0 if self.counts_steps else QUANTITIES[self.quantity].negligible

    @property
    def kind(self) -> Kind:
        if self.counts_steps:
            return "share" if self.is_availability else "duration"
        return QUANTITIES[self.quantity].kind

    @property
    def better(self) -> int:
        """1 if larger values are better, −1 if smaller ones are, and 0 if neither."""
        if self.counts_steps:
            return 1 if self.is_availability else -1
        return QUANTITIES[self.quantity].better

    @property
    def unit(self) -> str:
        """The unit of machine-readable output, as CF writes it."""
        units = {"length": "m", "angle": "degree", "duration": "s", "speed": "m s-1"}
        return units.get(self.kind, "1")

    @property
    def title(self) -> str:
        return f"{self._subject} at {self.height.words}" if self.height else self._subject

    @property
    def _subject(self) -> str:
        quantity = QUANTITIES[self.quantity]
        if not self.counts_steps:
            words = {"min": "least", "max": "largest", "mode": "most frequent", None: ""}
            word = words.get(self.statistic, self.statistic)
            return f"{quantity.title}, {word} over time" if word else quantity.title
        what = "a fix"
        if self.threshold is not None:
            sign = "≥" if quantity.better > 0 else "≤"
            what += f" with {self.quantity} {sign} {Measure(self.quantity).in_name(self.threshold)}"
        return f"Availability of {what}" if self.is_availability else f"Longest wait for {what}"

    def show(self, value: float) -> str:
        """A value for people to read."""
        if math.isnan(value):
            return "no fix"
        if self.kind == "category":
            return self.classes[int(value)]
        if self.kind == "angle":
            return f"{wording.number(value)}°"
        writers = {
            "length": wording.error_length,
            "share": wording.percent,
            "duration": wording.duration,
            "speed": wording.speed,
        }
        return writers.get(self.kind, wording.number)(value)

    def in_name(self, value: float) -> str:
        """A limit within a name or a title. Programs match those, so small lengths stay in m."""
        return wording.length(value) if self.kind == "length" else self.show(value)

    def plain(self, value: float) -> float | str | None:
        """A value for JSON or CSV."""
        if math.isnan(value):
            return None
        if self.kind == "category":
            return self.show(value)
        return int(value) if self.kind == "count" and value % 1 == 0 else float(value)
