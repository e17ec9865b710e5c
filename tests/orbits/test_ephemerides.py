"""OEM and SP3 files, made with Skyfield from orbits that are known at every time."""

import gzip
import pickle
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from skyfield import framelib
from skyfield.api import load as skyfield
from skyfield.keplerlib import propagate
from skyfield.sgp4lib import TEME

import tdoamap
from tdoamap.orbits.fleet import Fleet
from tdoamap.reading.text.decoding import read_unpacked
from tdoamap.scenario import resolved
from tests.support.element_sets import titled
from tests.support.helpers import load, refusal, run, run_json, summary_of, write

NOON = datetime(2023, 3, 25, 12, tzinfo=UTC)
CLOCK = skyfield.timescale(delta_t=69.184)  # UT1 = UTC since 2017
LOW = ([6900.0, 0, 300], [0.1, 4.7, 5.9])
HIGH = ([26000.0, 3000, 0], [-0.3, 2.2, 3.2])
AXES = {
    "ICRF": lambda t: np.eye(3)[..., None],
    "EME2000": lambda t: framelib.ICRS_to_J2000[..., None],
    "MOD": framelib.mean_equator_and_equinox_of_date.rotation_at,
    "TOD": framelib.true_equator_and_equinox_of_date.rotation_at,
    "TEME": TEME.rotation_at,
    "ITRF2014": framelib.itrs.rotation_at,
}
STEPS = np.arange(0, 3601, 60.0)
BETWEEN = np.arange(0, 3600, 37.0)


def states(seconds, frame="ITRF2014", orbit=LOW, origin=NOON, clock=CLOCK):
    """Kepler's motion in km and km/s, so many true seconds after the origin."""
    start = clock.from_datetime(origin)
    axes = AXES[frame](clock.tt_jd(start.whole, start.tt_fraction + seconds / 86400))
    vectors = propagate(*map(np.array, orbit), 0.0, seconds, 398600.4418)
    position, velocity = ((axes * each).sum(axis=1) for each in vectors)
    if frame == "ITRF2014":
        velocity -= np.cross([0, 0, 7.292115146706979e-5], position, axis=0)
    return np.vstack([position, velocity])


def stamp(seconds, form="%Y-%m-%dT%H:%M:%S.%f", origin=NOON):
    return (origin + timedelta(seconds=float(seconds))).strftime(form)


def segment(seconds=STEPS, frame="ICRF", orbit=LOW, ahead=0.0, **meta):
    meta = {
        "OBJECT_NAME": "ALPHA", "OBJECT_ID": "2020-001A", "CENTER_NAME": "EARTH",
        "REF_FRAME": frame, "TIME_SYSTEM": "UTC", "STOP_TIME": stamp(seconds[-1] + ahead), **meta,
    }  # fmt: skip
    rows = [
        [stamp(time + ahead), *(f"{value:.9f}" for value in state)]
        for time, state in zip(seconds, states(seconds, frame, orbit).T, strict=True)
    ]
    return meta, rows


def kvn(*segments):
    lines = ["CCSDS_OEM_VERS = 2.0", "COMMENT MEAN_MOTION = 15", "ORIGINATOR = TEST"]
    for meta, rows in segments:
        lines += ["META_START", *(f"{key} = {value}" for key, value in meta.items()), "META_STOP"]
        lines += ["COMMENT states", *map(" ".join, rows), ""]
        lines += ["COVARIANCE_START", "EPOCH = 2023-03-25T12:00:00", "1e-4", "COVARIANCE_STOP"]
    return "\n".join(lines) + "\n"


def xml(*segments):
    def tags(pairs):
        return "".join(f"<{key}>{value}</{key}>" for key, value in pairs)

    keys = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    body = "".join(
        f"<segment><metadata>{tags(meta.items())}</metadata><data>\n"
        + "\n".join(f"<stateVector>{tags(zip(keys, r, strict=True))}</stateVector>" for r in rows)
        + "<covarianceMatrix><EPOCH>2023-03-25T12:00:00</EPOCH></covarianceMatrix></data></segment>"
        for meta, rows in segments
    )
    return (
        f'<?xml version="1.0"?>\n<oem id="CCSDS_OEM_VERS" version="2.0"><body>{body}</body></oem>'
    )


def sp3(version="c", system="GPS", ahead=18, rates=False, missing=(), manoeuvres=()):
    """Ten hours of two satellites, every 15 minutes; the faults are the first one's."""
    seconds = np.arange(41) * 900.0
    lines = [f"#{version}P2023  3 25 12  0  0.00000000      41 ORBIT IGS20 FIT  ABC"]
    lines += [f"%c G  cc {system} ccc", "%c cc cc ccc ccc", "/* Precise orbits"]
    tracks = [states(seconds - ahead, orbit=HIGH), -states(seconds - ahead, orbit=HIGH)]
    for step, time in enumerate(seconds):
        lines.append(stamp(time, "*  %Y %m %d %H %M  0.00000000"))
        for number, track in enumerate(tracks, 1):
            name = f"{number:3}" if version == "a" else f"G{number:02}"
            state = track[:, step] * (number > 1 or step not in missing)
            flag = "M" * (number == 1 and step in manoeuvres)
            lines.append(("P{}" + "{:14.6f}" * 4 + "{:>19}").format(name, *state[:3], 1, flag))
            if rates:
                lines.append(("V{}" + "{:14.6f}" * 4).format(name, *1e4 * state[3:], 1))
    return "\n".join([*lines, "EOF\n"])


def scenario(content, time="2023-03-25T12:30Z", **choice):
    document = {"satellites": [{"orbit": {"file": write(content, "orbit.txt"), **choice}}]}
    return document | ({"time": time} if time else {})


def receivers(content, seconds, origin=NOON, **choice):
    satellites = load(scenario(content, **choice)).satellites
    return Fleet(satellites).at(origin.timestamp() + np.array(seconds, float))


def present(content, seconds, **choice):
    return receivers(content, seconds, **choice).present[0].tolist()


def assert_follows(found, expected, metres=0.2):
    assert found.present.all()
    assert np.abs(found.position_m[:, 0] - 1e3 * expected[:3]).max() < metres
    assert np.abs(found.velocity_m_s[:, 0] - 1e3 * expected[3:]).max() < 1e-3


@pytest.mark.parametrize("frame", AXES)
@pytest.mark.parametrize("form", [kvn, xml])
def test_each_frame_agrees_with_skyfield(frame, form):
    assert_follows(receivers(form(segment(frame=frame)), BETWEEN), states(BETWEEN))


@pytest.mark.parametrize("frame", ["ICRF", "ITRF2014"])
def test_long_and_uneven_steps(frame):
    seconds = np.unique([*np.arange(0, 3601, 240.0), 720.001, *np.arange(1200, 1440, 2.0)])
    assert_follows(receivers(kvn(segment(seconds, frame)), BETWEEN), states(BETWEEN))


MIDDLE = CLOCK.from_datetime(NOON + timedelta(minutes=30))
AHEAD = {"TAI": 37, "TT": 69.184, "GPS": 18, "GAL": 18, "BDT": 4, "GLO": 0}
AHEAD["TDB"] = 69.184 + (MIDDLE.tdb_fraction - MIDDLE.tt_fraction) * 86400


@pytest.mark.parametrize("system", AHEAD)
def test_time_systems(system):
    text = kvn(segment(ahead=AHEAD[system], TIME_SYSTEM=system))
    assert_follows(receivers(text, BETWEEN[1:]), states(BETWEEN[1:]))


def test_a_leap_second_inside_a_file():
    origin, seconds = datetime(2016, 12, 31, 23, 50, tzinfo=UTC), STEPS[:21]
    meta, rows = segment(seconds)
    for row, time in zip(rows, seconds, strict=True):
        row[0] = stamp(time - (time > 600), origin=origin)
    rows[10][0] = "2016-12-31T23:59:60"
    for clock_s, leap_s in ((np.array([500.0, 599.5]), 0), (np.array([600.5, 700.0]), 1)):
        clock = skyfield.timescale(delta_t=68.184 + leap_s)
        expected = states(clock_s + leap_s, origin=origin, clock=clock)
        assert_follows(receivers(kvn((meta, rows)), clock_s, origin), expected)


def test_forms_of_a_file_give_the_same_orbit():
    meta, rows = segment()
    clean = kvn((meta, rows))
    ordinal = [[row[0].replace("03-25", "084") + "Z", *row[1:], "0", "0", "0"] for row in rows]
    forms = [
        clean,
        xml((meta, rows)),
        kvn((meta, ordinal)),
        kvn((meta, rows[:5] + rows[4:])),
        gzip.compress(clean.replace("\n", "\r\n").encode("utf-16")),
    ]
    assert len({load(scenario(each)).satellites[0].motion for each in forms}) == 1


def test_a_catalogue_may_be_gzipped_within_the_limit():
    packed = gzip.compress(titled("ALPHA").encode())
    assert load(scenario(packed)).satellites == load(scenario(titled("ALPHA"))).satellites
    assert "damaged gzip" in refusal(scenario(packed[:-12]))
    with pytest.raises(tdoamap.InputError, match="unpacks to more than the limit of 1 MB"):
        read_unpacked(write(gzip.compress(b" " * (2**20 + 1))), 1)


def test_segments_are_not_joined():
    other = (LOW[0], [0.1, 4.701, 5.9])
    text = kvn(segment(STEPS[:31]), segment(STEPS[30:], "TOD", other))
    for seconds, orbit in ((np.array([1750.0, 1799]), LOW), (np.array([1801.0, 1850]), other)):
        assert_follows(receivers(text, seconds), states(seconds, orbit=orbit))
    apart = kvn(segment(STEPS[:31]), segment(STEPS[31:]))
    assert present(apart, [1800, 1830, 1860]) == [True, False, True]


def test_ends_gaps_and_useable_times():
    assert present(kvn(segment()), [-0.01, 0, 3600, 3600.01]) == [False, True, True, False]
    holed = kvn(segment(np.delete(STEPS, range(20, 25))))
    assert present(holed, [1140, 1141, 1499, 1500]) == [True, False, False, True]
    padded = kvn(segment(USEABLE_START_TIME=stamp(100), USEABLE_STOP_TIME=stamp(200)))
    assert present(padded, [99, 100, 200, 201]) == [False, True, True, False]


def test_choosing_objects():
    text = kvn(
        segment(),
        segment(orbit=HIGH, OBJECT_NAME="ALPHA 2", OBJECT_ID="2020-002-B"),
        segment(OBJECT_NAME="LUNAR", OBJECT_ID="77", CENTER_NAME="MOON"),
    )
    assert_follows(receivers(text, BETWEEN, name="2020-002b"), states(BETWEEN, orbit=HIGH))
    assert [s.name for s in load(scenario(text, match="al*")).satellites] == ["ALPHA", "ALPHA 2"]
    assert "3 objects; add name" in refusal(scenario(text))
    assert 'CENTER_NAME is "MOON"' in refusal(scenario(text, norad=77))


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"version": "a", "system": "ccc"},
        {"version": "d", "system": "UTC", "ahead": 0},
        {"rates": True},
    ],
    ids=["c", "a", "d", "velocities"],
)
def test_sp3(form):
    seconds = np.arange(0, 35900, 431.0)
    assert_follows(receivers(sp3(**form), seconds, name="G01"), states(seconds, orbit=HIGH))


def test_sp3_is_not_joined_over_missing_positions_or_manoeuvres():
    text = sp3(missing=[12], manoeuvres=[28])
    seconds = 900 * np.array([10.5, 11.5, 12.5, 13.5, 26.5, 27.5, 28.5])
    found = receivers(text, seconds, match="G*").present.astype(int).tolist()
    assert found == [[1, 0, 0, 1, 1, 0, 1], [1] * 7]


META, ROWS = segment()
FAULTS = {
    'orbit.txt:4: the frame "RTN"': kvn(segment(REF_FRAME="RTN")),
    'time system "MET"': kvn(segment(TIME_SYSTEM="MET")),
    "has no REF_FRAME": kvn(segment(REF_FRAME="")),
    "REF_FRAME_EPOCH": kvn(segment(frame="TOD", REF_FRAME_EPOCH="2020-01-01T00:00:00")),
    "the velocities differ": kvn((META, [[*row[:4], *row[:3:-1]] for row in ROWS])),
    "too far apart": kvn(segment(STEPS * 30)),
    "too few usable": kvn((META, ROWS[:1])),
    "orbit.txt:14: 2023-03-25T12:59": kvn((META, ROWS[::-1])),
    "is not a whole state": kvn((META, [*ROWS[:-1], ROWS[-1][:4]])),
    "must be in km": kvn((META, [[row[0], *(v + "e3" for v in row[1:])] for row in ROWS])),
    'X is in "m"': xml((META, ROWS)).replace("<X>", '<X units="m">'),
    "cut short": sp3()[:-50],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_bad_file(message):
    assert message in refusal(scenario(FAULTS[message]))


def formation(**more):
    orbits = [(np.add(HIGH[0], shift), HIGH[1]) for shift in (0, [0, 3000, 0], [0, 0, 3000])]
    names = zip("ABC", orbits, strict=True)
    text = kvn(*(segment(orbit=orbit, OBJECT_NAME=name, ahead=0.123) for name, orbit in names))
    span = {"start": "2023-03-25T12:20Z", "duration": "5 min", "step": "50 s"}
    return scenario(text, span, match="*") | {"timing_sigma": "10 ns", **more}


def test_outside_its_ephemeris():
    path = write(formation(time="2023-03-26"))
    result = run("point", path, "--lat", 0, "--lon", 0)
    assert "outside its ephemeris" in result.stderr
    assert "2023-03-25 12:00 to 2023-03-25 13:00" in result.stderr
    assert "decayed" not in result.stderr


def test_without_a_time_one_that_all_cover_is_used():
    text = kvn(segment(), segment(STEPS + 3000, OBJECT_NAME="B"))
    result = run("point", write(scenario(text, None, match="*")), "--lat", 0, "--lon", 0)
    assert (
        "no time is given; using the middle of the ephemerides, 2023-03-25T12:55" in result.stderr
    )


def test_a_long_step_warns():
    span = {"start": "2023-03-25T12:00Z", "duration": "1 h", "step": "10 min"}
    assert "time.step is long" in run("validate", write(scenario(kvn(segment()), span))).stderr


@pytest.mark.parametrize("time", [None, "2023-03-25T12:00:01Z", "2023-03-27"])
def test_the_resolved_scenario_needs_no_file_and_gives_the_same_states(time):
    first = load(formation(**{"time": time} if time else {}))
    document = resolved.document(first)
    assert len(document["satellites"][0]["orbit"]["ephemeris"][0]["states"].split("\n")) < 20
    write("", "orbit.txt")
    again = pickle.loads(pickle.dumps(load(document)))
    assert resolved.document(again) == document
    a, b = (Fleet(each.satellites).at(first.span.times_s) for each in (first, again))
    assert np.array_equal(a.present, b.present)
    assert a.position_m == pytest.approx(b.position_m, abs=1e-6)
    assert a.velocity_m_s == pytest.approx(b.velocity_m_s, abs=1e-9)


def test_set_on_a_member_keeps_its_whole_ephemeris():
    path = write(formation())
    asked = ("point", path, "--lat", 10, "--lon", 0, "--time", "2023-03-25T12:50Z")
    changed = run_json(*asked, "--set", "satellites.B.clock_sigma=1us")
    assert changed["satellites"] == run_json(*asked)["satellites"]
    assert changed["sigma_y"] > 10 * run_json(*asked)["sigma_y"]


def test_check_notices_a_changed_file():
    grid = {"lat": [-30, 30], "lon": [-30, 30], "step": 10}
    path = write(formation(grid=grid, maps=["sigma_y"]))
    run("contour", path, "-o", "out")
    run("contour", path, "-o", "out", "--check")
    assert "ephemeris" in summary_of("out/s")["scenario"]["satellites"][0]["orbit"]
    write(Path("orbit.txt").read_text().replace("ICRF", "EME2000"), "orbit.txt")
    assert "ephemeris" in run("contour", path, "-o", "out", "--check", status=1).output
