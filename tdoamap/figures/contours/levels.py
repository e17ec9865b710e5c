"""Contour levels that a person would choose: evenly stepped, 1-2-5, or in steps that widen."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.sweep.statistics import area_quantiles

_MOST_LEVELS = 10
_FEW_LEVELS = 4
_QUANTILES = (np.arange(400) + 0.5) / 400
"""A field's `sample` is its values at these shares of the area.

So `sample[4]`, `sample[8]`, `sample[200]` and `sample[-8]` are about its 1st, 2nd, 50th and 98th
percentiles.
"""
_FINEST = 0.025  # of a typical value: the smallest step that matters to a design
_SLIGHT = 0.25  # of a typical value: a smaller difference may be an artefact of sampling
_SMOOTH_CROSSINGS = 2.5  # a line across a smooth map meets each level no more often than this
_LARGEST_BAND = 0.25  # of the area, in one band
_VISIBLE = 1e-3  # of the area: a smaller patch is hidden by a marker
_WIDEST_BEST_BAND = 3  # the first level, over the least value that is visible
_FEW_PATCHES, _SPECK_NODES = 3, 10
_MANTISSAS = ((1,), (1, 2, 5), (1, 1.5, 2, 3, 5, 7))
_TAIL_MANTISSAS = ((1, 2, 5), (1, 2, 3, 5), (1, 1.5, 2, 3, 5), (1, 1.5, 2, 3, 5, 7))


def default_levels(
    values: Array,
    area: Array,
    *,
    whole: bool = False,
    limits: Sequence[float] = (),
    ceiling: float = math.inf,
    finest: float = _FINEST,
    sample: Array | None = None,
) -> list[float]:
    """The round levels that share the area most evenly among their bands, and the `limits`.

    A field that is nearly constant has only the limits. Near a `ceiling`, such as 100%, steps are
    judged against the distance from it. `whole` allows only integers. No step is less than the
    share `finest` of a typical value. A caller that has the field's `sample` saves a sort.
    """
    known = values[np.isfinite(values)]
    if not len(known) or np.ptp(known) <= 1e-7 * np.abs(known).max():
        return sorted(set(limits))
    least, most = float(known.min()), float(known.max())
    if sample is None:
        sample = area_quantiles(values, area, _QUANTILES)
    typical = min(abs(float(np.median(sample))), ceiling - least)
    if most - least < finest * typical:
        return sorted(set(limits))
    slight = _SLIGHT * typical

    def merit(levels: Array) -> float:
        """The entropy of the bands' shares of the area, adjusted for how well the map reads."""
        shares = _band_shares(levels, sample)
        score = -float(np.log(shares[shares > 0]) @ shares[shares > 0])
        if len(levels) == _MOST_LEVELS and levels[-1] < most:  # the open band hides how bad it gets
            hidden = math.log(max(sample[-8] / levels[-1], 1))
            score -= 3 * (1 + hidden) * max(shares[-1] - 0.08, 0)
        # Levels that span over a decade tell the best places apart.
        if len(levels) > _FEW_LEVELS and levels[-1] > 15 * levels[0] > 0:
            score += 0.4
        # Levels this close may only trace the ripples of sampling, which speckle the map.
        if min(np.diff(levels).min(initial=math.inf), sample[-8] - sample[8]) < slight:
            score -= (
                max(_crossings(values, levels) / max(len(levels), 1) - _SMOOTH_CROSSINGS, 0) / 4
            )
        return score + 0.2 * sum(np.isclose(levels, each, atol=0).any() for each in limits)

    runs = _series(least, most, sample, finest * typical, whole)
    series = [_trimmed(each, sample) for each in runs]
    options = [each for each in series if len(each) or most - least < slight / 2] or series
    best = max(options, key=lambda each: round(merit(each), 6))
    # If one band takes too much of the area, try steps that widen.
    if len(best) > 2 and (widest := _band_shares(best, sample).max()) > _LARGEST_BAND and not whole:
        wider = (_trimmed(_inside(each, least, most), sample) for each in _widening(sample, slight))
        finer = [each for each in wider if _band_shares(each, sample).max() < 0.9 * widest]
        best = max(
            [best, *finer],
            key=lambda each: round(
                merit(each) - 3 * max(_band_shares(each, sample).max(), _LARGEST_BAND), 6
            ),
        )
    return with_limits(best.tolist(), limits)


def error_levels(values: Array, area: Array, *, limits: Sequence[float] = ()) -> list[float]:
    """The levels for a picture of an error, whose least values matter most.

    They are `default_levels`, unless those leave a smooth slope in a band or two, or lump the best
    places together with ones several times worse.
    """
    if not np.isfinite(values).any():
        return sorted(set(limits))
    quantiles = area_quantiles(values, area, np.append([_VISIBLE, 0.97], _QUANTILES))
    (floor, top), sample = quantiles[:2], quantiles[2:]
    levels = default_levels(values, area, limits=limits, sample=sample)
    own = [each for each in levels if each not in limits]
    if len(own) < _FEW_LEVELS:
        finer = default_levels(values, area, limits=limits, finest=_FINEST / 10, sample=sample)
        if len(finer) > len(levels) and _crossings(values, np.array(finer)) <= len(finer):
            return finer
    if not own:
        return levels
    if floor <= 0 or levels[0] <= _WIDEST_BEST_BAND * floor:
        return levels
    # An error that falls to zero along a line has no floor, and would take every level.
    floor = max(floor, levels[0] / 30)
    low, high = 1.2 * floor, max(top, levels[0])
    while low < levels[0] and _is_beaded(values < low):
        low *= 1.2
    if low >= levels[0]:
        return levels
    return with_limits(_ladder(low, high, sample), limits)


def _is_beaded(inside: Array) -> bool:
    """Whether these nodes are a string of specks, as in a valley narrower than the grid's step."""
    if inside.ndim < 2:
        return False
    along = inside[..., 1:] & inside[..., :-1]
    across = inside[..., 1:, :] & inside[..., :-1, :]
    cells = along[..., 1:, :] & along[..., :-1, :]
    patches = inside.sum() - along.sum() - across.sum() + cells.sum()  # Euler's formula
    return bool(patches > _FEW_PATCHES and inside.sum() < _SPECK_NODES * patches)


def _ladder(low: float, high: float, sample: Array) -> list[float]:
    """Levels that run 1, 2, 5, 10 or sparser, with more rungs in the bands that have most area."""

    def rungs(*mantissas: float) -> Array:
        return _inside(_round_numbers(mantissas, high), low, high)

    ladders = (rungs(1, 2, 5), rungs(1, 3), rungs(1)[:_MOST_LEVELS])
    levels = next(each for each in ladders if len(each) <= _MOST_LEVELS)
    spare = np.setdiff1d(rungs(1, 1.5, 2, 3, 4, 5, 7), levels)
    while len(levels) < _MOST_LEVELS and len(spare):
        options = [np.union1d(levels, [each]) for each in spare]
        levels = min(options, key=lambda each: np.square(_band_shares(each, sample)).sum())
        spare = np.setdiff1d(spare, levels)
    return [float(each) for each in levels]


def _band_shares(levels: Array, sample: Array) -> Array:
    """The share of the area in each band."""
    counts = np.bincount(np.searchsorted(levels, sample, "right"), minlength=len(levels) + 1)
    return counts / len(sample)


def _inside(levels: Array, least: float, most: float) -> Array:
    """The levels within a field's range, without their rounding errors."""
    levels = np.array([float(f"{each:.12g}") for each in levels])
    return np.asarray(levels[(least * (1 + 1e-9) < levels) & (levels <= most * (1 + 1e-9))])


def _round_numbers(mantissas: Sequence[float], most: float) -> Array:
    """These mantissas times each power of ten, over 15 decades that reach `most`."""
    top = math.ceil(math.log10(most))
    return np.outer(10.0 ** np.arange(top - 14, top + 1), mantissas).ravel()


def _widening(sample: Array, slight: float) -> Iterator[Array]:
    """Series for a field with a floor and a long tail: a few even steps, then geometric ones."""
    low, high = sample[4], sample[-8]
    if not high > 3 * low > 0:
        return
    steps = _round_numbers(_MANTISSAS[1], high)
    for tail in (_round_numbers(each, 10 * high) for each in _TAIL_MANTISSAS):
        for step in steps[(steps >= slight / 5) & (steps <= 4 * slight)][::-1]:
            for count in range(1, 7):
                even = step * (math.floor(low / step) + 1 + np.arange(count))
                levels = np.concatenate([even, tail[tail > even[-1] + 0.99 * step]])
                joins = np.isclose(tail, even[-1], atol=0).any()
                if joins and levels[count] - even[-1] < 5.01 * step:
                    yield levels


def _series(
    least: float, most: float, sample: Array, least_step: float, whole: bool
) -> Iterator[Array]:
    """Each run of round numbers within the range, coarsest first."""
    inside = partial(_inside, least=least, most=most)
    numbers = _round_numbers(_MANTISSAS[1], max(abs(most), abs(least)))
    numbers = numbers[numbers >= 1] if whole else numbers
    yield inside(np.array([]))
    if sample[-8] > 4 * (low := sample[sample > 0][:8].max(initial=0)) > 0:
        yield inside(numbers[::3][numbers[::3] > low / 10])
        yield inside(numbers[numbers > low / 2.5])
    finest = max(least_step, (sample[200] - sample[4]) / 30)
    for step in numbers[numbers >= finest][::-1]:
        yield inside(
            step * (math.floor(sample[4] / step) + np.arange(-_MOST_LEVELS, _MOST_LEVELS + 1))
        )
    if whole:
        yield inside(np.array([most]))


def _trimmed(levels: Array, sample: Array) -> Array:
    """The levels without those that cut off under 1% of the area, unless few would be left."""
    first, last = np.searchsorted(levels, sample[[4, -5]], "right")
    last = max(last, min(first + _FEW_LEVELS, len(levels)))
    first = min(first, max(last - _FEW_LEVELS, 0))
    return levels[first:last][:_MOST_LEVELS]


def _crossings(values: Array, levels: Array) -> float:
    """How many times a line across the map passes from one band to another."""
    if values.ndim < 2:
        return 0.0
    counts = []
    for lines in (values, values.swapaxes(-1, -2)):
        lines = lines[..., :: lines.shape[-2] // 40 + 1, :]
        both = np.isfinite(np.diff(lines))
        changed = np.diff(np.searchsorted(levels, lines, "right")) != 0
        counts.append((changed & both).sum() / max(both.any(axis=-1).sum(), 1))
    return float(np.mean(counts))


def with_limits(levels: list[float], limits: Sequence[float]) -> list[float]:
    """The levels and the requirements' limits, without any level that is too near a limit."""
    gaps = np.diff(levels).tolist() or [0.1 * abs(each) for each in levels]
    rooms = map(min, [*gaps[:1], *gaps], [*gaps, *gaps[-1:]])
    kept = [
        level
        for level, room in zip(levels, rooms, strict=False)
        if all(abs(level - limit) > 0.15 * room for limit in limits)
    ]
    return sorted({*kept, *limits})


def roundest(low: float, high: float, target: float, *, whole: bool = False) -> float:
    """The number between two others that is simplest to write, nearest the target."""
    top = math.floor(math.log10(high))
    for mantissas in _MANTISSAS:
        numbers = [m * 10.0**power for power in range(top - 3, top + 1) for m in mantissas]
        inside = [r for r in numbers if low < r <= high and not (whole and r % 1)]
        if inside:
            return float(f"{min(inside, key=lambda rung: abs(math.log(rung / target))):.6g}")
    for power in range(top, top - 12, -1):
        for step in (10.0**power, 10.0**power / 2):
            if whole and step < 1:
                return float(math.ceil(target))
            below = math.floor(target / step) * step
            if inside := [each for each in (below, below + step) if low < each <= high]:
                return float(f"{min(inside, key=lambda each: abs(each - target)):.12g}")
    return float(target)
