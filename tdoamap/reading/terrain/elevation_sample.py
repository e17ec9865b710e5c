"""`terrain: sample`: real hills to try, from the USGS model that comes with matplotlib."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from tdoamap.reading.terrain.elevation_file import ElevationFile

SAMPLE = "sample"


class SampleFile(ElevationFile):
    """30 km of hills around Jacksboro, Tennessee, at 3″, with rows from the north."""

    def __init__(self) -> None:
        package = Path(getattr(find_spec("matplotlib"), "origin", "")).parent
        super().__init__(package / "mpl-data/sample_data/jacksboro_fault_dem.npz")
        self.source = SAMPLE

    def _format(self) -> str:
        return "MEM"

    @contextmanager
    def opened(self) -> Iterator[Any]:
        import rasterio

        with np.load(self.path) as stored:
            heights, step = stored["elevation"], float(stored["dx"])
            # Its `ymax` is the northern edge. Its `ymin` was stepped north from there, not south.
            corner = float(stored["xmin"]), float(stored["ymax"])
        transform = rasterio.Affine(step, 0, corner[0], 0, -step, corner[1])
        shape = (*heights.shape[::-1], 1)
        with rasterio.open("", "w+", "MEM", *shape, "EPSG:4326", transform, heights.dtype) as data:
            data.write(heights, 1)
            yield data
