"""The whole list of receivers: groups expanded, members changed, and names checked."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import ValidationError

from tdoamap.accuracy.earth import beneath
from tdoamap.orbits.elements import Elements
from tdoamap.orbits.fleet import Fixed
from tdoamap.reading.text.tree import Path
from tdoamap.scenario import resolved
from tdoamap.scenario.building import following
from tdoamap.scenario.building.positions import Survey
from tdoamap.scenario.building.receivers import Found, Sources
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.problems import SET_LINE, Problems
from tdoamap.scenario.limits import TooManyError, check_count
from tdoamap.scenario.settings import overrides
from tdoamap.scenario.settings.overrides import GroupEntry
from tdoamap.wording import quoted


def members(document: keys.Document, sources: Sources, problems: Problems) -> list[Found]:
    """Every receiver, in the order typed. The name of a faulty entry is still checked."""
    found: list[Found] = []
    entries: list[int] = []
    index_by_name: dict[str, int] = {}
    for index, entry in enumerate(document.satellites):
        typed = problems.root["satellites"][index]
        name = typed.get("name") if isinstance(typed, dict) else None
        names = [name] if isinstance(name, str) else []
        if entry and _has_sound_footprint(entry, index, sources, problems):
            where: Path = ("satellites", index, *entry.given("orbit", "table"))
            some: list[Found] = []
            with problems.at(*where):
                try:
                    some = _of_entry(entry, index, len(found), sources, problems)
                except TooManyError as error:
                    problems.add(where, str(error))
                    break
            found += some
            entries += [index] * len(some)
            names = [each.satellite.name for each in some] or names
        for name in names:
            if (other := index_by_name.get(name.casefold())) is not None:
                line, _ = problems.line_of(("satellites", other))
                place = f"on line {line}" if line > SET_LINE else f"by item {other}"
                message = f"duplicate name {quoted(name)}, used {place} too; names must differ"
                problems.add(("satellites", index, "name"), message)
                break
            index_by_name[name.casefold()] = index
    found = following.placed(found, entries, problems, whole=not problems.under("satellites"))
    if sources.survey.terrain and found:
        _check_above_ground(found, entries, sources.survey, problems)
    if not found and not problems.outside():
        problems.add(("satellites",), "every one is dropped; keep some", SET_LINE)
    return found


def _of_entry(
    entry: keys.Entry, index: int, before: int, sources: Sources, problems: Problems
) -> list[Found]:
    """An entry's receivers. `before` counts those of earlier entries, towards the limit."""
    some, typed = sources.read(entry, index), problems.root["satellites"][index]
    if isinstance(typed, GroupEntry):
        some = list(_changed(some, typed, index, sources, problems))
    check_count(before + len(some))
    return some


def _check_above_ground(
    found: list[Found], entries: list[int], survey: Survey, problems: Problems
) -> None:
    fixed = [
        (index, each.satellite.name, motion.position_m)
        for index, each in zip(entries, found, strict=False)
        if isinstance(motion := each.satellite.motion, Fixed) and not each.follows
    ]
    with problems.at("terrain"):
        sites = beneath(survey.earth, np.reshape([each[2] for each in fixed], (-1, 3)).T)
        for at, complaint in survey.buried(sites):
            problems.add(("satellites", fixed[at][0]), f"{quoted(fixed[at][1])} {complaint}")


def _has_sound_footprint(
    entry: keys.Entry, index: int, sources: Sources, problems: Problems
) -> bool:
    """It is read first, so that its fault is laid to its own key."""
    with problems.at("satellites", index, "footprint"):
        if entry.footprint:
            sources.files.footprint(entry.footprint, sources.survey.frame)
        return True
    return False


def _changed(
    some: list[Found], group: GroupEntry, index: int, sources: Sources, problems: Problems
) -> Iterator[Found]:
    """A group's members, less those that `--set` drops, and with its changes to the others."""
    waiting = {name.casefold(): name for name, _ in group.changes if name}
    for each in some:
        name = each.satellite.name
        if waiting.pop(name.casefold(), None) is None:
            yield each
            continue
        if typed := overrides.member(group, name, place_of(each, group)):
            with problems.at("satellites", name, line=SET_LINE):
                try:
                    entry = keys.Entry.model_validate(typed)
                except ValidationError as error:
                    problems.add_invalid(error, member=name)
                else:
                    yield from sources.read(
                        entry.model_copy(update={"name": entry.name or name}), index
                    )
    for name in waiting.values():
        problems.add(("satellites", name), "is not in its group after a later --set", SET_LINE)


def place_of(member: Found, group: GroupEntry) -> dict[str, Any]:
    """Its position or orbit, as it would be typed. One of a Walker pattern keeps its elements."""
    motion, orbit = member.satellite.motion, group.get("orbit", {})
    if isinstance(motion, Elements) and "walker" in orbit:
        shared = {key: orbit[key] for key in orbit if key not in ("walker", "raan_spread")}
        own = {"raan": motion.raan_deg, "mean_anomaly": motion.mean_anomaly_deg}
        return {"orbit": shared | own}
    whole = resolved.with_orbit(member.entry, member.satellite)
    return {key: whole[key] for key in keys.PLACES if key in whole}
