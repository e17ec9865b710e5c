"""Type: its fonts, its widths and its line breaks. No text is read as mathtext."""

import logging
import re
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.textpath import text_to_path

from tdoamap.figures.page.glyphs import FAMILY, bundled_font
from tdoamap.wording import quoted

INK, FAINT = "#1a1a1a", "#555555"
LOWERED = "\x0e"
"""Stands on both sides of a subscript. It is a control character, which no name may hold."""
_NOT_STYLE = ("backend", "backend_fallback", "interactive", "date.epoch")
_DRAWING = threading.RLock()  # the settings are global, and a Dask worker may have many threads
log = logging.getLogger(__name__)


@contextmanager
def house_style(texts: Iterable[str], families: Iterable[str] = ()) -> Iterator[None]:
    """Matplotlib's defaults, whatever the user's matplotlibrc, with fonts for these texts.

    `families` are tried before the bundled font.
    """
    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _restore_defaults()
        fonts = dict.fromkeys([*families, FAMILY, *_fallback_fonts(frozenset("".join(texts)))])
        matplotlib.rcParams.update(
            {
                "font.family": [*fonts, "sans-serif"],
                "font.size": 8,
                "text.parse_math": False,
                "text.hinting": "no_hinting",
                "text.color": INK,
                "hatch.linewidth": 0.5,
                "svg.fonttype": "none",
                "svg.hashsalt": "tdoamap",
                "pdf.fonttype": 42,
            }
        )
        yield


def _restore_defaults() -> None:
    """As `matplotlib.rcdefaults`, which first reads every style sheet and checks every setting."""
    settings, defaults = matplotlib.rcParams, matplotlib.rcParamsDefault
    for key in defaults:
        if key not in _NOT_STYLE and settings[key] != defaults[key]:
            settings[key] = defaults[key]


def current_families() -> list[str]:
    """The installed fonts that matplotlib's settings now name.

    A name such as `serif` is resolved, since it means another font under other settings.
    """
    found = []
    for family in matplotlib.rcParams["font.family"]:
        with suppress(ValueError):  # not installed
            wanted = font_manager.FontProperties(family=[family])
            path = font_manager.findfont(wanted, fallback_to_default=False)
            found.append(font_manager.get_font(path).family_name)
    return found


@lru_cache
def _fallback_fonts(characters: frozenset[str]) -> list[str]:
    """Installed fonts for the characters that the bundled one lacks."""

    def lacking(family: str, wanted: set[str]) -> set[str]:
        try:
            font = font_manager.get_font(
                font_manager.findfont(font_manager.FontProperties(family=[family]))
            )
        except (OSError, RuntimeError):
            return wanted
        return {each for each in wanted if not font.get_char_index(ord(each))}

    missing = lacking(FAMILY, {each for each in characters if each.isprintable()})
    plain = {
        f.name for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)
    }
    families = []
    for family in sorted(plain, key=lambda name: ("Sans" not in name or "Mono" in name, name)):
        if (
            missing
            and not family.startswith("Last Resort")
            and (left := lacking(family, missing)) != missing
        ):
            families.append(family)
            missing = left
    if missing:
        log.warning(
            "no installed font has %s, so PNG and PDF show boxes", quoted("".join(sorted(missing)))
        )
    return families


def text_width(text: str, size: float, weight: str = "normal") -> float:
    families = tuple(matplotlib.rcParams["font.family"])
    return size * sum(_advance(each, families, weight) for each in text if each != LOWERED)


@lru_cache(4096)
def _advance(character: str, families: tuple[str, ...], weight: str) -> float:
    """A character's width at size 1."""
    if families[0] == FAMILY and bundled_font(weight).can_set(character):
        return bundled_font(weight).glyph(character).advance
    # Measured between two bars, so that a space has a width too.
    font = font_manager.FontProperties(family=list(families), weight=weight, size=1)
    widths = [
        text_to_path.get_text_width_height_descent(t, font, False)[0]
        for t in (f"|{character}|", "||")
    ]
    return float(widths[0] - widths[1])


def shortened(text: str, most: int = 32) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def wrapped(text: str, size: float, weight: str, room: float) -> Iterator[str]:
    """The lines of a text, each at most `room` points wide."""
    while text:
        widths = np.cumsum([text_width(each, size, weight) for each in text[:1000]])
        end = max(int(np.searchsorted(widths, room)), 1)
        # Not between a number and its unit, if that can be helped.
        breaks = re.finditer(r"(?<![\d=≥≤])(?<!WGS) (?![=≥≤])", text[: end + 1])
        if end < len(text):
            spaces = [found.start() for found in breaks] or [text.rfind(" ", 0, end + 1)]
            end = spaces[-1] if spaces[-1] > 0 else end
        yield text[:end]
        text = text[end:].lstrip(" ")
