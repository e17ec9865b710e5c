"""What goes to the terminal: results on stdout, everything else on stderr."""

import json
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from tdoamap import files
from tdoamap.errors import InputError, RunError
from tdoamap.wording import without_nan

log = logging.getLogger("tdoamap")
OWN_PROCESS = "own process"
"""The `obj` of click's context if the command is the whole program, and not a call from another."""


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        message = prefix + record.getMessage()
        if message not in self._said:
            self._said.add(message)
            click.echo(message, err=True)


def start_logging(*, quiet: bool, verbose: bool) -> None:
    log.handlers, log.propagate = [_Handler()], False
    log.setLevel(logging.ERROR if quiet else logging.INFO if verbose else logging.WARNING)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)


def is_quiet() -> bool:
    return log.level >= logging.ERROR


def report_error(error: InputError | RunError) -> int:
    """Print an error, and return its exit status."""
    for problem in error.args:
        click.echo(f"error: {problem}", err=True)
    return 2 if isinstance(error, InputError) else 1


def announce(line: object) -> None:
    """Name something that was done, unless asked to be quiet."""
    if not is_quiet():
        click.echo(line)


def save(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write a file that comes beside the results on stdout."""
    files.write(path, content)
    if not is_quiet():
        click.echo(f"wrote {path}", err=True)


def print_json(value: Any) -> None:
    click.echo(json_text(value))


def json_text(value: Any) -> str:
    return json.dumps(without_nan(value), indent=2, ensure_ascii=False)


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        click.echo(f"  {'  '.join(cells)}".rstrip())
