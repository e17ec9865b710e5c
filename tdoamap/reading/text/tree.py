"""YAML or JSON → mappings, lists and text, with line numbers.

Every scalar stays text, so that the field that takes it decides what `010` or `NO` means.
"""

import json
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import yaml

from tdoamap.errors import InputError
from tdoamap.wording import quoted

DEPTH_LIMIT = 20
ITEM_LIMIT = 50_000
NODE_LIMIT = 1_000_000
YAML_LIMIT_MB = 16
# JSON is how scenarios are stored. It has no aliases, and is read several times as fast.
JSON_LIMIT_MB = 128
JSON_VALUE_LIMIT = 3_000_000
NO_LINE = -1
_LONG_JSON = 2**20
_FENCE = re.compile(r"\s*(```|~~~)")
_TOO_LONG = f"a list is past the limit of {ITEM_LIMIT:,} items"
_TOO_DEEP = f"nested deeper than the limit of {DEPTH_LIMIT} levels"
LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_HINTS = (
    (r"\t", "use spaces, not tabs"),
    (r"^\s*[–—−•]\s", "start a list item with a plain hyphen"),
    (r"[:\[,]\s+[*&%@`!]", "put text that starts with * & % @ or ! in quotes"),
    (r"\"[^\"]*\\", "use single quotes or / in a path with backslashes"),
    (r"^[^{]*:\s.*:\s", "put text that holds a colon in quotes"),
)


class Mapping(dict[str, Any]):
    """A YAML mapping, with its keys in lower case. `lines` has the line of each key."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Items(list[Any]):
    """A YAML list. `lines` has the line of each index."""

    def __init__(self) -> None:
        self.lines: dict[int, int] = {}


Node: TypeAlias = Mapping | Items | str
Path: TypeAlias = tuple[str | int, ...]
Fault: TypeAlias = tuple[int, Path, str]


def plain_key(key: str) -> str:
    """`Timing Sigma` → `timing_sigma`."""
    return key.strip().lower().replace("-", "_").replace(" ", "_")


def dotted(path: Path) -> str:
    """`satellites[2].position.alt`."""
    parts = (f"[{key}]" if isinstance(key, int) else f".{quoted(key)[1:-1]}" for key in path)
    return "".join(parts).removeprefix(".")


def parse(text: str, source: str) -> tuple[Node, list[Fault]]:
    """The document, and the faults in it that did not stop the reading."""
    long = len(text) > _LONG_JSON
    if long and (node := _json(text, source)) is not None:
        return node, []
    if long and len(text.encode(errors="replace")) > YAML_LIMIT_MB * 2**20:
        raise InputError(f"{source}: larger than the limit of {YAML_LIMIT_MB} MB for YAML")
    try:
        return _yaml(text, source)
    except InputError:
        # YAML refuses some JSON, such as a character that is escaped as two halves.
        if long or (node := _json(text, source)) is None:
            raise
        return node, []


class _Pairs(tuple[tuple[str, Any], ...]):
    """A JSON object, in which a key may be repeated."""


def from_plain(value: Any, line: int, depth: int = 0) -> Node:
    """Dicts, lists and scalars as a tree, all on one line."""
    if isinstance(value, str):
        return value.strip()
    if not isinstance(value, dict | list | _Pairs):
        return json.dumps(value)
    if depth >= DEPTH_LIMIT:
        raise ValueError(_TOO_DEEP)
    if isinstance(value, list):
        if len(value) > ITEM_LIMIT:
            raise ValueError(_TOO_LONG)
        items = Items()
        items += [from_plain(each, line, depth + 1) for each in value]
        items.lines = dict.fromkeys(range(len(items)), line)
        return items
    mapping = Mapping()
    for typed, each in value.items() if isinstance(value, dict) else value:
        if (key := plain_key(typed)) in mapping:
            raise ValueError(f"the key {quoted(key)} is given twice; keep one")
        mapping[key] = from_plain(each, line, depth + 1)
    mapping.lines = dict.fromkeys(mapping, line)
    return mapping


def _json(text: str, source: str) -> Node | None:
    """The tree of a JSON object, without line numbers; None for any other text."""
    if not re.match(r'\s*\{\s*"', text):
        return None
    if sum(map(text.count, ",[{")) > JSON_VALUE_LIMIT:
        raise InputError(f"{source}: more than the limit of {JSON_VALUE_LIMIT:,} values")
    try:
        plain = json.loads(text, object_pairs_hook=_Pairs, parse_float=str, parse_int=str)
        return from_plain(plain, NO_LINE)
    except json.JSONDecodeError as error:
        if len(text) > YAML_LIMIT_MB * 2**20:
            raise InputError(f"{source}:{error.lineno}: not valid JSON: {error.msg}") from error
        return None
    except (ValueError, RecursionError) as error:
        reason = _TOO_DEEP if isinstance(error, RecursionError) else error
        raise InputError(f"{source}: {reason}") from error


def _yaml(text: str, source: str) -> tuple[Node, list[Fault]]:
    try:
        builder = _Builder(yaml.parse(text, LOADER), source)
        return builder.document(), builder.faults
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(error, text, source)) from error
    except (yaml.reader.ReaderError, UnicodeError) as error:
        bad = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, bad.start() if bad else 0) + 1
        raise InputError(f"{source}:{line}: holds a control character; remove it") from error


def _syntax_problem(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    lines = text.split("\n")
    marks = [min(m.line, len(lines) - 1) for m in (error.problem_mark, error.context_mark) if m]
    if "nesting depth" in str(error.problem):  # libyaml looks ahead, and may meet its own limit
        return f"{source}:{marks[0] + 1}: {_TOO_DEEP}"
    if fences := [str(at) for at, line in enumerate(lines, 1) if _FENCE.match(line)]:
        return (
            f"{source}:{fences[0]}: a Markdown code fence is not YAML; delete "
            f"line{'s' * (len(fences) > 1)} {' and '.join(fences[:2])}, and any text outside"
        )
    if tabbed := [at for at in marks if re.match(r"[ -]*\t", lines[at])]:
        return (
            f"{source}:{tabbed[0] + 1}: indented with a tab, which YAML forbids; "
            "replace the tabs at the start of each line with spaces"
        )
    hints = (hint for at in marks for sign, hint in _HINTS if re.search(sign, lines[at][:300]))
    hint = next(hints, "check the indentation, brackets and quotes, and the space after each colon")
    context = f" {error.context} from line {marks[-1] + 1}" if error.context else ""
    return f"{source}:{marks[0] + 1}: not valid YAML: {error.problem}{context}; {hint}"


class _Builder:
    """Builds from the parser's events, so that limits hold before anything is expanded."""

    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events, self.source = events, source
        self.faults: list[Fault] = []
        self.anchors: dict[str, tuple[Node, int]] = {}
        self.count = 0

    def document(self) -> Node:
        root: Node = ""
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                if root != "" and getattr(event, "value", None) != "":
                    raise self._stop(event, "a second YAML document; keep one scenario in a file")
                root = root or self.node(event, ())
        return root

    def _stop(self, event: Any, reason: str) -> InputError:
        return InputError(f"{self.source}:{event.start_mark.line + 1}: {reason}")

    def node(self, event: Any, path: Path) -> Node:
        before = self.count
        self.count += 1
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            node = event.value.strip()
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._stop(
                    event, f"the alias *{event.anchor} has no anchor; put text in quotes"
                )
            node, size = self.anchors[event.anchor]
            self.count += size
        elif len(path) >= DEPTH_LIMIT:
            raise self._stop(event, _TOO_DEEP)
        elif isinstance(event, yaml.MappingStartEvent):
            node = self._mapping(bool(event.flow_style), path)
        else:
            node = self._items(bool(event.flow_style), path)
        if self.count > NODE_LIMIT:
            raise self._stop(
                event, f"more than the limit of {NODE_LIMIT:,} values, aliases expanded"
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = (node, self.count - before)
        return node

    def _mapping(self, flow: bool, path: Path) -> Mapping:
        mapping, merged, last = Mapping(), list[Node](), None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            typed, line = self.node(event, (*path, "?")), event.start_mark.line + 1
            if not isinstance(typed, str):
                raise self._stop(event, "a key must be a word")
            key = plain_key(typed)
            value = self.node(next(self.events), (*path, key))
            if flow and value == "" and last is not None and _split_number(mapping[last], typed):
                self.faults.append((line, (*path, last), _comma(mapping[last], typed)))
            elif key == "<<":
                merged += value if isinstance(value, Items) else [value]
            elif key in mapping:
                twice = f"given twice, on line {mapping.lines[key]} and line {line}; keep one"
                self.faults.append((line, (*path, key), twice))
            else:
                mapping[key], mapping.lines[key], last = value, line, key
        for other in merged:
            if not isinstance(other, Mapping):
                raise self._stop(event, "<< merges mappings only")
            for key in [key for key in other if key not in mapping]:
                mapping[key], mapping.lines[key] = other[key], other.lines[key]
        return mapping

    def _items(self, flow: bool, path: Path) -> Items:
        items, tight, loose, end = Items(), [], False, 0
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            if len(items) == ITEM_LIMIT:
                raise self._stop(event, _TOO_LONG)
            items.lines[len(items)] = event.start_mark.line + 1
            items.append(self.node(event, (*path, len(items))))
            if flow and len(items) > 1:
                if event.start_mark.index > end + 1:
                    loose = True
                elif _split_number(*items[-2:]):
                    tight.append(len(items) - 1)
            end = event.end_mark.index
        # [10,20] is a list of two, but in [1,5, 2] the commas are not all of one kind.
        if tight and loose:
            self.faults.append((items.lines[tight[0]], path, _comma(*items[tight[0] - 1 :][:2])))
        return items


def _split_number(before: Node, after: Node) -> bool:
    if not isinstance(before, str) or not isinstance(after, str):
        return False
    return before[-1:].isdigit() and after[:1].isdigit()


def _comma(before: str, after: str) -> str:
    return (
        f"the comma in {quoted(f'{before},{after}')} ends the value; "
        "write decimals with a point, and thousands with a space or nothing"
    )
