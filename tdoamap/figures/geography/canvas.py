"""A map on a page: its frame, coastlines and graticule, and the ways to draw on it."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox, TransformedBbox

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.contours.tracing import Polygon, Tracing, area_of, rim, split
from tdoamap.figures.geography.coastlines import NARROWEST_M, coastlines
from tdoamap.figures.geography.graticule import Graticule
from tdoamap.figures.geography.labels import Labels
from tdoamap.figures.geography.names import Name
from tdoamap.figures.geography.symbols import Symbols
from tdoamap.figures.geography.view import View
from tdoamap.figures.page.grey import is_dark
from tdoamap.figures.page.page import Key, Page
from tdoamap.figures.page.typeface import INK, shortened
from tdoamap.sweep.edges import SampledField
from tdoamap.sweep.survey import Field

if TYPE_CHECKING:
    from tdoamap.figures.geography.crs import LocalProjection

NO_FIX = "#d9d9d9"
GRATICULE = {"color": "#404040", "linewidth": 0.3, "alpha": 0.5, "linestyle": (0, (4, 4))}
_GAP = np.full((1, 2), np.nan)
_COAST = "#0b3c8c"
_MOST_INK = 0.2  # points of line for each square point of map
_MOST_LINES = 150
_ROUND = ("orthographic", "north-polar", "south-polar")
PATTERNS = ("", "///", "...", "\\\\\\", "xxx", "||", "--", "++", "oo")


class Canvas:
    """A map being drawn.

    Add markers first and call `finish` last, since labels take whatever room is left.
    """

    def __init__(
        self, page: Page, projection: "str | LocalProjection | View", field: Field
    ) -> None:
        self.page, self.lon_deg, self.lat_deg = page, field.lon_deg, field.lat_deg
        top = page.y - (20 if isinstance(projection, str) and projection in _ROUND else 10)
        self.view: View = (
            projection if isinstance(projection, View) else View(projection, field, page, top)
        )
        self.labels = Labels(page, self.view.frame)
        self.keys: list[Key] = []
        self._dark: list[Path] = []
        self.on_show = self.view.shows(self.lon_deg[None, :], self.lat_deg[:, None])
        self._blank_beyond = self.view.shows_beyond_grid
        self._outline = Path(shapely.get_coordinates(self.view.frame.exterior), closed=True)
        self._rectangle = None
        if self.view.frame.equals(self.view.frame.envelope):
            corners = Bbox.from_extents(*self.view.frame.bounds)
            self._rectangle = TransformedBbox(corners, page.points)
        self._symbols = Symbols(self.labels)
        self._names: list[Name] = []
        self._contours: tuple[list[str], list[list[Array]]] = ([], [])

    def _add(self, artist: Any) -> None:
        self.clip(self.page.add(artist))

    def clip(self, artist: Any) -> None:
        if self._rectangle:  # much quicker to draw within than a path
            artist.set_clip_box(self._rectangle)
        else:
            artist.set_clip_path(self._outline, self.page.points)

    def fill(self, polygons: list[Polygon], zorder: float = 1, **style: Any) -> None:
        rings = [ring for polygon in polygons for ring in polygon]
        if rings:
            ends = np.cumsum([len(ring) for ring in rings])
            codes = np.full(ends[-1], Path.LINETO)
            codes[ends - 1], codes[ends[:-1]], codes[0] = Path.CLOSEPOLY, Path.MOVETO, Path.MOVETO
            path = Path(self.view.project_past_edge(*np.concatenate(rings).T).round(2), codes)
            # A hairline of the same colour hides the seams between bands.
            style = {"edgecolor": style["facecolor"], "linewidth": 0.2, **style}
            self._add(PathPatch(path, zorder=zorder, joinstyle="round", **style))
            if style["facecolor"] != "none" and is_dark(style["facecolor"]):
                self._dark.append(path)

    def _is_dark(self, point: Array) -> bool:
        """Whether a point is on a dark band: within an odd number of the dark bands' rings."""
        rings = (ring for path in self._dark for ring in path.to_polygons())
        return sum(Path(ring).contains_point((point[0], point[1])) for ring in rings) % 2 == 1

    def area(self, mask: Array | SampledField, label: str, zorder: float = 2, **style: Any) -> None:
        """Fill where a mask is 1, and name it in the legend."""
        if not isinstance(mask, SampledField):
            mask = SampledField(self.lat_deg, self.lon_deg, mask)
        mask = mask.within(self.view.shows)
        if (mask.values > 0.5).any():
            polygons = area_of(mask)
            if self.page.filled and style.get("hatch") and style["facecolor"] == "none":
                # A white halo under the hatching makes it visible on any band.
                pale = {"edgecolor": "#ffffffb0", "hatch_linewidth": 1.3, "linewidth": 0}
                self.fill(polygons, zorder, **style | pale)
            self.fill(polygons, zorder, **style)
            self.keys.append((label, style))

    def stroke(self, lines: Sequence[Array], zorder: float, **style: Any) -> None:
        """Draw lines given in points of the page."""
        if lines:
            points = np.concatenate([part for line in lines for part in (line, _GAP)]).round(2)
            self._add(Line2D(*points.T, zorder=zorder, solid_capstyle="butt", **style))

    def field(
        self, surface: SampledField, scale: Scale, *, filled: bool, no_fix: str | None
    ) -> None:
        """Bands and contours, over the grey of no fix; `no_fix` is its name in the legend."""
        if no_fix and (np.isnan(surface.values) & self.on_show).any():
            self._under_grid(surface, no_fix, facecolor=NO_FIX)
        traced = Tracing.of(surface.within(self.view.shows), scale)
        for k, polygons in enumerate(traced.bands()):
            if filled:
                self.fill(polygons, facecolor=scale.colours[k])
            elif scale.classes and polygons:
                style = {
                    "facecolor": "white",
                    "edgecolor": INK,
                    "hatch": PATTERNS[k % len(PATTERNS)],
                }
                self.fill(polygons, 1, **style)
                self.keys.append((f"{shortened(scale.classes[k])}{scale.unit.name}", style))
            else:
                self.fill(polygons, facecolor="white")
        if not scale.classes:
            self.contours(traced.lines(), scale, filled=filled)

    def _under_grid(self, surface: SampledField, label: str, **style: Any) -> None:
        """Fill all of the grid that is on show, under everything else."""
        if self.on_show.all():
            self.fill([[rim(surface.lon_deg, surface.lat_deg)]], 0, **style)
            self.keys.append((label, style))
        else:
            self.area(surface.everywhere(), label, 0, **style)

    def contours(self, levels: list[list[Array]], scale: Scale, *, filled: bool) -> None:
        traced = [self._projected(lines) for lines in levels]
        every = [line for lines in traced for line in lines]
        style = {"linewidth": 0.3, "alpha": 0.4} if filled else {"linewidth": 0.8}
        length = sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in every)
        # On a speckled field the lines would hide the colours.
        if not filled or (length < _MOST_INK * self.view.frame.area and len(every) < _MOST_LINES):
            self.stroke(every, 3, color="black", **style)
            self._contours = ([scale.number(level) for level in scale.levels], traced)

    def _projected(self, lines: list[Array]) -> list[Array]:
        """Lines in points of the page. They go in one call, since a field may have thousands."""
        if not lines:
            return []
        points = self.view.project_past_edge(*np.concatenate(lines).T)
        return split(points, np.cumsum([len(line) for line in lines]))

    def mark(
        self,
        lon_deg: Array,
        lat_deg: Array,
        names: Sequence[str],
        key: str,
        *,
        dispensable: bool = False,
        **style: Any,
    ) -> list[str]:
        """Markers, named if they are few. Returns the names of those that are off the map.

        `dispensable` ones are left out if they are so many that they would hide the field.
        """
        points = self.view.project(lon_deg, lat_deg)
        inside = self.view.contains(points)
        if inside.any():
            own = list(compress(names, inside))
            self.keys.append(self._symbols.add(points[inside], own, key, style, dispensable))
        return [name for name, shown in zip(names, inside, strict=True) if not shown]

    def no_fix_beyond_grid(self) -> None:
        """Extend the grey of no fix from the grid's edge to the rim of a globe."""
        if self._blank_beyond:
            self.page.add(PathPatch(self._outline, facecolor=NO_FIX, linewidth=0, zorder=-1))
        self._blank_beyond = False

    def name(self, point: Array, text: str) -> None:
        """Have a point of the page named, once all markers are placed."""
        self._names += [Name(point, shortened(text))] if text else []

    def frame(self) -> list[tuple[str, Array]]:
        """Draw the outline and the graticule. Returns the labels that belong inside the map."""
        graticule = Graticule(self.view, self.page)
        lines = [line.points for line in (*graticule.meridians, *graticule.parallels)]
        self.stroke(lines, 2.5, **GRATICULE)
        self.page.add(PathPatch(self._outline, fill=False, edgecolor=INK, linewidth=0.7, zorder=5))
        return graticule.label_edge(self.labels)

    def finish(self, *, filled: bool = True, minor_labels: Callable[[], object] = bool) -> str:
        """Draw the coasts, the frame, the markers and all labels. Says what had no room.

        `minor_labels` is called to write those that rank below markers' names and above contours'
        numbers, such as towns.
        """
        view = self.view
        if view.extent_m >= NARROWEST_M:
            self._coasts(filled=filled)
        if filled and self._blank_beyond:
            self.keys.append(("outside the grid", {"facecolor": "white"}))
        names, left_out = self._symbols.draw()
        self.keys[:] = [key for key in self.keys if key not in left_out]
        inner = self.frame()
        unnamed = self.labels.label_markers([*names, self._names])
        minor_labels()
        for text, place in inner:
            self.labels.label_graticule(place, text, 7, "white" if self._is_dark(place) else INK)
        self.labels.label_contours(*self._contours)
        self.page.y = view.frame.bounds[1] - self.page.size(20)
        notes = ["The receivers are too many to mark."] * bool(left_out)
        notes += [f"No room to name {wording.some(unnamed, 3)}."] * bool(unnamed)
        return " ".join(notes)

    def _coasts(self, *, filled: bool) -> None:
        """Blue on a pale band, or among black contours a broad grey line: like no other line."""
        coast = [self.view.line(*coastlines(self.view.extent_deg))]
        width = 0.4 if self.page.narrow else 0.55
        if filled:
            self.stroke(coast, 3.95, color="white", linewidth=2.8 * width, alpha=0.6)
            self.stroke(coast, 4, color=_COAST, linewidth=width, gid="coasts")
        else:
            self.stroke(coast, 2.9, color="#adadad", linewidth=2.2 * width, gid="coasts")
