"""Orbit files of any format, and the choice of objects from them."""

import fnmatch
import re
from collections import Counter
from collections.abc import Iterable

from tdoamap.errors import InputError
from tdoamap.reading.orbits import oem, omm, sp3, tle
from tdoamap.reading.orbits.element_set import CatalogueEntry
from tdoamap.reading.orbits.other_formats import other_format
from tdoamap.reading.text.decoding import head_of
from tdoamap.wording import nearest, quoted, some

_OMM = re.compile(r"CCSDS_OMM_VERS|MEAN_MOTION|<(\w+:)?omm[ >]", re.IGNORECASE)
_OEM = re.compile(r"^[ \t]*CCSDS_OEM_VERS|<(\w+:)?oem[\s>]", re.IGNORECASE | re.MULTILINE)


def read_sets(text: str, source: str) -> list[CatalogueEntry]:
    """The element sets or ephemerides in a text, whose format is told from its content."""
    head = head_of(text, 100_000)
    sets: Iterable[CatalogueEntry]
    if _OEM.search(head) and not re.search(r"CCSDS_OMM_VERS|<(\w+:)?omm[\s>]", head):
        return list(oem.read_oem(text, source))
    if sp3.HEADER.search(head):
        return list(sp3.read_sp3(text, source))
    if (kind := other_format(head)) and not (_OMM.search(head) or tle.has_tle_lines(head)):
        raise InputError(f"{source}: {kind}, which is not read; use a TLE, OMM, OEM or SP3")
    if re.match(r"\{\s*\"|\[\s*[{\]]", head):
        sets = omm.read_json(text, source)
    elif head.startswith("<"):
        sets = omm.read_xml(text, source)
    elif re.search(
        r"^[ \t]*(MEAN_MOTION|MEAN_ELEMENT_THEORY|CCSDS_OMM_VERS)\s*=",
        head,
        re.MULTILINE | re.IGNORECASE,
    ):
        sets = omm.read_kvn(text, source)
    elif re.search(
        r"mean.?(motion|element.?theory)", head, re.IGNORECASE
    ) and not tle.has_tle_lines(head):
        sets = omm.read_csv(text, source)
    else:
        sets = tle.read_tles(text, source)
    if found := list(sets):
        return found
    start = quoted(head.partition("\n")[0])
    raise InputError(f"{source}: holds no TLE or OMM, OEM or SP3; it starts with {start}")


class Catalogue:
    """The objects of one file. Choosing none, or one of two, is a ValueError."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self._objects: dict[int | str, list[CatalogueEntry]] = {}
        self._named: dict[str, list[int | str]] = {}
        self._coded: dict[str, list[int | str]] = {}
        for each in read_sets(text, source):
            key = _label(each) if each.number is None else each.number
            if each.code:
                self._coded.setdefault(_bare(each.code), []).append(key)
            self._objects.setdefault(key, []).append(each)
            keys = self._named.setdefault((each.name or str(key)).casefold(), [])
            if key not in keys[-1:]:
                keys.append(key)

    def by_number(self, number: int) -> list[int | str]:
        if number not in self._objects:
            raise ValueError(f"{self.source} has no object numbered {number}")
        return [number]

    def by_name(self, name: str) -> list[int | str]:
        keys = list(
            dict.fromkeys(self._named.get(name.casefold()) or self._coded.get(_bare(name), []))
        )
        if not keys:
            raise self._no_match(name)
        if len(keys) > 1:
            numbered = all(isinstance(key, int) for key in keys)
            what, remedy = ("numbers", "norad") if numbered else ("IDs", "its OBJECT_ID as name")
            raise ValueError(
                f"{len(keys)} objects in {self.source} are named {quoted(name)}, with the {what} "
                f"{some([str(key) for key in keys], 20)}; choose one with {remedy}"
            )
        return keys

    def matching(self, pattern: str) -> list[int | str]:
        """Brackets stand for themselves if a name has them, as in `*[DTC]`, or else for a set."""
        folded = pattern.casefold()
        for glob in (folded.replace("[", "[[]"), folded):
            if names := [name for name in self._named if fnmatch.fnmatchcase(name, glob)]:
                return list(dict.fromkeys(key for name in names for key in self._named[name]))
        raise self._no_match(pattern)

    def only(self) -> list[int | str]:
        if len(self._objects) > 1:
            raise ValueError(
                f"{self.source} has {len(self._objects):,} objects; add name, norad or match"
            )
        return list(self._objects)

    def _no_match(self, name: str) -> ValueError:
        names = {each.name for sets in self._objects.values() for each in sets if each.name}
        near = nearest(name.strip("*"), sorted(names), 5, 0.4)
        hint = f"the nearest names are {', '.join(near)}" if near else "choose by number with norad"
        if not near and not any(isinstance(key, int) for key in self._objects):
            hint = f"it has {some(sorted(names))}"
        return ValueError(f"no object in {self.source} matches {quoted(name)}; {hint}")

    def choose(
        self, keys: list[int | str], time_s: float | None
    ) -> list[tuple[str, CatalogueEntry]]:
        """Each object's own name, and its set nearest the time; the newest if there is no time."""

        def distance(each: CatalogueEntry) -> tuple[float, float]:
            epoch_s = each.epoch_s()
            return (0 if time_s is None else abs(epoch_s - time_s), -epoch_s)

        groups = [self._objects[key] for key in keys]
        chosen = [min(sets, key=distance) if len(sets) > 1 else sets[0] for sets in groups]
        count = Counter(each.name.casefold() for each in chosen)
        return [
            (each.name, each)
            if each.name and count[each.name.casefold()] == 1
            else (_label(each) or "orbit", each)
            for each in chosen
        ]


def _label(each: CatalogueEntry) -> str:
    """A name that tells an object from its namesakes."""
    mark = each.code if each.number is None else str(each.number)
    return f"{each.name} ({mark})" if each.name and mark else each.name or mark


def _bare(code: str) -> str:
    """A designator in the form in which it is compared: 1998-067-A matches 1998-067A."""
    return code.casefold().replace("-", "")
