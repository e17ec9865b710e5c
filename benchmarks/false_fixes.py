"""A map of `false_fix_risk`, against `locate` on one exact event for each of its cells.

python -m benchmarks.false_fixes [CELLS_ACROSS]

Times are of the processor, so other work hardly changes them.
"""

import logging
import sys

import numpy as np
from scipy.special import ndtr

import tdoamap
from benchmarks.tools import processor_s, show

# Nearly on the equator, so that each place has a mirror which fits it nearly as well.
_UNDER = {"A": (0, 0), "B": (0.002, 10), "C": (-0.001, 20), "D": (0, 32)}
_RADIUS_M, _ALTITUDE_M, _LIGHT = 6371e3, 35_786e3, 299_792_458
_SIGMA_M = 150
# `locate` lists no place whose χ² is 13.8 above the best, which is a risk of 0.03. So it is given
# a larger sigma, which moves no minimum, and its χ² is scaled back.
_WIDER = 2


def _scenario(sigma_m):
    satellites = [
        {
            "name": name,
            "position": {"lat": lat, "lon": lon, "alt": f"{_ALTITUDE_M} m"},
            "clock_sigma": f"{sigma_m} m",
        }
        for name, (lat, lon) in _UNDER.items()
    ]
    return tdoamap.load({"earth": "sphere", "satellites": satellites})


def _position_m(lat_deg, lon_deg, radius_m):
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return radius_m * np.stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1
    )


def _exact_rows(emitters_m):
    ranges_m = {
        name: np.linalg.norm(emitters_m - _position_m(*under, _RADIUS_M + _ALTITUDE_M), axis=-1)
        for name, under in _UNDER.items()
    }
    tdoas_ns = {name: (ranges_m[name] - ranges_m["A"]) / _LIGHT * 1e9 for name in "BCD"}
    return [
        {"event": str(cell), "a": name, "b": "A", "tdoa_ns": tdoa_ns[cell]}
        for cell in range(len(emitters_m))
        for name, tdoa_ns in tdoas_ns.items()
    ]


def _risk(event, emitter_m):
    """From the least χ² of the listed solutions that are not the true place."""
    others = [
        each["chi_square"] * _WIDER**2
        for each in event["solutions"]
        if np.linalg.norm(_position_m(each["lat"], each["lon"], _RADIUS_M) - emitter_m) > 1e3
    ]
    return ndtr(-np.sqrt(min(others, default=np.inf)) / 2)


def _timed(function):
    start = processor_s()
    result = function()
    return processor_s() - start, result


def main(across=200):
    logging.getLogger("tdoamap").setLevel(logging.ERROR)  # every event has two solutions
    scenario, wider = _scenario(_SIGMA_M), _scenario(_WIDER * _SIGMA_M)
    lat, lon = np.linspace(5, 60, across)[:, None], np.linspace(-20, 50, across)[None, :]
    emitters_m = _position_m(*np.broadcast_arrays(lat, lon), _RADIUS_M).reshape(-1, 3)
    rows = _exact_rows(emitters_m)
    tdoamap.locate(wider, rows[:3])  # so that neither side pays for the imports
    map_s, mapped = _timed(lambda: tdoamap.evaluate(scenario, lat, lon, ["false_fix_risk"]))
    locate_s, events = _timed(lambda: tdoamap.locate(wider, rows))
    located = np.array([_risk(each, emitters_m[int(each["event"])]) for each in events])
    assert np.ptp(located) > 0.1
    apart = np.abs(mapped["false_fix_risk"].ravel() - located)
    ratio, share = locate_s / map_s, np.mean(apart <= 0.01)
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    work = f"the risk on {across**2:,} cells, against `locate`"
    show(work, f"{ratio:.1f}×", "10×", ratio >= 10, f"{map_s:.2f} s and {locate_s:.1f} s")
    detail = f"the largest difference is {apart.max():.2g}"
    show("cells within 0.01 of it", f"{share:.2%}", "99%", share >= 0.99, detail)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
