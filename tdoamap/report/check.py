"""`contour --check`: whether a folder still matches its scenario."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tdoamap.report.folder import Folder
from tdoamap.report.plan import INDEX, SUMMARY, Plan, stamper
from tdoamap.report.summary import MapStatistics, changed_statistics, limits_of, surveyed
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.workers.pool import HERE, Workers
from tdoamap.wording import some

_OTHER_INPUTS = "made from other inputs"


def expected_figures(plan: Plan, workers: Workers = HERE) -> dict[str, MapStatistics]:
    return surveyed(plan.scenario, plan.scenario.maps, grid_of(plan.scenario), workers)


def stale_files(plan: Plan, expected: dict[str, MapStatistics]) -> dict[Path, str]:
    """Each file that the run would write and that is missing or out of date, with the reason."""
    folder, maps = Folder(plan), plan.scenario.maps
    shown = {name: [spec] for spec in maps for name in plan.figure_files(spec)}
    for name, plain in plan.animations.items():
        shown[name] = [spec for spec in maps if spec.measure.instant_name == plain.name]
    faults = {name: _picture_fault(folder, name, specs) for name, specs in shown.items()}
    inputs = "" if folder.fault else _changed_inputs(folder)
    stamp, faults[INDEX] = folder.stamp_in(INDEX)
    listed = plan.stamp if folder.fault or inputs else stamper(folder.document)
    if stamp and stamp != listed(INDEX):
        faults[INDEX] = _OTHER_INPUTS
    faults[SUMMARY] = folder.fault or inputs
    for spec in () if folder.fault else maps:
        reason = f"{spec.name} is not in the summary"
        if stored := folder.statistics.get(spec.name):
            # A resolved scenario has no requirements, and still matches its own folder.
            limits = limits_of(plan.scenario, spec.measure) if plan.scenario.requirements else {}
            changed = ", ".join(changed_statistics(stored, expected[spec.name] | limits))
            reason = changed and f"the figures of {spec.name} differ: {changed}"
        for name in (*plan.figure_files(spec), SUMMARY):
            faults[name] = faults[name] or inputs or reason
    return {plan.folder / name: fault for name, fault in faults.items() if fault}


def _picture_fault(folder: Folder, name: str, specs: list[MapSpec]) -> str:
    """Why a picture is out of date, or an empty text.

    Pixels are not compared. A missing stamp passes, since an image optimiser may strip it, but the
    stamp of other inputs does not.
    """
    stamp, fault = folder.stamp_in(name)
    return _OTHER_INPUTS if stamp and not folder.is_current(name, stamp, specs) else fault


def _changed_inputs(folder: Folder) -> str:
    """A message that names the keys which differ from the summary's, or an empty text.

    Only maps that both have are compared in a `--quantity` run. `stale_files` reports the maps that
    the summary lacks.
    """
    plan = folder.plan
    new = [spec for spec in plan.document["maps"] if spec["name"] in folder.specs]
    if plan.chosen_from:
        old = [folder.specs[spec["name"]] for spec in new]
    else:
        old = [spec for name, spec in folder.specs.items() if not folder.is_extra(name)]
    found = list(_differences(folder.document | {"maps": old}, plan.document | {"maps": new}, ""))
    return f"the inputs have changed: {some(found, 4)}" if found else ""


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**new, **old}:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{path}[{index}]")
    elif old != new:
        yield path.removeprefix(".")
