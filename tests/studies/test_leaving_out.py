"""Leaving a receiver out equals typing the scenario without it, by whichever command."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml

import tdoamap
from tdoamap.explore.requests import Changes
from tdoamap.scenario import resolved
from tdoamap.scenario.loading import load
from tdoamap.studies.design.variants import Design, Variant
from tests.explore.test_explore import VIEW, Page
from tests.support.helpers import example, run, run_json, write
from tests.support.mixtures import mixture

MASTS = """\
receivers:
  - {name: A, position: {lat: 50.8, lon: 10, alt: 50 m}}
  - {name: B, position: {lat: 50, lon: 11, alt: 50 m}}
  - {name: C, position: {lat: 49.3, lon: 9.3, alt: 50 m}, optional: true}
  - {name: DF, position: {lat: 50, lon: 9, alt: 50 m}, optional: true, bearing_sigma: 2}
timing_sigma: 30 ns
emitter_altitude: 3 km
requirements: [{quantity: cep95, max: 100 m, region: {lat: 50, lon: 10}}]
"""


def typed_without(text, *names):
    document = yaml.safe_load(text)
    key = "receivers" if "receivers" in document else "satellites"
    document[key] = [each for each in document[key] if each["name"] not in names]
    return write(document, "typed.yaml")


def outcome(build):
    """All that results depend on; None for a refusal."""
    try:
        scenario = build()
    except tdoamap.InputError:
        return None
    return resolved.document(scenario), scenario.model, scenario.requirements


def said(caplog, build):
    caplog.clear()
    outcome(build)
    return [each.partition(": ")[2] for each in caplog.messages]


@pytest.mark.parametrize("seed", range(40))
def test_every_way_of_leaving_out_equals_typing(seed, caplog):
    document, lat, lon = mixture(seed)
    receivers, random = document["satellites"], np.random.default_rng(seed)
    document["grid"] = {"lat": [lat - 1, lat + 1], "lon": [-10, 10], "step": 1}
    region = {"lat": lat, "lon": lon}
    document["requirements"] = [{"quantity": "cep95", "max": "1 km", "region": region}]
    if seed % 2:  # what is measured then follows from who is left
        document.pop("measure", None)
    if not outcome(lambda: load(write(document))):
        document["requirements"] = [{"quantity": "visible", "min": 2, "region": region}]
    # All the holders of one key, since what the key implies must go with them.
    keys = ("_sigma", "g_over_t", "snr")
    rare = [
        {each["name"] for each in receivers if key in each}
        for key in sorted({key for each in receivers for key in each if key.endswith(keys)})
    ]
    angles = {e["name"] for e in receivers if e.keys() & {"angle_sigma", "bearing_sigma"}}
    groups = [{"S0"}, angles, rare[random.integers(len(rare))]]
    page = Page(write(document))
    live = page.source.painter.live
    draft = live.layout.draft
    for names in {frozenset(each) for each in groups if 0 < len(each) < len(receivers)}:
        check_leaving_out(page, draft, json.dumps(document), names, caplog)


def check_leaving_out(page, draft, text, names, caplog):
    path, live = typed_without(text, *names), page.source.painter.live
    off = Changes(off=frozenset(f"receiver:{name}" for name in names))
    removals = [f"satellites.{name}=" for name in names]
    typed = outcome(lambda: load(path))
    assert outcome(lambda: load("s.yaml", removals)) == typed
    assert outcome(lambda: live.scenario(off, instant=False)) == typed
    assert outcome(lambda: load(write(live.download(off), "saved.yaml"))) == typed
    chosen = outcome(lambda: Design(draft).scenario(Variant(dropped=names)))
    assert (chosen and chosen[1:]) == (typed and typed[1:])
    assert said(caplog, lambda: draft.checked(dropped=names)) == said(caplog, lambda: load(path))


@pytest.mark.parametrize("count", [1, 2])
def test_each_choice_is_judged_as_it_would_be_typed(count):
    text = MASTS.replace(
        "timing", "  - {name: D, position: {lat: 49, lon: 10.5, alt: 50 m}, optional: true}\ntiming"
    )
    found = run_json("optimize", write(text), "--choose", count, "-o", "best.yaml")
    margins = [
        run_json("assess", typed_without(text, *names), "--set", "requirements.0.max=100km")
        for names in combinations(["C", "DF", "D"], 3 - count)
    ]
    best = min(each["requirements"][0]["value"] for [each] in margins)
    assert found["after"]["requirements"][0]["value"] == pytest.approx(best, rel=1e-9)
    assert run_json("assess", "best.yaml")[0]["requirements"] == found["after"]["requirements"]


def test_choices_that_make_no_scenario_are_reported():
    said = run("optimize", write(MASTS + "measure: [tdoa, aoa]\n"), "--choose", 1).stderr
    assert "passed over 1 of the choices" in said
    assert "aoa needs angle_sigma or bearing_sigma" in said


def test_the_page_without_its_direction_finder():
    page, off = Page(write(MASTS)), {"off": ["receiver:DF"]}
    truth = run_json("point", typed_without(MASTS, "DF"), "--lat", 50, "--lon", 10)
    assert page.ask("value", off, map="cep95", lat=50, lon=10)["value"] == pytest.approx(
        truth["cep95"], rel=1e-9
    )
    assert page.ask("verdicts", off)["verdicts"][0]["passed"]
    for each in page.get("scenario")["maps"]:
        assert len(page.ask("frame", off, map=each["id"], view=VIEW)["places"]) == 4


SPARE = """\
  - {name: Spare, orbit: {follows: Lead, along: 300 km}, optional: true}

time:"""


def test_a_formation_without_its_leader():
    text = example("formation").read_text(encoding="utf-8").replace("\ntime:", SPARE)
    text = text.replace("name: Lead\n", "name: Lead\n    optional: true\n    clock_sigma: 1 ms\n")
    path = write(text.replace("step: 0.1", "step: 1"))
    found = run_json("optimize", path, "--choose", 1, "-o", "best.yaml")
    assert found["chosen"] == ["Spare"]
    assert run("validate", "best.yaml").stderr == ""
    assert "parameters" not in yaml.safe_load(Path("best.yaml").read_text(encoding="utf-8"))
    whole = resolved.document(load(path))
    left = whole | {"satellites": whole["satellites"][1:]}
    download = Page(path).download({"off": ["receiver:Lead"]})
    assert resolved.document(load(download)) == left
    assert resolved.document(load("best.yaml", ["satellites.Spare.optional=true"])) == left
    for setting in ("satellites.Lead=", "receivers.lead=", "satellites.0="):
        assert resolved.document(load(path, [setting])) == left
        assert resolved.document(load(Page(path, setting).download({}))) == left


def test_a_leader_that_is_dropped_and_typed_anew_leads():
    orbit = "{altitude: $height, inclination: 50, epoch: 2026-03-20}"
    anew = load(example("formation"), ["satellites.Lead=", f"satellites.Lead.orbit={orbit}"])
    assert [each.name for each in anew.satellites] == ["Tail", "Side", "Lead"]
    assert anew.satellites[0].motion.inclination_deg == pytest.approx(50, abs=0.01)


def test_an_index_counts_those_that_are_left_of_a_formation():
    left = load(example("formation"), ["satellites.0=", "satellites.0.clock_sigma=1ns"])
    timed = {each.name: "clock_sigma" in each.traits for each in left.satellites}
    assert timed == {"Tail": True, "Side": False}
