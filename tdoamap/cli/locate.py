"""`tdoamap locate`."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from tdoamap.cli import options
from tdoamap.cli.console import print_json, save
from tdoamap.export.spreadsheet import write_rows
from tdoamap.reading.tables.measurement_table import read_events
from tdoamap.reading.text.decoding import source_name
from tdoamap.reading.values import angles, units
from tdoamap.scenario.area.local_frame import AXES
from tdoamap.scenario.keys.region import is_length
from tdoamap.scenario.loading import load
from tdoamap.scenario.places import EastNorth
from tdoamap.studies.locate import running
from tdoamap.studies.locate.located import Located, Solution, score
from tdoamap.wording import error_length


def _place(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise ValueError(
            f"{text}: write LAT,LON with decimal points, such as 48.5,-2; "
            "or EAST,NORTH with units, such as 3m,4m"
        )
    lat, lon = text.split(",")
    if is_length(lat) or is_length(lon):
        return EastNorth(*(units.amount(each.strip(), "length").value for each in (lat, lon)))
    return angles.latitude_deg(lat), angles.longitude_deg(lon)


@click.command()
@options.scenario
@click.argument("measurements", type=options.INPUT)
@click.option(
    "--near",
    type=options.Typed("lat,lon", _place),
    help="Of the places that fit, keep the nearest to this; from an origin, as in 3m,4m.",
)
@click.option("--drop-outliers", is_flag=True, help="Leave out the one receiver that spoils a fit.")
@options.encoding
@options.time
@options.as_json
@options.output(options.FIGURES, "Draw the fixes with their 95% ellipses")
@options.parallel
@options.common
def locate(
    path: str,
    measurements: str,
    near: tuple[float, float] | None,
    drop_outliers: bool,
    encoding: str | None,
    time_s: float | None,
    as_json: bool,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
) -> None:
    """Find every place that fits each event, best first, and print them as CSV.

    MEASUREMENTS has rows of event,a,b,tdoa_ns (arrival at a minus arrival at b), or of
    event,receiver,toa_ns. It may add fdoa_hz or foa_hz, azimuth_deg, elevation_deg, reference,
    time, altitude_m, true_lat and true_lon; or, with an origin, up_m, true_east_m and true_north_m.
    Rows of one event at different times are its looks.

    \b
    Examples:
      tdoamap locate geo.yaml events.csv
      tdoamap locate geo.yaml events.csv --near 48,2 -o fixes.png
    """
    options.one_stdin(path, measurements)
    measured = [
        replace(each, time_s=time_s) if each.time_s is None else each
        for each in read_events(measurements, encoding)
    ]
    with options.workers(jobs, scheduler) as workers:
        scenario, located = running.run(
            partial(load, path, settings, use="locate"),
            measured,
            source_name(measurements),
            near,
            workers,
            drop_outliers=drop_outliers,
        )
    if output:
        from tdoamap.figures.maps.fixes import figure

        save(output, figure.render(scenario, located, options.kind_of(output)))
    if as_json:
        print_json([each.plain(drop_outliers) for each in located])
    else:
        stood = any(s.alt is not None for each in located for s in each.solutions)
        extras = ["alt", "sigma_height"] if scenario.model.unknowns.has_height else ["alt"] * stood
        extras += ["miss"] * any(each.event.truth for each in located) + ["dropped"] * drop_outliers
        solutions = [solution.plain() for each in located for solution in each.solutions]
        later = Solution._fields[Solution._fields.index("time") :]
        always = ("probability", *(AXES if scenario.frame else ()))
        extras += [name for name in later if name in always or any(name in s for s in solutions)]
        write_rows(sys.stdout, _rows(located, extras))
    running.warn(located)
    if found := score(scenario.model.earth, located):
        miss = error_length(found.median_miss_m) if found.median_miss_m < math.inf else "unbounded"
        click.echo(
            f"{found.events:,} event{'s' * (found.events > 1)} with a true place: "
            f"median miss {miss}; "
            f"{found.inside_50:.1%} inside the 50% ellipse, {found.inside_95:.1%} inside the 95%",
            err=True,
        )


def _rows(located: Sequence[Located], extras: list[str]) -> Iterator[list[object]]:
    usual = [name for name in Solution._fields if name not in Solution._field_defaults]
    columns = ["event", "solution", *usual, "reason", *extras]
    yield [*columns]
    for each in located:
        event = each.plain(True)
        for rank, solution in enumerate(event["solutions"] or [{}], 1):
            flags = " ".join(solution.get("flags", ()))
            cells = event | solution | {"solution": rank if solution else None, "flags": flags}
            yield [cells.get(name) for name in columns]
