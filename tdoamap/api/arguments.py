"""What a caller passes → what the commands get from their options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from os import PathLike, fsdecode
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.errors import InputError
from tdoamap.quantities import QUANTITIES
from tdoamap.reading.tables import python_values
from tdoamap.reading.tables.python_values import described
from tdoamap.reading.text import tree
from tdoamap.reading.values import times, units
from tdoamap.scenario import resolved
from tdoamap.scenario.building import measures
from tdoamap.scenario.keys import values as value_types
from tdoamap.scenario.keys.problems import SET_LINE
from tdoamap.scenario.keys.region import is_length
from tdoamap.scenario.loading import Draft, Use
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.places import EastNorth
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import overrides
from tdoamap.scenario.settings.overrides import Setting
from tdoamap.wording import quoted, suggestion

Source: TypeAlias = Scenario | str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LoadedScenario(Scenario):
    """A scenario that keeps what it was made from, so that a caller can ask for a variant of it."""

    draft: Draft
    settings: tuple[Setting, ...]

    def __eq__(self, other: object) -> bool:
        """Scenarios that say the same are equal, however they were made."""
        if not isinstance(other, Scenario):
            return NotImplemented
        names = [each.name for each in fields(Scenario) if each.compare]
        return [getattr(self, n) for n in names] == [getattr(other, n) for n in names]


def scenario(
    source: Source, changes: object = None, time_s: float | None = None, *, use: Use = "predict"
) -> Scenario:
    """The source as a scenario, with `changes` made, and `time_s` in place of its own time."""
    added = _settings(changes)
    if isinstance(source, Scenario) and not added and time_s is None:
        if use == "predict" and isinstance(source, LoadedScenario):
            source.draft.expect_looks(source)
        return source
    if isinstance(source, LoadedScenario):
        draft, settings = source.draft, (*source.settings, *added)
    else:
        draft, settings = _draft(source), tuple(added)
    checked = draft.checked(settings, time_s, use=use)
    return LoadedScenario(**vars(checked), draft=draft, settings=settings)


def _draft(source: Source) -> Draft:
    if isinstance(source, Scenario):
        source = resolved.document(source)
    if isinstance(source, Mapping):
        return Draft(python_values.document(source, "<dict>", tree.NO_LINE), "<dict>", Path())
    if isinstance(source, str | PathLike):
        return Draft.read(path(source))
    raise InputError(f"{described(source)} is not a scenario; give a path or a dict")


def path(typed: str | PathLike[str]) -> Path:
    """A file's path; an InputError if it is more likely the file's text."""
    name = fsdecode(typed)
    if "\n" in name or "\0" in name:
        raise InputError(f"{quoted(name)} is not the name of a file; give a path, not its text")
    return Path(name)


def _settings(changes: object) -> list[Setting]:
    if changes is None:
        return []
    if not isinstance(changes, Mapping):
        raise InputError(
            f'overrides: {described(changes)} is not a dict, such as {{"timing_sigma": "50 ns"}}'
        )
    return [_setting(key, value) for key, value in changes.items()]


def _setting(key: object, value: object) -> Setting:
    if not isinstance(key, str) or "=" in key:
        raise InputError(f'overrides: {quoted(str(key))} is not a path, such as "grid.step"')
    if value is None or isinstance(value, str):
        return overrides.parse(f"{key}={value or ''}")
    setting = overrides.parse(f"{key}=")
    return setting._replace(value=python_values.document(value, setting.source, SET_LINE))


def quantities(typed: object) -> list[str]:
    """The names of one quantity or several, checked and without repeats."""
    listed = typed if isinstance(typed, Iterable) and not isinstance(typed, str) else [typed]
    try:
        return list(
            dict.fromkeys(value_types.quantity(python_values.text(each)) for each in listed)
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"quantities: {error}") from error


def places(lat: Any, lon: Any) -> tuple[Array, Array]:
    """Latitudes and longitudes as arrays of degrees, checked to broadcast."""
    try:
        lat_deg, lon_deg = np.asarray(lat, float), np.asarray(lon, float)
        np.broadcast_shapes(lat_deg.shape, lon_deg.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"lat and lon must be degrees that broadcast: {error}") from error
    if not (np.abs(lat_deg) <= 90).all() or not np.isfinite(lon_deg).all():
        raise InputError("lat must be from -90 to 90, and lon finite")
    return lat_deg, lon_deg


def place(typed: object, name: str) -> tuple[float, float]:
    pair = python_values.items(typed) or []
    if len(pair) != 2 or any(python_values.items(each) is not None for each in pair):
        raise InputError(f"{name}: give (lat, lon), such as (48.5, -2)")
    if any(isinstance(each, str) and is_length(each) for each in pair):
        try:
            return EastNorth(*(units.amount(python_values.text(m), "length").value for m in pair))
        except ValueError as error:
            raise InputError(f"{name}: {error}") from error
    lat_deg, lon_deg = places(*pair)
    return float(lat_deg), float(lon_deg)


def times_s(typed: object) -> Array:
    """Times in seconds since 1970: an array with no axis for one time, and one for a list."""
    listed = python_values.items(typed)
    try:
        if listed is None:
            return np.array(_time_s(typed))
        return np.array([_time_s(each) for each in listed])
    except ValueError as error:
        raise InputError(f"time: {error}") from error


def _time_s(typed: object) -> float:
    try:
        text = python_values.text(typed)
    except ValueError:
        text = str(typed)  # other libraries' times write themselves as ISO text
    return times.time_s(text)


def map_of(scenario: Scenario, typed: object) -> MapSpec:
    """The map with this index or name; failing that, a quantity's first map, or a new one."""
    maps, where = scenario.maps, f"{scenario.source}: map"
    if isinstance(typed, int | np.integer) and not isinstance(typed, bool):
        if not -len(maps) <= typed < len(maps):
            raise InputError(f"{where}: {typed} is not an index from 0 to {len(maps) - 1}")
        return maps[int(typed)]
    if not isinstance(typed, str):
        raise InputError(f"{where}: {described(typed)} is not a name, a quantity or an index")
    for spec in maps:
        if overrides.folded(spec.name) == overrides.folded(typed.strip()):
            return spec
    try:
        quantity = value_types.quantity(typed)
    except ValueError as error:
        known = list(dict.fromkeys([*(spec.name for spec in maps), *QUANTITIES]))
        raise InputError(
            f"{where}: {quoted(typed)} is not a map or a quantity; {suggestion(typed, known)}"
        ) from error
    return measures.only(scenario, [quantity], "map").maps[0]
