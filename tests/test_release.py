"""Programs and files that were made for a release keep working.

scripts/record_release.py ran each release to record what is expected here.
"""

import csv
import io
import json
import re
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import netCDF4
import numpy as np
import pytest
import rasterio

import tdoamap
from scripts.record_release import PLANS, blanked
from scripts.releases import interface
from tdoamap.sweep.extent import grid_of
from tests.support.helpers import ROOT, example, run, summary_of, write

STORED = {commit: ROOT / "tests/stored" / plan.folder for commit, plan in PLANS.items()}
RECORDED = {
    commit: json.loads((folder / "recorded.json").read_text()) for commit, folder in STORED.items()
}
# Rounding decides the counts of iterations and evaluations. Trials are drawn otherwise, and are
# compared apart.
FREE = {"tdoamap_version", "iterations", "evaluations", "simulated"}
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


def losses(old, new, path=""):
    """What `new` lacks or has changed. It may have further keys, after the old ones."""
    if isinstance(old, dict) and isinstance(new, dict):
        if list(new)[: len(old)] != list(old):
            yield f"{path}: the keys {list(old)} became {list(new)}"
        for key in old.keys() & new.keys() - FREE:
            yield from losses(old[key], new[key], f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{path}[{index}]")
    elif new != (pytest.approx(old, 2e-5, 1e-6, nan_ok=True) if isinstance(old, float) else old):
        yield f"{path}: {old!r} became {new!r}"


def cell(text):
    return float(text) if NUMBER.fullmatch(text) else text


def table(text):
    rows = csv.DictReader(io.StringIO(text))
    return [{column: cell(value) for column, value in row.items()} for row in rows]


def named(old, new):
    """For attributes and tags, which have no order."""
    return {key: new[key] for key in old if key in new}


def netcdf(path):
    def attributes(owner):
        return {key: np.asarray(owner.getncattr(key)).tolist() for key in owner.ncattrs()}

    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        found = attributes(dataset)
        for name, each in dataset.variables.items():
            found[name] = [each.dimensions, str(each.dtype), each[:].tolist()]
            found |= {f"{name}:{key}": value for key, value in attributes(each).items()}
    return found


def geotiff(path):
    with rasterio.open(path) as dataset:
        found = dataset.tags() | {
            "frame": [dataset.crs.to_epsg(), list(dataset.transform), dataset.nodata],
            "bands": [dataset.descriptions, dataset.units, dataset.dtypes],
            "values": dataset.read().tolist(),
        }
        for band in dataset.indexes:
            found |= {f"{band}:{key}": value for key, value in dataset.tags(band).items()}
    return found


def kml(path):
    def data(owner):
        items = owner.findall("{*}ExtendedData/{*}Data")
        return {each.get("name"): each.findtext("{*}value") for each in items}

    root = ElementTree.parse(path).getroot()
    found = data(root.find("{*}Document"))
    found["placemarks"] = [
        {
            "name": each.findtext("{*}name"),
            "rings": [
                list(map(float, NUMBER.findall(ring.text)))
                for ring in each.findall(".//{*}coordinates")
            ],
            **data(each),
        }
        for each in root.findall(".//{*}Placemark")
    ]
    return found


READERS = {
    ".nc": netcdf,
    ".tif": geotiff,
    ".tiff": geotiff,
    ".kml": kml,
    ".geojson": lambda path: json.loads(path.read_bytes()),
    ".csv": lambda path: {"rows": table(path.read_text(encoding="utf-8"))},
}


def of_each_release(items_of):
    """Pairs of a commit and an item, to parametrize a test with."""
    return [
        pytest.param(commit, item, id=f"{commit}-{item[:24]}")
        for commit in PLANS
        for item in items_of(commit)
    ]


def stored_names(commit, *patterns):
    return sorted(path.name for pattern in patterns for path in STORED[commit].glob(pattern))


@pytest.fixture
def kept(commit):
    """The user's folder, as the release left it."""
    shutil.copytree(STORED[commit], ".", dirs_exist_ok=True)


@pytest.mark.usefixtures("kept")
@pytest.mark.parametrize(
    ("commit", "command"), of_each_release(lambda commit: RECORDED[commit]["commands"])
)
def test_a_command_gives_what_it_gave(commit, command):
    words, old = shlex.split(command), RECORDED[commit]["commands"][command]
    output = Path(words[words.index("-o") + 1]) if "-o" in words else None
    is_design = words[0] == "optimize" and output
    if is_design or (output and output.suffix in READERS):
        output.unlink()
    printed = run(*words, status=old["status"]).stdout

    if "--json" in words:
        before, now = (
            json.loads(old["stdout"]),
            json.loads(blanked(printed, old.get("corrected", []))),
        )
        assert list(losses(before, now)) == []
        if words[0] == "simulate":  # at 20,000 trials, two runs differ by about 1%
            trials = named(before["simulated"], now["simulated"])
            assert trials == pytest.approx(before["simulated"], rel=0.04)
    elif words[0] in ("locate", "trade") or "--points" in words:
        assert list(losses(table(old["stdout"]), table(printed))) == []
    else:  # words may change, but not figures
        assert set(NUMBER.findall(old["stdout"])) <= set(NUMBER.findall(printed)), printed

    assert not output or output.exists()
    folders = (STORED[commit], Path())
    if words[0] == "contour" and output and "--json" not in words:
        assert all(Path(line.split()[0]).is_file() for line in old["stdout"].splitlines())
    if output and output.suffix in READERS:
        before, now = (READERS[output.suffix](folder / output) for folder in folders)
        assert list(losses(before, named(before, now))) == []
    if is_design:  # both the file that the release wrote and today's hold the design it reported
        reported = json.loads(old["stdout"])["after"]["requirements"]
        for folder in folders:
            [assessed] = tdoamap.assess(folder / output)
            assert list(losses(reported, assessed["requirements"])) == []


@pytest.mark.parametrize("commit", PLANS)
def test_the_schema_keeps_every_key(commit):
    now = interface.schema_keys(json.loads(run("schema").stdout))
    assert set(RECORDED[commit]["keys"]) - set(now) == set()


def test_the_version():
    assert run("--version").stdout == f"tdoamap {tdoamap.__version__}\n"


@pytest.mark.parametrize("commit", PLANS)
def test_every_option_is_still_taken(commit):
    now = interface.options()
    for name, old in RECORDED[commit]["options"].items():
        for flag, was in old.items():
            assert now[name][flag]["is_flag"] == was["is_flag"], (name, flag)
            assert now[name][flag]["multiple"] >= was["multiple"], (name, flag)


@pytest.mark.usefixtures("kept")
@pytest.mark.parametrize(
    ("commit", "name"), of_each_release(lambda commit: stored_names(commit, "outputs/*"))
)
def test_a_resolved_scenario_reopens_as_the_same_scenario(name):
    write(summary_of(f"outputs/{name}")["scenario"], f"{name}.yaml")
    assert "up to date" in run("contour", f"{name}.yaml", "--check").stdout


@pytest.mark.parametrize(("commit", "name"), of_each_release(lambda commit: PLANS[commit].examples))
def test_an_example_is_still_offered(commit, name):
    assert "name:" in run("init", name).stdout, commit


@pytest.mark.parametrize(
    ("commit", "name"),
    of_each_release(lambda commit: stored_names(commit, "*.nc", "*.tif*", "*.kml", "*.geojson")),
)
def test_the_scenario_in_an_export_reopens(commit, name):
    path = STORED[commit] / name
    run("validate", write(READERS[path.suffix](path)["scenario"]))


def test_python_functions_take_what_they_took():
    """The later release's names include the earlier's."""
    old, now = RECORDED["977bfc8"], interface.signatures()
    assert set(old["names"]) <= set(tdoamap.__all__)
    for name, parameters in old["signatures"].items():
        assert list(losses(parameters, now[name], name)) == []
        added = [now[name][each] for each in now[name] if each not in parameters]
        assert not any(each.endswith("required") for each in added), name


@pytest.mark.usefixtures("kept")
@pytest.mark.parametrize(
    ("commit", "name"), of_each_release(lambda commit: PLANS[commit].expressions)
)
def test_a_python_call_gives_what_it_gave(commit, name):
    now = interface.result(PLANS[commit].expressions[name])
    assert list(losses(RECORDED[commit][name], now)) == []


def test_one_quantity_and_an_error_in_python():
    scenario = tdoamap.load(path=STORED["4c1878f"] / "molniya.yaml")
    place = {"scenario": scenario, "lat": [50, -70], "lon": 10}
    one = tdoamap.evaluate(**place, quantities="cep95", time="2026-01-01T06:00:00Z")
    assert list(one) == ["cep95"]
    assert issubclass(tdoamap.InputError, ValueError)
    with pytest.raises(tdoamap.InputError, match="covers a span"):
        tdoamap.evaluate(**place)


@pytest.mark.parametrize("new", [{"a": 1.0}, {"b": [2], "a": 1.0}, {"a": 1.001, "b": [2]}])
def test_a_lost_moved_or_changed_value_is_noticed(new):
    assert list(losses({"a": 1.0, "b": [2]}, new))


@pytest.mark.parametrize(
    ("name", "lat", "lon", "shape"),
    [
        ("cluster", (30.3, 59.7), (-10.8, 32.4), (295, 433)),
        ("fdoa", (6.3, 43.7), (30.7, 73.3), (375, 427)),
        ("geo", (-79.75, 79.75), (-60.75, 86.75), (639, 591)),
        ("ground", (47.0, 56.5), (172.0, 187.0), (476, 751)),
    ],
)
def test_a_fitted_grid_is_the_one_that_977bfc8_chose(name, lat, lon, shape):
    """Another grid would make every stored folder stale, and move every export's nodes."""
    grid = grid_of(tdoamap.load(example(name)))
    assert (len(grid.lat_deg), len(grid.lon_deg)) == shape
    assert (*grid.lat_deg[[0, -1]], *grid.lon_deg[[0, -1]]) == pytest.approx((*lat, *lon))
