"""The keys that describe the ground."""

import re
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, WithJsonSchema

from tdoamap.reading.values import numerals
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.values import Section

FILE_LIMIT = 1000
_REFRACTIONS = (0.5, 10.0)


class TerrainFile(Section):
    """A GeoTIFF or an SRTM .hgt tile; or, alone, the height of level ground."""

    shorthand: ClassVar[str] = "file"
    file: v.FileName
    sha256: v.Verbatim = Field("", description="What the file held; a change gives a warning.")

    @property
    def is_height(self) -> bool:
        return bool(re.fullmatch(r"[-+−–]?[.,]?\d[\d.,' ]*(e[-+]?\d+)? ?[A-Za-z]*", self.file))


def _refraction(text: str) -> float:
    above, slash, below = text.partition("/")
    divisor = numerals.number(below.strip()) if slash else 1.0
    factor, (low, high) = numerals.number(above.strip()), _REFRACTIONS
    if not divisor or not low <= factor / divisor <= high:
        raise ValueError(
            f"{text} is not from {low:g} to {high:g}; it multiplies the Earth's radius, and is "
            "4/3 for radio in a standard atmosphere"
        )
    return factor / divisor


def _as_list(typed: Any) -> Any:
    return typed if isinstance(typed, list) else [typed]


Terrain = Annotated[
    list[TerrainFile],
    Field(min_length=1, max_length=FILE_LIMIT),
    BeforeValidator(_as_list, json_schema_input_type=TerrainFile | list[TerrainFile]),
]
Refraction = Annotated[float, v.scalar(_refraction), WithJsonSchema({"type": ["string", "number"]})]
