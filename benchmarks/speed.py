"""Speed and memory, each as a ratio from one run. See docs/performance.md.

python -m benchmarks.speed [--catalogue FILE] [--against COMMIT] [NAME...]
"""

import argparse
import compileall
import filecmp
import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np

import tdoamap
from benchmarks import literal, release
from benchmarks.spans import eutelsat, many_references, propagation, references
from benchmarks.tables import locate, points
from benchmarks.terrain import sightlines_agree, viewsheds
from benchmarks.tools import (
    HALF_MILLION,
    ONE_PROCESS,
    PAPER,
    ROOT,
    TDOAMAP,
    WORLD,
    peak_mb,
    process,
    race,
    same,
    show,
)
from benchmarks.trade import trade
from tdoamap.scenario.loading import load, loads
from tdoamap.sweep.evaluation import gather, on_grid
from tdoamap.sweep.extent import grid_of

CLUSTER_DAY, MOLNIYA = ROOT / "configs/cluster-day.yaml", ROOT / "configs/molniya.yaml"
DEFAULT_MAPS = ("--set", "maps=")


def core(_scratch, _options):
    scenario = tdoamap.load(PAPER)
    (ours, theirs), (a, b) = race(
        lambda: tdoamap.evaluate(scenario, *HALF_MILLION, literal.NAMES),
        lambda: literal.evaluate(*HALF_MILLION),
        rounds=7,
    )
    for name in literal.NAMES:
        same(a[name], b[name])
    detail = f"{0.5 / ours:.1f} and {0.5 / theirs:.2f} million cells/s"
    show(
        "`evaluate`, against all-pairs matrices",
        f"{theirs / ours:.0f}×",
        "40×",
        theirs / ours >= 40,
        detail,
    )


def against_release(scratch, options):
    setup = (
        f"import numpy, tdoamap; scenario = tdoamap.load({str(PAPER)!r});"
        "lat, lon = numpy.linspace(-30, 90, 577)[:, None], numpy.linspace(-90, 90, 867)"
    )
    work = f"tdoamap.evaluate(scenario, lat, lon, {literal.NAMES})"
    with (
        release.calls(ROOT, setup, work) as (new, a),
        release.calls(release.unpack(scratch, options.against), setup, work) as (old, b),
    ):
        (ours, theirs), _ = race(new, old, rounds=100)
        same(list(a().values()), list(b().values()))
    detail = f"{ours * 1e3:.1f} ms and {theirs * 1e3:.1f} ms"
    work = f"`evaluate`, against {options.against}"
    show(work, f"{theirs / ours:.2f}×", "1×", theirs >= ours, detail)


def contour(scratch, _options):
    (ours, theirs), (_, printed) = race(
        process(TDOAMAP, "contour", PAPER, "-o", scratch, *DEFAULT_MAPS, *ONE_PROCESS),
        process(sys.executable, "-m", "benchmarks.literal", scratch),
        rounds=5,
    )
    maps = json.loads((scratch / "paper/summary.json").read_text())["maps"]
    for name, *extremes in map(str.split, printed.splitlines()):
        same([maps[name][key]["value"] for key in ("min", "max")], np.array(extremes, float))
    ratio = theirs / ours
    show(
        "`contour`, against a plain script",
        f"{ratio:.1f}×",
        "1.5×",
        ratio >= 1.5,
        f"{ours:.1f} s and {theirs:.1f} s",
    )


def startup(_scratch, _options):
    commands = [["--help"], ["validate", PAPER], ["point", PAPER, "--lat", "30", "--lon", "0"]]
    runs = [
        process(sys.executable, "-c", "import numpy"),
        *(process(TDOAMAP, *c) for c in commands),
    ]
    (numpy, *times), _ = race(*runs, rounds=15)
    for command, ours in zip(commands, times, strict=True):
        detail = f"{ours:.2f} s and {numpy:.2f} s"
        show(
            f"`{command[0]}`, over importing NumPy",
            f"{ours / numpy:.1f}×",
            "≤ 4×",
            ours <= 4 * numpy,
            detail,
        )


def export(scratch, _options):
    paths = {step: scratch / f"{step}.nc" for step in (0.1, 0.03)}
    start = (TDOAMAP, "export", PAPER, *DEFAULT_MAPS, *ONE_PROCESS)
    commands = [(*start, "-o", path, "--set", f"grid.step={step}") for step, path in paths.items()]
    times, _ = race(*(process(*each) for each in commands), rounds=2)
    peaks = [peak_mb(*each) for each in commands]
    with netCDF4.Dataset(paths[0.1]) as small, netCDF4.Dataset(paths[0.03]) as large:
        same(small["sigma_y"][::3, ::3].filled(), large["sigma_y"][:][::10, ::10].filled())
        cells = large["sigma_y"].size / small["sigma_y"].size
    growth, memory = times[1] / times[0], peaks[1] / peaks[0]
    detail = f"{times[1]:.1f} s and {times[0]:.1f} s"
    show(
        "NetCDF, 24 over 2.2 million cells: time",
        f"{growth:.1f}×",
        f"≤ {cells:.1f}×",
        growth <= cells,
        detail,
    )
    show(
        "the same: peak memory",
        f"{memory:.2f}×",
        "≤ 1.5×",
        memory <= 1.5,
        f"{peaks[1]:.0f} MB and {peaks[0]:.0f} MB",
    )


def satellites(_scratch, _options):
    """All are in view of the whole grid."""
    places = np.random.default_rng(0).uniform(-30, 30, (300, 2))
    entries = [{"position": {"lat": a, "lon": b, "alt": "20000 km"}} for a, b in places.tolist()]
    errors = {"timing_sigma": "30 m", "height_offset": "1 km", "linearity_tolerance": "100 m"}
    scenarios = [
        loads(json.dumps({"satellites": entries[:n], **errors}), "", ROOT) for n in (3, 30, 300)
    ]
    axis = np.linspace(-20, 20, 400)
    names = [*literal.NAMES, "visible"]
    times, values = race(
        *(lambda s=s: tdoamap.evaluate(s, axis[:, None], axis, names) for s in scenarios)
    )
    for count, each in zip((3, 30, 300), values, strict=True):
        same(each["visible"], count)
    figure = f"{times[1] / times[0]:.1f}× and {times[2] / times[0]:.0f}×"
    power = np.log(times[2] / times[0]) / np.log(100)
    show(
        "30 and 300 satellites in view, over 3",
        figure,
        "linear",
        round(power, 1) <= 1,
        f"time ∝ N^{power:.2f}; {times[2]:.2f} s for 300",
    )


def _skipping(work, scenario, target):
    whole = on_grid(scenario, scenario.measures, grid_of(scenario))
    [ours], [a] = race(lambda: gather(whole))
    [theirs], [b] = race(lambda: gather(replace(whole, skip=False)), rounds=1)
    same(a, b)
    ratio = theirs / ours
    show(
        f"{work}, against no skipping",
        f"{ratio:.0f}×",
        f"{target}×",
        ratio >= target,
        f"{ours:.1f} s and {theirs:.0f} s",
    )


def starlink(scratch, options):
    if not options.catalogue:
        print("| Starlink | not run: needs `make bench CATALOGUE=active.tle` | | | |")
        return
    path = scratch / "starlink.yaml"
    entry = {"orbit": {"file": str(options.catalogue.resolve()), "match": "STARLINK*"}}
    path.write_text(
        json.dumps({"satellites": [entry], "timing_sigma": "50 ns", "min_elevation": 25})
    )
    scenario = load(path, [WORLD])
    _skipping(f"{len(scenario.satellites):,} Starlink satellites", scenario, 10)
    peak = peak_mb(TDOAMAP, "contour", path, "-q", "-o", scratch, "--set", WORLD, *ONE_PROCESS)
    show("the same: peak memory of `contour`", f"{peak:.0f} MB", "< 1 GB", peak < 1000, "")


def day(scratch, _options):
    _skipping("A day of a low cluster", load(CLUSTER_DAY), 5)
    maps = "maps=[sigma_y, height_error, {quantity: sigma_y, statistic: p95}]"
    settings = (WORLD, "time.step=1 min", "horizon=false", "height_offset=1 km", maps)
    flags = [part for each in settings for part in ("--set", each)]
    peak = peak_mb(TDOAMAP, "contour", MOLNIYA, "-q", "-o", scratch, *flags, *ONE_PROCESS)
    show(
        "A day with a fix everywhere: peak memory",
        f"{peak:.0f} MB",
        "< 500 MB",
        peak < 500,
        "with percentiles",
    )


def jobs(scratch, _options):
    designs = [scratch / f"design{lat}.yaml" for lat in range(48, 64)]
    for lat, path in enumerate(designs, 48):
        path.write_text(PAPER.read_text().replace("lat: 63.4", f"lat: {lat}"))
    week = [CLUSTER_DAY, "--set", "time.duration=7 days"]
    for work, arguments in (("16 scenarios", designs), ("a week at one-minute steps", week)):
        one, two = scratch / work / "1", scratch / work / "2"
        runs = (
            process(TDOAMAP, "contour", *arguments, "-o", to, "--jobs", to.name)
            for to in (one, two)
        )
        (slow, fast), _ = race(*runs, rounds=2)
        files = [path.relative_to(one) for path in one.glob("*/*")]
        assert files and filecmp.cmpfiles(one, two, files, shallow=False)[0] == files
        ratio = slow / fast
        show(
            f"`--jobs 2`, {work}",
            f"{ratio:.2f}×",
            "1.6×",
            ratio >= 1.6,
            f"{fast:.1f} s and {slow:.1f} s",
        )


def main():
    functions = (core, against_release, contour, startup, export, satellites, starlink, day, jobs)
    every = {
        f.__name__: f
        for f in (
            *functions,
            eutelsat,
            propagation,
            references,
            many_references,
            locate,
            points,
            trade,
            sightlines_agree,
            viewsheds,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(every))
    parser.add_argument("--catalogue", type=Path, help="a TLE or OMM file that holds Starlink")
    parser.add_argument(
        "--against", default=release.FIRST, metavar="COMMIT", help="the release to compare with"
    )
    options = parser.parse_args()
    compileall.compile_dir(ROOT / "tdoamap", quiet=1)  # as an ordinary install does
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    for name in options.names or every:
        with tempfile.TemporaryDirectory() as scratch:
            every[name](Path(scratch), options)


if __name__ == "__main__":
    main()
