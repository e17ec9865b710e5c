"""One place's receivers, looks and references, as rows of words under a row of headings."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import Any

from tdoamap import wording
from tdoamap.scenario import places
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.point.one_place import Site
from tdoamap.studies.point.reasons import AT_THE_PLACE, in_any_look, why_unused

Rows = list[tuple[str, ...]]
_MOST_LISTED = 40
_HEARING_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "off_axis": ("off axis", lambda degrees: f"{degrees:.2f}°"),
    "gain": ("gain", lambda decibels: f"{decibels:z.1f} dB"),
    "dish_off_axis": ("off dish", lambda degrees: f"{degrees:.2f}°"),
    "dish_gain": ("dish gain", lambda decibels: f"{decibels:z.1f} dB"),
    "snr": ("SNR", lambda decibels: f"{decibels:.1f} dB"),
    "sigma_time": ("σ time", lambda seconds: _prefixed(seconds, "s")),
    "sigma_frequency": ("σ frequency", lambda hertz: _prefixed(hertz, "Hz")),
}


def receiver_rows(site: Site) -> Rows:
    """The table of receivers. A long one shows only those with a clear path."""
    scenario, budget = site.scenario, site.budget
    columns = {key: column for key, column in _HEARING_COLUMNS.items() if key in site.satellites[0]}
    titles = [title for title, _ in columns.values()]
    several = scenario.model.looks.count > 1
    over = "over" + ", at the first look" * (several and scenario.moving)
    rows = [
        (
            scenario.noun,
            over,
            "up" if _is_local(scenario) else "altitude",
            "elevation",
            *titles,
            "in view" + " in any look" * several,
        )
    ]
    clear = in_any_look(budget.sight.in_view(scenario.model))
    whys = why_unused(scenario, budget)
    for each, satellite, is_clear, why in zip(
        site.satellites, scenario.satellites, clear, whys, strict=True
    ):
        is_clear = is_clear or each.get("hill") or why == AT_THE_PLACE
        if is_clear or len(clear) <= _MOST_LISTED:
            where = [satellite.absence, "", ""] if each["lat"] is None else _where(scenario, each)
            if why == AT_THE_PLACE:
                where[-1] = ""  # its elevation is only rounding
            signal = ["" if each[k] is None else show(each[k]) for k, (_, show) in columns.items()]
            used = "yes" if each["in_view"] else f"no: it {why}" if is_clear else "no"
            if each["in_view"] and why:
                used += f", but it {why}"
            rows.append((each["name"], *where, *signal, used))
    return rows


def look_rows(site: Site) -> Rows:
    """Who hears each look, with one row for a run of looks that the same receivers hear."""
    rows: Rows = [("looks", "from", "heard by")]
    for names, run in groupby(enumerate(site.looks, 1), lambda each: each[1]["heard_by"]):
        (first, look), *rest = run
        numbers = f"{first} to {rest[-1][0]}" if rest else str(first)
        when = look["time"] or wording.duration(look["elapsed"])
        rows.append((numbers, when, wording.some(names, _MOST_LISTED) or "none"))
    return rows


def reference_rows(site: Site) -> Rows:
    """Where each reference is, and the receivers through which it counts."""
    rows = [_reference_row(site.scenario, each) for each in site.references]
    return [("reference", "at", "counts through"), *rows]


def _is_local(scenario: Scenario) -> bool:
    """Whether the receivers are listed in metres from the origin, as satellites never are."""
    return bool(scenario.origin) and scenario.noun == "receiver"


def _where(scenario: Scenario, each: dict[str, Any]) -> list[str]:
    within_deg = 1e-4 if scenario.noun == "satellite" else wording.AS_TYPED_DEG
    place, height_m = wording.place(each["lat"], each["lon"], within_deg), each["alt"]
    if _is_local(scenario):
        place, height_m = wording.local_place(each["east"], each["north"]), each["up"]
    elevation = "" if math.isnan(each["elevation"]) else f"{each['elevation']:.1f}°"
    return [place, wording.length(round(height_m, 3) + 0.0), elevation]


def _reference_row(scenario: Scenario, each: dict[str, Any]) -> tuple[str, str, str]:
    names = wording.some(each["through"]) or "none"
    note = (
        ", so it adds nothing"
        if len(each["through"]) < (1 if scenario.model.doppler else 2)
        else ""
    )
    return (
        each["name"],
        places.words(scenario, each["lat"], each["lon"], alt_m=each["alt"]),
        names + note,
    )


def _prefixed(value: float, unit: str) -> str:
    """A value with an SI prefix: `12.5 ns`."""
    sizes = {"": 1.0, "m": 1e-3, "µ": 1e-6, "n": 1e-9}
    prefix = next((name for name, size in sizes.items() if value >= size), "n")
    return f"{wording.number(value / sizes[prefix], 3)} {prefix}{unit}"
