"""`emitter_up`, and the heights that maps and requirements have of their own."""

from collections.abc import Iterable
from dataclasses import replace

from tdoamap.reading.tables.places import checked_altitude_m
from tdoamap.scenario.building.positions import Survey
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.parts.height import Height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec, Requirement
from tdoamap.scenario.scenario import Scenario

_DATUMS = dict(zip(keys.EMITTER_HEIGHTS, ("", "agl", "up"), strict=True))


def _above_m(key: str, typed_m: float, survey: Survey) -> float:
    """A typed height, counted from the ground if it is `emitter_agl`, or else the ellipsoid."""
    if key == "emitter_agl":
        if typed_m < 0:
            raise ValueError("emitter_agl must not be negative")
        return typed_m
    if key == "emitter_up":
        if not survey.origin:
            raise ValueError("emitter_up needs a place to start; add origin: {lat, lon, alt}")
        typed_m = checked_altitude_m(survey.origin[2] + typed_m)
    ground = survey.terrain
    if ground and not ground.relief and typed_m < ground.level_m and not survey.in_medium:
        raise ValueError(
            f"{key} is under the ground, which is at {ground.level_m:g} m; give emitter_agl instead"
        )
    return typed_m


def with_up_as_altitude(
    document: keys.Document, survey: Survey, problems: Problems
) -> keys.Document:
    """The document with the `emitter_altitude` that its `emitter_up` stands for."""
    if document.given("emitter_up"):
        with problems.at("emitter_up"):
            altitude_m = _above_m(
                document.one_of(*keys.EMITTER_HEIGHTS), document.emitter_up, survey
            )
            return document.model_copy(update={"emitter_altitude": altitude_m})
    return document


def _heights(typed: keys.Measured, survey: Survey) -> list[Height]:
    heights: list[Height] = []
    for key in typed.given(*keys.EMITTER_HEIGHTS):
        on_ground = key == "emitter_agl" and bool(survey.terrain)
        for text, typed_m in getattr(typed, key):
            height = Height(_above_m(key, typed_m, survey), on_ground, text, _DATUMS[key])
            if height in heights:
                raise ValueError(f"{key} has the height {text} twice; remove one")
            heights.append(height)
    return heights


def maps_at(spec: MapSpec, typed: keys.Map, survey: Survey) -> list[MapSpec]:
    """A map for each of an entry's heights. A name or title typed for a single one is kept."""
    heights = _heights(typed, survey)
    several = len(heights) > 1
    return [
        replace(
            spec,
            name=spec.name + each.suffix * (several or not typed.name),
            measure=spec.measure._replace(height=each),
            title=spec.title and spec.title + f" at {each.words}" * several,
        )
        for each in heights
    ] or [spec]


def requirements_at(
    wanted: Requirement, typed: keys.RequirementKeys, survey: Survey
) -> list[Requirement]:
    """A requirement for each of an entry's heights. A name typed for a single one is kept."""
    heights = _heights(typed, survey)
    return [
        replace(
            wanted,
            name=wanted.name + f" at {each.words}" * (len(heights) > 1 or not typed.name),
            measure=wanted.measure._replace(height=each),
        )
        for each in heights
    ] or [wanted]


def at_height(scenario: Scenario, measure: Measure) -> Scenario:
    """The scenario with its emitter at a measure's height, if that has its own."""
    if not (height := measure.height):
        return scenario
    up = (height.typed,) if height.datum == "up" else ()
    spellings = scenario.spellings | {height.key: (height.typed,), "emitter_up": up}
    return replace(scenario, model=height.applied_to(scenario.model), spellings=spellings)


def at_highest(scenario: Scenario, measures: Iterable[Measure]) -> Scenario:
    """The scenario at the greatest of these measures' heights, from which most is in view."""
    raised = (at_height(scenario, each) for each in measures)
    return max(raised, key=lambda each: each.model.altitudes_m[1], default=scenario)
