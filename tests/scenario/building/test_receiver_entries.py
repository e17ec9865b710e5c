"""Heights for a table's rows, coordinates of a room, and entries that multiply."""

import pytest

from tdoamap.orbits import formations
from tdoamap.scenario import limits
from tdoamap.scenario.building import receivers
from tests.support.helpers import refusal, run, run_json, write

PLACE = ("--lat", 50.3, "--lon", 8.4)
FLAT = "name,lat,lon\nA,50,8\nB,50,9\nC,51,8"


def masts(keys=""):
    return f"receivers: [{{table: t.csv, clock_sigma: 50 ns, {keys}}}]\nterrain: 100 m\nhorizon: no"


def point(scenario, *more):
    return run_json("point", write(scenario), *PLACE, *more)


@pytest.mark.parametrize("keys", ["alt: 9100 m", "agl: 9 km"])
@pytest.mark.parametrize(
    ("table", "last"), [(FLAT, 9100), ("name,lat,lon,alt_m\nA,50,8,\nB,50,9,NA\nC,51,8,500", 500)]
)
def test_the_entry_gives_a_height_to_rows_that_have_none(keys, table, last):
    change = ("--set", "receivers.B.clock_sigma=20ns")
    write(f"name,lat,lon,alt_m\nA,50,8,9100\nB,50,9,9100\nC,51,8,{last}", "t.csv")
    typed = point(masts(), *change)
    assert "so alt is not used" in run("point", write(masts("alt: 1 km")), *PLACE).stderr
    write(table, "t.csv")
    assert point(masts(keys), *change)["sigma_y"] == pytest.approx(typed["sigma_y"], rel=1e-9)
    assert "add alt or agl beside table" in refusal(masts())


def test_a_height_in_the_wrong_place_is_refused():
    assert "exclude each other" in refusal(masts("alt: 1 m, agl: 1 m"))
    assert "position.alt" in refusal("receivers: [{position: {lat: 0, lon: 0, alt: 0}, alt: 1 m}]")


@pytest.mark.parametrize("typed", ["x: 0, y: 0, z: 0", "x: 12 m, y: 3 m, z: 2.8 m"])
def test_coordinates_of_a_room_are_pointed_to_east_north_and_up(typed):
    message = refusal(f"receivers: [{{position: {{{typed}}}}}]")
    assert "{east, north, up}" in message and "altitude" not in message


def counted(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or original(*a, **k))
    return calls


def test_no_entry_is_expanded_after_the_limit_is_passed(monkeypatch):
    monkeypatch.setattr(limits, "SATELLITE_LIMIT", 100)
    calls = counted(monkeypatch, formations, "walker")
    orbit = {"altitude": "500 km", "inclination": 50, "epoch": "2026-01-01", "walker": "100/10/1"}
    [message] = refusal({"satellites": [{"orbit": orbit}] * 40}).splitlines()
    assert "200 are past the limit" in message and len(calls) == 2


def test_a_table_that_is_too_long_is_read_once_and_only_to_the_limit(monkeypatch):
    monkeypatch.setattr(receivers, "SATELLITE_LIMIT", 100)
    calls = counted(monkeypatch, receivers, "read_places")
    write("lat,lon,alt_m\n" + "1,2,3\n" * 200, "t.csv")
    assert "t.csv:102: past the limit" in refusal({"receivers": [{"table": "t.csv"}] * 40})
    assert len(calls) == 1
