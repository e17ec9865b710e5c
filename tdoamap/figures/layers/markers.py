"""What goes on top of a field: satellites, tracks, stations, the star and ellipses."""

from itertools import product
from typing import Any

import numpy as np
import shapely

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites, beneath
from tdoamap.accuracy.ellipse import ellipse_outline
from tdoamap.figures.contours.levels import roundest
from tdoamap.figures.contours.scale import RED, shown
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.layers.stations import stations
from tdoamap.figures.page.typeface import INK
from tdoamap.orbits.elements import DAY_S
from tdoamap.orbits.fleet import Fleet
from tdoamap.orbits.geodetic import sub_points
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.evaluation import at_places
from tdoamap.sweep.survey import Field

_MOST_TIES = 4
_MOST_TRACKS = 24
_MOST_REVOLUTIONS = 35
_FORMATION_M = 1000e3
_START_SIZE = 5
_ELLIPSE_SPACING = 42.0
_STATIONS = {"reference": ("reference emitter", "D"), "relay": ("relay station", "s")}


def shows_tracks(scenario: Scenario) -> bool:
    """Whether a map is of more than one time: of a span, or of several looks."""
    return scenario.over_time or scenario.model.looks.count > 1


def satellites(canvas: Canvas, scenario: Scenario, key: str = "", colour: str = "white") -> str:
    """Triangles under the satellites. Returns a sentence about any that are off the map."""
    names, below = sub_points(scenario.model.earth, scenario.satellites, scenario.span.start_s)
    key = key or ("receiver" if below.near_ground else "sub-satellite point")
    orbiting = [each.name for each in scenario.satellites if each.orbit]
    passing = np.isin(names, orbiting) & shows_tracks(scenario)
    optional = np.isin(names, scenario.optional)
    away: list[str] = []
    for moves, candidate in product((False, True), repeat=2):
        own = np.flatnonzero((passing == moves) & (optional == candidate))
        if moves and len(own) <= _MOST_TRACKS:  # one marker for a formation
            points = canvas.view.project(below.lon_deg[own], below.lat_deg[own])
            close = np.linalg.norm(points[:, None] - points, axis=-1) < _START_SIZE
            own = own[~np.tril(close, -1).any(axis=1)]
        style: dict[str, Any] = {
            "marker": "v" if candidate else "^",
            "markersize": _START_SIZE if moves else 7,
        }
        missed = canvas.mark(
            below.lon_deg[own],
            below.lat_deg[own],
            ["" if moves else names[at] for at in own],
            "candidate " * candidate + key + " at the start" * moves,
            dispensable=True,
            markerfacecolor=colour,
            **style,
        )
        away += filter(None, missed)
    return f"Off the map: {wording.some(away, 4)}." if away else ""


def ground_stations(canvas: Canvas, scenario: Scenario) -> str:
    """The references and the relay station. Returns a sentence about any that are off the map."""
    away = []
    for kind, own in stations(scenario.model).items():
        key, marker = _STATIONS[kind]
        lon_deg, lat_deg = np.array([(each.lon_deg, each.lat_deg) for each in own]).T
        names = [each.name if kind == "reference" else "" for each in own]
        style: dict[str, Any] = {"marker": marker, "markersize": 5.5, "markerfacecolor": "white"}
        missed = canvas.mark(lon_deg, lat_deg, names, key, **style)
        away += [f"the {kind} {name or 'station'}" for name in missed]
    return f"Not shown: {wording.some(away, 4)}." if away else ""


def ground_tracks(canvas: Canvas, scenario: Scenario) -> None:
    """Tracks over the span and its looks, one for each formation, unless too many to read."""
    start_s = scenario.span.start_s
    stop_s = scenario.span.stop_s + scenario.model.looks.elapsed_s[-1]
    orbits = [(s, s.orbit) for s in scenario.satellites if s.orbit]
    if not 0 < len(orbits) <= _MOST_TRACKS:
        return
    times_s = np.linspace(start_s, stop_s, 3000)
    position_m = Fleet([each for each, _ in orbits]).at(times_s[::13]).position_m
    apart_m = np.linalg.norm(position_m[:, :, None] - position_m[:, None], axis=0).max(axis=-1)
    leaders = np.flatnonzero(~np.tril(apart_m < _FORMATION_M, -1).any(axis=1))
    daily = sum(orbits[index][1].mean_motion_rev_day for index in leaders)
    revolutions = daily * (stop_s - start_s) / DAY_S
    if revolutions > _MOST_REVOLUTIONS:
        return
    receivers = Fleet([orbits[index][0] for index in leaders]).at(times_s)
    below = beneath(scenario.model.earth, receivers.position_m)
    lat_deg = np.where(receivers.present, below.lat_deg, np.nan)
    tracks = [canvas.view.line(*each) for each in zip(below.lon_deg, lat_deg, strict=True)]
    if not canvas.view.crosses(tracks):
        return
    style = {"color": "#b2182b", "linewidth": 0.9}
    if revolutions >= 10:
        style |= {"linewidth": 0.3, "alpha": 0.55}
    canvas.stroke(tracks, 4.5, **style)
    label = "ground track" + " (one for each formation)" * (len(leaders) < len(orbits))
    canvas.keys.append((label, {**style, "linewidth": 0.9}))


def star(canvas: Canvas, spec: MapSpec, field: Field) -> str:
    """Mark the best place, or the worst for shares and waits. Returns a sentence on ties."""
    measure = spec.measure
    word = "worst" if measure.counts_steps or measure.is_risk else "best"
    found = field.least if (measure.better < 0) == (word == "best") else field.most
    if found is None or not measure.better or np.isnan(shown(measure, field.values)).all():
        return ""
    if measure.counts_steps and np.isnan(shown(measure, field.values)).any():
        return ""  # the worst is all that never has a fix, and the legend names it
    rows, columns = np.nonzero(np.isclose(field.values, found.value, 1e-9, measure.negligible))
    lat, lon = field.lat_deg[rows], field.lon_deg[columns]
    # A pole is a whole row of nodes, and a world map has one meridian twice.
    places = lat + 1j * np.where(np.abs(lat) == 90, 0, lon.round(7) % 360)
    ties = len(np.unique(places[: (_MOST_TIES + 1) * len(field.lon_deg)]))  # enough to tell
    if ties > _MOST_TIES:
        flat = field.least and field.most and field.least.value == field.most.value
        return "" if flat else f"The {word} value, {spec.show(found.value)}, is at many places."
    step_deg = field.lat_deg[1] - field.lat_deg[0]
    where = canvas.view.words(found.lat_deg, found.lon_deg, step_deg)
    key = f"{word} point{f' (one of {ties})' * (ties > 1)}, {where}"
    style: dict[str, Any] = {"marker": "*", "markersize": 10, "markerfacecolor": RED}
    place = np.array([[found.lon_deg], [found.lat_deg]])
    canvas.mark(place[0], place[1], [spec.show(found.value)], key, **style)
    return ""


def outline(canvas: Canvas, earth: Earth, lat_deg: float, lon_deg: float, *axes: float) -> Array:
    """An ellipse of this semi-major axis, semi-minor axis and azimuth, in points of the page."""
    ring = Sites(earth, lat_deg, lon_deg).moved(*ellipse_outline(*axes))
    return canvas.view.line(ring.lon_deg, ring.lat_deg)


def ellipse_lattice(canvas: Canvas, scenario: Scenario) -> str:
    """Magnified 1σ ellipses, evenly spread. Returns a sentence about any that are left out."""
    view, earth, spacing = canvas.view, scenario.model.earth, canvas.page.size(_ELLIPSE_SPACING)
    west, south, east, north = view.frame.bounds
    x, y = (
        np.arange(low + (high - low) % spacing / 2 + spacing / 2, high, spacing)
        for low, high in ((west, east), (south, north))
    )
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    lon, lat = view.unproject(points[view.contains(points)])
    lon, lat = lon[np.isfinite(lat)], lat[np.isfinite(lat)]
    measures = [Measure(name) for name in ("semi_major", "semi_minor", "azimuth")]
    rows = np.column_stack([lat, lon, *at_places(scenario, measures, lat, lon)])
    rows = rows[rows[:, 2] > 0]
    if not len(rows):
        return ""
    centres = view.project(rows[:, 1], rows[:, 0])
    nudged = Sites(earth, rows[:, 0], rows[:, 1]).moved(0.0, -1.0)
    per_metre = np.hypot(*(view.project(nudged.lon_deg, nudged.lat_deg) - centres).T)
    ideal = 0.4 * spacing / np.nanquantile(rows[:, 2] * per_metre, 0.6)
    times = roundest(ideal / 1.5, ideal, ideal)
    rings = [outline(canvas, earth, a, b, times * c, times * d, e) for a, b, c, d, e in rows]
    small = rows[:, 2] * per_metre * times <= 0.6 * spacing
    kept = [ring for ring, fits in zip(rings, small, strict=True) if fits]
    for ring in kept:
        canvas.labels.reserve(shapely.MultiPoint(ring[~np.isnan(ring[:, 0])]).convex_hull)
    if not kept:
        return "The ellipses are too large for the lattice."
    canvas.stroke(kept, 5, color="white", linewidth=1.8)
    canvas.stroke(kept, 5.1, color=INK, linewidth=0.8)
    sample = {"marker": "o", "markerfacecolor": "none", "markeredgecolor": INK, "markersize": 7}
    canvas.keys.append((f"1σ error ellipse, magnified {wording.number(times)} times", sample))
    return "" if small.all() else "Ellipses too large for the lattice are left out."
