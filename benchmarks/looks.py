"""What several looks cost: against a span of as many steps, and against fewer looks.

python -m benchmarks.looks

Times are of the processor, summed over a command's threads, so other work hardly changes them.
"""

import compileall
import json
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

import tdoamap
from benchmarks.tools import ONE_PROCESS, ROOT, TDOAMAP, peak_mb, process, processor_s, show
from tdoamap.orbits.fleet import Fleet

_ERRORS = {
    "position_sigma": {"along": "60 m", "cross": "20 m", "radial": "10 m"},
    "velocity_sigma": "0.02 m/s",
    "clock_sigma": "6 m",
}
_ORBITS = {
    "Lead": {
        "altitude": "550 km",
        "inclination": "sun-synchronous",
        "raan": 207,
        "mean_anomaly": 47,
        "epoch": "2026-03-20",
    },
    "Tail": {"follows": "Lead", "along": "-200 km"},
    "Side": {"follows": "Lead", "along": "-50 km", "cross": "200 km"},
}
# All 40,000 cells hear the cluster, so none is skipped.
CLUSTER = {
    "satellites": [{"name": name, "orbit": orbit, **_ERRORS} for name, orbit in _ORBITS.items()],
    "timing_sigma": "30 m",
    "frequency_sigma": "0.3 m/s",
    "carrier": "1 GHz",
    "time": "2026-03-20",
    "grid": {"lat": [47, 56.95], "lon": [14, 23.95], "step": 0.05},
    "maps": ["cep95"],
}
_PASS_S, _EMITTER, _LIGHT = 200, (52, 24), 299_792_458


def _race(*functions, rounds=3):
    """Each function's least processor time. They take turns."""
    times = np.empty((rounds, len(functions)))
    for turn, index in np.ndindex(times.shape):
        start = processor_s()
        functions[index]()
        times[turn, index] = processor_s() - start
    return times.min(axis=0)


def _saved(path, **keys):
    path.write_text(json.dumps(CLUSTER | keys))
    return path


def _pass_of(scratch, count):
    looks = {"count": count, "every": f"{_PASS_S / count} s"}
    return _saved(scratch / f"{count}.yaml", looks=looks)


def _compare(work, slow, fast, most):
    slow_s, fast_s = _race(slow, fast)
    ratio, detail = slow_s / fast_s, f"{slow_s:.2f} s and {fast_s:.2f} s"
    show(work, f"{ratio:.1f}×", f"≤ {most}×", ratio <= most, detail)


def export(scratch):
    span = {"start": CLUSTER["time"], "duration": "180 s", "step": "20 s"}
    looks, steps = (
        (TDOAMAP, "export", path, "-o", path.with_suffix(".nc"), *ONE_PROCESS)
        for path in (_pass_of(scratch, 10), _saved(scratch / "span.yaml", time=span))
    )
    _compare("`export` of 10 looks, over a span of 10 steps", process(*looks), process(*steps), 6)
    peak = peak_mb(*looks)
    show("Its peak memory", f"{peak:.0f} MB", "< 500 MB", peak < 500, "")


def maps(scratch):
    lat, lon = np.linspace(47, 57, 20)[:, None], np.linspace(14, 24, 20)

    def mapped(count):
        scenario = tdoamap.load(_pass_of(scratch, count))
        assert np.isfinite(tdoamap.evaluate(scenario, lat, lon, ["cep95"])["cep95"]).all()
        return lambda: tdoamap.evaluate(scenario, lat, lon, ["cep95"])

    _compare("300 looks over 30, on 400 cells", mapped(300), mapped(30), 13)


def _measured(scenario, count):
    """Exact TDOAs and FDOAs of an emitter at 0 m on a sphere, as rows of one event."""
    lat, lon = np.radians(_EMITTER)
    x = 6371e3 * np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    times_s = scenario.time.start_s + np.arange(count) * 0.5 * round(2 * _PASS_S / count)
    states = Fleet(scenario.satellites).at(times_s)
    lines = states.position_m - x[:, None, None]
    ranges = np.linalg.norm(lines, axis=0)
    rates = (lines * states.velocity_m_s).sum(axis=0) / ranges
    return [
        {
            "event": "pass",
            "time": datetime.fromtimestamp(time_s, UTC).isoformat(),
            "a": name,
            "b": "Lead",
            "tdoa_ns": (ranges[index, look] - ranges[0, look]) / _LIGHT * 1e9,
            "fdoa_hz": (rates[0, look] - rates[index, look]) / _LIGHT * 1e9,
        }
        for look, time_s in enumerate(times_s)
        for index, name in enumerate(_ORBITS)
        if index
    ]


def locate(scratch):
    scenario = tdoamap.load(_saved(scratch / "s.yaml", earth="sphere"))

    def located(count):
        rows = _measured(scenario, count)

        def run():
            [event] = tdoamap.locate(scenario, rows)
            best = event["solutions"][0]
            np.testing.assert_allclose([best["lat"], best["lon"]], _EMITTER, atol=1e-5)

        return run

    _compare("300 looks over 30, in `locate`", located(300), located(30), 13)


def main():
    compileall.compile_dir(ROOT / "tdoamap", quiet=1)  # as an ordinary install does
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    for part in (export, maps, locate):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))


if __name__ == "__main__":
    main()
