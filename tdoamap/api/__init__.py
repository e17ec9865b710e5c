"""The Python interface. Like the commands, it only reads its arguments and calls."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tdoamap.api import arguments
from tdoamap.api.arguments import Source
from tdoamap.errors import InputError
from tdoamap.quantities import CRITICAL, names_for
from tdoamap.reading.tables import measurement_table as tables
from tdoamap.reading.text.decoding import encoding_name
from tdoamap.scenario.building import measures
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings import likely_mistakes
from tdoamap.sweep.evaluation import at_places
from tdoamap.sweep.workers.pool import HERE
from tdoamap.wording import without_nan

if TYPE_CHECKING:
    import xarray
    from cartopy.mpl.geoaxes import GeoAxes


@contextmanager
def _callers_state_kept() -> Iterator[None]:
    """Use NumPy's usual handling of errors, and undo the filters that libraries add on import."""
    usual = np.errstate(divide="warn", over="warn", under="ignore", invalid="warn")
    with usual, warnings.catch_warnings():
        yield


@_callers_state_kept()
def load(
    source: Source | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    path: str | PathLike[str] | None = None,
) -> Scenario:
    """A checked scenario, from a file, a dict with a file's keys, or another scenario.

    `overrides` maps the paths of `--set` to values; None removes a key. `path` is another name for
    `source`. Raises `InputError`, which lists all the faults.
    """
    given = [each for each in (source, path) if each is not None]
    if len(given) != 1:
        raise InputError("load takes one source: a path, a dict or a scenario")
    return arguments.scenario(given[0], overrides, use="either")


@_callers_state_kept()
def evaluate(
    scenario: Source,
    lat: ArrayLike,
    lon: ArrayLike,
    quantities: Iterable[str] | None = None,
    *,
    time: object = None,
) -> dict[str, NDArray[np.float64]]:
    """The named quantities, in SI units and degrees; NaN where there is no fix.

    By default they are all but `false_fix_risk`, which is slow.
    `lat` and `lon` are degrees, and broadcast. `time` takes the place of the scenario's time, and
    is required if that is a span. A list of times gives each array a leading axis.
    """
    scenario = arguments.scenario(scenario)
    offered = names_for(scenario.model)
    names = arguments.quantities(offered if quantities is None else quantities)
    if CRITICAL in names and CRITICAL not in offered:
        raise InputError(f"{scenario.source}: {CRITICAL} needs failures: 1; add it")
    wanted, places = [Measure(name) for name in names], arguments.places(lat, lon)
    if time is None:
        if scenario.over_time:
            raise InputError(f"{scenario.source} covers a span; choose an instant with time=")
        return dict(zip(names, at_places(scenario, wanted, *places), strict=True))
    times_s = arguments.times_s(time)
    if times_s.size:
        likely_mistakes.warn_of_orbits(scenario, times_s.ravel(), scenario.model.looks)
    found = {name: np.empty(times_s.shape + np.broadcast(*places).shape) for name in names}
    for at, time_s in np.ndenumerate(times_s):
        then = replace(scenario, time=Span(float(time_s), float(time_s)))
        for name, field in zip(names, at_places(then, wanted, *places), strict=True):
            found[name][at] = field
    return found


@_callers_state_kept()
def dataset(scenario: Source, quantities: Iterable[str] | None = None) -> "xarray.Dataset":
    """The scenario's maps, or those of these quantities, as xarray opens their NetCDF export."""
    from tdoamap.export import in_memory
    from tdoamap.export.job import Job
    from tdoamap.sweep.extent import grid_of

    names = [] if quantities is None else arguments.quantities(quantities)
    scenario = measures.only(arguments.scenario(scenario), names, "quantities")
    return in_memory.dataset(Job(scenario, grid_of(scenario), HERE))


@_callers_state_kept()
def plot(
    scenario: Source,
    map: str | int | None = None,
    ax: "GeoAxes | None" = None,
    *,
    colorbar: bool = True,
    legend: bool = True,
    caption: bool = True,
) -> "GeoAxes":
    """Draw a map on a new figure, or on cartopy axes in any projection, and return the axes.

    `map` is a map's name, a quantity or an index; the first by default. Add to the axes with
    `transform=cartopy.crs.PlateCarree()`. The last three say what stands under the map.

    The field is `ax.collections[0]`, so `figure.colorbar(ax.collections[0], ax=panels)` makes one
    bar for several panels.
    """
    from tdoamap.figures.axes import on_axes

    scenario = arguments.scenario(scenario)
    spec = arguments.map_of(scenario, 0 if map is None else map)
    return on_axes.draw(scenario, spec, ax, colorbar=colorbar, legend=legend, caption=caption)


@_callers_state_kept()
def assess(scenario: Source) -> list[dict[str, Any]]:
    """What `tdoamap assess --json` prints: a list of one item, with `passed` and `requirements`."""
    from tdoamap.studies.requirements import Assessment

    return [without_nan(Assessment.of(arguments.scenario(scenario), HERE).warn().plain())]


@_callers_state_kept()
def locate(
    scenario: Source,
    measurements: str | PathLike[str] | Iterable[Mapping[str, Any]],
    *,
    near: tuple[float, float] | None = None,
    drop_outliers: bool = False,
    encoding: str | None = None,
) -> list[dict[str, Any]]:
    """What `tdoamap locate --json` prints: each event, with every place that fits it.

    `measurements` is a file, or its rows as dicts or a DataFrame. The rest are the command's
    options; `near` is (lat, lon), or east and north of the origin, as ("3 m", "4 m").
    """
    from tdoamap.studies.locate import running

    near = None if near is None else arguments.place(near, "near")
    try:
        encoding = None if encoding is None else encoding_name(str(encoding))
    except ValueError as error:
        raise InputError(f"encoding: {error}") from error
    if isinstance(measurements, str | PathLike):
        file = arguments.path(measurements)
        source, events = str(file), tables.read_events(file, encoding)
    else:
        source, events = "<rows>", tables.events_of_rows(measurements, "<rows>")
    at_time = partial(arguments.scenario, scenario, None, use="locate")
    _, located = running.run(at_time, events, source, near, HERE, drop_outliers=drop_outliers)
    running.warn(located)
    return [without_nan(each.plain(drop_outliers)) for each in located]
