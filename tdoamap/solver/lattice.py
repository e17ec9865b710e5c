"""A coarse lattice of seeds among many places, and the starts that each place takes from them."""

from itertools import product

import numpy as np

from tdoamap.accuracy.arrays import Array, length
from tdoamap.accuracy.earth import Sites, beneath

# A cell of the lattice is at most this share of the range to the nearest receiver, over which the
# geometry changes; this angle; and so many of the places' own steps.
_SHARE_OF_RANGE, _WIDEST_RAD, _MOST_STEPS = 1 / 3, 1 / 8, 14
# Two seeds' minima are taken to be one if they are within so many times the seeds' distance.
_FASTEST = 3.0


class Lattice:
    """Square cells of latitude and longitude, smaller near a receiver, each with one seed.

    Places of different `groups` share none. `seeds` are the indices of the places that are.
    """

    def __init__(self, sites: Sites, groups: Array, range_m: Array) -> None:
        radius_m, self._sites = sites.earth.radius_m, sites
        angles = np.radians([sites.lat_deg, sites.lon_deg])
        extent, count = np.ptp(angles, axis=1), len(groups) / (groups.max() + 1)
        step = max(np.sqrt(extent.prod() / count), extent.max() / count, 1e-9)
        widest = np.minimum(
            _SHARE_OF_RANGE * range_m / radius_m, min(_WIDEST_RAD, _MOST_STEPS * step)
        )
        halvings = np.ceil(-np.log2(widest)).astype(int)
        self.size_m: Array = radius_m * 0.5**halvings
        scaled = angles * 2.0**halvings
        cells = np.floor(scaled).astype(int)
        off_centre = scaled - cells - 0.5
        # Each place's own cell, and the three that it is nearest to.
        shifts = [
            np.array(each)[:, None] * np.sign(off_centre) for each in product((0, 1), repeat=2)
        ]
        keys = np.hstack([np.vstack([groups, halvings, cells + shift]) for shift in shifts])
        around = numbered(keys).reshape(4, -1)
        central_first = np.lexsort((length(*off_centre), around[0]))
        occupied, first = np.unique(around[0, central_first], return_index=True)
        self.seeds: Array = central_first[first]
        seed_of_cell = np.full(around.max() + 1, -1)
        seed_of_cell[occupied] = np.arange(len(occupied))
        self._around: Array = seed_of_cell[around]

    def starts(self, seeds: Array, minima: Array) -> tuple[Array, Array]:
        """For `minima` of these seeds, in rising order: a list of places, and a start for each.

        A place takes those of its own seed, and those of the next ones that are not the same.
        """
        earth, true = self._sites.earth, self._sites
        counts = np.append(np.bincount(seeds, minlength=len(self.seeds)), 0)  # no seed has none
        firsts = np.cumsum(counts) - counts
        most, position_m = int(counts.max()), Sites(earth, *minima[:3]).position_m
        if not most:
            return np.zeros(0, int), minima
        # `(neighbour × minimum, place)`: which of the minima, and whether there is one.
        rank = np.arange(most)[:, None]
        which = np.minimum(firsts[self._around][:, None] + rank, len(seeds) - 1).reshape(
            4 * most, -1
        )
        wanted = (rank < counts[self._around][:, None]).reshape(which.shape)
        for later in range(most, len(which)):
            own = np.flatnonzero(wanted[later])
            earlier = slice(later - later % most)
            apart_m = length(
                *position_m[:, which[earlier, own]] - position_m[:, None, which[later, own]]
            )
            is_known = wanted[earlier, own] & (apart_m < _FASTEST * self.size_m[own])
            wanted[later, own] = ~is_known.any(axis=0)
        slots, places = np.nonzero(wanted)
        chosen = which[slots, places]
        # Near a line of symmetry, a seed's minimum may be on the place's own side of it.
        is_near = (
            length(*position_m[:, chosen] - true.position_m[:, places])
            < _FASTEST * self.size_m[places]
        )
        images = self._reflected(
            minima[:, chosen[is_near]], places[is_near], seeds[chosen[is_near]]
        )
        return np.concatenate([places, places[is_near]]), np.hstack([minima[:, chosen], images])

    def _reflected(self, minima: Array, places: Array, seeds: Array) -> Array:
        """Each place's mirror image, in the plane midway between a seed and its minimum."""
        earth, true_m = self._sites.earth, self._sites.position_m
        seed_m, other_m = true_m[:, self.seeds[seeds]], Sites(earth, *minima[:3]).position_m
        normal = (other_m - seed_m) / length(*other_m - seed_m)
        beyond_m = ((true_m[:, places] - (seed_m + other_m) / 2) * normal).sum(axis=0)
        image = beneath(earth, true_m[:, places] - 2 * beyond_m * normal)
        return np.vstack([image.lat_deg, image.lon_deg, minima[2:]])


def numbered(keys: Array) -> Array:
    """The same number for the same column of whole numbers, from zero up."""
    numbers = np.zeros(keys.shape[1], int)
    for row in keys.astype(int):
        _, numbers = np.unique(numbers * (np.ptp(row) + 1) + row - row.min(), return_inverse=True)
    return numbers
