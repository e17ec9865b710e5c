"""`false_fix_risk` against how often `locate` puts the wrong place first, and `probability`."""

import numpy as np
import pytest
from scipy.stats import norm

import tdoamap
from tests.support import literal, passes
from tests.support.helpers import LIGHT, run_json, write

EVENTS = 3000


def network(places, alt, sigma, **keys):
    receivers = [
        {
            "name": f"R{k}",
            "position": {"lat": a, "lon": b, "alt": f"{alt} m"},
            "clock_sigma": f"{sigma} m",
        }
        for k, (a, b) in enumerate(places)
    ]
    return {"receivers": receivers, **keys}


FOUR = network([(0, 0), (0.002, 10), (-0.001, 20), (0, 32)], 35786e3, 150)
THREE = network([(0, 0), (0, 10), (0, 20)], 35786e3, 150)
MASTS = network([(50, 10), (50.002, 10.15), (49.999, 10.3), (50, 10.45)], 300, 200)


def arrivals(scenario, lat, lon, count=1, random=None):
    rows = []
    for each in scenario["receivers"]:
        place = each["position"]
        own = literal.cartesian(place["lat"], place["lon"], passes.number(place["alt"]))
        ranges = np.full(count, np.linalg.norm(own - literal.cartesian(lat, lon)))
        if random:
            ranges += random.normal(0, passes.number(each["clock_sigma"]), count)
        cells = enumerate((ranges / LIGHT).tolist())
        rows += [{"event": k, "receiver": each["name"], "toa_s": value} for k, value in cells]
    return rows


def share_wrong(events, lat, lon, other):
    """Of first solutions, those nearer to the other place than to the true one."""
    firsts = np.array(
        [literal.cartesian(*map(e["solutions"][0].get, ("lat", "lon"))) for e in events]
    )
    true, false = literal.cartesian(lat, lon), literal.cartesian(other["lat"], other["lon"])
    return np.mean(np.linalg.norm(firsts - false, axis=1) < np.linalg.norm(firsts - true, axis=1))


def point(scenario, lat, lon):
    return run_json("point", write(scenario), "--lat", lat, "--lon", lon)


def test_the_reference_values():
    north, east = point(FOUR, 45, 15), point(FOUR, 20, 40)
    assert [north["false_fix_risk"], east["false_fix_risk"]] == pytest.approx(
        [0.1178, 0.2782], abs=5e-5
    )
    assert [north["false_fix"][k] for k in ("lat", "lon")] == pytest.approx(
        [-44.982, 14.997], abs=5e-4
    )


@pytest.mark.parametrize(("scenario", "lat", "lon"), [(FOUR, 45, 15), (MASTS, 50.1, 10.2)])
def test_the_risk_is_the_share_of_wrong_first_solutions(scenario, lat, lon):
    said = point(scenario, lat, lon)
    events = tdoamap.locate(
        scenario, arrivals(scenario, lat, lon, EVENTS, np.random.default_rng(0))
    )
    assert 0.05 < said["false_fix_risk"] < 0.45
    assert share_wrong(events, lat, lon, said["false_fix"]) == pytest.approx(
        said["false_fix_risk"], abs=0.02
    )


def noisy_passes(count):
    scenario, random = passes.scenario_of("doppler"), np.random.default_rng(0)
    [satellite] = scenario["satellites"]
    satellite["foa_sigma"] = "20 m/s"
    del satellite["position_sigma"]
    ranges, rates, heard = passes.observe(scenario, passes.states(scenario), 45, 16)
    noisy = (rates + random.normal(0, 20, rates.shape) for _ in range(count))
    rows = [
        r
        for k, each in enumerate(noisy)
        for r in passes.rows_of_looks(scenario, ranges, each, heard, event=k)
    ]
    said = point(scenario, 45, 16)
    return said["false_fix_risk"], share_wrong(
        tdoamap.locate(scenario, rows), 45, 16, said["false_fix"]
    )


def test_the_same_for_one_pass():
    risk, share = noisy_passes(400)
    assert 0.05 < risk < 0.45
    assert share == pytest.approx(risk, abs=3 * np.sqrt(risk * (1 - risk) / 400))


@pytest.mark.parametrize(
    ("antenna", "keys"),
    [
        ({"beam": {"width": 6, "lat": 45, "lon": 10}}, {}),
        ({"footprint": {"lat": [30, 60], "lon": [-10, 30]}}, {}),
        (
            {"beam": {"width": 6, "lat": 45, "lon": 10}, "snr": "-10 dB"},
            {"signal": {"bandwidth": "1 MHz", "duration": "1 s"}},
        ),
    ],
)
def test_an_exact_mirror_is_a_toss_until_antennas_rule_it_out(antenna, keys):
    assert point(THREE, 40, 5)["false_fix_risk"] == pytest.approx(0.5, abs=1e-4)
    [event] = tdoamap.locate(THREE, arrivals(THREE, 40, 5))
    assert [each["probability"] for each in event["solutions"]] == pytest.approx([0.5, 0.5])
    northern = {"receivers": [each | antenna for each in THREE["receivers"]], **keys}
    said = point(northern, 40, 5)
    assert (said["false_fix_risk"], said["false_fix"]) == (0, None)
    [[found]] = [each["solutions"] for each in tdoamap.locate(northern, arrivals(THREE, 40, 5))]
    assert (found["lat"], found["probability"], found["flags"]) == (pytest.approx(40), 1, [])


def test_probabilities_follow_chi_square():
    [event] = tdoamap.locate(FOUR, arrivals(FOUR, 45, 15))
    true, mirror = event["solutions"]
    assert mirror["probability"] / true["probability"] == pytest.approx(
        np.exp(-mirror["chi_square"] / 2)
    )
    assert mirror["probability"] + true["probability"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("scenario", "lat", "lon"), [(FOUR, (-20, 50), (-10, 60)), (MASTS, (49.8, 50.2), (9.9, 10.6))]
)
def test_a_map_that_follows_minima_agrees_with_locate(scenario, lat, lon):
    lat, lon = np.meshgrid(np.linspace(*lat, 50), np.linspace(*lon, 50))
    risk = tdoamap.evaluate(scenario, lat, lon, ["false_fix_risk"])["false_fix_risk"].ravel()
    chosen = np.random.default_rng(0).choice(risk.size, 100)
    places = list(zip(lat.flat[chosen], lon.flat[chosen], strict=True))
    rows = [row | {"event": k} for k, at in enumerate(places) for row in arrivals(scenario, *at)]
    chi2 = [[s["chi_square"] for s in e["solutions"][1:]] for e in tdoamap.locate(scenario, rows)]
    expected = [norm.cdf(-np.sqrt(min(each, default=np.inf)) / 2) for each in chi2]
    # Places with a χ² over 13.8 are not listed, and have risks under 3.2%.
    assert np.all(
        (np.abs(risk[chosen] - expected) < 1e-3) | (np.maximum(risk[chosen], expected) < 0.032)
    )
