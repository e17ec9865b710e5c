"""SRTM tiles as they are downloaded: bare, zipped or gzipped, and placed only by their names."""

import gzip
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from tdoamap.wording import some

_ENDING = re.compile(r"\.hgt\b", re.IGNORECASE)
_CORNER = re.compile(r"(?<![A-Z])[NS]\d\d[EW]\d{3}(?!\d)", re.IGNORECASE)
_SHAPES = ((1201, 1201), (3601, 1801), (3601, 3601), (7201, 7201))
_SIZES = [2 * rows * columns for rows, columns in _SHAPES]
_ZIP_MARK, _GZIP_MARK = b"PK\x03\x04", b"\x1f\x8b\x08"
DAMAGED = "is cut short or damaged; download or export it again"


def may_be_tile(name: str, start: bytes) -> bool:
    """Whether a file with this name and these first bytes is for `unpacked` to judge."""
    return start.startswith(_ZIP_MARK) or bool(_ENDING.search(name))


def is_plain(name: str, start: bytes) -> bool:
    """Whether it is a tile just as GDAL expects one, of which a part can be read in place."""
    named = _CORNER.fullmatch(name[:7]) and name[7:].lower() == ".hgt"
    return bool(named) and not start.startswith((_ZIP_MARK, _GZIP_MARK))


def unpacked(path: Path) -> tuple[str, bytes]:
    """A tile's plain name, such as N46E007.hgt, and its heights; a ValueError if there is none."""
    names, most = [path.name], max(_SIZES) + 1
    try:
        with path.open("rb") as file:
            start = file.read(4)
            file.seek(0)
            if start == _ZIP_MARK:
                with zipfile.ZipFile(file) as archive, archive.open(_member(archive)) as member:
                    names.insert(0, PurePosixPath(member.name.replace("\\", "/")).name)
                    content = member.read(most)
            elif start.startswith(_GZIP_MARK):
                content = gzip.GzipFile(fileobj=file).read(most)
            else:
                content = file.read(most)
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(DAMAGED) from error
    except RuntimeError as error:
        raise ValueError("has a password, or is packed in an unusual way; unpack it") from error
    corner = next(filter(None, map(_CORNER.search, names)), None)
    if not corner:
        raise ValueError("only its name says where an SRTM tile is; name it like N46E007.hgt")
    if len(content) not in _SIZES:
        raise ValueError(DAMAGED)
    return f"{corner[0].upper()}.hgt", content


def _member(archive: zipfile.ZipFile) -> str:
    # macOS adds a hidden file of attributes for each file that it packs.
    names = [each for each in archive.namelist() if not PurePosixPath(each).name.startswith("._")]
    tiles = [each for each in names if each.lower().endswith(".hgt")]
    if not tiles:
        raise ValueError("is an archive with no SRTM .hgt tile; unpack it, and name its GeoTIFF")
    if len(tiles) > 1:
        raise ValueError(f"holds {len(tiles)} tiles, {some(tiles)}; unpack it, and list them")
    return tiles[0]
