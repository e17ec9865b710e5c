"""Beams, footprints and a dish, drawn on top of another mixture."""

import numpy as np

from tests.support import oracle


def with_antennas(scenario, lat, lon, seed):
    """Most of them let the place be heard, and some shut it out."""
    random = np.random.default_rng([seed, 3])
    receivers, place = scenario["satellites"], oracle.Place(lat, lon, 0, "wgs84")
    for each in receivers:
        low = each.get("position", {}).get("alt", "").endswith(" m")
        kind = random.choice(["none", "down", "aimed", "sector"], p=[0.15, 0.2, 0.4, 0.25])
        if kind == "down":
            each["beam"] = {"width": random.uniform(170, 300) if low else random.uniform(60, 170)}
        elif kind == "aimed":
            north, east = random.normal(size=2) * (0.3 if low else 2)
            each["beam"] = {"width": random.uniform(8, 90), "lat": lat + north, "lon": lon + east}
        elif kind == "sector":
            site = oracle.Place.of(each, "wgs84") if "position" in each else place
            east, north, _ = site.axes @ (place.x - site.x)
            azimuth = np.degrees(np.arctan2(east, north)) + random.normal() * 30
            each["beam"] = {"width": random.uniform(60, 300), "azimuth": azimuth}
        if random.random() < 0.3:
            south, west = np.array([lat, lon]) - random.uniform(-1, 14, 2)
            each["footprint"] = {"lat": [south, south + 20], "lon": [west, west + 25]}
    if "signal" in scenario and random.random() < 0.7:
        diameter = random.uniform(2, 8) * oracle.LIGHT / oracle.si(scenario["carrier"])
        toward = str(random.choice([each["name"] for each in receivers]))
        scenario["signal"]["dish"] = {"diameter": f"{diameter} m", "toward": toward}
        scenario["signal"]["threshold"] = "-15 dB"
    return scenario, lat, lon
