"""`--drop-outliers`: leave out the one receiver that spoils a fit."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tdoamap.studies.locate.located import Located

# Two choices whose χ² differ by less than this cannot be told apart.
_AS_GOOD = 4.0


def drop_outliers(located: Sequence[Located], solve: Callable[[list[Located]], None]) -> None:
    """What is left must have a measurement to spare, or any receiver would seem to be the one."""
    spoiled = [each for each in located if not each.solutions or not _fits(each)]
    trials = [
        [replace(each, solutions=[], reason="", dropped=name) for name in each.distinct_names]
        for each in spoiled
    ]
    solve([trial for own in trials for trial in own])
    for each, own in zip(spoiled, trials, strict=True):
        good = [t for t in own if t.solutions and t.spare > 0 and _fits(t)]
        if not good:
            continue
        best, *others = sorted(good, key=lambda t: t.solutions[0].chi_square)
        each.solutions, each.reason, each.dropped = best.solutions, best.reason, best.dropped
        each.flight_m, each.looks, each.own_looks = best.flight_m, best.looks, best.own_looks
        if others and others[0].solutions[0].chi_square < best.solutions[0].chi_square + _AS_GOOD:
            each.reason = f"leaving out {others[0].dropped} instead fits as well"
            each.flag("ambiguous")


def _fits(located: Located) -> bool:
    return not {"large_residual", "held_in_view"}.intersection(located.solutions[0].flags)
