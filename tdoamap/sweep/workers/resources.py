"""How many processes the machine, and any container round this process, has room for."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_WORKER_BYTES = 750e6  # about the most that one needs, with the states of a large constellation


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may use, or fewer if memory is short for a worker on each."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    limits = [float(cores)]
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / _WORKER_BYTES)
    for group in _control_groups(root):
        # Each limit has one name in version 2 of cgroups, and another in version 1.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            if quota := _numbers(group, names):
                limits.append(math.floor(quota[0] / quota[-1] + 0.5))
        for names in (["memory.max"], ["memory.limit_in_bytes"]):
            limits += [size / _WORKER_BYTES for size in _numbers(group, names)]
    return max(int(min(limits)), 1)


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of this process's cgroups and of those above them, whose limits hold too.

    In a container the lower ones may not exist, as its own group is mounted at the top.
    """
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = Path(path.lstrip("/"))
            for group in (own, *own.parents):
                yield root / "sys/fs/cgroup" / controllers / group


def _numbers(group: Path, names: list[str]) -> list[int]:
    """The numbers in a group's files; none if one is missing or sets no limit ("max", or -1)."""
    try:
        numbers = [int(word) for name in names for word in (group / name).read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(each > 0 for each in numbers) else []
