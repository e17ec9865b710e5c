"""Every block of commands, Python and YAML in the manual, in order, a page to a folder."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from tests import literal
from tests.element_sets import titled
from tests.helpers import LIGHT, ROOT, run, write

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT),
}
# These would build an environment, or run these tests again.
DRY_RUNS = 'make() { command make -n -C "$PYTHONPATH" "$@"; }; pip() { test "$1" = install; }'


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(sh|python|yaml)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def shell(script, program=("bash", "-euo", "pipefail", "-c")):
    result = subprocess.run([*program, script], env=ENVIRONMENT, capture_output=True, text=True)
    assert result.returncode == 0, f"{script}\n{result.stderr}"
    return result.stdout


def write_stand_ins():
    """Made-up versions of the files that a reader would download."""
    hawks = (
        titled(f"HAWK-6{name}", f"9000{i}", anomaly=i, node=i % 2) for i, name in enumerate("ABC")
    )
    write("".join(hawks), "active.tle")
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


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem
)
def test_a_page(page):
    write_stand_ins()
    printed = ""
    for language, text in blocks(page):
        if language == "yaml":
            named = re.match(r"# (\S+\.yaml)", text)
            run("validate", write(text, named[1] if named else "block.yaml"))
        elif language == "python":
            shell(text, (sys.executable, "-c"))
        elif "8786" not in text:  # test_cluster.py runs those
            printed += shell(f"{DRY_RUNS}\n{text}")
    if page.stem == "validation":
        ratios = re.findall(r"^  (?:sigma_y|cep\d\d) .* (\S+)$", printed, re.MULTILINE)
        stated = re.findall(r"\| (\d\.\d{3}) ", page.read_text(encoding="utf-8"))
        assert len(stated) == 15
        assert np.array(ratios, float) == pytest.approx(np.array(stated, float), abs=0.002)
        assert "within 1 km: 100.0%" in printed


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
