"""The charts under the maps: residuals against time, and all the errors about one centre."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tdoamap import wording
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import ellipse_outline
from tdoamap.figures.contours.scale import BLUE, GREEN, ORANGE, PINK, RED, SKY, unit_for
from tdoamap.figures.maps.fixes import ELLIPSE, marks
from tdoamap.figures.maps.fixes.findings import SIGMAS, Findings, has_looks
from tdoamap.figures.page.page import Key, Page
from tdoamap.figures.page.pane import Pane
from tdoamap.figures.page.typeface import FAINT, INK, shortened
from tdoamap.reading.tables.measured_columns import MeasuredColumn
from tdoamap.scenario.parts.measure import Measure
from tdoamap.studies.locate.located import Located
from tdoamap.studies.locate.residuals import Residual, residuals

Chart = Callable[[Pane], None]
"""Draws itself on a pane."""
Series = dict[str, list[tuple[float, float]]]
"""By name, seconds since an event's first look and the residual then, in SI units or degrees."""

_MOST_EVENTS = 24
_MOST_NAMED = 12
_COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
_MARKERS = "os^Dv"
_ELLIPSES = 30
_UNITS = {
    "s": {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0},
    "m": {"mm": 1e-3, "m": 1.0, "km": 1e3},
    "Hz": {"mHz": 1e-3, "Hz": 1.0, "kHz": 1e3},
    "deg": {"°": 1.0},
}
_LEAST_REACH = 0.05  # of the smallest unit: rounding is not worth magnifying


def of_residuals(found: Findings) -> list[Chart]:
    """A chart for each kind of measurement of the events that have looks, unless they are many."""
    events = [each for each in found.solved if has_looks(each)]
    by_column: dict[MeasuredColumn, Series] = defaultdict(lambda: defaultdict(list))
    firsts: dict[str, MeasuredColumn] = {}
    for event in events if len(events) <= _MOST_EVENTS else ():
        for each in (each for look in residuals(found.scenario, event) for each in look):
            column = firsts.setdefault(each.column.measure, each.column)  # one unit for a kind
            name = marks.tag(event.event.name) if events[1:] else _receivers(found, event, each)
            value = each._replace(column=column).as_typed(found.scenario.model) * column.size
            by_column[column][name].append((each.time_s - event.own_looks[0].time_s, value))
    if not by_column:
        return []
    start = f"{wording.clock(events[0].own_looks[0].time_s)} UTC"
    since = "each event's first look" if events[1:] else start
    doppler = found.scenario.model.doppler
    return [
        partial(_residuals, _kind(column, doppler), _UNITS[column.unit], since, series)
        for column, series in by_column.items()
    ]


def lay_out(page: Page, charts: Sequence[Chart]) -> None:
    """Two abreast on a page, and one under another in a column."""
    gap, across = page.size(12), 1 if page.narrow else 2
    for first in range(0, len(charts), across):
        row, ends = charts[first : first + across], []
        pitch = (page.width - 2 * page.margin - page.size(6) + gap) / len(row)
        for k, chart in enumerate(row):
            chart(pane := Pane(page, page.margin + k * pitch, pitch - gap))
            ends.append(pane.y)
        page.y = min(ends)


def _receivers(found: Findings, event: Located, residual: Residual) -> str:
    ends = (event.receivers[k] for k in (residual.a, residual.b) if k is not None)
    name = " − ".join(shortened(found.scenario.satellites[k].name, 16) for k in ends)
    return name + ", second axis" * residual.row


def _kind(column: MeasuredColumn, doppler: bool) -> str:
    return "Doppler" if doppler and column.unit == "Hz" else column.measure.upper()


def _axes(page: Page, height: float) -> Axes:
    axes = page.panel(page.width - page.size(42), height)
    axes.tick_params(labelsize=page.size(7.5), length=2.5, color=FAINT, labelcolor=FAINT)
    for axis, most in ((axes.xaxis, 6), (axes.yaxis, 5)):
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
        axis.label.set_fontsize(page.size(8))
    for spine in axes.spines.values():
        spine.set_linewidth(0.7)
    page.y -= page.size(28)
    return axes


def _tick(value: float) -> str:
    return wording.number(round(value, 9)).replace("-", "−")


def _residuals(kind: str, units: dict[str, float], since: str, series: Series, page: Page) -> None:
    axes, keys = _axes(page, page.size(85)), list[Key]()
    times_s, values = np.concatenate([*series.values()]).T
    unit = unit_for(Measure("sigma_y", "max_gap"), times_s.max() / 3)
    largest = np.abs(values).max()
    symbol = [next(iter(units)), *(each for each in units if units[each] / 2 <= largest)][-1]
    size = float(np.interp(len(values), (30, 300), (3.5, 1.8)))
    named = len(series) <= _MOST_NAMED
    styles = zip(cycle(_COLOURS), cycle(_MARKERS)) if named else cycle([(BLUE, "o")])
    for (name, points), (colour, marker) in zip(series.items(), styles, strict=False):
        style = {"color": colour, "marker": marker, "linestyle": "none", "markeredgewidth": 0}
        own_s, own = np.transpose(points)
        axes.plot(own_s / unit.size, own / units[symbol], gid=name, markersize=size)[0].set(**style)
        keys.append((name, style | {"markersize": 4}))
    axes.axhline(0, color=INK, linewidth=0.5, zorder=1.5)
    reach = 1.15 * max(largest / units[symbol], _LEAST_REACH)
    axes.set(ylim=(-reach, reach), ylabel=f"{kind} residual ({symbol})")
    axes.set(xlabel=f"Time after {since} ({unit.name})")
    page.legend(keys if named and len(keys) > 1 else [])


def centred_errors(found: Findings, pane: Pane) -> None:
    """Ellipses and true places, moved so that all their fixes coincide."""
    labels = pane.size(42)
    side = min(pane.width - labels, pane.size(170))
    start = max((pane.width - side) / 2 - labels, 0)
    page = Pane(pane, start, side + labels)
    caption = Pane(pane, start + labels - side / 2, 2 * side)
    earth, known = found.scenario.model.earth, [e for e in found.solved if e.event.truth]
    ends = np.reshape([(*e.solutions[0][:2], *(e.event.truth or ())) for e in known], (-1, 4)).T
    east_m, north_m, _ = Sites(earth, *ends[:2]).offset_from(Sites(earth, *ends[2:]).position_m)
    misses_m = np.array([each.solutions[0].miss for each in known], float)
    stretch = -misses_m / np.maximum(np.hypot(east_m, north_m), 1e-300)  # from chord to surface
    sizes_m = [np.quantile(each, 0.8) for each in (found.reach_m, misses_m) if len(each)]
    reach_m = 1.3 * float(max(sizes_m))
    unit = unit_for(Measure("sigma_y"), reach_m)
    caption.y -= pane.size(5)
    caption.paragraph("Errors, about a common centre", 8, weight="bold", centred=True)
    page.y = caption.y + 6
    axes = _axes(page, side)
    sample = found.fixes[:: -(-len(found.fixes) // _ELLIPSES)]
    for each in sample:
        semi_axes = SIGMAS * np.array([each.semi_major, each.semi_minor]) / unit.size
        ring = ellipse_outline(semi_axes[0], semi_axes[1], each.azimuth)
        axes.plot(*ring, color=ELLIPSE, linewidth=0.3, alpha=0.6)
    some = f" ({len(sample)} of {len(found.fixes):,})" * (len(sample) < len(found.fixes))
    keys: list[Key] = [(f"95% ellipse{some}", marks.OVAL)]
    reach, offsets = reach_m / unit.size, np.array([east_m, north_m]) * stretch / unit.size
    if known:
        size = float(np.interp(len(known), (20, 500), (5, 2)))
        style = {"marker": "+", "color": INK, "linestyle": "none"}
        axes.plot(*offsets, markersize=size, markeredgewidth=size / 7, gid="misses")[0].set(**style)
        beyond = (np.abs(offsets) > reach).any(axis=0).sum()
        keys.append(("true place" + f" ({beyond:,} beyond the axes)" * bool(beyond), style))
    axes.set(xlim=(-reach, reach), xlabel=f"east of the fix ({unit.name})")
    axes.set(ylim=(-reach, reach), ylabel=f"north of the fix ({unit.name})")
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    pane.y = page.y
    pane.legend(keys)
