"""The looks are a choice of design, and their number is whole."""

from tests.support.helpers import example, rows_of, run, run_json

WANTED = "--set=requirements=[{quantity: cep95, max: 3 km, region: {lat: 42, lon: 17}}]"
BEACON = (example("beacon"), WANTED)


def test_a_trade_prints_whole_counts():
    options = ("trade", *BEACON, "--vary=looks.count=3..9/3", "--vary=looks.every=50s")
    rows = rows_of(run(*options).stdout)
    assert [row["looks.count"] for row in rows] == ["3", "6", "9"]
    assert repr(run_json(*options)[0]["values"]) == "{'looks.count': 3, 'looks.every': 50.0}"


def test_a_search_judges_each_count_at_most_coarsely_and_in_full():
    found = run_json("optimize", *BEACON, "--vary=looks.count=3..9")
    assert repr(found["values"]["looks.count"]) == "9"
    assert found["evaluations"] <= 2 * 7
