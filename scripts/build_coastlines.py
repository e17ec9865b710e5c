"""Rebuild coastlines.npz from Natural Earth, as packed in `world-atlas`.

npm pack world-atlas@2.0.2
python scripts/build_coastlines.py world-atlas-2.0.2.tgz
"""

import sys

import numpy as np
from atlas import PACKAGE, member, pack


def main(archive: str) -> None:
    arrays = {}
    for scale in ("110m", "50m", "10m"):
        packed = pack(member(archive, f"land-{scale}.json"))
        arrays |= {f"{key}_{scale}": value for key, value in packed.items()}
    np.savez_compressed(PACKAGE / "figures/geography/data/coastlines.npz", **arrays)


if __name__ == "__main__":
    main(sys.argv[1])
