"""Bytes → text: the one place that opens users' files."""

import codecs
import gzip
import io
import logging
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tdoamap.errors import InputError
from tdoamap.files import note_input
from tdoamap.wording import quoted

STDIN = "-"
DATA_LIMIT_MB = 256
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PIECE_BYTES = 2**18
_GZIP_MARK = b"\x1f\x8b"
log = logging.getLogger(__name__)
_CODE_PAGES = "cp1252 (Western European) or cp1251 (Cyrillic)"
_NOT_OF_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The degree sign, micro sign and no-break space are the same in Latin-1 and Windows-1250 to -1257.
_LEGACY_BYTE = re.compile(rb"(?<![0-9 ])[\x80-\xff]|[\x80-\x9f\xa1-\xaf\xb1-\xb4\xb6-\xff]")
_BINARY = re.compile(rb"\A%PDF|[\x00-\x08\x10-\x19]")
_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]{1,30})", re.IGNORECASE)
_SPACES = "\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\u00ad\u202a\u202b\u202c\u202d\u202e"
_BLANKS = re.compile(r"\n*+\s*+")
_NEXT_LINE = re.compile(_BLANKS.pattern + "(.*)")


def source_name(path: str | Path) -> str:
    """How messages name a file."""
    return "<stdin>" if path == STDIN else str(path)


def encoding_name(text: str) -> str:
    """The standard name of an encoding that a user typed; a ValueError if there is none."""
    with suppress(LookupError, ValueError):
        name = codecs.lookup(text.strip()).name
        "a".encode(name)  # fails for codecs that are not of text, such as zip
        if name not in _NOT_OF_FILES:
            return name
    raise ValueError(f"{quoted(text)} is not an encoding; give one such as {_CODE_PAGES}")


def read_text(path: str | Path, limit_mb: int = DATA_LIMIT_MB) -> str:
    """The text of a file, or of standard input for the string `-`."""
    return decode(read_bytes(path, limit_mb), source_name(path))


def read_unpacked(path: str | Path, limit_mb: int = DATA_LIMIT_MB) -> str:
    """The text of a file that may be gzipped. The limit holds for what it unpacks to as well."""
    data, limit, source = read_bytes(path, limit_mb), limit_mb * 2**20, source_name(path)
    if data.startswith(b"\x1f\x9d"):
        raise InputError(f"{source}: packed with compress (.Z); unpack it with gzip -d")
    stream = io.BytesIO(data)
    file = gzip.GzipFile(fileobj=stream) if data.startswith(_GZIP_MARK) else stream
    try:
        if (text := _plain_utf8(file, limit)) is not None:
            return text
        if file.tell() <= limit:
            file.seek(0)
            if len(data := file.read(limit + 1)) <= limit:
                return decode(data, source)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source}: a damaged gzip file: {error}; download it again") from error
    raise InputError(f"{source}: unpacks to more than the limit of {limit_mb} MB")


def _plain_utf8(file: io.BufferedIOBase, limit: int) -> str | None:
    """Text decoded in pieces, so that its bytes are never held beside it.

    None if it is past the limit, or is for `decode` to judge.
    """
    text = ""
    while True:
        piece = file.read(_PIECE_BYTES) + file.readline(limit)
        if not piece:
            return text
        if file.tell() > limit or b"\0" in piece or _DECLARED.match(piece):
            return None
        try:
            text += tidy(piece.decode())
        except UnicodeError:
            return None


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, stripped, with its number. Blank lines are skipped quickly."""
    number = 1
    for found in _NEXT_LINE.finditer(text):
        number += text.count("\n", found.start(), found.start(1))
        if line := found[1].strip():
            yield number, line


def head_of(text: str, length: int) -> str:
    """The start of a text, from its first character that is not blank, without copying the rest."""
    start = next(_BLANKS.finditer(text)).end()
    return text[start : start + length]


@dataclass(frozen=True)
class LongText:
    """A file of UTF-8 that is never held whole: each pass reads it anew, in runs of lines."""

    path: Path

    def __iter__(self) -> Iterator[str]:
        try:
            with self.path.open("rb") as file:
                note_input(os.fstat(file.fileno()), str(self.path))
                while piece := file.read(_PIECE_BYTES) + file.readline():
                    yield tidy(piece.decode())
        except (OSError, UnicodeError) as error:
            raise InputError(f"{self.path}: cannot be read: {error}") from error


def long_text(path: str | Path) -> LongText | None:
    """A long UTF-8 file as a `LongText`; None if it is short, or needs `decode`'s checks."""
    with suppress(OSError, ValueError, InputError):
        if path != STDIN and _PIECE_BYTES < Path(path).stat().st_size <= DATA_LIMIT_MB * 2**20:
            text = LongText(Path(path))
            if not any("\0" in piece or _DECLARED.match(piece[:200].encode()) for piece in text):
                return text
    return None


def read_bytes(path: str | Path, limit_mb: int = DATA_LIMIT_MB) -> bytes:
    """The content of a file, which is noted as an input so that no output replaces it."""
    limit, source = limit_mb * 2**20, source_name(path)
    try:
        if path == STDIN:
            with suppress(io.UnsupportedOperation):
                note_input(os.fstat(sys.stdin.fileno()), source)
            data = sys.stdin.buffer.read(limit + 1)
        elif Path(path).stat().st_size > limit:
            data = None
        else:
            with Path(path).open("rb") as file:
                note_input(os.fstat(file.fileno()), source)
                data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: cannot be read: {reason}") from error
    if data is None or len(data) > limit:
        raise InputError(f"{source}: larger than the limit of {limit_mb} MB")
    return data


def decode(data: bytes, source: str, legacy: str | None = None, option: str = "") -> str:
    """Text with plain spaces and line ends.

    `legacy` is the encoding of a file whose bytes do not tell their own, so one code page can be
    named for several files of which some are Unicode. `option` is how the user would name it.
    """
    if data.startswith((*WORKBOOK_MARKS, _GZIP_MARK)):
        raise InputError(
            f"{source}: a workbook or an archive, not text; save it as CSV or unpack it"
        )
    encoding = _encoding(data)
    if legacy and encoding == "utf-8" and not _is_utf8(data, source, legacy):
        encoding = legacy
    try:
        text = data.decode(encoding)
    except LookupError as error:
        raise InputError(f"{source}: unknown encoding {encoding}; save it as UTF-8") from error
    except UnicodeDecodeError as error:
        if not encoding.startswith(("utf-16", "utf-32")) and _BINARY.search(data[:65536]):
            raise InputError(f"{source}: a binary file, not text") from error
        if legacy or encoding != "utf-8" or _LEGACY_BYTE.search(data.replace(b"\xa0", b" ")):
            line = data.count(b"\n", 0, error.start) + 1
            doubt = "" if legacy else ", and a legacy code page cannot be told from the file"
            remedy = f", or name its own with {option}, such as {_CODE_PAGES}" if option else ""
            raise InputError(
                f"{source}:{line}: byte 0x{data[error.start]:02X} is not {encoding.upper()}{doubt}"
                f"; save it with the encoding UTF-8{remedy}"
            ) from error
        text = data.decode("latin-1")
    except UnicodeError as error:
        raise InputError(f"{source}: not valid {encoding}; save it as UTF-8") from error
    if "\0" in text:
        raise InputError(f"{source}: holds NUL bytes, so it is not a text file")
    return tidy(text)


def _is_utf8(data: bytes, source: str, legacy: str) -> bool:
    """Whether the bytes show that they are UTF-8, although another encoding was named."""
    if data.startswith(codecs.BOM_UTF8):
        return True
    with suppress(UnicodeDecodeError):
        if not data.decode().isascii():
            if not legacy.startswith("utf-8"):
                log.warning("%s: valid UTF-8, so it is read as that and not as %s", source, legacy)
            return True
    return False


def tidy(text: str) -> str:
    """Text without the odd line ends, spaces and invisible marks that pasting brings along."""
    # A regular expression would hold a list of every match, many times the size of the text.
    if "\r" in text:
        while "\r\r" in text:
            text = text.replace("\r\r", "\r")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")
    if not text.isascii():
        for marks, plain in ((_SPACES, " "), (_INVISIBLE, "")):
            for mark in marks:
                text = text.replace(mark, plain)
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if declared := _DECLARED.match(data):
        return declared[1].decode()
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
