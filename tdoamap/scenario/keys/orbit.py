"""The keys of an `orbit`."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from tdoamap.orbits.formations import Walker
from tdoamap.reading.values import angles
from tdoamap.reading.values.numerals import plain_signs
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.values import Section
from tdoamap.wording import quoted

SUN_SYNCHRONOUS = "sun-synchronous"
_SIZES = ("semi_major_axis", "altitude")
_KEPLERIAN = (
    *_SIZES, "eccentricity", "inclination", "raan", "arg_perigee", "mean_anomaly", "epoch", "walker"
)  # fmt: skip
_BELONGS_TO = {"along": "follows", "cross": "follows", "raan_spread": "walker"}


def _inclination(text: str) -> float | str:
    letters = re.sub(r"[\W_]", "", text.casefold())
    if letters in ("sunsynchronous", "sunsync", "sso"):
        return SUN_SYNCHRONOUS
    if letters.isalpha():
        raise ValueError(f"{quoted(text)} is not an angle, or {SUN_SYNCHRONOUS}")
    if not 0 <= (degrees := angles.angle_deg(text)) <= 180:
        raise ValueError(f"{text} is not from 0 to 180")
    return degrees


def _walker(text: str) -> Walker:
    parts = re.fullmatch(" */ *".join(["([0-9]{1,12})"] * 3), plain_signs(text))
    if not parts:
        hint = "; the inclination has its own key" if ":" in text else ""
        raise ValueError(f"{quoted(text)} is not satellites/planes/phasing, such as 24/3/1{hint}")
    total, planes, phasing = map(int, parts.groups())
    if not total or not planes or total % planes:
        raise ValueError(
            f"{text}: {total} satellites cannot be shared equally among {planes} planes; "
            "the first number is the total"
        )
    if phasing >= planes:
        raise ValueError(f"{text}: the phasing must be from 0 to {planes - 1}, under the planes")
    return Walker(total, planes, phasing)


Inclination = Annotated[
    float | str,
    v.scalar(_inclination),
    WithJsonSchema({"type": ["string", "number"], "examples": [SUN_SYNCHRONOUS]}),
]
Pattern = Annotated[Walker, v.scalar(_walker), WithJsonSchema({"type": "string"})]


class SegmentKeys(Section):
    """Unbroken states, a line each: a time, x, y, z in km, and perhaps their rates in km/s."""

    frame: v.Text
    time_system: v.Text = "UTC"
    start: v.Text = Field("", description="The first time to use, in the time system.")
    stop: v.Text = Field("", description="The last time to use, in the time system.")
    states: v.Verbatim


class OrbitKeys(Section):
    """An object from an orbit file, an inline TLE, OMM or ephemeris, elements, or a follower."""

    file: v.FileName = ""
    name: v.Text = ""
    norad: v.CatalogueNumber = 0
    match: v.Text = ""
    tle: Annotated[
        list[v.Verbatim],
        BeforeValidator(lambda t: t.strip().split("\n") if isinstance(t, str) else t),
        WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}}),
    ] = Field(default_factory=list)
    omm: dict[str, v.Verbatim] = Field(default_factory=dict)
    ephemeris: list[SegmentKeys] = Field([], min_length=1)
    semi_major_axis: v.Extent = 0.0
    altitude: v.Length = Field(0.0, description="semi_major_axis less the equatorial radius.")
    eccentricity: v.Eccentricity = 0.0
    inclination: Inclination = 0.0
    raan: v.Angle = 0.0
    arg_perigee: v.Angle = 0.0
    mean_anomaly: v.Angle = 0.0
    epoch: v.Time = 0.0
    walker: Pattern | None = Field(None, description="Satellites/planes/phasing, such as 24/3/1.")
    raan_spread: v.Angle = Field(360.0, description="Of a Walker pattern's planes; 180 is a star.")
    follows: v.Text = Field("", description="The name of the satellite whose orbit this shares.")
    along: v.Length = Field(0.0, description="Ahead of the leader; behind it if negative.")
    cross: v.Length = Field(0.0, description="To the leader's left, at the ascending node.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for key in self.given(*_BELONGS_TO):
            if not self.given(owner := _BELONGS_TO[key]):
                raise ValueError(f"{key} goes with {owner}; add that, or remove {key}")
        elements = self.given(*_KEPLERIAN)[:1] or _KEPLERIAN[:1]
        source = self.one_of("file", "tle", "omm", "ephemeris", *elements, "follows")
        if selectors := self.given("name", "norad", "match"):
            if source != "file":
                raise ValueError(
                    f"{selectors[0]} chooses from a file; put your own name outside orbit"
                )
            self.one_of(*selectors)
        if source in _KEPLERIAN:
            self.all_of(self.one_of(*_SIZES), "inclination", "epoch")
        if source == "follows" and not self.given("along", "cross"):
            raise ValueError("follows needs along or cross, or it would be where its leader is")
        return self
