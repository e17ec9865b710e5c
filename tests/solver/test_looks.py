"""`locate` and `simulate` with several looks, Doppler curves and emitters that move."""

from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support import passes
from tests.support.helpers import LIGHT, rows_of, run, run_json, write
from tests.support.mixtures import as_csv, offset
from tests.support.passes import EXPECTED, observe, rows_of_looks, scenario_of, states

KNOT = 1852 / 3600
SERIES = ["looks-cluster", "looks-pair", "looks-fading", "doppler", "doppler-drift"]
MOVING = ["doppler-ship", "ship-looks"]


def exact_rows(scenario, *emitter, **cells):
    return rows_of_looks(scenario, *observe(scenario, states(scenario), *emitter), **cells)


def files(scenario, rows):
    return write(scenario), write(as_csv(rows), "m.csv")


def locate(scenario, rows, *options):
    return run_json("locate", *files(scenario, rows), *options)


def miss(solution, lat, lon):
    return np.linalg.norm(offset(solution, lat, lon))


@pytest.mark.parametrize("name", SERIES + MOVING)
def test_exact_looks_give_the_place_and_the_reference_ellipse(name):
    scenario = scenario_of(name)
    wanted = [each for each in EXPECTED[name] if "sigma_y" in each]
    rows = [
        r for k, e in enumerate(wanted) for r in exact_rows(scenario, e["lat"], e["lon"], event=k)
    ]
    for event, expected in zip(locate(scenario, rows), wanted, strict=True):
        found = event["solutions"][0]
        assert miss(found, expected["lat"], expected["lon"]) < 0.01
        keys = ["semi_major", "semi_minor", "azimuth", *["sigma_speed"] * (name in MOVING)]
        assert [found[k] for k in keys] == pytest.approx([expected[k] for k in keys], rel=1e-5)
        own = sorted({row["time"] for row in rows if str(row["event"]) == event["event"]})
        assert (found["time"], found["looks"]) == (own[-1], len(own))


def test_the_scenarios_own_looks_are_ignored():
    rows = exact_rows(scenario_of("doppler"), 45, 16)
    assert locate(scenario_of("doppler", looks=None), rows) == locate(scenario_of("doppler"), rows)


def test_both_sides_of_one_pass_are_listed_and_near_chooses():
    scenario = scenario_of("doppler")
    rows = exact_rows(scenario, 45, 16)
    true, mirror = locate(scenario, rows)[0]["solutions"]
    assert miss(true, 45, 16) < 0.01 and mirror["chi_square"] > true["chi_square"]
    position, velocity = states(scenario)[:, 0, 4]
    across = [
        np.cross(position, velocity) @ passes.literal.cartesian(s["lat"], s["lon"])
        for s in (true, mirror)
    ]
    assert across[0] == pytest.approx(-across[1], rel=0.15)
    near = f"{mirror['lat']:.0f},{mirror['lon']:.0f}"
    assert locate(scenario, rows, "--near", near)[0]["solutions"] == [mirror | {"probability": 1}]


@pytest.mark.parametrize("course", [0, 130, 275])
def test_an_aircraft_is_found_where_it_was_last_with_its_speed_and_course(course):
    scenario = scenario_of("aircraft-looks", troposphere=None, looks={"count": 6, "every": "40 s"})
    for each in scenario["satellites"]:
        each |= {"arrival_sigma": "0.01 m", "clock_sigma": "0.01 m"}
    [event] = locate(scenario, exact_rows(scenario, 52.2, 179.9, 10e3, 240, course))
    found = event["solutions"][0]
    assert miss(found, 52.2, 179.9) < 1
    assert found["speed"] == pytest.approx(240, abs=0.05)
    assert (found["course"] - course + 180) % 360 - 180 == pytest.approx(0, abs=0.01)


def test_a_ship_is_inside_its_ellipse_as_often_as_that_says():
    scenario, random = scenario_of("ship-looks", emitter_speed="20 kn"), np.random.default_rng(0)
    believed, count, rows, speeds = states(scenario), 300, [], []
    inertial = believed[1] + np.cross([0, 0, 7.292115e-5], believed[0])
    along, cross = inertial, np.cross(believed[0], inertial)
    axes = np.array([along, cross, np.cross(along, cross)])
    axes /= np.linalg.norm(axes, axis=-1, keepdims=True)
    at_s = passes.times_s(scenario)
    fading = np.linalg.cholesky(np.exp(-np.abs(at_s[:, None] - at_s) / 3600))
    sigmas = np.array([[60, 20, 10], [0.02] * 3])
    for event in range(count):
        errors = random.standard_normal((2, 3, 3, len(at_s))) @ fading.T
        true = believed + np.einsum("sa,sarl,arlx->srlx", sigmas, errors, axes)
        east, north = random.normal(0, 20 * KNOT / 2**0.5, 2)
        motion = np.hypot(east, north), np.degrees(np.arctan2(east, north))
        ranges, rates, heard = observe(scenario, true, 45, 16, 0, *motion)
        ranges += random.normal(0, 6, (3, 1))
        cells = {"event": event, "true_lat": 45, "true_lon": 16}
        rows += rows_of_looks(scenario, ranges, rates, heard, random, **cells)
        speeds.append(north + 1j * east)
    result = run("locate", *files(scenario, rows))
    inside = float(result.stderr.split("ellipse, ")[-1].split("%")[0])
    assert 91 < inside < 99  # three standard errors
    found = [row for row in rows_of(result.stdout) if row["solution"] == "1"]
    speed, course, sigma, chi2, dof = (
        np.array([float(row[key]) for row in found])
        for key in ("speed", "course", "sigma_speed", "chi_square", "dof")
    )
    wrong = np.abs(speed * np.exp(1j * np.radians(course)) - speeds)
    assert np.sqrt(np.mean(wrong**2)) == pytest.approx(sigma.mean(), rel=0.12)
    assert chi2.mean() == pytest.approx(dof.mean(), rel=0.06)


@pytest.mark.parametrize("name", ["looks-cluster", "doppler"])
def test_shift_per_speed_is_what_motion_does_to_a_fix(name):
    scenario = scenario_of(name)
    rows = [r for c in (0, 90) for r in exact_rows(scenario, 45, 16, 0, 1.0, c, event=c)]
    firsts = [event["solutions"][0] for event in locate(scenario, rows, "--near", "45,16")]
    moved = np.sqrt(np.mean([miss(each, 45, 16) ** 2 for each in firsts]))
    assert firsts[0]["shift_per_speed"] == pytest.approx(moved, rel=0.01)


def test_one_warning_says_that_motion_would_spoil_the_fixes():
    scenario = scenario_of("doppler")
    scenario["satellites"][0] |= {"foa_sigma": "0.01 m/s", "position_sigma": "1 m"}
    rows = [row for event in "ab" for row in exact_rows(scenario, 45, 16, event=event)]
    assert run("locate", *files(scenario, rows)).stderr.count("emitter_speed: 0") == 1
    at_rest = run("locate", *files(scenario | {"emitter_speed": 0}, rows))
    assert "emitter_speed" not in at_rest.stderr and "shift_per_speed" not in at_rest.stdout


def test_references_at_their_own_times_serve_every_event():
    places = {"P": (41, 9), "Q": (48, 14)}
    references = [
        {"name": n, "position": {"lat": a, "lon": b, "alt": "0 m"}} for n, (a, b) in places.items()
    ]
    scenario = scenario_of("doppler", references=references)
    scenario["satellites"][0]["foa_sigma"] = "0.02 m/s"
    true = states(scenario)
    true[0] += 300 * true[1] / np.linalg.norm(true[1], axis=-1, keepdims=True)

    def curve(lat, lon, **cells):
        return rows_of_looks(scenario, *observe(scenario, true, lat, lon), **cells)

    own = curve(45, 16, event="a")[::2] + curve(44, 4, event="b")[::2]
    known = [r for n, at in places.items() for r in curve(*at, event="", reference=n)[1::2]]
    for alone, helped, place in zip(
        locate(scenario, own), locate(scenario, known + own), [(45, 16), (44, 4)], strict=True
    ):
        [alone], [helped] = alone["solutions"][:1], helped["solutions"][:1]
        assert miss(helped, *place) < miss(alone, *place) / 3
        assert helped["semi_major"] < alone["semi_major"] and helped["looks"] == alone["looks"]


def test_a_measurement_repeated_at_one_time_is_a_further_look():
    scenario = scenario_of("looks-pair")
    for each in scenario["satellites"]:
        del each["position_sigma"], each["clock_sigma"]
    rows = exact_rows(scenario, 45, 16)
    once, twice = (locate(scenario, rows * n, "--near", "45,16")[0]["solutions"][0] for n in (1, 2))
    assert twice["looks"] == 2 * once["looks"]
    assert twice["semi_major"] == pytest.approx(once["semi_major"] / 2**0.5)


def test_arrival_times_of_looks_days_apart_lose_no_digits():
    scenario = scenario_of("aircraft-looks", troposphere=None, emitter_speed=None)
    ranges = observe(scenario, states(scenario), 52.2, 179.9, 10e3)[0][:, 0]
    rows = [
        {"time": passes.stamp(day * 86400), "receiver": each["name"]}
        | {"toa_ns": f"{day * 86400 + 1}{ranges[k] / LIGHT * 1e9:015.5f}"}
        for day in (0, 300)
        for k, each in enumerate(scenario["satellites"])
    ]
    assert miss(locate(scenario, rows)[0]["solutions"][0], 52.2, 179.9) < 1e-3


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "e,{0},,1\ne,{1},,2\ne,,,3",
            'm.csv:4: event "e" has several times, so every row needs one',
        ),
        ("e,{0},,1\ne,{0},,2", 'm.csv:3: event "e" has this measurement on line 2 too'),
        ("e,{0},,1\ne,{1},,2\n,,R,3", 'm.csv:4: event "e" has several times'),
        ("e,,,1\n,{0},R,3", 'm.csv:2: event "e" has no time, and its references have'),
        (",{0},R,3", "the column event is empty"),
    ],
)
def test_rows_whose_times_make_no_looks_are_refused(table, message):
    known = [{"name": "R", "position": {"lat": 41, "lon": 9, "alt": "0 m"}}]
    text = "event,time,reference,foa_hz\n" + table.format(passes.stamp(0), passes.stamp(60))
    text = text.replace("\n", ",one\n").replace("hz,one", "hz,receiver") + ",one"
    arguments = write(scenario_of("doppler", references=known)), write(text, "m.csv")
    assert message in run("locate", *arguments, status=2).stderr


def test_one_receivers_frequencies_without_doppler_get_the_remedy():
    rows = exact_rows(scenario_of("doppler"), 45, 16)
    [event] = locate(scenario_of("doppler", measure=None), rows)
    assert "measure: doppler" in event["reason"]


def test_the_figure_of_an_event_with_looks():
    scenario = scenario_of("doppler-ship", looks=None, grid={"step": 2})
    rows = exact_rows(scenario_of("doppler"), 45, 16)
    run("locate", *files(scenario, rows), "-o", "a.svg")
    words = " ".join(ElementTree.parse("a.svg").getroot().itertext()).split()
    assert f"combines {len(rows)} looks" in " ".join(words)


@pytest.mark.parametrize(
    "name", [*SERIES, *MOVING, "looks-geo", "ship", "ship-pair", "aircraft-looks"]
)
def test_simulate_agrees_with_the_reference(name):
    expected = EXPECTED[name][0]
    place = "--lat", expected["lat"], "--lon", expected["lon"]
    result = run_json("simulate", passes.NEXT / f"{name}.yaml", *place, "--trials", 1500)
    assert result["agrees"] and not result["failed"]
    for key in expected.keys() & {"sigma_y", "sigma_speed"}:
        assert result["simulated"][key] == pytest.approx(expected[key], rel=0.07)


def test_simulate_tells_when_an_aircraft_moves_too_far():
    scenario = scenario_of("aircraft-looks", looks={"count": 5, "every": "300 s"})
    said = run("simulate", write(scenario), "--lat", 52, "--lon", 180, "--trials", 1500).stdout
    assert "does not hold" in said and "about 300 km during the looks" in said
