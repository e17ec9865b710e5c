"""All that the page may ask. It sends numbers and the names of controls, never a key or a text."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from tdoamap.accuracy.arrays import Array
from tdoamap.scenario.area.boxes import Box

BYTE_LIMIT = 1_000_000
CELL_LIMIT = 2_000_000
Lane = Literal["drag", "place", "slow"]
"""The threads that answer a request. None waits for work in another lane."""
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-720, le=720)]
Azimuth = Annotated[float, Field(ge=0, le=360)]
Pixels = Annotated[int, Field(ge=2, le=8192)]


class Refused(Exception):
    """A request for something that the page does not offer."""


class Abandoned(Exception):
    """Nobody waits for the answer any more."""


class StrictModel(BaseModel):
    """A part of a request, in which unknown keys and values of the wrong type are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Changes(StrictModel):
    """What the user has changed on the page.

    `moved` names markers and the aims of beams, `turned` names sectors, `off` names markers, and
    `values` names sliders. `step` is the time slider's step of the span.
    """

    moved: dict[str, tuple[Latitude, Longitude]] = {}
    turned: dict[str, Azimuth] = {}
    off: frozenset[str] = frozenset()
    values: dict[str, float] = {}
    step: int = Field(default=0, ge=0)


class ViewRequest(StrictModel):
    """A box of degrees, and the most pixels wanted across and down it."""

    south: Latitude
    north: Latitude
    west: Longitude
    east: Longitude
    width: Pixels
    height: Pixels

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if min(self.north - self.south, self.east - self.west) < 1e-9:
            raise ValueError("north and east must be beyond south and west")
        if self.width * self.height > CELL_LIMIT:
            raise ValueError(f"past the limit of {CELL_LIMIT:,} cells")
        return self

    @property
    def box(self) -> Box:
        return (self.south, self.north), (self.west, self.east)

    def centres(self, cells: float) -> tuple[Array, Array]:
        """The centres of about `cells` cells: a column of latitudes and a row of longitudes.

        The first latitude is the northernmost.
        """
        shrink = min((cells / (self.width * self.height)) ** 0.5, 1)
        down, across = (max(round(side * shrink), 2) for side in (self.height, self.width))
        lat_deg = self.north - (np.arange(down) + 0.5) / down * (self.north - self.south)
        lon_deg = self.west + (np.arange(across) + 0.5) / across * (self.east - self.west)
        return lat_deg[:, None], lon_deg[None, :]


class PageRequest(StrictModel):
    """What every request holds: the changes, and the `version` of the file that they are to."""

    version: int
    changes: Changes = Changes()

    @property
    def lane(self) -> Lane:
        return "drag"


class ColourBasis(StrictModel):
    """The design and the view for which levels are chosen. No view means the opening one."""

    changes: Changes = Changes()
    view: ViewRequest | None = None


class FrameRequest(PageRequest):
    """A request for the picture of one map in a view."""

    map: str
    view: ViewRequest
    detail: Literal["quick", "sharp", "finer", "finest"] = "sharp"
    fitted: ColourBasis = ColourBasis()

    @property
    def lane(self) -> Lane:
        return "drag" if self.detail == "quick" else "slow"


class BackdropRequest(PageRequest):
    """A request for a view's coasts, borders, towns, regions and hills."""

    view: ViewRequest


class PlaceRequest(PageRequest):
    """A request for the value at one place."""

    map: str
    lat: Latitude
    lon: Longitude

    @property
    def lane(self) -> Lane:
        return "place"


class BudgetRequest(PlaceRequest):
    """A request for a place's details. The `search` for a false fix is too slow for a drag."""

    search: bool = True


class VerdictsRequest(PageRequest):
    """A request to judge the requirements, on a coarse sample or on that of `assess`."""

    sample: Literal["coarse", "full"] = "full"

    @property
    def lane(self) -> Lane:
        return "slow"
