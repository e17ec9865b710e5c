"""The accuracy core: against the literal equations, at its edges, and through `evaluate`."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import tdoamap
from tdoamap.accuracy.ellipse import Ellipse
from tdoamap.accuracy.estimator import gains
from tdoamap.quantities import QUANTITIES
from tests.support import literal, oracle
from tests.support.helpers import PAPER, ROOT, THREE, load
from tests.support.literal import KINDS
from tests.support.mixtures import document
from tests.support.oracle import check


def at(system, lat, lon):
    return tdoamap.evaluate(load(system.document()), lat, lon)


@pytest.mark.parametrize("kind", KINDS)
def test_random_geometries(kind):
    fixes = 0
    for seed in range(60):
        system, lat, lon = literal.random_system(seed, **KINDS[kind])
        # Two places in one block, which may see different satellites.
        places = [(lat, lon), (lat * 0.95, lon + 3)]
        values = at(system, *zip(*places, strict=True))
        for index, place in enumerate(places):
            expected = literal.budget(system, *place)
            check({name: each[index] for name, each in values.items()}, expected)
            assert np.isnan(values["sigma_y"][index]) == ("sigma_y" not in expected)
            fixes += "sigma_y" in expected
    assert fixes > 80


def test_every_quantity_has_a_literal_version_and_a_place_in_the_manual():
    literal = oracle.budget(document("height"), 30, 20, ceps=True)
    # test_failures drops each receiver, and the risk is tested against simulated events.
    assert {*literal, "critical", "false_fix_risk"} == set(QUANTITIES)
    manual = (ROOT / "docs/reference/scenario.md").read_text(encoding="utf-8")
    table = manual.partition("## Quantities")[2].partition("## ")[0]
    first_cells = "".join(re.findall(r"^\|[^|]*", table, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(QUANTITIES)


@pytest.mark.parametrize("share", [0.5, 0.95])
def test_cep_for_any_ellipse(share):
    ratios = np.array([1, 0.83, 0.5, 0.21, 0.07, 0.011, 0.002, 1e-6])
    ours = Ellipse.of(np.full(len(ratios), 49.0), 0 * ratios, (7 * ratios) ** 2).radius_holding(
        share
    )
    assert ours == pytest.approx([literal.cep(7, 7 * each, share) for each in ratios], rel=1e-4)


def test_cep_of_a_line_and_of_a_point():
    ellipses = Ellipse.of(np.array([1.0, 0.0]), np.zeros(2), np.zeros(2))
    assert ellipses.radius_holding(0.5) == pytest.approx([0.67449, 0], rel=1e-4)
    assert ellipses.radius_holding(0.95) == pytest.approx([1.95996, 0], rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_order_and_longitude_do_not_matter(kind):
    system, lat, lon = literal.random_system(4, **KINDS[kind])
    cos, sin = np.cos(np.radians(137)), np.sin(np.radians(137))
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    turned = [
        replace(each, position=turn @ each.position, velocity=turn @ each.velocity)
        for each in reversed(system.satellites)
    ]
    before = at(system, lat, lon)
    assert before["sigma_y"] > 0
    check(at(replace(system, satellites=turned), lat, lon + 137), before)


@pytest.mark.parametrize("exact", [1, 2, 3, 5])
def test_optimal_with_exact_satellites_is_the_limit_of_large_weights(exact):
    places = [(0, -20), (0, 25), (50, 0), (-30, 5), (20, 40)]

    def system(small):
        satellites = [
            literal.Satellite(literal.cartesian(*place, 2e7), clock_sigma=10 * (i >= exact))
            for i, place in enumerate(places)
        ]
        return literal.System(satellites, timing_sigma=small, optimal=True)

    values, expected = at(system(0), 10, 5), literal.budget(system(1e-3), 10, 5)
    assert values["sigma_y"] == pytest.approx(expected["sigma_y"], rel=1e-5, abs=5e-3)
    assert values["height_error"] == pytest.approx(expected["height_error"], rel=1e-4)


def test_errors_of_pairs_average_away_and_those_of_clocks_do_not():
    ring = [literal.cartesian(30, lon, 2e7) for lon in range(0, 360, 30)]
    pairs = literal.System([literal.Satellite(each) for each in ring], timing_sigma=1)
    clocks = literal.System([literal.Satellite(p, clock_sigma=1) for p in ring], timing_sigma=0)
    assert at(clocks, 90, 0)["sigma_y"] / at(pairs, 90, 0)["sigma_y"] == pytest.approx(12**0.5)


@pytest.mark.parametrize("lon", [0, 77, 180, -180])
def test_the_poles(lon):
    places = [(60, 0), (55, 130), (70, -100), (-60, 0), (-55, 130), (-70, -100)]
    system = literal.System([literal.Satellite(literal.cartesian(*p, 8e6)) for p in places])
    for lat in (90, -90):
        check(at(system, lat, lon), literal.budget(system, lat, lon))


def test_the_date_line_has_no_seam():
    scenario = load(
        THREE.replace("-5.5", "174.5").replace(" 5.5", " -174.5").replace("lon: 0", "lon: 180")
    )
    moved = tdoamap.evaluate(scenario, 20, [170, 180, -180, -170, 190])["sigma_y"]
    plain = tdoamap.evaluate(load(THREE), 20, [-10, 0, 0, 10, 10])["sigma_y"]
    assert moved == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize("extra", ["", "estimator: optimal", "frequency_sigma: 1 m/s"])
@pytest.mark.parametrize(
    "places",
    [
        [(10, 20)] * 3,
        [(10, 20)] * 5,
        [(10, 20), (10, 20), (0, 0)],
        [(10, 20), (10, 20), (3, 7), (3, 7)],
    ],
)
def test_coincident_satellites_give_no_fix(places, extra):
    entries = "".join(f"\n- position: {{lat: {a}, lon: {b}, alt: 20000 km}}" for a, b in places)
    scenario = load(f"satellites:{entries}\ntiming_sigma: 1 m\n{extra}")
    values = tdoamap.evaluate(scenario, np.arange(-90, 91, 3)[:, None], np.arange(-180, 181, 3))
    assert values["visible"].max() == len(places)
    assert np.isnan(values["sigma_y"]).all()


@pytest.mark.parametrize("count", [3, 6])
def test_a_singular_line_has_no_fix_but_its_neighbours_do(count):
    ring = [literal.cartesian(lat, 33, 2e7) for lat in np.linspace(-20, 30, count)]
    system = literal.System([literal.Satellite(each) for each in ring])
    values = at(system, np.arange(-20, 21)[:, None], [33, 33.001, 33.002])["sigma_y"]
    assert np.isnan(values[:, 0]).all()
    assert values[:, 1] / values[:, 2] == pytest.approx(2, rel=1e-4)


def test_an_emitter_at_a_receiver_does_without_it():
    places = [(50, 10), (50.3, 10), (49.8, 10.4), (49.9, 9.5)]
    satellites = [literal.Satellite(literal.cartesian(*each, 9000)) for each in places]
    system = literal.System(satellites, altitude=9000)
    check(at(system, 50, 10), literal.budget(replace(system, satellites=satellites[1:]), 50, 10))


def test_the_masks():
    # From 40,000 km over a sphere, a satellite sets at arccos(R/r), and passes 30° at 53.17°.
    scenario = "earth: sphere\nsatellites: [{position: {lat: 0, lon: 0, alt: 40000 km}}]\n"
    lons = [53.1, 53.2, 82.0, 82.2]
    for extra, expected in {
        "": [1, 1, 1, 0],
        "min_elevation: 30": [1, 0, 0, 0],
        "horizon: false": [1, 1, 1, 1],
        "emitter_altitude: 10 km": [1, 1, 1, 1],
    }.items():
        assert tdoamap.evaluate(load(scenario + extra), 0, lons)["visible"].tolist() == expected


@pytest.mark.parametrize(
    ("lat", "lon"),
    [((), ()), ((3,), ()), ((3, 1), (4,)), ((2, 3), (2, 3)), ((2, 1, 3), (4, 1)), ((0,), ())],
)
def test_evaluate_broadcasts(lat, lon):
    random, scenario = np.random.default_rng(0), tdoamap.load(PAPER)
    lat, lon = random.uniform(0, 50, lat), random.uniform(-30, 30, lon)
    values = tdoamap.evaluate(scenario, lat, lon, ["sigma_y"])
    singly = [tdoamap.evaluate(scenario, a, b)["sigma_y"] for a, b in np.broadcast(lat, lon)]
    assert list(values) == ["sigma_y"]
    assert values["sigma_y"].shape == np.broadcast(lat, lon).shape
    assert values["sigma_y"].ravel() == pytest.approx(np.array(singly))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((91, 0), "lat must be"),
        ((np.nan, 0), "lat must be"),
        (([1, 2], [1, 2, 3]), "broadcast"),
        ((0, 0, ["sigma"]), 'did you mean "sigma_y"'),
    ],
)
def test_evaluate_refuses(arguments, message):
    with pytest.raises(tdoamap.InputError, match=message):
        tdoamap.evaluate(tdoamap.load(PAPER), *arguments)


def test_the_public_names():
    assert set(tdoamap.__all__) == {
        "InputError",
        "__version__",
        *["assess", "dataset", "evaluate", "load", "locate", "plot"],
    }


@pytest.mark.parametrize("example", ["paper", "fdoa", "geo", "interference"])
def test_an_exact_fit_equals_the_general_path(example, monkeypatch):
    scenario = tdoamap.load(ROOT / f"configs/{example}.yaml")
    places = np.linspace(-60, 60, 41)[:, None], np.linspace(-180, 180, 91)
    names = ["sigma_y", "semi_minor", "height_error"]
    when = datetime.fromtimestamp(scenario.span.start_s, UTC) if scenario.over_time else None
    exact, taken = gains.exact_gains, []
    monkeypatch.setattr(gains, "exact_gains", lambda rows: taken.append(exact(rows)) or taken[-1])
    short = tdoamap.evaluate(scenario, *places, names, time=when)
    assert any(taken)
    monkeypatch.setattr(gains, "exact_gains", lambda rows: None)
    general = tdoamap.evaluate(scenario, *places, names, time=when)
    usable = short["sigma_y"] < 1e6
    assert usable.any()
    for name in names:
        np.testing.assert_allclose(short[name][usable], general[name][usable], 1e-5, 1e-6)
