"""Every block of commands, Python and YAML in the manual, in order, a page to a folder."""

import json
import re
import sys
import tomllib
from datetime import datetime

import numpy as np
import pytest

from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario import loading
from tests.support import literal
from tests.support.element_sets import titled
from tests.support.helpers import LIGHT, ROOT, run, write
from tests.support.manual import ENVIRONMENT, blocks, shell
from tests.support.warm import warm_command

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# The pages that run the installed command. The others are spared its imports.
INSTALLED = ("paper", "tables")
# These would build an environment, or run these tests again.
DRY_RUNS = 'make() { command make -n -C "$PYTHONPATH" "$@"; }; pip() { test "$1" = install; }'


def write_stand_ins():
    """Made-up versions of the files that a reader would download."""
    hawks = (
        titled(f"HAWK-6{name}", f"9000{i}", anomaly=i, node=i % 2) for i, name in enumerate("ABC")
    )
    still = {"e": 0.0002, "motion": 1.0027, "drag": " 00000+0"}
    victim = titled("EUTELSAT HOTBIRD 13F", "90011", tilt=0.06, node=290, anomaly=170, **still)
    neighbour = titled("EUTELSAT 10B", "90012", tilt=0.05, node=100, anomaly=357, **still)
    write("".join([*hawks, victim, neighbour]), "active.tle")
    sensors = [(50, 8, 100), (50.6, 8.1, 300), (50.1, 9, 50), (49.5, 8.3, 0), (50.2, 7.2, 400)]
    rows = (f"{i},{lat},{lon},{alt}" for i, (lat, lon, alt) in enumerate(sensors))
    write("\n".join(["serial,latitude,longitude,height", *rows]), "locards/sensors.csv")
    lines = literal.cartesian(50.1, 8.2, 9000) - [literal.cartesian(*each) for each in sensors]
    times_ns = np.linalg.norm(lines, axis=1) / LIGHT * 1e9 + np.random.default_rng(0).normal(
        0, 50, (9, 5)
    )
    rows = (
        f'{event},50.1,8.2,9000,"{json.dumps([[i, round(t), 0] for i, t in enumerate(times)])}"'
        for event, times in enumerate(times_ns)
    )
    write("\n".join(["id,latitude,longitude,geoAltitude,measurements", *rows]), "locards/set_1.csv")


def write_interference(path, when="2026-03-19T18:30:00Z"):
    """What the page's station would measure of an uplink from 45°N 20°E, with exact orbits."""
    scenario = loading.load(path, time_s=datetime.fromisoformat(when).timestamp())
    states = Fleet(scenario.satellites).at(scenario.span.times_s)
    position, velocity = states.position_m[..., 0].T, states.velocity_m_s[..., 0].T

    def differences(*place):
        lines = position - literal.cartesian(*place)
        ranges = np.linalg.norm(lines, axis=1)
        return np.subtract(*np.stack([ranges, (lines * velocity).sum(axis=1) / ranges], axis=1))

    down_m, down_m_s = differences(48.6, 1.8, 150)
    rows = ["event,time,reference,a,b,tdoa_ns,fdoa_hz"]
    for name, place in {"": (45, 20, 0), "South": (39.2, 9.1, 50), "East": (52.2, 21, 100)}.items():
        up_m, up_m_s = differences(*place)
        # The transponders add 800 ns and 600 Hz, which only the references can reveal.
        tdoa_ns = (up_m + down_m) / LIGHT * 1e9 + 800
        fdoa_hz = -(up_m_s * 14.25e9 + down_m_s * 11.7e9) / LIGHT + 600
        rows.append(f"1,{when},{name},Victim,Neighbour,{tdoa_ns:.2f},{fdoa_hz:.5f}")
    write("\n".join(rows), "measured.csv")


@pytest.fixture(scope="session")
def warm():
    with warm_command(ENVIRONMENT) as environment:
        yield environment


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem
)
@pytest.mark.long
def test_a_page(page, warm):
    environment = ENVIRONMENT if page.stem in INSTALLED else warm
    write_stand_ins()
    printed = ""
    for language, text in blocks(page):
        if language == "yaml":
            named = re.match(r"# (\S+\.yaml)", text)
            run("validate", write(text, named[1] if named else "block.yaml"))
            if page.stem == "interference":
                write_interference(named[1])
        elif language == "python":
            shell(text, (sys.executable, "-c"))
        elif "8786" not in text:  # test_cluster.py runs those
            printed += shell(f"{DRY_RUNS}\n{text}", environment=environment)
    if page.stem == "validation":
        ratios = re.findall(r"^  (?:sigma_y|cep\d\d) .* (\S+)$", printed, re.MULTILINE)
        section = page.read_text(encoding="utf-8").split("## Simulation")[1].split("\n#")[0]
        stated = re.findall(r"\| (\d\.\d{3}) ", section)
        assert len(stated) == 15
        assert np.array(ratios, float) == pytest.approx(np.array(stated, float), abs=0.002)
        assert "within 1 km: 100.0%" in printed
        assert float(re.search(r"inside cep95: (\S+)%", printed)[1]) > 75  # Gaussian stand-ins


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_extras_exist(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for extras in re.findall(r'pip install "\.\[(.*?)\]', text):
        assert set(extras.split(",")) <= set(project["optional-dependencies"])


def test_the_readme_links_every_page_and_kept_example():
    linked = re.findall(r"\]\(([^)#]+)\)", PAGES[0].read_text(encoding="utf-8"))
    assert {*PAGES[1:], *ROOT.glob("outputs/*")} <= {ROOT / name for name in linked}


def test_a_forked_command_fails_as_the_installed_one_does(warm):
    script = "echo 'satellites: 5' | tdoamap validate - 2>&1 || echo status $?"
    said = shell(script, environment=warm)
    assert said == shell(script)
    assert said.startswith("error: <stdin>") and said.endswith("status 2\n")
