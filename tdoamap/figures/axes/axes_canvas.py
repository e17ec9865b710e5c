"""A canvas that leaves its frame to a caller's axes, and tells its bands apart."""

from typing import Any

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.axes.axes_view import AxesView
from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.contours.tracing import Polygon
from tdoamap.figures.geography.canvas import Canvas

BANDS_ZORDER = 1


class AxesCanvas(Canvas):
    view: AxesView

    def clip(self, artist: Any) -> None:
        """Nothing to do: the axes clip their artists, to whatever limits the caller sets."""

    def frame(self) -> list[tuple[str, Array]]:
        return []

    def fill(self, polygons: list[Polygon], zorder: float = 1, **style: Any) -> None:
        before = len(self.page.figure.artists)
        super().fill(self.view.cut_areas(polygons), zorder, **style)
        if zorder == BANDS_ZORDER:
            self.bands.append(next(iter(self.page.figure.artists[before:]), None))

    def field(self, *arguments: Any, **options: Any) -> None:
        self.bands: list[Any] = []
        """The patch of each band, or None where it is not in view."""
        super().field(*arguments, **options)

    def contours(self, levels: list[list[Array]], scale: Scale, *, filled: bool) -> None:
        super().contours([self.view.cut_lines(lines) for lines in levels], scale, filled=filled)
