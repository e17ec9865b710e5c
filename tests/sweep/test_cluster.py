"""`--scheduler`, on the local cluster that the manual starts."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import distributed
import pytest

from tdoamap.errors import RunError
from tdoamap.sweep.workers import cluster as cluster_module
from tests.support.helpers import (
    ONE_MAP,
    PAPER,
    ROOT,
    contents,
    example,
    process,
    run,
)
from tests.support.manual import ENVIRONMENT, blocks, shell

*_, (_, START), (_, USE) = blocks(ROOT / "docs/performance.md")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def reserved_port():
    """It stays bound, so that the system gives it to no other test, but a server can listen."""
    with socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind(("127.0.0.1", 0))
        yield str(held.getsockname()[1])


def kill_at_the_next_task(client, pid=None):
    """The first worker to start a task kills that process, or itself, and leaves a mark."""
    mark = Path("killed").absolute()

    def arm():
        from tdoamap.sweep.workers import cluster

        def kill():
            try:
                mark.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(pid or os.getpid(), signal.SIGKILL)

        cluster.keep_freed_memory = kill

    client.run(arm)
    return mark


@pytest.fixture
def lone_worker():
    """A client of a scheduler whose one worker is not restarted, and the scheduler's process."""
    with ExitStack() as stack:

        def start(*words):
            child = stack.enter_context(subprocess.Popen([*words, *LOOPBACK], env=ENVIRONMENT))
            stack.callback(child.kill)
            return child

        number = stack.enter_context(reserved_port())
        address = f"tcp://127.0.0.1:{number}"
        scheduler = start("dask", "scheduler", "--port", number)
        start("dask", "worker", address, "--no-nanny", "--nthreads", "1")
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(1, timeout=120)
        yield client, scheduler


@pytest.fixture
def port(tmp_path_factory):
    """A scheduler and two workers, in a folder of their own."""
    folder = tmp_path_factory.mktemp("cluster")
    with reserved_port() as number:
        command = ["bash", "-c", START.replace("8786", number) + "wait"]
        with subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, start_new_session=True) as job:
            yield number
            os.killpg(job.pid, signal.SIGKILL)
    assert contents(folder) == {}


@pytest.mark.long
def test_a_cluster_gives_the_same_files_even_if_a_worker_is_killed(port):
    address = f"tcp://127.0.0.1:{port}"
    days = (
        "export",
        example("cluster-day"),
        "--set",
        "time.duration=1 day",
        "--set",
        "grid.step=2",
    )
    batch = ("contour", PAPER, example("ground"), *ONE_MAP, "--set", "grid.lon=[0, 360]")
    run(*batch, "-o", "here")
    run(*days, "-o", "here/days.nc")
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        shell(USE.replace("8786", port))
        process(*batch, "-o", "there", "--scheduler", address)
        killed = kill_at_the_next_task(client)
        process(*days, "-o", "there/days.nc", "--scheduler", address)
    assert killed.exists()
    assert len(contents("here")) == 7
    assert contents("there") == contents("here")
    assert Path("outputs/molniya/summary.json").exists()


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.delenv(cluster_module.CONNECT_VARIABLE)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = process("contour", PAPER, "--scheduler", address, status=1)
    assert result.stderr == f"error: cannot reach a Dask scheduler at {address}; is it running?\n"


def test_without_dask_the_error_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("contour", PAPER, "--scheduler", "tcp://127.0.0.1:1", status=2)
    assert 'pip install ".[cluster]"' in result.stderr


def test_it_gives_up_when_the_last_worker_dies(lone_worker, monkeypatch):
    monkeypatch.setattr(cluster_module, "WORKERS_S", 1)
    client, _ = lone_worker
    address = client.scheduler.address
    kill_at_the_next_task(client)
    errors = run("export", PAPER, "-o", "a.nc", "--scheduler", address, status=1).stderr
    assert f"warning: {address} has lost its last worker; waiting 1 s for one" in errors
    assert f"error: {address} has lost its last worker; start one" in errors
    assert list(contents(".")) == ["killed"]


def test_a_lost_scheduler_is_one_line(lone_worker):
    client, scheduler = lone_worker
    address = client.scheduler.address
    kill_at_the_next_task(client, scheduler.pid)
    client.close()
    errors = process("export", PAPER, "-o", "a.nc", "--scheduler", address, status=1).stderr
    assert errors == f"error: lost the Dask scheduler at {address}; is it still running?\n"
    assert list(contents(".")) == ["killed"]


def test_a_task_sent_after_the_scheduler_has_gone_gets_the_same_line():
    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **quiet) as cluster,
        cluster_module.connect(cluster.scheduler_address) as (submit, _),
    ):
        assert submit(abs, -1).result() == 1
        submit.__self__.client.close()  # as Dask does when it cannot connect again
        with pytest.raises(RunError, match="lost the Dask scheduler"):
            submit(abs, -1)
