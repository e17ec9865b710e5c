"""The installed command as a process: imports, pipes, terminals, signals and full disks."""

import errno
import fcntl
import os
import pty
import resource
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import pytest

import tdoamap
from tests.support.helpers import (
    ONE_MAP,
    PAPER,
    TDOAMAP,
    contents,
    example,
    process,
    run,
    write,
)

LONG = ("export", example("cluster-day"), "--set", "time.duration=30 days", "-o", "a.csv")


@pytest.mark.parametrize(
    "arguments", [["--help"], ["validate", PAPER], ["point", PAPER, "--lat", 1, "--lon", 1]]
)
def test_quick_commands_import_no_plotting(arguments):
    imported = process(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "click" in imported
    assert [
        name for name in ("matplotlib", "cartopy", "shapely", "netCDF4") if name in imported
    ] == []


def test_version_and_help():
    assert run("--version").stdout == f"tdoamap {tdoamap.__version__}\n"
    listed = run("--help").stdout.partition("\nMap:\n")[2].splitlines()
    assert [line for line in listed if line.endswith(":")] == ["Design:", "Locate:", "Set up:"]
    commands = [line.split()[0] for line in listed if line.startswith("  ")]
    assert {"contour", "locate", "trade", "optimize", "schema"} <= set(commands)
    for name in commands:
        assert f"  tdoamap {name} " in run(name, "--help").stdout.partition("Example")[2]


@pytest.mark.parametrize(
    ("words", "offered"), [("tdoamap con", "contour"), ("tdoamap contour --quantity cep9", "cep95")]
)
def test_shell_completion(words, offered):
    shell = {
        "_TDOAMAP_COMPLETE": "bash_complete",
        "COMP_WORDS": words,
        "COMP_CWORD": str(words.count(" ")),
    }
    assert process(env=os.environ | shell).stdout == f"plain,{offered}\n"


@pytest.mark.parametrize("arguments", [["schema"], ["point", PAPER, "--points", "t.csv"]])
def test_a_closed_pipe_ends_quietly(arguments):
    write("lat,lon\n" + "1,2\n" * 2000, "t.csv")
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([TDOAMAP, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, b"")


def test_a_progress_bar_shows_on_a_terminal():
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with subprocess.Popen([TDOAMAP, *LONG], stderr=terminal) as child:
        os.close(terminal)
        shown = b""
        try:
            while b"task" not in shown:
                shown += os.read(screen, 1000)
        finally:
            child.kill()
    os.close(screen)
    assert b"cells:" in shown


@pytest.mark.parametrize(
    ("sent", "jobs"), [(signal.SIGINT, 1), (signal.SIGTERM, 2), (signal.SIGKILL, 2)]
)
def test_a_signal_leaves_the_earlier_file_and_no_workers(sent, jobs):
    write("earlier", "a.csv")
    script = f"""
import os, pathlib, signal
from tdoamap.cli.main import run
from tdoamap.sweep.workers.pool import Workers
signal.signal(signal.SIGINT, signal.default_int_handler)
def signalling(*arguments, plain=Workers.map, **options):
    for result in plain(*arguments, **options):
        if any(path.stat().st_size for path in pathlib.Path().glob(".*.part")):
            os.kill(os.getpid(), {sent.value})
        yield result
Workers.map = signalling
run()
"""
    command = [sys.executable, "-c", script, *LONG, "--set", "time.duration=2 days"]
    # This ends when every worker has closed the pipe.
    child = subprocess.run([*command, "--jobs", str(jobs)], stderr=subprocess.PIPE, timeout=300)
    assert Path("a.csv").read_text() == "earlier"
    if sent == signal.SIGKILL:
        assert child.returncode == -sent
    else:
        assert (child.returncode, child.stderr) == (130, b"error: interrupted\n")
        assert list(contents(".")) == ["a.csv"]


@pytest.mark.parametrize("name", ["a.nc", "a.tif", "a.csv", "a.kml", "outputs/paper/sigma_y.png"])
def test_a_full_disk_leaves_the_earlier_file(name):
    write("earlier", name)
    command = ["contour"] if "/" in name else ["export", "-o", name]
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))  # noqa: E731
    result = process(*command, PAPER, *ONE_MAP, status=1, preexec_fn=limit)
    assert f"error: cannot write {name}" in result.stderr
    assert contents(".") == {name: b"earlier"}


@pytest.mark.parametrize("name", ["a.nc", "a.tif"])
def test_a_failed_write_gives_the_systems_reason(name):
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))  # noqa: E731
    result = process("export", PAPER, "-o", name, status=1, preexec_fn=limit)
    assert result.stderr.endswith(f"error: cannot write {name}: {os.strerror(errno.EFBIG)}\n")


@pytest.mark.parametrize("arguments", [["--help"], ["schema"], ["point", PAPER, "--points", "t"]])
def test_a_closed_stdout_is_an_error(arguments):
    write("lat,lon\n1,2\n", "t")
    result = process(*arguments, status=1, preexec_fn=lambda: os.close(1))
    assert result.stderr == f"error: cannot write the output: {os.strerror(errno.EBADF)}\n"


@pytest.mark.parametrize(
    "spoil", [lambda: os.close(2), lambda: os.dup2(os.open("/dev/full", os.O_WRONLY), 2)]
)
def test_without_stderr_the_work_and_the_status_are_the_same(spoil):
    assert process("export", PAPER, *ONE_MAP, "-v", "-o", "a.csv", preexec_fn=spoil).stdout
    process("no-such-command", status=2, preexec_fn=spoil)


def test_a_closed_stdin_is_empty():
    assert "<stdin>" in process("validate", "-", status=2, preexec_fn=lambda: os.close(0)).stderr


INTERRUPTS = {
    "plainly": "stop()",
    "disguised": "try: stop()\n        except BaseException: raise ImportError",
    "in a finaliser": "type('T', (), {'__del__': stop})()",
    "before more finalisers": "[type('T', (), {'__del__': f})() for f in (lambda _: 0, stop) * 2]",
}


@pytest.mark.parametrize("how", INTERRUPTS)
@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_during_an_import(module, how):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def stop(*_): signal.raise_signal(signal.SIGINT)
class Finder:
    def find_spec(name, *_):
        if name != {module!r}: return
        {INTERRUPTS[how]}
sys.meta_path.insert(0, Finder)
from tdoamap.cli.main import run
run()
"""
    result = subprocess.run([sys.executable, "-c", script, "validate", PAPER], capture_output=True)
    assert (result.returncode, result.stdout, result.stderr) == (130, b"", b"error: interrupted\n")
