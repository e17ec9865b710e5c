"""Which process runs a task by default, and what comes back from another."""

import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tdoamap.errors import InputError, RunError
from tdoamap.sweep.workers import local, pool, resources
from tests.support.helpers import COARSE, PAPER, contents, example, run, write

SLOW_S = 100  # a guess that repays any start


@pytest.fixture
def default(monkeypatch):
    """The default workers of a machine with four cores."""
    monkeypatch.setattr(pool, "usable_cores", lambda: 4)
    with pool.open_workers(None, None, progress=False) as workers:
        yield workers
    assert not multiprocessing.active_children()


def _process_id(_task):
    return os.getpid()


def _warn_or_fail(number):
    logging.getLogger("tdoamap").warning("task %d", number)
    if number == 5:
        raise InputError("five", "and more")
    return number


def _die(_task):
    os.kill(os.getpid(), signal.SIGKILL)


def test_only_work_that_repays_it_leaves_this_process(default, monkeypatch):
    monkeypatch.setattr(pool.time, "perf_counter", lambda: 0.0)
    assert set(default.map(_process_id, range(500), "")) == {os.getpid()}
    assert set(default.map(_process_id, [0], "", task_s=SLOW_S)) == {os.getpid()}
    assert not multiprocessing.active_children()
    assert os.getpid() not in set(default.map(_process_id, range(2), "", task_s=SLOW_S))
    assert len(multiprocessing.active_children()) == 2
    assert os.getpid() not in set(default.map(_process_id, range(50), "", task_s=SLOW_S))
    assert len(multiprocessing.active_children()) == 4


def test_without_a_guess_the_first_task_is_timed(default, monkeypatch):
    monkeypatch.setattr(pool.time, "perf_counter", iter([0, SLOW_S]).__next__)
    here = [each == os.getpid() for each in default.map(_process_id, range(4), "")]
    assert here == [True, False, False, False]


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_results_warnings_and_errors_come_in_order(default, monkeypatch, caplog, method):
    monkeypatch.setattr(local, "START_METHOD", method)
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    results = []
    with pytest.raises(InputError) as caught:
        results.extend(default.map(_warn_or_fail, range(9), "", count=9, task_s=0.25))
    assert multiprocessing.active_children()
    assert (results, caught.value.args) == ([0, 1, 2, 3, 4], ("five", "and more"))
    assert caplog.messages == [f"task {number}" for number in range(6)]


def test_a_killed_worker_is_an_error(default):
    with pytest.raises(RunError, match="a worker process died"):
        list(default.map(_die, range(9), "", task_s=SLOW_S))


@pytest.mark.parametrize("refused", ["a second process", "threads"])
def test_a_limit_on_processes_stops_only_those_that_were_asked_for(default, monkeypatch, refused):
    def fork(plain=os.fork):
        if multiprocessing.active_children():
            raise BlockingIOError(11, "Resource temporarily unavailable")
        return plain()

    def start(_thread):
        raise RuntimeError("can't start new thread")

    if refused == "threads":
        monkeypatch.setattr(threading.Thread, "start", start)
    else:
        monkeypatch.setattr(os, "fork", fork)
    assert list(default.map(_process_id, range(3), "", task_s=SLOW_S)) == [os.getpid()] * 3
    errors = run("contour", PAPER, *COARSE, "--jobs", 2, status=1).stderr
    assert "cannot start worker processes" in errors and "try fewer --jobs" in errors


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 128),
        ("0::/", {"cpu.max": "300000 100000"}, 3),
        ("0::/", {"cpu.max": "20000 100000"}, 1),
        ("0::/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "800000 100000"}, 4),
        ("0::/", {"memory.max": "4000000000"}, 5),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 128),
        ("1:cpu:/docker/c", {"cpu/cpu.cfs_quota_us": "100", "cpu/cpu.cfs_period_us": "50"}, 2),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "1600000000"}, 2),
        ("nonsense", {}, 128),
    ],
)
def test_a_container_limits_the_cores(monkeypatch, groups, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128))
    monkeypatch.setattr(os, "sysconf", lambda _: 2**20)  # a terabyte
    write(groups, "proc/self/cgroup")
    for name, text in files.items():
        write(text, f"sys/fs/cgroup/{name}")
    assert resources.usable_cores(Path()) == expected


def test_the_command_uses_workers_by_default_and_a_caller_gets_none(monkeypatch):
    script = """
import os
from tdoamap.cli.main import run
from tdoamap.sweep.workers import pool
pool.usable_cores = lambda: 2
os.register_at_fork(after_in_parent=lambda: print("forked"))
run()
"""
    small = "--set", "grid.step=3", "--set", "time.step=10 min"
    arguments = ["contour", "-q", example("molniya"), *small, "-o"]
    done = subprocess.run([sys.executable, "-c", script, *arguments, "a"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"") and b"forked" in done.stdout
    monkeypatch.setattr(pool, "usable_cores", lambda: 2)
    monkeypatch.delattr(os, "fork")
    run(*arguments, "b")
    assert contents("a") == contents("b") != {}
