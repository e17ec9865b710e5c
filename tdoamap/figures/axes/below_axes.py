"""A page's colour bar, legend and caption, hung under axes."""

from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.transforms import Affine2D, Bbox, ScaledTranslation

from tdoamap.figures.page.grey import convert_to_grey
from tdoamap.figures.page.page import Page


def detach_artists(page: Page) -> list[Any]:
    """Remove all the artists from a page, and return them for another figure to take."""
    if not page.filled:
        convert_to_grey(page.figure)
    artists = [*page.figure.artists, *page.figure.texts]
    for each in artists:
        each.remove()
    return artists


class Footer(Artist):
    """An artist that shows a page under axes, at a fixed size in points as the axes move.

    Draw on `page`, and then call `attach`.
    """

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
        self._parts = sorted(detach_artists(self.page), key=Artist.get_zorder)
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
        """The box that a layout engine must leave free for the footer and the title.

        It is measured from the whole rectangle given to the axes. A map's fixed aspect fills only a
        part of that, and the engine would otherwise count on a gap that it then closes.
        """
        ax, box = self._ax, self.get_window_extent()
        if not ax.get_figure(root=True).get_layout_engine():
            return box
        place = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        title = ax.title.get_window_extent(renderer).y1 - ax.bbox.y1 if ax.get_title() else 0
        middle = (box.x0 + box.x1) / 2
        half = min(box.width, place.width) / 2
        return Bbox([(middle - half, place.y0 - box.height), (middle + half, place.y1 + title)])
