"""Long tables of events and of sites: whole commands, against the release's."""

import csv
import io
from itertools import combinations

import numpy as np

from benchmarks import release
from benchmarks.tools import ONE_PROCESS, PAPER, ROOT, TDOAMAP, peak_mb, race, same, show
from tdoamap.accuracy.earth import LIGHT_SPEED_M_S, Sites
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.loading import load

GEO = ROOT / "configs/geo.yaml"


def write_events(path, count):
    """Emitters over Europe, heard by every pair with the errors that the example states."""
    scenario, random = load(GEO), np.random.default_rng(0)
    places = Sites(scenario.model.earth, *random.uniform((36, -10), (60, 30), (count, 2)).T)
    position_m = Fleet(scenario.satellites).at(scenario.span.sample(1)).position_m
    range_m = np.linalg.norm(position_m - places.position_m[:, None], axis=0)
    arrival_ns = range_m / LIGHT_SPEED_M_S * 1e9 + random.normal(0, 39, range_m.shape)
    names = [each.name for each in scenario.satellites]
    rows = (
        f"e{event},{names[a]},{names[b]},{at_ns[a] - at_ns[b] + random.normal(0, 50):.3f}\n"
        for event, at_ns in enumerate(arrival_ns.T)
        for a, b in combinations(range(len(names)), 2)
    )
    path.write_text("event,a,b,tdoa_ns\n" + "".join(rows))
    return path


def write_sites(path, count):
    places = np.random.default_rng(0).uniform((10, -60), (80, 60), (count, 2)).tolist()
    rows = (f"site {k},{lat:.5f},{lon:.5f}\n" for k, (lat, lon) in enumerate(places))
    path.write_text("name,lat,lon\n" + "".join(rows))
    return path


def _against_release(scratch, options, work, target, *arguments):
    """The columns that each prints, and a function that shows the times."""
    (ours, theirs), printed = race(
        release.command(ROOT, *arguments, *ONE_PROCESS),
        release.command(release.unpack(scratch, options.against), *arguments),
    )
    tables = (zip(*csv.reader(io.StringIO(each)), strict=True) for each in printed)
    new, old = ({name: cells for name, *cells in table} for table in tables)
    figures = f"{theirs / ours:.1f}×", f"{target}×", theirs >= target * ours
    detail = f"{ours:.2f} s and {theirs:.2f} s"
    return new, old, lambda: show(f"{work}, against {options.against}", *figures, detail)


def _numbers(cells):
    return np.array([float(each or "nan") for each in cells])


def locate(scratch, options):
    events = write_events(scratch / "events.csv", 1500)
    work = "`locate` on 1,500 events"
    new, old, report = _against_release(scratch, options, work, 3, "locate", GEO, events)
    for name in ("event", "solution", "dof", "flags", "reason"):
        assert new[name] == old[name], name
    for name in ("residual", "semi_major", "semi_minor", "azimuth", "chi_square"):
        same(_numbers(new[name]), _numbers(old[name]), rtol=1e-4)
    for name in ("lat", "lon"):
        np.testing.assert_allclose(_numbers(new[name]), _numbers(old[name]), rtol=0, atol=1e-6)
    report()


def points(scratch, options):
    few, many = (write_sites(scratch / f"{count}.csv", count) for count in (60_000, 600_000))
    work = "`point --points` on 60,000 sites"
    new, old, report = _against_release(scratch, options, work, 5, "point", PAPER, "--points", few)
    for name in ("name", "dominant_error"):
        assert new[name] == old.pop(name), name
    for name in old:
        same(_numbers(new[name]), _numbers(old[name]))
    report()
    small, large = (
        peak_mb(TDOAMAP, "point", PAPER, "--points", each, *ONE_PROCESS) for each in (few, many)
    )
    figures = f"{large / small:.2f}×", "≤ 1.1×", large <= 1.1 * small
    show("600,000 sites over 60,000: peak memory", *figures, f"{large:.0f} MB and {small:.0f} MB")
