"""The table of export formats. Each module has `write(job, path)`."""

from importlib import import_module
from pathlib import Path

from tdoamap.errors import InputError
from tdoamap.export.job import Job
from tdoamap.files import replacing

MODULES = {
    "nc": "netcdf",
    "tif": "geotiff",
    "tiff": "geotiff",
    "csv": "grid_csv",
    "geojson": "geojson",
    "kml": "kml",
}
_COORDINATES = ("lat", "lon", "crs")
_LOCAL = ("east_m", "north_m")


def check_names(job: Job) -> None:
    for spec in job.maps:
        if spec.name.lower() in _COORDINATES + _LOCAL * bool(job.scenario.origin):
            raise InputError(f"a map named {spec.name} would clash with the coordinates; rename it")


def export(job: Job, path: Path, kind: str) -> None:
    check_names(job)
    module = import_module(f"tdoamap.export.{MODULES[kind]}")
    with replacing(path) as temporary:
        module.write(job, temporary)
