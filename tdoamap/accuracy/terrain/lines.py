"""Lines of sight over an elevation model, and where the ground rises through them."""

from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, length
from tdoamap.accuracy.earth import Sites, direction_to_degrees
from tdoamap.accuracy.terrain.elevation import LEG, Elevation
from tdoamap.accuracy.terrain.horizon import apparent_slope

GRAZE_M = 0.01
"""Ground hides what it covers by more than this."""
END_CELLS = (0.1, 0.4)
"""Besides at rows and columns, a line is tested so many cells inside each end."""
_PIECE = 4  # the length in cells of the shortest pieces, which are tested against the ground
_AT_ONCE = 5000  # legs or pieces; the arrays of so many stay in the processor's cache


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
        size = length(east, north)
        east, north = (east + (size == 0)) / (size + (size == 0)), north / (size + 1e-300)
        east_m, north_m = (each - start.alt_m for each in start.radii_m)
        radius_m, zero = length(east * east_m, north * north_m), np.zeros(east.shape)
        ahead = start.earth_fixed(east, north, 0.0)
        up = np.broadcast_to(start.earth_fixed(0.0, 0.0, 1.0).reshape(3, -1), ahead.shape)
        return cls(up, ahead, radius_m, zero, start.alt_m + zero, zero, 1 / (refraction * radius_m))

    @classmethod
    def between(cls, start: Sites, end: Sites, refraction: float) -> "Lines":
        """The lines between places that are both under the ceiling of refraction."""
        east, north, up = start.local(end.earth_fixed(0.0, 0.0, 1.0))
        lines = cls.heading(start, east, north, refraction)
        length_m = np.maximum(np.arctan2(length(east, north), up) * lines.radius_m, 1e-6)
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

    def pick(self, index: Array) -> "Lines":
        """The lines at these indices."""
        return Lines(*(each.take(index, axis=-1) for each in self))

    def place(self, index: Array, at_m: Array) -> tuple[Array, Array]:
        """The latitudes and longitudes at distances `at_m` along the lines at `index`."""
        turn = np.tan(at_m / self.radius_m[index])
        return direction_to_degrees(self.up.take(index, 1) + turn * self.ahead.take(index, 1))

    def height_m(self, index: Array, at_m: Array) -> Array:
        """The heights at distances `at_m` along the lines at `index`."""
        return np.asarray(
            self.alt_m[index] + at_m * (self.slope[index] + at_m * (self.fall[index] / 2))
        )


class Pieces(NamedTuple):
    """Parts of lines that are short enough to be straight on the elevation model's grid.

    `line` is the index of each one's line. `first` is its start and `span` its extent, both as a
    column, a row and a distance along the line. None is longer than `cells`.
    """

    line: Array
    first: Array
    span: Array
    cells: int

    @classmethod
    def legs(cls, ground: Elevation, lines: Lines, line: Array, leg: Array) -> "Pieces":
        """The pieces that are leg number `leg` of each `line`; a leg is `LEG` cells long."""
        ends = []
        for each in (leg, leg + 1):
            at_m = np.minimum(each * (LEG * ground.cell_m), lines.length_m[line])
            ends.append(np.stack([*ground.cell_of(*lines.place(line, at_m)), at_m]))
        return cls(line, ends[0], ends[1] - ends[0], LEG)

    @classmethod
    def numbered(
        cls, ground: Elevation, lines: Lines, line: Array, number: Array, cells: int
    ) -> "Pieces":
        """Piece `number` of each `line`, when it is cut every `cells`, which divides `LEG`."""
        leg = number // (LEG // cells)
        new = np.ones(len(line), bool)  # neighbours on one leg share the work of placing it
        new[1:] = (line[1:] != line[:-1]) | (leg[1:] != leg[:-1])
        legs = cls.legs(ground, lines, line[new], leg[new]).pick(new.cumsum() - 1)
        size_m = cells * ground.cell_m
        return legs._part(number * size_m, (number + 1) * size_m, cells)

    @classmethod
    def around(
        cls, ground: Elevation, lines: Lines, line: Array, at_m: Array, cells: int
    ) -> "Pieces":
        """The piece of each `line` that is `cells` long, and as near as can be to `at_m`."""
        at_m, size_m = np.minimum(at_m, lines.length_m[line] * (1 - 1e-9)), cells * ground.cell_m
        legs = cls.legs(ground, lines, line, np.floor(at_m / (LEG * ground.cell_m)))
        start_m = np.minimum(at_m - size_m / 2, legs.first[2] + legs.span[2] - size_m)
        start_m = np.maximum(start_m, legs.first[2])
        return legs._part(start_m, start_m + size_m, cells)

    def _part(self, start_m: Array, end_m: Array, cells: int) -> "Pieces":
        """What lies of each piece between two distances along its line."""
        per_m = 1 / (self.span[2] + 1e-30)
        start, end = (np.clip((each - self.first[2]) * per_m, 0, 1) for each in (start_m, end_m))
        return Pieces(self.line, self.first + self.span * start, self.span * (end - start), cells)

    def pick(self, index: Array) -> "Pieces":
        """The pieces at these indices."""
        first, span = self.first.take(index, 1), self.span.take(index, 1)
        return Pieces(self.line[index], first, span, self.cells)

    def split(self, count: int) -> "Pieces":
        """Each piece cut into `count` equal ones."""
        span = self.span / count
        first = (self.first[:, None] + span[:, None] * np.arange(count)[:, None]).reshape(3, -1)
        return Pieces(np.tile(self.line, count), first, np.tile(span, count), self.cells // count)

    def low(self, ground: Elevation, lines: Lines) -> "Pieces":
        """The pieces that dip under the highest ground nearby."""
        (x, y, at_m), (across, down, length_m) = self.first, self.span
        top_m = ground.top_m(x + np.minimum(across, 0), y + np.minimum(down, 0), self.cells)
        lowest_m = np.clip(-lines.slope[self.line] / lines.fall[self.line], at_m, at_m + length_m)
        return self.pick(np.flatnonzero(top_m > lines.height_m(self.line, lowest_m)))

    def near_ground(self, ground: Elevation, lines: Lines) -> "Pieces":
        """The short parts of these pieces that may touch the ground."""
        pieces = self
        while pieces.cells > _PIECE:
            pieces = pieces.split(min(4, pieces.cells // _PIECE)).low(ground, lines)
        return pieces

    def cover(self, ground: Elevation, lines: Lines) -> tuple[Array, Array]:
        """Where the pieces cross rows and columns: the distance, and the ground's height over them.

        Both are `(crossing, piece)`. Between crossings, the surface is nearly straight.
        """
        distances_m, heights_m = [], []
        for axis in (0, 1):
            first, span = self.first[axis], self.span[axis]
            line = np.ceil(first + np.minimum(span, 0)) + np.arange(self.cells)[:, None]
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
        short = self.near_ground(ground, lines)
        hit = np.zeros(len(short.line), bool)
        for some in batches(np.arange(len(hit))):
            hit[some] = (short.pick(some).cover(ground, lines)[1] > GRAZE_M).any(axis=0)
        return np.asarray(short.line[hit])


def low_pieces(ground: Elevation, lines: Lines, line: Array, leg: Array) -> Pieces:
    """The short pieces of some legs that may touch the ground."""
    return Pieces.legs(ground, lines, line, leg).low(ground, lines).near_ground(ground, lines)


def leg_counts(ground: Elevation, lines: Lines) -> Array:
    """How many legs each line has."""
    return np.asarray(np.ceil(lines.length_m / (LEG * ground.cell_m)).astype(np.intp))


def blocked(ground: Elevation, lines: Lines, hint_m: Array) -> Array:
    """Which lines the ground rises through.

    A hint is a distance at which to look first. It saves time, and does not change the answer.
    """
    found = np.zeros(len(lines.slope), bool)
    for some in batches(np.flatnonzero(lines.length_m > 0)):
        pieces = Pieces.around(ground, lines, some, hint_m[some], _PIECE)
        found[pieces.covered(ground, lines)] = True
    counts, done = leg_counts(ground, lines), 0
    # Many lines go a leg at a time, and each stops at its first hill. A few go all the way at once.
    while len(going := np.flatnonzero(~found & (counts > done))):
        stride = min(max(_AT_ONCE // len(going), 1), counts.max() - done)
        for some in batches(going):
            which, leg = np.nonzero(done + np.arange(stride) < counts[some, None])
            found[low_pieces(ground, lines, some[which], done + leg).covered(ground, lines)] = True
        done += stride
    line = np.flatnonzero(~found & (lines.length_m > 0))
    found[line] = blocked_at_ends(ground, lines, line)
    return found


def blocked_at_ends(ground: Elevation, lines: Lines, line: Array) -> Array:
    """Which of the lines at the indices `line` are under the ground just inside an end."""
    return np.asarray((cover_at_ends(ground, lines, line)[1] > GRAZE_M).any(axis=0))


def cover_at_ends(ground: Elevation, lines: Lines, line: Array) -> tuple[Array, Array]:
    """As `Pieces.cover`, at points just inside each end of the lines.

    An end may be on the ground, where the curvature of the surface within one cell can hide it.
    """
    length_m = lines.length_m[line]
    near_m = np.minimum(np.array(END_CELLS)[:, None] * ground.cell_m, length_m)
    at_m = np.concatenate([near_m, length_m - near_m])
    return at_m, ground.height_m(*lines.place(line[None], at_m)) - lines.height_m(line, at_m)


def batches(index: Array) -> list[Array]:
    """Indices of lines or pieces, in as many parts as are best worked on at once."""
    return np.array_split(index, -(-len(index) // _AT_ONCE)) if len(index) else []
