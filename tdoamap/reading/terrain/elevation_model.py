"""An elevation model in one file or several, of which only what is needed is read."""

import hashlib
import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.terrain.elevation import Box, Elevation, Lattice
from tdoamap.errors import InputError
from tdoamap.reading.terrain.elevation_file import ElevationFile
from tdoamap.reading.terrain.mosaic import Mosaic, Window

WHOLE_CELLS = 16_000_000
CELL_LIMIT = 150_000_000
_MARGIN = 64
log = logging.getLogger(__name__)


class ElevationModel:
    """The `Relief` of some files, which caches the window of heights that it last read.

    `geoid_m` is added to heights above sea level. A pickled copy carries the cached window.
    """

    def __init__(self, files: Sequence[ElevationFile], geoid_m: float = 0.0) -> None:
        self.files, self.geoid_m, self._mosaic = files, geoid_m, Mosaic(files, geoid_m)
        if not geoid_m and len({each.ellipsoidal for each in files}) > 1:
            log.warning(
                "%s has heights above the ellipsoid, and other files above sea level; give "
                "geoid_height, so that they meet",
                next(each.source for each in files if each.ellipsoidal),
            )
        self._cached: tuple[Window, Elevation] | None = None
        self._expected: Window | None = None
        whole, lattice = self._mosaic.whole, self._lattice(self._mosaic.whole)
        rows, columns = whole.shape
        self.box: Box = (
            (max(lattice.north - (rows - 1) * lattice.lat_step, -90.0), min(lattice.north, 90.0)),
            (lattice.west, lattice.west + (columns - 1) * lattice.lon_step),
        )
        self._empty = Elevation(np.full((2, 2), np.nan, np.float32), lattice, "nothing")
        self.is_whole = whole.size <= WHOLE_CELLS
        if self.is_whole:
            self._read(whole)

    def around(self, box: Box) -> Elevation:
        cached = self._cached
        if cached and self.is_whole:
            return cached[1]
        wanted = self._window(box)
        if not wanted.size:
            return self._empty
        if cached and self._holds(cached[0], wanted):
            return cached[1]
        if wanted.size > CELL_LIMIT:
            rows, columns = wanted.shape
            raise InputError(
                f"{self.files[0].source}: {rows:,} × {columns:,} heights are needed at once, past "
                f"the limit of {CELL_LIMIT:,}; use a smaller grid or a coarser model"
            )
        # The window grows in proportion to its size, so a sweep reads the model only a few times.
        both = wanted.union(cached[0]) if cached else wanted
        margin = _MARGIN + (min(cached[0].shape) // 4 if cached else 0)
        choices = (both.padded(margin), both, wanted.padded(_MARGIN), wanted)
        most = CELL_LIMIT if both.size < 4 * max(wanted.size, WHOLE_CELLS) else 2 * wanted.size
        fitting = (w for w in map(self._clipped, choices) if w.size <= min(most, CELL_LIMIT))
        return self._read(next(fitting))

    def sample_m(self, lat_deg: Array, lon_deg: Array) -> Array:
        """Heights at rising longitudes along some parallels, without reading what lies between."""
        if self._cached and self.is_whole:
            return self._cached[1].height_m(lat_deg[:, None], lon_deg)
        heights_m = np.full((len(lat_deg), len(lon_deg)), np.nan)
        for row, lat in zip(heights_m, lat_deg, strict=True):
            if (window := self._window(((lat, lat), (lon_deg[0], lon_deg[-1])))).size:
                row[:] = self._heights(window).height_m(lat, lon_deg)
        return heights_m

    def has_void(self, box: Box) -> bool:
        """Whether any node in the box is unknown, if the model is all in memory."""
        if not (self._cached and self.is_whole):
            return False
        window, found = self._cached
        inner = self._window(box).padded(-2).intersection(window)
        return bool(inner.size and np.isnan(found.heights_m[inner.slices(window)].max()))

    def expect(self, box: Box) -> None:
        """Note a box that workers will need, so that it is read once, before pickling."""
        if not self.is_whole and (wanted := self._window(box)).size:
            self._expected = wanted.union(self._expected or wanted)

    def __getstate__(self) -> dict[str, Any]:
        if wanted := self._expected:
            cached = self._cached[0] if self._cached else Window(0, 0, 0, 0)
            most = self._clipped((wanted.union(cached) if self._cached else wanted).padded(_MARGIN))
            if not self._holds(cached, wanted) and most.size <= CELL_LIMIT:
                with suppress(InputError):  # which is raised again if these heights are needed
                    self._read(most)
        return vars(self) | {"_expected": None}

    def _holds(self, cached: Window, wanted: Window) -> bool:
        if self._mosaic.round_the_world and cached.shape[1] > self._mosaic.whole.shape[1]:
            wanted = wanted._replace(left=cached.left, right=cached.right)
        return wanted.intersection(cached) == wanted

    def _window(self, box: Box) -> Window:
        """The window of the model's nodes that covers a box, with a margin of one node."""
        (south, north), (west, east) = box
        top_deg, left_deg, down, across = self._mosaic.lattice
        near = self._cached[1].box if self._cached and self._mosaic.round_the_world else self.box
        turn_deg = 360 * round((sum(near[1]) - west - east) / 720)
        west, east = west + turn_deg, east + turn_deg
        if not self._mosaic.round_the_world and (
            west + 360 < self.box[1][1] or east - 360 > self.box[1][0]
        ):
            west, east = self.box[1]
        window = self._clipped(
            Window(
                math.floor((top_deg - north) / down) - 1,
                math.ceil((top_deg - south) / down) + 2,
                math.floor((west - left_deg) / across) - 1,
                math.ceil((east - left_deg) / across) + 2,
            )
        )
        return self._clipped(window.padded(1)) if min(window.shape) == 1 else window

    def _clipped(self, window: Window) -> Window:
        whole = self._mosaic.whole
        if self._mosaic.round_the_world:
            whole = whole._replace(left=window.left, right=window.left + whole.shape[1] + 8)
        return window.intersection(whole)

    def _lattice(self, window: Window) -> Lattice:
        north, west, down, across = self._mosaic.lattice
        return Lattice(north - window.top * down, west + window.left * across, down, across)

    def _read(self, window: Window) -> Elevation:
        found = self._heights(window)
        digest = hashlib.sha256(repr((found.lattice, window.shape)).encode())
        digest.update(found.heights_m.data)
        found = replace(found, key=digest.hexdigest())
        self._cached = window, found
        return found

    def _heights(self, window: Window) -> Elevation:
        return Elevation(self._mosaic.read(window), self._lattice(window), "")
