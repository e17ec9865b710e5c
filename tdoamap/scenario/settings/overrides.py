"""`--set key=value`: changes to a scenario before it is validated."""

import copy
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from pydantic import ValidationError

from tdoamap.errors import InputError
from tdoamap.reading.text import tree
from tdoamap.reading.text.decoding import tidy
from tdoamap.reading.text.tree import Items, Mapping, Node
from tdoamap.scenario.keys.document import PLACES, Entry
from tdoamap.scenario.keys.looks import FADING
from tdoamap.scenario.keys.problems import SET_LINE
from tdoamap.scenario.limits import check_count
from tdoamap.wording import nearest, quoted, suggestion

EntryNames = Callable[[Mapping, int], tuple[list[str], bool]]
"""The names that an entry of a document's satellites gives, and whether it is a group."""


class Setting(NamedTuple):
    """A change at a path. An empty value removes what is there."""

    key: str
    path: list[str]
    value: Node

    @property
    def source(self) -> str:
        """What messages call this setting."""
        return f"--set {quoted(self.key)[1:-1]}"


class GroupEntry(Mapping):
    """An entry that expands to members, with the changes that wait for them.

    Each change has its member's name, or None if it came later and is for all.
    """

    changes: tuple[tuple[str | None, Setting], ...] = ()


def parse(text: str) -> Setting:
    """The setting that `key=value` means; a value in brackets or quotes is read as YAML."""
    key, equals, typed = tidy(text).partition("=")
    path = re.sub(r"\[(\d+|\*)\]", r".\1", key.strip()).split(".")
    if tree.plain_key(path[0]) in ("receivers", "satellites"):
        path[0] = "satellites"
    setting = Setting(key.strip(), path, typed.strip())
    if not equals or not all(path) or len(path) > tree.DEPTH_LIMIT:
        raise InputError(f"{setting.source}: write key=value, such as timing_sigma=50ns")
    if not typed.strip().startswith(("{", "[", '"', "'")):
        return setting
    value, faults = tree.parse(typed, setting.source)
    if faults:
        raise InputError(f"{setting.source}: {faults[0][2]}")
    return setting._replace(value=tree.from_plain(value, SET_LINE))


def apply(root: Mapping, settings: Sequence[Setting], names: EntryNames) -> "Editor":
    """Make the settings in a copy of the document."""
    editor = Editor(root, names)
    # The satellites come last, since other keys say how their files are read.
    for setting in sorted(settings, key=lambda each: each.path[0] == "satellites"):
        with _blaming(setting):
            editor.make(setting)
    editor.check_added()
    return editor


def member(group: GroupEntry, name: str, place: dict[str, Any]) -> Node:
    """A member as an entry of its own, with its changes made; empty if it is dropped."""
    shared = {key: value for key, value in group.items() if key not in PLACES}
    entry = tree.from_plain({**shared, "name": name, **place}, SET_LINE)
    for target, setting in group.changes:
        if target is None and entry:
            with suppress(ValueError):  # what it removes may be gone already
                entry = _changed(entry, setting.path, setting.value)
        elif target and target.casefold() == name.casefold():
            with _blaming(setting):
                if not entry and (setting.path or not setting.value):
                    raise ValueError(f"{quoted(name)} was dropped by an earlier --set")
                entry = _changed(entry, setting.path, setting.value)
    return entry


@contextmanager
def _blaming(setting: Setting) -> Iterator[None]:
    """Report a ValueError as a fault of this setting."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{setting.source}: {error}") from error


class Editor:
    """Makes settings, one after another, in a copy of a document, which is `root`.

    A setting may address an entry, a member of a group, or a new receiver. `unapplied` has the
    settings that needed the names in an entry which could not be read. `dropped_leaders` are the
    removed receivers that others follow: they stay in `root`, since their followers' orbits are
    derived from theirs. `doubts` are warnings for the user.
    """

    def __init__(self, root: Mapping, names: EntryNames) -> None:
        self.root, self.names = root, names
        self.doubts: list[str] = []
        self.unapplied: list[Setting] = []
        self.dropped_leaders: dict[str, Setting] = {}
        self._added: dict[str, tuple[Setting, str]] = {}

    def make(self, setting: Setting) -> None:
        """Make one setting, or raise a ValueError that says why it cannot be made."""
        if setting.path == ["satellites"]:
            self.dropped_leaders.clear()
        leader, rest = self._leader(setting.path)
        if leader in self.dropped_leaders:  # the name is to be used anew
            self._make(self.dropped_leaders.pop(leader))
        elif leader and not rest and setting.value == "":
            self.dropped_leaders[leader] = setting._replace(path=["satellites", f'"{leader}"'])
            self._move_last(leader)
            return
        self._make(setting)

    def _move_last(self, name: str) -> None:
        """Move an entry to the end, so that later indices count as if it were gone."""
        entries = self.root["satellites"]
        order = sorted(range(len(entries)), key=lambda at: folded(_name(entries[at])) == name)
        moved = Items()
        moved += (entries[at] for at in order)
        moved.lines = dict(enumerate(entries.lines[at] for at in order))
        self.root = copy.copy(self.root)
        self.root["satellites"] = moved

    def _leader(self, path: list[str]) -> tuple[str, list[str]]:
        """The name of the receiver that a path leads to, if another follows it; and the rest."""
        entries = self.root.get("satellites")
        if path[0] != "satellites" or not path[1:] or not isinstance(entries, Items):
            return "", []
        orbits = (each.get("orbit") for each in entries if isinstance(each, Mapping))
        typed = (each.get("follows") for each in orbits if isinstance(each, Mapping))
        leaders = [folded(each) for each in typed if isinstance(each, str)]
        if not leaders:
            return "", []
        steps, names = path[1:], list(map(_name, entries))
        index = _index(steps[0].strip("[]"), len(entries))
        if index is not None and not _named(names, steps):
            steps = [names[index], *steps[1:]]
        found = _named(leaders, steps)
        return (leaders[found[0]], found[1]) if found else ("", [])

    def _make(self, setting: Setting) -> None:
        top, *path = setting.path
        entries = self.root.get(top)
        if top == "satellites" and path and path[0] != "*" and isinstance(entries, Items):
            listed = _named(list(map(_name, entries)), path)
            if not listed and _index(path[0].strip("[]"), len(entries)) is None:
                self._make_by_name(setting, entries)
                return
            if not listed:
                self._warn_if_number_is_a_name(setting)
        if path and tree.plain_key(top) == "correlation_time":
            self._spell_out_correlation()
        self._set(setting.path, setting.value)

    def _spell_out_correlation(self) -> None:
        """One duration becomes one for each of its keys, so that setting one keeps the others."""
        if (typed := self.root.get("correlation_time")) and isinstance(typed, str):
            line = self.root.lines["correlation_time"]
            self.root = copy.copy(self.root)
            self.root["correlation_time"] = tree.from_plain(dict.fromkeys(FADING, typed), line)

    def _set(self, path: list[str], value: Node) -> None:
        self.root = _changed(self.root, path, value)

    def _receivers(self) -> list[tuple[str, int, bool]]:
        """Each receiver's name, its entry, and whether that is a group."""
        receivers: list[tuple[str, int, bool]] = []
        for index in range(len(self.root["satellites"])):
            names, is_group = self.names(self.root, index)
            receivers += [(name, index, is_group) for name in names]
            check_count(len(receivers))
        return receivers

    def _warn_if_number_is_a_name(self, setting: Setting) -> None:
        number = setting.path[1]
        with suppress(ValueError):
            if f"[{number}]" not in setting.key and any(r[0] == number for r in self._receivers()):
                self.doubts.append(
                    f"{setting.source}: {number} is taken as an index from 0; "
                    f'for the receiver of that name, write "{number}" with the quotes'
                )

    def _make_by_name(self, setting: Setting, entries: Items) -> None:
        """Make a setting for a receiver whose name is not typed in an entry.

        The name comes from a file, a group or a default; failing those, the receiver is new.
        """
        try:
            path, receivers = setting.path[1:], self._receivers()
        except ValueError:  # validation will say what is wrong with the entry
            self.unapplied.append(setting)
            return
        names = [name for name, _, _ in receivers]
        if not (found := _named(names, path)):
            self._add(setting, len(entries), names)
            return
        (name, index, grouped), rest = receivers[found[0]], found[1]
        if grouped:
            group = GroupEntry()
            group.update(entries[index])
            group.lines = entries[index].lines
            earlier = getattr(entries[index], "changes", ())
            group.changes = (*earlier, (name, setting._replace(path=rest)))
            self.root = copy.copy(self.root)
            self.root["satellites"] = copy.copy(entries)
            self.root["satellites"][index] = group
        else:
            self._set(["satellites", f"[{index}]", *rest], setting.value)

    def _add(self, setting: Setting, count: int, names: list[str]) -> None:
        """Add a receiver after the `count` entries, since none of the `names` fits the path."""
        path, value = setting.path[1:], setting.value
        keyed = (at for at, key in enumerate(path) if tree.plain_key(key) in Entry.model_fields)
        used = max(next(keyed, len(path) if isinstance(value, Mapping) else 1), 1)
        name, rest = ".".join(path[:used]).strip("\"'"), path[used:]
        unknown = f"the list has no item {quoted(name)}; {suggestion(name, names)}"
        if value == "" or not (rest or isinstance(value, Mapping)):
            raise ValueError(unknown)
        if f"[{name}]" in setting.key and name != str(count):
            raise ValueError(f"the list has no item {name}; the next index is {count}")
        entry = _changed("", rest, value)
        orbit = entry.get("orbit")
        several = "table" in entry or (isinstance(orbit, Mapping) and "match" in orbit)
        if path[0] != str(count) and "name" not in entry and not several:
            entry = _changed(entry, ["name"], name)
            if rest and (near := nearest(name, names, cutoff=0.65)):
                self.doubts.append(
                    f"{setting.source} adds {quoted(name)}; did you mean {quoted(near[0])}?"
                )
        if path[0] != str(count):
            self._added[_name(entry)] = setting, unknown
        self._set(["satellites", f"[{count}]"], entry)

    def check_added(self) -> None:
        """Refuse a new receiver that never got a whole place: its name is likely mistyped."""
        for entry in self.root.get("satellites", ()) if self._added else ():
            if isinstance(entry, Mapping) and (added := self._added.get(_name(entry))):
                try:
                    Entry.model_validate({key: entry[key] for key in PLACES if key in entry})
                except ValidationError as error:
                    if all(len(each["loc"]) < 2 for each in error.errors()):
                        setting, unknown = added
                        raise InputError(
                            f"{setting.source}: {unknown} (a new one needs a whole position "
                            "or orbit)"
                        ) from None


def _changed(node: Any, path: list[str], value: Node) -> Any:
    """A copy of a node with a value set at a path, or removed if the value is empty.

    The original stays as it is, since a YAML alias or another variant may share it.
    """
    if not path:
        return value
    if isinstance(node, str):
        node = Items() if path[0] == "0" else Mapping()
    changed: Any = copy.copy(node)
    changed.lines = dict(changed.lines)
    listed = isinstance(node, Items)
    keys, rest = _items(node, path) if listed else ([tree.plain_key(path[0])], path[1:])
    if isinstance(changed, GroupEntry) and keys[0] not in (*PLACES, "name"):
        changed.changes += ((None, Setting("", path, value)),)
    for key in reversed(keys):
        new = key not in changed.lines
        if value == "" and new:
            raise ValueError(f"there is no {quoted(key)} to remove")
        if value == "" and not rest:
            del changed[key], changed.lines[key]
            if listed:
                changed.lines = dict(enumerate(changed.lines.values()))
            continue
        child = "" if new else changed[key]
        if rest and listed and child and isinstance(child, str):
            child = tree.from_plain({"quantity": child}, changed.lines[key])  # a map's long form
        if new and listed:
            changed.append("")
        changed[key] = _changed(child, rest, value)
        if new or not rest:
            changed.lines[key] = SET_LINE
    return changed


def _items(items: Items, path: list[str]) -> tuple[list[int], list[str]]:
    """The indices that a name, a number (which may be the next) or `*` selects, and the rest."""
    if path[0] == "*":
        return list(range(len(items))), path[1:]
    names = [_name(item) for item in items]
    if found := _named(names, path):
        return [found[0]], found[1]
    if (index := _index(path[0].strip("[]"), len(items) + 1)) is not None:
        return [index], path[1:]
    choices = [name or str(index) for index, name in enumerate(names)]
    raise ValueError(f"the list has no item {quoted(path[0])}; {suggestion(path[0], choices)}")


def _index(text: str, count: int) -> int | None:
    return int(text) if re.fullmatch("[0-9]{1,9}", text) and int(text) < count else None


def _named(names: list[str], path: list[str]) -> tuple[int, list[str]] | None:
    """The index of the name, which may hold dots, that a path starts with; and the rest."""
    known = list(map(folded, names))
    for used in range(len(path), 0, -1):
        typed = folded(".".join(path[:used]))
        for name in (typed, typed.strip("\"'")):
            if name and name in known:
                return known.index(name), path[used:]
    return None


def folded(name: str) -> str:
    """A name as it is compared: without letter case, and with its accents composed.

    macOS stores an accent apart from its letter, and a keyboard does not.
    """
    return unicodedata.normalize("NFC", name).casefold()


def _name(item: Any) -> str:
    if isinstance(item, Mapping):
        orbit = item.get("orbit")
        of_orbit = orbit.get("name") if isinstance(orbit, Mapping) else None
        item = item.get("name") or of_orbit or item.get("quantity")
    return item if isinstance(item, str) else ""
