"""A page's colour bar, legend and caption, hung under axes."""

from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.transforms import Affine2D, Bbox, ScaledTranslation

from tdoamap.figures.page.grey import drain
from tdoamap.figures.page.page import Page


def taken(page: Page) -> list[Any]:
    """All that is drawn on a page, set free of it."""
    if not page.filled:
        drain(page.figure)
    artists = [*page.figure.artists, *page.figure.texts]
    for each in artists:
        each.remove()
    return artists


class Foot(Artist):
    """Draw on `page`, and then call `attach`. It keeps its size in points as the axes move."""

    def __init__(self, ax: Any, page: Page) -> None:
        super().__init__()
        self.page, self._ax = page, ax
        self._parts: list[Any] = []
        self._points = page.points = (
            Affine2D().translate(-page.width / 2, 0).scale(1 / 72)
            + ax.figure.dpi_scale_trans
            + ScaledTranslation(0.5, 0, ax.transAxes)
        )

    def attach(self) -> None:
        self._parts = sorted(taken(self.page), key=Artist.get_zorder)
        for each in self._parts:
            each.set_figure(self._ax.figure)
        self._ax.add_artist(self).set_clip_on(False)

    def get_children(self) -> list[Any]:
        return self._parts

    def draw(self, renderer: Any) -> None:
        # Hinting would change the widths by which lines were broken and subscripts placed.
        with rc_context({"text.hinting": "no_hinting"}):
            for each in self._parts if self.get_visible() else ():
                each.draw(renderer)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        return Bbox(self._points.transform([(0, self.page.y), (self.page.width, 0)]))

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        """For a layout, it and the title are measured from the whole place that the axes have.

        A map fills only a part of that, and the layout would count on a gap that it then closes.
        """
        ax, box = self._ax, self.get_window_extent()
        if not ax.get_figure(root=True).get_layout_engine():
            return box
        place = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        title = ax.title.get_window_extent(renderer).y1 - ax.bbox.y1 if ax.get_title() else 0
        middle = (box.x0 + box.x1) / 2
        half = min(box.width, place.width) / 2
        return Bbox([(middle - half, place.y0 - box.height), (middle + half, place.y1 + title)])
