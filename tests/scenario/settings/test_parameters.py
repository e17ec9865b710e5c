"""`parameters` and `optional`."""

import json

import pytest

from tdoamap.errors import InputError
from tdoamap.scenario import resolved
from tdoamap.scenario.loading import loads

TEXT = """parameters: {spread: 20, height: 900 km}
timing_sigma: 10 ns
satellites:
  - {name: a, position: {lat: 0, lon: -$spread, alt: $height}}
  - {name: b, position: {lat: 0, lon: $Spread, alt: $height}, optional: true}
  - {table: sites.csv, optional: yes}
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lat,lon,alt_m\nc,10,0,5\nd,-10,0,5\n")
    return lambda text, *settings: loads(text, "s.yaml", tmp_path, settings)


@pytest.mark.parametrize(
    ("settings", "lon"),
    [
        ((), 20),
        (("spread=7",), 7),
        (("parameters.spread=-7",), -7),
        (("Spread=+3",), 3),
        (("spread=−3",), -3),
    ],
)
def test_a_parameter_stands_for_its_value(load, settings, lon):
    a, b, *_ = load(TEXT, *settings).entries
    assert a["position"] == {"lat": 0, "lon": -lon, "alt": "900000 m"}
    assert b["position"]["lon"] == lon


def test_a_setting_may_use_a_parameter(load):
    settings = ("parameters.up=1km", "satellites.c.position.alt=$up", "up=2km")
    scenario = load(TEXT, *settings)
    assert scenario.entries[2]["position"]["alt"] == "2000 m"
    assert scenario.parameters == {"spread": "20", "height": "900 km", "up": "2km"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("$Spread", "$sprad", r':5: .*lon: there is no parameter "sprad"; did you mean "spread"'),
        ("$Spread", "2*$spread", ":5: .*whole value"),
        ("$Spread", "$spread-5", ":5: .*whole value"),
        ("$Spread", "$spread deg", ":5: .*whole value"),
        ("20,", "20, carrier: 1 GHz,", ":1: parameters.carrier: is a key of the scenario"),
        ("20,", "20, 2nd: 1,", ":1: parameters.2nd: a name has"),
        ("20,", "20, other: $spread,", ":1: parameters.other: cannot use another"),
        ("20,", "[1, 2],", ":1: parameters.spread: takes one value"),
        ("900 km", "900", r":4: .*alt \(from \$height\): 900 has no unit"),
        ("parameters:", "#", ':4: .*lon: "-.spread" needs a value under parameters'),
    ],
)
def test_a_fault_is_named_with_its_line(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("sprad=1", '--set sprad: unknown key; did you mean "spread"'),
        ("parameters.sprad=1", 'would change nothing; did you mean "spread"'),
        ("height=5", r"--set height: .*\(from \$height\): 5 has no unit"),
    ],
)
def test_a_faulty_setting_is_named(load, setting, message):
    with pytest.raises(InputError, match=message):
        load(TEXT, setting)


def test_an_unused_parameter_is_a_warning(load, caplog):
    load(TEXT.replace("20,", "20, idle: 1,"))
    assert "the parameter idle is not used" in caplog.text


def test_a_dollar_sign_in_text_stays(load):
    plain = "name: $cheap\nsatellites: [{table: sites.csv}]\ntiming_sigma: 1 m"
    assert load(plain).name == "$cheap"
    assert load(TEXT + "name: $5 a $height").name == "$5 a $height"


def test_optional_receivers_survive_the_resolved_scenario(load):
    scenario = load(TEXT, "satellites.c.optional=false")
    again = load(json.dumps(resolved.document(scenario)))
    assert scenario.optional == again.optional == ("b", "d")
    assert again.satellites == scenario.satellites
