"""A table of events from start to end: the scenario at their time, the fixes, and the warnings."""

import logging
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace

from tdoamap.accuracy.looks import ONE_LOOK
from tdoamap.reading.tables.events import Event
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate import events
from tdoamap.studies.locate.located import FLAGS, Located
from tdoamap.sweep.workers.pool import Workers
from tdoamap.wording import some

log = logging.getLogger(__name__)


def run(
    at_time: Callable[[float | None], Scenario],
    measured: Sequence[Event],
    source: str,
    near: tuple[float, float] | None,
    workers: Workers,
    *,
    drop_outliers: bool,
) -> tuple[Scenario, list[Located]]:
    """`at_time` loads the scenario for a time, which chooses among a catalogue's element sets."""
    times_s = [each.time_s for each in measured if each.time_s is not None]
    scenario = at_time(statistics.median(times_s) if times_s else None)
    scenario = replace(
        scenario, model=replace(scenario.model, looks=ONE_LOOK)
    )  # events have their own
    return scenario, events.locate(
        scenario, measured, source, near, workers, drop_outliers=drop_outliers
    )


def _fitting(located: Located) -> int:
    return sum("large_residual" not in each.flags for each in located.solutions)


def warn(located: Sequence[Located]) -> None:
    several = [each for each in located if each.solutions[1:]]
    kinds = {
        "no solution": [each for each in located if not each.solutions],
        "more than one place fits (--near chooses)": [e for e in several if _fitting(e) > 1],
        "several places fit poorly, and none well": [e for e in several if not _fitting(e)],
    }
    for name in dict.fromkeys(each.dropped for each in located if each.dropped):
        kinds[f"{name} is left out as an outlier"] = [e for e in located if e.dropped == name]
    for flag, what in FLAGS.items():
        kinds[f"{what} ({flag})"] = [
            each for each in located if each.solutions and flag in each.solutions[0].flags
        ]
    for what, found in kinds.items():
        if found:
            names = some([each.event.name for each in found], 4)
            log.warning("%s: %d of %d events (%s)", what, len(found), len(located), names)
