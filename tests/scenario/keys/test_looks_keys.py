"""Looks, Doppler and motion as a scenario gives them."""

import math

import pytest

import tdoamap
from tdoamap.explore.sliders import sliders_of
from tdoamap.figures.page import captions
from tdoamap.scenario import resolved
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.parts.measure import Measure
from tests.support.helpers import run, run_json, write

TIME = "2026-01-01T00:00Z"
LOOKS = {"count": 5, "every": "1 min"}


def orbit(anomaly=0, raan=0):
    angles = {"inclination": 50, "raan": raan, "mean_anomaly": anomaly}
    return {"altitude": "800 km", "epoch": TIME, **angles}


def without_none(document):
    return {key: value for key, value in document.items() if value is not None}


def beacon(own=None, **keys):
    own = {"foa_sigma": "0.5 Hz", "position_sigma": "50 m"} if own is None else own
    usual = {"measure": "doppler", "carrier": "400 MHz", "time": TIME, "looks": LOOKS}
    return without_none({"satellites": [{"orbit": orbit(), **own}], **usual, **keys})


def cluster(own=None, **keys):
    satellites = [{"orbit": orbit(*at), **(own or {})} for at in ((0, 0), (2, 0), (1, 2))]
    usual = {"time": TIME, "looks": LOOKS, "timing_sigma": "30 ns"}
    return without_none({"satellites": satellites, **usual, **keys})


def masts(own, **keys):
    places = [{"lat": lat, "lon": lon, "alt": "50 m"} for lat, lon in ((0, 0), (0, 0.1), (0.1, 0))]
    return {"receivers": [{"position": each, **own} for each in places], "looks": LOOKS, **keys}


def test_keys_reach_the_model_in_si_units_and_resolve_to_the_same():
    typed = {"drift_sigma": "0.6 Hz/min", "emitter_speed": "3 kn", "correlation_time": "10 min"}
    scenario = tdoamap.load(beacon(**typed), {"correlation_time.clock_sigma": "0 s"})
    for each in (scenario, tdoamap.load(resolved.document(scenario))):
        model = each.model
        assert (model.looks.count, model.looks.every_s, model.optimal) == (5, 60, True)
        assert model.drift_sigma_m_s2 == pytest.approx(0.01 * 299792458 / 400e6)
        assert model.emitter_speed_m_s == pytest.approx(3 * 1852 / 3600)
        assert model.correlation_s == (600, 600, 600, 600, 0, math.inf)


def test_levels_that_are_speeds_resolve_to_the_same():
    maps = [{"quantity": "sigma_speed", "levels": ["3.6 km/h", "2 m/s"]}]
    scenario = tdoamap.load(
        resolved.document(tdoamap.load(beacon(emitter_speed="9 kn", maps=maps)))
    )
    assert scenario.maps[0].levels == (1, 2)


def test_a_speed_of_zero_is_resolved_and_absent_keys_are_not():
    found = resolved.document(tdoamap.load(cluster(looks=None, emitter_speed=0)))
    assert found["emitter_speed"] == "0 m/s"
    assert not {"looks", "correlation_time", "drift_sigma"} & set(found)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (beacon(looks=None), "doppler with one satellite needs looks; add"),
        (cluster(drift_sigma="1 Hz/s"), "drift_sigma: needs doppler in measure"),
        (beacon({"foa_sigma": "1 m/s"}, carrier=None, drift_sigma="1 Hz/s"), "needs carrier"),
        (beacon(drift_sigma="1 Hz"), "use one of Hz/s, Hz/min"),
        (beacon(drift_sigma="1 MHz/s"), "millihertz or megahertz"),
        (beacon(measure=["fdoa", "doppler"]), "doppler and fdoa exclude each other"),
        (beacon(frequency_sigma="1 Hz"), "foa_sigma instead"),
        (beacon(relay={"position": {"lat": 0, "lon": 0, "alt": 0}}), "with doppler it needs"),
        (cluster(estimator="least-squares"), "looks implies optimal; remove estimator"),
        (cluster(looks={**LOOKS, "count": 1001}), "limit of 1,000"),
        (cluster(looks={**LOOKS, "count": 2.5}), "not a whole number"),
        (cluster(looks={**LOOKS, "every": "100 days"}), "limit of a year"),
        (cluster(correlation_time="-1 s"), "correlation_time: -1 s must not be negative"),
        (cluster(correlation_time={"clock_sgma": "1 s"}), "clock_sigma"),
        (cluster(emitter_speed="-1 kn"), "must not be negative"),
    ],
)
def test_one_error_names_the_remedy(document, words):
    with pytest.raises(tdoamap.InputError) as caught:
        tdoamap.evaluate(document, 0, 0)
    assert str(caught.value).count(words) == 1


def test_python_loads_what_only_locate_can_use_and_refuses_to_predict_from_it(caplog):
    scenario = tdoamap.load(beacon(looks=None, drift_sigma="1 Hz/min"))
    assert not caplog.records
    with pytest.raises(tdoamap.InputError, match="needs looks"):
        tdoamap.evaluate(scenario, 0, 0)


CLOCK = {"clock_sigma": "10 ns"}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (beacon(), ""),
        (beacon(timing_sigma=0), ""),
        (cluster(), ""),
        (masts(CLOCK, correlation_time={"clock_sigma": "1 min"}), ""),
        (cluster(CLOCK, timing_sigma=None, correlation_time={"clock_sigma": 0}), ""),
        (masts(CLOCK), "so looks adds nothing"),
        (beacon({"oscillator_sigma": "1 Hz"}), "no noise without foa_sigma"),
        (cluster(CLOCK, timing_sigma=None), "several looks reveal the lasting errors"),
        (beacon(measure="fdoa"), "one is enough with measure: doppler and looks"),
        (beacon(looks={**LOOKS, "count": 2}), "one is enough with 3 looks or more"),
        (cluster(looks=None, correlation_time="1 min"), "adds nothing to one look"),
        (cluster(correlation_time="1 min"), "correlation_time adds nothing"),
        (cluster(correlation_time={"clock_sigma": "1 s"}), "clock_sigma adds nothing"),
        (cluster(looks={**LOOKS, "every": "7 days"}), "(28 days)"),
    ],
)
def test_warnings(document, words):
    said = run("validate", write(document)).stderr
    assert words in said
    assert len(said.splitlines()) == bool(words)


def caption(document):
    return captions.inputs(tdoamap.load(document), Measure("sigma_y"))


def test_captions_state_the_looks_the_correlation_and_the_motion():
    said = caption(beacon(emitter_speed="3 kn", drift_sigma="0.5 Hz/min"))
    for words in ("Doppler", "5 looks, 1 min apart", "time 1 h (position)", "3 kn", "0.5 Hz/min"):
        assert words in said
    assert "Clock errors constant. Emitter at rest" in caption(cluster(CLOCK))
    assert "at rest" in caption(cluster(looks=None, frequency_sigma="1 m/s"))
    assert "at rest" not in caption(cluster(looks=None))


@pytest.mark.parametrize(
    ("typed", "name"),
    [("1 min", "correlation_time"), ({"clock_sigma": "1 min"}, "correlation_time.clock_sigma")],
)
def test_sliders(typed, name):
    draft = Draft.read(write(cluster(correlation_time=typed, emitter_speed="3 kn")))
    assert set(sliders_of(Layout(draft, []))) == {"timing_sigma", name, "emitter_speed"}


def designed():
    place = {"lat": 3, "lon": -95}
    wanted = [{"quantity": "sigma_y", "max": "1 km", "region": place}]
    looks = {**LOOKS, "count": "$n"}
    return write(cluster(looks=looks, parameters={"n": 2}, requirements=wanted))


@pytest.mark.parametrize("key", ["looks.count", "n"])
def test_a_range_of_counts_has_whole_numbers(key):
    rows = run_json("trade", designed(), "--vary", f"{key}=1..3/6")
    assert [row["values"][key] for row in rows] == [1, 2, 3]


def test_optimize_searches_whole_counts_and_does_not_call_them_a_condition():
    result = run("optimize", designed(), "--vary", "looks.count=1..4")
    assert "looks.count" in result.stdout
    assert "whole number" not in result.stderr
    assert "condition" not in result.stderr
