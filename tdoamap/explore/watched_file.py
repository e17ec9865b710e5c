"""The user's file, read again whenever it or a file that it names is saved."""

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


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    is_file = stat.S_ISREG(status.st_mode)
    return (status.st_mtime_ns, status.st_size, status.st_ino) if is_file else None


class WatchedFile:
    """While the file has `faults`, `painter` is of the last sound edition."""

    def __init__(
        self, path: str, settings: Sequence[str] = (), time_s: float | None = None
    ) -> None:
        self._time_s = time_s
        self._path, self._settings = path, list(map(overrides.parse, settings))
        self._stamps = {} if path == STDIN else {Path(path): _stamp(Path(path))}
        self._watched = any(self._stamps.values())  # a pipe cannot be read twice
        self.faults: list[str] = []
        self.version = time.time_ns() // 1_000_000  # a page left open knows a new run by this
        self._read()

    def status(self) -> dict[str, Any]:
        now = {path: _stamp(path) for path in self._stamps}
        if self._watched and now != self._stamps:
            self._stamps = now
            try:
                self._read()
            except InputError as error:
                self.faults = list(error.args)
        return {"version": self.version, "faults": self.faults}

    def description(self) -> dict[str, Any]:
        return self.status() | self.painter.edition.description

    def _read(self) -> None:
        edition = LiveScenario(Draft.read(self._path), self._settings, self._time_s)
        self._stamps = {path: _stamp(path) for path in edition.layout.files} | self._stamps
        self.painter, self.faults = Painter(edition), []
        self.version += 1
