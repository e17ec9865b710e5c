"""The error budget of a place, as text or JSON."""

from typing import Any

import click

from tdoamap import wording
from tdoamap.accuracy.quantities import QUANTITIES
from tdoamap.cli.console import print_columns, print_json
from tdoamap.scenario.measures import missing_inputs
from tdoamap.scenario.types import Measure, Scenario
from tdoamap.studies.site import Series, Site
from tdoamap.studies.sites import column_name, span_measures

_MOST_LISTED = 40


def print_site(site: Site, as_json: bool) -> None:
    scenario, values = site.scenario, site.values
    if as_json:
        figures = {name: Measure(name).plain(value) for name, value in values.items()}
        when = scenario.time and wording.iso_time(scenario.span.start_s)
        extras = {"time": when, "reason": site.reason or None, "satellites": site.satellites}
        print_json({"lat": site.lat_deg, "lon": site.lon_deg, **figures, **extras})
        return
    click.echo(_heading(scenario, site.lat_deg, site.lon_deg))
    if site.reason:
        click.echo(f"  No fix: {site.reason}.")
    else:
        given = [n for n in QUANTITIES if n == "sigma_y" or not missing_inputs(scenario, n)]
        print_columns([(n, Measure(n).show(values[n]), QUANTITIES[n].title) for n in given])
        if (diameter_m := scenario.region_diameter_m) and scenario.model.linearity_tolerance_m:
            enough = [
                "enough" if diameter_m / 2 <= values[n] else "not enough"
                for n in given
                if "linearity" in n
            ]
            click.echo(
                f"\n  For a region {wording.length(diameter_m)} across, one step is {enough[0]} "
                f"on the tangent plane, and {enough[1]} on the curved Earth."
            )
    listed = [
        each for each in site.satellites if each["in_view"] or len(site.satellites) <= _MOST_LISTED
    ]
    click.echo()
    print_columns(
        [("satellite", "over", "altitude", "elevation", "in view"), *map(_satellite_row, listed)]
    )


def _satellite_row(each: dict[str, Any]) -> tuple[str, ...]:
    if each["lat"] is None:
        return each["name"], "decayed", "", "", "no"
    where = wording.place(each["lat"], each["lon"]), wording.length(round(each["alt"], 3))
    return each["name"], *where, f"{each['elevation']:.1f}°", "yes" if each["in_view"] else "no"


def _heading(scenario: Scenario, lat: float, lon: float) -> str:
    when = f", {scenario.time}" if scenario.time else ""
    return f"{scenario.name or scenario.source}\n{wording.place(lat, lon)}{when}\n"


def print_series(series: Series, as_json: bool) -> None:
    figures = {measure: series.statistic(measure) for measure in span_measures()}
    windows = series.windows
    if as_json:
        plain = {column_name(each): each.plain(value) for each, value in figures.items()}
        print_json({"lat": series.lat_deg, "lon": series.lon_deg, **plain, "windows": windows})
        return
    click.echo(_heading(series.scenario, series.lat_deg, series.lon_deg))
    main = [each for each in figures if each.quantity == "sigma_y"]
    print_columns([(column_name(each), each.show(figures[each]), each.title) for each in main])
    click.echo(f"\n  Windows with a fix: {len(windows) or 'none'}")
    rows = [
        (w["start"], w["stop"], wording.duration(w["duration"]), wording.length(w["sigma_y_min"]))
        for w in windows
    ]
    if rows:
        print_columns([("first fix", "last fix", "duration", "best sigma_y"), *rows])
