"""A parsed document → a `Scenario`, with every fault noted on the way."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from pydantic import ValidationError

from tdoamap.files import safe_name
from tdoamap.orbits.motion import default_time
from tdoamap.reading.text import tree
from tdoamap.scenario.area_of_interest import expect_ground
from tdoamap.scenario.building import heights, measures
from tdoamap.scenario.building.antennas import with_antennas
from tdoamap.scenario.building.grids import grid_spec
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.building.members import members
from tdoamap.scenario.building.positions import Survey, survey_of
from tdoamap.scenario.building.receivers import Files, Found, Sources
from tdoamap.scenario.building.system import model_of
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys import figure as figure_keys
from tdoamap.scenario.keys.problems import SET_LINE, Problems
from tdoamap.scenario.keys.region import GridKeys
from tdoamap.scenario.keys.values import Section
from tdoamap.scenario.parts.figure import Figure, Overlay
from tdoamap.scenario.parts.outputs import MapSpec, Requirement
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings.overrides import folded
from tdoamap.wording import iso_time, quoted

STEP_LIMIT = 1_000_000
YEAR_LIMIT = 100


class Gathered(NamedTuple):
    """All that does not depend on which receivers are kept, so that choices among them share it.

    `span` is the file's own time, against which maps and requirements are checked. `chosen` is the
    time to compute: the same, or the instant of `--time`. `one_step` means that the file's span has
    a single step, and so is treated as that instant.
    """

    document: keys.Document
    survey: Survey
    found: list[Found]
    span: Span | None
    chosen: Span | None
    one_step: bool


def gather(problems: Problems, files: Files, time_s: float | None) -> Gathered:
    """Check `problems.root`, and place every receiver."""
    document = _document(problems.root, problems, files)
    span = None
    with problems.at("time"):
        span = _span(document.time)
    one_step = bool(span and span.count == 1 and document.time and document.time.step)
    if span and one_step:
        time_s = span.start_s if time_s is None else time_s
        span = replace(span, stop_s=span.start_s + span.step_s)
    chosen = span if time_s is None else Span(time_s, time_s)
    middle_s = (chosen.start_s + chosen.stop_s) / 2 if chosen else None
    survey = survey_of(document, files.elevation, problems)
    document = heights.with_up_as_altitude(document, survey, problems)
    found = members(document, Sources(files, document, middle_s, survey), problems)
    return Gathered(document, survey, found, span, chosen, one_step)


def build(
    problems: Problems, files: Files, gathered: Gathered, dropped: Collection[str], *, mapped: bool
) -> Scenario:
    """The scenario, which is of no use if a fault was noted.

    The `dropped` receivers have placed their followers, and play no further part.
    """
    document, survey, found, span, chosen, one_step = gathered
    found = _kept(found, dropped, problems)
    orbits = [each.satellite.orbit for each in found if each.satellite.orbit]
    if orbits and not span:
        default_s, what = default_time(orbits)
        span = Span(default_s, default_s)
        if not chosen:
            problems.doubts.append(f"no time is given; using {what}, {iso_time(default_s)}")
    traits = {key for each in found for key in each.satellite.traits}
    model = model_of(document, survey, traits, problems)
    model, satellites = with_antennas(model, found, gathered.found, problems)
    scenario = Scenario(
        name=document.name,
        source=problems.source,
        model=model,
        satellites=satellites,
        entries=tuple(each.entry for each in found),
        time=span,
        typed_diameter_m=document.region_diameter,
        grid=grid_spec(document.grid or GridKeys(), files, survey.frame, problems),
        projection=document.projection,
        style=document.style,
        parameters=document.parameters,
        figure=_figure(document.figure, files, problems) if document.figure else Figure(),
        terrain_files=tuple(each.file for each in document.terrain if not each.is_height),
        origin=survey.origin,
    )
    # Maps and requirements are judged against the rest, so they wait until that is sound.
    if not problems.outside(
        "maps", "requirements", "grid", "name", "projection", "style", "figure"
    ):
        maps = _maps(scenario, document, survey, problems) if mapped else ()
        scenario = replace(
            scenario,
            maps=maps,
            requirements=_requirements(scenario, document, survey, files, problems),
        )
    scenario = replace(scenario, time=chosen or span)
    if not problems.outside():
        with problems.at("terrain"):
            judged = (each.measure for each in scenario.requirements)
            asked = [scenario.measure("visible"), *scenario.measures, *judged]
            expect_ground(heights.at_highest(scenario, asked))
    return at_instant(scenario) if one_step else scenario


def _kept(found: list[Found], dropped: Collection[str], problems: Problems) -> list[Found]:
    if not dropped:
        return found
    gone = set(map(folded, dropped))
    kept = [each for each in found if folded(each.satellite.name) not in gone]
    if found and not kept:
        problems.add(("satellites",), "every one is dropped; keep some", SET_LINE)
    return kept


def _reusing_checked(root: tree.Mapping, typed: dict[str, Any], checked: Section) -> dict[str, Any]:
    """The document, with each section that has not changed replaced by its checked form.

    `typed` and `checked` are an earlier document before and after validation. Pydantic does not
    validate a checked section again, which makes a variant quick to build.
    """

    def reused(node: Any, before: Any, section: Any) -> Any:
        if all(isinstance(each, list) for each in (section, node, before)):
            done = list(map(reused, node, before, section))
            return [*done, *node[len(done) :]]
        return section if isinstance(section, Section) and node == before else node

    return {k: reused(node, typed.get(k), vars(checked).get(k)) for k, node in root.items()}


def _document(root: tree.Mapping, problems: Problems, files: Files) -> keys.Document:
    """The document; if it has faults, the parts that have none, so that checking can go on."""
    try:
        document = keys.Document.model_validate(
            _reusing_checked(root, *files.latest) if files.latest else root
        )
        files.latest = root, document
        return document
    except ValidationError as error:
        problems.add_invalid(error)
        bad = {each["loc"][:2] for each in error.errors()}
    lists: dict[str, type[Section]] = {
        "satellites": keys.Entry,
        "maps": keys.Map,
        "requirements": keys.RequirementKeys,
    }
    faulty = {path[0] for path in bad} | set(lists)
    sound = {key: value for key, value in root.items() if key not in faulty}
    document = keys.Document.model_validate({**sound, "satellites": [{"table": "none"}]})
    items: dict[str, list[Any]] = {
        key: [
            None if (key, index) in bad else section.model_validate(item)
            for index, item in enumerate(root.get(key, []) if (key,) not in bad else [])
        ]
        for key, section in lists.items()
    }
    return document.model_copy(update=items)


def _span(time: keys.Times | None) -> Span | None:
    if time is None or not time.step:
        return Span(time.start, time.start) if time else None
    span = Span(
        time.start, time.stop if time.given("stop") else time.start + time.duration, time.step
    )
    if span.stop_s - span.start_s > min(STEP_LIMIT * span.step_s, YEAR_LIMIT * 366 * 86400):
        raise ValueError(
            f"the span is past the limit of {STEP_LIMIT:,} steps or {YEAR_LIMIT} years; "
            "use a longer step or a shorter span"
        )
    return span


def _figure(typed: figure_keys.FigureKeys, files: Files, problems: Problems) -> Figure:
    overlays = []
    for index, each in enumerate(typed.overlays):
        with problems.at("figure", "overlays", index):
            name = each.name or PureWindowsPath(each.file).stem or "overlay"
            overlays.append(Overlay(name, each.geojson or files.text(each.file)))
            # Imported here, since it needs shapely, which is slow to import.
            from tdoamap.reading.shapes.overlay_file import read_features

            read_features(overlays[-1].geojson, each.file or name)
    shown = typed.title, typed.borders, typed.places
    return Figure(typed.width, typed.dpi, typed.font_size, typed.colormap, *shown, tuple(overlays))


def _maps(
    scenario: Scenario, document: keys.Document, survey: Survey, problems: Problems
) -> tuple[MapSpec, ...]:
    maps: dict[str, MapSpec] = {}
    for index, typed in enumerate(document.maps):
        if typed:
            with problems.at("maps", index):
                for spec in heights.maps_at(measures.map_spec(scenario, typed), typed, survey):
                    other = maps.setdefault(safe_name(spec.name).casefold(), spec)
                    if other is not spec:
                        raise ValueError(
                            f"the maps {quoted(other.name)} and {quoted(spec.name)} would write "
                            "the same file; give one another name"
                        )
    if len(maps) > keys.MAP_LIMIT:
        message = (
            f"with one for each height, they are past the limit of {keys.MAP_LIMIT}; keep fewer"
        )
        problems.add(("maps",), message)
    return tuple(maps.values()) or measures.default_maps(scenario)


def _requirements(
    scenario: Scenario, document: keys.Document, survey: Survey, files: Files, problems: Problems
) -> tuple[Requirement, ...]:
    requirements = []
    for index, wanted in enumerate(document.requirements):
        if wanted:
            with problems.at("requirements", index):
                found = measures.requirement(scenario, wanted, files)
                requirements += heights.requirements_at(found, wanted, survey)
    return tuple(requirements)
