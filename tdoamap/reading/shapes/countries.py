"""The countries that ship with the package: their names, shapes and land borders."""

import json
import re
import unicodedata
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.reading.shapes import outlines
from tdoamap.wording import nearest, quoted

if TYPE_CHECKING:
    import shapely

_SPECK_DEG = 0.004
"""The radius given to a country too small for the data to have an outline: Vatican City."""
_CONTINENTS = (
    "Africa", "America", "Americas", "Arctic", "Asia", "Caribbean", "Central America", "EU",
    "Eurasia", "Europe", "European Union", "Latin America", "Middle East", "North America",
    "Oceania", "Scandinavia", "South America", "World",
)  # fmt: skip
_OF_THE_UK = ("England", "Northern Ireland", "Scotland", "Wales")


class _Country(NamedTuple):
    """`names` starts with the one to show. A polygon is its rings, and a ring its arcs' numbers."""

    names: list[str]
    polygons: list[list[list[int]]]


def find(text: str) -> str | None:
    """The usual name of the country that has this name or ISO 3166-1 code."""
    country = _index().get(_folded(text))
    return country.names[0] if country else None


def remedy(text: str) -> str:
    """What to type in place of a name that `find` does not know."""
    key = _folded(text)
    if key in map(_folded, _CONTINENTS):
        return (
            "list its countries, as [France, Spain], or give a box such as "
            "{lat: [35, 70], lon: [-10, 40]} or a GeoJSON file"
        )
    if key in map(_folded, _OF_THE_UK):
        return 'use "United Kingdom", or give a box or a GeoJSON file'
    usual = {name: each.names[0] for name, each in _index().items()}
    near = [usual[name] for name in usual if len(key) > 4 and key in name]
    near = near or [usual[name] for name in nearest(key, usual, cutoff=0.7) if len(key) > 3]
    if near:
        return f"did you mean {' or '.join(map(quoted, list(dict.fromkeys(near))[:3]))}?"
    return "give a country's English name or ISO code, a GeoJSON file, or {lat, lon}"


@cache
def shape(name: str) -> "shapely.Geometry":
    """A country's land, in longitude from −180 to 180 and latitude."""
    import shapely  # slow to import

    from tdoamap.reading.shapes.rings import inside_short_edges

    polygons = [list(map(_ring, each)) for each in _index()[_folded(name)].polygons]
    areas = []
    for rings in polygons:
        outer, *holes = map(inside_short_edges, rings)
        areas.append(shapely.difference(outer, shapely.union_all(holes)) if holes else outer)
    land = shapely.union_all(areas)
    return land if land.area else shapely.Point(polygons[0][0].mean(axis=0)).buffer(_SPECK_DEG)


@cache
def borders() -> tuple[Array, Array]:
    """Longitudes and latitudes of the land borders, each once, with NaN between lines."""
    points = outlines.points_deg(_stored("border_steps"), _stored("transform")).round(9)
    return outlines.lines(points, _stored("border_drawn"))


def _folded(text: str) -> str:
    """A name less its case, accents, punctuation and small words."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    if len(words) > 1:  # alone, ST and AND are codes
        words = [{"st": "saint", "the": "", "and": ""}.get(word, word) for word in words]
    return "".join(words)


def _ring(numbers: list[int]) -> Array:
    """A ring's points from its arcs' numbers. As in TopoJSON, `~n` is arc n reversed."""
    return np.concatenate([_arcs()[n] if n >= 0 else _arcs()[~n][::-1] for n in numbers])


@cache
def _index() -> dict[str, _Country]:
    countries = [_Country(*each) for each in json.loads(_stored("countries").tobytes())]
    return {_folded(name): each for each in countries for name in each.names}


@cache
def _arcs() -> list[Array]:
    points = outlines.points_deg(_stored("steps"), _stored("transform")).round(9)
    return np.split(points, np.cumsum(_stored("lengths"))[:-1])


def _stored(key: str) -> Array:
    with (files(__package__) / "data/countries.npz").open("rb") as file, np.load(file) as data:
        return np.asarray(data[key])
