"""`--set` on receivers: new ones, members of groups, and who is blamed for a fault."""

from pathlib import Path

import pytest

from tdoamap.scenario import loading, resolved
from tdoamap.scenario.settings import overrides
from tests.support.element_sets import titled
from tests.support.helpers import THREE, load, run, write

PLACE = "{lat: 1, lon: 2, alt: 3 m}"
ROWS = {"A": (50, 8, 100), "St. B": (51, 8, 200), "7": (50, 9, 300), "0": (49, 9, 400)}
TABLE = "receivers:\n- {table: t.csv, clock_sigma: 9 m}\n"


@pytest.fixture(autouse=True)
def _files(_own_folder):
    rows = (",".join(map(str, (name, *row))) for name, row in ROWS.items())
    write("\n".join(["name,lat,lon,alt_m", *rows]), "t.csv")
    write("".join(titled(f"K-{i}", f"9000{i}", anomaly=i) for i in range(3)), "k.tle")


def changed(text, *settings):
    return resolved.document(loading.load(write(text), settings))["satellites"]


def complaint(text, *settings, status=2):
    return run("validate", write(text), *(f"--set={s}" for s in settings), status=status).stderr


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("New", [f"satellites.New={{position: {PLACE}}}"]),
        ("New", [f"receivers.New.position={PLACE}"]),
        ("v1.2", [f"satellites.v1.2.position={PLACE}"]),
        ("New", [f"satellites.New.position.{part}" for part in ("lat=1", "lon=2", "alt=3m")]),
        ("New", [f"satellites.3={{name: New, position: {PLACE}}}"]),
        ("S4", [f"satellites[3].position={PLACE}"]),
    ],
)
def test_a_new_receiver(name, settings):
    typed = THREE.replace("timing", f"  - {{name: {name}, position: {PLACE}}}\ntiming")
    assert changed(THREE, *settings) == changed(typed)


@pytest.mark.parametrize("rest", ["=", ".clock_sigma=1m", ".position.lat=5", "={clock_sigma: 1 m}"])
def test_a_mistyped_name_is_not_a_new_receiver(rest):
    assert 'did you mean "St. B"' in complaint(TABLE, f"receivers.StB{rest}")


def test_a_new_name_near_an_old_one_gets_a_warning():
    assert 'did you mean "St. B"' in complaint(TABLE, f"receivers.StB.position={PLACE}", status=0)


@pytest.mark.parametrize(
    ("settings", "clocks"),
    [
        (["a="], {"St. B": 9, "7": 9, "0": 9}),
        (["St. B=", "7=", '"0"='], {"A": 9}),
        (["7.clock_sigma=2m", "A.name=Z"], {"Z": 9, "St. B": 9, "7": 2, "0": 9}),
        (["A.clock_sigma=2m", "7=", "*.clock_sigma=3m"], {"A": 3, "St. B": 3, "0": 3}),
        (["*.clock_sigma=3m", "7=", "A.clock_sigma=2m"], {"A": 2, "St. B": 3, "0": 3}),
    ],
)
def test_members_of_a_table(settings, clocks):
    found = changed(TABLE, *(f"receivers.{each}" for each in settings))
    assert [(e["name"], e["clock_sigma"]) for e in found] == [
        (name, f"{clock} m") for name, clock in clocks.items()
    ]


def test_an_accent_matches_however_it_is_stored():
    assert len(changed(THREE.replace("name: H", "name: Zu\u0308rich"), "satellites.Zürich=")) == 2


def test_a_member_moves_alone():
    found = changed(TABLE, "receivers.A.position.alt=130 m")
    assert found[0]["position"] == {"lat": 50, "lon": 8, "alt": "130 m"}
    assert found[1:] == changed(TABLE)[1:]


def test_members_of_a_match():
    match = "satellites: [{orbit: {file: k.tle, match: K-*}}]"
    first, _, last = changed(match)
    found = changed(match, "satellites.K-1=", "satellites.k-2.clock_sigma=4m")
    assert found == [first, {**last, "clock_sigma": "4 m"}]


def test_an_index_that_is_also_a_name_gets_a_warning():
    assert "taken as an index" in complaint(TABLE, "receivers.0.clock_sigma=1m", status=0)


def test_one_draft_gives_independent_variants():
    draft = loading.Draft(TABLE, "s.yaml", Path())
    whole = load(TABLE)
    assert len(draft.scenario([overrides.parse("receivers.A=")]).satellites) == 3
    Path("t.csv").unlink()
    assert draft.scenario() == whole


MAPPED = (
    THREE + "maps: [{quantity: cep50, unit: km}]\ngrid: {lat: [0, 80], lon: [0, 90], step: 1}\n"
)


@pytest.mark.parametrize(
    ("text", "settings", "start"),
    [
        (MAPPED, ["maps.0.levels=[2, 1]"], "--set maps.0.levels: maps[0]: levels must rise"),
        (MAPPED, ["grid.step=0.0001", "name=x"], "--set grid.step: grid: "),
        (MAPPED, ["name=x", "satellites.W.position.x=1m"], "--set satellites.W.position.x: "),
        (MAPPED, ["satellites.W.position.lat="], "--set satellites.W.position.lat: "),
        (MAPPED, ["satellites.W.name=H"], "--set satellites.W.name: satellites[2].name: dup"),
        (THREE + "estimator: least-squares", ["frequency_sigma=1m/s"], "--set frequency_sigma: "),
        (TABLE, ["receivers.A.clock_sigma=-1m"], "--set receivers.A.clock_sigma: -1m must not"),
        (TABLE, ["receivers.A.clok_sigma=1m"], "--set receivers.A.clok_sigma: unknown key; did"),
        (TABLE, [f'receivers."{name}"=' for name in ROWS], "--set receivers: every one is dropped"),
    ],
)
def test_a_fault_that_a_setting_brings_is_laid_to_it(text, settings, start):
    assert complaint(text, *settings).startswith(f"error: s.yaml: {start}")


@pytest.mark.parametrize(
    ("text", "setting", "line"),
    [
        (THREE.replace("63.4", "99"), "satellites.W=", 4),
        (THREE + "earth: flat\nmaps: [linearity_radius]", "earth=sphere", 7),
        (TABLE.replace("t.csv", "lost.csv"), "receivers.A=", 2),
    ],
)
def test_a_fault_of_the_file_stays_its_own(text, setting, line):
    assert complaint(text, setting).startswith(f"error: s.yaml:{line}: ")
