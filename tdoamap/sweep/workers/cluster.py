"""A Dask scheduler as a place to run tasks."""

import logging
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from tdoamap.errors import InputError, RunError
from tdoamap.sweep.workers.allocator import keep_freed_memory
from tdoamap.version import VERSION

CONNECT_S = 3
CONNECT_VARIABLE = "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"
WORKERS_S = 30
_POLL_S = 1
log = logging.getLogger(__name__)


@contextmanager
def connect(address: str) -> Iterator[tuple[Callable[..., Any], int]]:
    """Connect to a scheduler; yield a function that submits a task, and the number of threads."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask: in the tdoamap checkout, run pip install ".[cluster]"'
        ) from error
    for name in ("distributed", "distributed.client"):  # Dask gives each its own level
        logging.getLogger(name).setLevel(logging.CRITICAL)
    # Dask's default is 30 s, which is long to wait for a mistyped address.
    patience = {} if CONNECT_VARIABLE in os.environ else {"timeout": CONNECT_S}
    try:
        client = distributed.Client(address, set_as_default=False, **patience)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler: {address} is not an address like tcp://host:8786"
        ) from error
    except OSError as error:
        raise RunError(f"cannot reach a Dask scheduler at {address}; is it running?") from error

    cluster = _Cluster(client, address, distributed.KilledWorker, distributed.comm.CommClosedError)
    try:
        with cluster.failures():
            cluster.await_worker("has no workers")
            threads = sum(client.nthreads().values())
        yield cluster.submit, threads
    finally:
        with suppress(OSError, CancelledError):  # a slow or lost scheduler spoils no result
            client.close(timeout=CONNECT_S)


@dataclass
class _Cluster:
    client: Any
    address: str
    killed_worker: type[Exception]
    closed_connection: type[Exception]
    given_up: bool = False

    @contextmanager
    def failures(self) -> Iterator[None]:
        """Turn Dask's exceptions into errors that tell the user what failed."""
        try:
            yield
        except Exception as error:
            # Dask raises many types when its scheduler goes, by what it was doing just then.
            if (
                self.client.status != "running"
                or isinstance(error, self.closed_connection)
                or getattr(error, "reason", None) == "scheduler-connection-lost"
            ):
                raise self.lost() from error
            theirs = self.killed_worker, CancelledError, OSError, ImportError, RuntimeError
            if not isinstance(error, theirs):
                raise
            raise RunError(
                f"the cluster at {self.address} failed; "
                f"is tdoamap {VERSION} on all its machines? {error}"
            ) from error

    def lost(self) -> RunError:
        return RunError(f"lost the Dask scheduler at {self.address}; is it still running?")

    def await_worker(self, news: str) -> None:
        """Wait a limited time for a worker, where Dask itself would wait for ever.

        A batch of scenarios waits once, and not again for each.
        """
        if self.client.status != "running":
            raise self.lost()
        if self.client.nthreads():
            return
        if not self.given_up:
            log.warning("%s %s; waiting %d s for one", self.address, news, WORKERS_S)
            with suppress(TimeoutError):
                self.client.wait_for_workers(1, timeout=WORKERS_S)
                return
        self.given_up = True
        raise RunError(f"{self.address} {news}; start one with `dask worker {self.address}`")

    def submit(self, function: Callable[[Any], Any], task: Any) -> "_Task":
        # As bytes, so that Dask does not search the task for futures, nor the scheduler open it.
        payload = pickle.dumps((function, task))
        with self.failures():
            return _Task(self, self.client.submit(_run, payload, VERSION, pure=False))


class _Task(NamedTuple):
    cluster: _Cluster
    future: Any

    def result(self) -> Any:
        """The task's result, or an error if the cluster loses its workers meanwhile.

        It is fetched in a thread, since a timeout would also cut short a slow transfer.
        """
        fetched: Future[Any] = Future()

        def fetch() -> None:
            try:
                fetched.set_result(self.future.result())
            except BaseException as error:
                fetched.set_exception(error)

        threading.Thread(target=fetch, daemon=True).start()
        with self.cluster.failures():
            while not wait([fetched], _POLL_S).done:
                self.cluster.await_worker("has lost its last worker")
            return fetched.result()


def _run(payload: bytes, version: str) -> Any:
    if version != VERSION:
        raise RunError(f"a worker has tdoamap {VERSION}, not {version}; install the same on all")
    function, task = pickle.loads(payload)
    keep_freed_memory()
    return function(task)
