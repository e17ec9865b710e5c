"""Ephemerides that are coarse, eccentric or oddly written give the true orbit, or none."""

import gzip
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest

from tdoamap.orbits.arc import Arc
from tdoamap.orbits.fleet import Fleet
from tdoamap.reading.orbits.catalogue import read_sets
from tdoamap.reading.text.decoding import filled_lines, read_unpacked
from tdoamap.scenario import resolved
from tests.orbits.test_ephemerides import NOON, kvn, scenario, segment, sp3, stamp, xml
from tests.support.element_sets import titled
from tests.support.helpers import load, refusal, write


def kepler(seconds, eccentricity, perigee_km=6905.0):
    """States in km and km/s, so long after perigee."""
    axis = perigee_km / (1 - eccentricity)
    minor, motion = axis * np.sqrt(1 - eccentricity**2), np.sqrt(398600.4418 / axis**3)
    anomaly = np.pi * np.sign(seconds)
    for _ in range(40):
        excess = anomaly - eccentricity * np.sin(anomaly) - motion * seconds
        anomaly -= excess / (1 - eccentricity * np.cos(anomaly))
    cos, sin, zero = np.cos(anomaly), np.sin(anomaly), 0 * seconds
    rate = motion / (1 - eccentricity * cos)
    position = [axis * (cos - eccentricity), minor * sin, zero]
    return np.array([*position, -axis * sin * rate, minor * cos * rate, zero])


def misses_m(seconds, states, eccentricity):
    """At times all through the parts that are kept."""
    found = [np.zeros(0)]
    for arc in Arc("TEME", seconds, states, seconds[0], seconds[-1]).joinable():
        times = np.linspace(arc.start_s, arc.stop_s, 301)
        miss = arc.at(times)[0] - 1e3 * kepler(times, eccentricity)[:3]
        found.append(np.linalg.norm(miss, axis=0))
    return np.concatenate(found)


def test_what_is_kept_of_any_orbit_is_within_ten_metres():
    random, kept = np.random.default_rng(1), 0
    for _ in range(60):
        eccentricity, count = random.uniform(0, 0.95), random.integers(2, 30)
        seconds = random.uniform(30, 700) * (np.arange(count) - random.uniform(0, count))
        states = kepler(seconds, eccentricity)[: random.choice([3, 6])].round(6)
        misses = misses_m(seconds, states, eccentricity)
        assert misses.max(initial=0) < 10
        kept += bool(len(misses))
    assert kept > 30


def test_a_molniya_at_five_minutes_is_whole():
    seconds = 300 * (np.arange(-12, 12) + 0.5)
    misses = misses_m(seconds, kepler(seconds, 0.74), 0.74)
    assert len(misses) == 301
    assert misses.max() < 3


def test_velocities_that_disagree_a_little_do_not_bend_the_positions():
    seconds = 120.0 * np.arange(-15, 15)
    states = kepler(seconds, 0.1)
    states[3:] *= 1.0001
    assert 0 < misses_m(seconds, states, 0.1).max() < 0.2


def test_a_coarse_perigee_is_outside_the_ephemeris_also_when_reopened():
    seconds = 480 * (np.arange(-14, 14) + 0.5)
    states = zip(seconds, kepler(seconds, 0.74).T, strict=True)
    rows = [[stamp(time), *map(str, state)] for time, state in states]
    span = {"start": stamp(-6000), "duration": "200 min", "step": "100 s"}
    first = load(scenario(kvn((segment(frame="TEME")[0], rows)), span))
    times = first.span.times_s
    a, b = (Fleet(each.satellites).at(times) for each in (first, load(resolved.document(first))))
    assert a.present[0, [0, 60, -1]].tolist() == [True, False, True]
    assert np.array_equal(a.present, b.present)
    assert a.position_m == pytest.approx(b.position_m, abs=1e-6)
    true_m = 1e3 * np.linalg.norm(kepler(times - NOON.timestamp(), 0.74)[:3], axis=0)
    assert np.abs(np.linalg.norm(a.position_m[:, 0], axis=0) - true_m)[a.present[0]].max() < 10


def over_a_month_end():
    """An SP3 file whose ninth epoch is the first midnight of April."""
    text, later = sp3(), NOON + timedelta(days=6, hours=10)
    for time in 900 * np.arange(41):
        form = "*  %Y %m %d %H %M"
        text = text.replace(stamp(time, form), stamp(time, form, later))
    return text.replace("#cP2023  3 25 12", "#cP2023  3 31 22")


MIDNIGHT = "2023 04 01 00 00  0."


@pytest.mark.parametrize(
    ("plain", "odd"),
    [
        (MIDNIGHT, "2023  3 31 23 60  0."),
        (MIDNIGHT, "2023  3 31 24  0  0."),
        (MIDNIGHT, "2023  4  1 24  0  0."),
        (MIDNIGHT, "2023  4  0 24  0  0."),
        (MIDNIGHT, "2023  4  0 23 60  0."),
        (MIDNIGHT, "2023  3 31 23 59 60."),
        ("2023 03 31 22 00  0.", "2023  3 31 21 60  0."),
        ("2023 03 31 23 45  0.", "2023  4  0 23 45  0."),
        ("2023 04 01 00 15  0.", "2023  4  1 24 15  0."),
    ],
)
def test_sp3_epochs_with_a_carry_left_undone(plain, odd):
    text = over_a_month_end()
    assert plain in text
    a, b = (read_sets(each, "a.sp3")[0].orbit() for each in (text, text.replace(plain, odd)))
    assert a == b


@pytest.mark.parametrize(
    "odd", ["2023  3 31 23 61  0.", "2023  3 31 25  0  0.", "2023 13 1 0 0 0."]
)
def test_sp3_epochs_that_are_no_time(odd):
    text = over_a_month_end().replace(MIDNIGHT, odd)
    assert "is not an SP3 epoch" in refusal(scenario(text, name="G01"))


@pytest.mark.parametrize("content", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"%PDF-1.7\n%\xe2\xe3"])
def test_a_binary_file_is_said_not_to_be_text(content):
    assert "a binary file, not text" in refusal(scenario(content))


def test_lines_keep_their_numbers():
    assert list(filled_lines("\n \n a b \n\n\t\nc\nd")) == [(3, "a b"), (6, "c"), (7, "d")]


@pytest.mark.parametrize("blank", ["\n", " \r\n"])
@pytest.mark.parametrize("form", ["kvn", "xml", "sp3", "tle"])
def test_blank_lines_take_little_more_memory_than_their_text(form, blank):
    text = {"kvn": kvn(segment()), "xml": xml(segment()), "sp3": sp3(), "tle": titled("A")}[form]
    padding = blank * (4_000_000 // len(blank))
    padded = text.replace("<body>", f"<body>{padding}") if form == "xml" else padding + text
    path = write(gzip.compress(padded.encode(), 1), "a.gz")
    tracemalloc.start()
    try:
        found = read_sets(read_unpacked(path, limit_mb=5), "a")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found[0].orbit() == read_sets(text, "a")[0].orbit()
    assert peak < 2.5 * len(padded)
