"""The release to compare with, taken from git history and run in this environment."""

import compileall
import io
import os
import pickle
import subprocess
import sys
import tarfile
from contextlib import contextmanager

from benchmarks.tools import ROOT

FIRST = "4c1878f"  # the targets are set against this release
# It times nothing itself: the parent waits for each answer.
_SERVER = """
import pickle, sys
exec(sys.argv[1])
for line in sys.stdin.buffer:
    if line.strip():
        pickle.dump(result, sys.stdout.buffer)
    else:
        result = eval(sys.argv[2])
        pickle.dump(None, sys.stdout.buffer)
    sys.stdout.flush()
"""


def unpack(scratch, commit):
    """A folder that holds the package as it was at a commit."""
    folder = scratch / "release"
    archive = subprocess.check_output(["git", "archive", commit, "tdoamap", "configs"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return folder


def _environment(folder):
    return os.environ | {"PYTHONPATH": str(folder), "OMP_NUM_THREADS": "1"}


def command(folder, *arguments, statuses=(0,)):
    """A function that runs the `tdoamap` of a folder, and returns what it printed."""

    def run():
        line = [sys.executable, "-m", "tdoamap", *arguments]
        done = subprocess.run(
            line, capture_output=True, text=True, cwd=folder, env=_environment(folder)
        )
        assert done.returncode in statuses, done.stderr
        return done.stdout

    return run


@contextmanager
def calls(folder, setup, expression):
    """A function that evaluates an expression with a folder's package, and one for its result."""
    with subprocess.Popen(
        [sys.executable, "-c", _SERVER, setup, expression],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=folder,
        env=_environment(folder),
    ) as child:

        def ask(line=b"\n"):
            child.stdin.write(line)
            child.stdin.flush()
            return pickle.load(child.stdout)

        yield ask, lambda: ask(b"result\n")
