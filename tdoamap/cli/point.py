"""`tdoamap point`."""

import io
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

import click
import numpy as np

from tdoamap import wording
from tdoamap.cli import options
from tdoamap.cli.console import json_text, save
from tdoamap.cli.point_output import print_series, print_site
from tdoamap.errors import InputError, RunError
from tdoamap.export.spreadsheet import from_columns, write_rows
from tdoamap.quantities import QUANTITIES
from tdoamap.reading.tables.places import read_sites
from tdoamap.reading.values.units import Amount
from tdoamap.scenario import places
from tdoamap.scenario.building import measures
from tdoamap.scenario.loading import load
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.point.many_places import Columns, site_table
from tdoamap.studies.point.one_place import Series, Site


@click.command()
@options.scenario
@options.place
@click.option(
    "--points",
    type=options.INPUT,
    metavar="FILE",
    help="A CSV of name,lat,lon or name,east_m,north_m; prints CSV.",
)
@options.encoding
@click.option(
    "--quantity",
    type=options.QUANTITY,
    help="Over a span: what --threshold limits (sigma_y). "
    "With --points, false_fix_risk adds its column.",
)
@options.threshold
@options.time
@options.as_json
@options.output(
    ("csv", *options.FIGURES), "The ellipses, the series over a span, or the table of --points"
)
@options.parallel
@options.common
def point(
    path: str,
    lat: float | None,
    lon: float | None,
    east: float | None,
    north: float | None,
    points: str | None,
    encoding: str | None,
    quantity: str | None,
    threshold: Amount | None,
    time_s: float | None,
    as_json: bool,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Show the error budget at a place; over a span, the best time and the windows with a fix.

    \b
    Examples:
      tdoamap point paper.yaml --lat 55.75 --lon 37.62 -o ellipses.png
      tdoamap point paper.yaml --points sites.csv
      tdoamap point molniya.yaml --lat 50N --lon 10E -o series.png
      tdoamap point molniya.yaml --lat 50N --lon 10E --quantity cep95 --threshold 5km
    """
    usage = "give either --lat and --lon, or --points; or, with an origin, --east and --north"
    place = options.typed_place(lat, lon, east, north, usage)
    if (place is None) == (points is None):
        raise click.UsageError(usage)
    options.one_stdin(path, points)
    scenario = load(path, settings, time_s)
    wanted = _availability(scenario, quantity, threshold)
    place = place and places.in_degrees(scenario, place, "--east and --north")
    if place is None:
        if output and options.kind_of(output) != "csv":
            raise click.UsageError("with --points, -o writes a .csv file")
        with options.workers(jobs, scheduler) as workers:
            table = site_table(scenario, read_sites(str(points), encoding), wanted, workers)
            _print_table(table, as_json, output)
    elif scenario.over_time:
        series = Series(scenario, *place, wanted)
        if output:
            save(output, _series_file(series, options.kind_of(output)))
        print_series(series, as_json)
    else:
        site = Site(scenario, *place)
        if output:
            save(output, _site_file(site, options.kind_of(output)))
        print_site(site, as_json)


def _availability(scenario: Scenario, quantity: str | None, threshold: Amount | None) -> Measure:
    """The measure that says which steps of a span count as available."""
    name = quantity or "sigma_y"
    only_adds_column = QUANTITIES[name].is_slow and not scenario.over_time
    if threshold is None and (quantity is None or only_adds_column):
        return Measure(name, "availability")
    if not scenario.over_time:
        raise click.UsageError("--quantity and --threshold need time: {start, duration, step}")
    if not QUANTITIES[name].better:
        raise InputError(f"--quantity: {name} has no better or worse; choose another")
    if missing := measures.missing_inputs(scenario, name):
        raise InputError(f"{scenario.source}: {name} needs {missing}; add it")
    try:
        return measures.measure(scenario, name, "availability", threshold)
    except ValueError as error:
        raise InputError(f"--{error}") from error


def _print_table(table: Iterable[Columns], as_json: bool, output: Path | None) -> None:
    """The text waits in temporary files, so that nothing is printed if a later row is bad."""
    with _spool() as as_csv, _spool() as objects:
        try:
            for index, columns in enumerate(table):
                if output or not as_json:
                    as_csv.write("" if index else from_columns([[name] for name in columns]))
                    as_csv.write(from_columns([*columns.values()]))
                if as_json:
                    cells = (
                        c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values()
                    )
                    rows = [
                        dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)
                    ]
                    objects.write(("," if index else "[") + json_text(rows)[1:-2])
            objects.write("\n]\n")
            as_csv.seek(0)
            objects.seek(0)
        except OSError as error:
            where = tempfile.gettempdir()
            raise RunError(f"cannot write the table in {where}: {error.strerror}") from error
        if as_json or not output:
            shutil.copyfileobj(objects if as_json else as_csv, sys.stdout)
        if output:
            save(output, (piece.encode() for piece in iter(lambda: as_csv.read(2**18), "")))


def _spool() -> IO[str]:
    return tempfile.SpooledTemporaryFile(2**20, "w+", encoding="utf-8", newline="")


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    write_rows(text, rows)
    return text.getvalue().encode()


def _site_file(site: Site, kind: str) -> bytes:
    if kind == "csv":
        raise click.UsageError(
            "-o writes a series as .csv, which needs time: {start, duration, step}; "
            "at an instant it draws the ellipses, as .png, .svg or .pdf"
        )
    from tdoamap.figures.maps import ellipse_map

    return ellipse_map.render(site, kind)


def _series_file(series: Series, kind: str) -> bytes:
    if kind != "csv":
        from tdoamap.figures.charts.series import time_series

        return time_series(series, kind)
    scenario, names = series.scenario, series.quantities
    columns = (map(scenario.measure(name).plain, series.values[name].tolist()) for name in names)
    return _csv(
        [["time", *names], *zip(map(wording.iso_time, series.times_s), *columns, strict=True)]
    )
