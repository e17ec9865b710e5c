"""What a scenario asks for: maps, requirements, and the grid they are taken on."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from tdoamap import wording
from tdoamap.scenario.area.grid import Range
from tdoamap.scenario.parts.measure import Measure

if TYPE_CHECKING:
    import shapely


class Unit(NamedTuple):
    """What a figure's numbers count, and its size in SI units."""

    name: str
    size: float
    custom: bool = False


@dataclass(frozen=True)
class MapSpec:
    """An entry of `maps`: what to show, and any title, unit and levels typed for it."""

    name: str
    measure: Measure
    title: str = ""
    unit: Unit | None = None
    levels: tuple[float, ...] = ()
    ellipses: bool = False

    def show(self, value: float) -> str:
        """A value for people to read, in the map's unit if that is the user's own."""
        if self.unit and self.unit.custom and not math.isnan(value):
            return f"{wording.number(value / self.unit.size)} {self.unit.name}"
        return self.measure.show(value)


@dataclass(frozen=True)
class Requirement:
    """A limit that a measure must meet over a `share` of a region's area.

    `region` is a box, polygons, a point, or None for the scenario's grid.
    """

    name: str
    measure: Measure
    limit: float
    is_max: bool
    share: float
    region: "tuple[Range, Range] | shapely.Geometry | None"
    region_name: str


class GridSpec(NamedTuple):
    """The parts of the grid that were typed."""

    lat: Range | None = None
    lon: Range | None = None
    step_deg: float | None = None
