"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypeVar

from tdoamap.sweep.workers.allocator import import_frozen
from tdoamap.sweep.workers.local import LocalPool
from tdoamap.sweep.workers.resources import usable_cores

T = TypeVar("T")
R = TypeVar("R")
_IMPORT_S = 0.4  # about that of matplotlib


def _always(_count: int, _task_s: float, _other_work_s: float) -> bool:
    return True


@dataclass(frozen=True)
class Workers:
    """Where tasks run: in this process or, through `submit`, in up to `count` others.

    `submit` returns a future. Tasks never depend on where they run, so neither do results.
    `takes` is as `LocalPool.takes`: it says whether to submit them.
    """

    submit: Callable[..., Any] | None = None
    count: int = 1
    progress: bool = False
    takes: Callable[[int, float, float], bool] = _always
    to_import: str = ""

    def importing(self, module: str) -> "Workers":
        """The same workers. While it waits for them, this process imports a slow module."""
        return replace(self, to_import=module)

    def map(
        self,
        function: Callable[[T], R],
        tasks: Iterable[T],
        label: str,
        count: int | None = None,
        task_s: float = 0.0,
    ) -> Iterator[R]:
        """The results in order, with only a few held at a time. Lazy tasks need their `count`.

        `task_s` is a low guess at the time that one takes. Without it, the first is timed here.
        """
        count = len(tasks) if isinstance(tasks, Sized) else count or 0
        results = self._results(function, iter(tasks), count, task_s)
        if self.progress and count > 1:
            from tqdm import tqdm

            tqdm.monitor_interval = 0  # no thread, since this process may yet fork
            bar = tqdm(results, label, count, leave=False, miniters=1, delay=0.5, unit="task")
            return iter(bar)
        return results

    def _results(
        self, function: Callable[[T], R], tasks: Iterator[T], count: int, task_s: float
    ) -> Iterator[R]:
        """Run tasks here until those that are left are worth handing over."""
        import_s = _IMPORT_S if self.to_import and self.to_import not in sys.modules else 0
        spent_s = 0.0
        for done, task in enumerate(tasks):
            if self.submit and self.takes(count - done, task_s, import_s):
                for future in self._submitted(self.submit, function, chain([task], tasks)):
                    if self.to_import:
                        import_frozen(self.to_import)
                    yield future.result()
                return
            start_s = time.perf_counter()
            result = function(task)
            spent_s += time.perf_counter() - start_s
            task_s = spent_s / (done + 1)
            yield result

    def _submitted(
        self, submit: Callable[..., Any], function: Callable[[T], R], tasks: Iterator[T]
    ) -> Iterator[Any]:
        """Each task's future, while a few later ones are under way too."""
        running: deque[Any] = deque()
        for task in tasks:
            running.append(submit(function, task))
            if len(running) > 4 * self.count:
                yield running.popleft()
        while running:
            yield running.popleft()


HERE = Workers()


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None, *, progress: bool) -> Iterator[Workers]:
    """The workers that `--jobs` and `--scheduler` ask for, which are closed on leaving.

    With neither, they are as many as this process has cores, for work that repays starting them.
    """
    if scheduler:
        from tdoamap.sweep.workers.cluster import connect

        with connect(scheduler) as (submit, count):
            yield Workers(submit, count, progress)
    elif (most := jobs or usable_cores()) > 1:
        with closing(LocalPool(most, optional=jobs is None)) as pool:
            yield Workers(pool.submit, most, progress, pool.takes)
    else:
        yield Workers(progress=progress)
