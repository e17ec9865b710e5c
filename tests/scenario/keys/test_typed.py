"""Scenarios as people type and save them."""

import json

import jsonschema
import numpy as np
import pytest
import yaml

import tdoamap
from tdoamap.reading.orbits.omm import ELEMENT_KEYS
from tdoamap.scenario import loading, resolved
from tests.support.element_sets import OMM
from tests.support.helpers import (
    REFERENCE,
    ROOT,
    THREE,
    example,
    load,
    refusal,
    run,
    run_json,
    write,
)

EVERY_FILE = sorted([*ROOT.glob("configs/*.yaml"), *REFERENCE.glob("*.yaml")])


def meaning(content):
    return resolved.document(load(content))


def one(lat="0", lon="0", alt="1 km", name="A", more=""):
    return (
        f"satellites:\n  - name: {name}\n    position:\n"
        f"      lat: {lat}\n      lon: {lon}\n      alt: {alt}\n{more}"
    )


@pytest.mark.parametrize(
    ("key", "typed", "expected"),
    [
        ("lon", "010", 10),
        ("lon", "5.5 W", -5.5),
        ("lon", "w5.5", -5.5),
        ("lon", "−5.5", -5.5),
        ("lon", "354.5", -5.5),
        ("lon", "1e1", 10),
        ("lat", "55:45", 55.75),
        ("lat", "-0:30", -0.5),
        ("lat", "63°24'N", 63.4),
        ("lat", "63° 24′ 36″ S", -63.41),
        ("lat", "63,4", 63.4),
        ("lat", "63d24m36s", 63.41),
        ("lat", "63d 24m 36s S", -63.41),
        ("lon", "63d24m36sW", -63.41),
        ("alt", "36 000 km", 36e6),
        ("alt", "36\u00a0000\u202fkm", 36e6),
        ("alt", "36000km", 36e6),
        ("alt", "1e3 KM", 1e6),
        ("alt", "1000 ft", 304.8),
        ("alt", "2 nmi", 3704),
        ("alt", "1,5 km", 1500),
        ("alt", "0", 0),
    ],
)
def test_a_typed_coordinate(key, typed, expected):
    [satellite] = run_json("point", write(one(**{key: typed})), "--lat", 1, "--lon", 1)[
        "satellites"
    ]
    assert satellite[key] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["NO", "00005", "1e3", "null", "Ямал-402", "东方红", "2026-01-01"])
def test_a_name_stays_text(name):
    assert meaning(one(name=name))["satellites"][0]["name"] == name


@pytest.mark.parametrize("typed", ["1 us", "1 µs", "1 μs", "1000 ns", "0.001ms", "299.792458 m"])
def test_a_delay(typed):
    assert meaning(one(more=f"timing_sigma: {typed}"))["timing_sigma"] == "299.792458 m"


NAMED = THREE + "name: Ямал\nearth: sphere\nprojection: north-polar\nmaps: [sigma_y]\n"
SAVED = {
    "BOM": NAMED.encode("utf-8-sig"),
    "UTF-16": NAMED.encode("utf-16"),
    "UTF-16 without a mark": NAMED.encode("utf-16-be"),
    "CRLF": NAMED.replace("\n", "\r\n"),
    "CR": NAMED.replace("\n", "\r"),
    "no-break spaces": NAMED.replace(" ", "\u00a0"),
    "capitals": NAMED.upper().replace("ЯМАЛ", "Ямал"),
    "receivers": NAMED.replace("satellites", "receivers"),
    "document marks": f"---\n{NAMED}...\n",
}


@pytest.mark.parametrize("how", SAVED)
def test_a_saved_file_means_the_same(how):
    assert meaning(SAVED[how]) == meaning(NAMED)


FAULTS = [
    (one(alt="36000"), ["s.yaml:6: satellites[0].position.alt", '"36000 km"']),
    (one(alt="1,500 km"), ["s.yaml:6", "ambiguous", "comma"]),
    (one(alt="5 nm"), ["ambiguous", "nmi"]),
    (one(alt="5 s"), ["not a unit of length"]),
    (one(alt=".nan km"), ["not a finite number"]),
    (one(lat="NaN"), ["not a finite number"]),
    (one(lat="90.5"), ["s.yaml:4", "-90 to 90"]),
    (one(lat="10 E"), ["swapped"]),
    (one(lat="-10 S"), ["both a minus sign and S"]),
    (one(lat="10°5'3s"), ["seconds or south"]),
    (one(lat="10:75"), ["below 60"]),
    (one(more="timing_sigma: -1 ns"), ["s.yaml:7", "negative"]),
    (one(more="timing_sigam: 1 ns"), ["s.yaml:7", 'did you mean "timing_sigma"']),
    (one(more="timing_sigma: 20"), ['write "20 ns"']),
    (one(more="timing_sigma:"), ["has no value"]),
    (one(more="earth: sphere\nEarth: wgs84"), ["line 7 and line 8"]),
    (one(more="projection: robinsen"), ['did you mean "robinson"']),
    (one(more="frequency_sigma: 1 Hz"), ["needs carrier"]),
    (one(more="frequency_sigma: 1 m/s\nestimator: least-squares"), ["implies optimal"]),
    (one(more="    position_sigma: {along: 1 km, other: 1 m}"), ["need a velocity"]),
    (one(more="time: 03/04/2026"), ["year comes first"]),
    (one(more="grid: {lat: [30, -30]}"), ["south below north"]),
    (one(more="maps: [{quantity: sigma_y, levels: [1, 2]}]"), ["has no unit"]),
    (one(more="maps: [{quantity: sigma_y, unit: km, levels: [2, 1]}]"), ["must rise"]),
    (one(more="maps: [{quantity: sigma_y, unit: km, levels: [1,5, 7]}]"), ["comma"]),
    (one(more="maps: [{quantity: sigma_y, statistic: p95}]"), ["needs a span"]),
    (one(more="maps: [linearity_radius]"), ["needs linearity_tolerance"]),
    (one(more="maps: [cep50, {quantity: cep95, name: CEP50}]"), ["same file"]),
    (one(more="requirements: [{quantity: sigma_y, max: 1 km}]"), ["would test nothing"]),
    (one(more="\tearth: sphere"), ["s.yaml:7", "tabs"]),
    (one().replace("  ", "\t"), ["s.yaml:2", "indented with a tab", "with spaces"]),
    (one(more="grid:\n  \tstep: 1"), ["s.yaml:8", "indented with a tab"]),
    (f"```yaml\n{THREE}```\n", ["s.yaml:1", "Markdown", "delete lines 1 and 7"]),
    (f"Try this:\n\n~~~\n{THREE}~~~", ["s.yaml:3", "Markdown", "lines 3 and 9"]),
    (f"{THREE}```", ["Markdown", "delete line 6"]),
    (one(more="encoding: klingon"), ["s.yaml:7", "not an encoding"]),
    (one(more="---\nearth: sphere"), ["second YAML document"]),
    (THREE.replace("63.4", "63,4"), ["s.yaml:4", 'comma in "63,4"']),
    (THREE.replace("40000", "40,000"), ["s.yaml:4", 'comma in "40,000 km"']),
    (THREE.replace("name: H", "name: w"), ["s.yaml:4", "duplicate name", "line 2"]),
    (NAMED.encode("cp1251"), ["s.yaml:6", "code page", "UTF-8"]),
    (b"PK\x03\x04 zipped", ["workbook"]),
    ("", ["not a scenario"]),
    ("earth: sphere", ["satellites: is missing"]),
]


@pytest.mark.parametrize(("content", "parts"), FAULTS, ids=[parts[-1] for _, parts in FAULTS])
def test_a_fault_is_named_once(content, parts):
    result = run("validate", write(content), status=2)
    assert [part for part in parts if part not in result.stderr] == [], result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_all_faults_come_at_once_in_order():
    text = THREE.replace("36000 km", "36000", 1).replace("name: H", "name: E") + "erth: sphere\n"
    assert [line.split(":")[1] for line in refusal(text).splitlines()] == ["2", "4", "6"]


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]\n" for i in range(12)
)
LIMITS = {
    "16 MB": lambda: THREE + "#" * 2**24,
    "20 levels": lambda: "satellites: " + "[" * 100_000,
    "1,000,000 values": lambda: BOMB,
    "500,000,000": lambda: THREE + "grid: {lat: [-90, 90], lon: [-180, 180], step: 0.001}",
    "1,000,000 steps": lambda: THREE + "time: {start: 2026-01-01, duration: 30 days, step: 1 s}",
    "3,000,000 values": lambda: '{"a": [' + "0," * 3_000_000 + "0]}",
    "50,000 items": lambda: '{"a": [' + "0," * 1_000_000 + "0]}",
    "20 lev": lambda: '{"a": ' + "[" * 2_000_000,
    "50,000": lambda: f"satellites: [{'{}, ' * 50_001}]",
}


@pytest.mark.parametrize("limit", LIMITS)
def test_past_a_limit(limit):
    assert f"limit of {limit}" in refusal(LIMITS[limit]())


@pytest.mark.long
def test_the_limits_leave_room_for_real_use():
    entries = "".join(
        f"- position: {{lat: 0, lon: {i / 100}, alt: 550 km}}\n" for i in range(20_000)
    )
    text = f"satellites:\n{entries}grid: {{lat: [-90, 90], lon: [-180, 180], step: 0.025}}"
    assert "20,000 satellites" in run("validate", write(text)).stdout


@pytest.mark.parametrize(
    ("setting", "before", "after"),
    [
        ("satellites.H.position.lat=50", "63.4", "50"),
        ("satellites[2].position.lat=50 N", "63.4", "50"),
        ("Receivers.h.position={lat: 50, lon: 0, alt: 40000 km}", "63.4", "50"),
        ("satellites.*.clock_sigma=9 m", "km}}", "km}, clock_sigma: 9 m}"),
        ("timing_sigma=1,5 us", "100 ns", "1500 ns"),
        ("timing_sigma=", "timing_sigma: 100 ns", ""),
    ],
)
def test_set_is_the_same_as_editing(setting, before, after):
    place = ("--lat", 30, "--lon", 5)
    edited = run_json("point", write(THREE.replace(before, after)), *place)
    assert run_json("point", "-", *place, "--set", setting, stdin=THREE) == edited
    assert run_json("point", "-", *place, stdin=THREE) != edited


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("timing_sigma", "write key=value"),
        ("timing_sigma=5", "--set timing_sigma: 5 has no unit"),
        ("satellites.X.name=Y", 'no item "X"'),
    ],
)
def test_a_bad_setting(setting, message):
    assert message in run("validate", write(THREE), "--set", setting, status=2).stderr


def test_set_leaves_the_other_uses_of_an_anchor_alone():
    changed = loading.load(example("cluster"), ["satellites.Lead.position_sigma.along=1 m"])
    satellites = resolved.document(changed)["satellites"]
    assert [each["position_sigma"]["along"] for each in satellites] == ["1 m", "30 m", "30 m"]


@pytest.mark.parametrize("path", EVERY_FILE, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_resolved_scenario_loads_to_the_same_and_both_fit_the_schema(path):
    scenario = tdoamap.load(path)
    document = resolved.document(scenario)
    again = load(document)
    assert resolved.document(again) == document
    when = scenario.time and "2026-01-01T05:00Z"
    world = np.arange(-89, 90, 4)[:, None], np.arange(0, 360, 4)
    if scenario.model.on_ground:
        world = np.linspace(*scenario.grid.lat, 20)[:, None], np.linspace(*scenario.grid.lon, 20)
    before, after = (tdoamap.evaluate(each, *world, time=when) for each in (scenario, again))
    assert before["visible"].any()
    for name, values in before.items():
        np.testing.assert_allclose(after[name], values, rtol=1e-6, atol=1e-6)
    typed = json.loads(json.dumps(yaml.safe_load(path.read_bytes()), default=str))
    validator = jsonschema.Draft202012Validator(json.loads(run("schema").stdout))
    validator.validate(document)
    validator.validate(typed)
    assert not validator.is_valid({**typed, "timing_sigam": "1 ns"})
    assert not validator.is_valid({**typed, "timing_sigma": 5})


def test_init_writes_an_example_and_keeps_what_is_there():
    assert run("init").stdout == example("paper").read_text(encoding="utf-8")
    write("mine", "a.yaml")
    assert "--force" in run("init", "geo", "-o", "a.yaml", status=2).stderr
    assert "not a scenario" in run("validate", "a.yaml", status=2).stderr
    run("init", "geo", "-o", "a.yaml", "--force")
    assert run("validate", "a.yaml").stderr == ""


@pytest.mark.parametrize(
    ("name", "settings", "warning"),
    [
        ("ground", ["emitter_altitude=0", "height_offset=1 km"], "can be far too low"),
        ("ground", ["emitter_altitude=1000 m", "height_offset=0"], "bare ellipsoid"),
        ("ground", ["receivers.Kiska.position.alt=-60 m"], "bare ellipsoid"),
        ("ground", ["grid.lon=[-104.6, -105.2]"], "swap them"),
        ("fdoa", ["carrier=1600 mHz"], "millihertz"),
        ("cluster-day", ["time.step=1 h"], "keep it under 4.78 min"),
    ],
)
def test_a_doubtful_scenario_gets_a_warning(name, settings, warning):
    assert run("validate", example(name)).stderr == ""
    assert warning in run("validate", example(name), *(f"--set={s}" for s in settings)).stderr


@pytest.mark.parametrize(
    ("heights_m", "emitter_m", "warned"),
    [
        ([240, 300, 350, 410, 470], 1000, True),
        ([1600, 1650, 1700], 10_000, True),
        ([240, 300, 350, 410, 470], 0, False),
        ([20, 60, 110, 170, 230], 760, False),
    ],
)
def test_a_plateau(heights_m, emitter_m, warned):
    sites = [{"position": {"lat": h / 1e3, "lon": h % 7 / 9, "alt": f"{h} m"}} for h in heights_m]
    path = write({"receivers": sites, "emitter_altitude": f"{emitter_m} m"})
    assert ("bare ellipsoid" in run("validate", path).stderr) == warned


def test_ground_receivers_are_not_called_satellites():
    assert "5 receivers" in run("validate", example("ground")).stdout
    assert "3 satellites" in run("validate", write(THREE)).stdout
    output = run("validate", write(one(more="frequency_sigma: 1 m/s"))).output
    assert output.count("receiver") == 3
    assert "satellite" not in output


def test_the_encoding_of_tables_leaves_no_trace():
    table = "name,lat,lon,alt_m\nЯмал,1,2,3\n"
    write(table, "t.csv")
    clean = meaning("receivers: [{table: t.csv}]")
    write(table.encode("cp1251"), "t.csv")
    assert meaning("receivers: [{table: t.csv}]\nencoding: Windows-1251") == clean


def test_json_as_other_programs_write_it():
    document = meaning(one(name="📡 mast"))
    assert meaning(json.dumps(document, indent="\t")) == document


@pytest.mark.long
def test_the_largest_stored_scenario_opens():
    """As many satellites as are allowed, with every key that is stored."""
    entry = {
        "orbit": {"omm": {key: OMM[key] for key in ELEMENT_KEYS}},
        "position_sigma": {"along": "1 m", "cross": "2 m", "radial": "3 m"},
        "clock_sigma": "29.9792458 m",
        "velocity_sigma": "0.1 m/s",
    }
    text = json.dumps({"satellites": [{"name": f"N{i}", **entry} for i in range(50_000)]})
    assert len(text) > 16 * 2**20
    satellites = load(text).satellites
    assert (len(satellites), satellites[-1].traits["position_sigma"]) == (50_000, (1, 2, 3))


def test_quiet_and_verbose():
    path = write(one())
    assert "warning: s.yaml: a fix needs 3" in run("validate", path).stderr
    assert run("validate", path, "-q").output == run("-q", "validate", path).output == ""
    assert "1 steps" in run("validate", path, "-v").stderr


@pytest.mark.parametrize(
    "typed", ["20 Mar 2026 12:30", "March 20, 2026, 12:30", "20-MAR-2026 12:30"]
)
def test_a_month_by_name(typed):
    result = run_json("point", write(THREE), "--lat", 30, "--lon", 0, "--time", typed)
    assert result["time"] == "2026-03-20T12:30:00Z"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("```json\n{}\n```", "fence"),
        ('{"a": [1,]}', "comma"),
        ("// a\n{}", "comments"),
    ],
)
def test_a_region_that_is_not_json(text, cause):
    wanted = "requirements: [{quantity: sigma_y, max: 1 km, region: a.geojson}]"
    write(text, "a.geojson")
    assert cause in refusal(THREE + wanted)


@pytest.mark.parametrize(
    "typed",
    ["references: [{name: r, position: %s}]", "relay: {position: %s}", "origin: %s"],
)
def test_an_unknown_key_in_any_position(typed):
    assert "did you mean" in refusal(THREE + typed % "{lat: 1, lon: 2, altt: 3 m}")
