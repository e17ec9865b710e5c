"""A map's bands as one matplotlib mappable, from which any `Colorbar` comes out right."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator, Formatter, NullLocator

from tdoamap.figures.axes.lettering import FlowingText, widths_in
from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.geography.canvas import NO_FIX
from tdoamap.figures.page.typeface import shortened
from tdoamap.scenario.parts.measure import Measure

_LONGEST_TIP = 0.12
"""The most that an open end of a bar takes, as a share of the rest."""


@dataclass(frozen=True)
class Steps:
    """A `Scale` as matplotlib wants it, in the map's unit. Equal steps can share a bar.

    `values` has one that lies in each band of the scale. With `open_ends`, `colours` begins and
    ends with those beyond the `boundaries`.
    """

    unit: str
    boundaries: tuple[float, ...]
    colours: tuple[str, ...]
    values: tuple[float, ...]
    ticks: tuple[tuple[float, str], ...]
    open_ends: bool = False

    @classmethod
    def of(cls, scale: Scale, measure: Measure, *, filled: bool, empty: bool) -> "Steps":
        colours = scale.colours if filled else ("#ffffff",) * len(scale.colours)
        levels = [float(f"{each / scale.unit.size:.12g}") for each in scale.levels]
        ticks = tuple(zip(levels, map(scale.number, scale.levels), strict=True))
        if measure.kind == "angle":
            edges = [0.0, *levels, 180.0]
            ticks = ((0.0, "0"), *ticks, (180.0, "180"))
        elif scale.classes:  # a count stands at its value, and a name at its place in the list
            first = float(scale.classes[0]) if measure.kind == "count" else 0.0
            edges = [first + k - 0.5 for k in range(len(colours) + 1)]
            ticks = tuple((first + k, shortened(name)) for k, name in enumerate(scale.classes))
        else:
            return cls._open(scale.unit.name, levels, colours, ticks, empty=empty)
        middles = np.convolve(edges, [0.5, 0.5], "valid").tolist()
        return cls(scale.unit.name, tuple(edges), colours, tuple(middles), ticks)

    @classmethod
    def _open(
        cls,
        unit: str,
        levels: list[float],
        colours: tuple[str, ...],
        ticks: tuple[tuple[float, str], ...],
        *,
        empty: bool,
    ) -> "Steps":
        """Steps whose first and last bands have no bound.

        A norm needs two boundaries. With fewer levels, unnamed ones divide the open bands.
        """
        if not levels:
            only, name = (NO_FIX, "no fix") if empty else (colours[0], "all values")
            return cls(unit, (0.0, 1.0), (only,) * 3, (0.5,), ((0.5, name),), True)
        reach = abs(levels[0]) / 2 or 0.5
        values = (levels[0] - reach, *np.convolve([*levels, 2 * levels[-1] + 1], [0.5, 0.5])[1:-1])
        if len(levels) == 1:
            levels = [levels[0] - reach, levels[0], levels[0] + reach]
            colours = (colours[0], *colours, colours[1])
        return cls(unit, tuple(levels), colours, tuple(map(float, values)), ticks, True)


class Bands(PathCollection):
    """One path for each band, coloured through a norm and a colour map.

    `on_new_bar` is told of each `Colorbar` that is made from it, before the bar is lettered.
    """

    def __init__(self, on_new_bar: Callable[[Colorbar], None]) -> None:
        # A hairline of the same colour hides the seams between bands.
        super().__init__([], edgecolors="face", linewidths=0.2, joinstyle="round")
        self.steps: Steps | None = None
        self.bars: dict[Colorbar, BarText] = {}
        self.words, self._on_new_bar = "", on_new_bar

    def set_steps(self, steps: Steps, words: str) -> None:
        """Set the colours, and the `words` that a bar is labelled with."""
        self.steps, self.words = steps, words
        colormap = ListedColormap(steps.colours, "tdoamap").with_extremes(bad=NO_FIX)
        extend: Any = "both" if steps.open_ends else "neither"
        with self.callbacks.blocked():  # bars must not see the new norm with the old colours
            self.set_cmap(colormap)
            self.set_norm(BoundaryNorm(steps.boundaries, colormap.N, extend=extend))
            self.set_array(np.array(steps.values))
        self.changed()

    def set_outlines(self, outlines: list[Path | None]) -> None:
        self.set_paths([Path(np.empty((0, 2))) if each is None else each for each in outlines])

    def autoscale_None(self) -> None:
        """Letter the bars. There is nothing to scale, since the norm is fixed.

        A `Colorbar` takes no ticks or label from its mappable, and this is the one method that it
        calls while it is made, and again when the norm changes.
        """
        if (bar := self.colorbar) is not None and bar not in self.bars:
            self.bars[bar] = BarText(bar)
            self._on_new_bar(bar)
        for text in self.bars.values():
            if self.steps:
                text.set_steps(self.steps, self.words)


class BarText(Formatter):
    """The numbers and the label of a bar, fitted to its length whenever it is drawn.

    Numbers that would collide are turned upright, and only then thinned out. Ticks, a format or a
    label that the caller gives are left alone.
    """

    def __init__(self, bar: Any) -> None:
        self.bar, self.shared_words = bar, ""
        self._names: dict[float, str] = {}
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
        if self._label:
            self._label.words = self.shared_words or words
            self._label.fit(np.inf)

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
