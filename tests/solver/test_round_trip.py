"""Exact measurements of any place that has a fix come back through `locate`, on hills too."""

from itertools import combinations

import numpy as np
import pytest

import tdoamap
from tests.support import literal, sightlines
from tests.support.helpers import LIGHT, load, run, run_json, write
from tests.support.mixtures import as_csv

HILLS = sightlines.jacksboro()
AGL_M = 75
MASTS = {
    "A": (36.3391, -84.2725),
    "B": (36.27, -84.2417),
    "C": (36.1983, -84.2308),
    "F": (36.2641, -84.1125),
    "I": (36.3791, -84.1433),
    "J": (36.3558, -84.18),
}
TIMES, DIRECTION, BEARING = {"clock_sigma": "30 ns"}, {"angle_sigma": 0.1}, {"bearing_sigma": 0.2}


def receiver(name, above_m=30, speeds=(0, 0), **keys):
    lat, lon = MASTS[name]
    alt_m = float(sightlines.height(HILLS, lat, lon)) + above_m
    velocity = {"east": f"{speeds[0]} m/s", "north": f"{speeds[1]} m/s", "up": "0 m/s"}
    position = {"lat": lat, "lon": lon, "alt": f"{alt_m} m"}
    return {"name": name, "position": position, "velocity": velocity, **keys}


def valley(receivers, measure, **keys):
    hills = {"terrain": "sample", "refraction": "4/3", "emitter_agl": f"{AGL_M} m"}
    return hills | {"receivers": receivers, "measure": measure} | keys


def rows_from(scenario, event, lat, lon, alt_m, random=None):
    """Of every receiver. `random` adds the errors of the clocks and the angles."""
    rows, ranges, rates = [], {}, {}
    for each in scenario["receivers"]:
        place, name = each["position"], each["name"]
        own = literal.cartesian(place["lat"], place["lon"], float(place["alt"].split()[0]))
        line = literal.frame(place["lat"], place["lon"]) @ (
            literal.cartesian(lat, lon, alt_m) - own
        )
        velocity = [float(speed.split()[0]) for speed in each["velocity"].values()]
        noise = np.zeros(3) if random is None else random.standard_normal(3)
        ranges[name] = np.linalg.norm(line) + noise[0] * 30e-9 * LIGHT
        rates[name] = -line @ velocity / np.linalg.norm(line)
        if sigma := each.get("angle_sigma") or each.get("bearing_sigma"):
            angles = np.degrees([np.arctan2(*line[:2]), np.arctan2(line[2], np.hypot(*line[:2]))])
            azimuth, elevation = angles + sigma * noise[1:]
            rows.append({"event": event, "receiver": name, "azimuth_deg": azimuth % 360})
            if "angle_sigma" in each:
                rows[-1]["elevation_deg"] = elevation
    for a, b in combinations(ranges, 2) if scenario["measure"] != ["aoa"] else ():
        rows.append({"event": event, "a": a, "b": b})
        if "tdoa" in scenario["measure"]:
            rows[-1]["range_difference_m"] = ranges[a] - ranges[b]
        if "fdoa" in scenario["measure"]:
            rows[-1]["fdoa_hz"] = -(rates[a] - rates[b]) * 1e9 / LIGHT
    return rows


def round_trip(scenario, count, seed=0, random=None):
    """For places that all the receivers hear: each solution with its miss in metres."""
    lat, lon = sightlines.places(HILLS, 4000, seed)
    values = tdoamap.evaluate(load(scenario), lat, lon, ["sigma_y", "visible"])
    heard = (values["sigma_y"] < 1e4) & (values["visible"] == len(scenario["receivers"]))
    lat, lon = lat[heard][:count], lon[heard][:count]
    alt_m = np.full(len(lat), 1200.0)
    if "terrain" in scenario:
        alt_m = sightlines.height(HILLS, lat, lon) + AGL_M
    places = list(zip(lat, lon, alt_m, strict=True))
    rows = [row for k, at in enumerate(places) for row in rows_from(scenario, k, *at, random)]
    events = run_json("locate", write(scenario), write(as_csv(rows), "m.csv"))
    return [
        [(each, sightlines.GEOD.inv(each["lon"], each["lat"], lon, lat)[2]) for each in solutions]
        for solutions, (lat, lon, _) in zip((e["solutions"] for e in events), places, strict=True)
    ]


VALLEY = {
    "three times": valley([receiver(name, **TIMES) for name in "ABC"], ["tdoa"]),
    "one direction": valley([receiver("A", **DIRECTION)], ["aoa"]),
    "two directions": valley([receiver(name, **DIRECTION) for name in "AB"], ["aoa"]),
}


@pytest.mark.parametrize("name", VALLEY)
def test_the_true_place_is_found_in_the_valley_and_no_other_goes_unflagged(name):
    events = round_trip(VALLEY[name], COUNT := 60)
    assert len(events) == COUNT
    for solutions in events:
        assert min(miss for _, miss in solutions) < 0.5
        assert all(each["flags"] or miss < 5 * each["semi_major"] for each, miss in solutions)


@pytest.mark.parametrize("name", VALLEY)
def test_with_noise_a_first_fix_is_near_or_flagged(name):
    events = round_trip(VALLEY[name], 40, random=np.random.default_rng(1))
    firsts = [solutions[0] for solutions in events if solutions]
    assert len(firsts) >= 39
    assert all(each["flags"] or miss < 5 * each["semi_major"] for each, miss in firsts)


def mixed(seed):
    """Masts and aircraft that measure some of times, frequencies and angles."""
    random = np.random.default_rng(seed)
    kinds = ["tdoa", "fdoa", "aoa"]
    measure = [kind for kind in kinds if random.random() < 0.5] or [kinds[seed % 3]]
    solve_height = bool(random.random() < 0.4)
    count = random.integers(2, 4) + (len(measure) == 1) + solve_height
    receivers = []
    for k, name in enumerate(random.permutation(list(MASTS))[:count].tolist()):
        flies = "fdoa" in measure or random.random() < 0.3
        state = (random.uniform(500, 3000), random.normal(size=2) * 60) if flies else ()
        angles = (
            [DIRECTION, BEARING, {}][random.integers(3) if k else 0] if "aoa" in measure else {}
        )
        receivers.append(receiver(name, *state, **TIMES, **angles))
    if measure == ["aoa"]:
        receivers = [each for each in receivers if each.keys() & {*DIRECTION, *BEARING}]
    scenario = valley(receivers, measure, solve_height=solve_height)
    if "fdoa" in measure:
        scenario |= {"frequency_sigma": "0.05 m/s", "carrier": "1 GHz"}
    if random.random() < 0.3:
        del scenario["terrain"], scenario["emitter_agl"]
        scenario["emitter_altitude"] = "1200 m"
    return scenario


@pytest.mark.parametrize("seed", [*range(12), 52])
def test_mixtures_come_back(seed):
    events = round_trip(mixed(seed), 6, seed)
    assert len(events) == 6
    for solutions in events:
        assert min(miss for _, miss in solutions) < 0.5


def test_receivers_that_took_no_part_change_nothing():
    few = VALLEY["three times"]
    rows = write(as_csv(rows_from(few, "e", 36.2558, -84.23209, 979.06)), "m.csv")
    more = few | {"receivers": few["receivers"] + [receiver(name, **TIMES) for name in "FIJ"]}
    assert run_json("locate", write(more), rows) == run_json("locate", write(few), rows)


def test_of_exact_fits_the_one_in_view_is_first():
    lat, lon = 36.30796, -84.10288
    scenario = VALLEY["three times"]
    rows = rows_from(scenario, "e", lat, lon, float(sightlines.height(HILLS, lat, lon)) + AGL_M)
    [event] = run_json("locate", write(scenario), write(as_csv(rows), "m.csv"))
    first, second = event["solutions"]
    assert (first["lat"], first["lon"]) == pytest.approx((lat, lon), abs=1e-6)
    assert (first["flags"], second["flags"]) == ([], ["out_of_view"])
    assert second["semi_major"] < first["semi_major"]  # by which it would otherwise be first


def test_the_ellipse_has_the_slope_of_the_ground():
    """One direction fixes a place by where its ray meets the ground, so the slope is everything."""
    scenario, place = VALLEY["one direction"], np.array([36.30796, -84.25773])

    def angles(lat, lon):
        [row] = rows_from(
            scenario, "e", lat, lon, float(sightlines.height(HILLS, lat, lon)) + AGL_M
        )
        return row, np.array([row["azimuth_deg"], row["elevation_deg"]])

    row, here = angles(*place)
    moved = [sightlines.GEOD.fwd(*place[::-1], azimuth, 0.1)[1::-1] for azimuth in (90, 0)]
    slopes = np.array([(angles(*each)[1] - here) / 0.1 for each in moved])
    slopes[:, 0] *= np.cos(np.radians(here[1]))
    [event] = run_json("locate", write(scenario), write(as_csv([row]), "m.csv"))
    [found] = [each for each in event["solutions"] if abs(each["lat"] - place[0]) < 1e-6]
    expected = 0.1 / np.linalg.svd(slopes, compute_uv=False)[::-1]
    assert [found["semi_major"], found["semi_minor"]] == pytest.approx(expected, rel=2e-3)
    assert "ambiguous" in found["flags"] and "places on the ground fit" in event["reason"]


def test_a_place_in_view_only_by_refraction_is_not_doubted():
    """From 100 m masts the straight horizon of an emitter at 100 m is 71 km, and with 4/3 82 km."""
    places = [(50, 10), (50.1, 10), (50.05, 10.2), (49.95, 9.95)]
    masts = [{"position": {"lat": lat, "lon": lon, "alt": "100 m"}} for lat, lon in places]
    keys = {"emitter_altitude": "100 m", "timing_sigma": "1 ns"}
    scenario = {"receivers": [{"name": f"R{k}", **each} for k, each in enumerate(masts)], **keys}
    emitter = literal.cartesian(50.65, 10.1, 100)
    ranges = [np.linalg.norm(literal.cartesian(*each, 100) - emitter) for each in places]
    rows = "a,b,range_difference_m\n"
    rows += "".join(f"R{k},R0,{ranges[k] - ranges[0]}\n" for k in (1, 2, 3))
    arguments = "locate", write(scenario), write(rows, "m.csv")
    assert "out_of_view" in run(*arguments).stderr
    assert "out_of_view" not in run(*arguments, "--set", "refraction=4/3").stderr
