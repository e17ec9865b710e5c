"""A figure laid out in points, downwards from its title, and saved the same way every time."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D
from PIL import Image, PngImagePlugin

from tdoamap.figures.page.glyphs import OutlineRenderer
from tdoamap.figures.page.grey import convert_to_grey
from tdoamap.figures.page.palette import indexed
from tdoamap.figures.page.typeface import FAINT, INK, LOWERED, text_width, wrapped
from tdoamap.scenario.parts import figure as settings
from tdoamap.version import VERSION

_ZLIB_LEVEL = 5  # two thirds of the time of the usual 6, for 1.5% more bytes

Key = tuple[str, dict[str, Any]]
"""A legend's label, and the style of its sample: a patch if it has a facecolor, else a line."""


class Page:
    """A figure that is filled from the top down, in points.

    `x` runs from 0 to `width`; `y` is 0 at the top, and is the lowest place filled so far.

    `look` is the scenario's `figure`. With the style `lines`, `filled` is false, and whatever
    colour is drawn comes out grey.
    """

    def __init__(self, look: settings.Figure, style: str = "filled") -> None:
        self.look, self.filled, self.width = look, style == "filled", look.width_pt
        usual = max(np.interp(self.width, (250, 500), (7, 8)), self.width / 75)
        self.font_size = look.font_size_pt or round(float(usual), 1)
        self.narrow = self.width < 48 * self.font_size
        self.margin = 2.0 if self.narrow else 2 * self.font_size
        self.dpi = look.dpi or (300 if self.width < 400 else min(200, 72 * 4000 // self.width))
        matplotlib.rcParams["font.size"] = self.font_size  # `house_style` puts it back
        self.figure = Figure()
        self._canvas = FigureCanvasAgg(self.figure)
        self._shift_up = Affine2D()
        self.points = self._shift_up + Affine2D().scale(1 / 72) + self.figure.dpi_scale_trans
        self._panels: list[tuple[Axes, tuple[float, float, float, float]]] = []
        self.y = -max(self.margin - 2, 1)

    def size(self, usual: float) -> float:
        """A font size or a gap, scaled from its `usual` value on a page with 8 pt body text."""
        scaled = usual * self.font_size / 8
        return max(scaled, min(usual, 6.5, self.font_size))

    @property
    def max_frame_size(self) -> tuple[float, float]:
        """The largest width and height of a map's frame that leave space for its labels."""
        return self.width - 2 * self.size(27 if self.narrow else 46), self.width * (
            1.0 if self.narrow else 0.74
        )

    def add(self, artist: Any) -> Any:
        """Add an artist whose coordinates are points of the page."""
        artist.set_transform(self.points)
        return self.figure.add_artist(artist)

    def text(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        style = {"ha": "center", "va": "center_baseline", "zorder": 9, **style}
        self.figure.text(x, y, text, size=size, transform=self.points, **style)

    def _line(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        """Write one line of text, with any subscripts, from its left end on the baseline `y`."""
        for k, run in enumerate(text.split(LOWERED)):
            own = max(0.75 * size, min(6.5, 0.9 * size)) if k % 2 else size
            words, weight = run.lstrip(" "), style.get("weight", "normal")
            x += text_width(run, own, weight)
            if words:
                start, low = x - text_width(words, own, weight), y - 0.22 * size * (k % 2)
                self.text(start, low, words, own, ha="left", va="baseline", **style)

    def paragraph(
        self,
        text: str,
        size: float,
        colour: str = INK,
        weight: str = "normal",
        *,
        centred: bool = False,
    ) -> None:
        """Write wrapped text under what is there. `size` is scaled by `Page.size`."""
        size, room = self.size(size), self.width - 2 * self.margin
        for line in wrapped(text, size, weight, room):
            self.y -= 1.35 * size
            x = self.margin + centred * (room - text_width(line, size, weight)) / 2
            self._line(x, self.y + 0.3 * size, line, size, color=colour, weight=weight)

    def heading(self, title: str, subtitle: str) -> None:
        if not self.look.title:
            return
        self.paragraph(title, 10.5 if self.narrow else 12, weight="bold")
        self.paragraph(subtitle, 8 if self.narrow else 9, FAINT)

    def caption(self, text: str) -> None:
        self.y -= self.size(4)
        self.paragraph(text, 7.5, FAINT)

    def panel(self, width: float, height: float) -> Axes:
        """Ordinary axes, with room for their labels."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._panels.append(
            (axes, ((self.width - width) / 2 + 18, self.y - 10 - height, width, height))
        )
        self.y -= height + 10
        axes.grid(color="#dddddd", linewidth=0.5)
        axes.set_axisbelow(True)
        return axes

    def legend(self, keys: Sequence[Key], *, listed: bool = False) -> None:
        """Write the keys in centred rows or, if `listed`, one under another from the left."""
        size, room = self.size(7.5 if self.narrow else 8), self.width - 2 * self.margin
        sample, indent, gap = 1.8 * size, 2.3 * size, 1.4 * size
        rows: list[list[tuple[float, list[str], dict[str, Any]]]] = []
        for label, style in keys:
            lines = list(wrapped(label, size, "normal", room - indent)) or [""]
            width = indent + max(text_width(each, size) for each in lines) + gap
            if listed or not rows or sum(each[0] for each in rows[-1]) + width - gap > room:
                rows.append([])
            rows[-1].append((width, lines, style))
        for row in rows:
            x, y = (self.width - sum(each[0] for each in row) + gap) / 2, self.y - 0.9 * size
            x = self.margin if listed else x
            for width, lines, style in row:
                if "facecolor" in style:
                    look = {"edgecolor": FAINT, **style, "linewidth": 0.4}
                    self.add(Rectangle((x, y - size / 2), sample, size, **look))
                else:
                    xs = [x + 0.6 * sample] if "marker" in style else [x, x + sample]
                    self.add(Line2D(xs, [y] * len(xs), **style))
                for k, line in enumerate(lines):
                    self._line(x + indent, y - (0.35 + 1.25 * k) * size, line, size)
                x += width
            self.y -= (0.4 + 1.25 * max(len(each[1]) for each in row)) * size

    def _finish(self, dpi: float) -> None:
        """Size the figure to its content: the exact width, and whole pixels at this resolution."""
        pixel = self.width / round(self.width * dpi / 72)
        height = np.ceil((max(self.margin - 4, 2) - self.y) / pixel) * pixel
        self.figure.set_size_inches(self.width / 72, height / 72)
        self.figure.set_dpi(72 / pixel * (1 + 1e-12))
        self._shift_up.clear().translate(0, height)
        for axes, (x, y, width, tall) in self._panels:
            axes.set_position((x / self.width, 1 + y / height, width / self.width, tall / height))
        if not self.filled:
            convert_to_grey(self.figure)

    def image(self, dpi: float | None = None) -> Image.Image:
        self._finish(dpi or self.dpi)
        width, height = self._canvas.get_width_height()
        renderer = OutlineRenderer(width, height, self.figure.dpi)  # type: ignore[no-untyped-call]
        self.figure.draw(renderer)
        return indexed(np.asarray(renderer.buffer_rgba()))  # type: ignore[no-untyped-call]

    def save(self, kind: str, stamp: str = "") -> bytes:
        """The file's bytes, with no date in them. `stamp` goes into its metadata."""
        buffer, maker = io.BytesIO(), f"tdoamap {VERSION}"
        if kind == "png":
            info = PngImagePlugin.PngInfo()
            info.add_text("Software", maker)
            info.add_text("Comment", stamp)
            self.image().save(
                buffer, "png", pnginfo=info, dpi=(self.dpi, self.dpi), compress_level=_ZLIB_LEVEL
            )
        else:
            self._finish(self.dpi)
            own = {
                "svg": {"Date": None, "Description": stamp},
                "pdf": {"CreationDate": None, "Subject": stamp},
            }
            self.figure.savefig(
                buffer, format=kind, dpi=self.dpi, metadata={"Creator": maker, **own[kind]}
            )
        return buffer.getvalue()
