import json
import random
import re

import pytest

from tdoamap.scenario import resolved
from tdoamap.scenario.editing.rewrite import rewritten
from tdoamap.scenario.keys.named_files import file_names
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.settings import overrides
from tests.support.helpers import ROOT

CONFIGS = sorted((ROOT / "configs").glob("*.yaml"))
SITES = """\
# Żółć, 😀
name: NO   # not false
parameters: {high: 1e3 m}
receivers:
  # the first
  - &first
    position: {lat: 50, lon: 10, alt: $high}  # a mast
    clock_sigma: &clock 5 ns
  - {<<: *first, position: {lat: 51, lon: 11, alt: 010 m}}  # second
  - name: C
    position: {lat: 52, lon: 10, alt: 0 m}
    clock_sigma: *clock

  - table: sites.csv  # the rest
time: 2026-03-20
timing_sigma: 50 ns
requirements:
- {quantity: cep95, max: 1 km, region: area.geojson}
"""
TABLE = 'name,lat,lon,alt_m\nD,50.5,1.1,20\nE,51.5,12,30\n"F: 1, #2",49,9,5\n'
AREA = {"type": "Polygon", "coordinates": [[[10, 50], [11, 50], [11, 51], [10, 50]]]}


@pytest.fixture
def home(tmp_path):
    (tmp_path / "sites.csv").write_text(TABLE)
    (tmp_path / "area.geojson").write_text(json.dumps(AREA))
    return tmp_path


def rewrite(text, home, *settings, dropped=(), to=None):
    """The new text, once it is seen to load to what the settings give."""
    draft, parsed = Draft(text, "s.yaml", home), list(map(overrides.parse, settings))
    new = rewritten(draft, parsed, dropped, to or home)
    found, wanted = (
        Draft(new, "new.yaml", to or home).scenario(),
        draft.scenario(parsed, None, dropped),
    )
    for key in ("satellites", "time", "timing_sigma"):
        assert resolved.document(found).get(key) == resolved.document(wanted).get(key)
    return new


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("setting", "old", "new"),
    [
        ("timing_sigma=50 ns", "", ""),
        ("high=2 km", "1e3 m", "2 km"),
        ("name=a: b", "NO  ", '"a: b"  '),
        ("satellites.C.position.lat=-3", "lat: 52", "lat: -3"),
        ("satellites.C.clock_sigma=1ns", "*clock", "1ns"),
        ("satellites.C.clock_sigma=", "    clock_sigma: *clock\n", ""),
        ("satellites.S2.clock_sigma=1ns", "010 m}}", "010 m}, clock_sigma: 1ns}"),
        ("satellites.S2.clock_sigma=", "<<: *first, ", ""),
        ("satellites.C.name=", "name: C\n    ", ""),
        ("min_elevation=5", "geojson}\n", "geojson}\nmin_elevation: 5\n"),
    ],
)
def test_only_the_change_is_made(home, end, setting, old, new):
    expected = SITES.replace(old, new).replace("\n", end)
    assert rewrite(SITES.replace("\n", end), home, setting) == expected


def test_changing_an_anchor_leaves_its_users(home):
    new = rewrite(SITES, home, "satellites.S1.clock_sigma=1ns")
    assert "&clock 1ns" in new
    assert new.count("clock_sigma: 5 ns") == 2


def test_dropping_the_holder_of_anchors_keeps_the_names_and_errors_of_the_rest(home):
    new = rewrite(SITES, home, dropped=["S1"])
    assert "alt: 010 m}, clock_sigma: 5 ns, name: S2}  # second" in new
    assert "a mast" not in new
    assert "table: sites.csv" in new


def test_a_table_is_expanded_for_a_member(home):
    new = rewrite(SITES, home, "satellites.D.clock_sigma=2ns", dropped=["E"])
    assert "sites.csv" not in new
    assert "{lat: 50.5, lon: 1.1, alt: 20 m}" in new
    assert "# the rest" in new


def test_files_are_found_from_another_folder(home):
    (out := home / "out").mkdir()
    expected = SITES.replace("sites.csv", "../sites.csv").replace("area.", "../area.")
    assert rewrite(SITES, home, to=out) == expected
    anywhere = rewritten(Draft(SITES, "s.yaml", home), [], (), None)
    assert len(Draft(anywhere, "s.yaml", out).scenario().satellites) == 6


def test_a_file_named_by_a_parameter(home):
    (out := home / "out").mkdir()
    text = SITES.replace("table: sites.csv", "table: $t").replace("{high", "{t: sites.csv, high")
    assert "{t: ../sites.csv" in rewrite(text, home, to=out)


def test_the_keys_that_name_files():
    typed = {
        "name": "a",
        "satellites": [{"table": "b"}, {"orbit": {"file": "c", "name": "d"}}],
        "requirements": [{"region": "e"}, {"region": {"file": "f"}}],
    }
    assert [name for _, name in file_names(typed)] == ["b", "c", "e", "f"]


@pytest.mark.parametrize("indent", [None, 2])
def test_json_stays_json(home, indent):
    sites = [
        {"name": n, "position": {"lat": i, "lon": 1, "alt": "0 m"}} for i, n in enumerate("ABCD")
    ]
    text = json.dumps({"satellites": sites, "timing_sigma": "5 ns"}, indent=indent)
    new = rewrite(text, home, "satellites.B.position.lat=7.5", "horizon=false", dropped=["A", "D"])
    sites[1]["position"]["lat"] = 7.5
    expected = {"satellites": sites[1:3], "timing_sigma": "5 ns", "horizon": False}
    assert new == json.dumps(expected, indent=indent)


def test_a_flow_list_with_comments(home):
    rows = [f"  {{name: {n}, position: {{lat: {n}, lon: 1, alt: 0 m}}}}, # {n}\n" for n in "1234"]
    text = "satellites: [\n" + "".join(rows) + "]\ntiming_sigma: 5 ns\n"
    assert rewrite(text, home) == text
    for name, row in zip("1234", rows, strict=True):
        assert rewrite(text, home, dropped=[name]) == text.replace(row, "")


def test_a_layout_that_cannot_be_edited_is_dumped_with_a_warning(home, caplog):
    text = "? horizon\n: true\n" + SITES
    new = rewrite(text, home, "min_elevation=5")
    assert "comments and layout could not be kept" in caplog.text
    assert "name: NO\n" in new


ORBITS = """\
satellites:
  - {name: old, orbit: {semi_major_axis: 7000 km, inclination: 50, epoch: 2026-03-20}}
  - {name: new, orbit: {semi_major_axis: 7100 km, inclination: 50, epoch: 2026-03-22}}
  - {name: mid, orbit: {semi_major_axis: 7200 km, inclination: 50, epoch: 2026-03-21}}
timing_sigma: 5 ns
"""


def test_the_default_time_is_of_the_orbits_that_are_left(home):
    assert "time" not in rewrite(ORBITS, home, dropped=["new"])
    left = Draft(ORBITS, "s.yaml", home).scenario(dropped=["new"])
    assert resolved.document(left)["time"] == "2026-03-21T00:00:00Z"


FORMATION = """\
parameters: {gap: 100 km, height: 550 km}
satellites:
  - {name: lead, orbit: {altitude: $height, inclination: 97, epoch: 2026-03-20}}
  - {name: tail, orbit: {follows: lead, along: -$gap}}  # behind
  - name: W
    orbit: {walker: 4/2/1, altitude: 9000 km, inclination: 56, epoch: 2026-03-20}
    optional: true
  - {name: side, orbit: {follows: W-1-2, cross: $gap}}
time: 2026-03-20
timing_sigma: 5 ns
"""


def test_a_follower_outlasts_its_leader(home):
    assert "follows: lead" not in rewrite(FORMATION, home, "gap=70km", dropped=["lead"])
    assert "follows: W" not in rewrite(FORMATION, home, dropped=["W-1-2"])
    new = rewrite(FORMATION, home, "satellites.W-2-1.clock_sigma=1ns", dropped=["W-1-1"])
    assert "follows: W-1-2" in new
    assert new.count("optional: true") == 3


def test_a_member_of_a_walker_keeps_its_elements(home):
    new = rewrite(FORMATION, home, "satellites.W-2-2.orbit.raan=12.5")
    assert new.count("altitude: 9000 km") == 4
    assert "raan: 12.5" in new


def test_a_file_keeps_its_line_ends(home):
    (home / "s.yaml").write_bytes(typed := SITES.replace("\n", "\r\n").encode())
    assert rewritten(Draft.read(home / "s.yaml"), [], (), home).encode() == typed


def test_members_of_a_match_still_come_from_their_file(home):
    shared = "2026-03-20T00:00:00,15,0.001,97,0,0"
    (home / "all.csv").write_text(
        "OBJECT_NAME,NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,"
        "ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR\n"
        + "".join(f"K{n},{n},{shared},{n},0\n" for n in range(1, 5))
    )
    (out := home / "out").mkdir()
    text = "satellites:\n- orbit: {file: all.csv, match: K*}\ntime: 2026-03-20\ntiming_sigma: 5 ns"
    new = rewrite(text, home, dropped=["K2"], to=out)
    assert "- {name: K3, orbit: {file: ../all.csv, name: K3}}\n" in new


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_examples_with_random_changes(path, tmp_path, caplog):
    text, chance = path.read_text(encoding="utf-8"), random.Random(path.stem)
    assert rewrite(text, path.parent) == text
    names = [each.name for each in Draft.read(path).scenario().satellites]
    spare = [name for name in names if f"toward: {name}" not in text]  # a dish's target must stay
    for _ in range(6):
        settings = [
            f"satellites.{chance.choice(names)}.{key}={chance.randint(1, 99)} m"
            for key in chance.sample(["clock_sigma", "position_sigma", "arrival_sigma"], 2)
        ]
        dropped = chance.sample(spare, chance.randint(0, min(1, len(names) - 1)))
        new = rewrite(text, path.parent, *settings, "name=1e3", dropped=dropped, to=tmp_path)
        assert re.findall(r"(?m)^ *(#.*)", new) == re.findall(r"(?m)^ *(#.*)", text)
    assert "could not be kept" not in caplog.text


def test_countries_stay_and_files_among_them_move(home):
    (out := home / "out").mkdir()
    text = SITES.replace("area.geojson", "[NO, area.geojson]") + "grid: {region: area.geojson}\n"
    new = rewrite(text, home, to=out)
    assert "[NO, ../area.geojson]" in new
    assert "grid: {region: ../area.geojson}" in new
