"""A file or a page shows what was computed, and a search says when it only eases its test."""

import signal
import socket
import subprocess
from urllib.parse import urlsplit

import pytest

from tdoamap.reading.values.ranges import interval
from tdoamap.reading.values.times import time_s
from tdoamap.scenario import resolved
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.loading import Draft, load
from tdoamap.studies.design.optimum import Search
from tdoamap.studies.design.variants import Design
from tests.explore.test_explore import Page
from tests.studies.test_leaving_out import MASTS
from tests.support.helpers import TDOAMAP, example, run, run_json, write

WHEN = "2026-03-20T05:00Z"


def test_the_download_fails_where_the_page_does():
    page = Page(example("walker"), "grid.step=6", time_s=time_s(WHEN))
    [shown] = page.ask("verdicts")["verdicts"]
    [[saved]] = (e["requirements"] for e in run_json("assess", page.download({}), status=1))
    assert (shown["passed"], shown["share"]) == (False, pytest.approx(saved["share"]))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("paper", []),
        ("formation", []),
        ("formation", ["parameters.t=2026-03-21", "time=$t"]),
        ("molniya", []),
        ("molniya", ["maps="]),
        ("walker", ["requirements=[{quantity: cep95, statistic: p95, max: 5 km}]"]),
        ("walker", ["requirements=[{quantity: cep95, statistic: max_gap, max: 1 h}]"]),
    ],
)
def test_a_download_has_the_time_that_was_given(name, settings):
    shown = at_instant(load(example(name), settings, time_s(WHEN)))
    path = Page(example(name), *settings, time_s=time_s(WHEN)).download({})
    assert resolved.document(load(path)) == resolved.document(shown)
    assert load(path).requirements == shown.requirements
    assert "not used" not in run("validate", path).stderr


def test_the_best_design_has_the_time_that_was_given():
    options = "--set", "grid.step=30", "--time", WHEN, "-o", "best.yaml"
    found = run_json("optimize", example("walker"), "--vary", "mask=0..20", *options)
    assert run_json("assess", "best.yaml")[0]["requirements"] == found["after"]["requirements"]


def test_a_caption_names_no_time_that_was_not_used():
    settings = ["parameters.t=2026-03-21", "time=$t", "gap=1km"]
    assert len(load(example("formation"), settings).changes) == 3
    assert load(example("formation"), settings, time_s(WHEN)).changes == ("gap = 1km",)


def test_varying_a_time_that_is_overridden_is_refused():
    options = "--vary", "time.duration=1h..2h", "--time", WHEN
    assert "--time" in run("optimize", example("walker"), *options, status=2).stderr


def test_varying_a_key_that_a_later_one_replaces_is_refused():
    options = [f"--vary=satellites.{each}.clock_sigma=1ns..9ns" for each in ("Tail", "*")]
    assert "takes its place" in run("optimize", example("formation"), *options, status=2).stderr


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("emitter_altitude=5000ft..35000ft", "emitter_altitude is a condition"),
        ("high=1km..9km", "emitter_altitude is a condition"),
        ("parameters.high=1km..9km", "emitter_altitude is a condition"),
        ("min_elevation=0..5", "min_elevation is a condition"),
        ("height_offset=1m..5m", "height_offset is a condition"),
        ("troposphere.sigma=1m..5m", "troposphere.sigma is a condition"),
        ("requirements.0.max=50m..500m", "part of a requirement"),
        ("limit=50m..500m", "part of a requirement"),
        ("receivers.A.position.lat=50..51", None),
        ("timing_sigma=10ns..50ns", None),
    ],
)
def test_a_key_that_is_no_choice_of_design_gets_a_warning(vary, words, caplog):
    text = MASTS.replace("100 m", "$limit") + "troposphere: {zenith_delay: 2 m, sigma: 1 m}\n"
    if "high" in vary:
        text = text.replace("3 km", "$high") + "parameters: {high: 3 km, limit: 100 m}\n"
    else:
        text += "parameters: {limit: 100 m}\n"
    Search(Design(Draft.read(write(text))), [interval(vary)], None, 0)
    warnings = [each for each in caplog.messages if each.startswith("--vary")]
    assert [words in each for each in warnings] == [True] * bool(words)


def test_ctrl_c_with_a_request_half_sent():
    command = [TDOAMAP, "explore", write(MASTS), "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as server:
        try:
            address = urlsplit(server.stdout.readline().strip())
            with socket.create_connection((address.hostname, address.port), 60) as client:
                client.sendall(
                    b"POST /api/value HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n"
                    b"Content-Type: application/json\r\nExpect: 100-continue\r\n\r\n"
                )
                assert b" 100 " in client.recv(99)  # the server now waits for the body
                client.sendall(b"{")
                server.send_signal(signal.SIGINT)
                said = server.communicate(timeout=60)[1]
        finally:
            server.kill()
    assert server.returncode == 0
    assert said.splitlines()[1:] == ["warning: stopped with 1 request unanswered"]
