"""A place's accuracy against the clock, with short passes enlarged."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.figures.charts.plain_axes import label_logarithms, panel_width
from tdoamap.figures.charts.time_axis import clock_axis, day
from tdoamap.figures.contours.scale import BLUE, LEAST_DRAWN, ORANGE, RED, least_drawn, unit_for
from tdoamap.figures.geography.canvas import NO_FIX
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import INK, house_style, text_width
from tdoamap.quantities import QUANTITIES, RISK
from tdoamap.scenario import places
from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.scenario.parts.measure import Measure
from tdoamap.studies.point.one_place import Series
from tdoamap.sweep.statistics import run_s

_MISSED = "#fbeedd"
_SHORT = 0.05  # of the span: passes no longer than this are too narrow to read
_MOST_DOTS = 150
_DASHES: dict[str, Any] = {"color": INK, "linewidth": 0.7, "linestyle": "--"}
_STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 9,
    "markerfacecolor": RED,
    "markeredgecolor": INK,
    "markeredgewidth": 0.7,
    "linestyle": "none",
}


def time_series(series: Series, kind: str) -> bytes:
    with house_style(captions.user_texts(series.scenario)):
        return Plot(series).draw().save(kind)


class Plot:
    def __init__(self, series: Series) -> None:
        self.series, self.x = series, series.times_s
        self.name = series.wanted.quantity
        self.drawn = self.name if Measure(self.name).kind in ("length", "share") else "sigma_y"
        largest = np.nan_to_num(series.statistic(Measure(self.drawn, "max")))
        self.unit = unit_for(Measure(self.drawn), largest / 10)
        self.least = least_drawn(Measure(self.drawn), series.wanted.threshold)
        self.fixed = ~np.isnan(series.values["sigma_y"])
        self.passes = _runs(self.fixed)
        self.keys: dict[str, dict[str, Any]] = {}

    def draw(self) -> Page:
        series, scenario, wanted = self.series, self.series.scenario, self.series.wanted
        page = Page(scenario.figure, scenario.style)
        where = places.words(scenario, series.lat_deg, series.lon_deg, wording.AS_TYPED_DEG)
        page.heading(f"Accuracy over time at {where}", captions.subtitle(scenario))
        width = panel_width(page)
        across = max(int(width / page.size(64)), 1)
        enlarged = self._worth_enlarging(across)
        page.y -= page.size(5) * bool(enlarged)
        errors = page.panel(width, max(width * (0.24 if enlarged else 0.45), page.size(85)))
        counts = page.panel(width, page.size(36 if page.narrow else 48))
        self._errors(errors, slice(None))
        self._counts(counts)
        errors.set_ymargin(0.09)
        self._label_errors(errors, sparse=bool(enlarged) or page.narrow)
        for axes in (errors, counts):
            clock_axis(axes, self.x[0], self.x[-1], width / page.size(44))
        errors.tick_params(labelbottom=False)
        first, last = (wording.clock(each)[:10] for each in series.times_s[[0, -1]])
        counts.set_xlabel(f"UTC, {first}" + f" to {last}" * (first != last))
        page.y -= page.size(32)
        rows = math.ceil(len(enlarged) / across)
        across = math.ceil(len(enlarged) / max(rows, 1))
        for row in range(rows):
            self._enlarge(page, errors, enlarged, slice(row * across, (row + 1) * across))
        _number(errors, [(k + 1, self.x[self.passes[k, 0]]) for k in enlarged], page)
        page.legend(list(self.keys.items()))
        notes = [] if scenario.figure.title else [f"At {where}."]
        notes += [f"A fix at {wording.percent(float(self.fixed.mean()))} of the steps."]
        if wanted.threshold is not None:
            notes.append(f"{captions.title(wanted)}: {wanted.show(series.statistic(wanted))}.")
        if (series.values[self.drawn] < self.least).any():
            notes.append(LEAST_DRAWN)
        if enlarged:
            some = f"the best {len(enlarged)} of {len(self.passes):,} passes"
            notes.append(f"Enlarged: {some if len(enlarged) < len(self.passes) else 'each pass'}.")
        page.caption(" ".join([*notes, captions.inputs(scenario, Measure("total_error"))]))
        return page

    def _worth_enlarging(self, across: int) -> list[int]:
        """The passes to enlarge, if all are short: up to two rows, or else one row of the best."""
        steps = np.diff(self.passes).ravel()
        if not len(steps) or steps.max() > _SHORT * len(self.x) or self.fixed.mean() > 0.5:
            return []
        if len(steps) <= 2 * across:
            return list(range(len(steps)))
        best = [self.series.best_step(*each) for each in self.passes]
        merit = QUANTITIES[self.name].better * self.series.values[self.name][best]
        return sorted(np.argsort(-merit, kind="stable")[:across].tolist())

    def _enlarge(self, page: Page, whole: Axes, enlarged: list[int], row: slice) -> None:
        """A row of passes, on one scale of time, and on the whole span's scale of error."""
        times_s, width, count = self.series.times_s, panel_width(page), row.stop - row.start
        longest = int(np.diff(self.passes[enlarged]).max())
        half_s = (0.55 * longest + 0.3) * self.series.scenario.span.step_s
        page.y -= page.size(6)
        holder = page.panel(width, max(0.2 * width, page.size(62)))
        holder.set_axis_off()
        page.y -= page.size(18)
        pitch = (1 + 7 / width) / count
        for place, k in enumerate(enlarged[row]):
            axes = holder.inset_axes((place * pitch, 0, pitch - 7 / width, 1))
            axes.grid(color="#dddddd", linewidth=0.5)
            axes.set_axisbelow(True)
            first, end = self.passes[k]
            self._errors(axes, slice(max(first - longest - 1, 0), end + longest + 1))
            axes.set_ylim(whole.get_ylim())
            self._label_errors(axes, sparse=True)
            if place:
                axes.set_ylabel("")
                axes.tick_params(which="both", left=False, labelleft=False)
            middle_s = (times_s[first] + times_s[end - 1]) / 2
            clock_axis(
                axes, middle_s - half_s, middle_s + half_s, width * pitch / page.size(30), 0.15
            )
            lasts = wording.duration(float(run_s(self.series.scenario.span, first, end)))
            title = f"{k + 1}: {day(times_s[first])}, {lasts}"
            if text_width(title, page.size(7)) > width * pitch - 5:
                title = f"{k + 1}: {day(times_s[first])}"
            axes.set_title(title, size=page.size(7), pad=3)

    def _errors(self, axes: Axes, steps: slice) -> None:
        x, values, fixed = self.x[steps], self.series.values, self.fixed[steps]
        # A step alone makes no line.
        alone = fixed & ~np.append(fixed[1:], False) & ~np.append(False, fixed[:-1])
        dots = (fixed if fixed.sum() <= _MOST_DOTS else alone).tolist()
        lines = {self.drawn: (BLUE, "-")}
        if self.drawn != RISK:
            lines.setdefault("height_error", (ORANGE, "-."))
        for each, (colour, dashes) in lines.items():
            shown = np.maximum(values[each], self.least)
            if not missing_inputs(self.series.scenario, each) and (shown > 0).any():
                style: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 0.9}
                y = shown[steps] / self.unit.size
                axes.semilogy(x, y, marker=".", markersize=2.5, markevery=dots, **style)
                self.keys[Measure(each).title] = style
        if self.name == self.drawn and axes.lines:
            self._limit_and_best(axes, steps, self.unit.size)
        for label, shaded, colour in (
            ("no fix", ~fixed, NO_FIX),
            ("a fix that misses the threshold", fixed & ~self.series.good[steps], _MISSED),
        ):
            if shaded.any():
                bounds = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])[_runs(shaded)]
                spans = [(start, stop - start) for start, stop in bounds]
                frame = axes.get_xaxis_transform()
                axes.broken_barh(spans, (0, 1), color=colour, lw=0, transform=frame, zorder=0)
                self.keys[label] = {"facecolor": colour}

    def _limit_and_best(self, axes: Axes, steps: slice, size: float) -> None:
        series, show = self.series, Measure(self.name).show
        if limit := series.wanted.threshold:
            axes.plot(self.x[[0, -1]], [limit / size] * 2, **_DASHES)
            self.keys[f"threshold, {show(limit)}"] = _DASHES
        if self.fixed.any() and (best := series.best_step()) in range(len(self.x))[steps]:
            value = series.values[self.name][best]
            axes.plot(
                self.x[best],
                max(value, self.least) / size,
                clip_on=steps != slice(None),
                zorder=5,
                **_STAR,
            )
            self.keys[f"best, {show(value)} at {wording.clock(series.times_s[best])}"] = _STAR

    def _counts(self, axes: Axes) -> None:
        visible = self.series.values["visible"]
        axes.step(self.x, visible, where="mid", color=INK, linewidth=0.7)
        if self.name != self.drawn:
            self._limit_and_best(axes, slice(None), 1.0)
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        most = max(visible.max(), 1)
        axes.set(ylim=(-0.1 * most, 1.1 * most), ylabel="in view")

    def _label_errors(self, axes: Axes, *, sparse: bool) -> None:
        what = "radius" if QUANTITIES[self.drawn].better > 0 else "error"
        what = "risk" if self.drawn == RISK else what
        axes.set_ylabel(f"{what} ({self.unit.name})")
        if axes.lines:
            label_logarithms(axes.yaxis, sparse=sparse)
        else:
            axes.set_yticks([])


def _runs(mask: Array) -> Array:
    """`(run, 2)`: the first step of each, and the one past its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _number(axes: Axes, passes: list[tuple[int, float]], page: Page) -> None:
    """Number the enlarged passes above the whole span's panel, where there is room."""
    size, frame, taken = page.size(7), axes.get_xaxis_transform(), -np.inf
    for number, x in passes:
        at = np.interp(x, axes.get_xlim(), (0, panel_width(page)))
        if at - (half := 0.35 * size * len(str(number))) > taken:
            axes.text(x, 1.015, str(number), size=size, ha="center", va="bottom", transform=frame)
            taken = at + half
