"""With a signal, a fix and its ellipse follow from the pairs that were correlated."""

import numpy as np
import pytest

from tests.support import literal
from tests.support.helpers import LIGHT, run, run_json, write
from tests.support.mixtures import as_csv, document, measurements, offset

PLACE = 49.435, 7.76
SITES = {"A": (49.44, 7.7), "B": (49.47, 7.8), "C": (49.4, 7.79), "D": (49.39, 7.71)}
SNR_DB = {"A": 0, "B": -5, "C": -10, "D": -12}
SCENARIO = {
    "receivers": [
        {"name": name, "position": {"lat": lat, "lon": lon, "alt": "60 m"}}
        | {"snr": f"{SNR_DB[name]} dB"}
        for name, (lat, lon) in SITES.items()
    ],
    "signal": {"bandwidth": "200 kHz", "duration": "50 ms"},
}


def fit(pairs, errors_m=0, **keys):
    """What `locate` finds, and the literal system: its gradients and its covariance."""
    lines = literal.cartesian(*PLACE) - [literal.cartesian(*each, 60) for each in SITES.values()]
    ranges = np.linalg.norm(lines, axis=1)
    matrix = np.array([[(name == a) - (name == b) for name in SITES] for a, b in pairs])
    rows = [
        {"a": a, "b": b, "range_difference_m": value}
        for (a, b), value in zip(pairs, matrix @ ranges + errors_m, strict=True)
    ]
    arguments = write(SCENARIO | keys), write(as_csv(rows), "m.csv"), "--near", "49.435,7.76"
    [event] = run_json("locate", *arguments)
    noise = 10 ** (-np.array([*SNR_DB.values()]) / 10)
    own = np.diag([10 ** (-(SNR_DB[a] + SNR_DB[b]) / 10) for a, b in pairs])
    unit_m2 = 3 / (2 * np.pi**2 * 200e3 * 0.05) * (LIGHT / 200e3) ** 2
    gradients = matrix @ (lines / ranges[:, None]) @ literal.frame(*PLACE)[:2].T
    return event["solutions"][0], gradients, unit_m2 * (matrix * noise @ matrix.T + own)


def axes(solution):
    return [solution["semi_major"], solution["semi_minor"]]


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        (["AC", "BC"], [25.52, 14.99]),
        (["AB", "AC"], [18.55, 8.8]),
        (["AB", "AC", "BC"], [17.16, 8.78]),
    ],
)
def test_the_ellipse_of_three_receivers(pairs, expected):
    assert axes(fit(pairs)[0]) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    ("pairs", "timing_m"),
    [
        (["AB", "BC", "CD", "DA"], 0),
        (["AB", "BC", "CD", "DA", "DB"], 20),
        (["AB", "CD"], 5),
        (["AB", "AC", "AD", "BC", "BD", "CD"], 0),
    ],
)
def test_noisy_pairs_give_generalised_least_squares(pairs, timing_m):
    errors_m = np.random.default_rng(0).normal(0, 2, len(pairs))
    found, gradients, covariance = fit(pairs, errors_m, timing_sigma=f"{timing_m} m")
    weights = np.linalg.inv(covariance + timing_m**2 * np.eye(len(pairs)))
    information = gradients.T @ weights @ gradients
    shift = np.linalg.solve(information, gradients.T @ weights @ errors_m)
    left = errors_m - gradients @ shift
    assert offset(found, *PLACE)[:2] == pytest.approx(shift, abs=0.01)
    assert axes(found) == pytest.approx(np.linalg.eigvalsh(information) ** -0.5, rel=3e-3)
    assert found["chi_square"] == pytest.approx(left @ weights @ left, rel=1e-3, abs=1e-9)
    assert found["dof"] == len(pairs) - 2


def test_a_fix_from_frequencies_alone_has_a_residual():
    scenario = document("cluster-fdoa", measure=["fdoa"], timing_sigma=None, carrier="1 GHz")
    first = scenario["satellites"][0]
    scenario["satellites"].append(
        first | {"name": "X", "position": first["position"] | {"lat": 47, "lon": 11}}
    )

    def solution(error_m_s):
        errors = error_m_s * (np.arange(len(scenario["satellites"])) == 0)
        rows = write(as_csv(measurements(scenario, 45, 16, errors=errors)), "m.csv")
        return run_json("locate", write(scenario), rows, "--near", "45,16")[0]["solutions"][0]

    assert solution(0)["residual"] < 1e-3
    assert solution(0.2)["residual"] == pytest.approx(2 * solution(0.1)["residual"], rel=0.01)
    assert solution(0.1)["residual"] > 1


def test_places_that_fit_badly_are_not_said_to_fit():
    satellites = [
        {"name": f"S{lon}", "position": {"lat": 0, "lon": lon, "alt": "35786 km"}}
        for lon in (0, 10, 20, 32)
    ]
    scenario = {"satellites": satellites, "timing_sigma": "1 m"}
    rows = measurements(scenario, 45, 15, errors=np.array([0, 300, 0, 0]))
    said = run("locate", write(scenario), write(as_csv(rows), "m.csv")).stderr
    assert "fit poorly" in said and "more than one place fits" not in said
