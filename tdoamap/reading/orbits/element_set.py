"""One entry of an orbit catalogue, which is read in full only if it is selected."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from tdoamap.errors import InputError
from tdoamap.orbits.motion import Orbit
from tdoamap.reading.values.names import checked_name


@dataclass
class CatalogueEntry(ABC):
    """One element set or ephemeris in a file.

    `where` is the file and line, and `code` a second name. Faults raise InputError.
    """

    name: str
    number: int | None
    where: str
    code: str = field(default="", kw_only=True)

    @abstractmethod
    def epoch_s(self) -> float: ...

    @abstractmethod
    def orbit(self) -> Orbit: ...

    def check_name(self) -> None:
        try:
            checked_name(self.name)
        except ValueError as error:
            raise InputError(f"{self.where}: name: {error}") from error


def catalogue_number(text: str) -> int | None:
    """A catalogue number, plain or Alpha-5: A0000 is 100000, and I and O are not used."""
    text, letters = text.strip().upper(), "ABCDEFGHJKLMNPQRSTUVWXYZ"
    if not text.isascii() or len(text) > 12:
        return None
    if len(text) == 5 and text[0] in letters and text[1:].isdigit():
        return (letters.index(text[0]) + 10) * 10_000 + int(text[1:])
    return int(text) if text.isdigit() else None
