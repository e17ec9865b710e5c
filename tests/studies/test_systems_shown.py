"""What users see of signals, references, relays and angles: `point`, maps, exports and errors."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import tdoamap
from tdoamap.scenario import resolved
from tdoamap.sweep.extent import grid_of
from tests.support.helpers import (
    LIGHT,
    ROOT,
    THREE,
    example,
    load,
    refusal,
    rows_of,
    run,
    run_json,
    write,
)

HUNT = example("interference")
NOON = ("--time", "2026-01-01T12:00Z")
HERE = ("--lat", 45, "--lon", 10)
COARSE = ("--set", "grid.step=3")
SIGNAL = {"bandwidth": "25 kHz", "duration": "20 ms"}
FAR = {"position": {"lat": -45, "lon": -170, "alt": "0 m"}}
NEAR = {"position": {"lat": 42, "lon": 12, "alt": "20 m"}}


def cluster(*own, **keys):
    """Low satellites, the first right over HERE, each with its own keys."""
    places = zip("ABC", [(45, 10), (46, 11), (44, 11.5)], own, strict=False)
    satellites = [
        {"name": name, "position": {"lat": lat, "lon": lon, "alt": "500 km"}, **more}
        for name, (lat, lon), more in places
    ]
    return {"satellites": satellites, **keys}


def hearing(*levels_db, **keys):
    return cluster(*({"snr": f"{each} dB"} for each in levels_db), signal=SIGNAL, **keys)


def test_a_pairs_sigmas_are_steins():
    typed = ["signal.dish=", "signal.eirp=", "satellites.*.beam=", "satellites.*.g_over_t="]
    typed += ["satellites.Victim.snr=8 dB", "satellites.Neighbour.snr=-38 dB"]
    options = ("point", HUNT, *HERE, *NOON, *(f"--set={each}" for each in typed))
    found = run_json(*options)
    a, b = found["satellites"]
    assert (a["snr"], b["snr"]) == (8, -38)
    one, two = 10**0.8, 10**-3.8
    gain = np.sqrt(1e6 * 30 * 2 * one * two / (1 + one + two))
    for key, extent in {"sigma_time": 1e6, "sigma_frequency": 30}.items():
        assert np.hypot(a[key], b[key]) == pytest.approx(3**0.5 / np.pi / extent / gain)
    assert np.linalg.norm(list(found["sources"].values())) == pytest.approx(found["sigma_y"])
    text = run(*options).stdout
    assert re.search(r"Neighbour .* -38.0 dB +6.09 ns +203 µHz +yes", text)
    assert all(f"    {key} " in text for key in found["sources"])


def test_the_snr_of_a_link_budget():
    document = cluster(*[{"g_over_t": "-20 dB/K"}] * 3, carrier="150 MHz")
    document["signal"] = SIGNAL | {"eirp": "30 dBm"}
    overhead = run_json("point", write(document), *HERE)["satellites"][0]
    loss_db = 20 * np.log10(4 * np.pi * 500e3 * 150e6 / LIGHT)
    assert overhead["snr"] == pytest.approx(-20 - loss_db + 228.599 - 43.979, abs=0.002)
    assert "sigma_frequency" not in overhead


def test_what_a_reference_counts_through():
    references = [{"name": "near", **NEAR}, {"name": "far", **FAR}]
    path = write(hearing(0, 0, -40, references=references, troposphere={"sigma": "1 m"}))
    found = run_json("point", path, *HERE)
    assert [each["through"] for each in found["references"]] == [["A", "B"], []]
    weak = found["satellites"][2]
    assert (weak["snr"], weak["sigma_time"], weak["in_view"]) == (-40, None, False)
    assert "none, so it adds nothing" in run("point", path, *HERE).stdout
    text = run("point", path, *HERE, "--set", "satellites.C.snr=0 dB").stdout
    assert "from what is left of the troposphere" in text


@pytest.mark.parametrize(
    ("document", "here", "anywhere"),
    [
        (
            hearing(0, 0, -40),
            "3 in view, of which 2 detect the signal, and a fix needs 3 satellites; "
            "C is below the detection threshold of 10 dB",
            "the signal is below the detection threshold",
        ),
        (cluster({}, {}, {}, relay=FAR), "A is hidden from the relay station", "relay station"),
        (cluster({}, {}, {}, solve_height=True), "4 satellites to solve the height", "needs 4"),
        (
            cluster({"bearing_sigma": 1}, {}, measure="aoa"),
            "give 1 independent measurement, and a fix needs 2",
            "give 1 independent measurement",
        ),
        (
            cluster({"snr": "9 dB", "angle_sigma": 1}, signal=SIGNAL),
            "A has no other in view to correlate with",
            "correlating two",
        ),
        (cluster({}, {}, frequency_sigma="1 m/s"), "FDOA adds nothing", "a velocity for FDOA"),
    ],
)
def test_why_there_is_no_fix(document, here, anywhere):
    assert here in run_json("point", write(document), "--lat", 45, "--lon", 9)["reason"]
    warnings = run("contour", "s.yaml", *COARSE, "--set=maps=[sigma_y]", "--format=svg").stderr
    assert anywhere in warnings.partition("no fix anywhere")[2]


def test_the_best_time_of_the_day():
    options = ("point", HUNT, *HERE, "--quantity", "cep95")
    found = run_json(*options, "-o", "day.csv")
    best = min(rows_of(Path("day.csv").read_text()), key=lambda row: float(row["cep95"]))
    assert (found["best_time"], found["best"]) == (best["time"], float(best["cep95"]))
    assert f"Best time: {best['time']}" in run(*options).stdout
    assert run_json("point", HUNT, "--lat", 0, "--lon", 180)["best_time"] is None


@pytest.mark.parametrize(
    "settings", [[], ["references.East="], ["references=", "satellites.*.oscillator_sigma=0 Hz"]]
)
def test_the_manuals_worth_of_references(settings):
    options = ("--lat=45", "--lon=20", "--time=2026-01-01T11:30Z")
    text = run("point", HUNT, *options, *(f"--set={each}" for each in settings)).stdout
    major, minor = re.findall(r"semi_m\w+ +(\S+ k?m)", text)
    manual = (ROOT / "docs/interference-errors.md").read_text(encoding="utf-8")
    assert f"| {major} | {minor} |" in manual


def test_a_map_marks_the_stations_and_states_the_inputs():
    maps = "--set=maps=[dominant_error]"
    run("contour", HUNT, *COARSE, *NOON, maps, "--set=grid.lat=[30, 51]", "--format=svg", "-o", "o")
    [path] = Path("o").rglob("*.svg")
    texts = re.findall(r">([^<>]+)</text>", path.read_text(encoding="utf-8"))
    assert {"South", "reference emitter", "relay station", "timing", "frequency"} <= set(texts)
    assert not {"height", "angle", "atmosphere", "ground track"} & set(texts)
    for phrase in (
        "2 references",
        "1 MHz wide for 30 s",
        "Oscillator error 1 kHz",
        "shown: the reference East",
    ):
        assert phrase in " ".join(texts)


def test_exports_hold_the_stations():
    for name in ("a.geojson", "a.kml"):
        run("export", HUNT, *COARSE, *NOON, "-o", name)
    points = {
        (each["properties"]["kind"], each["properties"].get("name")): each["geometry"]
        for each in json.loads(Path("a.geojson").read_bytes())["features"]
    }
    assert points["reference", "South"]["coordinates"] == [9.1, 39.2]
    assert points["relay", "Relay station"]["coordinates"] == [1.8, 48.6]
    places = [each.text for each in ElementTree.parse("a.kml").iterfind(".//{*}Point/*")]
    assert places[2:] == ["9.1000000,39.2000000", "21.0000000,52.2000000", "1.8000000,48.6000000"]


def masts(eirp, **keys):
    places = [(45, 10), (45.02, 10.01), (45, 10.03)]
    receivers = [
        {"position": {"lat": lat, "lon": lon, "alt": "90 m"}, "g_over_t": "-30 dB/K"}
        for lat, lon in places
    ]
    return {"receivers": receivers, "signal": SIGNAL | {"eirp": eirp}, "carrier": "1 GHz", **keys}


@pytest.mark.parametrize(
    "document",
    [
        cluster({"angle_sigma": 1}, measure="aoa"),
        {"receivers": [NEAR | {"angle_sigma": 1}], "measure": "aoa", "emitter_altitude": "9 km"},
        cluster(
            *[{"g_over_t": "-30 dB/K"}] * 3, carrier="1 GHz", signal=SIGNAL | {"eirp": "50 mW"}
        ),
        masts("-50 dBW"),
        masts("-50 dBW", horizon=False),
    ],
)
def test_the_fitted_grid_holds_every_fix_and_little_else(document):
    scenario = load(document)
    grid = grid_of(scenario)
    sigma = tdoamap.evaluate(scenario, grid.lat_deg[:, None], grid.lon_deg, ["sigma_y"])["sigma_y"]
    has = np.isfinite(sigma)
    assert has.mean() > 0.4
    assert not (has[[0, -1]].any() or has[:, [0, -1]].any())


def each_with(keys):
    return THREE.replace("km}}", f"km}}, {keys}}}")


TYPED_SIGNAL = "signal: {bandwidth: 1 MHz, duration: 1 s}\n"
STATION = "position: {lat: 40, lon: 0, alt: 0 m}"


@pytest.mark.parametrize(
    ("text", "line", "remedy"),
    [
        (each_with("snr: 0 dB") + TYPED_SIGNAL.replace("}", ", eirp: 1 W}"), 6, "add carrier"),
        (each_with("snr: 0 dB") + TYPED_SIGNAL + "measure: [tdoa, fdoa]", 6, "add carrier"),
        (each_with("snr: 0 dB"), 2, "needs signal: {bandwidth, duration}; add it"),
        (each_with("g_over_t: 0 dB/K") + TYPED_SIGNAL, 2, "eirp; add it, or give snr"),
        (each_with("snr: 0 dB, g_over_t: 0 dB/K") + TYPED_SIGNAL, 2, "keep one"),
        (each_with("angle_sigma: 1, bearing_sigma: 1"), 2, "keep one"),
        (each_with("oscillator_sigma: 1 Hz"), 2, "carrier; add it, or give m/s"),
        (THREE + TYPED_SIGNAL, 2, "snr or g_over_t; add one"),
        (THREE + "ionosphere: 30 TECU", 6, "add carrier"),
        (THREE + "measure: aoa", 6, "give a receiver one"),
        (THREE + f"relay: {{{STATION}, carrier: 1 GHz}}", 6, "add carrier"),
        (THREE + f"relay: {{{STATION}}}\nfrequency_sigma: 1 m/s", 6, "add its carrier"),
        (THREE + f"relay: {{{STATION}}}\nlink: downlink", 7, "write uplink, or remove relay"),
        (THREE + f"references: [{{{STATION}}}]\nestimator: least-squares", 7, "remove estimator"),
        (THREE + "references:\n" + f"- {{name: a, {STATION}}}\n" * 2, 8, "names must differ"),
        (THREE + "references:\n" + f"- {{{STATION}}}\n" * 21, 6, "20"),
        (THREE + "maps: [sigma_height]", 6, "solve_height: true; add it"),
    ],
)
def test_a_key_without_its_partner_or_with_its_rival(text, line, remedy):
    message = refusal(text)
    assert f"s.yaml:{line}:" in message
    assert remedy in message


def test_every_key_survives_being_resolved():
    moving = {"velocity": {"north": "7 km/s"}, "clock_sigma": "9 ns", "arrival_sigma": "7 ns"}
    drifts = {"along": "3 cm/s", "cross": "2 cm/s", "radial": "1 cm/s"}
    document = cluster(
        {**moving, "snr": "3 dB", "angle_sigma": "2 mrad", "oscillator_sigma": "2 Hz"},
        {**moving, "g_over_t": "-20 dB/K", "bearing_sigma": 0.3, "velocity_sigma": drifts},
        {**moving, "snr": "0 dB", "oscillator_sigma": "1 m/s"},
        signal=SIGNAL | {"eirp": "17 dBm", "threshold": "20 dB"},
        carrier="400 MHz",
        measure=["aoa", "fdoa", "tdoa"],
        references=[NEAR | {"stronger_by": "7 dB"}],
        relay={"position": {"x": "4200 km", "y": "700 km", "z": "4735 km"}, "carrier": "2 GHz"},
        troposphere={"zenith_delay": "8 ns", "sigma": "0.3 m"},
        ionosphere={"vtec": "20 TECU", "sigma": "5 TECU"},
        solve_height=True,
        link="uplink",
    )
    scenario = load(document)
    again = load(resolved.document(scenario))
    assert again.model.link == "uplink"
    assert [each.zenith for each in again.model.layers] == pytest.approx([8e-9 * LIGHT, 20])
    places = np.arange(25.3, 65, 2)[:, None], np.arange(-10, 30, 2)
    before, after = (tdoamap.evaluate(each, *places) for each in (scenario, again))
    assert set(before["visible"].ravel()) >= {2, 3}
    for name, values in before.items():
        np.testing.assert_allclose(after[name], values, rtol=1e-6, atol=1e-6)
