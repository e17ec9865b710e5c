"""How figures look."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Overlay(NamedTuple):
    """A user's shapes: their name in a legend, and the text of their file."""

    name: str
    geojson: str


@dataclass(frozen=True)
class Figure:
    """How figures look. What is None or empty follows from the width, or from what is drawn."""

    width_pt: float = 540.0
    dpi: float | None = None
    font_size_pt: float | None = None
    colormap: str = ""
    title: bool = True
    borders: bool = True
    places: bool = True
    overlays: tuple[Overlay, ...] = field(default=(), repr=False)
