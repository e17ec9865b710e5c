"""What a scenario asks for: maps, requirements, and the grid they are taken on."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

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
    """The parts of the grid that were typed, as `Grid` takes them.

    `in_metres` has those of its keys that were lengths, as the resolved scenario writes them.
    """

    lat: Range | None = None
    lon: Range | None = None
    step_deg: float | None = None
    aspect: float = 1.0
    in_metres: dict[str, Any] | None = None

    def written(self) -> dict[str, Any]:
        """Its keys in the resolved scenario."""
        keys, lon = dict(self.in_metres or {}), self.lon
        if lon and lon[1] > 360:
            lon = round(lon[0] - 360, 10), round(lon[1] - 360, 10)
        ranges = {} if "east" in keys else {"lat": self.lat, "lon": lon}
        degrees: dict[str, Any] = {key: list(ends) for key, ends in ranges.items() if ends}
        return degrees | ({"step": self.step_deg} if self.step_deg else {}) | keys
