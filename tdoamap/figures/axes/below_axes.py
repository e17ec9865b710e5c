"""The colour bar, legend and caption that hang under a caller's axes."""

from dataclasses import replace
from typing import Any

from matplotlib import rc_context, rcParams
from matplotlib.artist import Artist
from matplotlib.colorbar import Colorbar
from matplotlib.transforms import Affine2D, Bbox, ScaledTranslation

from tdoamap.figures.axes.bands import Bands
from tdoamap.figures.axes.lettering import Lettering, detach_artists
from tdoamap.figures.maps.measure_map import Explanation
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import INK

# In ems:
_BAR_THICKNESS, _BAND_LENGTH, _SHORTEST_BAR = 0.9, 4.75, 24.0
_NARROW = 17.0  # too narrow for two keys in a row


class Footer(Artist):
    """What explains a map, set in points under its axes, and set again if their room changes.

    The bar is a `Colorbar` on inset axes. The rest is written on a page.
    """

    def __init__(self, ax: Any, lettering: Lettering, bands: Bands) -> None:
        super().__init__()
        self._ax, self._lettering, self._bands = ax, lettering, bands
        self._explanation: Explanation | None = None
        self._bar: Colorbar | None = None
        self._written: dict[tuple[int, float], tuple[list[Any], float]] = {}
        self._parts: list[Any] = []
        self._bar_size = 0.0
        self._box = self._bar_box = Bbox.null()
        self._shift = Affine2D()
        corner = ScaledTranslation(0, 0, ax.transAxes)
        self._points = self._shift + Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans + corner
        self._text_shift = Affine2D()
        ax.add_artist(self).set_clip_on(False)

    def explain(self, explanation: Explanation) -> None:
        """Set what is to be shown. A label stands for a bar, or for what takes a bar's place."""
        self._written.clear()
        scale, filled = explanation.scale, self._lettering.scenario.style == "filled"
        if filled and explanation.label and not scale.codes:
            self._bar = self._bar or self._new_bar()
            explanation = replace(explanation, label="")
        self._explanation = explanation

    @property
    def bar(self) -> Colorbar | None:
        """The bar, unless there is none or the caller has removed it."""
        return self._bar if self._bar and self._bar.ax in self._ax.child_axes else None

    def _new_bar(self) -> Colorbar:
        figure = self._ax.figure
        with self._lettering.style():
            cax = self._ax.inset_axes((0, 0, 1, 1), label="<colorbar>")
            cax.set_axes_locator(self._bar_position)
            cax.tick_params(length=2, width=0.4, pad=1.5, colors=INK)
            cax.tick_params(labelfontfamily=rcParams["font.family"])
            cax.xaxis.labelpad = 3
            bar: Colorbar = figure.colorbar(self._bands, cax=cax, orientation="horizontal")
            cax.spines["outline"].set(linewidth=0.4, edgecolor=INK)
            cax.xaxis.label.set_color(INK)
        return bar

    def arrange(self, width: float, size: float) -> float:
        """Set all in this width, with body text of this size. Returns the height, in points."""
        top = 0.0
        if bar := self.bar:
            if size != self._bar_size:
                self._bar_size = size
                bar.ax.tick_params(labelsize=size)
                bar.ax.xaxis.label.set_fontsize(size)
            wanted = max(_BAND_LENGTH * self._bands.cmap.N, _SHORTEST_BAR) * size
            spare = (2.2 if bar.extend == "neither" else 0.6) * size  # for a number at the end
            length, thickness = max(min(wanted, width - spare), size), _BAR_THICKNESS * size
            self._bar_box = Bbox.from_bounds(-length / 2, -thickness, length, thickness)
            top = thickness + self._bands.bars[bar].depth(length)
        if (key := (int(width), size)) not in self._written:
            self._written[key] = self._write(*key)
        self._parts, height = self._written[key]
        self._text_shift.clear().translate(-int(width) / 2, -top)
        self._box = Bbox.from_extents(-width / 2, -top - height, width / 2, 0)
        return top + height

    def _write(self, width: float, size: float) -> tuple[list[Any], float]:
        with self._lettering.style():
            page: Page = self._lettering.page(width, size)
            page.points, page.y, page.margin = self._text_shift + self._points, 0, 1
            if explanation := self._explanation:
                explanation.write_scale(page)
                page.legend(explanation.keys, listed=width < _NARROW * size)
                if explanation.caption:
                    page.caption(explanation.caption)
            parts = sorted(detach_artists(page), key=Artist.get_zorder)
        for each in parts:
            each.set_figure(self._ax.figure)
        return parts, -page.y

    def hang(self, right: float, down: float) -> None:
        """Put the middle of the top edge this many points from the axes' lower left corner."""
        self._shift.clear().translate(right, -down)

    def _bar_position(self, ax: Any, renderer: Any) -> Bbox:
        """The bar's axes locator."""
        return self._bar_box.transformed(self._points - self._ax.figure.transSubfigure)

    def get_children(self) -> list[Any]:
        return self._parts

    def draw(self, renderer: Any) -> None:
        # Hinting would change the widths by which lines were broken and subscripts placed.
        with rc_context({"text.hinting": "no_hinting"}):
            for each in self._parts if self.get_visible() else ():
                each.draw(renderer)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        return self._box.transformed(self._points) if self._box.height > 0 else Bbox.null()
