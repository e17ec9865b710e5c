"""The column `foa_hz`: the frequency that one receiver hears, from any origin."""

from decimal import Decimal

import numpy as np
import pytest
import yaml

from tests.support import oracle
from tests.support.helpers import LIGHT, REFERENCE, run, run_json, write
from tests.support.mixtures import as_csv, observed, offset

PLACE = 45, 16
SCENARIO = yaml.safe_load((REFERENCE / "next/foa.yaml").read_text()) | {"carrier": "1 GHz"}


def arrivals(origin_hz):
    rows, table = oracle.rows_at(SCENARIO, *PLACE), {}
    for (kind, _, receiver, _), value in zip(rows.rows, observed(rows), strict=True):
        row = table.setdefault(receiver.entry["name"], {"receiver": receiver.entry["name"]})
        if kind == "tdoa":
            row["toa_ns"] = value / LIGHT * 1e9
        else:
            row["foa_hz"] = origin_hz + Decimal(-value * 1e9 / LIGHT)
    return list(table.values())


@pytest.mark.parametrize("origin_hz", [0, 10**9, -4321])
def test_exact_frequencies_give_the_place_and_the_maps_ellipse(origin_hz):
    # Arrival times have half a pair's variance, and all pairs of three a third of it.
    scenario = SCENARIO | {"timing_sigma": f"{150 * (2 / 3) ** 0.5} m"}
    [event] = run_json("locate", write(scenario), write(as_csv(arrivals(origin_hz)), "m.csv"))
    found, expected = event["solutions"][0], oracle.budget(SCENARIO, *PLACE)
    assert np.linalg.norm(offset(found, *PLACE)) < 0.01
    oracle.check(found, {key: expected[key] for key in ("semi_major", "semi_minor", "azimuth")})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("receiver,toa_ns,fdoa_hz\nlead,0,5", "or name the column foa_hz"),
        ("a,b,tdoa_ns,foa_hz\nlead,side,0,5", "or name the column fdoa_hz"),
        ("a,b,receiver,fdoa_hz,foa_hz\nlead,side,,0,", "both fdoa_hz and foa_hz are given"),
        ("a,b,foa_hz\nlead,side,5", "foa_hz needs a column receiver"),
    ],
)
def test_a_frequency_in_the_wrong_form_is_refused(table, message):
    assert message in run("locate", write(SCENARIO), write(table, "m.csv"), status=2).stderr


def test_hertz_need_a_carrier():
    scenario = {key: value for key, value in SCENARIO.items() if key != "carrier"}
    said = run("locate", write(scenario), write(as_csv(arrivals(0)), "m.csv"), status=2).stderr
    assert "foa_hz needs both foa_sigma and carrier" in said
