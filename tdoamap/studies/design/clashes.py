"""Varied values that another option would replace, so that a result would bear a false label.

One place in a scenario has many spellings: a name or an index, `*`, a parameter's bare name, a
mapping that holds it. So keys are not compared. The settings are made, and their values looked for.
"""

import copy
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from tdoamap.errors import InputError
from tdoamap.reading.text.tree import Items, Path
from tdoamap.reading.values.ranges import Choices
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.settings import overrides, parameters
from tdoamap.scenario.settings.overrides import GroupEntry, Setting


class _Traced(str):
    """A typed value that can be told from an equal one, by its identity."""

    __slots__ = ()


def check(
    draft: Draft, fixed: Sequence[Setting], varied: Sequence[Choices], *, at_instant: bool
) -> None:
    """An InputError if a later `--vary`, or `--time`, takes the place of a varied value."""
    shapes = [_shapes(each) for each in varied]
    if not all(shapes):  # building the variants will say what is wrong
        return
    firsts = [each[0] for each in shapes]
    for at, settings in enumerate(shapes):
        for setting in settings:
            before, later = [*fixed, *firsts[:at]], firsts[at + 1 :]
            if rival := _rival(draft, before, setting, later, at_instant=at_instant):
                raise InputError(
                    f"--vary {setting.key}: {rival} takes its place, so its values would not be "
                    "used; leave out one of the two"
                )


def is_replaced(draft: Draft, settings: Sequence[Setting], at: int) -> bool:
    """Whether the settings after that at `at` leave nothing of it."""
    before, setting, later = settings[:at], settings[at], settings[at + 1 :]
    places = _places(draft, before, setting, later)
    return bool(places) and not any(places) and any(_places(draft, before, setting, ()))


def keys_set(draft: Draft, before: Sequence[Setting], setting: Setting) -> set[str | int]:
    """The scenario's top keys that a setting changes, itself or through a parameter."""
    return {path[0] for places in _places(draft, before, setting, ()) for path in places}


def _rival(
    draft: Draft,
    before: Sequence[Setting],
    setting: Setting,
    later: Sequence[Setting],
    *,
    at_instant: bool,
) -> str:
    """The option that replaces some part of a setting everywhere; empty if there is none."""
    alone, in_the_end = (_places(draft, before, setting, each) for each in ((), later))
    for part, (made, left) in enumerate(zip(alone, in_the_end, strict=False)):
        if made and not left:
            for count, other in enumerate(later, 1):
                if not any(_places(draft, before, setting, later[:count])[part : part + 1]):
                    return f"--vary {other.key}"
        if at_instant and left and all(map(_is_of_the_span, left)):
            return "--time"
    return ""


def _is_of_the_span(path: Path) -> bool:
    return path[0] == "time" or (path[0], path[-1]) == ("requirements", "statistic")


def _places(
    draft: Draft, before: Sequence[Setting], setting: Setting, later: Sequence[Setting]
) -> list[list[Path]]:
    """For each single value in a setting, the paths at which it stands after the `later` ones.

    A parameter's value stands wherever it is used. The list is empty if the settings cannot be
    made.
    """
    value = _traced(setting.value)
    try:
        root = draft.edited([*before, setting._replace(value=value), *later]).root
    except InputError:
        return []
    filler, leaves = parameters.Filler(root), list(_leaves(root))
    filler.filled(root)

    def uses(path: Path) -> list[Path]:
        if path[0] != "parameters":
            return [path]
        return [use for use, name in filler.uses.items() if name == path[-1]]

    return [
        [use for path, leaf in leaves if leaf is part for use in uses(path)]
        for _, part in _leaves(value)
    ]


def _shapes(choices: Choices) -> list[Setting]:
    """One setting for each structure among the values: all single values behave alike."""
    found: dict[tuple[Path, ...], Setting] = {}
    for typed in choices.typed:
        with suppress(InputError):
            setting = overrides.parse(f"{choices.key}={typed}")
            found.setdefault(tuple(path for path, _ in _leaves(setting.value)), setting)
    return list(found.values())


def _children(node: Any) -> list[tuple[Any, Any]]:
    return list(enumerate(node) if isinstance(node, Items) else node.items())


def _traced(node: Any) -> Any:
    if isinstance(node, str):
        return _Traced(node)
    traced = copy.copy(node)
    for key, child in _children(node):
        traced[key] = _traced(child)
    return traced


def _leaves(node: Any, path: Path = ()) -> Iterator[tuple[Path, str]]:
    """Each single value and its path, with those that wait for the members of a group."""
    if isinstance(node, str):
        yield path, node
        return
    for key, child in _children(node):
        yield from _leaves(child, (*path, key))
    if isinstance(node, GroupEntry):
        for name in {name for name, _ in node.changes if name}:
            with suppress(InputError):
                yield from _leaves(overrides.member(node, name, {}), (*path, name))
