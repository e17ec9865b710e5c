"""How well and how fast `optimize` searches: see docs/validation.md and docs/performance.md.

python -m benchmarks.design [NAME...]
"""

import argparse
import compileall
import json
import math
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.tools import PAPER, ROOT, TDOAMAP, process, race, show
from tdoamap.reading.values.ranges import interval
from tdoamap.scenario.loading import Draft
from tdoamap.studies.design.optimum import Search
from tdoamap.studies.design.variants import Design
from tdoamap.studies.requirements import Assessment
from tdoamap.sweep.workers.pool import HERE

EUROPE = "requirements=[{quantity: sigma_y, max: 3 km, share: 95%, region: {lat: [35, 70], lon: [-10, 40]}}]"  # noqa: E501


def ring(count):
    """Satellites bunched on the circle of 45°N, judged at the pole; and the least σ_y in metres."""
    satellites = [
        {"name": f"S{at}", "position": {"lat": 45, "lon": 5 * at, "alt": "20000 km"}}
        for at in range(count)
    ]
    pole = {"lat": 90, "lon": 0}
    scenario = {
        "earth": "sphere",
        "satellites": [each | {"clock_sigma": "10 m"} for each in satellites],
        "requirements": [{"quantity": "sigma_y", "max": "20 m", "region": pole}],
    }
    out_km = 26371 * math.sqrt(0.5)
    elevation = math.atan2(out_km - 6371, out_km)
    return scenario, 2 * 10 / (math.sqrt(count) * math.cos(elevation))


def ring_ranges(count):
    return [f"--vary=satellites.S{at}.position.lon=-180..180" for at in range(1, count)]


def sites(count, seed, spread_deg=1.0, **keys):
    """Candidate masts at random places, which are to locate aircraft over a square degree."""
    places = np.random.default_rng(seed).uniform(-spread_deg, spread_deg, (count, 2)).round(4)
    receivers = [
        {"name": f"M{at}", "position": {"lat": 50 + a, "lon": 10 + b, "alt": "50 m"}}
        for at, (a, b) in enumerate(places.tolist())
    ]
    return {
        "receivers": [each | {"optional": True, "clock_sigma": "30 ns"} for each in receivers],
        "emitter_altitude": "3 km",
        "grid": {"lat": [49.5, 50.5], "lon": [9.5, 10.5], "step": 0.01},
        "requirements": [{"quantity": "sigma_y", "max": "30 m", "share": "95%"}],
    } | keys


def brute_force(path, count):
    """The largest margin of any choice, by the full assessment of each."""
    draft = Draft.read(path)
    candidates = draft.scenario().optional
    dropped = combinations(candidates, len(candidates) - count)
    return np.nanmax([Assessment.of(draft.variant((), None, each)).margin for each in dropped])


def _optimized(path, scenario, *arguments):
    path.write_text(json.dumps(scenario))
    return json.loads(process(TDOAMAP, "optimize", path, "--json", *arguments)())


def rings(path):
    excess, evaluations = [], []
    for count in range(3, 9):
        scenario, best_m = ring(count)
        found = _optimized(path, scenario, *ring_ranges(count))
        excess.append(abs(found["after"]["requirements"][0]["value"] / best_m - 1))
        evaluations.append(found["evaluations"])
    detail = f"{min(evaluations):,} to {max(evaluations):,} evaluations"
    work = "3 to 8 satellites on a ring, started bunched: from the known best"
    show(work, f"{max(excess):.5%} at most", "0.5%", max(excess) <= 0.005, detail)


def _against_brute_force(path, candidates, count, layouts, **keys):
    ratios, evaluations = [], []
    for seed in range(layouts):
        found = _optimized(path, sites(candidates, seed, **keys), "--choose", str(count))
        ratios.append(found["after"]["requirements"][0]["margin"] / brute_force(path, count))
        evaluations.append(found["evaluations"])
    equal = sum(math.isclose(each, 1) for each in ratios)
    detail = f"at worst {min(ratios):.1%} of the best margin; {max(evaluations):,} evaluations"
    return f"{equal} of {layouts} layouts", equal == layouts, detail


def exact(path):
    for work, keys in (("", {}), (", with `failures: 1`", {"failures": 1})):
        figure, met, detail = _against_brute_force(path, 12, 5, 3, **keys)
        show(f"The best 5 of 12 sites{work}: equal to brute force", figure, "all", met, detail)


def greedy(path):
    grid = {"lat": [49.5, 50.5], "lon": [9.5, 10.5], "step": 0.025}
    figure, _, detail = _against_brute_force(path, 18, 5, 3, grid=grid)
    print(f"| The best 5 of 18, greedily: equal to brute force | {figure} | none | | {detail} |")


def variants(_path):
    def search():
        ranges = [interval(f"satellites.HEO.position.{key}=-80..80") for key in ("lat", "lon")]
        found = Search(Design(Draft.read(PAPER), [EUROPE]), ranges, None, 0)
        found.run(HERE)
        return found.best().evaluations

    assess = process(TDOAMAP, "assess", PAPER, "--set", EUROPE)
    (one, whole), (_, count) = race(assess, search, rounds=5)
    figure = count * one / whole
    detail = f"{count} in {whole:.2f} s, and {one:.2f} s"
    work = "Variants at an instant, in the time of one `assess` process"
    show(work, f"{figure:.0f}", "300", figure >= 300, detail)


def main():
    every = {f.__name__: f for f in (rings, exact, greedy, variants)}
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(every))
    names = parser.parse_args().names
    compileall.compile_dir(ROOT / "tdoamap", quiet=1)  # as an ordinary install does
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    for name in names or every:
        with tempfile.TemporaryDirectory() as scratch:
            every[name](Path(scratch) / "design.yaml")


if __name__ == "__main__":
    main()
