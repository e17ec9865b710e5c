"""A scenario's faults, gathered so that all are reported at once, each with its line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, get_args

from pydantic import ValidationError

from tdoamap.errors import InputError
from tdoamap.reading.tree import Items, Mapping, Path, dotted
from tdoamap.scenario.fields import Section
from tdoamap.scenario.keys import Document
from tdoamap.wording import suggestion

SET_LINE = 0
"""The line number of a value that came from `--set`."""
_MOST = 50
_OTHER_NAMES = {
    "latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon",
    "altitude": "alt", "height": "alt", "title": "name",
}  # fmt: skip


class Problems:
    def __init__(self, source: str, root: Mapping) -> None:
        self.source, self.root = source, root
        self.list_key = "satellites"
        self._found: dict[tuple[Path, str], tuple[int, str]] = {}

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

    def where(self, path: Path, line: int | None = None) -> str:
        found, path = self.line_of(path)
        line = found if line is None else line
        if path[:1] == ("satellites",):
            path = (self.list_key, *path[1:])
        place = f"{self.source}: --set " if line == SET_LINE else f"{self.source}:{line}: "
        return f"{place}{dotted(path)}".removesuffix(": ")

    def add(self, path: Path, message: str, line: int | None = None) -> None:
        order = self.line_of(path)[0] if line is None else line
        self._found[path, message] = (order, f"{self.where(path, line)}: {message}")

    @contextmanager
    def at(self, *path: str | int) -> Iterator[None]:
        """A block whose ValueError is noted at this path, and goes no further."""
        try:
            yield
        except ValueError as error:
            for message in error.args if isinstance(error, InputError) else [str(error)]:
                self.add(path, message)

    def add_invalid(self, error: ValidationError) -> None:
        earlier = {path for path, _ in self._found}
        for each in error.errors(include_url=False)[: 4 * _MOST]:
            path = tuple(each["loc"])
            message = _explain(path, each["type"], each.get("ctx", {}), each["msg"])
            if path not in earlier:  # a value that a comma split is reported once
                self.add(path, message)

    def outside(self, *keys: str) -> bool:
        """Whether there is a fault under any other top-level key."""
        return any(path[0] not in keys for path, _ in self._found)

    def raise_any(self) -> None:
        lines = [text for _, text in sorted(self._found.values(), key=lambda found: found[0])]
        if len(lines) > _MOST:
            lines[_MOST:] = [f"{self.source}: more errors follow these"]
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
            annotation = section.model_fields[key].annotation
            section = next(
                each
                for each in get_args(annotation)
                if isinstance(each, type) and issubclass(each, Section)
            )
    return list(section.model_fields)
