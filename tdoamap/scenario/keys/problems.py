"""A scenario's faults, gathered so that all are reported at once, each with its line."""

import copy
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError

from tdoamap.errors import InputError
from tdoamap.reading.text.tree import NO_LINE, Items, Mapping, Path, dotted
from tdoamap.scenario.keys.document import Document
from tdoamap.scenario.keys.values import Section, parts_of
from tdoamap.wording import nearest, quoted, suggestion

SET_LINE = 0
"""The line number of a value that came from `--set`."""
USE = re.compile(r"([-−–]?) ?\$([^\W\d][\w-]*)")
"""A parameter in the place of a value: its sign, and its name."""
_MOST = 50
_OTHER_NAMES = {
    "latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon",
    "altitude": "alt", "height": "alt", "title": "name",
}  # fmt: skip


class Problems:
    """`doubts` are warnings, which are given only if there is no fault.

    `uses` has the parameter that gave the value at a path.
    """

    def __init__(self, source: str, root: Mapping, list_key: str) -> None:
        self.source, self.root, self.list_key = source, root, list_key
        self.doubts: list[str] = []
        self.uses: dict[Path, str] = {}
        self._lines: dict[tuple[Path, str], int] = {}
        self._culprits: dict[tuple[int, str], str] = {}

    def copy(self) -> "Problems":
        """One to which more can be added, leaving this as it is."""
        other = copy.copy(self)
        other.doubts, other._lines = list(self.doubts), dict(self._lines)
        other._culprits = dict(self._culprits)
        return other

    def line_of(self, path: Path) -> tuple[int, Path]:
        """The line of a value or of its nearest parent, and the path as it was typed."""
        node: Any = self.root
        line = 1
        for depth, key in enumerate(path):
            if not isinstance(node, Mapping | Items):
                return line, path[:depth]  # a shorthand
            if key not in node.lines:
                break
            node, line = node[key], node.lines[key]  # type: ignore[index]
        return line, path

    def add(self, path: Path, message: str, line: int | None = None) -> None:
        self._lines[path, message] = self.line_of(path)[0] if line is None else line

    @contextmanager
    def at(self, *path: str | int, line: int | None = None) -> Iterator[None]:
        """A block whose ValueError is noted at this path, and goes no further."""
        try:
            yield
        except ValueError as error:
            for message in error.args if isinstance(error, InputError) else [str(error)]:
                self.add(path, message, line)

    def add_invalid(self, error: ValidationError, member: str = "") -> None:
        """The faults of the document, or of a group's member that `--set` has changed."""
        earlier = {path for path, _ in self._lines}
        for each in error.errors(include_url=False)[: 4 * _MOST]:
            path = ("satellites", 0, *each["loc"]) if member else each["loc"]
            message = _explain(path, each["type"], each.get("ctx", {}), each["msg"])
            typed = each["input"]
            if each["type"] == "extra_forbidden" and len(path) == 1:
                message = self._near_parameter(str(path[0])) or message
            elif isinstance(typed, str) and "parameters" not in self.root and USE.fullmatch(typed):
                message = f"{quoted(typed)} needs a value under parameters, which is missing"
            if member:
                path = ("satellites", member, *each["loc"])
            if path not in earlier:  # such as a value that a comma split
                self.add(path, message, SET_LINE if member else None)

    def _near_parameter(self, key: str) -> str:
        typed = self.root.get("parameters")
        names = list(typed) if isinstance(typed, Mapping) else []
        if key in names:
            return "is a parameter; give its one value under parameters"
        near = nearest(key, [*names, *Document.model_fields])
        return f"unknown key; {suggestion(key, names)}" if near and near[0] in names else ""

    def under(self, key: str) -> bool:
        """Whether there is a fault under this top-level key."""
        return any(path[0] == key for path, _ in self._lines)

    def outside(self, *keys: str) -> bool:
        """Whether there is a fault under any other top-level key."""
        return any(path[0] not in keys for path, _ in self._lines)

    def in_file(self) -> dict[tuple[int, str], Path]:
        """The faults that are laid to the file, by line and message: removals shift paths."""
        faults = {(line, message): path for (path, message), line in self._lines.items()}
        return {
            k: path for k, path in faults.items() if k[0] != SET_LINE and k not in self._culprits
        }

    def blame(self, setting: str, before: "Problems", after: "Problems") -> None:
        """Lay to a setting the faults that came with it, unless it uncovered them."""
        old, new = before.in_file(), after.in_file()
        mended = {path for fault, path in old.items() if fault not in new}
        for fault, path in new.items():
            if fault not in old and (path in mended or not mended):
                self._culprits[fault] = setting

    def _text(self, path: Path, message: str, line: int) -> str:
        path = self.line_of(path)[1]
        key = dotted((self.list_key, *path[1:]) if path[:1] == ("satellites",) else path)
        if line == SET_LINE:
            place = f": --set {key}"
        elif culprit := self._culprits.get((line, message)):
            place = f": {culprit}: {key}"
        else:
            place = f": {key}" if line == NO_LINE else f":{line}: {key}"
        use = f" (from ${self.uses[path]})" if path in self.uses else ""
        return f"{self.source}{place.removesuffix(': ')}{use}: {message}"

    def raise_any(self) -> None:
        faults = sorted(self._lines.items(), key=lambda fault: fault[1])
        lines = [self._text(path, message, line) for (path, message), line in faults[:_MOST]]
        if len(faults) > _MOST:
            lines.append(f"{self.source}: more errors follow these")
        if lines:
            raise InputError(*lines)


def _explain(path: Path, kind: str, context: dict[str, Any], fallback: str) -> str:
    if kind == "extra_forbidden":
        key, known = str(path[-1]), _keys_at(path[:-1])
        if ":" in key:
            return "unknown key; put a space after the colon"
        key = _OTHER_NAMES[key] if _OTHER_NAMES.get(key) in known else key
        return f"unknown key; {suggestion(key, known if path[1:] else [*known, 'receivers'])}"
    if kind == "model_type":
        return f"takes keys with values, from {', '.join(_keys_at(path))}"
    return {
        "value_error": str(context.get("error")),
        "missing": "is missing; add it",
        "list_type": "takes a list: [a, b], or items on lines that start with a hyphen",
        "dict_type": "takes keys with values",
        "too_short": "is empty; add an item, or remove the key",
        "too_long": f"has more than the limit of {context.get('max_length')} items",
    }.get(kind, fallback)


def _keys_at(path: Path) -> list[str]:
    section: type[Section] = Document
    for key in path:
        if isinstance(key, str):
            kinds = parts_of(section.model_fields[key].annotation)
            section = next(k for k in kinds if isinstance(k, type) and issubclass(k, Section))
    return list(section.model_fields)
