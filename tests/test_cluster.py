"""`--scheduler`, with a real scheduler and two workers on this machine."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import distributed

from tests.helpers import ONE_MAP, PAPER, TDOAMAP, contents, example, process, run
from tests.test_process import wait_for

DASK = str(Path(sys.executable).with_name("dask"))
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def running(command, folder):
    folder.mkdir(exist_ok=True)
    with subprocess.Popen(
        command, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True
    ) as child:
        try:
            yield child
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)


def test_a_cluster_gives_the_same_files_even_if_a_worker_is_killed(tmp_path):
    week = (
        "export",
        example("cluster-day"),
        "--set",
        "time.duration=4 days",
        "--set",
        "grid.step=2",
    )
    batch = ("contour", PAPER, example("ground"), *ONE_MAP, "--set", "grid.lon=[0, 360]")
    with ExitStack() as stack:
        note = tmp_path / "scheduler/address.json"
        scheduler = [DASK, "scheduler", *LOCAL, "--port", "0", "--scheduler-file", note]
        stack.enter_context(running(scheduler, note.parent))
        wait_for(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        worker = [DASK, "worker", address, *LOCAL, "--nthreads", "1", "--no-nanny"]
        workers = [
            stack.enter_context(running([*worker, "--name", name], tmp_path / name))
            for name in "01"
        ]
        run(*batch, "-o", "here")
        run(*week, "-o", "here/week.nc")
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)

        process(*batch, "-o", "there", "--scheduler", address)
        with subprocess.Popen(
            [TDOAMAP, *week, "-o", "there/week.nc", "--scheduler", address]
        ) as child:
            wait_for(lambda: all(client.processing().values()))
            workers[0].kill()
            assert child.poll() is None
        assert child.returncode == 0
    assert len(contents("here")) == 7
    assert contents("there") == contents("here")
    assert contents("0") == contents("1") == {}


def test_an_unreachable_scheduler():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = process("contour", PAPER, "--scheduler", address, status=1)
    assert result.stderr == f"error: cannot reach a Dask scheduler at {address}; is it running?\n"


def test_without_dask_the_error_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("contour", PAPER, "--scheduler", "tcp://127.0.0.1:1", status=2)
    assert 'pip install ".[cluster]"' in result.stderr
