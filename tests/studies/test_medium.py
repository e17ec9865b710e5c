"""Sound in a medium, against fits that use NumPy alone, in a flat frame."""

import numpy as np
import pytest
from pyproj import Transformer

import tdoamap
from tdoamap.reading.values import units
from tdoamap.scenario import resolved
from tests.support.helpers import load, refusal, run, run_json, write

SEA = np.array(
    [[-900, -800, -2000], [1000, -700, -1900], [800, 900, -2100], [-700, 1000, -1500],
     [0, 100, -1200], [200, -300, -2300]], float,
)  # fmt: skip
ROOM = np.array(
    [[0, 0, 0.3], [5, 0, 2.6], [5, 4, 0.5], [0, 4, 2.5], [2.5, 0, 1.2], [2, 4, 2.9]], float
)
NETWORKS = {"sea": (SEA, 1500.0), "room": (ROOM, 343.0), "desk": (ROOM / 10, 343.0)}
LOCAL = Transformer.from_pipeline(
    "+proj=pipeline +step +proj=cart +ellps=WGS84 "
    "+step +proj=topocentric +ellps=WGS84 +lat_0=40 +lon_0=10 +h_0=0"
)


def geographic(place):
    lon, lat, alt = LOCAL.transform(*place, direction="INVERSE")
    return lat, lon, alt


def position(place):
    return {
        axis: f"{metres} m" for axis, metres in zip(("east", "north", "up"), place, strict=True)
    }


def network(places=SEA, speed=1500, sigma=0, own=None, **keys):
    own = {"arrival_sigma": "1 ms"} if own is None else own
    return {
        "origin": {"lat": 40, "lon": 10, "alt": "0 m"},
        "medium": {"speed": f"{speed} m/s", "sigma": f"{sigma} m/s"},
        "receivers": [
            {"name": f"H{k}", "position": position(p), **own} for k, p in enumerate(places)
        ],
        **keys,
    }


def arrivals(places, speed, emitters):
    return [
        {"event": f"e{event}", "receiver": f"H{k}", "toa_s": f"{7 + metres / speed:.12f}"}
        for event, emitter in enumerate(emitters)
        for k, metres in enumerate(np.linalg.norm(places - emitter, axis=1))
    ]


def fitted(times_s, speed, start, axes):
    """Gauss-Newton for the place and the time of emission."""
    place = np.array(start, float)
    for _ in range(8):
        ranges = np.linalg.norm(place - SEA, axis=1)
        slopes = np.c_[((place - SEA) / ranges[:, None])[:, :axes], np.ones(len(SEA))]
        place[:axes] += np.linalg.lstsq(slopes, speed * times_s - ranges)[0][:axes]
    return place


@pytest.mark.parametrize("axes", [2, 3])
def test_six_hydrophones_match_a_numpy_fit(axes):
    true = np.array([450.0, 300, -1700])
    ranges = np.linalg.norm(true - SEA, axis=1)
    by_noise = [fitted(ranges / 1500 + each, 1500, true, axes) - true for each in 1e-3 * np.eye(6)]
    by_speed = fitted(ranges / 1501, 1500, true, axes) - true
    lat, lon, alt = geographic(true)
    scenario = load(network(sigma=1, emitter_altitude=f"{alt} m", solve_height=axes == 3))
    found = tdoamap.evaluate(scenario, lat, lon, ["sigma_y", "sigma_y_atmosphere"])
    assert found["sigma_y_atmosphere"] == pytest.approx(np.hypot(*by_speed[:2]), rel=0.005)
    expected = np.linalg.norm(np.array([*by_noise, by_speed])[:, :2])
    assert found["sigma_y"] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("solve_height", [False, True])
@pytest.mark.parametrize("name", NETWORKS)
def test_exact_times_come_back_with_no_flag(name, solve_height, caplog):
    places, speed = NETWORKS[name]
    middle, size = places.mean(axis=0), np.ptp(places, axis=0)
    emitters = middle + size * np.random.default_rng(1).uniform(-0.7, 0.7, (15, 3))
    alt = 0 if solve_height else middle[2]
    if not solve_height:
        emitters = [LOCAL.transform(*geographic(each)[1::-1], alt) for each in emitters]
    own = {"arrival_sigma": f"{size[0] / speed / 5000} s"}
    keys = {"emitter_altitude": f"{alt} m", "solve_height": solve_height}
    events = tdoamap.locate(
        write(network(places, speed, own=own, **keys)), arrivals(places, speed, emitters)
    )
    for event, true in zip(events, emitters, strict=True):
        [fix] = event["solutions"]
        found = LOCAL.transform(fix["lon"], fix["lat"], fix.get("alt", alt))
        assert np.linalg.norm(np.subtract(found, true)) < 1e-3
        assert not fix["flags"]
    assert not caplog.text


@pytest.mark.parametrize(("given", "first"), [("1 m", 2.2), ("4 m", 2.8)])
def test_a_mirror_pair_under_a_metre_apart_is_two_places(given, first):
    ceiling = np.c_[ROOM[:, :2], np.full(6, 2.5)]
    keys = {"own": {"arrival_sigma": "1 us"}, "solve_height": True, "emitter_altitude": given}
    [event] = tdoamap.locate(
        write(network(ceiling, 343, **keys)), arrivals(ceiling, 343, [[1, 1, 2.2]])
    )
    assert [fix["alt"] for fix in event["solutions"]] == pytest.approx([first, 5 - first], abs=1e-3)


def moving(measure, **keys):
    own = {"arrival_sigma": "0.1 ms", "foa_sigma": "2 mHz"}
    document = network(sigma=3, own=own, measure=measure, carrier="900 Hz", **keys)
    for k, each in enumerate(document["receivers"]):
        each["velocity"] = {"east": f"{3 * np.cos(k)} m/s", "north": f"{3 * np.sin(k)} m/s"}
    return document


LOOKS = {"count": 3, "every": "2 h"}
PINGER = [{"position": position([-300, 200, -1800])}]
MIXTURES = {
    "alone": network(sigma=10),
    "height": network(sigma=10, solve_height=True),
    "looks, reference": network(sigma=10, looks=LOOKS, references=PINGER),
    "signal": network(
        sigma=1, own={"snr": "0 dB"}, signal={"bandwidth": "1 kHz", "duration": "1 s"}
    ),
    "fdoa": moving(["fdoa"]),
    "all": moving(["tdoa", "doppler"], looks=LOOKS, references=PINGER),
}


@pytest.mark.parametrize("name", MIXTURES)
def test_simulate_agrees_and_the_resolved_scenario_loads_the_same(name):
    document = MIXTURES[name] | {"emitter_altitude": "-1700 m"}
    lat, lon, _ = geographic([650, 500, -1700])
    assert run_json("simulate", write(document), "--lat", lat, "--lon", lon, "--trials", 400)[
        "agrees"
    ]
    scenario = load(document)
    found = tdoamap.evaluate(scenario, lat, lon, ["sigma_y", "sigma_y_atmosphere"])
    assert found["sigma_y_atmosphere"] > found["sigma_y"] / 2
    again = tdoamap.evaluate(load(resolved.document(scenario)), lat, lon, ["sigma_y"])
    assert again["sigma_y"] == pytest.approx(found["sigma_y"], rel=1e-6)


def test_looks_do_not_average_the_speeds_error():
    one, several = (
        tdoamap.evaluate(load(network(sigma=2, **keys)), 40.004, 10.003, ["sigma_y_atmosphere"])
        for keys in ({}, {"looks": LOOKS})
    )
    assert several["sigma_y_atmosphere"] == pytest.approx(one["sigma_y_atmosphere"])


def test_doppler_takes_the_wavelength_of_sound():
    document, true = moving(["fdoa"]), np.array([650.0, 500, -1700])
    *_, alt = geographic(true)
    away = (SEA - true) / np.linalg.norm(SEA - true, axis=1)[:, None]
    rates = 3 * (away[:, 0] * np.cos(range(6)) + away[:, 1] * np.sin(range(6)))
    rows = [{"receiver": f"H{k}", "foa_hz": 900 * (1 - v / 1500)} for k, v in enumerate(rates)]
    [event] = tdoamap.locate(write(document | {"emitter_altitude": f"{alt} m"}), rows)
    fix = event["solutions"][0]
    assert LOCAL.transform(fix["lon"], fix["lat"], alt) == pytest.approx(true, abs=0.5)


def test_a_maps_unit_of_time_is_a_length_at_the_speed():
    [spec] = load(network(maps=[{"quantity": "sigma_y", "unit": "ms"}])).maps
    assert spec.unit.size == pytest.approx(1.5)


def test_a_difference_is_checked_against_a_short_baseline():
    rows = arrivals(ROOM / 10, 343, [[0.2, 0.2, 0]])
    rows[0]["toa_s"] = "7.003"
    [event] = tdoamap.locate(write(network(ROOM / 10, 343, own={"arrival_sigma": "1 us"})), rows)
    assert "ms between" in event["reason"]
    assert "baseline" in event["reason"]


@pytest.mark.parametrize(
    "keys",
    [
        {"troposphere": "2 m"},
        {"ionosphere": "5 TECU"},
        {"link": "uplink"},
        {"refraction": "4/3"},
        {"relay": PINGER[0]},
        {"own": {"g_over_t": "0 dB/K"}},
        {"signal": {"bandwidth": "1 kHz", "duration": "1 s", "eirp": "1 W"}},
    ],
)
def test_keys_for_radio_are_refused(keys):
    assert "is only for radio" in refusal(network(**keys))


def test_depth_is_doubted_only_with_a_horizon():
    deep = network(emitter_altitude="-5 km", references=PINGER, carrier="50 Hz")
    assert not run("validate", write(deep | {"horizon": True})).stderr
    assert tdoamap.evaluate(load(deep), 50, 10, ["visible"])["visible"] == 6
    assert tdoamap.evaluate(load(deep | {"horizon": True}), 50, 10, ["visible"])["visible"] == 0


@pytest.mark.parametrize(("sigma", "warned"), [("1 ms", True), ("1 us", False)])
def test_timing_that_suits_only_sound_is_warned_of(sigma, warned):
    document = network(own={"clock_sigma": sigma})
    del document["medium"]
    assert ("add medium" in run("validate", write(document)).stderr) == warned


def test_a_flight_level_counts_in_hundreds_of_feet():
    assert units.amount("FL100", "length").value == 3048


def test_a_signals_noise_is_the_same_time_at_any_speed():
    """√(3 (1 + 1/Γ) / (2π² B³ T γ)), with γ = 1 at each of six receivers."""
    site = run_json("point", write(MIXTURES["signal"]), "--lat", 40, "--lon", 10)
    expected_s = np.sqrt(3 * (1 + 1 / 6) / (2 * np.pi**2 * 1e9))
    assert site["satellites"][0]["sigma_time"] == pytest.approx(expected_s)


def test_the_far_side_of_the_earth_is_not_heard():
    three = SEA[:3] * [1, 1, 0]
    emitters = np.random.default_rng(2).uniform(-1500, 1500, (10, 3)) * [1, 1, 0]
    events = tdoamap.locate(write(network(three)), arrivals(three, 1500, emitters))
    assert all(event["solutions"] for event in events)
    assert max(abs(fix["lon"] - 10) for event in events for fix in event["solutions"]) < 2
