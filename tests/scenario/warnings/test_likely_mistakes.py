"""Scenarios that load, but whose numbers would mislead without a warning."""

import itertools

import pytest

from tests.support.helpers import run, run_json, write

CORNERS = [(0, 0, 0.3), (12, 0, 2.8), (12, 7, 0.3), (0, 7, 2.8)]
REFERENCES = [{"position": {"lat": 38, "lon": 10, "alt": "800 m"}}]
FDOA = {"measure": ["tdoa", "fdoa"], "timing_sigma": "20 ns"}
OSCILLATOR = {"oscillator_sigma": "0.1 m/s"}


def warnings_of(document):
    return run("validate", write(document)).stderr


def room(origin_m, emitter_m, **each):
    places = [{"east": f"{e} m", "north": f"{n} m", "up": f"{u} m"} for e, n, u in CORNERS]
    return {
        "origin": {"lat": 47, "lon": 8, "alt": f"{origin_m} m"},
        "receivers": [{"position": place, **each} for place in places],
        "emitter_altitude": f"{emitter_m} m",
        "timing_sigma": "0.3 ns",
        "horizon": False,
    }


def satellites(*own, **keys):
    orbit = {"semi_major_axis": "42165 km", "raan": 90, "epoch": "2026-03-20"}
    shapes = [(5, 109), (0.05, 100), (2, 120), (1, 88)]
    entries = [
        {"name": f"N{at}", "orbit": orbit | {"inclination": tilt, "mean_anomaly": phase}} | more
        for at, ((tilt, phase), more) in enumerate(zip(shapes, own, strict=True))
    ]
    return {"receivers": entries, "time": "2026-03-20", **keys}


@pytest.mark.parametrize(
    ("origin_m", "emitter_m", "said", "remedy"),
    [
        (408, 1.2, "407 m under", "409.2 m may be meant"),
        (408, 0, "408 m under", "408 m may be meant"),
        (9, 1.2, "8.1 m under", "10.2 m may be meant"),
        (-30, 1.2, "28.4 m over", "-28.8 m may be meant"),
        (408, 360, "48.3 m under", "check emitter_altitude"),
        (0, 409, "406 m over", "check emitter_altitude"),
    ],
)
def test_an_emitter_far_from_the_level_of_a_small_network(origin_m, emitter_m, said, remedy):
    warned = warnings_of(room(origin_m, emitter_m))
    assert f"the emitter is {said} a network 14 m wide" in warned
    assert remedy in warned


def test_the_wrong_level_with_angles_or_terrain():
    assert "407 m under" in warnings_of(room(408, 1.2, angle_sigma=2))
    level = room(408, 1.2) | {"terrain": "0 m"}
    level["emitter_agl"] = level.pop("emitter_altitude")
    assert "check terrain" in warnings_of(level)
    assert warnings_of(level | {"terrain": "408 m"}) == ""


@pytest.mark.parametrize(("origin_m", "emitter_m"), [(408, 409.2), (408, 408), (0, 1), (408, 450)])
def test_an_emitter_in_or_a_little_over_the_network(origin_m, emitter_m):
    assert warnings_of(room(origin_m, emitter_m)) == ""


@pytest.mark.parametrize("noisy", [*itertools.product([False, True], repeat=4)])
def test_references_are_warned_of_just_when_they_flatten_the_ellipse(noisy):
    own = [{"clock_sigma": "1 us"} | ({"arrival_sigma": "20 ns"} if n else {}) for n in noisy]
    document = satellites(*own, references=REFERENCES)
    found = run_json("point", write(document), "--lat", 41, "--lon", 12)
    assert ("references cancel clock_sigma" in warnings_of(document)) == (
        found["semi_minor"] < 0.01
    )


def test_the_receivers_without_noise_are_named():
    document = satellites({}, {"arrival_sigma": "20 ns"}, {}, {}, references=REFERENCES)
    assert "arrival times at N0, N2" in warnings_of(document)


@pytest.mark.parametrize("typed", [{}, {"frequency_sigma": "0 m/s"}])
def test_references_cancel_oscillators(typed):
    document = satellites(*[OSCILLATOR] * 4, references=REFERENCES, **FDOA, **typed)
    assert "references cancel oscillator_sigma" in warnings_of(document)
    assert warnings_of(document | {"frequency_sigma": "1 mm/s"}) == ""


def test_a_reference_that_nobody_sees_cancels_nothing():
    hidden = [{"position": {"lat": 0, "lon": -170, "alt": "0 m"}}]
    warned = warnings_of(satellites(*[{"clock_sigma": "1 us"}] * 4, references=hidden))
    assert "adds nothing" in warned
    assert "cancel" not in warned


def test_oscillators_are_an_error_of_fdoa():
    assert warnings_of(satellites(*[OSCILLATOR] * 4, **FDOA)) == ""
    assert warnings_of(satellites(*[OSCILLATOR] * 3, {}, **FDOA)) == ""
    assert "FDOA at N2" in warnings_of(satellites(*[OSCILLATOR] * 2, {}, {}, **FDOA))
    assert "is taken as exact" in warnings_of(satellites(*[{}] * 4, **FDOA))
    drifting = satellites(*[{"velocity_sigma": "1 cm/s"}] * 4, **FDOA)
    assert "errs only by velocity_sigma" in warnings_of(drifting)


@pytest.mark.parametrize(
    ("measure", "key", "warned"),
    [
        (["aoa"], "bearing_sigma", True),
        (["aoa", "fdoa"], "bearing_sigma", True),  # the masts are at rest
        (["aoa", "tdoa"], "bearing_sigma", False),
        (["aoa"], "angle_sigma", False),
    ],
)
def test_bearings_say_nothing_of_height(measure, key, warned):
    document = room(0, 1, **{key: 0.5}) | {"measure": measure, "solve_height": True}
    assert ("bearings say nothing of height" in warnings_of(document)) == warned
