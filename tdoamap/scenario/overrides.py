"""`--set key=value`: changes to a scenario before it is validated."""

import copy
import re
from typing import Any

from tdoamap.errors import InputError
from tdoamap.reading import tree
from tdoamap.reading.text import tidy
from tdoamap.reading.tree import Items, Mapping, Node
from tdoamap.scenario.problems import SET_LINE
from tdoamap.wording import quoted, suggestion


def apply(root: Mapping, setting: str) -> Any:
    """The document with one setting made. An empty value removes the key."""
    key, equals, text = tidy(setting).partition("=")
    source = f"--set {quoted(key)[1:-1]}"
    path = re.sub(r"\[(\d+|\*)\]", r".\1", key.strip()).split(".")
    if not equals or not all(path) or len(path) > tree.DEPTH_LIMIT:
        raise InputError(f"{source}: write key=value, such as timing_sigma=50ns")
    if tree.plain_key(path[0]) == "receivers":
        path[0] = "satellites"
    value: Node = text.strip()
    try:
        if text.strip().startswith(("{", "[", '"', "'")):
            value, faults = tree.parse(text, source)
            if faults:
                raise ValueError(faults[0][2])
        return _changed(root, path, _unlined(value))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source}: {error}") from error


def _unlined(node: Any) -> Any:
    if not isinstance(node, str):
        for key in node.lines:
            node.lines[key] = SET_LINE
            _unlined(node[key])
    return node


def _changed(node: Any, path: list[str], value: Node) -> Any:
    """A copy, since an alias may share the original with another part of the document."""
    if not path:
        return value
    changed: Any = Mapping() if isinstance(node, str) else copy.copy(node)
    changed.lines = dict(changed.lines)
    listed = isinstance(node, Items)
    keys, rest = _items(node, path) if listed else ([tree.plain_key(path[0])], path[1:])
    for key in reversed(keys):
        new = not listed and key not in changed
        if value == "" and new:
            raise ValueError(f"there is no {quoted(key)} to remove")
        if value == "" and not rest:
            del changed[key], changed.lines[key]
            if listed:
                changed.lines = dict(enumerate(changed.lines.values()))
            continue
        child = "" if new else changed[key]
        if rest and listed and isinstance(child, str):
            child = _map_from_name(child, changed.lines[key])
        changed[key] = _changed(child, rest, value)
        if new or not rest:
            changed.lines[key] = SET_LINE
    return changed


def _map_from_name(name: str, line: int) -> Mapping:
    """The long form of a map given by its quantity alone."""
    mapping = Mapping()
    mapping["quantity"], mapping.lines["quantity"] = name, line
    return mapping


def _items(items: Items, path: list[str]) -> tuple[list[int], list[str]]:
    """The indices that a name (which may hold dots), a number or `*` selects, and the rest."""
    if path[0] == "*":
        return list(range(len(items))), path[1:]
    names = [_name(item) for item in items]
    folded = [name.casefold() for name in names]
    for used in range(len(path), 0, -1):
        if (name := ".".join(path[:used]).casefold()) in folded:
            return [folded.index(name)], path[used:]
    if re.fullmatch("[0-9]{1,9}", path[0]) and int(path[0]) < len(items):
        return [int(path[0])], path[1:]
    choices = [name or str(index) for index, name in enumerate(names)]
    groups = "" if all(names) else " (a table or a match is one item)"
    raise ValueError(
        f"the list has no item {quoted(path[0])}{groups}; {suggestion(path[0], choices)}"
    )


def _name(item: Any) -> str:
    if isinstance(item, Mapping):
        orbit = item.get("orbit")
        of_orbit = orbit.get("name") if isinstance(orbit, Mapping) else None
        item = item.get("name") or of_orbit or item.get("quantity")
    return item if isinstance(item, str) else ""
