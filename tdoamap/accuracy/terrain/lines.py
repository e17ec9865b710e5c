"""Lines of sight over an elevation model, and where the ground rises through them."""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites, direction_to_degrees
from tdoamap.accuracy.terrain.elevation import LEG, Elevation
from tdoamap.accuracy.terrain.horizon import apparent_slope

GRAZE_M = 0.01
"""Ground hides what it covers by more than this."""
_PIECE = 4  # the length in cells of the shortest pieces, which are tested against the ground
_LEGS_AT_ONCE = 20_000


class Lines(NamedTuple):
    """Lines of sight, each as a track over the ground and a height along that track.

    A track is a great circle of verticals. It starts at the unit vector `up`, heads towards
    `ahead`, and runs for `length_m` on a sphere of `radius_m`. At a distance s, the line's height
    is `alt_m` + `slope` s + `fall` s²/2, where `fall` is the curvature of the ground less that of
    the ray. Arrays end in the lines' axis.
    """

    up: Array
    ahead: Array
    radius_m: Array
    length_m: Array
    alt_m: Array
    slope: Array
    fall: Array

    @classmethod
    def heading(cls, start: Sites, east: Array, north: Array, refraction: float) -> "Lines":
        """Horizontal lines of zero length, along which the vertical tilts by `east` and `north`."""
        size = np.hypot(east, north)
        east, north = np.where(size > 0, east, 1) / (size + (size == 0)), north / (size + 1e-300)
        east_m, north_m = (each - start.alt_m for each in start.radii_m)
        radius_m, zero = np.hypot(east * east_m, north * north_m), np.zeros(east.shape)
        up, ahead = start.earth_fixed(zero, zero, 1.0), start.earth_fixed(east, north, 0.0)
        return cls(up, ahead, radius_m, zero, start.alt_m + zero, zero, 1 / (refraction * radius_m))

    @classmethod
    def between(cls, start: Sites, end: Sites, refraction: float) -> "Lines":
        """The lines between places that are both under the ceiling of refraction."""
        east, north, up = start.local(end.earth_fixed(0.0, 0.0, 1.0))
        lines = cls.heading(start, east, north, refraction)
        length_m = np.maximum(np.arctan2(np.hypot(east, north), up) * lines.radius_m, 1e-6)
        slope = (end.alt_m - start.alt_m) / length_m - lines.fall * length_m / 2
        return lines._replace(length_m=length_m, slope=slope)

    @classmethod
    def upward(cls, start: Sites, position_m: Array, refraction: float, top_m: float) -> "Lines":
        """The lines towards points above the ceiling of refraction, up to the height `top_m`."""
        east, north, up = start.offset_from(position_m)
        lines = cls.heading(start, -east / start.radii_m[0], -north / start.radii_m[1], refraction)
        fall, slope = lines.fall, -up / np.maximum(np.hypot(east, north), 1e-3)
        slope = apparent_slope(slope, start.alt_m, 1 / lines.radius_m - fall, fall)
        rise_m = np.maximum(top_m - start.alt_m, 0)
        length_m = (np.sqrt(slope**2 + 2 * fall * rise_m) - slope) / fall
        return lines._replace(length_m=length_m, slope=slope)

    def pick(self, index: Array | slice) -> "Lines":
        """The lines at these indices."""
        return Lines(*(each[..., index] for each in self))

    def place(self, index: Array, at_m: Array) -> tuple[Array, Array]:
        """The latitudes and longitudes at distances `at_m` along the lines at `index`."""
        turn = np.tan(at_m / self.radius_m[index])
        return direction_to_degrees(self.up[:, index] + turn * self.ahead[:, index])

    def height_m(self, index: Array, at_m: Array) -> Array:
        """The heights at distances `at_m` along the lines at `index`."""
        return np.asarray(
            self.alt_m[index] + at_m * (self.slope[index] + at_m * (self.fall[index] / 2))
        )


class Pieces(NamedTuple):
    """Parts of lines that are short enough to be straight on the elevation model's grid.

    `line` is the index of each one's line. `first` is its start and `span` its extent, both as a
    column, a row and a distance along the line.
    """

    line: Array
    first: Array
    span: Array

    @classmethod
    def legs(cls, ground: Elevation, lines: Lines, line: Array, leg: Array) -> "Pieces":
        """The pieces that are leg number `leg` of each `line`; a leg is `LEG` cells long."""
        ends = []
        for each in (leg, leg + 1):
            at_m = np.minimum(each * (LEG * ground.cell_m), lines.length_m[line])
            ends.append(np.stack([*ground.cell_of(*lines.place(line, at_m)), at_m]))
        return cls(line, ends[0], ends[1] - ends[0])

    def split(self, count: int) -> "Pieces":
        """Each piece cut into `count` equal ones."""
        span = self.span / count
        first = self.first[:, None] + span[:, None] * np.arange(count)[:, None]
        return Pieces(np.tile(self.line, count), first.reshape(3, -1), np.tile(span, count))

    def low(self, ground: Elevation, lines: Lines, size: int) -> "Pieces":
        """The pieces, each of at most `size` cells, that dip under the highest ground nearby."""
        (x, y, at_m), (across, down, length_m) = self.first, self.span
        top_m = ground.top_m(x + np.minimum(across, 0), y + np.minimum(down, 0), size)
        lowest_m = np.clip((-lines.slope / lines.fall)[self.line], at_m, at_m + length_m)
        kept = np.flatnonzero(top_m > lines.height_m(self.line, lowest_m))
        return Pieces(self.line[kept], self.first.take(kept, 1), self.span.take(kept, 1))

    def cover(self, ground: Elevation, lines: Lines) -> tuple[Array, Array]:
        """Where the pieces cross rows and columns: the distance, and the ground's height over them.

        Both are `(crossing, piece)`. Between crossings, the surface is nearly straight.
        """
        distances_m, heights_m = [], []
        for axis in (0, 1):
            first, span = self.first[axis], self.span[axis]
            line = np.ceil(first + np.minimum(span, 0)) + np.arange(_PIECE)[:, None]
            share = np.clip((line - first) * (1 / (span + 1e-30)), -1, 2)
            along = self.first[1 - axis] + share * self.span[1 - axis]
            height_m = ground.on_lines(line.astype(np.intp), along, of_rows=bool(axis))
            height_m[(share < 0) | (share > 1)] = np.nan
            distances_m.append(self.first[2] + share * self.span[2])
            heights_m.append(height_m)
        at_m = np.concatenate(distances_m)
        return at_m, np.concatenate(heights_m) - lines.height_m(self.line, at_m)

    def covered(self, ground: Elevation, lines: Lines) -> Array:
        """The indices of the lines that the ground rises through, within these pieces."""
        return np.asarray(self.line[(self.cover(ground, lines)[1] > GRAZE_M).any(axis=0)])


def low_pieces(ground: Elevation, lines: Lines, line: Array, leg: Array) -> Pieces:
    """The short pieces of some legs that may touch the ground."""
    pieces = Pieces.legs(ground, lines, line, leg).low(ground, lines, LEG)
    for size in (32, 8):
        pieces = pieces.split(4).low(ground, lines, size)
    return pieces.split(8 // _PIECE)


def leg_counts(ground: Elevation, lines: Lines) -> Array:
    """How many legs each line has."""
    return np.asarray(np.ceil(lines.length_m / (LEG * ground.cell_m)).astype(np.intp))


def blocked(ground: Elevation, lines: Lines, hints_m: tuple[Array, ...] = ()) -> Array:
    """Which lines the ground rises through.

    Hints are distances at which to look first. They save time, and do not change the answer.
    """
    found = np.zeros(len(lines.slope), bool)
    for hint_m in hints_m:
        line = np.flatnonzero(~found & (lines.length_m > 0))
        for first in range(0, len(line), _LEGS_AT_ONCE // 4):
            some = line[first : first + _LEGS_AT_ONCE // 4]
            found[_piece_at(ground, lines, some, hint_m[some]).covered(ground, lines)] = True
    counts = leg_counts(ground, lines) * ~found
    ends = counts.cumsum()
    for first in range(0, int(counts.sum()), _LEGS_AT_ONCE // 4):
        leg = np.arange(first, min(first + _LEGS_AT_ONCE // 4, ends[-1]))
        line = ends.searchsorted(leg, "right")
        pieces = low_pieces(ground, lines, line, leg - (ends - counts)[line])
        found[pieces.covered(ground, lines)] = True
    line = np.flatnonzero(~found & (lines.length_m > 0))
    found[line] = (cover_at_ends(ground, lines, line)[1] > GRAZE_M).any(axis=0)
    return found


def cover_at_ends(ground: Elevation, lines: Lines, line: Array) -> tuple[Array, Array]:
    """As `Pieces.cover`, at points just inside each end of the lines.

    An end may be on the ground, where the curvature of the surface within one cell can hide it.
    """
    length_m = lines.length_m[line]
    near_m = np.minimum(np.array([[0.1], [0.4]]) * ground.cell_m, length_m)
    at_m = np.concatenate([near_m, length_m - near_m])
    return at_m, ground.height_m(*lines.place(line[None], at_m)) - lines.height_m(line, at_m)


def _piece_at(ground: Elevation, lines: Lines, line: Array, at_m: Array) -> Pieces:
    """The shortest piece of each line around the distance `at_m`."""
    at_m = np.clip(at_m, 0, lines.length_m[line] * (1 - 1e-9))
    _, first, span = Pieces.legs(ground, lines, line, np.floor(at_m / (LEG * ground.cell_m)))
    span = span / (LEG // _PIECE)
    before = np.clip((at_m - first[2]) / (span[2] + 1e-30) - 0.5, 0, LEG // _PIECE - 1)
    return Pieces(line, first + span * before, span)
