"""Options that several commands share."""

import json
import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from tdoamap import files
from tdoamap.cli.console import OWN_PROCESS, is_quiet, log
from tdoamap.errors import InputError
from tdoamap.quantities import QUANTITIES
from tdoamap.reading.text.decoding import encoding_name
from tdoamap.reading.values import angles, times, units
from tdoamap.reading.values.units import Amount
from tdoamap.report import plan
from tdoamap.scenario.keys import values as value_types
from tdoamap.scenario.places import EastNorth
from tdoamap.sweep.workers.pool import Workers, open_workers

Decorator = Callable[[Callable[..., Any]], Any]
FIGURES = plan.FIGURES


class Typed(click.ParamType):  # type: ignore[type-arg]
    """A value read as it would be in a scenario."""

    def __init__(self, name: str, read: Callable[[str], Any], choices: Sequence[str] = ()) -> None:
        self.name, self._read, self._choices = name, read, choices

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._read(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(each) for each in self._choices if each.startswith(incomplete)]


def _stacked(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _level_flag(names: str, level: int, text: str) -> Decorator:
    def set_level(_ctx: click.Context, _param: click.Parameter, given: bool) -> None:
        if given:
            log.setLevel(level)

    return click.option(
        *names.split(), is_flag=True, expose_value=False, callback=set_level, help=text
    )


INPUT = click.Path(allow_dash=True, readable=False)
QUANTITY = Typed("quantity", value_types.quantity, list(QUANTITIES))
verbosity = _stacked(
    _level_flag("-q --quiet", logging.ERROR, "Print no progress, warnings or file lists."),
    _level_flag("-v --verbose", logging.INFO, "Say what is being done."),
)
common = _stacked(
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change the scenario, as in satellites.HEO.position.lat=50. Repeatable.",
    ),
    verbosity,
)
scenario = click.argument("path", metavar="SCENARIO", type=INPUT)
scenarios = click.argument("paths", metavar="SCENARIO...", type=INPUT, nargs=-1, required=True)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, in metres and degrees.")
time = click.option(
    "--time",
    "time_s",
    type=Typed("time", times.time_s),
    help="An instant, in place of the scenario's time.",
)
quantities = click.option(
    "--quantity",
    "quantities",
    multiple=True,
    type=QUANTITY,
    help=f"Only this quantity. Repeatable. One of: {', '.join(QUANTITIES)}.",
)
statistic = click.option(
    "--statistic",
    type=Typed("name", value_types.statistic, value_types.STATISTICS),
    help="Over a span: median (default), p95, availability, …",
)
threshold = click.option(
    "--threshold",
    type=Typed("value", value_types.level),
    help="For availability and max_gap, such as 2km.",
)
encoding = click.option(
    "--encoding",
    type=Typed("name", encoding_name),
    help="Of the tables given here, if not Unicode, such as cp1252.",
)
parallel = _stacked(
    click.option(
        "-j",
        "--jobs",
        type=click.IntRange(1, 256),
        help="Processes to use. By default, up to one for each core, where that saves time.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)


def _length_m(text: str) -> float:
    return units.amount(text, "length").value


place = _stacked(
    click.option("--lat", type=Typed("degrees", angles.latitude_deg), help="Latitude."),
    click.option("--lon", type=Typed("degrees", angles.longitude_deg), help="Longitude."),
    click.option(
        "--east",
        type=Typed("length", _length_m),
        help="With --north, in place of --lat and --lon: from the origin, such as 3m.",
    ),
    click.option("--north", type=Typed("length", _length_m), help="See --east."),
)


def typed_place(
    lat: float | None, lon: float | None, east: float | None, north: float | None, usage: str
) -> tuple[float, float] | None:
    """The place that the options give; None if all are absent. Any other mix gets `usage`."""
    match lat, lon, east, north:
        case None, None, None, None:
            return None
        case float(lat_deg), float(lon_deg), None, None:
            return lat_deg, lon_deg
        case None, None, float(east_m), float(north_m):
            return EastNorth(east_m, north_m)
    raise click.UsageError(usage)


def output(kinds: Sequence[str], text: str, *, required: bool = False) -> Decorator:
    """`-o FILE`, whose ending is checked before any work is done. No input may be that file."""
    endings = ", ".join(f".{kind}" for kind in kinds)

    def check(_ctx: click.Context, _param: click.Parameter, path: Path | None) -> Path | None:
        if path is not None and kind_of(path) not in kinds:
            raise click.BadParameter(f"{path} must end in one of {endings}")
        if path is not None:
            files.note_output(path)
        return path

    return click.option(
        "-o",
        "--output",
        type=click.Path(path_type=Path, readable=False),
        callback=check,
        required=required,
        metavar="FILE",
        help=f"{text} ({endings}).",
    )


def as_maps(
    quantities: Sequence[str], statistic: str | None, threshold: Amount | None
) -> tuple[str, ...]:
    """The `--set` that `--statistic` and `--threshold` stand for."""
    if not (statistic or threshold):
        return ()
    keys = {"statistic": statistic or "availability"}
    if threshold:
        unit = units.unit_names(threshold.kind).split(",")[0] if threshold.kind else ""
        keys["threshold"] = f"{threshold.value!r} {unit}".strip()
    maps = [{"quantity": each, **keys} for each in dict.fromkeys(quantities or ["sigma_y"])]
    return (f"maps={json.dumps(maps)}",)


def kind_of(path: Path) -> str:
    return path.suffix[1:].lower()


def workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    """A program that calls a command in its own process gets no others unless it asks."""
    if jobs is None and click.get_current_context().obj != OWN_PROCESS:
        jobs = 1
    return open_workers(jobs, scheduler, progress=sys.stderr.isatty() and not is_quiet())


def one_stdin(*paths: str | None) -> None:
    """Refuse `-` for more than one of a command's files."""
    if paths.count("-") > 1:
        raise InputError("standard input can be read only once; give the other as a file")
