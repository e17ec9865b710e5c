"""`value`, `margin` and `trade`, on a ring whose error is known and on a low cluster."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdoamap
from tdoamap.scenario.loading import Draft
from tdoamap.studies.design.judging import CoarseJudge
from tdoamap.studies.design.variants import Design, Variant
from tdoamap.sweep import ranking
from tests.support import literal
from tests.support.helpers import EXPECTED, REFERENCE, THREE, example, rows_of, run, run_json, write

CAP = {"lat": [40, 90], "lon": [170, -170]}
BOX = "region: {lat: [49, 55], lon: [14, 24]}"
GEO = THREE + f"requirements: [{{name: good, quantity: sigma_y, max: 150 m, share: 90%, {BOX}}}]\n"
RING = literal.System(
    [literal.Satellite(literal.cartesian(89.99, lon, 6371e3, "sphere")) for lon in (0, 120, 240)],
    "sphere",
    1,
)


def verdict(status, **requirement):
    document = RING.document() | {"requirements": [{"quantity": "sigma_y", **requirement}]}
    return run_json("assess", write(document), status=status)[0]["requirements"][0]


@pytest.mark.parametrize("share", [0.2, 0.6, 1])
def test_the_value_is_the_level_met_over_the_share(share):
    """The error grows from the pole, so the best share of a cap is a smaller cap."""
    edge = np.degrees(np.arcsin(1 - share * (1 - np.sin(np.radians(40)))))
    found = verdict(0, max="1000 km", region=CAP, share=share)
    assert found["value"] == pytest.approx(literal.budget(RING, edge, 180)["sigma_y"], 0.005)
    assert found["margin"] == pytest.approx(1e6 / found["value"])


def test_the_margin_of_a_least_value():
    found = verdict(1, quantity="visible", min=4, region=CAP)
    assert (found["value"], found["margin"]) == (3, 0.75)


def test_too_little_coverage_has_no_value():
    found = verdict(1, max="1000 km", region={"lat": [0, 90], "lon": [0, 10]}, share="60%")
    assert (found["value"], found["margin"]) == (None, None)


@given(st.integers(0, 1000), st.floats(0.05, 0.95))
def test_merged_places_keep_the_level(seed, share):
    random = np.random.default_rng(seed)
    badness, area = random.normal(size=(2, 5, 400))
    area, exact = np.abs(area), ranking.Ranking(0.0)
    passed = area[badness <= 0].sum() >= share * area.sum()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranking, "_MOST", 900)
        patch.setattr(ranking, "_KEPT", 400)
        for part in zip(badness, area, strict=True):
            exact.add(*part)
    level = exact.level(share, within_limit=passed)
    assert (level <= 0) == passed
    assert share - 1e-9 <= area[badness <= level].sum() / area.sum() < share + 0.02


def test_each_row_is_what_assess_gives():
    vary = ("--vary", "timing_sigma=50..150ns/3", "--vary", "satellites.H.position.lat=40,63.4")
    rows = run_json("trade", write(GEO), *vary)
    assert [list(row["values"].values()) for row in rows] == [
        [sigma, lat] for sigma in (5e-8, 1e-7, 1.5e-7) for lat in (40, 63.4)
    ]
    assert {row["passed"] for row in rows} == {True, False}
    for row in rows:
        sigma, lat = row["values"].values()
        sets = ("--set", f"timing_sigma={sigma} s", "--set", f"satellites.H.position.lat={lat}")
        [alone] = run_json("assess", "s.yaml", *sets, status=int(not row["passed"]))
        assert row["requirements"] == alone["requirements"]
    table = rows_of(run("trade", "s.yaml", *vary, "--jobs", 2).stdout)
    assert [float(each["good: value"]) for each in table] == [
        row["requirements"][0]["value"] for row in rows
    ]


def test_a_long_span_is_within_a_percent_of_a_fine_lattice():
    wanted = f"requirements=[{{quantity: cep95, max: 3 km, share: 95%, {BOX}}}]"
    path = example("cluster-day")
    [row] = run_json("trade", path, "--set", wanted, "--vary", "min_elevation=5")
    [full] = run_json("assess", path, "--set", wanted)
    value = full["requirements"][0]["value"]
    assert row["requirements"][0]["value"] == pytest.approx(value, 0.01)


def test_an_invalid_variant_is_a_row_with_its_reason():
    vary = ("--vary", "satellites.H.position.lat=100,60")
    bad, good = run_json("trade", write(GEO), *vary)
    assert (bad["passed"], bad["requirements"]) == (False, [])
    assert bad["reason"].startswith('satellites[2].position.lat: "100" is not a latitude')
    assert good["requirements"][0]["value"] > 0
    first, _ = rows_of(run("trade", "s.yaml", *vary).stdout)
    assert (first["reason"], first["good: value"]) == (bad["reason"], "")


def test_words_and_names_stay_text():
    path = write(GEO.replace("name: good", "name: '=cmd()'"))
    rows = rows_of(run("trade", path, "--vary", "earth=wgs84,sphere").stdout)
    assert [row["earth"] for row in rows] == ["wgs84", "sphere"]
    assert "'=cmd(): value" in rows[0]


def test_values_in_brackets_and_mixed_units():
    vary = "satellites.H.position={lat: 50, lon: 0, alt: 40000 km},{lat: 60, lon: 0, alt: 4e7 m}"
    rows = run_json("trade", write(GEO), "--vary", vary, "--vary", "timing_sigma=500ns..1us/2")
    assert [row["values"]["timing_sigma"] for row in rows] == [5e-7, 1e-6] * 2
    sigma = tdoamap.evaluate(tdoamap.load("s.yaml"), 52, 19, "sigma_y")["sigma_y"]
    assert rows[3]["requirements"][0]["value"] == pytest.approx(10 * sigma, 0.25)


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        (["timing_sigma=1ns..9ns"], "count"),
        (["timing_sigma=1ns..9Hz/3"], "not a unit"),
        (["timing_sigma=1,5ns,2ns"], "decimal comma"),
        (["timing_sigma=1,5ns..2ns/3"], "decimal points"),
        (["timing_sigma=1ns..1ns/3"], "the same"),
        (["timing_sigma"], "KEY=VALUES"),
        (["timing_sigmaa=1ns,2ns"], "timing_sigma"),
        (["timing_sigma=1ns", "timing_sigma=2ns"], "twice"),
        (["timing_sigma=1ns..9ns/99999999999"], "10,000"),
        (["timing_sigma=1ns..9ns/101", "height_offset=1m..9m/100"], "10,000"),
    ],
)
def test_refusals(varied, message):
    arguments = [word for each in varied for word in ("--vary", each)]
    assert message in run("trade", write(GEO), *arguments, status=2).stderr


def test_a_trade_needs_requirements():
    result = run("trade", write(THREE), "--vary", "timing_sigma=1ns,2ns", status=2)
    assert "has no requirements" in result.stderr


@pytest.mark.parametrize("name", ["mixed-optimal", "relay-references", "cluster-fdoa"])
def test_designs_judged_together_equal_those_judged_alone(name):
    entry = EXPECTED[name][0]
    box = {key: [entry[key] - 2, entry[key] + 2] for key in ("lat", "lon")}
    wanted = [{"quantity": "cep95", "max": "1 km", "share": 0.5, "region": box}]
    design = Design(Draft.read(REFERENCE / f"{name}.yaml"), [f"requirements={json.dumps(wanted)}"])
    changes = [(("satellites.0.clock_sigma", f"{k} m"),) for k in (0, 30, 900)]
    scenarios = [design.scenario(Variant(each)) for each in changes]
    coarse = CoarseJudge(design.start, 6)
    alone = [coarse(each, each.requirements[0]).value for each in scenarios]
    together = [each.verdicts[0].value for each in coarse.together(scenarios)]
    assert together == pytest.approx(alone, 1e-8)
