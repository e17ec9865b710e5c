"""Text drawn from outlines that are read from their font once, and not for every use."""

import io
import pathlib
import re
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font, Kerning, LoadFlags
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from tdoamap.accuracy.arrays import Array

FAMILY = "DejaVu Sans"
"""The font that is bundled with matplotlib."""
_UNSHAPED = re.compile(
    "[ -~\xa0-\xac\xae-\u02ff"  # Latin, less the soft hyphen
    "\u0370-\u0482"  # Greek and Cyrillic
    "\u2010-\u2027\u2030-\u205e\u2070-\u209c\u2100-\u23ff]+"  # punctuation and signs
)
"""Text in which each character is one glyph to the right of the last."""
_EM_PX = 100
"""The size at which glyphs are read. Curves become straight steps within about 0.3 px of that."""


class Outline(NamedTuple):
    """The polygons of a glyph or a line of text at size 1, and how far it moves the pen."""

    vertices: Array
    codes: Array
    advance: float


class Font:
    """The glyphs of one font file."""

    def __init__(self, path: str) -> None:
        # From memory, since an open file would share its position with a forked process.
        self._file = FT2Font(io.BytesIO(pathlib.Path(path).read_bytes()))
        self._file.set_size(_EM_PX, 72)
        self._glyphs: dict[str, Outline] = {}

    def can_set(self, text: str) -> bool:
        """Whether it has every character, and none of them needs shaping."""
        indices = (self._file.get_char_index(ord(each)) for each in set(text))
        return bool(_UNSHAPED.fullmatch(text)) and all(indices)

    def glyph(self, character: str) -> Outline:
        if character not in self._glyphs:
            metrics = self._file.load_char(ord(character), LoadFlags.NO_HINTING)
            vertices, codes = self._file.get_path()
            steps = Path(vertices.reshape(-1, 2), codes).cleaned(curves=False)
            advance = metrics.linearHoriAdvance / 2**16 / _EM_PX
            # Cleaning appends a STOP, which would end the whole line.
            own = np.asarray(steps.vertices)[:-1] / _EM_PX, np.asarray(steps.codes)[:-1]
            self._glyphs[character] = Outline(*own, advance)
        return self._glyphs[character]

    def line(self, text: str) -> Outline:
        glyphs = [self.glyph(each) for each in text]
        indices = [self._file.get_char_index(ord(each)) for each in text]
        kerning = [self._file.get_kerning(*pair, Kerning.UNFITTED) for pair in pairwise(indices)]
        steps = np.array([each.advance for each in glyphs])
        steps[:-1] += np.divide(kerning, 64 * _EM_PX)  # from 64ths of a pixel
        ends = np.cumsum(steps)
        vertices = np.concatenate([each.vertices for each in glyphs])
        vertices[:, 0] += (ends - steps).repeat([len(each.codes) for each in glyphs])
        return Outline(vertices, np.concatenate([each.codes for each in glyphs]), float(ends[-1]))


@lru_cache(64)
def bundled_font(weight: str | int, style: Any = "normal") -> Font:
    wanted = FontProperties(family=[FAMILY], weight=weight, style=style)
    return Font(font_manager.findfont(wanted))


@lru_cache(1024)
def _line(font: Font, text: str) -> Outline | None:
    return font.line(text) if text.strip() and font.can_set(text) else None


def _outline(text: str, prop: FontProperties) -> Outline | None:
    if prop.get_family()[0] != FAMILY:
        return None
    return _line(bundled_font(prop.get_weight(), prop.get_style()), text)


class OutlineRenderer(RendererAgg):
    """Agg, filling each line of text as one path.

    Matplotlib's own loads every glyph three times, to measure, place and draw it. It is still
    used for mathematics, and for text that needs shaping or another font.
    """

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if ismath or not (outline := _outline(s, prop)):
            return super().get_text_width_height_descent(s, prop, ismath)  # type: ignore[no-any-return,no-untyped-call]
        size, heights = prop.get_size_in_points() * self.dpi / 72, outline.vertices[:, 1]
        low, high = min(heights.min(), 0), max(heights.max(), 0)
        return size * outline.advance, size * (high - low), -size * low

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or not (outline := _outline(s, prop)):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)  # type: ignore[no-untyped-call]
            return
        size = prop.get_size_in_points() * self.dpi / 72
        placed = Affine2D().scale(size).rotate_deg(angle).translate(x, self.height - y)
        path = Path(outline.vertices, outline.codes)
        path.should_simplify = False
        gc.set_linewidth(0)
        gc.set_snap(False)
        self.draw_path(gc, path, placed, gc.get_rgb())  # type: ignore[no-untyped-call]
