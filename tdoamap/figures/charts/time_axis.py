"""An axis of clock time, in UTC."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from tdoamap import wording
from tdoamap.accuracy.arrays import Array

_DAY_S = 86400
_STEPS_S = (
    *(0.001, 0.01, 0.1, 0.2, 0.5),
    *(unit * n for unit in (1, 60) for n in (1, 2, 5, 10, 15, 30)),
    *(3600 * n for n in (1, 2, 3, 6, 12)),
    *(_DAY_S * n for n in (1, 2, 3, 5, 7, 14)),
)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def clock_axis(axes: Axes, start_s: float, stop_s: float, most: float, inset: float = 0) -> None:
    """About `most` ticks at round times, on an axis of seconds since 1970.

    `inset` keeps them that share of the axis from its ends, where labels would meet a neighbour's.
    """
    margin_s = inset * (stop_s - start_s)
    most /= 1.6 if stop_s - start_s < 30 * most else 1  # seconds make longer labels
    ticks_s, step_s = _ticks(start_s + margin_s, stop_s - margin_s, max(most * (1 - 2 * inset), 1))
    axes.set_xticks(ticks_s, [_label(each, step_s, dated=not inset) for each in ticks_s])
    if inset and step_s <= _STEPS_S[-1]:  # there may be one label, which gives no scale
        axes.xaxis.set_minor_locator(MultipleLocator(step_s / _parts(step_s)))
    axes.set_xlim(start_s, stop_s)


def day(time_s: float) -> str:
    """As `2 Jan`, whatever the locale."""
    _, month, number = wording.iso_time(time_s)[:10].split("-")
    return f"{int(number)} {_MONTHS[int(month) - 1]}"


def _ticks(start_s: float, stop_s: float, most: float) -> tuple[Array, float]:
    least_s = (stop_s - start_s) / most
    if least_s > _STEPS_S[-1]:
        months = next((n for n in (1, 2, 3, 6) if n * 30 * _DAY_S >= least_s), 0)
        months = months or 12 * int(np.ceil(least_s / (365 * _DAY_S)))
        ends: Any = np.array([start_s, stop_s], "int64").astype("datetime64[s]")
        first, last = ends.astype("datetime64[M]").astype(int)
        every = np.arange(first - first % months, last + 1, months).astype("datetime64[M]")
        ticks_s = every.astype("datetime64[s]").astype(float)
        return ticks_s[ticks_s >= start_s], months * 30 * _DAY_S
    origin_s = start_s - start_s % _DAY_S
    for step_s in _STEPS_S[int(np.searchsorted(_STEPS_S, least_s)) :: -1]:  # until there is a tick
        first, last = np.ceil((start_s - origin_s) / step_s), (stop_s - origin_s) // step_s
        if last >= first:
            break
    return origin_s + step_s * np.arange(first, last + 1), step_s


def _parts(step_s: float) -> int:
    """Into how many round parts a step divides."""
    unit_s = max(each for each in (0.001, 1, 60, 3600, _DAY_S) if each <= step_s)
    return next((n for n in (5, 3, 7) if round(step_s / unit_s) % n == 0), 2)


def _label(time_s: float, step_s: float, *, dated: bool) -> str:
    if step_s > _STEPS_S[-1]:
        return wording.iso_time(time_s)[:7]
    if step_s >= _DAY_S or (dated and time_s % _DAY_S == 0):
        return day(time_s)
    time = wording.iso_time(round(time_s, 3))[11:-1]
    if step_s < 1:
        return f"{time[:6]}{float(time[6:]):06.3f}"[: 12 if step_s < 0.1 else 10]
    return time[: 8 if step_s < 60 else 5]
