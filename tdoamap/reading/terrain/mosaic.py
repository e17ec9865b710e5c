"""Elevation files → heights on one lattice: copied if they lie on it, and otherwise resampled."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.terrain.elevation import Lattice, beside_voids
from tdoamap.reading.terrain.elevation_file import ElevationFile

_DOUBLED_CELLS = 4e6
"""A projected model up to this size is resampled at half its cell, which keeps crests sharper."""
_PIECE = 512
_ON_A_NODE = 0.01
_KNOT_DEG = 0.005
"""A projection is taken as linear over this much, which misplaces a node by centimetres."""


class Window(NamedTuple):
    """Rows and columns of a lattice; the bottom and the right are one past the last."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def intersection(self, other: "Window") -> "Window":
        a, b = self, other
        return Window(max(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), min(a[3], b[3]))

    def union(self, other: "Window") -> "Window":
        a, b = self, other
        return Window(min(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), max(a[3], b[3]))

    def padded(self, by: int) -> "Window":
        return Window(self.top - by, self.bottom + by, self.left - by, self.right + by)

    def slices(self, whole: "Window") -> tuple[slice, slice]:
        rows = slice(self.top - whole.top, self.bottom - whole.top)
        return rows, slice(self.left - whole.left, self.right - whole.left)

    def pieces(self, width: int) -> Iterator["Window"]:
        for top in range(self.top, self.bottom, _PIECE):
            for left in range(self.left, self.right, width):
                yield Window(top, top + _PIECE, left, left + width).intersection(self)


class Mosaic:
    """Several files as one lattice, that of the finest. Where files overlap, the first counts."""

    def __init__(self, files: Sequence[ElevationFile], geoid_m: float) -> None:
        self.files, self._geoid_m = files, geoid_m
        finest = min(files, key=lambda each: float(f"{math.prod(each.steps_deg):.5g}"))
        cells = sum(each.rows * each.columns for each in files)
        down, across = (each / (2 if cells <= _DOUBLED_CELLS else 1) for each in finest.steps_deg)
        self.lattice = finest.lattice or Lattice(finest.box[0][1], finest.box[1][0], down, across)
        # Shift each file by a multiple of 360°, so that the mosaic's ends are at the widest gap.
        wests = np.array([each.box[1][0] for each in files])
        order = np.sort((wests + 180) % 360 - 180)
        first = order[np.diff(order, prepend=order[-1] - 360).argmax()]
        self._turns_deg = (360 * np.ceil((first - wests - 1e-6) / 360)).tolist()
        turn_deg = self._turns_deg[files.index(finest)]
        self.lattice = self.lattice._replace(west=self.lattice.west + turn_deg)
        self.whole = self._place(files[0], self._turns_deg[0])[0]
        for file, turn_deg in zip(files, self._turns_deg, strict=True):
            self.whole = self.whole.union(self._place(file, turn_deg)[0])
        self.round_the_world = (self.whole.shape[1] + 0.5) * self.lattice.lon_step > 360

    def _place(self, file: ElevationFile, turn_deg: float) -> tuple[Window, bool]:
        """The window that a file may cover, and whether the file's nodes are the lattice's."""
        north, west, down, across = self.lattice
        lat, lon = np.array(file.box[0]), np.array(file.box[1]) + turn_deg
        ends = np.concatenate([(north - lat[::-1]) / down, (lon - west) / across])
        top, bottom, left, right = np.rint(ends).astype(int).tolist()
        window = Window(top, bottom + 1, left, right + 1)
        on_nodes = np.abs(ends - np.rint(ends)).max() < _ON_A_NODE
        if file.lattice and on_nodes and window.shape == (file.rows, file.columns):
            return window, True
        rim = max(file.steps_deg[0] / down, file.steps_deg[1] / across) / 2
        return window.padded(math.ceil(rim - _ON_A_NODE)), False

    def read(self, window: Window) -> Array:
        heights_m = np.full(window.shape, np.nan, np.float32)
        laps = math.floor((window.left - self.whole.left) * self.lattice.lon_step / 360)
        shifts_deg = 360 * (laps + np.arange(-1, 3)) if self.round_the_world else [0]
        for file, turn_deg in zip(self.files, self._turns_deg, strict=True):
            for shift_deg in shifts_deg:
                place, own = self._place(file, turn_deg + shift_deg)
                if not (part := place.intersection(window)).size:
                    continue
                with file.opened() as data:
                    for piece in part.pieces(8 * _PIECE if own else _PIECE):
                        if own:
                            found = _copied(file, data, piece, place)
                        else:
                            found = self._resampled(file, data, piece, turn_deg + shift_deg)
                        if self._geoid_m and not file.ellipsoidal:
                            found += np.float32(self._geoid_m)
                        there = heights_m[piece.slices(window)]
                        np.copyto(there, found, where=np.isnan(there))
        return heights_m

    def _resampled(self, file: ElevationFile, data: Any, piece: Window, turn_deg: float) -> Array:
        north, west, down, across = self.lattice
        stride = int(np.clip(_KNOT_DEG / max(down, across), 1, 32))
        (rows, row, lower), (columns, column, further) = (
            _knots(start, stop, stride) for start, stop in (piece[:2], piece[2:])
        )
        lon, lat = np.meshgrid(west - turn_deg + columns * across, north - rows * down)
        cells, sides = [], []
        for knots, count in zip(file.cell_of(lat, lon), (file.columns, file.rows), strict=True):
            knots = np.nan_to_num(knots, nan=-1e9)
            first = int(np.clip(knots.min(), 0, count - 2))
            sides.append(slice(first, int(np.clip(knots.max(), first, count - 2)) + 2))
            knots = knots[:, column] + np.diff(knots)[:, column] * further
            cells.append(knots[row] + np.diff(knots, axis=0)[row] * lower[:, None])
        (x, y), source = cells, file.read(data, sides[1], sides[0])
        outside = (x < -0.501) | (x > file.columns - 0.499) | (y < -0.501) | (y > file.rows - 0.499)
        found = _bilinear(source, x - sides[0].start, y - sides[1].start)
        found[outside] = np.nan
        return found


def _copied(file: ElevationFile, data: Any, piece: Window, place: Window) -> Array:
    rows, columns = piece.slices(place)
    if file.south_up:
        return file.read(data, slice(file.rows - rows.stop, file.rows - rows.start), columns)[::-1]
    return file.read(data, rows, columns)


def _knots(start: int, stop: int, stride: int) -> tuple[Array, Array, Array]:
    """The nodes at which the projection is computed exactly, and how to interpolate the rest.

    Knots are multiples of `stride`, so every window uses the same ones. Returns them, and for each
    node the index of the knot before it and its share of the way to the next.
    """
    knot, rest = np.divmod(np.arange(start, stop), stride)
    return np.arange(knot[0], knot[-1] + 2) * stride, knot - knot[0], rest / stride


def _bilinear(source: Array, x: Array, y: Array) -> Array:
    """Heights interpolated at columns `x` and rows `y`, and constant beyond the outermost nodes."""
    rows, columns = source.shape
    x, y = x.clip(0, columns - 1 - 1e-9, out=x), y.clip(0, rows - 1 - 1e-9, out=y)
    left, top = x.astype(np.int32), y.astype(np.int32)
    across, down = (x - left).astype(np.float32), (y - top).astype(np.float32)
    at, flat = (top * columns + left).astype(np.intp), source.ravel()
    a, b, c, d = (flat[offset:].take(at) for offset in (0, 1, columns, columns + 1))
    upper, lower = a + (b - a) * across, c + (d - c) * across
    heights_m = np.asarray(upper + (lower - upper) * down)
    if (void := np.isnan(heights_m)).any():
        heights_m[void] = beside_voids(source, x[void], y[void])
    return heights_m
