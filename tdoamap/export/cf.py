"""What a dataset holds under the CF conventions, whether it goes to a file or stays in memory."""

import re
import unicodedata
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
import pyproj

from tdoamap.accuracy.arrays import Array
from tdoamap.errors import InputError
from tdoamap.export.flags import flags
from tdoamap.export.job import Job, attributes
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.version import VERSION

_CF_NAME = re.compile("[a-zA-Z][a-zA-Z0-9_]*")
Attributes = dict[str, Any]


class Variables(NamedTuple):
    """By name: each axis with its nodes, and each field with the index of its map."""

    attributes: Attributes
    axes: dict[str, tuple[Array, Attributes]]
    crs: Attributes
    fields: dict[str, tuple[int, Attributes]]


def layout(job: Job) -> Variables:
    about = {
        "Conventions": "CF-1.8",
        "title": job.scenario.name or "tdoamap accuracy maps",
        "source": f"tdoamap {VERSION}",
        # No date or path, so that the same inputs give the same bytes.
        "history": f"Created by tdoamap {VERSION} export, from the attribute scenario",
        "tdoamap_version": VERSION,
        "scenario": job.scenario_text,
    }
    axes = {
        name: (nodes, {"standard_name": standard, "units": units, "axis": axis})
        for name, nodes, standard, units, axis in (
            ("lat", job.grid.lat_deg, "latitude", "degrees_north", "Y"),
            ("lon", job.grid.lon_deg, "longitude", "degrees_east", "X"),
        )
    }
    return Variables(about, axes, pyproj.CRS.from_epsg(4326).to_cf(), _fields(job.maps))


def _fields(maps: tuple[MapSpec, ...]) -> dict[str, tuple[int, Attributes]]:
    names = [_variable_name(spec.name) for spec in maps]
    if len(set(names)) < len(names):
        raise InputError("two maps' names differ only in signs that NetCDF forbids; rename one")
    fields, taken = {}, {name.lower() for name in (*names, "lat", "lon", "crs")}
    for index, (name, spec) in enumerate(zip(names, maps, strict=True)):
        own: Attributes = {**attributes(spec), "grid_mapping": "crs"}
        if spec.measure.kind == "category":
            codes = np.arange(len(spec.measure.classes), dtype=float)
            own |= {"flag_values": codes, **flags(spec.measure)}
        if not _CF_NAME.fullmatch(name):  # NetCDF has no aliases, so the name as typed is a copy
            proper = _cf_name(spec, taken)
            taken.add(proper.lower())
            fields[proper] = index, own
            own = own | {"comment": f"A copy of {proper}, under the map's own name"}
        fields[name] = index, own
    return fields


def _cf_name(spec: MapSpec, taken: set[str]) -> str:
    """A variable's name that obeys CF §2.3, and differs from those taken by more than its case."""
    letters = "".join(
        each for each in unicodedata.normalize("NFKD", spec.name) if not unicodedata.combining(each)
    )
    if not re.match(r"[^a-zA-Z0-9]*[a-zA-Z]", letters):
        letters = f"{spec.measure.name} {letters}"
    stem = "_".join(re.findall("[a-zA-Z0-9]+", letters))[:240]
    numbered = (f"{stem}_{number}" for number in count(2))
    return next(name for name in chain([stem], numbered) if name.lower() not in taken)


def _variable_name(name: str) -> str:
    """NetCDF takes no slash, and no ASCII sign but the underscore at the start."""
    name = re.sub(r"/|^[^\w\x80-\U0010ffff]", "_", unicodedata.normalize("NFC", name))
    return name.encode()[:240].decode(errors="ignore").rstrip()
