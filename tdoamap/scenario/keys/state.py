"""The keys of a position, a velocity and their errors."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from tdoamap.accuracy.model import Wave
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.dimensions import LENGTH, SPEED, Dimension, exact
from tdoamap.scenario.keys.values import Section

_FORMS = [("lat", "lon", "alt"), ("x", "y", "z"), ("east", "north", "up")]
_FRAMES = ("earth-fixed", "inertial")
Frame = Annotated[str, v.choice(*_FRAMES), v.listed(*_FRAMES)]


class Position(Section):
    """Geodetic lat, lon and alt; Earth-fixed x, y and z; or east, north and up from the origin.

    agl, the height above the ground, may take the place of alt or up.
    """

    lat: v.Latitude = 0.0
    lon: v.Longitude = 0.0
    alt: v.Altitude = 0.0
    x: v.Length = 0.0
    y: v.Length = 0.0
    z: v.Length = 0.0
    agl: v.Clearance = 0.0
    east: v.Length = 0.0
    north: v.Length = 0.0
    up: v.Length = 0.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        forms = [each for each in _FORMS if self.given(*each)] or _FORMS[:1]
        if len(forms) > 1:
            raise ValueError(
                f"mixes {', '.join(forms[0])} with {', '.join(forms[1])}; keep one set"
            )
        *across, height = forms[0]
        if self.given("agl") and height == "z":
            raise ValueError("x, y and z fix the height; remove agl, or give lat and lon")
        self.all_of(*across, self.one_of(height, "agl") if self.given("agl") else height)
        return self


class Velocity(Section):
    """East, north and up at the satellite, or x, y and z. Absent parts are zero."""

    east: v.Speed = 0.0
    north: v.Speed = 0.0
    up: v.Speed = 0.0
    x: v.Speed = 0.0
    y: v.Speed = 0.0
    z: v.Speed = 0.0
    frame: Frame = "earth-fixed"

    @model_validator(mode="after")
    def _one_set(self) -> Self:
        if self.given("x", "y", "z") and self.given("east", "north", "up"):
            raise ValueError("mixes east, north, up with x, y, z; keep one set")
        return self


class PositionSigma(Section):
    """One length for all directions, or along and other, or along, cross and radial."""

    shorthand: ClassVar[str] = "all"
    all: v.Size = 0.0
    along: v.Size = 0.0
    other: v.Size = 0.0
    cross: v.Size = 0.0
    radial: v.Size = 0.0

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        directed = ["along", "other", "cross", "radial"]
        for one, others in (("all", directed), ("other", directed[2:])):
            if self.given(one) and self.given(*others):
                raise ValueError("takes one value, {along, other} or {along, cross, radial}")
        return self

    @property
    def sigmas(self) -> tuple[float, float, float]:
        across = self.all + self.other
        return self.all + self.along, across + self.cross, across + self.radial


class VelocitySigma(PositionSigma):
    """One speed for all directions, or along and other, or along, cross and radial."""

    all: v.SpeedSigma = 0.0
    along: v.SpeedSigma = 0.0
    other: v.SpeedSigma = 0.0
    cross: v.SpeedSigma = 0.0
    radial: v.SpeedSigma = 0.0


class Directed(Dimension):
    """A sigma that the model has as three: along the track, across it, and radial."""

    def to_model(self, typed: Any, wave: Wave) -> Any:
        return typed.sigmas

    def write_typed(self, typed: Any, wave: Wave) -> Any:
        given = typed.given("along", "other", "cross", "radial")
        parts = {key: exact(getattr(typed, key), self.unit) for key in given}
        return parts or exact(typed.all, self.unit)


PositionSigmas = Annotated[PositionSigma, Directed(LENGTH.kind, LENGTH.unit, LENGTH.in_words)]
VelocitySigmas = Annotated[VelocitySigma, Directed(SPEED.kind, SPEED.unit)]
