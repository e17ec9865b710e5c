"""Scenarios that mix the keys of measurements and errors, and exact measurements of them."""

import csv
import io
from decimal import localcontext

import numpy as np
import yaml

from tests.support import literal, oracle
from tests.support.helpers import LIGHT, REFERENCE


def document(name, **changes):
    """A reference scenario. A change to None takes its key out."""
    changed = yaml.safe_load((REFERENCE / f"{name}.yaml").read_text()) | changes
    return {key: value for key, value in changed.items() if value is not None}


def calibrated_relay():
    """Transponders whose orbits and oscillators are known well enough to do without references."""
    scenario = document("relay")
    for each in scenario["satellites"]:
        each.update(position_sigma="1 m", clock_sigma="1 m")
        each.update(velocity_sigma="0.0001 m/s", oscillator_sigma="0.0001 m/s")
    return scenario


def mixture(seed):
    """A scenario, and a place near its receivers. Some of them are hidden, or hear too little."""
    random = np.random.default_rng(seed)
    lat, lon = random.uniform(-60, 60), random.uniform(-180, 180)
    ground = random.random() < 0.25
    spread = 1.8 if ground else 9

    def chance(share):
        return random.random() < share

    def size(low, high, unit=""):
        value = float(np.exp(random.uniform(np.log(low), np.log(high))))
        return f"{value} {unit}" if unit else value

    def position(degrees, alt):
        north, east = random.normal(size=2) * degrees
        return {"lat": float(np.clip(lat + north, -89, 89)), "lon": lon + east, "alt": alt}

    def directed(*limits):
        axes = [(), ("along", "other"), ("along", "cross", "radial")][random.integers(3)]
        return {axis: size(*limits) for axis in axes} or size(*limits)

    def some(**options):
        return {key: value for key, (share, value) in options.items() if chance(share)}

    measure = [
        kind for kind, share in (("tdoa", 0.8), ("fdoa", 0.45), ("aoa", 0.3)) if chance(share)
    ]
    measure = measure or ["tdoa"]
    timed = measure != ["aoa"]
    signal, budget = timed and chance(0.4), chance(0.6)
    receivers = []
    for index in range(random.integers(2, 7)):
        alt = size(20, 9000, "m") if ground else size(250, 36000, "km")
        speeds = random.normal(size=3) * ([100, 100, 5] if ground else [4000, 4000, 300])
        receiver = {
            "name": f"S{index}",
            "position": position(spread * (0.7 if ground else 1.3), alt),
            "velocity": {
                k: f"{v} m/s" for k, v in zip(("east", "north", "up"), speeds, strict=True)
            }
            | some(frame=(0.2, "inertial")),
        } | some(
            position_sigma=(0.7, directed(1, 2000, "m")),
            velocity_sigma=(0.5, directed(0.002, 0.5, "m/s")),
            clock_sigma=(0.5, size(1, 300, "m")),
            arrival_sigma=(0.4, size(1, 30, "m")),
            oscillator_sigma=(0.4, size(0.01, 20, "m/s")),
        )
        if "aoa" in measure and (index == 0 or chance(0.6)):
            receiver[["angle_sigma", "bearing_sigma"][chance(0.5)]] = size(0.002, 2)
        if signal and budget and (index == 0 or chance(0.8)):
            receiver["g_over_t"] = f"{random.uniform(-45, 5) - 30 * ground} dB/K"
        elif signal:
            receiver["snr"] = f"{random.uniform(-50, 15)} dB"
        receivers.append(receiver)
    scenario = {
        "satellites": receivers,
        "carrier": size(150, 3000, "MHz"),
        "emitter_altitude": size(3000, 12000, "m") if ground or chance(0.2) else "0 m",
        "linearity_tolerance": "100 m",
    } | some(
        earth=(0.2, "sphere"),
        estimator=(0.3, "optimal"),
        min_elevation=(0.3 * (not ground), 8),
        solve_height=(0.25, True),
        troposphere=(0.2, {"zenith_delay": size(2, 2.6, "m"), "sigma": size(0.05, 1, "m")}),
        ionosphere=(0.3, {"vtec": size(5, 60, "TECU"), "sigma": size(1, 20, "TECU")}),
        relay=(0.25 * timed, {"position": position(spread, "900 m"), "carrier": "1500 MHz"}),
    )
    if "solve_height" not in scenario:
        scenario["height_offset"] = size(10, 1000, "m")
    if signal:
        scenario["signal"] = {"bandwidth": size(2e4, 2e6, "Hz"), "duration": size(0.01, 3, "s")}
        scenario["signal"] |= some(eirp=(budget, "5 dBW"), threshold=(0.4, "14 dB"))
    if "tdoa" in measure and (not signal or chance(0.4)):
        scenario["timing_sigma"] = size(1, 50, "m")
    if "fdoa" in measure and (not signal or chance(0.4)):
        scenario["frequency_sigma"] = size(0.01, 1, "m/s")
    if timed and chance(0.45):
        scenario["references"] = [
            {"name": f"R{index}", "position": position(spread, size(10, 9000, "m"))}
            | some(stronger_by=(0.6 * signal, f"{random.uniform(-5, 20)} dB"))
            for index in range(random.integers(1, 3))
        ]
    if oracle.System(scenario).measure != measure or chance(0.3):
        scenario["measure"] = measure
    return scenario, lat, lon


def mixture_with_foa(seed):
    """The same mixture, with foa_sigma on most receivers, drawn from a stream of its own."""
    scenario, lat, lon = mixture(seed)
    random = np.random.default_rng([seed, 1])
    for index, receiver in enumerate(scenario["satellites"]):
        if index == 0 or random.random() < 0.7:
            receiver["foa_sigma"] = f"{10 ** random.uniform(-2, 0)} m/s"
    return scenario, lat, lon


def mixture_with_many_references(seed):
    """The same mixture with more references than lasting errors; some receivers miss some."""
    scenario, lat, lon = mixture(seed)
    random = np.random.default_rng([seed, 2])
    spread = 1.8 if scenario["satellites"][0]["position"]["alt"].endswith(" m") else 9
    places = random.normal((lat, lon), spread, (random.integers(5, 11), 2)).tolist()
    scenario["references"] = [
        {"name": f"R{index}", "position": {"lat": min(max(a, -89), 89), "lon": b, "alt": "3 km"}}
        for index, (a, b) in enumerate(places)
    ]
    return scenario, lat, lon


def observed(rows):
    with localcontext(prec=40):
        return rows.observed().astype(float)


def measurements(scenario, lat, lon, alt=None, *, errors=0, **cells):
    """Rows of a file with all pairs and angles. `errors` adds to what each receiver observes."""
    rows, table = oracle.rows_at(scenario, lat, lon, alt), {}
    system, values = rows.system, observed(rows) + errors
    names = ["", *(each["name"] for each in scenario.get("references", []))]
    zenith = {"troposphere": "zenith_delay", "ionosphere": "vtec"}
    for index, (kind, emitter, receiver, _) in enumerate(rows.rows):
        name = receiver.entry["name"]
        if kind in ("angle", "bearing"):
            east, north, up = receiver.place.axes @ (emitter.x - receiver.r)
            table[name] = {
                "receiver": name,
                "azimuth_deg": np.degrees(np.arctan2(east, north)) % 360,
            }
            if kind == "angle":
                table[name]["elevation_deg"] = np.degrees(np.arctan2(up, np.hypot(east, north)))
        for layer in zenith.keys() & scenario.keys() if kind == "tdoa" else ():
            ends = [emitter, system.relay] if system.relay else [emitter]
            delay = sum(system.delay(layer, end, receiver) for end in ends)
            values[index] += oracle.si(scenario[layer][zenith[layer]]) * delay
    for pair in rows.matrix[rows.matrix.sum(axis=1) == 0] if rows.kinds else ():
        (kind, emitter, a, _), (_, _, b, _) = (rows.rows[i] for i in np.flatnonzero(pair))
        key = a.entry["name"], b.entry["name"], names[rows.emitters.index(emitter)]
        row = table.setdefault(key, dict(zip(("a", "b", "reference"), key, strict=True)))
        if kind == "tdoa":
            row["tdoa_ns"] = pair @ values / LIGHT * 1e9
        else:
            row["fdoa_hz"] = -pair @ values / LIGHT * system["carrier"]
    return [{"event": "e"} | row | cells for row in table.values()]


def as_csv(rows):
    columns = dict.fromkeys(key for row in rows for key, value in row.items() if value != "")
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def offset(solution, lat, lon):
    """From the true place to a solution, in metres: east, north and up."""
    there = literal.cartesian(solution["lat"], solution["lon"])
    return literal.frame(lat, lon) @ (there - literal.cartesian(lat, lon))
