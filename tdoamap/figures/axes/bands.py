"""A map's bands as one matplotlib mappable, from which any `Colorbar` comes out right."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.path import Path

from tdoamap.figures.axes.bar_text import BarText
from tdoamap.figures.axes.steps import Steps
from tdoamap.figures.geography.canvas import NO_FIX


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
