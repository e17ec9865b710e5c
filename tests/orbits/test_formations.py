"""`altitude`, `sun-synchronous`, `follows`, `walker`, and the baselines that `point` prints."""

import json
import math

import numpy as np
import pytest

from tdoamap.accuracy.earth import rotation_velocity
from tdoamap.errors import InputError
from tdoamap.orbits.fleet import Fleet
from tdoamap.orbits.propagation import sidereal_angle_rad
from tdoamap.scenario import loading, resolved
from tests.support.helpers import THREE, refusal, run, run_json, write

EPOCH = "epoch: 2026-03-20"
LOW = f"altitude: 550 km, inclination: 53, {EPOCH}"
MEO = f"altitude: 23222 km, inclination: 56, {EPOCH}"
DRAGGED = (
    "omm: {EPOCH: 2026-03-20T00:00:00, MEAN_MOTION: 15.2, ECCENTRICITY: 0.001, INCLINATION: 51.6,"
    " RA_OF_ASC_NODE: 200, ARG_OF_PERICENTER: 70, MEAN_ANOMALY: 10, BSTAR: 0.0003}"
)


def text(**orbits):
    lines = [f"  - {{name: {name}, orbit: {{{orbit}}}}}\n" for name, orbit in orbits.items()]
    return f"satellites:\n{''.join(lines)}timing_sigma: 50 ns\ntime: 2026-03-20\n"


def load(*settings, **orbits):
    return loading.load(write(text(**orbits)), settings)


def motions(scenario):
    return {each.name: each.motion for each in scenario.satellites}


def states(scenario, after_s):
    """Positions and inertial velocities in Earth-fixed axes, `(satellite, step, 3)`."""
    at = Fleet(scenario.satellites).at(scenario.span.start_s + np.asarray(after_s, float))
    inertial = at.velocity_m_s + rotation_velocity(at.position_m)
    return np.moveaxis(at.position_m, 0, -1), np.moveaxis(inertial, 0, -1)


def offsets_km(scenario, day=0):
    """How far the last is ahead of the first and to its left, as that crosses the equator."""
    r, v = states(scenario, 86400 * day + np.arange(0, 52000, 4))
    step = np.flatnonzero((r[0, :-1, 2] < 0) & (r[0, 1:, 2] >= 0))[0]
    up, left = r[0, step], np.cross(r[0, step], v[0, step])
    axes = (np.cross(left, up), left)
    return [(r[-1, step] - up) @ axis / np.linalg.norm(axis) / 1e3 for axis in axes]


def test_altitude_is_above_the_equator():
    a, b = motions(
        load(a=LOW, b=f"semi_major_axis: 6928.137 km, inclination: 53, {EPOCH}")
    ).values()
    assert a == b


@pytest.mark.parametrize(
    ("altitude_km", "published_deg"),
    [(705, 98.2), (786, 98.62), (693, 98.18)],
    ids=["Landsat 8", "Sentinel-2", "Sentinel-1"],
)
def test_sun_synchronous_inclinations_of_real_missions(altitude_km, published_deg):
    scenario = load(a=f"altitude: {altitude_km} km, inclination: Sun Synchronous, {EPOCH}")
    # The missions quote heights in ways that differ by up to 20 km, which is 0.09°.
    assert motions(scenario)["a"].inclination_deg == pytest.approx(published_deg, abs=0.09)


@pytest.mark.parametrize("shape", ["550 km", "3000 km, eccentricity: 0.2", "5500 km"])
def test_a_sun_synchronous_plane_turns_once_a_year(shape):
    scenario = load(a=f"altitude: {shape}, inclination: sun-synchronous, {EPOCH}")
    after_s = np.linspace(0, 365.2422 * 86400, 5)
    r, v = states(scenario, after_s)
    x, y, _ = np.cross(r[0], v[0]).T
    node = np.unwrap(np.arctan2(x, -y) + sidereal_angle_rad(scenario.span.start_s + after_s))
    assert np.degrees(node - node[0]) == pytest.approx([0, 90, 180, 270, 360], abs=0.1)


@pytest.mark.parametrize("day", [0, 10])
@pytest.mark.parametrize(
    "leader", [LOW, LOW.replace("53", "sso"), LOW.replace("53", "10"), MEO, DRAGGED]
)
@pytest.mark.parametrize(("along", "cross"), [(-100, 0), (0, 80), (50, -30)])
def test_a_follower_is_where_it_was_put_and_stays(leader, along, cross, day):
    scenario = load(a=leader, b=f"follows: a, along: {along} km, cross: {cross} km")
    slide = cross / math.tan(math.radians(motions(scenario)["a"].inclination_deg))
    ahead, left = offsets_km(scenario, day)
    assert ahead == pytest.approx(along - slide, rel=0.002, abs=0.6)
    assert left == pytest.approx(cross, abs=0.6)


def test_cross_holds_at_the_node_of_an_eccentric_orbit():
    molniya = "semi_major_axis: 26560 km, eccentricity: 0.7, arg_perigee: 250, inclination: 63.4"
    scenario = load(a=f"{molniya}, {EPOCH}", b="follows: a, cross: 100 km")
    assert offsets_km(scenario)[1] == pytest.approx(100, abs=0.5)


def test_chains_in_any_order_and_members_as_leaders():
    scenario = load(
        c="follows: B, along: 30 km", b="follows: w-1-1, along: 70 km", w=f"walker: 2/1/0, {LOW}"
    )
    assert list(motions(scenario)) == ["c", "b", "w-1-1", "w-1-2"]
    assert motions(scenario)["c"].mean_anomaly_deg == pytest.approx(math.degrees(100 / 6928.137))


def test_the_slots_of_galileo():
    """Its planes are 120° apart, its slots 45°, and each plane is 15° ahead of the last."""
    found = motions(load(G=f"walker: 24/3/1, {MEO}"))
    assert {name: (e.raan_deg, e.mean_anomaly_deg) for name, e in found.items()} == {
        f"G-{p + 1}-{s + 1}": (120 * p, 45 * s + 15 * p) for p in range(3) for s in range(8)
    }


def test_a_star_with_offsets():
    found = motions(load(I=f"walker: 66/6/2, raan_spread: 180, raan: 300, mean_anomaly: 5, {LOW}"))
    assert [found[f"I-{p}-1"].raan_deg for p in range(1, 7)] == [300, 330, 0, 30, 60, 90]
    assert found["I-2-2"].mean_anomaly_deg == pytest.approx(5 + 360 / 11 + 720 / 66)


def test_members_are_changed_by_name():
    settings = ["G.orbit.walker=6/3/1", "G-1-1=", "G-2-1.orbit.raan=7", "g-3-2.clock_sigma=3m"]
    scenario = load(*(f"satellites.{each}" for each in settings), G=f"walker: 24/3/1, {MEO}")
    found = motions(scenario)
    assert list(found) == ["G-1-2", "G-2-1", "G-2-2", "G-3-1", "G-3-2"]
    assert found["G-2-1"] == found["G-2-2"]._replace(raan_deg=7, mean_anomaly_deg=60)
    assert [each.traits for each in scenario.satellites] == [{}] * 4 + [{"clock_sigma": 3}]


def test_the_resolved_scenario_has_the_same_states():
    scenario = load(
        a=LOW.replace("53", "sun-synchronous"),
        b="follows: a, along: -50 km, cross: 100 km",
        c=DRAGGED,
        d="follows: c, along: 1 km",
        w=f"walker: 7/7/3, {MEO}",
    )
    again = loading.load(write(json.dumps(resolved.document(scenario))))
    assert resolved.document(again) == resolved.document(scenario)
    assert states(again, [86400])[0] == pytest.approx(states(scenario, [86400])[0], abs=1e-4)


@pytest.mark.parametrize(
    ("orbit", "message"),
    [
        (LOW.replace("550", "-5"), "inside the Earth or its atmosphere; raise altitude"),
        (f"{LOW}, eccentricity: 0.2", "or lower eccentricity"),
        (f"{LOW}, semi_major_axis: 7000 km", "exclude each other"),
        (MEO.replace("56", "sun-synchronous"), "no inclination is sun-synchronous"),
        (LOW.replace("53", "sun-syncronous"), "not an angle, or sun-synchronous"),
        ("follows: leed, along: 1 km", 'no satellite "leed"; did you mean "lead"'),
        ("follows: b, along: 1 km", "b follows itself"),
        ("follows: lead", "needs along or cross"),
        ("follows: lead, along: 1 km, altitude: 500 km", "altitude and follows exclude"),
        ("follows: lead, cross: 7000 km", "cross must be under"),
        ("follows: lead, along: 50000 km", "along is more than"),
        (f"{LOW}, along: 1 km", "along goes with follows"),
        (f"{LOW}, raan_spread: 180", "raan_spread goes with walker"),
        (f"{LOW}, walker: 25/3/1", "cannot be shared equally"),
        (f"{LOW}, walker: 24/0/0", "cannot be shared equally"),
        (f"{LOW}, walker: 24/3/3", "from 0 to 2"),
        (f"{LOW}, walker: '56:24/3/1'", "the inclination has its own key"),
        (f"{LOW}, walker: 9000000000/3/1", "past the limit of 50,000"),
    ],
)
def test_a_fault_is_named_once_with_its_line(orbit, message):
    [line] = refusal(text(lead=LOW, b=orbit, c="follows: b, along: 1 km")).splitlines()
    assert line.startswith("s.yaml:3: satellites[1].orbit")
    assert message in line


def test_leaders_that_cannot_be_followed():
    assert "a, b follow each other" in refusal(
        text(a="follows: b, along: 1 km", b="follows: a, along: 1 km")
    )
    fixed = THREE.replace("timing", "  - {orbit: {follows: W, along: 1 km}}\ntiming")
    assert '"W" has a fixed position' in refusal(fixed)
    with pytest.raises(InputError, match=r'--set satellites\.a\.name: .*no satellite "a"'):
        load("satellites.a.name=c", a=LOW, b="follows: a, along: 1 km")


PLACE = ("--lat", 0, "--lon", 0)


def test_point_gives_the_baselines():
    chord_m = 2 * 42_378_137 * math.sin(math.radians(5.5))
    pairs = run_json("point", write(THREE), *PLACE)["baselines"]
    assert [(each["a"], each["b"]) for each in pairs] == [("W", "E"), ("W", "H"), ("E", "H")]
    assert pairs[0]["length"] == pytest.approx(chord_m, abs=1e-3)
    assert "W to E" in run("point", "s.yaml", *PLACE).stdout


def test_over_a_span_the_planes_of_a_pair_cross():
    write(text(a=LOW, b="follows: a, cross: 40 km"))  # and so 40 km/tan 53° behind
    span = ("--set", "time={start: 2026-03-20, duration: 2 h, step: 20 s}")
    [pair] = run_json("point", "s.yaml", *PLACE, *span)["baselines"]
    assert (pair["min"], pair["max"]) == pytest.approx((30e3, 50e3), abs=300)


def test_the_baselines_of_a_large_constellation_are_bounded():
    write(text(w=f"walker: 3000/30/1, {MEO}"))
    assert len(run_json("point", "s.yaml", *PLACE)["baselines"]) == 40 * 39 // 2
    assert run("point", "s.yaml", *PLACE).stdout.count(" to w-") == 6
