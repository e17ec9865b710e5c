"""Spare the allocator and the garbage collector work that frees nothing for long."""

import ctypes
import gc
import os
import platform
import sys
from functools import cache
from importlib import import_module

import numpy as np

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt(3)


def import_frozen(module: str) -> None:
    """Import a large module, whose many objects the garbage collector then never searches."""
    if module not in sys.modules:
        gc.freeze()  # also restarts the count of objects that would set off a search midway
        import_module(module)
        gc.freeze()


@cache
def keep_freed_memory() -> None:
    """Make glibc keep freed memory for reuse, which saves a page fault for each new array.

    glibc raises its thresholds to the size of the largest mapping freed so far, so one large array
    is made and freed. That has no effect once a threshold is set, as Dask sets one to zero; both
    are then set here to glibc's own ceilings.
    """
    np.empty(3_000_000)
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2**26)
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 2**25)
