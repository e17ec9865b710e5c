"""The sliders of the page: the errors, and those parameters that are sizes and not names."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from tdoamap import wording
from tdoamap.reading.text.tree import Path
from tdoamap.reading.values import units
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.keys.declaration import nested_keys
from tdoamap.scenario.keys.document import Document, Entry
from tdoamap.scenario.settings.overrides import Setting

_NOT_SIZES = {"name", "title", "match", "follows", "norad", "encoding", "failures", "time", "count"}
_RANGES = {
    "lat": (-90, 90),
    "lon": (-180, 180),
    "inclination": (0, 180),
    "min_elevation": (0, 60),
    "eccentricity": (0, 0.9),
    **dict.fromkeys(("raan", "raan_spread", "arg_perigee", "mean_anomaly"), (0, 360)),
}
_MOST_OF_A_KEY = 5


class TypedNumber(NamedTuple):
    path: Path
    number: float
    unit: str


class Slider(NamedTuple):
    """A control whose value replaces each target's number or, with the unit `×`, multiplies it."""

    group: str
    label: str
    whose: str
    value: float
    unit: str
    ends: tuple[float, float]
    logarithmic: bool
    targets: tuple[TypedNumber, ...]

    def settings(self, value: float) -> Iterator[Setting]:
        for path, number, unit in self.targets:
            steps = [f"[{each}]" if isinstance(each, int) else each for each in path]
            new = value * number if self.unit == "×" else value
            yield Setting(self.label, steps, f"{new:.12g} {unit}".strip())

    def plain(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "targets"}


def sliders_of(layout: Layout) -> dict[str, Slider]:
    found = [*_parameters(layout), *_shared(layout), *_of_receivers(layout)]
    return {".".join(map(str, each.targets[0].path)): each for each in found}


def _typed(layout: Layout, path: Path) -> TypedNumber | None:
    """The number at a path, unless a parameter gives it."""
    node = layout.filled
    try:
        for step in path:
            node = node[step]
        if not isinstance(node, str):  # a key that takes one value or a mapping
            return None
        number, unit = units.parts(node)
        if unit not in ("", *"NSEW"):
            units.unit(unit)
    except (LookupError, TypeError, ValueError):
        return None
    return None if path in layout.uses else TypedNumber(path, number, unit)


def _parameters(layout: Layout) -> Iterator[Slider]:
    for name in layout.filled.get("parameters", ()):
        uses = [path for path, used in layout.uses.items() if used == name]
        if any(path in layout.file_names or _NOT_SIZES.intersection(path) for path in uses):
            continue
        if uses and (typed := _typed(layout, ("parameters", name))):
            yield Slider("Parameters", name, "", *typed[1:], *_range(typed, uses[0]), (typed,))


def _range(typed: TypedNumber, use: Path) -> tuple[tuple[float, float], bool]:
    """A slider's ends, and whether it is logarithmic."""
    _, number, unit = typed
    if ends := _RANGES.get(str(use[-1])):
        low = 0 if unit in tuple("NSEW") else ends[0]
        return (min(low, number), max(ends[1], number)), False
    if not number or unit.lower().startswith("db"):
        return (number - 20, number + 20), False
    return (number / 4, number * 4), True


def _sigma(label: str, whose: str, targets: list[TypedNumber], *, factor: bool = False) -> Slider:
    number, unit = (1.0, "×") if factor else targets[0][1:]
    return Slider(
        "Errors", label, whose, number, unit, (number / 30, number * 30), True, (*targets,)
    )


def _shared(layout: Layout) -> Iterator[Slider]:
    """Those of the whole system."""
    for dotted, key in nested_keys(Document).items():
        path = dotted.split(".")
        if key.slider and (typed := _typed(layout, tuple(path))) and typed.number:
            yield _sigma(" ".join(path), "", [typed])


def _of_receivers(layout: Layout) -> Iterator[Slider]:
    """Receivers with the same sigma share a slider. Too many different ones share a factor."""
    by_key: dict[str, dict[tuple[float, str], list[TypedNumber]]] = defaultdict(
        lambda: defaultdict(list)
    )
    sliding = [path for path, key in nested_keys(Entry).items() if key.slider]
    for index, entry in enumerate(layout.filled["satellites"]):
        for key in entry:
            parts = [(key, k) for k in entry[key]] if isinstance(entry[key], dict) else [(key,)]
            for part in parts:
                if key not in sliding and ".".join(part) not in sliding:
                    continue
                if (typed := _typed(layout, ("satellites", index, *part))) and typed.number:
                    by_key[" ".join(part)][typed[1:]].append(typed)

    def whose(targets: list[TypedNumber]) -> str:
        if len(targets) == len(layout.members):
            return "all"
        return wording.some([n for each in targets for n in layout.members[int(each.path[1])]], 2)

    for label, groups in by_key.items():
        if len(groups) > _MOST_OF_A_KEY:
            targets = [each for group in groups.values() for each in group]
            yield _sigma(label, whose(targets), targets, factor=True)
        else:
            yield from (_sigma(label, whose(group), group) for group in groups.values())
