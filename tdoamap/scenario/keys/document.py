"""The keys of a scenario file. Each section checks what it can check alone."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from tdoamap.accuracy.earth import EARTHS
from tdoamap.reading.values import units
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.figure import Figure
from tdoamap.scenario.keys.orbit import Orbit
from tdoamap.scenario.keys.region import Grid as Grid
from tdoamap.scenario.keys.region import Region
from tdoamap.scenario.keys.state import Position, PositionSigma, Velocity, VelocitySigma
from tdoamap.scenario.keys.system import (
    Ionosphere,
    Link,
    Measures,
    Reference,
    Relay,
    Signal,
    Troposphere,
)
from tdoamap.scenario.keys.terrain import Refraction, Terrain
from tdoamap.scenario.keys.values import Section
from tdoamap.wording import quoted

PROJECTIONS = ("plate-carree", "orthographic", "robinson", "mercator", "north-polar", "south-polar")
_SOURCES = ("position", "orbit", "table")
TABLE_HEIGHTS = ("alt", "agl")
PLACES = (*_SOURCES, *TABLE_HEIGHTS)
"""The keys that say where an entry's receivers are. Its members share all the others."""
_ESTIMATORS = ("least-squares", "optimal")
_STYLES = ("filled", "lines")
Earth = Annotated[str, v.choice(*EARTHS), v.listed(*EARTHS)]
Estimator = Annotated[str, v.choice(*_ESTIMATORS), v.listed(*_ESTIMATORS)]
Projection = Annotated[str, v.choice(*PROJECTIONS), v.listed(*PROJECTIONS)]
Style = Annotated[str, v.choice(*_STYLES), v.listed(*_STYLES)]


class Entry(Section):
    """One satellite, or several: a table, a match or a Walker pattern."""

    name: v.Text = ""
    position: Position | None = None
    orbit: Orbit | None = None
    table: v.FileName = Field("", description="A file with the columns name,lat,lon,alt_m.")
    alt: v.Altitude = Field(0.0, description="Of the table's rows that have no height.")
    agl: v.Clearance = Field(0.0, description="In place of alt: their height above the ground.")
    velocity: Velocity | None = None
    position_sigma: PositionSigma | None = None
    clock_sigma: v.Delay = Field(0.0, description="Timing error common to this satellite's pairs.")
    velocity_sigma: VelocitySigma | None = None
    arrival_sigma: v.Delay = Field(0.0, description="Timing error that is new in each reception.")
    oscillator_sigma: v.FrequencySigma = Field(units.Amount(0), description="A lasting error.")
    angle_sigma: v.AngleSigma = Field(0.0, description="Of a direction, on each of two axes.")
    bearing_sigma: v.AngleSigma = Field(0.0, description="Of an azimuth alone.")
    snr: v.Decibels = Field(0.0, description="In the signal's bandwidth.")
    g_over_t: v.Merit = Field(0.0, description="With the signal's eirp, in place of snr.")
    optional: v.Flag = Field(False, description="A candidate for optimize --choose.")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        self.one_of(*_SOURCES)
        for rivals in (("snr", "g_over_t"), ("angle_sigma", "bearing_sigma"), TABLE_HEIGHTS):
            if self.given(*rivals):
                self.one_of(*rivals)
        if (heights := self.given(*TABLE_HEIGHTS)) and not self.table:
            remedy = "remove it" if self.orbit else f"give it as position.{heights[0]}"
            raise ValueError(f"{heights[0]} here is for the rows of a table; {remedy}")
        if self.orbit and self.velocity:
            raise ValueError("an orbit has its own velocity; remove velocity")
        if self.name and self.is_group and not (self.orbit and self.orbit.walker):
            raise ValueError("a table or a match names its own members; remove name")
        return self

    @property
    def is_group(self) -> bool:
        """Whether it expands to members, each with its own name."""
        return bool(self.table or (self.orbit and (self.orbit.match or self.orbit.walker)))


class Times(Section):
    """One time, or a span: start, step, and duration or stop."""

    shorthand: ClassVar[str] = "start"
    start: v.Time
    duration: v.Duration = 0.0
    stop: v.Time = 0.0
    step: v.Duration = 0.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.given("duration", "stop", "step"):
            self.all_of("start", self.one_of("duration", "stop"), "step")
            if self.given("stop") and self.stop < self.start:
                raise ValueError("stop must be after start, or equal to it for one step")
        return self


class Unit(Section):
    """A unit such as km, or one of your own: {name: σ, equals: 1 km}."""

    shorthand: ClassVar[str] = "name"
    name: v.Text
    equals: v.Level | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.size.value <= 0:
            raise ValueError("equals must be above zero")
        return self

    @property
    def size(self) -> units.Amount:
        try:
            return self.equals or units.unit(self.name)
        except LookupError:
            raise ValueError(
                f"{quoted(self.name)} is not a known unit; define it as {{name: …, equals: 1 km}}"
            ) from None


class Measured(Section):
    quantity: v.QuantityName
    name: v.Text = ""
    statistic: v.Statistic | None = Field(None, description="What to take over a span of time.")
    threshold: v.Level | None = Field(None, description="What availability and max_gap count.")


class Map(Measured):
    """A quantity's name, or a map with its own name, title, unit and levels."""

    shorthand: ClassVar[str] = "quantity"
    title: v.Text = ""
    unit: Unit | None = None
    levels: list[v.Level] = Field([], max_length=40)
    ellipses: v.Flag = Field(False, description="Overlay a lattice of error ellipses.")


class Requirement(Measured):
    """A limit that a quantity must keep over a share of a region."""

    max: v.Level | None = None
    min: v.Level | None = None
    region: Region | None = None
    share: v.Share = 1.0

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        self.one_of("max", "min")
        return self


class Document(Section):
    """A tdoamap scenario."""

    name: v.Text = ""
    parameters: dict[str, v.Verbatim] = Field({}, description="Values to use as $name or -$name.")
    earth: Earth = "wgs84"
    satellites: list[Entry] = Field(min_length=1)
    encoding: v.Encoding | None = Field(None, description="Of the tables, such as cp1251.")
    time: Times | None = None
    timing_sigma: v.Delay = Field(0.0, description="Timing error of each pair: a length or a time.")
    frequency_sigma: v.FrequencySigma | None = Field(
        None, description="Of each pair; turns FDOA on."
    )
    carrier: v.Frequency | None = Field(None, description="The emitter's frequency.")
    measure: Measures = Field([], min_length=1)
    signal: Signal | None = None
    references: list[Reference] = Field([], max_length=20)
    relay: Relay | None = None
    troposphere: Troposphere | None = None
    ionosphere: Ionosphere | None = None
    solve_height: v.Flag = Field(False, description="Whether the height is a third unknown.")
    link: Link | None = Field(None, description="Gives locate and simulate flight time.")
    failures: v.Failures = Field(0, description="1 assumes the worst loss of one receiver.")
    estimator: Estimator | None = None
    emitter_altitude: v.Altitude = Field(0.0, description="The emitter's assumed height.")
    emitter_agl: v.Clearance = Field(0.0, description="Its height above the ground instead.")
    height_offset: v.Length = Field(0.0, description="How far the true height may be from it.")
    linearity_tolerance: v.Extent | None = Field(None, description="The error allowed to one step.")
    region_diameter: v.Extent | None = Field(None, description="The size of the searched region.")
    horizon: v.Flag = Field(True, description="Whether the Earth hides satellites.")
    min_elevation: v.Elevation | None = Field(None, description="An elevation mask, in degrees.")
    terrain: Terrain = Field([], description="Elevation files, or the height of level ground.")
    geoid_height: v.Geoid = Field(0.0, description="Of sea level above the ellipsoid, for terrain.")
    refraction: Refraction = Field(
        1.0, description="The factor on the Earth's radius, such as 4/3."
    )
    origin: Position | None = Field(None, description="Where east, north and up start.")
    grid: Grid | None = None
    maps: list[Map] = Field([], min_length=1, max_length=200)
    projection: Projection = "plate-carree"
    style: Style = "filled"
    figure: Figure | None = None
    requirements: list[Requirement] = Field([], max_length=1000)
