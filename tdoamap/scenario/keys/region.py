"""The keys that say where: a region, and the grid."""

import logging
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

from tdoamap.reading.values import angles
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.values import Section

log = logging.getLogger(__name__)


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
    """A country's name or ISO code, a file of polygons, or a list of those; a box; or a place."""

    shorthand: ClassVar[str] = "name"
    name: Names = ()
    file: v.FileName = ""
    lat: Annotated[Latitudes, _or_one(angles.latitude_deg), _ONE_OR_TWO] = (-90.0, 90.0)
    lon: Annotated[Longitudes, _or_one(angles.longitude_deg), _ONE_OR_TWO] = (-180.0, 180.0)
    geojson: v.Verbatim = Field("", description="In place of file: the text of one.")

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
        form = self.one_of("name", "file", *box, *self.given("geojson"))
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
        return self.lat[0] == self.lat[1]


class GridKeys(Section):
    """Both ends are included. What is left out is fitted to the region, or else to the fixes."""

    lat: Latitudes | None = None
    lon: Longitudes | None = None
    step: v.Step | None = None
    region: RegionKeys | None = None
