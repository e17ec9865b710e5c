"""A key is declared once, and the rest follows from its declaration."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tdoamap
from tests.support.helpers import write
from tests.support.mixtures import document

PACKAGE = Path(tdoamap.__file__).parent

# The recipe "Add a key", followed for an error of a receiver, a section of a receiver, and a
# section of the system. Each is a file, a line of it, and what goes before that line.
RECIPE = [
    (
        "scenario/keys/document.py",
        "class Entry(Section):",
        """
from collections import namedtuple

class Mast(Section):
    sway: v.AngleSigma = declare(0.0, caption="Sway {}", slider=True)

class Fog(Section):
    builds = namedtuple("Fog", "depth_m lasts_s")
    depth: v.Extent = declare(1.0, into="depth_m", slider=True)
    lasts: v.Duration = declare(60.0, into="lasts_s", needs=(Needs("carrier", "add carrier"),))
""",
    ),
    (
        "scenario/keys/document.py",
        "    optional: v.Flag",
        """
    wobble: v.FrequencySigma = declare(
        units.Amount(0), "Made up.", caption="Wobble {}", slider=True, turns_on="fdoa",
        excludes="oscillator_sigma",
    )
    mast: Mast | None = declare(None)
""",
    ),
    (
        "scenario/keys/document.py",
        "    requirements: list",
        """
    fog: Fog | None = declare(
        None, into="fog", caption="Fog of {depth} for {lasts}", excludes="link"
    )
""",
    ),
    ("accuracy/model.py", "    headroom_m: float", "    fog: object = None"),
    (
        "accuracy/errors/__init__.py",
        '    Offset("oscillator_sigma"',
        '    ReceiverNoise("wobble", "frequency", Rate, "the wobbles"),',
    ),
]

PROBE = """
import json, sys
from pathlib import Path
import tdoamap
from tdoamap.explore.sliders import sliders_of
from tdoamap.figures.page import captions
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.loading import Draft
from tests.support.helpers import refusal, run, run_json, write

name = sys.argv[1]
scenario = tdoamap.load(name)
run("export", name, "-o", "out.geojson", "--set", "grid={lat: [40, 50], lon: [5, 20], step: 5}")
resolved = json.loads(Path("out.geojson").read_text("utf-8"))["scenario"]
both = name, write(resolved, "again.yaml")
print(json.dumps({
    "schema": json.loads(run("schema").stdout),
    "caption": captions.inputs(scenario, scenario.measure("sigma_y")),
    "sliders": [each.label for each in sliders_of(Layout(Draft.read(Path(name)))).values()],
    "budget": run("point", name, "--lat", 45, "--lon", 16).stdout,
    "sigma_y": [run_json("point", f, "--lat", 45, "--lon", 16)["sigma_y"] for f in both],
    "resolved": resolved,
    "faults": refusal(Path("faulty.yaml").read_text()),
}))
"""


@pytest.mark.parametrize("key", ["foa_sigma", "arrival_sigma", "bearing_sigma"])
def test_a_sigma_is_spelt_in_at_most_four_files(key):
    files = [path.name for path in PACKAGE.rglob("*.py") if key in path.read_text("utf-8")]
    assert 0 < len(files) <= 4, files


def follow_the_recipe():
    """In a copy of the package, in the current folder."""
    shutil.copytree(PACKAGE, "tdoamap")
    for name, line, addition in RECIPE:
        path = Path("tdoamap", name)
        before, after = path.read_text("utf-8").split(f"\n{line}")
        path.write_text(f"{before}\n{addition}\n{line}{after}", "utf-8")


def test_made_up_keys_need_only_their_declarations():
    follow_the_recipe()
    real = document("next/foa", carrier="1 GHz")
    for each in real["satellites"]:
        each["foa_sigma"] = "500 mHz"
    expected = float(tdoamap.evaluate(tdoamap.load(write(real)), 45, 16)["sigma_y"])
    made_up = json.loads(json.dumps(real).replace("foa_sigma", "wobble"))
    made_up["fog"] = {"depth": "2 km", "lasts": "3 min"}
    made_up["satellites"][0]["mast"] = {"sway": 2}
    faulty = json.loads(json.dumps(made_up)) | {"link": "uplink"}
    del faulty["carrier"]
    faulty["satellites"][1]["oscillator_sigma"] = "1 m/s"
    write(faulty, "faulty.yaml")

    paths = os.pathsep.join([".", str(Path(__file__).parents[3])])
    done = subprocess.run(
        [sys.executable, "-c", PROBE, write(made_up)],
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)

    assert found["schema"]["$defs"]["Entry"]["properties"]["wobble"]["description"] == "Made up."
    assert list(found["schema"]["$defs"]["Fog"]["properties"]) == ["depth", "lasts"]
    for sentence in ("Wobble 500 mHz.", "Sway 2° for lead.", "Fog of 2 km for 3 min."):
        assert sentence in found["caption"]
    assert {"wobble", "mast sway", "fog depth"} <= set(found["sliders"])
    assert "the wobbles" in found["budget"]
    assert found["sigma_y"] == pytest.approx([expected, expected])
    first = found["resolved"]["satellites"][0]
    assert (first["wobble"], first["mast"]) == ("0.5 Hz", {"sway": 2})
    assert found["resolved"]["fog"] == {"depth": "2000 m", "lasts": "180 s"}
    for fault in (
        "wobble: in hertz it needs carrier",
        "oscillator_sigma and wobble exclude each other",
        "fog.lasts: add carrier",
        "fog: it and link exclude each other",
    ):
        assert fault in found["faults"]
