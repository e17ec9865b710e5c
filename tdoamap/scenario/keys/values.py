"""The kinds of value in a scenario: how each is read, its schema, and its kind of unit."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Annotated, Any, ClassVar, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, WithJsonSchema, model_validator

from tdoamap.accuracy.looks import LOOK_LIMIT
from tdoamap.quantities import QUANTITIES
from tdoamap.reading.orbits.element_set import catalogue_number
from tdoamap.reading.tables.places import checked_altitude_m
from tdoamap.reading.text.decoding import encoding_name
from tdoamap.reading.text.tree import plain_key
from tdoamap.reading.values import angles, numerals, times, units
from tdoamap.reading.values.names import checked_name
from tdoamap.reading.values.units import Amount
from tdoamap.scenario.keys import dimensions as d
from tdoamap.wording import quoted, suggestion

STATISTICS = ("median", "min", "max", "mean", "availability", "max_gap", "mode")


class Section(BaseModel):
    """A mapping of known keys. If it has a `shorthand`, one value alone fills that key.

    One that `builds` a record of the model fills its fields from the keys that name them.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    shorthand: ClassVar[str | None] = None
    builds: ClassVar[Callable[..., Any] | None] = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, typed: Any) -> Any:
        return {cls.shorthand: typed} if cls.shorthand and isinstance(typed, str) else typed

    def given(self, *keys: str) -> list[str]:
        """Those of these keys that were typed."""
        typed = self.__pydantic_fields_set__
        return [] if typed.isdisjoint(keys) else [key for key in keys if key in typed]

    def one_of(self, *keys: str) -> str:
        """The one of these keys that was typed."""
        given = self.given(*keys)
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} exclude each other; keep one")
        if not given:
            raise ValueError(f"needs {' or '.join(keys)}")
        return given[0]

    def all_of(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.model_fields_set]:
            raise ValueError(f"{', '.join(missing)} missing; give all of {', '.join(keys)}")


def scalar(read: Callable[[str], Any]) -> PlainValidator:
    read = lru_cache(16)(read)  # a long list repeats its sigmas

    def validate(typed: Any) -> Any:
        if not isinstance(typed, str):
            raise ValueError("takes one value, not a list or a mapping; put text in quotes")
        if not typed:
            raise ValueError("has no value; give one, or remove the key")
        return read(typed)

    return PlainValidator(validate)


def _choose(text: str, choices: Sequence[str]) -> str:
    for choice in choices:
        if plain_key(choice).replace("_", "") == plain_key(text).replace("_", ""):
            return choice
    raise ValueError(f"{quoted(text)} is not a choice here; {suggestion(text, choices)}")


def choice(*choices: str) -> PlainValidator:
    return scalar(lambda text: _choose(text, choices))


def listed(*choices: str) -> WithJsonSchema:
    return WithJsonSchema({"enum": list(choices)})


def _size(read: Callable[[str], float], *, zero: bool = True) -> PlainValidator:
    def checked(text: str) -> float:
        value = read(text)
        if value < 0 or (value == 0 and not zero):
            raise ValueError(f"{text} {'must not be negative' if zero else 'must be above zero'}")
        return value

    return scalar(checked)


def _si(kind: str) -> Callable[[str], float]:
    return lambda text: units.amount(text, kind).value


def _within(read: Callable[[str], float], low: float, high: float) -> PlainValidator:
    def checked(text: str) -> float:
        if not low <= (value := read(text)) <= high:
            raise ValueError(f"{text} is not from {low:g} to {high:g}")
        return value

    return scalar(checked)


def _flag(text: str) -> bool:
    return _choose(text, ("true", "false", "yes", "no", "on", "off")) in ("true", "yes", "on")


def _failures(text: str) -> int:
    if text not in ("0", "1"):
        raise ValueError(f"{quoted(text)} is not 0 or 1; at most one receiver can be assumed lost")
    return int(text)


def _look_count(text: str) -> int:
    count = numerals.number(text)
    if count % 1 or not 1 <= count <= LOOK_LIMIT:
        raise ValueError(f"{text} is not a whole number from 1 to the limit of {LOOK_LIMIT:,}")
    return int(count)


def lapse_s(text: str) -> float:
    """A duration that may be zero."""
    if (value := units.amount(text, "duration").value) < 0:
        raise ValueError(f"{text} must not be negative")
    return value


def _share(text: str) -> float:
    value, kind = units.amount(text, "share", bare=True)
    if not 0 < value <= 1:
        hint = f'; write "{text}%"' if not kind and 1 < value <= 100 else ""
        raise ValueError(f"{text} is not a share above 0 and up to 100%{hint}")
    return value


def _number(text: str) -> int:
    if (number := catalogue_number(text)) is None:
        raise ValueError(f"{quoted(text)} is not a catalogue number")
    return number


def _sigma_in(*kinds: str) -> PlainValidator:
    """One that keeps its kind of unit, since other keys decide how that converts."""

    def checked(text: str) -> Amount:
        if (found := units.amount(text, *kinds)).value < 0:
            raise ValueError(f"{text} must not be negative")
        return found

    return scalar(checked)


def _power_w(text: str) -> float:
    over = {"power over a watt": 1.0, "power over a milliwatt": 1e-3}
    value, kind = units.amount(text, "power", *over, bare=True)
    if not kind:
        raise ValueError(units.missing_unit(value, "power", *over))
    watts = over[kind] * 10 ** (min(value, 300) / 10) if kind in over else value
    if not 1e-30 <= watts <= 1e13:
        raise ValueError(f"{text} is not a power from -300 to 130 dBW")
    return float(watts)


def _angle_sigma(text: str) -> float:
    value = units.amount(text, "angle").value if "rad" in text.lower() else angles.angle_deg(text)
    if not 1e-9 <= value <= 180:
        raise ValueError(f"{text} is not above 0 and up to 180°; without the key, none is measured")
    return value


def quantity(text: str) -> str:
    return _choose(text, list(QUANTITIES))


def statistic(text: str) -> str:
    rank = re.fullmatch(r"p(\d{1,3}(?:\.\d{1,6})?)", text, re.IGNORECASE | re.ASCII)
    if rank and float(rank[1]) <= 100:
        return f"p{float(rank[1]):g}"
    try:
        return _choose(text, STATISTICS)
    except ValueError as error:
        raise ValueError(f"{error} (a percentile is p0 to p100)") from None


def level(text: str) -> Amount:
    """A value of some quantity, whose kind is checked once the quantity is known."""
    return units.amount(text, "length", "duration", "share", "angle", "speed", bare=True)


_ANY = WithJsonSchema({"type": ["string", "number"]})
_WITH_UNIT = WithJsonSchema({"anyOf": [{"type": "string"}, {"const": 0}]})

Text = Annotated[
    str, scalar(checked_name), WithJsonSchema({"type": ["string", "number", "boolean"]})
]
Verbatim = Annotated[str, scalar(str), _ANY]
NAMES_A_FILE = object()
FileName = Annotated[Verbatim, NAMES_A_FILE]
"""A path from the scenario's folder, which `rewrite` changes in a copy for another folder."""
Encoding = Annotated[str, scalar(encoding_name), _ANY]
Flag = Annotated[bool, scalar(_flag), WithJsonSchema({"type": ["boolean", "string"]})]
Length = Annotated[float, scalar(_si("length")), _WITH_UNIT, d.LENGTH]
Altitude = Annotated[
    float, scalar(lambda t: checked_altitude_m(_si("length")(t))), _WITH_UNIT, d.LENGTH
]
Clearance = Annotated[
    float, _size(lambda t: checked_altitude_m(_si("length")(t))), _WITH_UNIT, d.LENGTH
]
Geoid = Annotated[float, _within(_si("length"), -120, 120), _WITH_UNIT, d.LENGTH]
Size = Annotated[float, _size(_si("length")), _WITH_UNIT, d.LENGTH]
Extent = Annotated[float, _size(_si("length"), zero=False), _WITH_UNIT, d.LENGTH]
Delay = Annotated[Amount, _sigma_in("length", "duration"), _WITH_UNIT, d.DELAY]
Speed = Annotated[float, scalar(_si("speed")), _WITH_UNIT, d.SPEED]
SpeedSigma = Annotated[float, _size(_si("speed")), _WITH_UNIT, d.SPEED]
Frequency = Annotated[float, _size(_si("frequency"), zero=False), _WITH_UNIT, d.FREQUENCY]
FrequencySigma = Annotated[Amount, _sigma_in("speed", "frequency"), _WITH_UNIT, d.SHIFT]
Decibels = Annotated[float, _within(_si("ratio"), -300, 300), _WITH_UNIT, d.RATIO]
Merit = Annotated[float, _within(_si("G/T"), -300, 300), _WITH_UNIT, d.MERIT]
Power = Annotated[float, scalar(_power_w), WithJsonSchema({"type": "string"}), d.POWER]
Content = Annotated[float, _size(_si("electron content")), _WITH_UNIT, d.CONTENT]
AngleSigma = Annotated[float, scalar(_angle_sigma), _ANY, d.ANGLE]
Duration = Annotated[float, _size(_si("duration"), zero=False), _WITH_UNIT, d.DURATION]
Lapse = Annotated[float, scalar(lapse_s), _WITH_UNIT, d.DURATION]
DriftSigma = Annotated[float, _size(_si("drift")), _WITH_UNIT, d.DRIFT]
LookCount = Annotated[int, scalar(_look_count), _ANY]
Time = Annotated[float, scalar(times.time_s), WithJsonSchema({"type": "string"})]
Latitude = Annotated[float, scalar(angles.latitude_deg), _ANY]
Longitude = Annotated[float, scalar(angles.longitude_deg), _ANY]
Angle = Annotated[float, _within(angles.angle_deg, -360, 360), _ANY]
Elevation = Annotated[float, _within(angles.angle_deg, -90, 90), _ANY]
BeamWidth = Annotated[float, _within(angles.angle_deg, 0.001, 360), _ANY]
Step = Annotated[float, _within(angles.angle_deg, 1e-7, 180), _ANY]
Eccentricity = Annotated[float, _within(numerals.number, 0, 0.9999), _ANY]
Share = Annotated[float, scalar(_share), _ANY]
Level = Annotated[Amount, scalar(level), _ANY]
CatalogueNumber = Annotated[int, scalar(_number), _ANY]
Failures = Annotated[int, scalar(_failures), WithJsonSchema({"enum": [0, 1]})]
QuantityName = Annotated[str, scalar(quantity), listed(*QUANTITIES)]
Statistic = Annotated[
    str,
    scalar(statistic),
    WithJsonSchema({"anyOf": [{"enum": list(STATISTICS)}, {"pattern": "^p[0-9.]+$"}]}),
]


def parts_of(kind: Any) -> Iterator[Any]:
    """A type, and all that it is made of: the arms of a union, a list's items, and marks."""
    yield kind
    for each in kind if type(kind) is tuple else get_args(kind):
        yield from parts_of(each)
