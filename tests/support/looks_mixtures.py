"""The mixtures of `mixtures`, with orbits, looks, Doppler and motion drawn on top."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from tests.support import oracle
from tests.support.literal import frame
from tests.support.mixtures import mixture, mixture_with_foa

START = datetime.fromisoformat("2026-03-20T00:00:00Z")
EARTH_GM = 3.986004418e14
LASTING = ("position_sigma", "velocity_sigma", "clock_sigma", "oscillator_sigma")


def circular_oem(place, heading, at_s, times_s):
    """An Earth-fixed OEM of a circular orbit, named S, that passes through a place at one time."""
    radius = np.linalg.norm(place.x)
    rate, out = np.sqrt(EARTH_GM / radius**3), place.x / radius
    ahead = np.cross(out, [np.cos(heading), np.sin(heading), 0] @ frame(place.lat, place.lon))
    ahead /= np.linalg.norm(ahead)
    stamps = [f"{START + timedelta(seconds=int(t)):%Y-%m-%dT%H:%M:%S}.000" for t in times_s]
    lines = [
        "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2026-03-19T00:00:00\nORIGINATOR = TEST",
        "META_START\nOBJECT_NAME = S\nOBJECT_ID = S\nCENTER_NAME = EARTH\nREF_FRAME = ITRF2020",
        f"TIME_SYSTEM = UTC\nSTART_TIME = {stamps[0]}\nSTOP_TIME = {stamps[-1]}\nMETA_STOP",
    ]
    for stamp, t in zip(stamps, np.subtract(times_s, at_s), strict=True):
        r = radius * (np.cos(rate * t) * out + np.sin(rate * t) * ahead)
        v = radius * rate * (np.cos(rate * t) * ahead - np.sin(rate * t) * out)
        v -= np.cross([0, 0, oracle.EARTH_RATE], r)
        c, s = np.cos(oracle.EARTH_RATE * t), np.sin(oracle.EARTH_RATE * t)
        state = np.array([r, v]) @ [[c, -s, 0], [s, c, 0], [0, 0, 1]] / 1e3
        lines.append(" ".join([stamp, *(f"{each:.12f}" for each in state.flat)]))
    return "\n".join(lines) + "\n"


def looks_mixture(seed):
    """A scenario and a place. Its orbits are written to files in the working folder."""
    random = np.random.default_rng([seed, 2])

    def chance(share):
        return random.random() < share

    def duration():
        return f"{random.choice([0, 20, 200, 3000, 1e5, 1e9])} s"

    doppler = chance(0.35)
    scenario, lat, lon = (mixture_with_foa if doppler or chance(0.2) else mixture)(seed)
    receivers = scenario["satellites"] = scenario["satellites"][: random.integers(2 - doppler, 6)]
    measure = oracle.System(scenario).measure
    if doppler:
        measure = ["doppler", *(each for each in measure if each != "fdoa" and chance(0.4))]
        scenario.pop("frequency_sigma", None)
        for each in receivers:
            each.setdefault("foa_sigma", "0.3 m/s")
        if chance(0.5):
            scenario["drift_sigma"] = f"{10 ** random.uniform(-4, 0)} Hz/s"
    scenario |= {"measure": measure, "estimator": "optimal"}

    count = int(random.integers(4, 9) if doppler else random.integers(1, 6))
    every_s = int(random.choice([10, 60, 120, 240]))
    if count > 1 or chance(0.5):
        scenario["looks"] = {"count": count, "every": f"{every_s} s"}
        if chance(0.3):
            scenario["correlation_time"] = duration()
        elif chance(0.6):
            layers = [each for each in ("troposphere", "ionosphere") if each in scenario]
            keys = [each for each in (*LASTING, *layers) if chance(0.6)]
            scenario["correlation_time"] = {key: duration() for key in keys or LASTING[:1]}
    if count == 1 or chance(0.4):
        scenario["emitter_speed"] = f"{10 ** random.uniform(-2, 2.5)} m/s"
    if len(receivers) > 2 and chance(0.2):
        scenario["failures"] = 1

    step_s = min(every_s, 60)
    times_s = step_s * np.arange(-8, count * every_s // step_s + 16)
    for each in receivers:
        if each["position"]["alt"].endswith("km") and chance(0.75):
            place = oracle.Place.of(each, scenario.get("earth", "wgs84"))
            heading, at_s = random.uniform(0, 2 * np.pi), random.uniform(0, count * every_s)
            file = Path(f"{each['name']}.oem")
            file.write_text(circular_oem(place, heading, at_s, times_s))
            del each["position"], each["velocity"]
            each["orbit"] = {"file": file.name, "name": "S"}
            scenario["time"] = f"{START:%Y-%m-%dT%H:%M:%SZ}"
    if "time" in scenario and chance(0.4):
        scenario["min_elevation"] = random.uniform(5, 30)
    return scenario, lat, lon


def with_fresh_errors_scaled(scenario, factor):
    """The same scenario with smaller fresh errors of time and frequency, and all lasting ones."""

    def scaled(keys):
        fresh = {"timing_sigma", "frequency_sigma", "arrival_sigma", "foa_sigma"} & set(keys)
        return keys | {k: f"{oracle.si(keys[k]) * factor} {keys[k].split()[1]}" for k in fresh}

    lasting = dict(zip(LASTING, ("30 m", "0.1 m/s", "10 m", "1 m/s"), strict=True))
    return scaled(scenario) | {"satellites": [lasting | scaled(e) for e in scenario["satellites"]]}
