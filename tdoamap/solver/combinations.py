"""Any set of pairs, or single values → independent combinations of the receivers' rows."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from tdoamap.accuracy.arrays import Array

Pairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Combinations:
    """Measurements z say that `basis` · ρ = `reduction` · z, and nothing more about ρ.

    A unit error in each pair gives those combinations the independent variances `noise`. Their
    squared residuals, times `spread`, add up to the mean square over the pairs.
    """

    measuring: Array
    basis: Array
    reduction: Array
    noise: Array
    spread: Array
    loops: int

    def misclosures(self, values: Array) -> Array:
        """By how much each of `(measurement, event)` values fails to add up around its loops."""
        if not self.loops:
            return np.zeros(values.shape)
        return np.asarray(values - self.measuring @ (self.basis.T @ (self.reduction @ values)))

    @property
    def pairs(self) -> tuple[Array, Array]:
        """The receivers a and b of each difference a − b; empty if single values were measured."""
        is_pair = (self.measuring < 0).any(axis=1)
        return self.measuring[is_pair].argmax(axis=1), self.measuring[is_pair].argmin(axis=1)


def all_pairs(members: list[int]) -> Pairs:
    return tuple(combinations(members, 2))


@lru_cache(256)
def of_pairs(pairs: Pairs, count: int) -> Combinations:
    """Differences a − b. The eigenvectors of the pairs' graph Laplacian are the combinations."""
    incidence = np.zeros((len(pairs), count))
    for row, (a, b) in enumerate(pairs):
        incidence[row, [a, b]] = 1, -1
    strength, vectors = np.linalg.eigh(incidence.T @ incidence)
    basis, strength = vectors.T[strength > 1e-9], strength[strength > 1e-9]
    basis = basis * incidence.any(axis=0)  # exactly zero for a receiver that takes no part
    reduction = basis @ incidence.T / strength[:, None]
    spread = strength / max(len(pairs), 1)
    return Combinations(incidence, basis, reduction, 1 / strength, spread, len(pairs) - len(basis))


@lru_cache(256)
def of_arrivals(members: tuple[int, ...], count: int, noise: float = 0.5) -> Combinations:
    """Values from one unknown origin. With half a pair's variance, a difference has a pair's."""
    basis = of_pairs(tuple((members[0], other) for other in members[1:]), count).basis
    ones, chosen = np.ones(len(basis)), list(members)
    spread = ones * 2 / max(len(members) - 1, 1)
    return Combinations(np.eye(count)[chosen], basis, basis[:, chosen], ones * noise, spread, 0)


@lru_cache(256)
def of_singles(members: tuple[int, ...], count: int) -> Combinations:
    """Values that stand alone, such as angles."""
    basis, zeros = np.eye(count)[list(members)], np.zeros(len(members))
    return Combinations(basis, basis, np.eye(len(members)), zeros, zeros, 0)
