"""The keys of a scenario file. Each section checks what it can check alone."""

from collections.abc import Collection
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from tdoamap.accuracy.earth import EARTHS
from tdoamap.reading.tables.places import checked_altitude_m
from tdoamap.reading.values import units
from tdoamap.scenario.keys import dimensions as d
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.antennas import BeamKeys
from tdoamap.scenario.keys.declaration import Needs, declare, keys_of, typed_keys
from tdoamap.scenario.keys.figure import FigureKeys
from tdoamap.scenario.keys.looks import Correlation, LookKeys
from tdoamap.scenario.keys.orbit import OrbitKeys
from tdoamap.scenario.keys.region import GridKeys, RegionKeys
from tdoamap.scenario.keys.state import Position, PositionSigmas, Velocity, VelocitySigmas
from tdoamap.scenario.keys.system import (
    MEASURES,
    Ionosphere,
    Link,
    Measures,
    MediumKeys,
    ReferenceKeys,
    RelayKeys,
    SignalKeys,
    Troposphere,
)
from tdoamap.scenario.keys.terrain import Refraction, Terrain
from tdoamap.scenario.keys.values import Section
from tdoamap.wording import quoted

PROJECTIONS = ("plate-carree", "orthographic", "robinson", "mercator", "north-polar", "south-polar")
MAP_LIMIT = 200
_SOURCES = ("position", "orbit", "table")
TABLE_HEIGHTS = ("alt", "agl")
PLACES = (*_SOURCES, *TABLE_HEIGHTS)
"""The keys that say where an entry's receivers are. Its members share all the others."""
EMITTER_HEIGHTS = ("emitter_altitude", "emitter_agl", "emitter_up")
_ESTIMATORS = ("least-squares", "optimal")
_STYLES = ("filled", "lines")
Earth = Annotated[str, v.choice(*EARTHS), v.listed(*EARTHS)]
Estimator = Annotated[str, v.choice(*_ESTIMATORS), v.listed(*_ESTIMATORS)]
Projection = Annotated[str, v.choice(*PROJECTIONS), v.listed(*PROJECTIONS)]
Style = Annotated[str, v.choice(*_STYLES), v.listed(*_STYLES)]
_NEEDS_SIGNAL = Needs("signal", "needs signal: {bandwidth, duration}; add it")


class Entry(Section):
    """One satellite, or several: a table, a match or a Walker pattern."""

    name: v.Text = ""
    position: Position | None = None
    orbit: OrbitKeys | None = None
    table: v.FileName = Field("", description="A file with the columns name,lat,lon,alt_m.")
    alt: v.Altitude = Field(0.0, description="Of the table's rows that have no height.")
    agl: v.Clearance = Field(0.0, description="In place of alt: their height above the ground.")
    velocity: Velocity | None = None
    # What is made by `declare` becomes a trait of each of the entry's receivers.
    position_sigma: PositionSigmas | None = declare(None, caption="Position error {}", slider=True)
    clock_sigma: v.Delay = declare(
        units.Amount(0),
        "Timing error common to this satellite's pairs.",
        caption="Clock error {}",
        slider=True,
        omit_zero=True,
    )
    velocity_sigma: VelocitySigmas | None = declare(
        None, caption="Velocity error {}", slider=True, omit_zero=True
    )
    arrival_sigma: v.Delay = declare(
        units.Amount(0),
        "Timing error that is new in each reception.",
        caption="Arrival error {}",
        slider=True,
        omit_zero=True,
    )
    oscillator_sigma: v.FrequencySigma = declare(
        units.Amount(0),
        "A lasting error.",
        caption="Oscillator error {}",
        slider=True,
        omit_zero=True,
    )
    angle_sigma: v.AngleSigma = declare(
        0.0,
        "Of a direction, on each of two axes.",
        caption="Direction error {}",
        slider=True,
        turns_on="aoa",
    )
    bearing_sigma: v.AngleSigma = declare(
        0.0,
        "Of an azimuth alone.",
        caption="Bearing error {}",
        slider=True,
        turns_on="aoa",
        excludes="angle_sigma",
    )
    snr: v.Decibels = declare(
        0.0, "In the signal's bandwidth.", caption="SNR {}", needs=(_NEEDS_SIGNAL,)
    )
    g_over_t: v.Merit = declare(
        0.0,
        "With the signal's eirp, in place of snr.",
        caption="G/T {}",
        needs=(_NEEDS_SIGNAL, Needs("signal.eirp", "needs the signal's eirp; add it, or give snr")),
        excludes="snr",
    )
    optional: v.Flag = Field(False, description="A candidate for optimize --choose.")
    foa_sigma: v.FrequencySigma = declare(
        units.Amount(0),
        "Frequency error that is new in each reception; turns FDOA on.",
        caption="Arrival frequency error {}",
        slider=True,
        turns_on="fdoa",
    )
    beam: BeamKeys | None = None
    footprint: RegionKeys | None = Field(None, description="It hears nothing from outside this.")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        self.one_of(*_SOURCES)
        rivals = [(key.excludes, key.name) for key, _ in typed_keys(self) if key.excludes]
        for pair in (*reversed(rivals), TABLE_HEIGHTS):
            if self.given(*pair):
                self.one_of(*pair)
        if (heights := self.given(*TABLE_HEIGHTS)) and not self.table:
            remedy = "remove it" if self.orbit else f"give it as position.{heights[0]}"
            raise ValueError(f"{heights[0]} here is for the rows of a table; {remedy}")
        if self.footprint and self.footprint.is_place:
            raise ValueError("footprint is one place; give a box, a country or a file of polygons")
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


class UnitKeys(Section):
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


def _spelled_height(text: str) -> tuple[str, float]:
    """A height as it was typed, for names, and in metres."""
    return " ".join(text.split()), checked_altitude_m(units.amount(text, "length").value)


_Height = Annotated[
    tuple[str, float],
    v.scalar(_spelled_height),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"const": 0}]}),
]
Heights = Annotated[
    list[_Height],
    Field(min_length=1, max_length=50),
    BeforeValidator(
        lambda typed: typed if isinstance(typed, list) else [typed],
        json_schema_input_type=_Height | list[_Height],
    ),
]


class Measured(Section):
    quantity: v.QuantityName
    name: v.Text = ""
    statistic: v.Statistic | None = Field(None, description="What to take over a span of time.")
    threshold: v.Level | None = Field(None, description="What availability and max_gap count.")
    emitter_altitude: Heights = Field([], description="Its own height, or a list for one each.")
    emitter_agl: Heights = Field([], description="The same, above the ground.")
    emitter_up: Heights = Field([], description="The same, above the origin.")

    @model_validator(mode="after")
    def _one_datum(self) -> Self:
        if self.given(*EMITTER_HEIGHTS):
            self.one_of(*EMITTER_HEIGHTS)
        return self


class Map(Measured):
    """A quantity's name, or a map with its own name, title, unit and levels."""

    shorthand: ClassVar[str] = "quantity"
    title: v.Text = ""
    unit: UnitKeys | None = None
    levels: list[v.Level] = Field([], max_length=40)
    ellipses: v.Flag = Field(False, description="Overlay a lattice of error ellipses.")


class RequirementKeys(Measured):
    """A limit that a quantity must keep over a share of a region."""

    max: v.Level | None = None
    min: v.Level | None = None
    region: RegionKeys | None = None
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
    timing_sigma: v.Delay = declare(
        units.Amount(0),
        "Timing error of each pair: a length or a time.",
        into="timing_sigma_m",
        caption="Timing error {} per pair",
        slider=True,
    )
    frequency_sigma: v.FrequencySigma | None = declare(
        None,
        "Of each pair; turns FDOA on.",
        into="frequency_sigma_m_s",
        caption="Frequency error {} per pair",
        slider=True,
        turns_on="fdoa",
    )
    carrier: v.Frequency | None = declare(None, "The emitter's frequency.", into="carrier_hz")
    measure: Measures = Field([], min_length=1)
    signal: SignalKeys | None = declare(
        None,
        into="signal",
        needs=(
            Needs(
                "carrier",
                "with {}, its noise depends on the frequency; add carrier",
                measuring="fdoa",
                unless="signal.eirp",
            ),
        ),
        implies_optimal=True,
    )
    references: list[ReferenceKeys] = declare(
        [], max_length=20, into="references", implies_optimal=True, omit_zero=True
    )
    relay: RelayKeys | None = declare(
        None,
        into="relay",
        needs=(
            Needs(
                "relay.carrier",
                "with {} it needs the downlink's frequency; add its carrier",
                measuring="fdoa",
            ),
        ),
    )
    troposphere: Troposphere | None = declare(None)
    ionosphere: Ionosphere | None = declare(
        None, needs=(Needs("carrier", "its delay depends on the frequency; add carrier"),)
    )
    solve_height: v.Flag = Field(False, description="Whether the height is a third unknown.")
    link: Link | None = declare(None, "Gives locate and simulate flight time.", into="link")
    failures: v.Failures = declare(
        0, "1 assumes the worst loss of one receiver.", into="failures", omit_zero=True
    )
    estimator: Estimator | None = None
    emitter_altitude: v.Altitude = Field(0.0, description="The emitter's assumed height.")
    emitter_agl: v.Clearance = declare(
        0.0, "Its height above the ground instead.", excludes="emitter_altitude"
    )
    emitter_up: v.Altitude = Field(0.0, description="Its height above the origin instead.")
    height_offset: Annotated[v.Length, d.OFFSET] = declare(
        0.0,
        "How far the true height may be from it.",
        into="height_offset_m",
        caption="Height unknown by {}",
        part="height",
        slider=True,
    )
    linearity_tolerance: v.Extent | None = declare(
        None,
        "The error allowed to one step.",
        into="linearity_tolerance_m",
        caption="Linearisation error allowed: {}",
        part="linearity",
    )
    region_diameter: v.Extent | None = Field(None, description="The size of the searched region.")
    horizon: v.Flag = declare(True, "Whether the Earth hides satellites.", into="horizon")
    min_elevation: v.Elevation | None = declare(
        None, "An elevation mask, in degrees.", into="min_elevation_deg"
    )
    terrain: Terrain = Field([], description="Elevation files, or the height of level ground.")
    geoid_height: v.Geoid = Field(0.0, description="Of sea level above the ellipsoid, for terrain.")
    refraction: Refraction = Field(
        1.0, description="The factor on the Earth's radius, such as 4/3."
    )
    origin: Position | None = Field(None, description="Where east, north and up start.")
    grid: GridKeys | None = None
    maps: list[Map] = Field([], min_length=1, max_length=MAP_LIMIT)
    projection: Projection = "plate-carree"
    style: Style = "filled"
    figure: FigureKeys | None = None
    requirements: list[RequirementKeys] = Field([], max_length=1000)
    looks: LookKeys | None = declare(None, into="looks", implies_optimal=True, omit_default=True)
    correlation_time: Correlation | None = declare(
        None,
        "One duration for the orbits' errors and the atmosphere's (1 h), or one for each key.",
        into="correlation_s",
        slider=True,
        omit_default=True,
    )
    drift_sigma: v.DriftSigma = declare(
        0.0,
        "With doppler: of the steady drift of the emitter's frequency.",
        into="drift_sigma_m_s2",
        caption="Frequency drift unknown by {}",
        part="frequency",
        slider=True,
        needs=(Needs("carrier", "in hertz it needs carrier; add it", measuring="doppler"),),
        omit_zero=True,
    )
    emitter_speed: v.SpeedSigma | None = declare(
        None,
        "Its RMS speed over the ground, in an unknown direction; 0 if it is at rest.",
        into="emitter_speed_m_s",
        slider=True,
    )
    medium: MediumKeys | None = declare(
        None, "For sound: times become lengths at its speed.", into="medium", omit_default=True
    )


def turning_on(measure: str) -> list[str]:
    """The keys, of the system and then of a receiver, that turn on `fdoa` or `aoa`."""
    declared = (*keys_of(Document).values(), *keys_of(Entry).values())
    return [key.name for key in declared if key.turns_on == measure]


def usual_measure(given: Collection[str]) -> list[str]:
    """What a scenario with these keys measures, if it has no `measure`."""
    return [m for m in MEASURES if m == "tdoa" or any(key in given for key in turning_on(m))]
