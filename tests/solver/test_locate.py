"""`locate`, on measurements made from exact ranges."""

import re
from datetime import datetime
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from skyfield.framelib import itrs

from tests.support import literal
from tests.support.element_sets import EPOCH, tle
from tests.support.helpers import LIGHT, rows_of, run, run_json, write
from tests.support.literal import KINDS, paper_system
from tests.support.oracle import check
from tests.support.sky import seen_by_skyfield

HEADER = "event,a,b,tdoa_ns,fdoa_hz,altitude_m\n"
ELLIPSE = ("semi_major", "semi_minor", "azimuth")


def system_of(places, **settings):
    satellites = [literal.Satellite(literal.cartesian(*each), clock_sigma=5) for each in places]
    return literal.System(satellites, **settings)


GEO = system_of([(0, lon, 35786e3) for lon in (7, 13, 19)])
GROUND = system_of(
    [
        (52, 179.5, 300),
        (52.4, -179.6, 900),
        (51.6, -179.3, 40),
        (51.5, 179.8, 10),
        (52, -179.9, 70),
    ],
    altitude=9000,
    timing_sigma=0,
)


def exact(system, lat, lon, altitude=None):
    x = literal.cartesian(lat, lon, system.altitude if altitude is None else altitude, system.earth)
    states = ([getattr(s, key) for s in system.satellites] for key in ("position", "velocity"))
    seen = [i for i, each in enumerate(system.satellites) if literal.in_view(system, x, each)]
    return *literal.ranges_and_rates(x, *map(np.array, states)), seen


def pair_rows(system, lat, lon, pairs=None, *, event="e", altitude=None):
    ranges, rates, seen = exact(system, lat, lon, altitude)
    hertz = -rates * 1e9 / LIGHT
    return "".join(
        f"{event},S{a},S{b},{(ranges[a] - ranges[b]) / LIGHT * 1e9},"
        f"{'' if system.frequency_sigma is None else hertz[a] - hertz[b]},{altitude or ''}\n"
        for a, b in pairs or combinations(seen, 2)
    )


def locate(system, table, *options):
    return run_json("locate", write(system.document()), write(table, "m.csv"), *options)


def misses(event, lat, lon):
    here = literal.cartesian(lat, lon)
    return [
        np.linalg.norm(literal.cartesian(s["lat"], s["lon"]) - here) for s in event["solutions"]
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_the_true_place_is_found_and_has_the_maps_ellipse(kind):
    found = 0
    for seed in range(25):
        system, lat, lon = literal.random_system(seed, **KINDS[kind])
        expected = literal.budget(system, lat, lon)
        if "sigma_y" in expected:
            [event] = locate(system, HEADER + pair_rows(system, lat, lon))
            best = np.argmin(misses(event, lat, lon))
            assert misses(event, lat, lon)[best] < 0.01, seed
            assert best == 0 or event["solutions"][0]["dof"] <= 2, seed
            check(event["solutions"][best], {key: expected[key] for key in ELLIPSE})
            found += 1
    assert found > 15


def test_geostationary_satellites_fit_a_mirror_pair():
    table = HEADER + pair_rows(GEO, -33, 20)
    [event] = locate(GEO, table)
    assert [(round(s["lat"], 6), round(s["lon"], 6)) for s in event["solutions"]] == [
        (33, 20),
        (-33, 20),
    ]
    assert misses(locate(GEO, table, "--near", "20S,0")[0], -33, 20) == [pytest.approx(0, abs=0.01)]


def test_a_place_that_cannot_see_the_satellites_is_left_out():
    system = paper_system()
    table = HEADER + pair_rows(system, 60, 30)
    assert misses(locate(system, table)[0], 60, 30) == [pytest.approx(0, abs=0.01)]
    assert len(locate(system, table, "--set", "horizon=false")[0]["solutions"]) == 2


@pytest.mark.parametrize(
    "pairs", [[(0, 1), (0, 2), (3, 0), (4, 0)], [(1, 0), (1, 2), (3, 2), (2, 0)]]
)
def test_the_ellipse_follows_from_the_pairs_given(pairs):
    system = literal.System(GROUND.satellites, altitude=9000, timing_sigma=12, optimal=True)
    [event] = locate(system, HEADER + pair_rows(system, 52.1, -179.8, pairs))
    matrix = np.array([np.eye(5)[a] - np.eye(5)[b] for a, b in pairs])
    lines = literal.cartesian(52.1, -179.8, 9000) - [each.position for each in system.satellites]
    linear = (
        matrix
        @ (lines / np.linalg.norm(lines, axis=1)[:, None])
        @ literal.frame(52.1, -179.8)[:2].T
    )
    noise = 12**2 * np.eye(4) + 5**2 * matrix @ matrix.T
    axes = np.linalg.eigvalsh(linear.T @ np.linalg.solve(noise, linear)) ** -0.5
    assert misses(event, 52.1, -179.8)[0] < 0.01
    assert [event["solutions"][0][key] for key in ELLIPSE[:2]] == pytest.approx(axes, rel=1e-6)


@pytest.mark.parametrize("column", ["toa_ns", "toa_s"])
def test_arrival_times_since_1970_lose_no_digits(column):
    def typed(range_m):
        picoseconds = str(1_790_000_000 * 10**12 + round(range_m / LIGHT * 1e12))
        decimals = 3 if column == "toa_ns" else 12
        return f"{picoseconds[:-decimals]}.{picoseconds[-decimals:]}"

    rows = [f"e,S{i},{typed(each)}" for i, each in enumerate(exact(GROUND, 52.1, 180)[0])]
    [event] = locate(GROUND, "\n".join([f"event,receiver,{column}", *rows[::-1]]))
    assert misses(event, 52.1, 180)[0] < 0.01
    expected = literal.budget(GROUND, 52.1, 180)
    check(event["solutions"][0], {key: expected[key] for key in ELLIPSE})


@pytest.mark.parametrize(
    ("column", "metres"), [("tdoa_s", LIGHT), ("tdoa_us", LIGHT / 1e6), ("range_difference_m", 1)]
)
def test_units_of_difference(column, metres):
    ranges = exact(GEO, 45, 5)[0]
    rows = "".join(f"e,S{a},S0,{(ranges[a] - ranges[0]) / metres}\n" for a in (1, 2))
    assert misses(locate(GEO, f"event,a,b,{column}\n{rows}")[0], 45, 5)[0] < 0.01


def test_each_event_has_its_own_altitude():
    rows = [pair_rows(GROUND, 52.5, 179, event=alt, altitude=alt) for alt in (3000, 14000)]
    assert [
        misses(each, 52.5, 179)[0] < 0.01 for each in locate(GROUND, HEADER + "".join(rows))
    ] == [True] * 2


def test_each_event_has_its_own_time():
    sets = [tle(f"9000{i}", anomaly=30 + i, node=120 + 2 * (i % 2)) for i in range(4)]
    rows, places = [], []
    for time in (EPOCH, "2026-03-19T14:10:00.25Z"):
        seen = (
            seen_by_skyfield(lines, [datetime.fromisoformat(time).timestamp()]) for lines in sets
        )
        positions = np.array([body.at(times[0]).frame_xyz(itrs).m for body, times in seen])
        lat, lon, _ = literal.geodetic(positions[0])
        places.append((lat + 3, lon + 2))
        ranges = np.linalg.norm(positions - literal.cartesian(*places[-1]), axis=1)
        rows += [f"{time},9000{i},{each / LIGHT},{time}" for i, each in enumerate(ranges)]
    path = write(
        {"satellites": [{"orbit": {"tle": lines}} for lines in sets], "timing_sigma": "1 m"}
    )
    events = run_json(
        "locate", path, write("\n".join(["event,receiver,toa_s,time", *rows]), "m.csv")
    )
    assert [
        misses(event, *place)[0] < 0.1 for event, place in zip(events, places, strict=True)
    ] == [True] * 2


def test_bad_events_get_a_reason_and_the_others_go_on():
    system = literal.System([*GROUND.satellites, *[GROUND.satellites[0]] * 2], altitude=9000)
    table = HEADER + "few,S0,S1,100\nsite,S0,S5,0\nsite,S0,S6,0\n"
    table += "wild,S0,S1,9e9\nwild,S0,S2,-9e9\n" + pair_rows(GROUND, 52, 180, event="=good")
    table += pair_rows(GROUND, 52, 180, [(0, 1), (0, 2), (0, 3)], event="off")
    table += pair_rows(GROUND, 52, 179.98, [(0, 4)], event="off")
    result = run("locate", write(system.document()), "-", stdin=table)
    rows = {row["event"]: row for row in rows_of(result.stdout)}
    assert list(rows) == ["few", "site", "wild", "'=good", "off"]
    assert "too few" in rows["few"]["reason"] and "singular" in rows["site"]["reason"]
    assert "that their baseline of" in rows["wild"]["reason"]
    assert (float(rows["'=good"]["lat"]), rows["'=good"]["flags"]) == (pytest.approx(52), "")
    assert rows["off"]["flags"] == "large_residual"
    assert "no solution: 3 of 5 events" in result.stderr


def test_the_residual_is_the_rms_misfit_of_the_pairs():
    pairs = list(combinations(range(5), 2))
    ranges = exact(GROUND, 52, 180)[0]
    measured = literal.pair_matrix(5) @ ranges + np.random.default_rng(0).normal(0, 20, 10)
    rows = "".join(f"e,S{a},S{b},{z}\n" for (a, b), z in zip(pairs, measured, strict=True))
    best = locate(GROUND, "event,a,b,range_difference_m\n" + rows)[0]["solutions"][0]
    left = measured - literal.pair_matrix(5) @ exact(GROUND, best["lat"], best["lon"])[0]
    assert best["residual"] == pytest.approx(np.sqrt(np.mean(left**2)), rel=1e-6)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            HEADER + "e,S0,S1,1\ne,S0,SS2,1",
            'm.csv:3: s.yaml has no receiver "SS2"; did you mean "S2"',
        ),
        (HEADER + "e,S0,S1,1\n\ne,S0,S2,soon", 'm.csv:4: tdoa_ns: "soon" is not a number'),
        (HEADER + "e,S0,S1,1\ne,S1,S0,-1", 'm.csv:3: event "e" has this measurement on line 2'),
        (HEADER + "e,S0,S1,1\ne,s1,s0,-1", 'm.csv:3: event "e" has this measurement on line 2'),
        (HEADER + "e,S0,S1,1,5", "m.csv:2: fdoa_hz needs both frequency_sigma and carrier"),
        (HEADER + "e,S0,S1,1,,5\ne,S0,S2,1,,6", "another altitude"),
        ("event,receiver,toa_ns\ne,S0,1.79E+18", "lost its last digits"),
        ("event,a,b,tdoa\ne,S0,S1,1", "tdoa_ns"),
    ],
)
def test_a_bad_row_is_an_error_with_its_line(table, message):
    assert message in run("locate", write(GEO.document()), write(table, "m.csv"), status=2).stderr


@pytest.mark.parametrize("events", [1, 2])
def test_the_figure(events):
    table = HEADER + "".join(pair_rows(GEO, 40, 5 * i, event=f"$e{i}$") for i in range(events))
    locate(GEO, table, "--set", "grid.step=2", "-o", "a.svg")
    figure = Path("a.svg").read_text(encoding="utf-8")
    assert (">$e0$<" in figure) == (events > 1) and "95% ellipse" in figure
    assert ("TDOA lines of position" in figure) == (events == 1)


def aircraft(*states):
    """From (latitude, altitude, east and north speed), on the prime meridian."""
    satellites = [
        literal.Satellite(literal.cartesian(lat, 0, alt), speeds @ literal.frame(lat, 0)[:2])
        for lat, alt, *speeds in states
    ]
    return literal.System(satellites, timing_sigma=6, frequency_sigma=0.03, optimal=True)


def test_a_solution_in_a_narrow_basin_is_found():
    system = aircraft((50, 3000, 60, 0), (50.1, 3000, 0, 60))
    [event] = locate(system, HEADER + pair_rows(system, 50.3464, 0.3101))
    assert min(misses(event, 50.3464, 0.3101)) < 0.01


# Receivers as (lat, lon, metres), and an emitter whose basin the sparser starts miss.
NARROW_BASINS = {
    "aircraft": (
        [(19.878, 0.397, 9429), (19.805, 0.052, 6523), (19.878, 0.261, 9205)],
        (19.147, -1.959),
    ),
    "a low cluster": (
        [(20.307, 0.902, 582304), (20.765, -1.093, 707368), (21.357, -1.181, 652320)],
        (22.144, 12.876),
    ),
    "high satellites": (
        [(18.578, 9.471, 39430484), (20.464, 9.826, 29339998), (19.154, 6.33, 41670809)],
        (74.065, 22.152),
    ),
}


@pytest.mark.parametrize(("receivers", "emitter"), NARROW_BASINS.values(), ids=NARROW_BASINS)
def test_the_farther_of_two_crossings_on_one_side_is_found(receivers, emitter):
    """With no measurement to spare, the search needs its denser starts to reach every solution."""
    system = system_of(receivers)
    [event] = locate(system, HEADER + pair_rows(system, *emitter, [(1, 0), (2, 0)]))
    assert min(misses(event, *emitter)) < 0.01


def test_a_near_miss_in_view_is_named_and_beats_a_solution_out_of_view():
    """A noisy measurement from 50.232°N 0.0455°E; its only exact fits are beyond the horizon."""
    system = aircraft((50, 3000, 60, 0), (50.1, 300, 0, 0))
    [event] = locate(system, HEADER + "e,S0,S1,37217.085,24.7614")
    assert event["solutions"] == []
    assert re.search(r"touch without crossing, near 50\.[12]\d*°N 0\.0\d*°E", event["reason"])
