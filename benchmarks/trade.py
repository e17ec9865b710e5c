"""Twelve designs of a low cluster over Poland, against twelve runs of the release's `assess`."""

import json
from itertools import product

import numpy as np
import shapely

from benchmarks import release
from benchmarks.tools import ONE_PROCESS, ROOT, race, same, show
from tdoamap.scenario import loading
from tdoamap.scenario.parts.measure import Measure
from tdoamap.sweep.evaluation import at_places

CLUSTER = ROOT / "configs/cluster-day.yaml"
WANTED = "requirements=[{quantity: cep95, max: 3 km, share: 95%%, region: %s}]"
VARIED = {
    "satellites.B.orbit.mean_anomaly": (0.5, 0, -1, -2),
    "satellites.C.orbit.raan": (100.5, 101, 102),
}


def _fine(settings, shape):
    """The 95th percentile over a plain lattice of 0.03°, each place weighed by its area."""
    west, south, east, north = shape.bounds
    lon, lat = np.meshgrid(np.arange(west, east, 0.03), np.arange(south, north, 0.03))
    inside = shapely.contains_xy(shape, lon, lat)
    scenario = loading.load(CLUSTER, settings)
    [values] = at_places(scenario, [Measure("cep95", "median")], lat[inside], lon[inside])
    area = np.cos(np.radians(lat[inside]))
    return np.quantile(values, 0.95, weights=area, method="inverted_cdf")


def trade(scratch, options):
    named = loading.load(CLUSTER, [WANTED % "Poland"])
    shape, file = named.requirements[0].region, scratch / "poland.geojson"
    file.write_text(shapely.to_geojson(shape))
    designs = [
        [f"{key}={value}" for key, value in zip(VARIED, values, strict=True)]
        for values in product(*VARIED.values())
    ]
    old, common = (
        release.unpack(scratch, options.against),
        (CLUSTER, "--json", "--set", WANTED % file),
    )
    runs = [
        release.command(old, "assess", *common, *(f"--set={s}" for s in each), statuses=(0, 1))
        for each in designs
    ]
    vary = [f"--vary={key}={','.join(map(str, values))}" for key, values in VARIED.items()]
    (ours, theirs), (table, verdicts) = race(
        release.command(ROOT, "trade", *common, *vary, *ONE_PROCESS),
        lambda: [run() for run in runs],
        rounds=1,
    )
    rows = json.loads(table)
    assert [row["passed"] for row in rows] == [json.loads(each)[0]["passed"] for each in verdicts]
    values = np.array([row["requirements"][0]["value"] for row in rows])
    fine = np.array([_fine(each, shape) for each in designs])
    same(values, fine, rtol=0.01)
    off = np.abs(values / fine - 1).max()
    detail = f"{ours:.1f} s and {theirs:.1f} s; values within {off:.2%} of a fine lattice"
    work = f"`trade` of 12 designs, against {options.against}'s `assess`"
    show(work, f"{theirs / ours:.1f}×", "10×", theirs >= 10 * ours, detail)
