"""Where a map stands in the rectangle that its axes were given.

Everything that belongs to a map is kept within that rectangle, its slot, and the map takes what is
left. A layout engine cannot do this for us: it measures margins round axes that fill their slot,
and a map's fixed aspect seldom does. Lengths are points from the figure's lower left corner.
"""

from typing import Any

import numpy as np
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.transforms import Affine2D, Bbox, Transform

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.axes.below_axes import Footer
from tdoamap.figures.axes.lettering import FlowingText

SMALLEST_TYPE_PT = 5.0
_LEAST_MAP = 0.4
"""Type is made smaller to leave a map this share of its slot's height, if it can use that."""
_CLEARANCE_PT = 2.0


def to_points(figure: Any) -> Transform:
    """From shares of a figure, or of a subfigure, to points."""
    return figure.transSubfigure + Affine2D().scale(72 / figure.dpi)  # type: ignore[no-any-return]


class Placement:
    """The axes locator of a map. Maps in one grid get the same margins and type, so they line up.

    `labels` are the points that the graticule's labels take: left, below, right and above.
    """

    def __init__(self, ax: Any, footer: Footer, title: FlowingText | None, size: float) -> None:
        self.ax, self.footer, self.title = ax, footer, title
        self.wanted_size = self.size = size
        self.labels: Array = np.zeros(4)
        self.overflows = False
        earlier = ax.get_axes_locator()
        self._earlier: Any = earlier._earlier if isinstance(earlier, Placement) else earlier
        self._state: tuple[Any, ...] = ()
        self._margins: Array = np.zeros(4)
        self._cell = Bbox.unit()
        ax.set_axes_locator(self)

    def get_subplotspec(self) -> Any:
        return self.ax.get_subplotspec()

    @property
    def in_use(self) -> bool:
        """False once the axes are cleared, or drawn on again."""
        return self.footer in self.ax.artists

    def __call__(self, ax: Any, renderer: Any) -> Bbox:
        points = to_points(ax.figure)
        if not self.in_use:
            return self.slot().transformed(points.inverted())
        peers = self._peers()
        if (state := tuple(each._circumstances() for each in peers)) != self._state:
            self._agree(peers)
            state = tuple(each._circumstances() for each in peers)
            for each in peers:
                each._state = state
        inner = self._inner()
        position = inner.transformed(points.inverted())
        ax.apply_aspect(position)
        left = ax.bbox.x0 * 72 / ax.figure.dpi
        self.footer.hang(self._footer_span().mean() - left, self._gap())
        return position

    def slot(self) -> Bbox:
        ax = self.ax
        given = self._earlier(ax, None) if self._earlier else ax.get_position(original=True)
        return given.transformed(to_points(ax.figure))  # type: ignore[no-any-return]

    @property
    def needed_height(self) -> float:
        """The points that stand above and below the map."""
        self(self.ax, None)
        return float(self._needs()[1::2].sum())

    def _peers(self) -> list["Placement"]:
        if (grid := self.ax.get_gridspec()) is None:
            return [self]
        found = [each.get_axes_locator() for each in self.ax.figure.axes]
        placed = [each for each in found if isinstance(each, Placement) and each.in_use]
        return [each for each in placed if each.ax.get_gridspec() is grid] or [self]

    def forget(self) -> None:
        """Have the margins worked out again."""
        for each in self._peers():
            each._state = ()

    def _circumstances(self) -> tuple[Any, ...]:
        """All that the margins depend on, and that can change behind our back."""
        ax, bar = self.ax, self.footer.bar
        texts = [*self._titles(), *([bar.ax.xaxis.label] if bar else [])]
        return (
            np.round([self.slot().extents, self._free_cell().extents], 2).tolist(),
            [(each.get_text(), each.get_fontsize()) for each in texts],
            list(ax.viewLim.extents),
        )

    def _titles(self) -> list[Any]:
        """The left, middle and right titles, which matplotlib has no getter for."""
        return [self.ax._left_title, self.ax.title, self.ax._right_title]

    def _free_cell(self) -> Bbox:
        """The slot, and without a layout engine its share of the empty paper round it."""
        figure, slot = self.ax.figure, self.slot()
        root, points = figure.get_figure(root=True), to_points(figure)
        engine = root.get_layout_engine()
        if self._earlier or (engine and not isinstance(engine, PlaceHolderLayoutEngine)):
            return slot
        page = Bbox.unit().transformed(points)
        taken = [
            each.get_position(original=True).transformed(points)
            for each in figure.axes
            if each is not self.ax and each.figure is figure
        ]
        pixels = Affine2D().scale(72 / figure.dpi)
        written = [each for each in (*figure.texts, *figure.legends) if each.get_visible()]
        taken += [each.get_window_extent().transformed(pixels) for each in written]
        free = np.subtract([*slot.min, *page.max], [*page.min, *slot.max])
        for box in taken:
            gaps = np.subtract([*slot.min, *box.min], [*box.max, *slot.max])
            if gaps[side := gaps.argmax()] > -1e-6:
                free[side] = min(free[side], gaps[side] / 2)
        free = np.maximum(free - _CLEARANCE_PT, 0)
        return Bbox([slot.min - free[:2], slot.max + free[2:]])

    def _footer_span(self) -> Array:
        """The left and right ends of the footer: under the map if there is width to spare."""
        cell, middle = self._cell, np.mean(self._inner().intervalx)
        half = min(middle - cell.x0, cell.x1 - middle)
        if half > 12 * self.size:
            return np.array([middle - half, middle + half])
        slot = self.slot()
        spare = min(slot.x0 - cell.x0, cell.x1 - slot.x1)
        return np.array([slot.x0 - spare, slot.x1 + spare])

    def _gap(self) -> float:
        return float(self.labels[1] + 0.5 * self.size)

    def _inner(self) -> Bbox:
        slot = self.slot()
        low, high = slot.min + self._margins[:2], slot.max - self._margins[2:]
        return Bbox([np.minimum(low, high - 0.15 * np.array(slot.size)), high])

    @staticmethod
    def _agree(peers: list["Placement"]) -> None:
        """Find the largest type, up to the caller's, that leaves each map its room."""
        for each in peers:
            each._cell = each._free_cell()
        sides = np.max([each._beyond_cell(each.labels) for each in peers], axis=0).clip(0)
        for step in range(100):
            for each in peers:
                smallest = min(SMALLEST_TYPE_PT, each.wanted_size)
                each.size, each._margins = max(each.wanted_size - step / 2, smallest), sides
            lacking = np.max([each._beyond_cell(each._needs()) for each in peers], axis=0)
            margins = np.maximum(lacking, 0)
            for each in peers:
                each._margins = margins
            if not all(each._has_room() for each in peers):
                margins[1::2] = lacking[1::2]  # the maps themselves take empty paper too
            if all(each._has_room() or each.size <= SMALLEST_TYPE_PT for each in peers):
                break
        for each in peers:
            each.overflows = margins[1] + margins[3] > 0.85 * each.slot().height

    def _beyond_cell(self, needs: Array) -> Array:
        """How much of these needs, on each side, must come out of the slot; negative if none."""
        free: Array = np.abs(np.subtract(self._cell.extents, self.slot().extents))
        return np.asarray(needs - free)

    def _needs(self) -> Array:
        """Set the title and the footer, and return the points needed on each side of the map."""
        cell, middle = self._cell, np.mean(self._inner().intervalx)
        if self.title and self.title.is_ours:
            room = 2 * min(middle - cell.x0, cell.x1 - middle)
            self.title.fit(room, self.size / self.wanted_size)
        heights = [
            1.25 * each.get_fontsize() * (each.get_text().count("\n") + 1) + self._title_pad(each)
            for each in self._titles()
            if each.get_text() and each.get_visible()
        ]
        footer = self.footer.arrange(float(np.ptp(self._footer_span())), self.size)
        below = footer + 0.5 * self.size if footer else 0
        return np.asarray(self.labels + np.array([0, below, 0, max(heights, default=0)]))

    def _title_pad(self, title: Any) -> float:
        lift = title.get_transform().transform((0, 1))[1] - self.ax.transAxes.transform((0, 1))[1]
        return float(lift * 72 / self.ax.figure.dpi)

    def _has_room(self) -> bool:
        slot, aspect = self.slot(), self.ax.get_aspect()
        wide, tall = slot.size - self._margins[:2] - self._margins[2:]
        usable = np.inf if aspect == "auto" else wide * aspect * self.ax.get_data_ratio()
        return bool(tall >= min(usable, _LEAST_MAP * slot.height))
