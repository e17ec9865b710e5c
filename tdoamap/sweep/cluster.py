"""A Dask scheduler as a place to run tasks."""

import ctypes
import logging
import os
import pickle
import platform
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from tdoamap.errors import InputError, RunError
from tdoamap.version import VERSION

CONNECT_S = 3
WORKERS_S = 30
log = logging.getLogger(__name__)


@contextmanager
def connect(address: str) -> Iterator[tuple[Callable[..., Any], int]]:
    """A function that submits a task, and the number of threads that the cluster has."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask: in the tdoamap checkout, run pip install ".[cluster]"'
        ) from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler: {address} is not an address like tcp://host:8786"
        ) from error
    except OSError as error:
        raise RunError(f"cannot reach a Dask scheduler at {address}; is it running?") from error

    def submit(function: Callable[[Any], Any], task: Any) -> Any:
        # As bytes, so that Dask does not search the task for futures, nor the scheduler open it.
        return client.submit(_run, pickle.dumps((function, task)), VERSION, pure=False)

    try:
        if not client.nthreads():
            log.warning("%s has no workers; waiting %d s for one", address, WORKERS_S)
            client.wait_for_workers(1, timeout=WORKERS_S)
        yield submit, sum(client.nthreads().values())
    except TimeoutError as error:
        raise RunError(
            f"{address} has no workers; start one with `dask worker {address}`"
        ) from error
    except BrokenPipeError:
        raise
    except (distributed.KilledWorker, CancelledError, OSError, ImportError, RuntimeError) as error:
        raise RunError(
            f"the cluster at {address} failed; is tdoamap {VERSION} on all its machines? {error}"
        ) from error
    finally:
        client.close(timeout=CONNECT_S)


def _run(payload: bytes, version: str) -> Any:
    if version != VERSION:
        raise RunError(f"a worker has tdoamap {VERSION}, not {version}; install the same on all")
    function, task = pickle.loads(payload)
    _raise_malloc_thresholds()
    return function(task)


def _raise_malloc_thresholds() -> None:
    """Dask has glibc return freed memory at once, which makes a block's arrays thrice as slow."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3  # mallopt(3); the values are its own ceilings
        ctypes.CDLL(None).mallopt(trim_threshold, 2**26)
        ctypes.CDLL(None).mallopt(mmap_threshold, 2**25)
