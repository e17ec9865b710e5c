"""A scenario's text with changes made, for another folder, and with its comments kept."""

import json
import logging
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from tdoamap.errors import InputError
from tdoamap.reading.text import tree
from tdoamap.scenario import resolved
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.building.members import place_of
from tdoamap.scenario.building.receivers import Found, beside, default_name
from tdoamap.scenario.editing import text_editing
from tdoamap.scenario.keys.document import PLACES
from tdoamap.scenario.keys.named_files import file_names
from tdoamap.scenario.keys.problems import SET_LINE
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import overrides, parameters
from tdoamap.scenario.settings.overrides import GroupEntry, Setting, folded
from tdoamap.wording import iso_time

log = logging.getLogger(__name__)


def rewritten(
    draft: Draft,
    settings: Sequence[Setting],
    dropped: Collection[str],
    folder: Path | None,
    time_s: float | None = None,
    *,
    chosen: bool = False,
) -> str:
    """Text that loads from `folder`, or from anywhere if that is None, to the changed scenario.

    If the receivers that are left were `chosen`, they are no longer optional.

    Write it with `newline=""`, since it has the draft's own line ends.
    """
    wanted = at_instant(draft.variant(settings, time_s, dropped))
    if chosen:
        entries = ({k: v for k, v in each.items() if k != "optional"} for each in wanted.entries)
        wanted = replace(wanted, entries=tuple(entries))
    edited, home = draft.edited(settings), (folder or draft.folder).resolve()
    gone = set(map(folded, [*dropped, *edited.dropped_leaders]))
    idle = _unused(draft.edited(()).root)
    as_json, reason = text_editing.is_json(draft.text), "it would not be the same scenario"
    line_end = "\r\n" if draft.crlf else "\n"
    for by_name in (True, False):
        root = _copy(edited.root)
        root["satellites"] = _Receivers(draft, edited.root, wanted, gone, by_name).kept()
        for entry in root["satellites"] if chosen else ():
            entry.pop("optional", None)
        if time_s is not None:
            root["time"] = _instant(root.get("time"), time_s)
        _remove_parameters(root, _unused(root) - idle)
        _rebase(root, draft.folder, home if folder else None)
        try:
            if not _loads_to(root, wanted, home):
                continue
        except InputError as error:
            reason = str(error)
            continue
        named = {draft.list_key if key == "satellites" else key: v for key, v in root.items()}
        with suppress(InputError, yaml.YAMLError):
            text = text_editing.patched(draft.text, named)
            if tree.parse(text, wanted.source) == (named, []):
                return text.replace("\n", line_end)
        if not as_json:
            log.warning("%s: its comments and layout could not be kept in the copy", wanted.source)
        return text_editing.dumped(named, as_json).replace("\n", line_end)
    raise InputError(f"{wanted.source}: cannot be written with these changes: {reason}")


def _instant(typed: Any, time_s: float) -> tree.Node:
    """A span becomes one of a single step, in which its statistics may stay as they are typed."""
    when = iso_time(time_s)
    if isinstance(typed, dict) and "step" in typed:
        return tree.from_plain({"start": when, "stop": when, "step": typed["step"]}, SET_LINE)
    return when


def _unused(root: tree.Mapping) -> set[str]:
    filler = parameters.Filler(root)
    filler.filled(root)
    return set(filler.values) - set(filler.uses.values())


def _remove_parameters(root: tree.Mapping, names: Collection[str]) -> None:
    for name in names:
        del root["parameters"][name]
    if names and not root["parameters"]:
        del root["parameters"]


def _copy(node: Any) -> Any:
    """A deep copy in which no two paths share a node, as those of a YAML alias do."""
    if isinstance(node, str):
        return node
    copied: Any
    if isinstance(node, list):
        copied = tree.Items()
        copied += map(_copy, node)
    else:
        copied = tree.Mapping()
        copied.update((key, _copy(value)) for key, value in node.items())
    copied.lines = dict(node.lines)
    return copied


class _Receivers:
    """The entries that are kept, each with the name and the place that it has among all.

    `gone` has the folded names of the others, whose followers get orbits of their own.
    With `by_name`, a member of a match still comes from its file; without, its orbit is inline.
    """

    def __init__(
        self,
        draft: Draft,
        root: tree.Mapping,
        wanted: Scenario,
        gone: Collection[str],
        by_name: bool,
    ) -> None:
        self.draft, self.root, self.gone, self.by_name = draft, root, gone, by_name
        self.filled = parameters.Filler(root).filled
        self.satellites = {each.name: each for each in wanted.satellites}

    def kept(self) -> tree.Items:
        kept = tree.Items()
        for index, typed in enumerate(self.root["satellites"]):
            for name, entry in self._entries(typed, index):
                if name and folded(name) in self.gone:
                    continue
                entry = _copy(entry)
                if name == default_name(index) and len(kept) != index:
                    entry.setdefault("name", name)
                if folded(self.filled(entry).get("orbit", {}).get("follows", "")) in self.gone:
                    alone = resolved.with_orbit({}, self.satellites[name or ""])
                    entry["orbit"] = tree.from_plain(alone["orbit"], SET_LINE)
                kept.lines[len(kept)] = self.root["satellites"].lines[index]
                kept.append(entry)
        return kept

    def _entries(self, typed: tree.Mapping, index: int) -> Iterator[tuple[str | None, Any]]:
        """An entry and its name, which is None for a whole group; or the members of a group."""
        names, is_group = self.draft.entry_names(self.root, index)
        if not is_group:
            yield names[0], typed
            return
        if not isinstance(typed, GroupEntry) and not any(
            folded(name) in self.gone for name in names
        ):
            yield None, typed
            return
        group = GroupEntry()
        group.update(typed)
        group.changes = getattr(typed, "changes", ())
        moved = {(name or "").casefold() for name, s in group.changes if s.path[:1] == ["orbit"]}
        orbit, alone = typed.get("orbit", {}), self._alone(typed)
        for satellite, entry in zip(alone.satellites, alone.entries, strict=True):
            name, place = satellite.name, place_of(Found(satellite, entry), group)
            if self.by_name and "file" in orbit and name.casefold() not in moved:
                place = {"orbit": {"file": orbit["file"], "name": name}}
            if isinstance(member := overrides.member(group, name, place), dict):
                name = member.pop("name", name)
                yield self.filled(name), tree.from_plain({"name": name, **member}, SET_LINE)

    def _alone(self, typed: tree.Mapping) -> Scenario:
        """A scenario of a group's members, before any is changed."""
        part = {key: typed[key] for key in ("name", *PLACES) if key in typed}
        reading = ("parameters", "encoding", "earth", "time")
        root = {key: self.root[key] for key in reading if key in self.root}
        text = json.dumps({**root, "satellites": [part]}, ensure_ascii=False)
        return Draft(text, "", self.draft.folder).despite_faults()


def _rebase(root: tree.Mapping, old: Path, new: Path | None) -> None:
    """Change the relative names of files for a new folder; without one, make them absolute."""
    if new == old.resolve():
        return
    filler = parameters.Filler(root)
    for path, name in list(file_names(filler.filled(root))):
        file = beside(old, name)
        is_country = not os.path.exists(file) or file.is_dir()  # noqa: PTH110, for long names
        if is_country or beside(Path(), name).is_absolute():
            continue
        file = file.parent.resolve() / file.name
        with suppress(ValueError):  # on another drive
            file = Path(os.path.relpath(file, new)) if new else file
        *steps, last = ("parameters", filler.uses[path]) if path in filler.uses else path
        holder: Any = root
        for step in steps:
            holder = holder[step]
        holder[last] = file.as_posix()


def _loads_to(root: tree.Mapping, wanted: Scenario, folder: Path) -> bool:
    """Whether the document, if saved in this folder, gives the wanted scenario."""
    copy = Draft(json.dumps(root, ensure_ascii=False), "the copy", folder)
    return _essentials(copy.variant((), None)) == _essentials(wanted)


def _essentials(scenario: Scenario) -> dict[str, Any]:
    """What the written copy must have in common with the scenario, wherever it is saved."""
    essentials = resolved.document(scenario)
    if scenario.terrain_files:  # their names are changed for the new folder
        essentials["terrain"] = [each["sha256"] for each in essentials["terrain"]]
    essentials["requirements"] = [
        {**vars(each), "region_name": ""} for each in scenario.requirements
    ]
    return essentials
