"""The best few of many candidates: by trying every choice, or greedily with swaps."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

import numpy as np

from tdoamap.studies.design.score import Score

Kept = frozenset[int]
"""A choice: the indices of the candidates that it keeps."""
Scores = Callable[[Sequence[Kept]], Sequence[Score] | Sequence[float]]
_CORES = 500  # the most cores that are scored
_STARTS = 4  # how many of the best of them are grown


def every_choice(candidates: int, count: int) -> list[Kept]:
    """Every way to keep `count` of so many candidates."""
    return list(map(frozenset, combinations(range(candidates), count)))


def best_of(scores: Scores, choices: Sequence[Kept]) -> Kept:
    """The choice with the best score; the first of them, if several tie."""
    return _ranked(scores, choices)[0]


def greedy_with_swaps(
    scores: Scores, views: Scores, candidates: int, count: int, core: int, rng: np.random.Generator
) -> Kept:
    """A good choice of `count` candidates: add the best one at a time, and then try swaps.

    Fewer than `core` candidates give no fix, and so no score to compare. Growth therefore starts
    from sets of that size, the cores: the best few of a random sample. In a wide network few of
    those see any place together, so one more core is grown by `views`, the area that all its
    members see.
    """
    if math.comb(candidates, core) <= _CORES:
        cores = every_choice(candidates, core)
    else:
        cores = [frozenset(rng.permutation(candidates)[:core].tolist()) for _ in range(_CORES)]
    starts = [*_ranked(scores, cores)[:_STARTS], _grown(views, frozenset(), candidates, core)]
    grown = (_grown(scores, each, candidates, count) for each in starts)
    return best_of(scores, [_swapped(scores, each, candidates) for each in grown])


def _ranked(scores: Scores, choices: Sequence[Kept]) -> list[Kept]:
    found = scores(choices)
    return [choices[at] for at in sorted(range(len(choices)), key=found.__getitem__, reverse=True)]


def _with_one_more(kept: Kept, candidates: int) -> Iterable[Kept]:
    return (kept | {each} for each in range(candidates) if each not in kept)


def _grown(scores: Scores, kept: Kept, candidates: int, count: int) -> Kept:
    while len(kept) < count:
        kept = best_of(scores, list(_with_one_more(kept, candidates)))
    return kept


def _swapped(scores: Scores, kept: Kept, candidates: int) -> Kept:
    """Replace each member in turn by the best candidate, until no single swap helps."""
    while True:
        before = kept
        for member in sorted(before):
            kept = best_of(scores, [kept, *_with_one_more(kept - {member}, candidates)])
        if kept == before:
            return kept
