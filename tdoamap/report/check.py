"""`contour --check`: whether a folder still matches its scenario."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tdoamap.report.plan import INDEX, STAMP_PREFIX, SUMMARY, Plan
from tdoamap.report.summary import summary
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.survey import survey
from tdoamap.sweep.workers import HERE, Workers
from tdoamap.wording import some

TOLERANCE = 1e-6
# Next to a singular line a value keeps few digits, and that is where the largest one lies.
EXTREME_TOLERANCE = 1e-3
_ENDINGS = {".png": b"IEND", ".svg": b"</svg>", ".pdf": b"%%EOF", ".gif": b";", ".html": b"</html>"}


def expected_summary(plan: Plan, workers: Workers = HERE) -> dict[str, Any]:
    scenario, grid = plan.scenario, grid_of(plan.scenario)
    return summary(plan, grid, survey(scenario, scenario.measures, grid, workers))


def stale_files(plan: Plan, expected: dict[str, Any]) -> dict[Path, str]:
    """Each file that is missing or out of date, with the reason."""
    faults = {name: _file_fault(plan, name) for name in (*plan.pictures, INDEX)}
    try:
        stored = json.loads((plan.folder / SUMMARY).read_bytes())
        inputs = list(_differences(stored["scenario"], expected["scenario"], ""))
        faults[SUMMARY] = f"the inputs have changed: {some(inputs, 4)}" if inputs else ""
        for spec in plan.scenario.maps:
            changed = _changed_figures(stored["maps"].get(spec.name), expected["maps"][spec.name])
            reason = f"the figures of {spec.name} differ: {', '.join(changed)}" if changed else ""
            for name in (*plan.figures(spec), SUMMARY):
                faults[name] = faults[name] or faults[SUMMARY] * bool(inputs) or reason
    except FileNotFoundError:
        faults[SUMMARY] = "missing"
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        faults[SUMMARY] = "cannot be read as a summary"
    return {plan.folder / name: fault for name, fault in faults.items() if fault}


def _file_fault(plan: Plan, name: str) -> str:
    """Pixels are not judged, and an optimiser may strip the stamp; but it must not be another's."""
    try:
        content = (plan.folder / name).read_bytes()
    except OSError:
        return "missing"
    if _ENDINGS[Path(name).suffix] not in content[-64:]:
        return "damaged or cut short"
    stamp = re.search(f"{STAMP_PREFIX}[0-9a-f]{{16}}".encode(), content)
    return "made from other inputs" if stamp and stamp[0].decode() != plan.stamp(name) else ""


def _changed_figures(stored: dict[str, Any] | None, expected: dict[str, Any]) -> list[str]:
    """Places are not compared, since rounding decides between mirror images."""
    if stored is None:
        return ["it is not in the summary"]
    floor = TOLERANCE * abs(expected["median"] or 0) * 1e-3
    changed = []
    for key, tolerance in (
        ("min", TOLERANCE),
        ("max", EXTREME_TOLERANCE),
        ("median", TOLERANCE),
        ("coverage", 1e-4),
    ):
        old, new = (
            each["value"] if isinstance(each, dict) else each
            for each in (stored[key], expected[key])
        )
        least = 0 if key == "coverage" else floor
        if old != new and (
            None in (old, new) or not math.isclose(old, new, rel_tol=tolerance, abs_tol=least)
        ):
            changed.append(key)
    return changed


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**new, **old}:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{path}[{index}]")
    elif old != new:
        yield path.removeprefix(".")
