"""TLE and OMM files as they occur, and the choice of objects from them."""

import math
from datetime import datetime

import pytest

from tests.support.element_sets import EPOCH, OMM, OMM_FORMATS, summed, titled, tle
from tests.support.helpers import load, refusal, run, run_json, write

ONE, TWO = tle()
OTHER = titled("BRAVO", "90002", anomaly=99)
ELEMENTS = (datetime.fromisoformat(EPOCH).timestamp(), 15.1, 0.001, 45.5, 120, 270, 30, 0.00046)


def scenario(text, time=EPOCH, **choice):
    write(text, "orbits.txt")
    return {"satellites": [{"orbit": {"file": "orbits.txt", **choice}}], "time": time}


def chosen(text, **choice):
    return {each.name: each.motion for each in load(scenario(text, **choice)).satellites}


FILES = {
    "three lines": ("ALPHA", titled("ALPHA") + OTHER),
    "0 titles": ("ALPHA", titled("0 ALPHA") + "0 " + OTHER),
    "padded titles": ("ALPHA", titled("ALPHA".ljust(24)) + OTHER),
    "no titles": ("90001", "\n".join([ONE, TWO, *tle("90002")])),
    "a name from 1": ("1 KUNS-PF", OTHER + titled("1 KUNS-PF")),
    "a name from 2": ("2 BIG 2026", OTHER + titled("2 BIG 2026")),
    "blank lines": ("ALPHA", (OTHER + titled("ALPHA")).replace("\n", "\n\n")),
    "a header": ("ALPHA", "Elements of 19 March\n=====\n\n" + titled("ALPHA") + OTHER),
    "a header and no titles": ("90001", "\n".join(["Our fleet", ONE, TWO, *tle("90002")])),
    "CRLF": ("ALPHA", (titled("ALPHA") + OTHER).replace("\n", "\r\n")),
    "no-break spaces": ("AL PHA", (titled("AL PHA") + OTHER).replace(" ", "\u00a0")),
    "no checksums": ("ALPHA", f"ALPHA\n{ONE[:68]}\n{TWO[:68]}\n{OTHER}"),
    "a bad set beside it": (
        "ALPHA",
        OTHER.replace("45.5", "46.5") + titled("ALPHA") + "X\n" + tle("90003")[0],
    ),
}


@pytest.mark.parametrize("how", FILES)
def test_a_tle_file(how):
    name, text = FILES[how]
    expected = {name: pytest.approx(ELEMENTS, rel=1e-13)}
    assert chosen(text, norad=90001) == expected
    assert chosen(text, name=name.lower()) == expected


@pytest.mark.parametrize(("field", "number"), [("A0001", 100001), ("Z9999", 339999), ("    5", 5)])
def test_catalogue_numbers(field, number):
    assert list(chosen(OTHER + titled("X", field), norad=number)) == ["X"]


@pytest.mark.parametrize("kind", OMM_FORMATS)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"NORAD_CAT_ID": 799_500_001},
        {key: str(value) for key, value in OMM.items()},
        {"BSTAR": ".46E-3", "ECCENTRICITY": ".001"},
        {"EPOCH": EPOCH},
        {"EPOCH": "2026-078T12:00:00"},
    ],
    ids=["plain", "nine digits", "strings", "no leading zero", "Z", "day of the year"],
)
def test_an_omm_file(kind, changes):
    message = OMM | changes
    text = OMM_FORMATS[kind]([OMM | {"OBJECT_NAME": "B", "NORAD_CAT_ID": 7, "BSTAR": "?"}, message])
    assert chosen(text, norad=message["NORAD_CAT_ID"]) == {"ALPHA": pytest.approx(ELEMENTS, 1e-13)}


@pytest.mark.parametrize("orbit", [{"tle": [ONE, TWO]}, {"tle": titled("A")}, {"omm": OMM}])
def test_inline_sets(orbit):
    assert load({"satellites": [{"orbit": orbit}]}).satellites[0].motion == pytest.approx(
        ELEMENTS, 1e-13
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (titled("ALPHA").replace("45.5", "46.5"), "orbits.txt:3: TLE line 2: the checksum"),
        (titled("ALPHA").replace("26078", "26079"), "orbits.txt:2: TLE line 1: the checksum"),
        (f"ALPHA\n{' '.join(ONE.split())}\n{' '.join(TWO.split())}", "spaces were collapsed"),
        (f"ALPHA\n{ONE}", "line 2 of this TLE is missing"),
        (f"ALPHA\n{ONE}\n{tle('90002')[1]}", "different catalogue numbers"),
        (f"ALPHA\n{summed(ONE[:62] + '4' + ONE[63:68])}\n{TWO}", "SGP4-XP"),
        (titled("ALPHA") + titled("ALPHA", "90007"), "numbers 90001, 90007"),
        (titled("ALPHA-1") + OTHER, "the nearest names are ALPHA-1"),
        ("No GP data found", "holds no TLE or OMM"),
        (OMM_FORMATS["csv"]([OMM | {"EPOCH": "2026-03-19"}]), "lost its time of day"),
        (OMM_FORMATS["kvn"]([OMM | {"REF_FRAME": "GCRF"}]), "SGP4 needs TEME"),
        ("<!DOCTYPE html><html></html>", "web page"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_choice(text, message):
    assert message in refusal(scenario(text, name="ALPHA"))


def test_match():
    text = titled("HAWK-6A") + titled("HAWK-6B", "90002") + titled("HAWK-7A", "90003")
    assert list(chosen(text, match="hawk-6*")) == ["HAWK-6A", "HAWK-6B"]
    assert list(chosen(text, match="HAWK-?[A]")) == ["HAWK-6A", "HAWK-7A"]
    assert list(chosen(titled("DEB") + titled("DEB", "90002"), match="*")) == [
        "DEB (90001)",
        "DEB (90002)",
    ]


HISTORY = "".join(titled("ALPHA", day=day, node=day) for day in (70.0, 90.0, 80.0))


@pytest.mark.parametrize(
    ("time", "node"),
    [
        ("2026-03-12", 70),
        ("2026-03-19", 80),
        ({"start": "2026-03-12", "duration": "20 days", "step": "1 day"}, 80),
    ],
)
def test_the_set_nearest_the_time_is_used(time, node):
    assert chosen(HISTORY, time=time)["ALPHA"].raan_deg == node


def test_without_a_time_the_newest_epoch_is_used():
    result = run("point", write(scenario(HISTORY)), "--set", "time=", "--lat", 0, "--lon", 0)
    assert "using the newest epoch, 2026-03-31T00:00:00Z" in result.stderr
    assert "2026-03-31 00:00 UTC" in result.stdout


def test_an_old_set_warns_with_its_age():
    assert "far from" not in run("validate", write(scenario(titled("ALPHA")))).stderr
    assert "ALPHA (31 days)" in run("validate", "s.yaml", "--set", "time=2026-04-19T12:00Z").stderr


@pytest.mark.parametrize(
    "time", ["2026-03-19 12:00", "2026-03-19T15:30:00+03:30", "2026-03-19T07:00-05"]
)
def test_times_are_utc_unless_they_name_an_offset(time):
    path = write(scenario(titled("A"), time=time))
    assert run_json("point", path, "--lat", 0, "--lon", 0)["time"] == EPOCH


@pytest.mark.parametrize(
    ("key", "value", "unit"),
    [
        ("INCLINATION", math.radians(45.5), "rad"),
        ("INCLINATION", 45.5, "DEG"),
        ("MEAN_MOTION", 15.1, "revs/day"),
        ("MEAN_MOTION", 15.1 * math.tau / 1440, "rad/min"),
        ("BSTAR", 0.00046, "1/[Earth radii]"),
    ],
)
def test_the_units_of_an_omm_are_converted(key, value, unit):
    xml = OMM_FORMATS["xml"]([OMM | {key: value}]).replace(f"<{key}>", f'<{key} units="{unit}">')
    for text in (xml, OMM_FORMATS["kvn"]([OMM | {key: f"{value} [{unit}]"}])):
        assert chosen(text) == {"ALPHA": pytest.approx(ELEMENTS, 1e-13)}
        assert "unknown unit" in refusal(scenario(text.replace(unit, "km")))


BY_AXIS = {key.replace("MEAN_MOTION", "SEMI_MAJOR_AXIS"): value for key, value in OMM.items()}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (form([BY_AXIS | {"MEAN_ELEMENT_THEORY": theory}]), message)
            for form in OMM_FORMATS.values()
            for theory, message in [("DSST", 'THEORY is "DSST"'), ("SGP4", "SEMI_MAJOR_AXIS in")]
        ),
        ("stk.v.11.0\n\nBEGIN Ephemeris\nNumberOfEphemerisPoints 2\n", "an STK ephemeris"),
        ("CCSDS_OPM_VERS = 2.0\nSEMI_MAJOR_AXIS = 7000\n", "(OPM)"),
        ('<?xml version="1.0"?><opm version="2.0"><segment/></opm>', "(OPM)"),
        (titled("A\x01"), "control character"),
        (OMM_FORMATS["json"]([OMM | {"OBJECT_NAME": "A\x01"}]), "control character"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_used_is_named_for_what_it_is(text, message):
    assert message in refusal(scenario(text))
