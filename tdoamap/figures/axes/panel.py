"""One map on a caller's axes, painted again whenever their size or limits have changed."""

import logging
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.colorbar import Colorbar
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox, TransformedBbox

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.axes import rulings, shared_bar
from tdoamap.figures.axes.axes_canvas import BANDS_ZORDER, AxesCanvas
from tdoamap.figures.axes.axes_view import AxesView
from tdoamap.figures.axes.bands import Bands
from tdoamap.figures.axes.below_axes import Footer
from tdoamap.figures.axes.lettering import FlowingText, Lettering, detach_artists
from tdoamap.figures.axes.placement import Placement
from tdoamap.figures.axes.steps import Steps
from tdoamap.figures.contours.scale import Scale, shown
from tdoamap.figures.maps.measure_map import AccuracyMap, Explanation
from tdoamap.figures.page import captions
from tdoamap.reading.offline import offline
from tdoamap.scenario.area.boxes import Box, contains

_RESIZED = 0.015
"""A change of size by more than this share could make labels touch."""
_FEWEST_EMS, _SMALL_TYPE_PT = 17, 6.0
"""Labels on a map fewer ems across than this would hide it, so they shrink, down to small type."""
log = logging.getLogger(__name__)


class Parts(NamedTuple):
    """Which parts stand under a map. `inputs` adds the scenario's to the caption."""

    colorbar: bool
    legend: bool
    caption: bool
    inputs: bool


class Panel(Artist):
    """A map and all that goes with it.

    Labels are placed for one size of map, and the caller's layout or colour bar changes that size
    after `plot` returns. So this is an artist of the figure that draws nothing: it comes after the
    layout and before the axes, and brings their artists up to date.
    """

    zorder = -np.inf

    def __init__(
        self, ax: Any, crs: Any, picture: AccuracyMap, lettering: Lettering, parts: Parts
    ) -> None:
        super().__init__()
        self.ax, self.picture, self.parts = ax, picture, parts
        self._crs, self._lettering = crs, lettering
        self.empty = bool(np.isnan(shown(picture.spec.measure, picture.field.values)).all())
        self._artists: list[Any] = []
        self._as_painted: list[Any] = []
        self._painted_for: Array | None = None
        self._first_limits = ax.viewLim.frozen()
        self._measured_for: tuple[Any, ...] = ()
        self._gridliner: Any = None
        self._warned: set[str] = set()
        self.bands = Bands(self._on_new_bar)
        self.set_scale(picture.chosen_scale())
        for earlier in panels_of(ax.figure, in_use=False):
            if earlier.ax is ax:
                earlier._make_way_for(self)
        self._rules = not rulings.gridliners(ax)
        ax.add_collection(self.bands, autolim=False)
        # It is promised as `ax.collections[0]`, and matplotlib has no public way to insert.
        ax._children.insert(0, ax._children.pop())
        self.bands.set(zorder=_below_callers(BANDS_ZORDER), in_layout=False)
        self.footer = Footer(ax, lettering, self.bands)
        self.placement = Placement(ax, self.footer, self._title(), lettering.size)
        self.set_in_layout(False)
        ax.figure.add_artist(self)

    @property
    def _box(self) -> Box:
        field = self.picture.whole or self.picture.field
        return (field.lat_deg[0], field.lat_deg[-1]), (field.lon_deg[0], field.lon_deg[-1])

    def _make_way_for(self, later: "Panel") -> None:
        """Hand the axes to a later map. This one stays beneath it, unless it would be covered."""
        if bar := self.footer.bar:
            bar.ax.remove()
        present = self.ax.get_children()
        drawn = [each for each in (self.bands, *self._artists) if each in present]
        leaving = [each for each in (self.footer, self._gridliner) if each in present]
        if contains(later._box, self._box):
            leaving += drawn
        elif drawn:
            for each in drawn:
                each.set_zorder(each.zorder / 10)
            if (self.scale.levels, self.scale.colours) != (later.scale.levels, later.scale.colours):
                later._warn(
                    "these axes hold maps with different levels, and the bar is only of the last: "
                    "type the same levels for each"
                )
        for each in leaving:
            each.remove()
        if (title := self.placement.title) and title.is_ours:
            title.artist.set_text("")
        self.remove()

    def _title(self) -> FlowingText | None:
        """An ordinary title, which the caller can replace."""
        ax, size = self.ax, self._lettering.size
        if not self.picture.scenario.figure.title or ax.get_title():
            return None
        with self._lettering.style():
            size *= 1.2 if self.parts.inputs else 1
            ax.set_title("", size=size, family=rcParams["font.family"], y=1.0, pad=0.5 * size)
        return FlowingText(ax.title, self.picture.title)

    def set_scale(self, scale: Scale) -> None:
        spec, filled = self.picture.spec, self.picture.scenario.style == "filled"
        self.scale, self._painted_for = scale, None
        steps = Steps.of(scale, spec.measure, filled=filled, empty=self.empty)
        self.bands.set_steps(steps, captions.label(spec.measure, scale.unit))

    def _on_new_bar(self, bar: Colorbar) -> None:
        if bar.ax not in self.ax.child_axes:
            if size := self.picture.scenario.figure.font_size_pt:
                bar.ax.tick_params(labelsize=size)
                bar.long_axis.label.set_fontsize(size)
            self.share(bar)

    def share(self, bar: Colorbar) -> None:
        """Make a bar of this panel's true for all the panels that it was made for."""
        served = shared_bar.served_by(bar, panels_of(self.ax.figure))
        for each in shared_bar.reconcile(bar, [self, *(p for p in served if p is not self)]):
            each.paint()

    def _circumstances(self) -> Array:
        """The map's size in points, its size of type, and its limits."""
        ax = self.ax
        ax.apply_aspect(self.placement(ax, None))
        size = ax.bbox.size * 72 / ax.figure.dpi
        return np.array([*size, self.placement.size, *ax.viewLim.extents])

    def _is_stale(self) -> bool:
        now, then = self._circumstances(), self._painted_for
        if then is None:
            return True
        same = np.allclose(now[:3], then[:3], _RESIZED, 0) and (now[3:] == then[3:]).all()
        return not same and self._as_painted == self._looks()

    def _looks(self) -> list[Any]:
        """What a caller might change in our artists. If they have, painting again would undo it."""
        looks: list[Any] = [(e.axes, e.get_visible(), e.get_alpha()) for e in self._artists]
        return looks + [
            (each.get_text(), each.get_position(), each.get_color(), each.get_fontsize())
            for each in self._artists
            if isinstance(each, Text)
        ]

    @offline()  # the caller's axes may be on another datum
    def paint(self) -> None:
        """Paint the map for the room that it has now."""
        ax, picture = self.ax, self.picture
        if picture.whole and not all(self._first_limits.contains(*p) for p in ax.viewLim.corners()):
            picture = replace(picture, field=picture.whole, whole=None)
        with self._lettering.style(), np.errstate(all="ignore"):
            self._painted_for = self._circumstances()
            view = AxesView(ax, self._crs, picture.field, tuple(self._painted_for[:2]))
            wide, tall, size = self._painted_for[:3]
            on_map = min(size, max(np.sqrt(wide * tall) / _FEWEST_EMS, _SMALL_TYPE_PT))
            page = self._lettering.page(max(wide, 150), on_map)
            page.points = view.to_data + ax.transData
            canvas = AxesCanvas(page, view, picture.field)
            explanation = picture.paint_map(canvas, self.scale, inputs=self.parts.inputs)
            self._rule(view, self._lettering.page(page.width, size).size(7.5))
        outlines: list[Path | None] = [each and each.get_path() for each in canvas.bands]
        self.bands.set_outlines(outlines)
        self.bands.set_transform(page.points)
        plain = {each for each in canvas.bands if each and not each.get_hatch()}
        for each in self._artists:
            if each.axes:
                each.remove()
        self._artists = [each for each in detach_artists(page) if each not in plain]
        for each in self._artists:
            ax.add_artist(each).set(zorder=_below_callers(each.zorder), clip_on=True)
            each.set_in_layout(False)
            if isinstance(each, Line2D) and each.get_linestyle() == "None":
                each.set_clip_path(None)  # a marker on the frame is shown whole
                each.set_clip_box(TransformedBbox(Bbox.unit().padded(0.1), ax.transAxes))
        self._as_painted = self._looks()
        self._explain(explanation)
        self._measure_labels()

    def _explain(self, explanation: Explanation) -> None:
        scenario, parts = self.picture.scenario, self.parts
        when = captions.subtitle(scenario) if parts.inputs else str(scenario.time or "")
        caption = " ".join(filter(None, (explanation.caption, when)))
        self.footer.explain(
            replace(
                explanation,
                label=explanation.label if parts.colorbar else "",
                keys=explanation.keys if parts.legend else [],
                caption=caption if parts.caption else "",
            )
        )

    def _rule(self, view: AxesView, size: float) -> None:
        """Space the graticule for this view, unless the caller has one of their own."""
        if view.local:
            rulings.metre_lines(self.ax, view, size)
        elif self._rules:
            self._gridliner = rulings.graticule(self.ax, view, size, self._gridliner)

    def _labelling(self) -> tuple[Any, ...]:
        """What a caller may add round the frame after `plot`."""
        return rulings.gridliners(self.ax), self.ax.get_xlabel(), self.ax.get_ylabel()

    def refresh(self) -> None:
        """Paint again if the map's room has changed."""
        # Saving with `bbox_inches="tight"` pins the axes with a locator of its own.
        if self.ax.get_axes_locator() is self.placement:
            if self._labelling() != self._measured_for:
                self._measure_labels()
            if self._is_stale():
                self.paint()

    def _measure_labels(self) -> None:
        """Tell the placement how far the labels of the graticule and the axes reach."""
        ax, self._measured_for = self.ax, self._labelling()
        ax.apply_aspect(self.placement(ax, None))
        renderer = ax.get_figure(root=True)._get_renderer()
        axes = [each for each in (ax.xaxis, ax.yaxis) if each.get_visible() and ax.axison]
        boxes = [each.get_tightbbox(renderer) for each in axes]
        for lines in rulings.gridliners(ax):
            lines.get_tightbbox(renderer)  # which places its labels
            labels = [each for each in lines.label_artists if each.get_visible()]
            boxes += [each.get_window_extent(renderer) for each in labels]
        whole = Bbox.union([ax.bbox, *filter(None, boxes)])
        self.placement.labels = np.abs(whole.extents - ax.bbox.extents) * 72 / ax.figure.dpi
        self.placement.forget()

    def draw(self, renderer: Any) -> None:
        panels = panels_of(self.figure)
        canvas = self.get_figure(root=True).canvas  # type: ignore[union-attr]
        if panels[:1] != [self] or (canvas.widgetlock.locked() and not canvas.is_saving()):
            return  # the first does it for all, and none does while the mouse pans or zooms
        settle(panels)
        for each in panels:
            each._warn(shared_bar.unexplained(each, panels))
            if each.placement.overflows:
                each._warn(
                    "a panel is too small for the text under its map: make the figure taller, or "
                    "pass colorbar=False, legend=False or caption=False to plot"
                )

    def _warn(self, message: str) -> None:
        if message and message not in self._warned:
            self._warned.add(message)
            log.warning(message)


def _below_callers(zorder: float) -> float:
    """A zorder of the page, moved below 1 so that whatever the caller adds is on top."""
    return 0.2 + zorder / 20


def panels_of(figure: Any, *, in_use: bool = True) -> list[Panel]:
    found = [each for each in figure.artists if isinstance(each, Panel)]
    return [each for each in found if not in_use or (each.ax.figure and each.placement.in_use)]


def settle(panels: list[Panel]) -> None:
    """Paint again those whose room has changed. Painting changes it too, but less each time."""
    for _ in range(3):
        for each in panels:
            each.refresh()
