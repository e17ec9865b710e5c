"""The other place that could be taken for the one asked about, in figures and in words."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.budget import Budget
from tdoamap.errors import InputError
from tdoamap.quantities import QUANTITIES, RISK, other_places
from tdoamap.scenario import places
from tdoamap.scenario.scenario import Scenario


@dataclass(frozen=True)
class FalseFix:
    """The risk is NaN without a fix, and the place is NaN if there is none.

    `refusal` says why the search was not made, if it was not.
    """

    scenario: Scenario
    risk: float = math.nan
    lat_deg: float = math.nan
    lon_deg: float = math.nan
    distance_m: float = math.nan
    refusal: str = ""

    @classmethod
    def of(cls, scenario: Scenario, budget: Budget) -> "FalseFix":
        """That of a budget of one cell."""
        try:
            with np.errstate(all="ignore"):
                found = other_places(budget)
        except InputError as error:  # too many receivers to search; the other figures still hold
            return cls(scenario, refusal=str(error))
        parts = (found.risk, found.lat_deg, found.lon_deg, found.distance_m)
        risk, lat_deg, lon_deg, distance_m = (float(each.item()) for each in parts)
        return cls(scenario, risk, lat_deg, lon_deg, distance_m)

    def plain(self) -> dict[str, Any]:
        place = {"lat": self.lat_deg, "lon": self.lon_deg, "distance": self.distance_m}
        place |= (
            places.plain(self.scenario, self.lat_deg, self.lon_deg) if self.distance_m > 0 else {}
        )
        return {RISK: self.risk, "false_fix": None if math.isnan(self.lat_deg) else place}

    @property
    def sentence(self) -> str:
        """For a place that has a fix."""
        if self.refusal:
            return f"No other place was searched for: {self.refusal}."
        if math.isnan(self.lat_deg):
            return "No other place in view could be taken for this one."
        place = places.words(self.scenario, self.lat_deg, self.lon_deg)
        where = f"{place}, {wording.length(self.distance_m)} away"
        if self.risk <= QUANTITIES[RISK].negligible:
            return (
                f"The next best place is {where}, but it fits too badly to be taken for this one."
            )
        return f"A false fix at {where}, fits better in {wording.percent(self.risk)} of events."
