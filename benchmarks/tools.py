"""Timing, and the inputs that several benchmarks share."""

import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
PAPER = ROOT / "configs/paper.yaml"
TDOAMAP = Path(sys.executable).with_name("tdoamap")
ONE_PROCESS = ("--jobs", "1")  # to match a baseline that has one, or to count all the memory
WORLD = "grid={lat: [-90, 90], lon: [-180, 180], step: 1}"
HALF_MILLION = np.linspace(-30, 90, 577)[:, None], np.linspace(-90, 90, 867)[None, :]
# A child inherits its parent's peak memory, so a small process starts it and reports.
_METER = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def race(*functions, rounds=3, clock=time.perf_counter):
    """Each function's best time and its result. They take turns, to share the machine's moods."""
    times, results = [[] for _ in functions], [None] * len(functions)
    for _ in range(rounds):
        for index, function in enumerate(functions):
            start = clock()
            results[index] = function()
            times[index].append(clock() - start)
    return [min(each) for each in times], results


def processor_s():
    """The processor time of this process and of its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def process(*command):
    """A function that runs the command and returns what it printed."""
    return lambda: (
        subprocess.run(command, check=True, capture_output=True, text=True, cwd=ROOT).stdout
    )


def peak_mb(*command):
    return int(process(sys.executable, "-c", _METER, *command)()) / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def same(ours, theirs, rtol=1e-6):
    """Stop unless both sides give the same numbers, and there are some."""
    np.testing.assert_allclose(ours, theirs, rtol=rtol, equal_nan=True)
    assert np.isfinite(ours).any()


def show(work, figure, target, met, detail):
    print(f"| {work} | {figure} | {target} | {'met' if met else 'MISSED'} | {detail} |", flush=True)
