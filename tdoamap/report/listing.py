"""What `index.html` and `summary.json` list: a run's pictures, and earlier ones still current."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from tdoamap.errors import InputError
from tdoamap.files import safe_name
from tdoamap.quantities import QUANTITIES
from tdoamap.report import index
from tdoamap.report.build import Built, Output
from tdoamap.report.folder import Folder
from tdoamap.report.plan import FIGURES, INDEX, SUMMARY, Plan, animation
from tdoamap.report.summary import changed_statistics, limits_of, summary, surveyed
from tdoamap.scenario.building import measures
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.sweep.workers.pool import Workers

_LAST_KEYS = ("mean", "limits", "outlines")  # added after the first release, so written last


def listing(plan: Plan, built: Built, workers: Workers) -> tuple[dict[str, Any], list[Output]]:
    """The summary, and the files `index.html` and `summary.json`.

    `summary.json` is to be written last, so that the folder of an interrupted run fails `--check`.
    """
    folder, stamps = Folder(plan), {name: plan.stamp(name) for name in plan.pictures}

    def current(name: str, specs: Sequence[MapSpec]) -> bool:
        if name not in stamps:
            stamp, fault = folder.stamp_in(name)
            if not fault and folder.is_current(name, stamp, specs):
                stamps[name] = stamp
        return name in stamps

    files, figures = {}, dict(built.figures)
    for spec in _candidates(folder):
        old, new = (
            folder.statistics[spec.name] if folder.has([spec]) else None,
            figures.get(spec.name),
        )
        # If the same inputs now give other statistics, the earlier pictures are wrong.
        others = () if old and new and changed_statistics(old, new) else FIGURES
        names = plan.figure_files(spec, tuple(dict.fromkeys((*plan.formats, *others))))
        if found := [name for name in names if current(name, [spec])]:
            files[spec] = found
            if old and "mean" in old:
                figures.setdefault(spec.name, old)
    lost = [spec for spec in files if spec.name not in figures]
    again = surveyed(plan.scenario, lost, built.grid, workers)
    figures |= {s.name: again[s.name] | limits_of(plan.scenario, s.measure) for s in lost}
    listed = replace(plan, scenario=replace(plan.scenario, maps=tuple(files)))
    animations = [
        animation(name)
        for name in dict.fromkeys(spec.measure.instant_name for spec in files)
        if current(animation(name), [s for s in files if s.measure.instant_name == name])
    ]
    maps = {}
    for spec, names in files.items():
        maps[spec.name] = {
            k: v for k, v in figures[spec.name].items() if k not in ("extra", *_LAST_KEYS)
        }
        maps[spec.name] |= {"files": names} | ({} if spec in plan.own_maps else {"extra": True})
        maps[spec.name] |= {k: figures[spec.name][k] for k in _LAST_KEYS if k in figures[spec.name]}
    result = summary(listed, built.grid, maps, stamps)
    text = json.dumps(result, indent=1, ensure_ascii=False, allow_nan=False)
    page = index.page(listed, maps, animations).encode(errors="replace")
    return result, [Output(INDEX, page), Output(SUMMARY, f"{text}\n".encode())]


def _candidates(folder: Folder) -> list[MapSpec]:
    """The scenario's maps, and then those that `--quantity` makes.

    A whole run drops a map that has been taken out of the scenario, whatever its name.
    """
    plan = folder.plan
    whole, made = replace(plan.scenario, maps=plan.own_maps), list(plan.scenario.maps)
    for quantity in QUANTITIES:
        with suppress(InputError):
            specs = measures.only(whole, [quantity]).maps
            made += [spec for spec in specs if plan.chosen_from or folder.is_extra(spec.name)]
    # Of two maps with one file name, the one just drawn has it, or else the scenario's own.
    owners = {
        safe_name(spec.name).casefold(): spec
        for spec in (*made, *plan.own_maps, *plan.scenario.maps)
    }
    earlier = {name: place for place, name in enumerate(folder.statistics)}
    made.sort(key=lambda spec: earlier.get(spec.name, len(earlier)))
    return [spec for spec in dict.fromkeys((*plan.own_maps, *made)) if spec in owners.values()]
