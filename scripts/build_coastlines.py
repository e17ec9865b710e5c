"""Rebuild tdoamap/maps/data/coastlines.npz from Natural Earth, as packed in `world-atlas`.

npm pack world-atlas@2.0.2
python scripts/build_coastlines.py world-atlas-2.0.2.tgz
"""

import json
import sys
import tarfile
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parent.parent / "tdoamap/maps/data/coastlines.npz"


def pack(topology: dict) -> dict[str, np.ndarray]:
    """TopoJSON's arcs end to end: integer steps, and whether the pen is down for each step."""
    arcs = [np.cumsum(arc, axis=0) for arc in topology["arcs"]]
    points = np.concatenate(arcs)
    transform = np.array([topology["transform"][key] for key in ("scale", "translate")])
    lon, lat = (points * transform[0] + transform[1]).T
    drawn = np.concatenate([np.arange(len(arc)) > 0 for arc in arcs])
    # Edges that only close a polygon along the date line or around the pole are no coast.
    for seam in (np.abs(lon) > 179.999, lat < -89.9):
        drawn[1:] &= ~(seam[1:] & seam[:-1])
    steps = np.diff(points, axis=0, prepend=0).astype(np.int32).T
    return {"steps": np.ascontiguousarray(steps), "drawn": drawn, "transform": transform}


def main(archive: str) -> None:
    arrays = {}
    with tarfile.open(archive) as tar:
        for scale in ("110m", "50m", "10m"):
            topology = json.load(tar.extractfile(f"package/land-{scale}.json"))
            arrays |= {f"{key}_{scale}": value for key, value in pack(topology).items()}
    np.savez_compressed(TARGET, **arrays)


if __name__ == "__main__":
    main(sys.argv[1])
