"""Locate real DORIS beacons, each from one satellite's pass, under four models of the errors.

    python -m benchmarks.doris FOLDER [--keep DIR]

FOLDER holds `cryosat2.tle`, and `doppler.csv` with the columns `beacon`, `time`, `shift_hz`,
`true_lat`, `true_lon` and `true_alt_m`: what CryoSat-2 heard of the DORIS network (CNES) at
2,036.25 MHz, with each beacon's surveyed place.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml
from pyproj import Geod
from scipy.stats import chi2

from benchmarks.aircraft import read, write

NOISE = {"foa_sigma": "0.3 Hz"}
ORBIT = NOISE | {"position_sigma": {"along": "1 km", "other": "300 m"}, "velocity_sigma": "1 m/s"}
# The satellite's errors, whether the other beacons are references, and further keys.
MODELS = {
    "foa_sigma alone": (NOISE, False, {}),
    "with the orbit's errors": (ORBIT, False, {}),
    "and the other beacons as references": (ORBIT, True, {}),
    "the same, with errors that never change": (ORBIT, True, {"correlation_time": "1e9 h"}),
}


def place(row):
    lat, lon = float(row["true_lat"]), float(row["true_lon"])
    return {"lat": lat, "lon": lon, "alt": f"{row['true_alt_m']} m"}


def convert(folder, target, rows, beacon, model):
    """Write beacon.yaml and pass.csv for one beacon, which is sought at its surveyed height."""
    errors, referenced, keys = model
    places = {row["beacon"]: place(row) for row in rows}
    orbit = {"file": str((folder / "cryosat2.tle").resolve())}
    scenario = keys | {
        "satellites": [{"name": "CryoSat-2", "orbit": orbit} | errors],
        "measure": "doppler",
        "carrier": "2036.25 MHz",
        "emitter_altitude": places.pop(beacon)["alt"],
        "emitter_speed": 0,
    }
    if referenced:
        scenario["references"] = [{"name": name, "position": at} for name, at in places.items()]
    (target / "beacon.yaml").write_text(yaml.safe_dump(scenario), encoding="utf-8")
    table = [("event", "reference", "receiver", "time", "foa_hz")]
    for row in rows:
        if row["beacon"] == beacon:
            table.append((beacon, "", "CryoSat-2", row["time"], row["shift_hz"]))
        elif referenced:
            table.append(("", row["beacon"], "CryoSat-2", row["time"], row["shift_hz"]))
    write(target / "pass.csv", table)


def locate(target, true):
    """The miss and `sigma_y` in metres, and whether the 95% ellipse holds the true place."""
    near = f"--near={true['lat']:.0f},{true['lon']:.0f}"  # it only picks the side of the track
    command = [sys.executable, "-m", "tdoamap", "locate", "beacon.yaml", "pass.csv", near, "--json"]
    done = subprocess.run(command, cwd=target, check=True, capture_output=True, text=True)
    [event] = json.loads(done.stdout)
    if not event["solutions"]:
        return np.inf, np.inf, False
    fix = event["solutions"][0]
    azimuth, _, miss_m = Geod(ellps="WGS84").inv(fix["lon"], fix["lat"], true["lon"], true["lat"])
    turn = np.radians(azimuth - fix["azimuth"])
    sigmas = miss_m * np.hypot(np.cos(turn) / fix["semi_major"], np.sin(turn) / fix["semi_minor"])
    return miss_m, np.hypot(fix["semi_major"], fix["semi_minor"]), sigmas**2 <= chi2.ppf(0.95, 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--keep", type=Path, help="leave the last converted files in this folder")
    arguments = parser.parse_args()
    rows = read(arguments.folder / "doppler.csv")
    places = {row["beacon"]: place(row) for row in rows}
    print(f"{'model':40}{'median miss':>13}{'median sigma_y':>16}  inside the 95% ellipse")
    with tempfile.TemporaryDirectory() as scratch:
        target = arguments.keep or Path(scratch)
        target.mkdir(parents=True, exist_ok=True)
        for label, model in MODELS.items():
            found = []
            for beacon, true in places.items():
                convert(arguments.folder, target, rows, beacon, model)
                found.append(locate(target, true))
            misses_m, sigmas_m, inside = zip(*found, strict=True)
            medians = f"{np.median(misses_m):11.0f} m{np.median(sigmas_m):14.0f} m"
            print(f"{label:40}{medians}  {sum(inside)} of {len(inside)}", flush=True)


if __name__ == "__main__":
    main()
