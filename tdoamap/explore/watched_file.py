"""The user's file, read again whenever it or a file that it names is saved."""

import hashlib
import stat
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tdoamap.errors import InputError
from tdoamap.explore.live_scenario import LiveScenario
from tdoamap.explore.picture import Painter
from tdoamap.reading.text.decoding import STDIN
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.settings import overrides


def _file_state(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    is_file = stat.S_ISREG(status.st_mode)
    return (status.st_mtime_ns, status.st_size, status.st_ino) if is_file else None


class WatchedFile:
    """A scenario's file. While it has `faults`, `painter` shows its last valid version."""

    def __init__(
        self, path: str, settings: Sequence[str] = (), time_s: float | None = None
    ) -> None:
        self._time_s = time_s
        self._path, self._settings = path, list(map(overrides.parse, settings))
        self._file_states = {} if path == STDIN else {Path(path): _file_state(Path(path))}
        self._watched = any(self._file_states.values())  # a pipe cannot be read twice
        self.faults: list[str] = []
        self.version = time.time_ns() // 1_000_000  # a page left open knows a new run by this
        self._read()
        # A page keeps its changes under this, so that they never pass to another scenario.
        what = Path(path).resolve() if self._watched else self.painter.live.layout.draft.text
        self._identity = hashlib.sha256(ascii((what, [*settings], time_s)).encode()).hexdigest()

    def status(self) -> dict[str, Any]:
        now = {path: _file_state(path) for path in self._file_states}
        if self._watched and now != self._file_states:
            self._file_states = now
            try:
                self._read()
            except InputError as error:
                self.faults = list(error.args)
        return {"version": self.version, "faults": self.faults}

    def description(self) -> dict[str, Any]:
        return self.status() | self.painter.live.description | {"identity": self._identity}

    def _read(self) -> None:
        live = LiveScenario(Draft.read(self._path), self._settings, self._time_s)
        self._file_states = {
            path: _file_state(path) for path in live.layout.files
        } | self._file_states
        self.painter, self.faults = Painter(live), []
        self.version += 1
