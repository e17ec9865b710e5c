"""NetCDF-4 under the CF conventions."""

import re
import unicodedata
from pathlib import Path

import netCDF4
import numpy as np
import pyproj

from tdoamap.accuracy.quantities import SOURCES
from tdoamap.errors import InputError
from tdoamap.export.job import Job, attributes
from tdoamap.version import VERSION


def write(job: Job, path: Path) -> None:
    names = [_variable_name(spec.name) for spec in job.maps]
    if len(set(names)) < len(names):
        raise InputError("two maps' names differ only in signs that NetCDF forbids; rename one")
    try:
        with netCDF4.Dataset(path, "w") as dataset:
            _write(job, names, dataset)
    except RuntimeError as error:  # how netCDF4 reports a full disk
        raise OSError(f"{error}; is the disk full?") from error


def _write(job: Job, names: list[str], dataset: netCDF4.Dataset) -> None:
    dataset.setncatts(
        {
            "Conventions": "CF-1.8",
            "title": job.scenario.name or "tdoamap accuracy maps",
            "source": f"tdoamap {VERSION}",
            "tdoamap_version": VERSION,
            "scenario": job.scenario_text,
        }
    )
    for name, nodes, standard, units, axis in (
        ("lat", job.grid.lat_deg, "latitude", "degrees_north", "Y"),
        ("lon", job.grid.lon_deg, "longitude", "degrees_east", "X"),
    ):
        dataset.createDimension(name, len(nodes))
        coordinate = dataset.createVariable(name, "f8", (name,))
        coordinate.setncatts({"standard_name": standard, "units": units, "axis": axis})
        coordinate[:] = nodes
    dataset.createVariable("crs", "i4").setncatts(pyproj.CRS.from_epsg(4326).to_cf())
    variables = []
    for name, spec in zip(names, job.maps, strict=True):
        variable = dataset.createVariable(name, "f8", ("lat", "lon"), fill_value=np.nan)
        variable.setncatts({**attributes(spec), "grid_mapping": "crs"})
        if spec.measure.kind == "category":
            codes = np.arange(len(SOURCES), dtype=float)
            variable.setncatts({"flag_values": codes, "flag_meanings": " ".join(SOURCES)})
        variables.append(variable)
    for rows, fields in job.strips():
        for variable, values in zip(variables, fields, strict=True):
            variable[rows] = values


def _variable_name(name: str) -> str:
    """NetCDF takes no slash, and no ASCII sign but the underscore at the start."""
    name = re.sub(r"/|^[^\w\x80-\U0010ffff]", "_", unicodedata.normalize("NFC", name))
    return name.encode()[:240].decode(errors="ignore").rstrip()
