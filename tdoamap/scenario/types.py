"""A validated scenario, in SI units."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.errors import sources_of
from tdoamap.accuracy.errors.source import Source
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.quantities import CRITICAL, PARTS, QUANTITIES, Kind
from tdoamap.accuracy.terrain.ground import box_of
from tdoamap.orbits.fleet import Fixed, Fleet, Satellite
from tdoamap.scenario.grid import Range

if TYPE_CHECKING:
    import shapely

    from tdoamap.scenario.loading import Recipe

SPACE_M = 100e3
"""The height under which a fixed receiver is not called a satellite."""


@dataclass(frozen=True)
class Span:
    """Times from start to stop, both included; one instant if they are equal."""

    start_s: float
    stop_s: float
    step_s: float = 1.0

    @property
    def count(self) -> int:
        return math.ceil((self.stop_s - self.start_s) / self.step_s - 1e-5) + 1

    @property
    def times_s(self) -> Array:
        return np.asarray(
            np.minimum(self.start_s + self.step_s * np.arange(self.count), self.stop_s)
        )

    def sample(self, most: int) -> Array:
        """At most so many of the times, spread over the whole span."""
        steps = np.linspace(0, self.count - 1, min(most, self.count)).round().astype(int)
        return self.times_s.take(steps)

    def __str__(self) -> str:
        if self.count == 1:
            return f"{wording.clock(self.start_s)} UTC"
        return (
            f"{wording.duration(self.stop_s - self.start_s)} from {wording.clock(self.start_s)} UTC"
            f", every {wording.duration(self.step_s)}"
        )


class Measure(NamedTuple):
    """A quantity at one instant, or a statistic of it over the span.

    `receivers` are the names for which the codes of `critical` stand: see `Scenario.measure`.
    """

    quantity: str
    statistic: str | None = None
    threshold: float | None = None
    receivers: tuple[str, ...] = ()

    @property
    def classes(self) -> tuple[str, ...]:
        """The names of a category's codes."""
        return self.receivers if self.quantity == CRITICAL else PARTS

    @property
    def name(self) -> str:
        return f"{self.quantity}_{self.statistic}" if self.statistic else self.quantity

    @property
    def counts_steps(self) -> bool:
        return self.statistic in ("availability", "max_gap")

    @property
    def kind(self) -> Kind:
        if self.counts_steps:
            return "share" if self.statistic == "availability" else "duration"
        return QUANTITIES[self.quantity].kind

    @property
    def better(self) -> int:
        return {"share": 1, "duration": -1}.get(self.kind, QUANTITIES[self.quantity].better)

    @property
    def unit(self) -> str:
        """The unit of machine-readable output, as CF writes it."""
        return {"length": "m", "angle": "degree", "duration": "s"}.get(self.kind, "1")

    @property
    def title(self) -> str:
        quantity = QUANTITIES[self.quantity]
        if not self.counts_steps:
            words = {"min": "least", "max": "largest", "mode": "most frequent", None: ""}
            word = words.get(self.statistic, self.statistic)
            return f"{quantity.title}, {word} over time" if word else quantity.title
        what = "a fix"
        if self.threshold is not None:
            sign = "≥" if quantity.better > 0 else "≤"
            what += f" with {self.quantity} {sign} {Measure(self.quantity).show(self.threshold)}"
        return f"Availability of {what}" if self.kind == "share" else f"Longest wait for {what}"

    def show(self, value: float) -> str:
        """A value for people to read."""
        if math.isnan(value):
            return "no fix"
        if self.kind == "category":
            return self.classes[int(value)]
        if self.kind == "angle":
            return f"{wording.number(value)}°"
        writers = {"length": wording.length, "share": wording.percent, "duration": wording.duration}
        return writers.get(self.kind, wording.number)(value)

    def plain(self, value: float) -> float | str | None:
        """A value for JSON or CSV."""
        if math.isnan(value):
            return None
        if self.kind == "category":
            return self.show(value)
        return int(value) if self.kind == "count" and value % 1 == 0 else float(value)


class Unit(NamedTuple):
    """What a figure's numbers count, and its size in SI units."""

    name: str
    size: float
    custom: bool = False


@dataclass(frozen=True)
class MapSpec:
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
    """`region` is a box, polygons, a point, or None for the scenario's grid."""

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


class Overlay(NamedTuple):
    """A user's shapes: their name in a legend, and the text of their file."""

    name: str
    geojson: str


@dataclass(frozen=True)
class Figure:
    """How figures look. What is None or empty follows from the width, or from what is drawn."""

    width_pt: float = 540.0
    dpi: float | None = None
    font_size_pt: float | None = None
    colormap: str = ""
    title: bool = True
    borders: bool = True
    places: bool = True
    overlays: tuple[Overlay, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Scenario:
    """`time` is None if none was typed and nothing moves. `entries` keeps the typed forms."""

    name: str
    source: str
    model: Model
    satellites: tuple[Satellite, ...] = field(repr=False)
    entries: tuple[dict[str, Any], ...] = field(repr=False)
    time: Span | None
    region_diameter_m: float | None
    grid: GridSpec
    projection: str
    style: str
    maps: tuple[MapSpec, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    parameters: dict[str, str] = field(default_factory=dict)
    figure: Figure = Figure()
    spellings: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False, compare=False)
    changes: tuple[str, ...] = field(default=(), compare=False)

    def limits(self, measure: Measure) -> tuple[float, ...]:
        """Those that requirements set on this very measure."""
        return tuple(sorted({each.limit for each in self.requirements if each.measure == measure}))

    terrain_files: tuple[str, ...] = ()
    """As they were typed."""
    origin: tuple[float, float, float] | None = None
    recipe: "Recipe | None" = field(default=None, compare=False)
    """Kept only by the Python interface, whose callers may ask for a variant."""

    def __repr__(self) -> str:
        def listed(noun: str, names: list[str]) -> str:
            return f"{len(names):,} {noun}{'s' * (len(names) != 1)} ({wording.some(names, 4)})"

        parts = [
            listed(self.noun, [each.name for each in self.satellites]),
            " + ".join(self.model.measure).upper(),
            str(self.time or ""),
            listed("map", [each.name for each in self.maps]),
            f"changed: {wording.some(list(self.changes), 2)[:80]}" * bool(self.changes),
        ]
        name = wording.quoted(self.name) if self.name else self.source.strip("<>")
        return f"<Scenario {name}: {'; '.join(filter(None, parts))}>"

    @property
    def optional(self) -> tuple[str, ...]:
        """The names of the receivers that are candidates."""
        return tuple(entry["name"] for entry in self.entries if entry.get("optional"))

    def read_ground(self, lat_deg: Array, lon_deg: Array) -> None:
        """Read what these places need of an elevation model, so that it travels with the tasks."""
        if (ground := self.model.ground) and ground.relief:
            position_m = Fleet(self.satellites).at(self.span.sample(1)).position_m[..., 0]
            box, top_m = box_of(lat_deg, lon_deg), self.model.altitudes_m[1]
            ground.window(self.model.earth, position_m, box, top_m)

    @property
    def span(self) -> Span:
        return self.time or Span(0.0, 0.0)

    @property
    def measures(self) -> list[Measure]:
        """What each of the maps shows."""
        return [spec.measure for spec in self.maps]

    def measure(self, quantity: str, statistic: str | None = None) -> Measure:
        """One that can name its values, even if they are this scenario's receivers."""
        named = self.satellites if quantity == CRITICAL else ()
        return Measure(quantity, statistic, receivers=tuple(each.name for each in named))

    @property
    def over_time(self) -> bool:
        return self.span.count > 1

    @property
    def moving(self) -> bool:
        return any(each.orbit for each in self.satellites)

    @property
    def noun(self) -> str:
        """`receiver` if all are fixed near the ground, and otherwise `satellite`."""
        top_m = self.model.earth.radius_m + SPACE_M
        motions = (each.motion for each in self.satellites)
        low = all(isinstance(m, Fixed) and math.hypot(*m.position_m) < top_m for m in motions)
        return "receiver" if low else "satellite"

    @property
    def traits(self) -> set[str]:
        """Those that any receiver has."""
        return {key for each in self.satellites for key in each.traits}

    @property
    def sources(self) -> list[Source]:
        """The errors that are given, and that matter to what is measured."""
        return sources_of(self.model, self.traits)

    @property
    def inputs(self) -> set[str]:
        """Which of the inputs that quantities name are given."""
        model = self.model
        given = {
            "height": model.height_offset_m and not model.solve_height,
            "linearity": model.linearity_tolerance_m,
            "atmosphere": "tdoa" in model.measure and any(each.sigma for each in model.layers),
            "solve_height": model.solve_height,
            "failures": model.failures,
        }
        return {each.part for each in self.sources} | {key for key, value in given.items() if value}
