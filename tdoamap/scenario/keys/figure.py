"""The `figure` key: the size of a page, and what is drawn on it."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from tdoamap.reading.values import units
from tdoamap.scenario.keys import values as v
from tdoamap.scenario.keys.values import Section
from tdoamap.scenario.parts import figure
from tdoamap.wording import quoted, suggestion

_POINTS = {"cm": 72 / 2.54, "mm": 72 / 25.4, "in": 72.0, "inch": 72.0, "inches": 72.0, "pt": 1.0}
_MOST_PIXELS = 6000
_LEAST_EMS = 22


def _width_pt(text: str) -> float:
    value, unit = units.parts(text)
    if unit.lower() not in _POINTS:
        raise ValueError(f"{quoted(text)} needs one of the units cm, mm, in, pt")
    if not 5 <= round(value * _POINTS[unit.lower()] / _POINTS["cm"], 6) <= 120:
        raise ValueError(f"{text} is not from 5 to 120 cm")
    return value * _POINTS[unit.lower()]


def _counted_in(unit: str, low: float, high: float) -> Any:
    def read(text: str) -> float:
        value, typed = units.parts(text)
        if typed.lower() not in ("", unit) or not low <= value <= high:
            raise ValueError(f"{text} is not from {low:g} to {high:g} {unit}")
        return value

    return v.scalar(read)


def _colormap(text: str) -> str:
    from matplotlib import colormaps

    if text in colormaps:
        return text
    for name in colormaps:
        if name.lower() == text.lower():
            return name
    hint = suggestion(text, list(colormaps))
    if not hint.startswith("did you mean"):
        hint = "use a name such as viridis, cividis, magma or Greys"
    raise ValueError(f"{quoted(text)} is not one of matplotlib's colour maps; {hint}")


_TEXT = WithJsonSchema({"type": "string"})
_ANY = WithJsonSchema({"type": ["string", "number"]})


class OverlayKeys(Section):
    """A file of points, lines or polygons; or its GeoJSON, as a summary keeps it."""

    shorthand: ClassVar[str] = "file"
    file: v.FileName = ""
    name: v.Text = Field("", description="In the legend; by default, the file's name.")
    geojson: v.Verbatim = ""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.one_of("file", "geojson")
        return self


class FigureKeys(Section):
    """The size of every figure, and what is drawn on a map."""

    width: Annotated[float, v.scalar(_width_pt), _TEXT] = Field(
        figure.Figure.width_pt, description="In cm, mm, in or pt."
    )
    dpi: Annotated[float, _counted_in("dpi", 50, 1200), _ANY] | None = None
    font_size: Annotated[float, _counted_in("pt", 5, 40), _ANY] | None = None
    colormap: Annotated[str, v.scalar(_colormap), _TEXT] = Field(
        "", description="One of matplotlib's, from low values to high."
    )
    title: v.Flag = True
    borders: v.Flag = True
    places: v.Flag = True
    overlays: Annotated[
        list[OverlayKeys],
        BeforeValidator(lambda typed: [typed] if isinstance(typed, str) else typed),
    ] = Field([], max_length=20)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if (pixels := round(self.width / 72 * (self.dpi or 0))) > _MOST_PIXELS:
            raise ValueError(
                f"width × dpi is {pixels:,} pixels, past the limit of {_MOST_PIXELS:,}; "
                "lower dpi, or use PDF or SVG"
            )
        if self.font_size and self.font_size > (most := self.width // _LEAST_EMS):
            raise ValueError(f"font_size leaves no room at this width; use {most:g} pt or less")
        return self
