"""The keys that describe a real system: its signal, references, relay, atmosphere and medium."""

from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, WithJsonSchema, model_validator

from tdoamap.accuracy.earth import LIGHT_SPEED_M_S
from tdoamap.accuracy.measurements import KINDS
from tdoamap.accuracy.model import Medium, Reference, Relay, Signal, Wave
from tdoamap.reading.values.units import Amount
from tdoamap.scenario.keys import dimensions as d
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.antennas import DishKeys
from tdoamap.scenario.keys.declaration import REQUIRED, Needs, declare
from tdoamap.scenario.keys.state import Position
from tdoamap.scenario.keys.values import Section

MEASURES = tuple(dict.fromkeys(kind.measure for kind in KINDS))
_OBSERVED_AS = {kind.measure: kind.observed_as for kind in KINDS}
LINKS = ("uplink", "downlink")
Link = Annotated[str, v.choice(*LINKS), v.listed(*LINKS)]
Measures = Annotated[
    list[Annotated[str, v.choice(*MEASURES)]],
    BeforeValidator(lambda typed: [typed] if isinstance(typed, str) else typed),
    WithJsonSchema({"anyOf": [{"enum": MEASURES}, {"type": "array", "items": {"enum": MEASURES}}]}),
]


def word_for(wanted: str, measure: list[str]) -> str:
    """The word of `measure` that is `wanted` or stands for it, as `doppler` does for `fdoa`."""
    return next((each for each in measure if wanted in (each, _OBSERVED_AS[each])), "")


class SignalKeys(Section):
    """What the emitter sends, with a flat spectrum."""

    builds = Signal
    bandwidth: v.Frequency = declare(REQUIRED, into="bandwidth_hz")
    duration: v.Duration = declare(REQUIRED, into="duration_s")
    eirp: v.Power = declare(
        0.0,
        "For receivers with g_over_t.",
        into="eirp_w",
        needs=(Needs("carrier", "the path loss depends on the frequency; add carrier"),),
        omit_zero=True,
    )
    threshold: v.Decibels = declare(10.0, "The least SNR of a correlation.", into="threshold")
    dish: DishKeys | None = declare(
        None,
        into="dish",
        needs=(
            Needs(
                "carrier",
                "its pattern depends on the frequency; add carrier",
                unless="signal.eirp",
            ),
        ),
    )


class ReferenceKeys(Section):
    """An emitter at a known place, measured together with the unknown one."""

    builds = Reference
    name: v.Text = declare("", into="name")
    position: Position = declare(REQUIRED, into="place")
    stronger_by: v.Decibels = declare(0.0, into="stronger_by")


class RelayKeys(Section):
    """The station that measures, when the receivers are transponders."""

    builds = Relay
    position: Position = declare(REQUIRED, into="place")
    carrier: v.Frequency | None = declare(
        None,
        "The downlink's frequency.",
        into="carrier_hz",
        needs=(Needs("carrier", "needs the uplink's frequency too; add carrier"),),
    )


class Troposphere(Section):
    """The delay at the zenith from sea level, and what is left once that is corrected."""

    shorthand: ClassVar[str] = "zenith_delay"
    zenith_delay: v.Delay = declare(Amount(2.3), into="zenith")
    sigma: Annotated[v.Delay, d.DELAY_AS_LENGTH] = declare(
        Amount(0), into="sigma", caption="Troposphere unknown by {}", part="atmosphere", slider=True
    )


class Ionosphere(Section):
    """The vertical electron content, and what is left once that is corrected."""

    shorthand: ClassVar[str] = "vtec"
    vtec: v.Content = declare(0.0, into="zenith")
    sigma: v.Content = declare(
        0.0, into="sigma", caption="Ionosphere unknown by {}", part="atmosphere", slider=True
    )


class MediumKeys(Section):
    """What carries the signal, if that is sound."""

    builds = Medium
    shorthand: ClassVar[str] = "speed"
    speed: v.Speed = declare(REQUIRED, into="speed_m_s", caption="Signal speed {}")
    sigma: v.SpeedSigma = declare(
        0.0,
        "Of that speed, alike on every path.",
        into="sigma_m_s",
        caption="Speed unknown by {}",
        part="atmosphere",
        slider=True,
        omit_zero=True,
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not 1 <= self.speed <= LIGHT_SPEED_M_S:
            raise ValueError(
                "speed is not from 1 m/s to that of light; "
                "sound has about 343 m/s in air and 1500 m/s in water"
            )
        if self.sigma >= self.speed:
            raise ValueError("sigma must be less than speed; check their units")
        return self


def wave_of(carrier_hz: float | None, medium: MediumKeys | None) -> Wave:
    return Wave(carrier_hz, medium.speed) if medium else Wave(carrier_hz)
