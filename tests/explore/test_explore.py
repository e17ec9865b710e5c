"""The server of `explore`, without a browser."""

import asyncio
import base64
import io
import json
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path
from threading import Event

import numpy as np
import pytest
import yaml
from PIL import Image

import tdoamap
from tdoamap.explore import requests
from tdoamap.explore.app import application
from tdoamap.explore.verdicts import verdicts
from tdoamap.explore.watched_file import WatchedFile
from tests.support import literal
from tests.support.browser import serving
from tests.support.helpers import THREE, contents, example, run, run_json, write

VIEW = {"south": 0, "north": 60, "west": -40, "east": 40, "width": 40, "height": 30}
HOST = "127.0.0.1:8765"


class Page:
    """Calls the application in this process, as the page would over HTTP."""

    def __init__(self, path, *settings, time_s=None):
        self.source = WatchedFile(str(path), settings, time_s)
        self.app = application(self.source, lambda: False)

    def send(self, path, body=None, **headers):
        headers = {"host": HOST, "content_type": "application/json"} | headers
        scope = {"type": "http", "method": "GET" if body is None else "POST", "path": path}
        pairs = [(k.replace("_", "-").encode(), v.encode()) for k, v in headers.items()]
        coming, sent = [{"type": "http.request", "body": body or b""}], []

        async def receive():
            return coming.pop() if coming else await asyncio.Future()

        async def send(message):
            sent.append(message)

        asyncio.run(self.app(scope | {"headers": pairs, "query_string": b""}, receive, send))
        return sent[0]["status"], sent[1]["body"].decode(), dict(sent[0]["headers"])

    def get(self, name):
        return json.loads(self.send(f"/api/{name}")[1])

    def ask(self, name, changes=None, status=200, **more):
        body = {"version": self.source.version, "changes": changes or {}, **more}
        found, text, _ = self.send(f"/api/{name}", json.dumps(body).encode())
        assert found == status, text
        return json.loads(text) if status == 200 else text

    def download(self, changes):
        answer = self.ask("download", changes)
        assert "text" in answer, answer
        return write(answer["text"], "elsewhere/saved.yaml")

    def sliders(self):
        return {each["id"]: each for each in self.get("scenario")["sliders"]}


def saved(path):
    return yaml.safe_load(Path(path).read_text(encoding="utf-8"))


def test_the_picture_is_of_the_download_with_north_at_the_top():
    page = Page(write(THREE + "maps: [{quantity: sigma_y, levels: [110 m, 130 m, 200 m]}]\n"))
    changes = {"moved": {"receiver:H": [50, 60]}, "values": {"timing_sigma": 80}}
    frame = page.ask("frame", changes, map="0", view=VIEW)
    lat, lon = np.arange(59, 0, -2.0), np.arange(-39, 40, 2.0)
    truth = tdoamap.evaluate(tdoamap.load(page.download(changes)), lat[:, None], lon)["sigma_y"]
    bands = np.where(np.isnan(truth), 255, np.digitize(truth, [110, 130, 200]))
    assert len(np.unique(bands)) > 3
    assert np.array_equal(Image.open(io.BytesIO(base64.b64decode(frame["png"]))), bands)
    assert frame["legend"]["levels"] == ["110", "130", "200"]
    assert frame["places"][2] == pytest.approx([50, 60])


def test_levels_hold_still_until_the_map_is_of_one_colour():
    page = Page(write(THREE))

    def levels(sigma, detail):
        frame = page.ask(
            "frame", {"values": {"timing_sigma": sigma}}, map="0", view=VIEW, detail=detail
        )
        return frame["legend"]["levels"], frame["refitted"]

    assert levels(100, "quick") == levels(130, "sharp") == levels(9000, "quick")
    assert levels(9000, "sharp")[1]
    assert levels(9000, "sharp")[0] != levels(100, "quick")[0]


def test_without_a_grid_it_opens_on_the_requirement_and_has_levels_for_it():
    asked = "requirements: [{quantity: sigma_y, max: 1 km, region: {lat: [40, 50], lon: [0, 9]}}]\n"
    page = Page(write(THREE.split("grid:")[0] + asked))
    south, north, west, east = page.get("scenario")["box"]
    assert 30 < south < 40 < 50 < north < 60
    assert -10 < west < 0 < 9 < east < 20
    legend = page.ask("frame", map="0", view=VIEW, detail="quick")["legend"]
    inside = tdoamap.evaluate("s.yaml", np.arange(40, 51.0), 4.5)["sigma_y"]
    assert legend["title"].endswith("(m)")
    assert len(set(np.digitize(inside, list(map(float, legend["levels"]))))) > 3


FORMS = """\
parameters: {high: 900 m, side: 10.3}
origin: {lat: 50, lon: 10, alt: 100 m}
terrain: 100 m
horizon: false
receivers:
  - {name: geodetic, position: {lat: 50.2, lon: $side, alt: $high}}   # a comment
  - {name: fixed, position: {x: 4046 km, y: 713.4 km, z: 4863.5 km}}
  - {name: local, position: {east: 5 km, north: -9 km, up: 400 m}}
  - {name: mast, position: {east: -7 km, north: 2 km, agl: 30 m}}
  - {table: sites.csv, clock_sigma: 20 ns}
references: [{name: beacon, position: {east: 1 km, north: 1 km, up: 50 m}}]
timing_sigma: 30 ns
"""
SITES = "name,lat,lon,alt_m\n0,49.8,10.1,300\n*,49.9,9.7,350\nv1.2,50.1,9.8,320\n"


@pytest.mark.parametrize("name", ["geodetic", "fixed", "local", "mast", "0", "*", "v1.2"])
def test_a_move_keeps_the_form_and_the_height_and_moves_no_other(name):
    write(SITES, "sites.csv")
    page, place = Page(write(FORMS)), ("--lat", 50.03, "--lon", 10.02)
    values = {"parameters.side": 10.3, "satellites.4.clock_sigma": 90}
    changes = {"moved": {f"receiver:{name}": [50.25, 9.6]}, "values": values}
    before = run_json("point", "s.yaml", *place)["satellites"]
    after = run_json("point", path := page.download(changes), *place)
    for old, new in zip(before, after["satellites"], strict=True):
        wanted = (50.25, 9.6) if old["name"] == name else (old["lat"], old["lon"])
        assert (new["lat"], new["lon"]) == pytest.approx(wanted, abs=2e-8)
        if new["name"] != "local":  # which keeps its `up`
            assert new["alt"] == pytest.approx(old["alt"], abs=2e-3)
    geodetic, fixed, local, mast = (each["position"] for each in saved(path)["receivers"][:4])
    assert (geodetic["alt"], local["up"], mast["agl"]) == ("$high", "400 m", "30 m")
    assert {each["clock_sigma"] for each in saved(path)["receivers"][4:]} == {"90 ns"}
    assert list(fixed) == ["x", "y", "z"]
    assert "# a comment" in Path(path).read_text(encoding="utf-8")
    found = page.ask("value", changes, map="0", lat=50.03, lon=10.02)
    assert found["value"] == pytest.approx(after["sigma_y"], rel=1e-9)


def test_a_reference_moves_in_its_own_frame():
    write(SITES, "sites.csv")
    path = Page(write(FORMS)).download({"moved": {"reference:beacon": [50, 10.1]}})
    typed = saved(path)["references"][0]["position"]
    offset = literal.cartesian(50, 10.1, 154) - literal.cartesian(50, 10, 100)
    east_m = offset @ [-np.sin(np.radians(10)), np.cos(np.radians(10)), 0]
    assert float(typed["east"].removesuffix(" m")) == pytest.approx(east_m, abs=0.01)
    assert typed["up"] == "50 m"


def test_lines_in_metres_are_where_their_labels_say():
    view = VIEW | {"south": 52.19999, "north": 52.20006, "west": 20.99999, "east": 21.00013}
    ruled = Page(example("room")).ask("backdrop", view=view)["rulings"]
    lat, lon = np.radians([52.2, 21])
    east = [-np.sin(lon), np.cos(lon), 0]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    for lines, axis in zip(ruled, (east, north), strict=True):
        assert len(lines) > 4
        for label, line in lines:
            metres = float(label.split()[0]) * (-1 if label[-1] in "WS" else 1)
            for end in (line[:2], line[-2:]):
                offset = literal.cartesian(end[1], end[0], 100) - literal.cartesian(52.2, 21, 100)
                assert offset @ axis == pytest.approx(metres, abs=1e-3)
    assert Page(write(THREE)).ask("backdrop", view=VIEW)["rulings"] is None


BEAMS = """\
parameters: {facing: 200}
origin: {lat: 50, lon: 10, alt: 100 m}
receivers:
  - {name: high, position: {lat: 50, lon: 10, alt: 20 km}, beam: {width: 60, lat: 50.1, lon: 10}}
  - name: local
    position: {east: 9 km, north: 0 km, up: 20 km}
    beam: {width: 60, east: 1 km, north: 2 km}
  - {name: sector, position: {lat: 50.3, lon: 10, alt: 900 m}, beam: {width: 90, azimuth: $facing}}
  - {name: down, position: {lat: 50, lon: 9.9, alt: 20 km}, beam: {width: 90}}
  - {table: sites.csv, beam: {width: 90, lat: 50, lon: 10}}
timing_sigma: 30 ns
requirements: [{quantity: visible, min: 6, region: {lat: [49.9, 50.1], lon: [9.8, 10.2]}}]
grid: {step: 0.02}
"""


def test_beams_are_pointed_in_the_form_in_which_they_are_typed():
    write(SITES, "sites.csv")
    page = Page(write(BEAMS))
    handles = {each["id"]: each["name"] for each in page.get("scenario")["beams"]}
    assert list(handles) == ["aim:high", "aim:local", "sector:sector", "aim:0"]
    assert handles["aim:0"] == "0 and 2 more"
    changes = {
        "moved": {"aim:high": [50, 10.05], "aim:local": [50, 10.1], "aim:0": [50.01, 10.02]},
        "turned": {"sector:sector": 135},
        "values": {"parameters.facing": 10},
    }
    path = page.download(changes)
    high, local, sector, _, table = (each["beam"] for each in saved(path)["receivers"])
    assert (high, sector) == ({"width": 60, "lat": 50, "lon": 10.05}, {"width": 90, "azimuth": 135})
    assert (table["lat"], table["lon"]) == (50.01, 10.02)
    offset = literal.cartesian(50, 10.1, 0) - literal.cartesian(50, 10, 100)
    east_m = offset @ [-np.sin(np.radians(10)), np.cos(np.radians(10)), 0]
    assert float(local["east"].removesuffix(" m")) == pytest.approx(east_m, abs=0.01)
    pointings = page.ask("frame", changes, map="0", view=VIEW, detail="quick")["pointings"]
    assert pointings[1:3] == [pytest.approx([50, 10.1], abs=1e-7), 135]

    [before], [after] = (page.ask("verdicts", each)["verdicts"] for each in ({}, changes))
    [truth] = run_json("assess", path, status=1 - after["passed"])
    assert after["share"] == pytest.approx(truth["requirements"][0]["share"], rel=1e-9)
    assert after["share"] != pytest.approx(before["share"], abs=0.01)
    [fault] = page.ask("download", {"moved": {"aim:local": [0, 10]}})["faults"]
    assert "too far from the origin" in fault
    page.ask("download", {"turned": {"aim:high": 10}}, 400)


def test_a_drag_waits_for_no_search_for_false_fixes(monkeypatch):
    page, place = Page(example("beacon")), {"lat": 45, "lon": 8}
    truth = run_json("point", example("beacon"), "--lat", 45, "--lon", 8)
    found = page.ask("budget", map="0", **place)
    assert found["false_fix"] == pytest.approx([truth["false_fix"][key] for key in ("lat", "lon")])
    assert found["quantities"][-1][0] == "false_fix_risk"
    assert [title for title, _ in found["tables"]] == ["satellites", "looks"]

    monkeypatch.delattr("tdoamap.solver.false_fixes.false_fixes")
    frame = page.ask("frame", map="1", view=VIEW, detail="quick")
    assert frame["places"]
    assert "png" not in frame
    assert page.ask("budget", map="1", search=False, **place)["ellipses"] == found["ellipses"]


def test_each_reason_for_no_fix_is_given_once_and_none_is_left_out():
    found = Page(example("valley")).ask("budget", map="0", lat=36.38, lon=-84.31)
    assert found["reason"].endswith("and a fix needs 3 receivers.")
    assert json.dumps(found).count("is behind ground") >= 8
    assert json.dumps(found).count("is behind ground") == 10 - int(found["reason"].split()[2])


def test_across_the_date_line():
    page, changes = Page(example("ground")), {"moved": {"receiver:Amchitka": [51.5, 180.4]}}
    path = page.download(changes)
    assert saved(path)["receivers"][0]["position"]["lon"] == -179.6
    truth = run_json("point", path, "--lat", 52, "--lon", -179)["sigma_y"]
    assert page.ask("value", changes, map="0", lat=52, lon=181)["value"] == pytest.approx(truth)
    wide = VIEW | {"south": -80, "north": 80, "west": 20, "east": 340}
    lines = page.ask("backdrop", view=wide)["coasts"]
    assert max(abs(np.diff(line[::2])).max() for line in lines) < 20
    assert max(max(line[::2]) for line in lines) > 300


@pytest.mark.parametrize(
    ("name", "settings", "changes"),
    [
        ("formation", [], {"values": {"parameters.gap": 150}}),
        (
            "walker",
            ["grid.step=10", "time.step=2h"],
            {"off": ["receiver:M-1-1", "receiver:M-2-3"], "step": 5},
        ),
    ],
)
def test_requirements_are_those_of_assess(name, settings, changes, monkeypatch):
    monkeypatch.setattr("tdoamap.explore.verdicts._VALUES_AT_ONCE", 20_000)
    page = Page(example(name), *settings)
    [found] = page.ask("verdicts", changes)["verdicts"]
    [truth] = run_json("assess", page.download(changes), status=1 - found["passed"])
    assert 0 < found["share"] < 1
    assert found["share"] == pytest.approx(truth["requirements"][0]["share"], rel=1e-9)
    [rough] = page.ask("verdicts", changes, sample="coarse")["verdicts"]
    assert rough["share"] == pytest.approx(found["share"], abs=0.03)


def test_time_takes_the_place_of_the_span():
    page, when = Page(example("walker"), time_s=1773968400.0), "2026-03-20T01:00:00Z"
    truth = run_json("point", example("walker"), "--lat", 9, "--lon", 9, "--time", when)["cep95"]
    assert page.ask("value", map="0", lat=9, lon=9)["value"] == pytest.approx(truth, rel=1e-9)
    assert page.get("scenario")["steps"] == 1
    assert page.ask("frame", map="0", view=VIEW)["command"].endswith(f"--time {when}")


def test_work_that_nobody_waits_for_stops():
    painter, gone = WatchedFile(str(example("formation"))).painter, Event()
    gone.set()
    with pytest.raises(requests.Abandoned):
        verdicts(painter.live, requests.VerdictsRequest(version=0), gone)
    with pytest.raises(requests.Abandoned):
        painter.frame(
            requests.FrameRequest(version=0, map="0", view=requests.ViewRequest(**VIEW)), gone
        )


def test_the_critical_receiver_is_named_with_another_off():
    page = Page(example("ground"), "failures=1")
    changes = {"off": ["receiver:Amchitka"]}
    truth = run_json("point", page.download(changes), "--lat", 51.7, "--lon", 179.9)["critical"]
    assert truth
    assert page.ask("value", changes, map="critical", lat=51.7, lon=179.9)["text"] == truth
    budget = page.ask("budget", changes, map="0", lat=51.7, lon=179.9)
    assert budget["notes"][0].startswith(f"{truth} is assumed lost")


def test_terrain_is_shaded_and_refuses_a_mast_beyond_it():
    page = Page(example("valley"))
    view = VIEW | {"south": 36.2, "north": 36.4, "west": -84.3, "east": -84.1}
    hills = Image.open(io.BytesIO(base64.b64decode(page.ask("backdrop", view=view)["hills"])))
    assert np.ptp(np.asarray(hills)[..., 1]) > 20
    [fault] = page.ask("frame", {"moved": {"receiver:A": [40, -84]}}, map="0", view=view)["faults"]
    assert "outside the elevation model" in fault
    assert "--set" not in fault


def test_equal_sigmas_share_a_slider_and_many_share_a_factor():
    sliders = Page(example("paper")).sliders()
    assert [each["whose"] for each in sliders.values()] == ["", "", "GEO-W, GEO-E", "HEO"]
    rows = [
        {"position": {"lat": k, "lon": k * k, "alt": "9000 km"}, "clock_sigma": f"{k} ns"}
        for k in range(1, 8)
    ]
    page = Page(write({"satellites": rows}))
    [key] = page.sliders()
    typed = saved(page.download({"values": {key: 3}}))["satellites"]
    assert [each["clock_sigma"] for each in typed] == [f"{3 * k} ns" for k in range(1, 8)]


@pytest.mark.parametrize("name", ["paper", "formation", "interference", "walker", "valley"])
def test_every_slider_does_what_its_download_does(name):
    page, places = Page(example(name)), {"valley": (36.3, -84.15)}
    lat, lon = places.get(name, (52, 19))
    start = page.ask("budget", map="0", lat=lat, lon=lon)
    values = {key: each["value"] * 1.5 for key, each in page.sliders().items()}
    for key, value in values.items():
        found = page.ask("budget", {"values": {key: value}}, map="0", lat=lat, lon=lon)
        assert found["quantities"]
        assert found != start, key
    again = Page(page.download({"values": values}))
    assert {key: each["value"] for key, each in again.sliders().items()} == pytest.approx(values)


def test_no_change_can_name_a_file():
    for name in ("1", "2"):
        write(SITES, name)
    text = "parameters: {sites: 1, s: 9 ns}\nreceivers: [{table: $sites}]\ntiming_sigma: $s\n"
    page = Page(write(text))
    before = contents(".")
    assert list(page.sliders()) == ["parameters.s"]
    for changes in (
        {"values": {"parameters.sites": 2}},
        {"values": {"satellites.0.table": 2}},
        {"values": {"terrain": 2}},
        {"values": {"parameters.s": "2"}},
        {"values": {"parameters.s": float("nan")}},
        {"moved": {"receiver:new": [1, 2]}},
        {"moved": {"receiver:0": {"table": "2"}}},
        {"set": ["terrain=2"]},
        {"off": ["nobody"]},
        {"step": 1},
    ):
        page.ask("value", changes, 400, map="0", lat=0, lon=0)
    page.ask("download", {"values": {"parameters.s": 2}})
    assert contents(".") == before


def test_a_change_that_makes_no_scenario_says_why():
    page = Page(write(THREE))
    [fault] = page.ask("download", {"values": {"timing_sigma": -1}})["faults"]
    assert fault == "timing_sigma: -1 ns must not be negative"
    shared = Page(example("room")).ask("download", {"values": {"satellites.0.clock_sigma": -4}})
    assert shared["faults"] == ["clock_sigma: -4 us must not be negative"]
    off = [f"receiver:{name}" for name in "WEH"]
    assert "switch one on" in page.ask("frame", {"off": off}, map="0", view=VIEW)["faults"][0]
    assert "3" in page.ask("frame", {"off": off[:1]}, map="0", view=VIEW)["blank"]
    orbits = Page(example("formation"))
    orbits.ask("download", {"moved": {"receiver:Lead": [1, 2]}}, 400)


def test_only_the_page_may_ask_and_not_too_much():
    page = Page(write(THREE))
    status, _, headers = page.send("/", origin=f"http://{HOST}")
    assert status == page.send("/main.js", host="localhost:9")[0] == 200
    assert headers[b"content-security-policy"].startswith(b"default-src 'none'")
    for foreign in (
        {"host": "example.org"},
        {"host": "127.0.0.1.example.org"},
        {"host": ""},
        {"origin": "http://example.org"},
        {"origin": "http://127.0.0.1:9"},
        {"origin": "null"},
        {"sec_fetch_site": "cross-site"},
    ):
        assert page.send("/api/scenario", **foreign)[0] == 403
    assert page.send("/s.yaml")[0] == page.send("/../app.py")[0] == 404
    assert page.send("/api/frame", b"{}", content_type="text/plain")[0] == 415
    assert page.send("/api/frame", b" " * 1_000_001)[0] == 413
    assert page.send("/api/frame", b"[" * 9999)[0] == 400
    huge = VIEW | {"width": 2000, "height": 1001}
    assert "2,000,000 cells" in page.ask("frame", status=400, map="0", view=huge)
    page.ask("frame", status=400, map="0", view=VIEW | {"north": 0})
    page.ask("frame", status=400, map="7", view=VIEW)


def test_a_saved_file_or_table_is_read_again():
    write(SITES, "sites.csv")
    page = Page(write(FORMS))
    first = page.get("status")["version"]
    write(FORMS.replace("30 ns", "30"))
    assert page.get("status")["version"] == first
    assert page.get("status")["faults"][0].startswith("s.yaml:12: timing_sigma: 30 has no unit")
    Path("s.yaml").unlink()
    assert "s.yaml" in page.get("status")["faults"][0]
    write(FORMS)
    assert page.get("status") == {"version": first + 1, "faults": []}
    write(SITES + "new,50,10.4,200\n", "sites.csv")
    assert "receiver:new" in [each["id"] for each in page.get("scenario")["markers"]]
    assert page.ask("download", version=first) == {"stale": True}


def test_changes_are_kept_under_the_file_and_its_settings():
    def identity(*arguments):
        return Page(*arguments).get("scenario")["identity"]

    first = identity(write(THREE))
    assert identity(Path(write(THREE + "name: saved again\n")).resolve()) == first
    assert identity(write(THREE, "other/s.yaml")) != first
    assert identity("s.yaml", "timing_sigma=1ns") != first


def test_the_command_serves_until_ctrl_c():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving(write(THREE)) as address, direct.open(address) as reply:
        assert address.startswith("http://127.0.0.1:")
        assert b"<canvas" in reply.read()


def test_a_port_in_use_and_a_bad_file():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        said = run("explore", write(THREE), "--port", port, "--no-browser", status=1).stderr
    assert f"port {port}: it is in use" in said
    bad = write(THREE.replace("100 ns", "100"))
    assert "s.yaml:5" in run("explore", bad, "--port", 0, "--no-browser", status=2).stderr


def test_no_other_command_loads_the_server():
    code = "import sys, tdoamap.cli.explore, tdoamap.api; sys.exit('starlette' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
