"""A validated scenario, in SI units."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tdoamap import wording
from tdoamap.accuracy.errors import atmosphere, sources_of
from tdoamap.accuracy.errors.source import Lasting, Source
from tdoamap.accuracy.errors.state import StateError
from tdoamap.accuracy.model import Model
from tdoamap.orbits.fleet import Fixed, Satellite
from tdoamap.quantities import CRITICAL
from tdoamap.scenario.area.diameter import region_diameter_m
from tdoamap.scenario.area.local_frame import LocalFrame
from tdoamap.scenario.parts.figure import Figure
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import GridSpec, MapSpec, Requirement
from tdoamap.scenario.parts.span import Span

SPACE_M = 100e3
"""The height under which a fixed receiver is not called a satellite."""
_STEPS_FOR_DIAMETER = 2000


@dataclass(frozen=True)
class Scenario:
    """The system, the times and the outputs that a file describes. `loading.py` makes one."""

    name: str
    source: str
    """What messages call it: the name of its file, or such as `<dict>`."""
    model: Model
    satellites: tuple[Satellite, ...] = field(repr=False)
    entries: tuple[dict[str, Any], ...] = field(repr=False)
    """For each receiver, its keys as the resolved scenario writes them, less any orbit."""
    time: Span | None
    """None if no time was typed and nothing moves."""
    typed_diameter_m: float | None
    """`region_diameter`, if that is given."""
    grid: GridSpec
    projection: str
    style: str
    maps: tuple[MapSpec, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    parameters: dict[str, str] = field(default_factory=dict)
    figure: Figure = field(default_factory=Figure)
    spellings: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False, compare=False)
    """The values under each key as they were typed, so that captions keep the user's units."""
    changes: tuple[str, ...] = field(default=(), compare=False)
    """Each `--set` that changes a result, as a caption words it."""
    terrain_files: tuple[str, ...] = ()
    """The names of the elevation files, as they were typed."""
    origin: tuple[float, float, float] | None = None
    """The latitude, longitude and altitude from which `east`, `north` and `up` count."""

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
        """The names of the receivers marked `optional`, among which `optimize` may choose."""
        return tuple(entry["name"] for entry in self.entries if entry.get("optional"))

    @cached_property
    def region_diameter_m(self) -> float | None:
        """The paper's d(G): as typed, or else that of the narrowest footprint or aimed beam."""
        if self.typed_diameter_m:
            return self.typed_diameter_m
        return region_diameter_m(self.model, self.satellites, self.span.sample(_STEPS_FOR_DIAMETER))

    @property
    def frame(self) -> LocalFrame | None:
        """The axes east, north and up, if there is an origin."""
        return LocalFrame(self.model.earth, *self.origin) if self.origin else None

    @property
    def span(self) -> Span:
        """The times to evaluate; a single instant if the scenario has no time."""
        return self.time or Span(0.0, 0.0)

    @property
    def measures(self) -> list[Measure]:
        """What each of the maps shows."""
        return [spec.measure for spec in self.maps]

    def measure(self, quantity: str, statistic: str | None = None) -> Measure:
        """A `Measure` of a quantity, with the receivers' names if those are its values."""
        named = self.satellites if quantity == CRITICAL else ()
        return Measure(quantity, statistic, receivers=tuple(each.name for each in named))

    def limits(self, measure: Measure) -> tuple[float, ...]:
        """The limits that the requirements set on a measure, in rising order."""
        return tuple(sorted({each.limit for each in self.requirements if each.measure == measure}))

    @property
    def over_time(self) -> bool:
        """Whether the span has more than one step."""
        return self.span.count > 1

    @property
    def moving(self) -> bool:
        """Whether any receiver has an orbit."""
        return any(each.orbit for each in self.satellites)

    @property
    def has_velocity(self) -> bool:
        """Whether any receiver has an orbit, or a typed velocity that is not zero."""
        motions = (each.motion for each in self.satellites)
        return any(not isinstance(m, Fixed) or any(m.velocity_m_s) for m in motions)

    @property
    def noun(self) -> str:
        """`receiver` if all are fixed near the ground, and otherwise `satellite`."""
        top_m = self.model.earth.radius_m + SPACE_M
        motions = (each.motion for each in self.satellites)
        low = all(isinstance(m, Fixed) and math.hypot(*m.position_m) < top_m for m in motions)
        return "receiver" if low else "satellite"

    @property
    def traits(self) -> set[str]:
        """The names of the traits, such as a sigma, that at least one receiver has."""
        return {key for each in self.satellites for key in each.traits}

    @property
    def sources(self) -> list[Source]:
        """The errors that are given, and that matter to what is measured."""
        return sources_of(self.model, self.traits)

    @property
    def lasting(self) -> dict[str, float]:
        """By key, the correlation time in seconds of each given error that it applies to.

        It does not apply to the position and velocity errors of fixed receivers.
        """
        model = self.model
        of_orbits = {key for each in self.satellites if each.orbit for key in each.traits}
        given = [
            each.key
            for each in self.sources
            if isinstance(each, Lasting)
            and (each.key in of_orbits or not isinstance(each, StateError))
        ]
        given += [each.key for each in atmosphere.uncertain(model)]
        return {
            key: time_s for key, time_s in model.correlation_s._asdict().items() if key in given
        }

    @property
    def inputs(self) -> set[str]:
        """Which of the inputs that quantities name are given."""
        model = self.model
        given = {
            "height": model.height_offset_m and not model.unknowns.has_height,
            "linearity": model.linearity_tolerance_m,
            "atmosphere": atmosphere.uncertain(model),
            "solve_height": model.unknowns.has_height,
            "failures": model.failures,
            "motion": model.emitter_speed_m_s,
            "frequency": model.drift_sigma_m_s2,
        }
        return {each.part for each in self.sources} | {key for key, value in given.items() if value}
