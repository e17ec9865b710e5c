"""Measurements of several looks, made from the states in a reference scenario's own ephemeris."""

import json
from datetime import datetime, timedelta
from itertools import combinations

import numpy as np
import yaml
from pyproj import Geod

from tests.support import literal
from tests.support.helpers import LIGHT, REFERENCE

NEXT = REFERENCE / "next"
EXPECTED = json.loads((NEXT / "expected.json").read_text())
START = datetime.fromisoformat("2026-03-20T00:00:00Z")
GEOD = Geod(ellps="WGS84")


def scenario_of(name, **changes):
    """With a carrier, and the ephemeris by its full path. A change to None takes its key out."""
    found = {"carrier": "1000 MHz"} | yaml.safe_load((NEXT / f"{name}.yaml").read_text()) | changes
    for each in found["satellites"]:
        if "orbit" in each:
            each["orbit"]["file"] = str(NEXT / each["orbit"]["file"])
    return {key: value for key, value in found.items() if value is not None}


def number(text):
    value, unit = text.split()
    return float(value) * {"km": 1e3, "MHz": 1e6}.get(unit, 1)


def times_s(scenario):
    return np.arange(scenario["looks"]["count"]) * number(scenario["looks"]["every"])


def states(scenario):
    """Positions and velocities, `(2, receiver, look, 3)`."""
    found = []
    for each in scenario["satellites"]:
        if "position" in each:
            place = each["position"]
            fixed = [*literal.cartesian(place["lat"], place["lon"], number(place["alt"])), 0, 0, 0]
            found.append([fixed for _ in times_s(scenario)])
            continue
        with open(each["orbit"]["file"]) as file:  # noqa: PTH123
            [own] = [p for p in file.read().split("META_START") if f"= {each['name']}\n" in p]
        table = {line[:19]: line.split()[1:] for line in own.splitlines()}
        found.append([1e3 * np.array(table[stamp(at)[:19]], float) for at in times_s(scenario)])
    return np.moveaxis(np.reshape(found, (len(found), -1, 2, 3)), 2, 0)


def stamp(seconds):
    return (START + timedelta(seconds=float(seconds))).strftime("%Y-%m-%dT%H:%M:%SZ")


def track(lat, lon, alt, speed, course, lags_s):
    """Along a geodesic that reaches the place at lag zero: positions, velocities and verticals."""
    found = []
    for lag_s in lags_s:
        # At a height, the same speed covers less ground.
        at_lon, at_lat, back = GEOD.fwd(lon, lat, course, speed * lag_s * 6378e3 / (6378e3 + alt))
        east, north, up = literal.frame(at_lat, at_lon)
        velocity = -speed * (np.sin(np.radians(back)) * east + np.cos(np.radians(back)) * north)
        found.append([literal.cartesian(at_lat, at_lon, alt), velocity, up])
    return np.moveaxis(found, 1, 0)


def observe(scenario, true_states, lat, lon, alt=0.0, speed=0.0, course=0.0):
    """Ranges, rates and who hears, `(receiver, look)`. The emitter is at the place at the last
    look.
    """
    lags_s = times_s(scenario) - times_s(scenario)[-1]
    x, v, up = track(lat, lon, alt, speed, course, lags_s)
    lines = x - true_states[0]
    ranges = np.linalg.norm(lines, axis=-1)
    rates = (lines * (v - true_states[1])).sum(axis=-1) / ranges
    mask = np.radians(scenario.get("min_elevation", -90))
    return ranges, rates, -(lines * up).sum(axis=-1) / ranges >= np.sin(mask)


def rows_of_looks(scenario, ranges, rates, heard, random=None, **cells):
    """A Doppler curve for each receiver, or else all pairs. `random` adds each pair's errors."""
    names, rows = [each["name"] for each in scenario["satellites"]], []
    hertz = -rates * number(scenario["carrier"]) / LIGHT
    for look, at_s in enumerate(times_s(scenario)):
        shared, hearing = {"time": stamp(at_s)} | cells, np.flatnonzero(heard[:, look])
        if scenario.get("measure") == ["doppler"]:
            rows += [
                shared | {"receiver": names[k], "foa_hz": 1234 + hertz[k, look]} for k in hearing
            ]
            continue
        for a, b in combinations(hearing, 2):
            noise = np.zeros(2) if random is None else random.standard_normal(2)
            row = shared | {"a": names[a], "b": names[b]}
            row["range_difference_m"] = ranges[a, look] - ranges[b, look]
            row["range_difference_m"] += noise[0] and noise[0] * number(scenario["timing_sigma"])
            if "frequency_sigma" in scenario:
                sigma_hz = number(scenario["frequency_sigma"]) * number(scenario["carrier"]) / LIGHT
                row["fdoa_hz"] = hertz[a, look] - hertz[b, look] + noise[1] * sigma_hz
            rows.append(row)
    return rows
