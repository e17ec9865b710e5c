"""Where between its nodes a field ends or jumps, found by bisection with the model itself."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array

_FINEST = 8000  # an edge is located to one part in this many of the grid's longer side
_FEWEST_ROUNDS = 3
# A change that bisection shrinks below this share of that between the nodes is a slope, not a jump.
_LEAST_JUMP = 0.3
_BLOCK = 16


@dataclass(frozen=True)
class SampledField:
    """A field's values on the nodes of a grid, and a way to evaluate it between them.

    `at` gives its values at any latitudes and longitudes. `spare` is the number of such places that
    a drawing can afford.
    """

    lat_deg: Array
    lon_deg: Array
    values: Array
    at: Callable[[Array, Array], Array] | None = None
    spare: int = 0

    def through(self, formula: Callable[..., Array], *others: "SampledField") -> "SampledField":
        """The field that is a formula of this one's values, and of others' on the same nodes."""
        sources = [each.at for each in (self, *others) if each.at]

        def at(lat_deg: Array, lon_deg: Array) -> Array:
            return np.asarray(formula(*(each(lat_deg, lon_deg) for each in sources)), float)

        values = np.asarray(formula(*(each.values for each in (self, *others))), float)
        return replace(self, values=values, at=at if len(sources) > len(others) else None)

    def everywhere(self) -> "SampledField":
        """A field of ones on the same nodes."""
        ones = np.ones(self.values.shape)
        return replace(self, values=ones, at=lambda lat, _: np.ones(len(lat)), spare=sys.maxsize)

    def within(self, shows: Callable[[Array, Array], Array]) -> "SampledField":
        """The same field, with no value except where `shows(lon_deg, lat_deg)`."""
        places = SampledField(
            self.lat_deg,
            self.lon_deg,
            shows(self.lon_deg[None, :], self.lat_deg[:, None]),
            lambda lat_deg, lon_deg: shows(lon_deg, lat_deg),
        )
        return self.through(lambda values, shown: np.where(shown, values, np.nan), places)


class Breaks(NamedTuple):
    """The places on a grid's lines at which a field ends or jumps.

    Each is `share` of the way from a node to the next one north (`axis` 0) or east (1). `sides` is
    `(2, break)`: the values just before it and just after.
    """

    axis: Array
    row: Array
    column: Array
    share: Array
    sides: Array


def breaks(surface: SampledField, levels: Sequence[float] | None) -> Breaks:
    """Where values end, and where they jump across one of `levels`; with None, where they change.

    The surface's `spare` evaluations go first to the ends, and then to the largest jumps. An end is
    put at the last place found to have a value.
    """
    found = [_candidates(surface.values, levels, axis) for axis in (0, 1)]
    axis, row, column, sides = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
    ends = np.isnan(sides).any(axis=0)
    # Order each pair so that side 0 has a value, or the greater one. Bisection finds where it ends.
    flipped = np.isnan(sides[0]) | (sides[1] > sides[0])
    sides = np.where(flipped, sides[::-1], sides)
    shares = np.array([flipped, ~flipped], float)
    least, size = np.full(len(row), -np.inf), np.ones(len(row))
    if levels:
        high, low = np.searchsorted(levels, sides[:, ~ends])
        least[~ends], size[~ends] = np.array(levels)[(high + low) // 2], high - low
    rounds, least_jump = _rounds(surface, ends, size), _LEAST_JUMP * (sides[0] - sides[1])
    # Neighbours go together, so that a block of them can skip the satellites that it cannot see.
    order = np.lexsort((column, column // _BLOCK, row // _BLOCK))
    for done in range(rounds.max(initial=0)):
        if not len(k := order[rounds[order] > done]):
            break
        middle = shares[:, k].mean(axis=0)
        values = _between(surface, row[k] + middle * (1 - axis[k]), column[k] + middle * axis[k])
        inside = values > least[k]
        if levels is None:
            inside &= ends[k] | (values == sides[0, k])
        else:
            known = ~np.isnan(values)
            sides[1 - inside[known], k[known]] = values[known]
            rounds[sides[0] - sides[1] < least_jump] = 0
        shares[1 - inside, k] = middle
    share = np.where(ends, shares[0], shares.mean(axis=0))
    kept = ends | (rounds > 0) | (levels is None)
    sides = np.where(flipped, sides[::-1], sides)
    return Breaks(*(each[..., kept] for each in (axis, row, column, share, sides)))


def _candidates(values: Array, levels: Sequence[float] | None, axis: int) -> tuple[Array, ...]:
    """The pairs of neighbouring nodes along an axis between which the field may end or jump."""
    values = values.T if axis else values
    step, missing = np.diff(values, axis=0), np.isnan(values)
    suspect = np.abs(step) > 0
    if levels is not None:
        around = np.pad(step, ((1, 1), (0, 0)), constant_values=np.nan)
        bend = np.fmax(np.abs(around[2:] - step), np.abs(around[:-2] - step))
        suspect &= ~(bend < np.abs(step) / 3)
        suspect &= np.diff(np.searchsorted(levels, values), axis=0) != 0
    along, across = np.nonzero(suspect | (missing[1:] != missing[:-1]))
    row, column = (across, along) if axis else (along, across)
    return np.full(len(row), axis), row, column, values[[along, along + 1], across]


def _rounds(surface: SampledField, ends: Array, size: Array) -> Array:
    """How often to halve each interval."""
    rounds, spare = np.zeros(len(ends), int), surface.spare if surface.at else 0
    most = max(math.ceil(math.log2(_FINEST / max(surface.values.shape))), _FEWEST_ROUNDS)
    rounds[ends] = min(most, spare // max(ends.sum(), 1))
    spare -= rounds.sum()
    jumps = np.flatnonzero(~ends)
    # Refine all the jumps of one size or none: a line that is only half refined looks worse.
    for smallest in np.unique(size[jumps]):
        chosen = jumps[size[jumps] >= smallest]
        if spare // len(chosen) >= _FEWEST_ROUNDS - 1:
            rounds[chosen] = min(most, spare // len(chosen))
            break
    return rounds


def degrees(nodes_deg: Array, index: Array) -> Array:
    """The coordinates of rows or columns that need not be whole."""
    return np.asarray(np.interp(index, np.arange(len(nodes_deg)), nodes_deg))


def _between(surface: SampledField, row: Array, column: Array) -> Array:
    assert surface.at
    return surface.at(degrees(surface.lat_deg, row), degrees(surface.lon_deg, column))
