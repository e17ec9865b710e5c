"""Every test runs in its own empty folder, with the same Hypothesis examples each time.

The hooks keep the whole suite quick on two cores.
"""

import compileall
import gc
import logging
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The workers fill the cores already.
for library in ("OPENBLAS", "OMP", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
# A busy machine can take longer to connect than the command allows by default.
os.environ["DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"] = "60s"
gc.set_threshold(100_000)  # as the command does


def pytest_configure(config):
    """Compile once, not in every process, even where PYTHONDONTWRITEBYTECODE is set."""
    sys.dont_write_bytecode = False
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(config.rootpath / "tdoamap", quiet=1)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Each worker is dealt one stretch of the list, so each stretch starts with long tests."""
    count = getattr(config, "workerinput", {}).get("workercount", 1)
    long = [item for item in items if item.get_closest_marker("long")]
    rest = [item for item in items if not item.get_closest_marker("long")]
    size, items[:] = len(items) // count, []
    for worker in range(count):
        dealt = long[worker::count]
        room = max(size - len(dealt), 0)
        items += dealt + rest[:room]
        del rest[:room]
    items += rest


def pytest_collection_finish():
    """Drawing maps collects garbage, which need not search every module and test each time."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    log = logging.getLogger("tdoamap")
    log.handlers, log.propagate, log.level = [], True, logging.NOTSET
