"""Workbooks (.xlsx, .xlsm, .xlsb, .xls, .ods) → the cells of their sheets."""

import io
import json
import os
import subprocess
import sys
import zipfile
from contextlib import suppress

from tdoamap.errors import InputError, RunError
from tdoamap.reading.tables.table import UNSAVED, ErrorCell, NumberedRows, Rounded
from tdoamap.reading.text.decoding import DATA_LIMIT_MB, tidy

_READER = (sys.executable, "-P", "-m", "tdoamap.reading.tables.workbook_reader")
_LONGEST_S = 120


def read_sheets(data: bytes, source: str) -> dict[str, NumberedRows]:
    """The visible sheets that are not empty, by name."""
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, UnicodeError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        if sum(each.file_size for each in archive.infolist()) > DATA_LIMIT_MB * 2**20:
            raise InputError(f"{source}: unpacks to more than the limit of {DATA_LIMIT_MB} MB")
    # The reader must find this copy of the package, however this process came by it.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))}
    try:
        done = subprocess.run(
            _READER, input=data, capture_output=True, timeout=_LONGEST_S, env=environment
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{source}: not read in {_LONGEST_S} s; save it as CSV") from error
    if b"ModuleNotFoundError" in done.stderr:
        raise RunError(
            f"{source}: workbooks need python-calamine and olefile; install them, or save it as CSV"
        )
    answer = (
        "it is damaged, or its cells lie too far apart" if done.returncode
        else json.loads(done.stdout)
    )  # fmt: skip
    if isinstance(answer, str):
        raise InputError(
            f"{source}: cannot be read as a workbook: {answer}; "
            "save the table as CSV, or unpack it if it is in an archive"
        )
    return {
        name: [(line, list(map(_text, cells))) for line, cells in rows]
        for name, rows in answer.items()
    }


def _text(value: str | float | list[str]) -> str:
    if isinstance(value, list):
        return ErrorCell(value[0]) if value[0] else UNSAVED
    if isinstance(value, str):
        return tidy(value).strip()
    return Rounded(repr(value).removesuffix(".0"))
