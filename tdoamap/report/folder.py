"""What earlier runs left in a scenario's folder, and which of it is still current."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdoamap.report.plan import STAMP_PREFIX, SUMMARY, Plan, stamper
from tdoamap.report.summary import MapStatistics, changed_statistics
from tdoamap.scenario import resolved
from tdoamap.scenario.parts.outputs import MapSpec

_ENDINGS = {".png": b"IEND", ".svg": b"</svg>", ".pdf": b"%%EOF", ".gif": b";", ".html": b"</html>"}
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


class Folder:
    """The summary and the pictures already in an output folder.

    `fault` says why there is no summary, and then `document` and `statistics` are empty.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.fault = plan, ""
        self.document: dict[str, Any] = {}
        self.statistics: dict[str, MapStatistics] = {}
        self.specs: dict[str, dict[str, Any]] = {}
        self._stamps: dict[str, str] = {}
        try:
            self._read(json.loads((plan.folder / SUMMARY).read_bytes(), parse_constant=int))
        except FileNotFoundError:
            self.fault = "missing"
        except _UNREADABLE:
            self.fault = "cannot be read as a summary"
        self._stamp = stamper(self.document)
        self._same_inputs = self.document | {"maps": []} == plan.document | {"maps": []}

    def _read(self, stored: Any) -> None:
        specs = {spec["name"]: spec for spec in stored["scenario"]["maps"]}
        for figures in stored["maps"].values():
            changed_statistics(figures, figures)  # raises if one is missing, or is not a number
            list(figures["files"])
        self._stamps = dict(stored.get("stamps", {}))
        self.document, self.statistics, self.specs = stored["scenario"], stored["maps"], specs

    def is_extra(self, name: str) -> bool:
        """Whether the summary has this map only because `--quantity` made it."""
        own = any(spec.name == name for spec in self.plan.own_maps)
        return not own and bool(self.statistics.get(name, {}).get("extra"))

    def has(self, specs: Sequence[MapSpec]) -> bool:
        """Whether the summary is of these very maps, from today's inputs."""
        return self._same_inputs and all(
            self.specs.get(each["name"]) == each and each["name"] in self.statistics
            for each in self._resolved(specs)
        )

    def stamp_in(self, name: str) -> tuple[str, str]:
        """A file's stamp, which an optimiser may have stripped, and what is wrong with the file."""
        try:
            content = (self.plan.folder / name).read_bytes()
        except OSError:
            return "", "missing"
        if _ENDINGS[Path(name).suffix] not in content[-64:]:
            return "", "damaged or cut short"
        stamp = re.search(f"{STAMP_PREFIX}[0-9a-f]{{16}}".encode(), content)
        return stamp[0].decode() if stamp else "", ""

    def is_current(self, name: str, stamp: str, specs: Sequence[MapSpec]) -> bool:
        """Whether a file with this stamp shows these maps, from today's inputs.

        The summary vouches for it, or else it is stamped by a run that would draw it today.
        """
        plan = self.plan
        if self.has(specs) and stamp == self._stamps.get(name, self._stamp(name)):
            return True
        if not stamp:
            return self.has(specs) and any(name in self.statistics[s.name]["files"] for s in specs)
        quantity = specs[0].measure.quantity
        alone = [spec for spec in plan.own_maps if spec.measure.quantity == quantity] or specs
        return any(
            stamp == stamper(plan.document | {"maps": self._resolved(run)})(name)
            for run in (plan.scenario.maps, plan.own_maps, alone)
            if all(spec in run for spec in specs)
        )

    def _resolved(self, specs: Sequence[MapSpec]) -> list[dict[str, Any]]:
        bare = replace(self.plan.scenario, maps=tuple(specs), satellites=(), entries=())
        return list(resolved.document(bare)["maps"])
