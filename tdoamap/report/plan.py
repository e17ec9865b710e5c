"""Which files a run writes to a scenario's folder."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tdoamap.files import safe_name
from tdoamap.scenario import resolved
from tdoamap.scenario.building.instant import plain_maps
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario

SUMMARY, INDEX = "summary.json", "index.html"
STAMP_PREFIX = "tdoamap-inputs-"
FIGURES = ("png", "svg", "pdf")


@dataclass(frozen=True)
class Plan:
    """The files that one run writes for a scenario.

    `frames` is the most that an animation has, or 0 for no animations.

    Where `--quantity` chose the maps of `scenario`, `chosen_from` holds those that it had before.
    """

    scenario: Scenario
    folder: Path
    formats: tuple[str, ...]
    frames: int = 0
    chosen_from: tuple[MapSpec, ...] = ()

    @property
    def own_maps(self) -> tuple[MapSpec, ...]:
        return self.chosen_from or self.scenario.maps

    @cached_property
    def document(self) -> dict[str, Any]:
        return resolved.document(self.scenario)

    def figure_files(self, spec: MapSpec, formats: tuple[str, ...] = ()) -> list[str]:
        return [f"{safe_name(spec.name)}.{kind}" for kind in formats or self.formats]

    @property
    def animations(self) -> dict[str, MapSpec]:
        specs = plain_maps(self.scenario) if self.frames else {}
        return {animation(name): spec for name, spec in specs.items()}

    @property
    def pictures(self) -> list[str]:
        return [
            *(n for spec in self.scenario.maps for n in self.figure_files(spec)),
            *self.animations,
        ]

    @cached_property
    def _digest(self) -> bytes:
        return _digest(self.document)

    def stamp(self, file_name: str) -> str:
        """What a file carries to show which inputs it was made from."""
        return _stamp(self._digest, file_name)


def animation(name: str) -> str:
    return f"{safe_name(name)}.gif"


def stamper(document: dict[str, Any]) -> Callable[[str], str]:
    """`Plan.stamp` of the run that had this resolved scenario."""
    digest = _digest(document)
    return lambda file_name: _stamp(digest, file_name)


def _digest(document: dict[str, Any]) -> bytes:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).digest()


def _stamp(digest: bytes, file_name: str) -> str:
    return STAMP_PREFIX + hashlib.sha256(digest + file_name.encode()).hexdigest()[:16]
