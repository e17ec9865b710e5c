"""The keys of a receiver's beam and of the emitter's dish."""

from typing import Self

from pydantic import Field, model_validator

from tdoamap.accuracy.antennas import Dish
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.declaration import REQUIRED, declare
from tdoamap.scenario.keys.values import Section


class BeamKeys(Section):
    """A receiver's antenna: aimed at a place, or a sector at an azimuth, or straight down."""

    width: v.BeamWidth = Field(description="The full angle between the half-power points.")
    lat: v.Latitude = 0.0
    lon: v.Longitude = 0.0
    azimuth: v.Angle = Field(0.0, description="Of a sector's middle, clockwise from north.")
    east: v.Length = Field(0.0, description="With north, in place of lat and lon.")
    north: v.Length = 0.0

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if aim := self.given("lat", "lon"):
            self.one_of(aim[0], "azimuth")
            self.all_of("lat", "lon")
        if local := self.given("east", "north"):
            self.one_of(local[0], *aim[:1], "azimuth")
            self.all_of("east", "north")
        return self


class DishKeys(Section):
    """The emitter's antenna. The signal's eirp and each snr are then as on its axis."""

    builds = Dish
    diameter: v.Extent = declare(REQUIRED, into="diameter_m")
    toward: v.Text = declare(REQUIRED, "The receiver at which it points.", into="toward")
