"""The keys that describe a fix of several looks: their times, and how long errors last."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from tdoamap.accuracy.looks import USUAL_CORRELATION, CorrelationTimes, Looks
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.declaration import REQUIRED, declare
from tdoamap.scenario.keys.values import Section

FADING = tuple(key for key, time_s in USUAL_CORRELATION._asdict().items() if time_s < math.inf)
"""The errors that fade by default, for all of which one duration may stand."""
_LONGEST_S = 366 * 86400


class LookKeys(Section):
    """The looks that one fix combines, of which the first is at the scenario's time."""

    builds = Looks
    count: v.LookCount = declare(REQUIRED, into="count")
    every: v.Duration = declare(REQUIRED, "From one look to the next.", into="every_s")

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        if (self.count - 1) * self.every > _LONGEST_S:
            raise ValueError("the looks are past the limit of a year; take fewer, or more often")
        return self


def _lasting(key: str) -> Any:
    return declare(getattr(USUAL_CORRELATION, key), into=key, slider=True, omit_default=True)


class CorrelationKeys(Section):
    """How long each lasting error stays alike. 0 s is new at each look."""

    builds = CorrelationTimes
    position_sigma: v.Lapse = _lasting("position_sigma")
    velocity_sigma: v.Lapse = _lasting("velocity_sigma")
    troposphere: v.Lapse = _lasting("troposphere")
    ionosphere: v.Lapse = _lasting("ionosphere")
    clock_sigma: v.Lapse = _lasting("clock_sigma")
    oscillator_sigma: v.Lapse = _lasting("oscillator_sigma")


def _for_each_fading(typed: Any) -> Any:
    if not isinstance(typed, str):
        return typed
    v.lapse_s(typed)  # so that a fault is told once, and not under each key
    return dict.fromkeys(FADING, typed)


Correlation = Annotated[
    CorrelationKeys,
    BeforeValidator(_for_each_fading, json_schema_input_type=CorrelationKeys | v.Lapse),
]
