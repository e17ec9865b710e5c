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
    node = copy.copy(node) if not isinstance(node, str) else Mapping()
    node.lines = dict(node.lines)
    keys: list[Any]
    keys, rest = (
        _items(node, path) if isinstance(node, Items) else ([tree.plain_key(path[0])], path[1:])
    )
    for key in reversed(keys):
        new = isinstance(node, Mapping) and key not in node
        if value == "" and new:
            raise ValueError(f"there is no {quoted(key)} to remove")
        if value == "" and not rest:
            del node[key]
            if isinstance(node, Items):
                node.lines = dict(enumerate(v for k, v in node.lines.items() if k != key))
            else:
                del node.lines[key]
            continue
        child = "" if new else node[key]
        if rest and isinstance(node, Items) and isinstance(child, str):
            child = _map_from_name(child, node.lines[key])
        node[key] = _changed(child, rest, value)
        if new or not rest:
            node.lines[key] = SET_LINE
    return node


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
    raise ValueError(f"the list has no item {quoted(path[0])}; {suggestion(path[0], choices)}")


def _name(item: Any) -> str:
    if isinstance(item, Mapping):
        orbit = item.get("orbit")
        of_orbit = orbit.get("name") if isinstance(orbit, Mapping) else None
        item = item.get("name") or of_orbit or item.get("quantity")
    return item if isinstance(item, str) else ""
