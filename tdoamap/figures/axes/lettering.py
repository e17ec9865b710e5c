"""The type of a map on a caller's axes, and pages to write it on."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

from matplotlib import rc_context, rcParams
from matplotlib.text import Text

from tdoamap.figures.page import captions
from tdoamap.figures.page.grey import convert_to_grey
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import (
    LOWERED,
    current_families,
    house_style,
    text_width,
    wrapped,
)
from tdoamap.scenario.scenario import Scenario


@dataclass(frozen=True)
class Lettering:
    """The caller's font as it was when `plot` was called, kept for when the map is drawn."""

    scenario: Scenario
    texts: Sequence[str]
    families: Sequence[str]
    size: float

    @classmethod
    def current(cls, scenario: Scenario) -> "Lettering":
        size = scenario.figure.font_size_pt or float(rcParams["font.size"])
        return cls(scenario, captions.user_texts(scenario), current_families(), size)

    def style(self) -> AbstractContextManager[None]:
        return house_style(self.texts, self.families)

    def page(self, width: float, size: float) -> Page:
        """A blank page with body text of this size. Make it, and write on it, within `style`."""
        look = replace(self.scenario.figure, width_pt=width, font_size_pt=size)
        return Page(look, self.scenario.style)


def detach_artists(page: Page) -> list[Any]:
    """Remove all the artists from a page, and return them for another figure to take."""
    if not page.filled:
        convert_to_grey(page.figure)
    artists = [*page.figure.artists, *page.figure.texts]
    for each in artists:
        each.remove()
    return artists


def widths_in(font: Text, texts: Sequence[str]) -> list[float]:
    """The widths of texts, in points, if they were set as `font` is."""
    with rc_context({"font.family": font.get_fontfamily()}):
        return [text_width(each, float(font.get_fontsize())) for each in texts]


class FlowingText:
    """Keeps a title or a label broken into lines that fit, until the caller replaces it."""

    def __init__(self, artist: Text, words: str) -> None:
        self.artist, self.words = artist, words
        self._written, self._shrink = artist.get_text(), 1.0

    @property
    def is_ours(self) -> bool:
        return self.artist.get_text() == self._written

    def fit(self, room: float, shrink: float | None = None) -> None:
        """Break the lines for `room` points, perhaps at a share of the first size."""
        if not self.is_ours:
            return
        if shrink is not None and shrink != self._shrink:
            self.artist.set_fontsize(float(self.artist.get_fontsize()) * shrink / self._shrink)
            self._shrink = shrink
        size, weight = float(self.artist.get_fontsize()), str(self.artist.get_fontweight())
        with rc_context({"font.family": self.artist.get_fontfamily()}):
            lines = wrapped(self.words, size, weight, 0.96 * room)  # hinting may widen it
            self._written = "\n".join(map(_as_mathtext, lines))
        self.artist.set(text=self._written, parse_math=True, usetex=False)


def _as_mathtext(line: str) -> str:
    """A line in which subscripts are mathematics, and a user's dollar signs are not."""
    runs = line.replace("$", r"\$").split(LOWERED)
    return "".join(
        rf"$_\mathregular{{{run}}}$" if k % 2 and run else run for k, run in enumerate(runs)
    )
