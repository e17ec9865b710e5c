"""TopoJSON from an npm archive → the arrays that `tdoamap.reading.shapes.outlines` reads."""

import json
import tarfile
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).parent.parent / "tdoamap"


def member(archive: str, name: str):
    with tarfile.open(archive) as tar:
        return json.load(tar.extractfile(f"package/{name}"))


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
