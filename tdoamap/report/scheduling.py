"""How the work of many scenarios is shared out."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from tdoamap.errors import InputError
from tdoamap.report.plan import Plan
from tdoamap.sweep.workers.pool import HERE, Workers

R = TypeVar("R")
Work = Callable[[Plan, Workers], R]
_SMALL_STATES = 1000
_SMALL_TASKS = 4  # a small scenario, if it is split, seldom keeps more workers than this busy


def run_all(
    work: Work[R], plans: Sequence[Plan], workers: Workers, least_s: float = 0.0
) -> Iterator[tuple[Plan, R | InputError]]:
    """Each plan's result or fault, in order. `least_s` is the least time that one takes.

    Small scenarios are one task each, if there are enough of them to keep the workers busy.
    Otherwise they are taken in turn, and each is split into tasks.
    """
    small = all(len(p.scenario.satellites) * p.scenario.span.count < _SMALL_STATES for p in plans)
    enough = min(workers.count, _SMALL_TASKS) if small else 4 * workers.count
    if len(plans) >= max(enough, 2):
        results = workers.map(partial(_attempt, work, HERE), plans, "scenarios", task_s=least_s)
    else:
        results = map(partial(_attempt, work, workers), plans)
    return zip(plans, results, strict=True)


def _attempt(work: Work[R], workers: Workers, plan: Plan) -> R | InputError:
    try:
        return work(plan, workers)
    except InputError as error:
        return InputError(
            f"{plan.scenario.source}: {str(error).removeprefix(plan.scenario.source + ': ')}"
        )
