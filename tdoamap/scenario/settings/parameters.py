"""`parameters`: values that are typed once, and used as `$gap` or `-$gap`."""

import copy
import re
from collections.abc import Sequence
from typing import Any

from tdoamap.reading.text.tree import Items, Mapping, Path, plain_key
from tdoamap.reading.values.numerals import plain_signs
from tdoamap.scenario.keys.document import Document
from tdoamap.scenario.keys.problems import SET_LINE, USE, Problems
from tdoamap.scenario.settings.overrides import GroupEntry, Setting
from tdoamap.wording import quoted, suggestion

_NAME = re.compile(r"[^\W\d]\w*")
_TOP_KEYS = {*Document.model_fields, "receivers"}
# In these a dollar sign may be part of the text.
_TEXT_KEYS = (
    "name",
    "title",
    "file",
    "table",
    "terrain",
    "match",
    "follows",
    "region",
    "tle",
    "omm",
)


def declared(root: Mapping) -> Mapping:
    """The document's `parameters`; empty if it has none, or they are not a mapping."""
    typed = root.get("parameters")
    return typed if isinstance(typed, Mapping) else Mapping()


def addressed(settings: Sequence[Setting], root: Mapping) -> list[Setting]:
    """The settings, with a parameter's bare name spelt out as its path."""
    names, found = set(declared(root)), []
    for setting in settings:
        top, *rest = map(plain_key, setting.path)
        if top == "parameters":
            names.update(rest[:1] or setting.value)
        bare = top in names and top not in _TOP_KEYS and not rest
        found.append(setting._replace(path=["parameters", top]) if bare else setting)
    return found


def places(setting: Setting, root: Mapping, uses: dict[Path, str]) -> list[Path]:
    """What a setting changes: its own path, or each of its parameter's `uses`."""
    [spelt_out] = addressed([setting], root)
    top, *rest = map(plain_key, spelt_out.path)
    if top == "parameters" and rest:
        return [path for path, name in uses.items() if name == rest[0]]
    return [(top, *rest)]


class Filler:
    """Puts values in the place of their names. `faults` has the uses that it could not fill."""

    def __init__(self, root: Mapping) -> None:
        self.values = declared(root)
        self.uses: dict[Path, str] = {}
        self.faults: dict[Path, str] = {}

    def filled(self, node: Any, path: Path = ()) -> Any:
        """The node, copied where it changes. Without `parameters`, a dollar sign is only text."""
        if not self.values or path == ("parameters",):
            return node
        if isinstance(node, str):
            return self._value(node, path) if "$" in node else node
        children = enumerate(node) if isinstance(node, Items) else node.items()
        changed = node
        for key, child in children:
            if (new := self.filled(child, (*path, key))) is not child:
                changed = copy.copy(node) if changed is node else changed
                changed[key] = new
        if isinstance(node, GroupEntry):
            changed = copy.copy(changed)
            changed.changes = tuple(
                (name, s._replace(value=self.filled(s.value, (*path[:1], name or "*", *s.path))))
                for name, s in node.changes
            )
        return changed

    def _value(self, text: str, path: Path) -> str:
        use = USE.fullmatch(text)
        name = plain_key(use[2]) if use else ""
        if use and name in self.values:
            self.uses[path] = name
            value = self.values[name]
            if isinstance(value, str):
                return _negated(value) if use[1] else value
        elif use and not re.match(r"\w+-[\d$]", use[2]):
            self.faults[path] = (
                f"there is no parameter {quoted(use[2])}; {suggestion(name, list(self.values))}"
            )
        elif not any(key in _TEXT_KEYS for key in path):
            self.faults[path] = (
                f"{quoted(text)}: a parameter stands for a whole value, as $name or -$name, with "
                "no arithmetic or unit; add a parameter for this value"
            )
        return text


def _negated(value: str) -> str:
    if plain_signs(value[:1]) == "-":
        return value[1:].lstrip()
    return "-" + value.removeprefix("+")


def fill(problems: Problems) -> None:
    """Fill in `problems.root`, and note what is wrong with the parameters or their uses."""
    filler = Filler(problems.root)
    problems.root = filler.filled(problems.root)
    problems.uses = filler.uses
    for path, message in filler.faults.items():
        problems.add(path, message, SET_LINE if path[0] == "satellites" and _member(path) else None)
    used = set(filler.uses.values())
    for name, value in filler.values.items():
        path = ("parameters", name)
        if name in _TOP_KEYS:
            problems.add(path, "is a key of the scenario too, so --set would be unclear; rename it")
        elif not _NAME.fullmatch(name):
            problems.add(path, "a name has letters, digits and _, and starts with a letter")
        elif isinstance(value, str) and USE.fullmatch(value):
            problems.add(path, "cannot use another parameter; give it a value")
        elif name in used or filler.faults:
            continue
        elif filler.values.lines[name] == SET_LINE:
            remedy = suggestion(name, sorted(used)) if used else f"write ${name} where it belongs"
            problems.add(path, f"nothing uses ${name}, so it would change nothing; {remedy}")
        else:
            problems.doubts.append(f"the parameter {name} is not used; write ${name} for its value")


def _member(path: Path) -> bool:
    """Whether it is the path of a `--set` that waits for a member of a group."""
    return len(path) > 1 and isinstance(path[1], str)
