"""The lettering of a matplotlib `Colorbar` that shows a map's bands."""

from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedLocator, Formatter, NullLocator
from matplotlib.transforms import Bbox

from tdoamap.figures.axes.lettering import FlowingText, widths_in
from tdoamap.figures.axes.steps import Steps
from tdoamap.figures.page.typeface import INK

_LONGEST_TIP = 0.12
"""The most that an open end of a bar takes, as a share of the rest."""


class BarText(Formatter):
    """The numbers and the label of a bar, fitted to its length whenever it is drawn.

    Numbers that would collide are turned upright, and only then thinned out. Ticks, a format or a
    label that the caller gives are left alone.
    """

    def __init__(self, bar: Any) -> None:
        self.bar, self.shared_words = bar, ""
        self._names: dict[float, str] = {}
        self._patterns: list[Any] = []
        self._turned = False
        label = bar.long_axis.label
        self._label = None if label.get_text() else FlowingText(label, "")
        self._sizes_tips = bar.extendfrac is None

    def set_steps(self, steps: Steps, words: str) -> None:
        bar = self.bar
        self._names = dict(steps.ticks)
        if self._sizes_tips:
            bar.extendfrac = min(1 / (len(steps.boundaries) - 1), _LONGEST_TIP)
        # The public getters cannot tell the caller's choice from matplotlib's default.
        if bar._locator is None:
            bar.locator, bar.minorlocator = FixedLocator(list(self._names)), NullLocator()
        if bar._formatter is None:
            bar.formatter = self
        self._hatch(steps)
        if self._label:
            self._label.words = self.shared_words or words
            self._label.fit(np.inf)

    def _hatch(self, steps: Steps) -> None:
        """Lay the patterns of `style: lines` over the bar, which a norm cannot carry."""
        while self._patterns:
            self._patterns.pop().remove()
        ax = self.bar.ax
        for k, hatch in enumerate(steps.hatches):
            share = 1 / len(steps.hatches)
            box = Bbox.from_bounds(k * share, 0, share, 1).get_points()
            low, high = box if self.bar.orientation == "horizontal" else box[:, ::-1]
            patch = Rectangle(low, *(high - low), hatch=hatch, transform=ax.transAxes)
            patch.set(facecolor="none", edgecolor=INK, linewidth=0.4, zorder=2)
            patch.set_hatch_linewidth(0.5)
            self._patterns.append(ax.add_artist(patch))

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._names.get(x, f"{x:g}")

    def format_ticks(self, values: list[float]) -> list[str]:
        ax, level = self.bar.ax, self.bar.orientation == "horizontal"
        to_points = 72 / ax.figure.dpi
        length = ax.bbox.size[0 if level else 1] * to_points
        self.fit_label(length * (1 + 2 * self.tip))
        names, places = [self(each) for each in values], self._places(values) * length
        size = float(self._font.get_fontsize())
        across = level and not self.turn_if_crowded(length)
        extents = np.add(widths_in(self._font, names), 0.3 * size) if across else None
        end = -np.inf
        for k in np.argsort(places):
            half = (size if extents is None else extents[k]) / 2
            if places[k] - half < end - 1e-6:
                names[k] = ""
            else:
                end = places[k] + half
        return names

    @property
    def tip(self) -> float:
        """The length of each open end, as a share of the length between them."""
        return 0.0 if self.bar.extend == "neither" or not self._sizes_tips else self.bar.extendfrac

    @property
    def _font(self) -> Any:
        return self.bar.long_axis.majorTicks[0].label1

    def _places(self, values: Any) -> Any:
        """Where values stand along the bar, from 0 to 1."""
        scaled = self.bar.long_axis.get_transform().transform
        ends = scaled(np.array([self.bar.vmin, self.bar.vmax], float))
        return (scaled(np.array(values, float)) - ends[0]) / (ends[1] - ends[0])

    def fit_label(self, room: float) -> None:
        if self._label:
            self._label.fit(room)

    def turn_if_crowded(self, length: float) -> bool:
        """Turn the numbers of a level bar if they do not fit `length` points. Says if they are."""
        axis, size = self.bar.long_axis, float(self._font.get_fontsize())
        values = np.sort(axis.get_majorticklocs())
        widths = np.array(widths_in(self._font, [self(each) for each in values]))
        gaps = np.diff(self._places(values)) * length - (widths[1:] + widths[:-1]) / 2
        if (crowded := bool((gaps < 0.3 * size).any())) != self._turned:
            self._turned = crowded
            axis.set_tick_params(labelrotation=90 * crowded)
        return crowded

    def depth(self, length: float) -> float:
        """The points that the text takes under a level bar of this whole length."""
        axis, size = self.bar.long_axis, float(self._font.get_fontsize())
        inner = length / (1 + 2 * self.tip)
        self.fit_label(length)
        numbers = 1.1 * size
        if axis.get_major_formatter() is self and self.turn_if_crowded(inner):
            numbers = 1.05 * max(widths_in(self._font, list(self._names.values())))
        label, tick = axis.label.get_text(), axis.majorTicks[0]
        lines = label.count("\n") + bool(label) + 0.2 * label.count("$_")
        words = axis.labelpad + 1.25 * lines * axis.label.get_fontsize()
        return float(tick.get_tick_padding() + tick.get_pad() + numbers + words)
