"""When to start worker processes on this machine, and how many."""

import logging
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from tdoamap.errors import RunError

if TYPE_CHECKING:
    from tdoamap.sweep.workers.processes import Processes, Task

# A forked worker starts with all that its parent has imported; a spawned one imports it again.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_START_S = {"fork": 0.06, "spawn": 1.0}  # what starting workers costs, until they are up to speed
_HANDOVER_S = 0.002  # a shorter task is done before it could be sent and fetched
_LARGE_LIBRARY = 50  # modules
log = logging.getLogger(__name__)


class LocalPool:
    """Up to `most` processes, which start when there are tasks for them.

    If they are `optional`, they start only for work that repays it, and only if the system allows.
    """

    def __init__(self, most: int, *, optional: bool) -> None:
        self._most, self._optional = most, optional
        self._running: Processes | None = None
        self._modules = 0
        self._forgone_s = 0.0

    def takes(self, count: int, task_s: float, other_work_s: float) -> bool:
        """Get ready for `count` tasks of about `task_s`; False if the next should run here instead.

        `other_work_s` is for how long this process has something else to do meanwhile.
        """
        if not self._optional:
            try:
                self._start(min(self._most, max(count, 1)))
            except OSError as error:
                raise RunError(
                    f"cannot start worker processes: {error.strerror or error}; try fewer --jobs"
                ) from error
            return True
        if self._most == 1 or not count or task_s < _HANDOVER_S:
            return False
        # Many short runs of tasks, as in a search, repay the start together.
        work_s, start_s = count * task_s, _START_S[START_METHOD]
        cores = min(self._most, count, max(int((work_s + self._forgone_s) / start_s), 2))
        saved_s = work_s - work_s / cores + min(work_s / cores, other_work_s)
        if not saved_s or (not self._running and saved_s + self._forgone_s < start_s):
            self._forgone_s += saved_s / count
            return False
        try:
            # One task too many is better run among the others than alone after them.
            self._start(count if count == cores + 1 else cores)
        except OSError as error:
            log.info("cannot start worker processes, so this one does all: %s", error)
            self._most = 1
        return self._most > 1

    def _start(self, count: int) -> None:
        """Have `count` workers or more.

        Those that were forked before a large library was imported are replaced, which is quicker
        than for each to import it too.
        """
        from tdoamap.sweep.workers.processes import Processes

        if self._running:
            imported = len(sys.modules) - self._modules if START_METHOD == "fork" else 0
            if count <= self._running.count and imported < _LARGE_LIBRARY:
                return
            self._running.finish()
        self._running = None
        self._running = Processes(count, START_METHOD)
        self._modules = len(sys.modules)

    def submit(self, function: Callable[[Any], Any], task: Any) -> "Task":
        if not self._running:  # a second run of tasks failed to replace those of the first
            raise RunError("cannot start worker processes; try --jobs 1")
        return self._running.submit(function, task)

    def close(self) -> None:
        if self._running:
            self._running.kill()
