"""A strip of a page, so that maps, charts and legends can stand side by side."""

from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from tdoamap.figures.page.page import Page


class Pane(Page):
    """Draws on the figure of `page`, downwards from where that has got to.

    Its own `x` is 0 at `left` on the page. A map on it is centred, and at most `frame_size`.
    """

    def __init__(
        self, page: Page, left: float, width: float, frame_size: tuple[float, float] = (0, 0)
    ) -> None:
        vars(self).update(vars(page))
        self.left: float = left + (page.left if isinstance(page, Pane) else 0)
        self.width, self.margin, self._frame_size = width, 2.0, frame_size
        self.narrow = width < 48 * self.font_size
        self.points = Affine2D().translate(left, 0) + page.points

    @property
    def max_frame_size(self) -> tuple[float, float]:
        return self._frame_size

    def panel(self, width: float, height: float) -> Axes:
        """Ordinary axes at the pane's right edge, which leaves the rest for their labels."""
        axes = super().panel(width, height)
        self._panels[-1] = axes, (self.left + self.width - width, self.y, width, height)
        return axes
