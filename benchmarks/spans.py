"""Maps over a day: two geostationary satellites, Starlink, and what references cost."""

import json
import time
from unittest import mock

import netCDF4
import numpy as np

from benchmarks import release
from benchmarks.tools import ONE_PROCESS, ROOT, race, same, show
from tdoamap.orbits.fleet import Fleet
from tdoamap.reading.orbits.catalogue import Catalogue
from tdoamap.scenario import loading
from tdoamap.sweep.evaluation import gather, on_grid
from tdoamap.sweep.extent import grid_of

_NEEDS = "not run: needs `make bench CATALOGUE=active.tle`"


def _day(catalogue, name, step):
    """The day of an object's epoch."""
    known = Catalogue(catalogue.read_text(), "")
    [(_, found), *_] = known.choose(known.matching(name)[:1], None)
    start = time.strftime("%Y-%m-%d", time.gmtime(found.orbit().epoch_s))
    return {"start": start, "duration": "1 day", "step": step}


def _values(path):
    with netCDF4.Dataset(path) as data:
        return data["cep95_median"][:].filled(np.nan)


def eutelsat(scratch, options):
    if not options.catalogue:
        return show("Two Eutelsat satellites", _NEEDS, "", False, "")
    file, old = options.catalogue.resolve(), release.unpack(scratch, options.against)
    errors = {"position_sigma": "500 m", "velocity_sigma": "1 cm/s"}
    names = ("EUTELSAT HOTBIRD 13F", "EUTELSAT 10B")
    system = {
        "satellites": [{"orbit": {"file": str(file), "name": n}, **errors} for n in names],
        "timing_sigma": "100 ns",
        "frequency_sigma": "2 mHz",
        "carrier": "14.25 GHz",
        "maps": ["cep95"],
    }
    grid = {"grid": {"lat": [20, 70], "lon": [-20, 52], "step": 0.2}}
    for work, step, keys, target in (
        ("Two Eutelsat satellites, a day at 15 min, 90,000 cells", "15 min", grid, 3),
        ("The same at 10 min, on a fitted grid", "10 min", {}, 4),
    ):
        path, a, b = scratch / "s.yaml", scratch / "new.nc", scratch / "old.nc"
        path.write_text(json.dumps({**system, **keys, "time": _day(file, names[0], step)}))
        (ours, theirs), _ = race(
            release.command(ROOT, "export", path, "-o", a, *ONE_PROCESS),
            release.command(old, "export", path, "-o", b),
        )
        same(_values(a), _values(b), rtol=1e-5)
        ratio, detail = theirs / ours, f"{ours:.1f} s and {theirs:.1f} s"
        show(work, f"{ratio:.1f}×", f"{target}×", ratio >= target, detail)
    return None


def _computed(scenario):
    return lambda: gather(on_grid(scenario, scenario.measures, grid_of(scenario)))


def propagation(scratch, options):
    if not options.catalogue:
        return show("1,000 Starlink satellites", _NEEDS, "", False, "")
    file, path = options.catalogue.resolve(), scratch / "s.yaml"
    document = {
        "satellites": [
            {"orbit": {"file": str(file), "match": "STARLINK*"}, "clock_sigma": "30 ns"}
        ],
        "min_elevation": 25,
        "time": _day(file, "STARLINK*", "1 min"),
        "grid": {"lat": [35, 60], "lon": [-10, 30], "step": 0.25},
        "maps": ["sigma_y"],
    }
    path.write_text(json.dumps(document))
    draft = loading.Draft.read(path)
    names = [each.name for each in draft.checked().satellites]
    scenario = draft.variant((), None, {*names} - {*names[:: len(names) // 1000][:1000]})
    spent, at = [], Fleet.at

    def timed(*arguments):
        start, states = time.perf_counter(), at(*arguments)
        spent.append(time.perf_counter() - start)
        return states

    with mock.patch.object(Fleet, "at", timed):
        [whole], _ = race(_computed(scenario), rounds=1)
    share, work = sum(spent) / whole, "1,000 Starlink satellites over a day: propagation's share"
    return show(work, f"{share:.0%}", "< 20%", share < 0.2, f"{sum(spent):.1f} s of {whole:.0f} s")


def references(_scratch, _options):
    path, fine = ROOT / "configs/interference.yaml", "grid.step=0.2"
    both, none = (loading.load(path, [fine, *more]) for more in ([], ["references="]))
    (slow, fast), _ = race(_computed(both), _computed(none))
    work = "The `interference` example, over the same without references"
    show(work, f"{slow / fast:.1f}×", "≤ 5×", slow <= 5 * fast, f"{slow:.1f} s and {fast:.1f} s")


def many_references(_scratch, _options):
    places = np.random.default_rng(0).uniform((38, 0), (55, 28), (20, 2)).tolist()
    entries = [
        {"name": f"R{k}", "position": {"lat": lat, "lon": lon, "alt": "100 m"}}
        for k, (lat, lon) in enumerate(places)
    ]
    path = ROOT / "configs/interference.yaml"
    many, few = (loading.load(path, [f"references={json.dumps(entries[:n])}"]) for n in (20, 5))
    (slow, fast), (better, worse) = race(_computed(many), _computed(few))
    assert np.nanmedian(better[0]) < np.nanmedian(worse[0])
    work = "The `interference` example with 20 references, over 5"
    show(work, f"{slow / fast:.1f}×", "≤ 5×", slow <= 5 * fast, f"{slow:.2f} s and {fast:.2f} s")
