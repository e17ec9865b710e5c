"""Which files a scenario's folder holds."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tdoamap.files import safe_name
from tdoamap.scenario import resolved
from tdoamap.scenario.types import MapSpec, Measure, Scenario

SUMMARY, INDEX = "summary.json", "index.html"
STAMP_PREFIX = "tdoamap-inputs-"


@dataclass(frozen=True)
class Plan:
    """`frames` is the most that an animation has, or 0 for no animations."""

    scenario: Scenario
    folder: Path
    formats: tuple[str, ...]
    frames: int = 0

    @cached_property
    def document(self) -> dict[str, Any]:
        return resolved.document(self.scenario)

    def figures(self, spec: MapSpec) -> list[str]:
        return [f"{safe_name(spec.name)}.{kind}" for kind in self.formats]

    @property
    def animations(self) -> dict[str, MapSpec]:
        """One for each quantity mapped, with the unit and levels of its first map."""
        specs: dict[str, MapSpec] = {}
        for spec in sorted(self.scenario.maps, key=lambda spec: spec.measure.counts_steps):
            plain = MapSpec(spec.measure.quantity, Measure(spec.measure.quantity))
            if not spec.measure.counts_steps:
                plain = replace(plain, unit=spec.unit, levels=spec.levels)
            specs.setdefault(f"{plain.name}.gif", plain)
        return specs if self.frames else {}

    @property
    def pictures(self) -> list[str]:
        return [*(n for spec in self.scenario.maps for n in self.figures(spec)), *self.animations]

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(json.dumps(self.document, sort_keys=True).encode()).digest()

    def stamp(self, file_name: str) -> str:
        """What a file carries to show which inputs it was made from."""
        return STAMP_PREFIX + hashlib.sha256(self._digest + file_name.encode()).hexdigest()[:16]
