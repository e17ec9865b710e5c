"""The keys that say where: a region, and the grid."""

import logging
import re
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from tdoamap.reading.values import angles, units
from tdoamap.reading.values.units import Amount
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.values import Section

log = logging.getLogger(__name__)
Rectangle = tuple[tuple[float, float], tuple[float, float]]
"""From and to, in metres east and in metres north of the origin."""
_LEAST_LENGTH_M = 1e-3


def _two(typed: Any) -> Any:
    if not isinstance(typed, list) or len(typed) != 2:
        raise ValueError("takes two values, such as [-30, 60.5]; a decimal comma would split one")
    return typed


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] - pair[0] < 1e-6:
        raise ValueError("must be [south, north], with south below north")
    return pair


def _eastward(pair: tuple[float, float]) -> tuple[float, float]:
    """West, and an east beyond it by at most a turn."""
    west, east = pair
    if abs(east - west) < 1e-6 or abs(east - west) > 360:
        raise ValueError("must be [west, east], different and at most 360° apart")
    if 0 < west - east < 90:
        log.warning(
            "lon: [%g, %g] runs east, nearly round the world; for the strip between, swap them",
            *pair,
        )
    shift = 360 * (west >= 180) - 360 * (west < -180)
    return round(west - shift, 10), round(west - shift + ((east - west) % 360 or 360), 10)


def _two_lengths(typed: Any) -> Any:
    if not isinstance(typed, list) or len(typed) != 2:
        raise ValueError("takes two lengths, such as [0 m, 8.5 m]; a decimal comma would split one")
    return typed


def _onward(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] - pair[0] < _LEAST_LENGTH_M:
        raise ValueError("must be [from, to], with to at least 1 mm beyond from")
    return pair


def _length_m(text: str) -> float:
    return units.amount(text, "length").value


def _step(typed: Any, in_degrees: Callable[[Any], float]) -> float | Amount:
    if not (isinstance(typed, str) and is_length(typed)):
        return in_degrees(typed)
    if not _LEAST_LENGTH_M <= (step := units.amount(typed, "length")).value <= 1e6:
        raise ValueError(f"{typed} is not from 1 mm to 1000 km")
    return step


def is_length(text: str) -> bool:
    """Whether a value ends in a unit of length, where it could also be an angle."""
    try:
        return units.unit(re.sub(r"^.*[\d.]", "", text)).kind == "length" and not re.search(
            r"\d\s*[°d:]|\d\s+\d", text
        )  # the m of 1d30m counts minutes
    except (LookupError, ValueError):
        return False


Lengths = Annotated[
    tuple[v.Length, v.Length], BeforeValidator(_two_lengths), AfterValidator(_onward)
]
Latitudes = Annotated[tuple[v.Latitude, v.Latitude], BeforeValidator(_two), AfterValidator(_rising)]
Longitudes = Annotated[
    tuple[v.Longitude, v.Longitude], BeforeValidator(_two), AfterValidator(_eastward)
]


_NUMBER = {"type": ["string", "number"]}
_ONE_OR_TWO = WithJsonSchema(
    {"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}]}
)
_NAME = {"type": ["string", "number", "boolean"]}  # an editor may take Norway's NO for false
Names = Annotated[
    tuple[v.FileName, ...],
    BeforeValidator(lambda typed: [typed] if isinstance(typed, str) else typed),
    WithJsonSchema({"anyOf": [_NAME, {"type": "array", "items": _NAME, "minItems": 1}]}),
]


def _or_one(read: Callable[[str], float]) -> WrapValidator:
    """One value in place of a range is both of its ends."""
    return WrapValidator(
        lambda typed, pair: (read(typed),) * 2 if typed and isinstance(typed, str) else pair(typed)
    )


class RegionKeys(Section):
    """A country's name or ISO code, a file of polygons, or a list of those; a box; or a place.

    A box or a place is in lat and lon, or in east and north from the origin.
    """

    shorthand: ClassVar[str] = "name"
    name: Names = ()
    file: v.FileName = ""
    lat: Annotated[Latitudes, _or_one(angles.latitude_deg), _ONE_OR_TWO] = (-90.0, 90.0)
    lon: Annotated[Longitudes, _or_one(angles.longitude_deg), _ONE_OR_TWO] = (-180.0, 180.0)
    geojson: v.Verbatim = Field("", description="In place of file: the text of one.")
    east: Annotated[Lengths, _or_one(_length_m), _ONE_OR_TWO] = (0.0, 0.0)
    north: Annotated[Lengths, _or_one(_length_m), _ONE_OR_TWO] = (0.0, 0.0)

    @model_validator(mode="before")
    @classmethod
    def _listed(cls, typed: Any) -> Any:
        if not isinstance(typed, list):
            return typed
        if not typed or not all(each and isinstance(each, str) for each in typed):
            raise ValueError("a list takes countries or files, such as [Poland, Czechia]")
        return {"name": typed}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        box = self.given("lat", "lon")[:1] or ["lat"]
        local = self.given("east", "north")
        form = self.one_of("name", "file", *box, *self.given("geojson"), *local[:1])
        if local:
            self.all_of("east", "north")
            if self.is_place != (self.east[0] == self.east[1]):
                raise ValueError(
                    "a place takes one east and one north; a box takes two values of each, "
                    "such as east: [0 m, 8 m]"
                )
            return self
        if form == "name" and not self.name:
            raise ValueError("name is empty; add a country")
        if self.is_place != (self.lon[0] == self.lon[1]):
            raise ValueError(
                "a place takes one lat and one lon; a box takes two values of each, "
                "such as lat: [-30, 60.5]"
            )
        return self

    @property
    def is_place(self) -> bool:
        low, high = self.north if self.given("north") else self.lat
        return low == high


class GridKeys(Section):
    """Both ends are included. What is left out is fitted to the region, or else to the fixes."""

    lat: Latitudes | None = None
    lon: Longitudes | None = None
    step: Annotated[v.Step, WrapValidator(_step)] | None = Field(
        default=None, description="In degrees; or, with an origin, a length."
    )
    region: RegionKeys | None = None
    east: Lengths | None = None
    north: Lengths | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if local := self.given("east", "north"):
            self.one_of(local[0], *self.given("lat", "lon", "region"))
            self.all_of("east", "north")
        return self

    @property
    def rectangle(self) -> Rectangle | None:
        """Its sides in metres, if those are typed, as its own or as its region's."""
        if self.east and self.north:
            return self.east, self.north
        region = None if self.lat or self.lon else self.region
        if region and region.given("east") and not region.is_place:
            return region.east, region.north
        return None
