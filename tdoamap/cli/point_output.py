"""The error budget of a place, as text or JSON."""

import math
from typing import Any

import click

from tdoamap import wording
from tdoamap.accuracy.errors import SOURCES
from tdoamap.accuracy.errors.atmosphere import LAYERS
from tdoamap.cli.console import print_columns, print_json
from tdoamap.quantities import APPENDED, QUANTITIES, RISK
from tdoamap.scenario import places
from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.point import assumptions, tables
from tdoamap.studies.point.many_places import (
    APPENDED_MEDIANS,
    slow_medians,
    span_measures,
    with_thresholds,
)
from tdoamap.studies.point.one_place import Series, Site
from tdoamap.studies.point.spacing import MOST_SPACED

_MOST_PAIRS, _ENDS = 15, 3
_CAUSES = [
    *((each.part, each.key, each.what) for each in SOURCES),
    *(("atmosphere", key, each.what) for key, each in LAYERS.items()),
    ("frequency", "drift_sigma", "the emitter's drift"),
    ("motion", "emitter_speed", "its unknown velocity"),
]


def print_site(site: Site, as_json: bool) -> None:
    scenario, values = site.scenario, site.values
    if as_json:
        figures = {name: scenario.measure(name).plain(value) for name, value in values.items()}
        when = scenario.time and wording.iso_time(scenario.span.start_s)
        about = {"time": when, "reason": site.reason or None, "satellites": site.satellites}
        figures = _inserted(about, figures, after="dominant_error")
        extras: dict[str, Any] = {"sources": site.sources}
        if site.references:
            extras["references"] = site.references
        extras["baselines"] = site.baselines
        if scenario.model.on_ground:
            extras["alt"] = float(site.budget.sites.alt_m)
        extras |= {name: figures.pop(name) for name in APPENDED}
        extras |= assumptions.plain(scenario, site.shift_per_speed_s)
        if scenario.model.looks.count > 1:
            extras["looks"] = site.looks
        extras |= site.false_fix.plain()
        local = places.plain(scenario, site.lat_deg, site.lon_deg)
        print_json({"lat": site.lat_deg, "lon": site.lon_deg, **figures, **extras, **local})
        return
    click.echo(_heading(scenario, site.lat_deg, site.lon_deg))
    if scenario.model.on_ground and math.isfinite(alt_m := float(site.budget.sites.alt_m)):
        above = wording.length(scenario.model.emitter_altitude_m)
        height = f"at {wording.length(alt_m)}"
        if scenario.origin:
            up_m = places.plain(scenario, site.lat_deg, site.lon_deg, alt_m)["up"]
            height = wording.from_origin(up_m, wording.length(abs(round(up_m, 3))))
        click.echo(f"  The emitter is {height}, {above} above the ground.\n")
    _print_assumptions(scenario, site.shift_per_speed_s)
    if site.reason:
        click.echo(f"  No fix: {site.reason}.")
    else:
        if site.loss:
            click.echo(f"  {site.loss}\n")
        given = [n for n in values if n == "sigma_y" or not missing_inputs(scenario, n)]
        budget = [row for name in given for row in _budget_rows(site, name)]
        if not site.false_fix.refusal:
            budget.append((RISK, Measure(RISK).show(site.false_fix.risk), QUANTITIES[RISK].title))
        print_columns(budget)
        click.echo(f"\n  {site.false_fix.sentence}")
        if (diameter_m := scenario.region_diameter_m) and scenario.model.linearity_tolerance_m:
            enough = [
                "enough" if diameter_m / 2 <= values[n] else "not enough"
                for n in given
                if QUANTITIES[n].is_radius
            ]
            click.echo(
                f"\n  For a region {wording.length(diameter_m)} across, one step is {enough[0]} "
                f"on the tangent plane, and {enough[1]} on the curved Earth."
            )
    click.echo()
    print_columns(tables.receiver_rows(site))
    if scenario.model.looks.count > 1:
        click.echo()
        print_columns(tables.look_rows(site))
    if site.references:
        click.echo()
        print_columns(tables.reference_rows(site))
    _print_baselines(scenario, site.baselines, {"length": "length"})


def _print_assumptions(scenario: Scenario, shift_per_speed_s: float | None) -> None:
    if sentences := assumptions.sentences(scenario, shift_per_speed_s):
        click.echo("".join(f"  {each}\n" for each in sentences))


def _inserted(more: dict[str, Any], figures: dict[str, Any], after: str) -> dict[str, Any]:
    """`figures` with `more` inserted after a key, so that released keys keep their places."""
    items, cut = list(figures.items()), list(figures).index(after) + 1
    return dict([*items[:cut], *more.items(), *items[cut:]])


def _print_baselines(
    scenario: Scenario, pairs: list[dict[str, Any]], columns: dict[str, str]
) -> None:
    """The table of baselines. A long one shows only the shortest and the longest."""
    if not pairs:
        return
    title = "baseline" if len(scenario.satellites) <= MOST_SPACED else "baseline, high in view"
    long = len(pairs) > _MOST_PAIRS
    if long:
        pairs = sorted(pairs, key=lambda each: [each[key] for key in columns])
    rows = [
        (f"{each['a']} to {each['b']}", *(wording.length(each[key]) for key in columns))
        for each in pairs
    ]
    if long:
        between = (f"({len(rows) - 2 * _ENDS} more)", *[""] * len(columns))
        rows = [*rows[:_ENDS], between, *rows[-_ENDS:]]
    click.echo()
    print_columns([(title, *columns.values()), *rows])


def _budget_rows(site: Site, name: str) -> list[tuple[str, str, str]]:
    """A quantity, and under it the keys that make it up."""
    title = QUANTITIES[name].title
    if name == "dominant_error":
        title += f"; by key, {site.dominant_key}"
    parts = [
        (f"  {key}", wording.error_length(site.sources[key]), f"  from {what}")
        for part, key, what in _CAUSES
        if name == f"sigma_y_{part}" and key in site.sources
    ]
    return [(name, site.scenario.measure(name).show(site.values[name]), title), *parts]


def _heading(scenario: Scenario, lat: float, lon: float) -> str:
    when = f", {scenario.time}" if scenario.time else ""
    where = places.words(scenario, lat, lon, wording.AS_TYPED_DEG)
    return f"{scenario.name or scenario.source}\n{where}{when}\n"


def print_series(series: Series, as_json: bool) -> None:
    wanted, windows, best = series.wanted, series.windows, series.best
    measures, own = span_measures(wanted), with_thresholds(series.scenario)
    slow = slow_medians(series.scenario, wanted)
    if as_json:
        plain = {name: each.plain(series.statistic(each)) for name, each in measures.items()}
        thresholds = [
            {"kind": kind, "name": name}
            | {key: getattr(each, key) for key in ("quantity", "statistic", "threshold")}
            | {"value": series.statistic(each)}
            for kind, name, each in own
        ]
        place = {"lat": series.lat_deg, "lon": series.lon_deg}
        asked = {"quantity": wanted.quantity, "threshold": wanted.threshold}
        plain = _inserted({"windows": windows}, plain, after="visible_median")
        last = {name: plain.pop(name) for name in APPENDED_MEDIANS}
        last |= assumptions.plain(series.scenario, series.shift_per_speed_s)
        last |= {name: each.plain(series.statistic(each)) for name, each in slow.items()}
        last |= places.plain(series.scenario, series.lat_deg, series.lon_deg)
        figures = {**place, **plain, **asked, "thresholds": thresholds}
        print_json(figures | best | {"baselines": series.baselines} | last)
        return
    click.echo(_heading(series.scenario, series.lat_deg, series.lon_deg))
    _print_assumptions(series.scenario, series.shift_per_speed_s)
    if series.scenario.model.failures:
        click.echo("  At each step, the receiver in view whose loss is worst is assumed lost.\n")
    lines = [(name, each) for name, each in measures.items() if each.quantity == wanted.quantity]
    lines += slow.items()
    lines += [(f"{kind} {name}", each) for kind, name, each in own]
    print_columns([(name, each.show(series.statistic(each)), each.title) for name, each in lines])
    show = Measure(wanted.quantity).show
    if best["best_time"]:
        click.echo(
            f"\n  Best time: {best['best_time']}, with {wanted.quantity} {show(best['best'])}"
        )
    what = wanted.title.removeprefix("Availability of ").removeprefix("a fix with ")
    click.echo(f"\n  Windows with {what}: {len(windows) or 'none'}")
    rows = [
        (w["start"], w["stop"], wording.duration(w["duration"]), show(w["best"]), w["best_time"])
        for w in windows
    ]
    if rows:
        print_columns(
            [("first fix", "last fix", "duration", f"best {wanted.quantity}", "at"), *rows]
        )
    _print_baselines(series.scenario, series.baselines, {"min": "least", "max": "greatest"})
