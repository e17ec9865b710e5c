"""A grid as CSV: a row for each node, in metres, degrees, seconds and shares of one."""

from itertools import repeat
from pathlib import Path

from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.export.job import Job
from tdoamap.export.spreadsheet import write_rows
from tdoamap.scenario import places


def write(job: Job, path: Path) -> None:
    lat_deg, lon_deg = job.grid.lat_deg, wrap_longitude(job.grid.lon_deg).tolist()
    local = ["east_m", "north_m", "up_m"] if job.scenario.origin else []
    with path.open("w", encoding="utf-8", newline="") as file:
        write_rows(file, [["lat", "lon", *(spec.name for spec in job.maps), *local]])
        for rows, fields in job.strips():
            for lat, *values in zip(lat_deg[rows].tolist(), *fields, strict=True):
                columns = (
                    map(spec.measure.plain, row.tolist())
                    for spec, row in zip(job.maps, values, strict=True)
                )
                local_m = places.local_m(job.scenario, lat, job.grid.lon_deg) if local else ()
                more = (each.tolist() for each in local_m)
                write_rows(file, zip(repeat(lat), lon_deg, *columns, *more))
