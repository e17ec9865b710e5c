"""Statistics over time, and over area."""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.quantities import FIX, QUANTITIES
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.span import Span

END_GAPS = "end_gaps"
"""A statistic for internal use: the gaps at the start and at the end of a span, added up."""


def _counts_steps(measure: Measure) -> bool:
    return measure.counts_steps or measure.statistic == END_GAPS


def inputs_of(measure: Measure) -> list[str]:
    """The quantities from which a measure is taken."""
    if not _counts_steps(measure):
        return [measure.quantity]
    return [FIX] if measure.threshold is None else [FIX, measure.quantity]


def passing(measure: Measure, values: dict[str, Array]) -> Array:
    """Where there is a fix, and the quantity is on the good side of the threshold."""
    good: Array = values[FIX] > 0
    if measure.threshold is not None:
        sign = QUANTITIES[measure.quantity].better
        good &= sign * values[measure.quantity] >= sign * measure.threshold
    return good


def over_time(measure: Measure, span: Span, steps: Array, values: dict[str, Array]) -> Array:
    """A measure's statistic over time, which is the first axis of the `values`.

    `steps` are the indices of the steps that were computed; the others had no fix.
    """
    if _counts_steps(measure):
        good = passing(measure, values)
        if measure.statistic == "availability":
            return np.asarray(good.sum(axis=0) / span.count)
        if measure.statistic == END_GAPS:
            return _end_gaps(good, steps, span)
        return _longest_gap(good, steps, span)
    series = values[measure.quantity].astype(float, copy=False)
    if measure.quantity == "visible":  # it is never missing, so every step counts
        series = np.concatenate([series, np.zeros((span.count - len(steps), *series.shape[1:]))])
    if not len(series):
        return np.full(series.shape[1:], np.nan)
    if measure.statistic in ("min", "max"):
        return np.asarray((np.fmin if measure.statistic == "min" else np.fmax).reduce(series))
    count = (series == series).sum(axis=0)
    if measure.statistic == "mean":
        result = np.nansum(series, axis=0) / np.maximum(count, 1)
    elif measure.statistic == "mode":
        result = _mode(series)
    else:
        rank = 50.0 if measure.statistic == "median" else float(str(measure.statistic)[1:])
        result = _percentile(series, count, rank)
    return np.where(count > 0, result, np.nan)


def _mode(series: Array) -> Array:
    """The most frequent code, and the least of those that tie; by sorting, as codes can be many."""
    ordered = np.sort(np.moveaxis(series, 0, -1))  # NaN goes last, and makes no run
    index = np.arange(len(series), dtype=np.int32)
    starts = np.where(np.diff(ordered, prepend=np.nan) == 0, 0, index)
    longest = (index - np.maximum.accumulate(starts, axis=-1)).argmax(axis=-1)
    return np.take_along_axis(ordered, longest[..., None], axis=-1)[..., 0]


def _percentile(series: Array, count: Array, rank: float) -> Array:
    """As `numpy.nanpercentile`, which loops over cells in Python."""
    ordered = np.moveaxis(series, 0, -1).copy()
    ordered.sort()  # NaN goes last
    position = np.maximum(count - 1, 0) * (rank / 100)
    low, high = (
        np.take_along_axis(ordered, index.astype(int)[..., None], axis=-1)[..., 0]
        for index in (np.floor(position), np.ceil(position))
    )
    return np.asarray(low + (high - low) * (position % 1))


def run_s(span: Span, first: Array | int, end: Array | int) -> Array:
    """How long the steps from `first` up to `end` last: never longer than the span.

    Each stands for the time since the step before it, which for the last may be short.
    """
    length_s = span.stop_s - span.start_s
    short_s = max((span.count - 1) * span.step_s - length_s, 0)
    return np.asarray(
        np.clip((end - first) * span.step_s - short_s * (end == span.count), 0, length_s)
    )


def _longest_gap(good: Array, steps: Array, span: Span) -> Array:
    """The longest run of steps that are not good, at either end too; NaN if none is good."""
    if not len(steps):
        return np.full(good.shape[1:], np.nan)
    index = steps.astype(np.int32).reshape(-1, *[1] * (good.ndim - 1))
    latest = np.maximum.accumulate(np.where(good, index, -1), axis=0)
    between = (np.diff(latest, axis=0, prepend=-1) - 1).max(axis=0)
    longest_s = np.maximum(run_s(span, 0, between), run_s(span, latest[-1] + 1, span.count))
    return np.where(latest[-1] >= 0, longest_s, np.nan)


def _end_gaps(good: Array, steps: Array, span: Span) -> Array:
    """The runs before the first good step and after the last, together; NaN if none is good."""
    if not len(steps):
        return np.full(good.shape[1:], np.nan)
    first, last = steps[good.argmax(axis=0)], steps[::-1][good[::-1].argmax(axis=0)]
    both_s = run_s(span, 0, first) + run_s(span, last + 1, span.count)
    return np.where(good.any(axis=0), both_s, np.nan)


def code_shares(values: Array, area: Array, count: int) -> Array:
    """The share of the whole area that each of a category's codes has."""
    known, area = np.isfinite(values), np.broadcast_to(area, values.shape)
    return np.asarray(np.bincount(values[known].astype(int), area[known], count) / area.sum())


def area_quantiles(values: Array, area: Array, shares: Array) -> Array:
    """Quantiles by area: the values under which these shares of the area that has a value lie."""
    known = np.isfinite(values)
    values, area = values[known], np.broadcast_to(area, known.shape)[known]
    order = np.argsort(values)
    below = np.cumsum(area[order])
    return np.asarray(values[order[np.searchsorted(below, shares * below[-1])]])
