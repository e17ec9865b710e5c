"""YAML or JSON text, edited to hold another tree. What is not changed stays as it was typed."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import yaml

from tdoamap.reading.text.tree import LOADER, Items, plain_key

_BREAK = re.compile("[\n\x85\u2028\u2029]")
_DASH = re.compile(r"(?:\s|#.*|[&!]\S*)*+")
_TAIL = re.compile(r"(?:\s*,)?([ \t]*#.*)?")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?|true|false")
_PLAIN = re.compile(r"(-?[\w$.+/])(?:[\w$.+/%°()~ -]|:(?=\d))*(?<! )")


def is_json(text: str) -> bool:
    try:
        json.loads(text)
    except ValueError:
        return False
    return True


def inline(node: Any, as_json: bool = False) -> str:
    """A tree on one line."""
    if isinstance(node, list):
        return "[" + ", ".join(inline(each, as_json) for each in node) + "]"
    if isinstance(node, dict):
        return "{" + ", ".join(_pair(*each, as_json) for each in node.items()) + "}"
    if (_NUMBER if as_json else _PLAIN).fullmatch(node):
        return str(node)
    text = json.dumps(node, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028\u2029\ufffe\uffff]", lambda m: f"\\u{ord(m[0]):04x}", text)


def _pair(key: str, value: Any, as_json: bool) -> str:
    return f"{json.dumps(key) if as_json else inline(key)}: {inline(value, as_json)}"


def dumped(root: dict[str, Any], as_json: bool) -> str:
    """A document written afresh, with a line for each key and each item of a list."""
    if as_json:
        return json.dumps(root, indent=2, ensure_ascii=False) + "\n"
    lines = []
    for key, value in root.items():
        if value and isinstance(value, list):
            lines += [f"{inline(key)}:", *(f"  - {inline(each)}" for each in value)]
        else:
            lines.append(_pair(key, value, False))
    return "\n".join(lines) + "\n"


def patched(text: str, wanted: dict[str, Any]) -> str:
    """The text, changed as little as possible so that it holds the `wanted` tree.

    The `lines` of each list say which of the typed items its own came from.

    Some layouts, such as `? key`, are not understood, so the caller must check the result.
    """
    patcher = _Patcher(text.replace("\r\n", "\n"))
    events = yaml.parse(patcher.text, LOADER)
    root = patcher.read(next(e for e in events if isinstance(e, yaml.NodeEvent)), events)
    return patcher.text[: root.start] + patcher.write(root, wanted) + patcher.text[root.end :]


@dataclass
class _TextNode:
    """A node's place in the text. `head` is where its key or its dash starts."""

    event: Any
    start: int
    end: int
    head: int
    key: str = ""
    children: list["_TextNode"] = field(default_factory=list)

    @property
    def block(self) -> bool:
        return bool(self.children) and not self.event.flow_style


_Row = tuple[_TextNode | None, str | None]
"""A child as typed (None if it is new), and its new text (None if it is dropped)."""


class _Patcher:
    """Rewrites a text node by node, and keeps what lies between the nodes.

    It works in the order of the text, so `anchors` has what an alias at that point would mean.
    """

    def __init__(self, text: str) -> None:
        self.text, self.as_json = text, is_json(text)
        self.line_starts = [0, *(found.end() for found in _BREAK.finditer(text)), len(text)]
        self.anchors: dict[str, Any] = {}

    def _at(self, mark: Any) -> int:
        return int(self.line_starts[mark.line] + mark.column)

    def read(self, event: Any, events: Iterator[Any]) -> _TextNode:
        """The node that starts with this event of the YAML parser, with all its children."""
        start, end = self._at(event.start_mark), self._at(event.end_mark)
        node = _TextNode(event, start, start + len(self.text[start:end].rstrip()), start)
        if not isinstance(event, yaml.CollectionStartEvent):
            return node
        while not isinstance(inner := next(events), yaml.CollectionEndEvent):
            child = self.read(inner, events)
            if isinstance(event, yaml.MappingStartEvent):
                head, child = child.start, self.read(next(events), events)
                child.head, child.key = head, plain_key(getattr(inner, "value", ""))
            elif not event.flow_style:
                skipped = _DASH.match(self.text, node.children[-1].end if node.children else start)
                child.head = skipped.end() if skipped else start
            node.children.append(child)
        node.end = self._tail(node.children[-1])[1] if node.block else self._at(inner.end_mark)
        return node

    def _tail(self, child: _TextNode) -> tuple[str, int]:
        """The comment after a child, and where that or its comma ends."""
        found = _TAIL.match(self.text, child.end)
        return (found[1] or "", found.end()) if found else ("", child.end)

    def write(self, node: _TextNode, wanted: Any) -> str:
        """A node's new text, which is its old text wherever the value is unchanged."""
        event, typed = node.event, self.text[node.start : node.end]
        if isinstance(event, yaml.AliasEvent):
            same = self.anchors.get(event.anchor or "") == wanted
            return typed if same else inline(wanted)
        alike = bool(wanted and node.children)
        if alike and isinstance(event, yaml.MappingStartEvent) and isinstance(wanted, dict):
            typed = self._joined(node, list(self._pairs(node, wanted)))
        elif alike and isinstance(event, yaml.SequenceStartEvent) and isinstance(wanted, Items):
            typed = self._joined(node, list(self._items(node, wanted)))
        elif not isinstance(event, yaml.ScalarEvent) or event.value.strip() != wanted:
            # A list's dashes may be level with its key, and an empty value touches its colon.
            pad = "  " if node.block and typed.startswith("-") else " " * (not typed)
            anchor = f"&{event.anchor} " if event.anchor else ""
            typed = pad + anchor + inline(wanted, self.as_json)
        if event.anchor:
            self.anchors[event.anchor] = wanted
        return typed

    def _row(self, child: _TextNode, wanted: Any) -> _Row:
        return child, self.text[child.head : child.start] + self.write(child, wanted)

    def _pairs(self, node: _TextNode, wanted: dict[str, Any]) -> Iterator[_Row]:
        merged: dict[str, Any] = {}
        own = {child.key for child in node.children}
        for child in node.children:
            if child.key in wanted:
                yield self._row(child, wanted[child.key])
            elif child.key == "<<" and (more := self._merged(child)) and set(more) <= set(wanted):
                merged = more | merged
                yield self._row(child, self._value(child))
            else:
                yield child, None
        for key, value in wanted.items():
            if key not in own and merged.get(key) != value:
                yield None, _pair(key, value, self.as_json)

    def _merged(self, node: _TextNode) -> dict[str, Any]:
        """What a `<<` brings by now; nothing, if an anchor that it needs is gone."""
        merged: dict[str, Any] = {}
        with suppress(KeyError, TypeError):
            value = self._value(node)
            for each in value if isinstance(value, list) else [value]:
                merged = each | merged
            return merged
        return {}

    def _value(self, node: _TextNode) -> Any:
        if isinstance(node.event, yaml.AliasEvent):
            return self.anchors[node.event.anchor or ""]
        if isinstance(node.event, yaml.ScalarEvent):
            return node.event.value.strip()
        if isinstance(node.event, yaml.MappingStartEvent):
            merged = next((self._merged(each) for each in node.children if each.key == "<<"), {})
            own = (each for each in node.children if each.key != "<<")
            return merged | {each.key: self._value(each) for each in own}
        items = Items()
        items += map(self._value, node.children)
        items.lines = dict(enumerate(each.event.start_mark.line + 1 for each in node.children))
        return items

    def _items(self, node: _TextNode, wanted: Items) -> Iterator[_Row]:
        left, lines = node.children[::-1], set(wanted.lines.values())
        for index, item in enumerate(wanted):
            line = wanted.lines[index]
            while left and left[-1].event.start_mark.line + 1 < line:
                yield left.pop(), None
            here = left[-1].event.start_mark.line + 1 if left else None
            if left and (here == line or (here not in lines and isinstance(item, str))):
                yield self._row(left.pop(), item)
            else:
                yield None, "- " * node.block + inline(item, self.as_json)
        yield from ((child, None) for child in reversed(left))

    def _joined(self, node: _TextNode, rows: list[_Row]) -> str:
        """The children, each after the comments and the indent that came before it."""
        text, first, last = self.text, node.children[0], node.children[-1]
        column = first.head - text.rfind("\n", 0, first.head) - 1
        tall = node.block or not text[text.rfind("\n", 0, last.head) + 1 : last.head].strip()
        usual = "\n" + " " * column if tall else " "
        out, done = [text[node.start : first.head]], first.head
        last_comma = "," in text[last.end : self._tail(last)[1]].partition("#")[0]
        waiting, started, comment = sum(new is not None for _, new in rows) + last_comma, False, ""
        # A key that gives way to others, as `table` does to `position`, leaves them its comment.
        freed = [self._tail(old)[0] for old, new in rows if old and old.key and new is None]
        for child, new in rows:
            lead, after = usual, freed.pop(0) if freed and not child else ""
            if child:
                lead = usual if child is first else text[done : child.head]
                after, done = self._tail(child)
            if new is None:
                if "#" not in lead:
                    continue
                lead, after = lead.rpartition("\n")[0], lead
            else:
                waiting -= 1
                new += "," * bool(waiting and not node.block) + after
            if comment and "\n" not in lead:
                lead = "\n" + " " * column
            out += [lead if started else lead.lstrip(), new or ""]
            started, comment = True, after
        closing = text[done : node.end]
        if comment and closing and "\n" not in closing:
            closing = "\n" + " " * column + closing
        return "".join(out) + closing
