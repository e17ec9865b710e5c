"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from tdoamap.errors import RunError

T = TypeVar("T")
R = TypeVar("R")
_MOST_WINDOWS_JOBS = 61  # ProcessPoolExecutor refuses more


@dataclass(frozen=True)
class Workers:
    """Where tasks run: in this process or, through `submit`, in `count` others.

    `submit` returns a future. Tasks never depend on `count`, so neither do results.
    """

    submit: Callable[..., Any] | None = None
    count: int = 1
    progress: bool = False

    def map(
        self, function: Callable[[T], R], tasks: Iterable[T], label: str, count: int | None = None
    ) -> Iterator[R]:
        """The results in order, with only a few held at a time. Lazy tasks need their `count`."""
        results = self._results(function, tasks)
        count = len(tasks) if isinstance(tasks, Sized) else count or 0
        if self.progress and count > 1:
            from tqdm import tqdm

            return iter(tqdm(results, label, count, leave=False, delay=0.5, unit="task"))
        return results

    def _results(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        if self.submit is None:
            yield from map(function, tasks)
            return
        running: deque[Any] = deque()
        for task in tasks:
            running.append(self.submit(function, task))
            if len(running) > 4 * self.count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


HERE = Workers()


@contextmanager
def open_workers(jobs: int, scheduler: str | None, *, progress: bool) -> Iterator[Workers]:
    """The workers that `--jobs` and `--scheduler` ask for, which are closed on leaving."""
    if scheduler:
        from tdoamap.sweep.workers.cluster import connect

        with connect(scheduler) as (submit, count):
            yield Workers(submit, count, progress)
    elif jobs > 1:
        jobs = min(jobs, _MOST_WINDOWS_JOBS) if sys.platform == "win32" else jobs
        with _pool(jobs) as pool:
            yield Workers(pool.submit, jobs, progress)
    else:
        yield Workers(progress=progress)


@contextmanager
def _pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    # A forked worker starts with everything imported.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, context, _follow_parent) as pool:
        try:
            yield pool
        except BrokenExecutor as error:
            raise RunError(
                "a worker process died, perhaps out of memory; try fewer --jobs"
            ) from error
        except BaseException:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()
            raise


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however that comes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()

    def wait() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
