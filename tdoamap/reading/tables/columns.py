"""What the headings of a table mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from tdoamap.wording import quoted

# Columns of words, which a row of units may describe in any way.
_WORDS = ("name", "event", "a", "b", "receiver", "reference")
_SPELLED = {
    spelling: unit
    for unit, spellings in {
        "m": "meter meters metre metres", "km": "kilometers kilometres", "ft": "foot feet",
        "deg": "degree degrees", "s": "sec seconds", "ms": "msec milliseconds",
        "us": "usec microseconds", "ns": "nsec nanoseconds", "hz": "hertz",
    }.items()
    for spelling in spellings.split()
}  # fmt: skip


def column_key(heading: str) -> str:
    """`Latitude (deg)` → `latitude_deg`."""
    return re.sub(r"[\W_]+", "_", heading.lower().replace("µ", "u").replace("μ", "u")).strip("_")


@dataclass(frozen=True)
class Columns:
    """The columns that a kind of table may have, and those that it must.

    `names` maps each accepted heading to a column's name. A header must have one name from each
    group in `needs`. `spares` are fallback headings, in tiers: one counts only if no earlier
    heading gives the same thing, in any unit. `advice` is added to the error when just one group is
    missing, and is keyed by that group's first name.

    `stand_ins` are names that meet the need of another. A name in `yields` is not used if the
    table has one from each of the groups given for it.
    """

    names: Mapping[str, str]
    needs: Sequence[Sequence[str]]
    spares: Sequence[Mapping[str, str]] = field(default_factory=tuple)
    advice: Mapping[str, str] = field(default_factory=dict)
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    yields: Mapping[str, Sequence[Sequence[str]]] = field(default_factory=dict)

    def of(self, headings: Sequence[str]) -> list[str | None]:
        """The name of each heading's column; None for one that is not used."""
        keys = [column_key(heading) for heading in headings]
        names = [self.names.get(key) for key in keys]
        for tier in self.spares:
            if not tier.keys().isdisjoint(keys):
                given = {name.partition("_")[0] for name in names if name}
                for index, key in enumerate(keys):
                    if key in tier and tier[key].partition("_")[0] not in given:
                        names[index] = tier[key]
        return [None if name and self._gives_way(name, names) else name for name in names]

    def _gives_way(self, name: str, names: Sequence[str | None]) -> bool:
        groups = self.yields.get(name, ())
        return bool(groups) and all(set(group) & set(names) for group in groups)

    def name(self, heading: str) -> str | None:
        return self.of([heading])[0]

    def missing(self, headings: Sequence[str]) -> list[Sequence[str]]:
        names = {self.stand_ins.get(name, name) for name in self.of(headings) if name}
        return [group for group in self.needs if names.isdisjoint(group)]

    def with_units(self, headings: Sequence[str], below: Sequence[str]) -> list[str] | None:
        """The headings joined to the row below, if that is a row of units.

        A unit that contradicts its heading, or that its column cannot have, is a ValueError.
        """
        if any(re.match(r"[+-]?[.,]?\d", cell) for cell in below):
            return None
        joined, faults, units = [], [], 0
        for heading, cell in zip_longest(headings, below, fillvalue=""):
            unit = column_key(cell.replace("°", " deg "))
            unit, name = _SPELLED.get(unit, unit), self.name(heading)
            if heading and unit and cell != heading and name not in _WORDS:
                if self.name(f"{heading} {unit}"):
                    heading, units = f"{heading} {unit}", units + 1
                elif name and self.name(f"{name.rpartition('_')[0] or name} {unit}") == name:
                    units += 1
                elif name:
                    faults.append(f"the column {quoted(heading)} cannot be in {quoted(cell)}")
            joined.append(heading)
        if units and faults:
            raise ValueError(f"{faults[0]}; correct the row of units, or convert the column")
        return joined if units else None
