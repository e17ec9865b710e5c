"""Lines of degrees, or of metres from an origin, labelled where they reach the map's edge."""

from typing import NamedTuple

import numpy as np
import shapely

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.figures.geography.labels import Labels, footprint, upright_footprints
from tdoamap.figures.geography.local_projection import rulings
from tdoamap.figures.geography.view import View
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import FAINT, text_width

_SIZE = 7.5
_STEPS = sorted([m * 10.0**p for p in range(-7, 1) for m in (1, 2, 5)] + [10, 15, 20, 30, 60])


class Line(NamedTuple):
    """A meridian or a parallel: its label, and its points from the south or the west."""

    text: str
    points: Array


class Graticule:
    """The meridians and parallels of a view, spaced so that their labels fit."""

    def __init__(self, view: View, page: Page) -> None:
        self.view, self._size = view, page.size(_SIZE)
        lines, self._spots = self._in_metres() if view.local else self._in_degrees()
        self.meridians, self.parallels = lines

    def _in_metres(self) -> tuple[list[list[Line]], list[Array]]:
        """As `_in_degrees`, for lines of constant east and of constant north."""
        view = self.view
        corners = np.reshape(view.frame.bounds, (2, 2))
        outline_m = view.from_page(corners)
        wide, tall = (corners[1] - corners[0]) / self._size
        longest = max((len(each.text) for each in rulings(outline_m, (10, 10), 2)[0]), default=0)
        ruled = rulings(outline_m, (wide / max(5.5, 0.6 * longest + 1.5), tall / 3), 721)
        lines = [[Line(text, view.to_page(points_m)) for text, points_m in each] for each in ruled]
        return lines, [np.array([line.points[330] for line in each]) for each in lines]

    def _in_degrees(self) -> tuple[list[list[Line]], list[Array]]:
        """The meridians and the parallels, and a place inside the map for each one's label."""
        view = self.view
        lat, lon = view.box
        west, south, east, north = view.frame.bounds
        longest = wording.longitude(_ticks(lon, 9)[1 % len(_ticks(lon, 9))], 7)
        wide = max(6.4 * self._size, text_width(longest, self._size) + 2 * self._size)
        counts = [max((east - west) / wide, 2), max((north - south) / (4.8 * self._size), 2)]
        if view.encircles_pole or (lon[1] - lon[0] > 359 and view.projection == "orthographic"):
            counts = [12, 6 if view.projection == "orthographic" else 5]
        lons, lats = _ticks(lon, counts[0]), _ticks(lat, counts[1])
        names = [wording.latitude(y, 7) for y in lats], [wording.longitude(x, 7) for x in lons]
        between = _off_centre(lats, view.centre[0]), _off_centre(lons, view.centre[1])
        if counts[0] == 12 and lons[-1] - lons[0] > 359:
            lons = lons[:-1]
        up, across = np.linspace(*lat, 361), np.linspace(*lon, 721)
        meridians = [
            Line(*each) for each in zip(names[1], (view.project(x, up) for x in lons), strict=False)
        ]
        parallels = [
            Line(*each)
            for each in zip(names[0], (view.project(across, y) for y in lats), strict=True)
        ]
        spots = [view.project(lons, between[0]), view.project(between[1], lats)]
        return [meridians, parallels], spots

    def label_edge(self, labels: Labels) -> list[tuple[str, Array]]:
        """Write what fits around the frame; return the rest, each with a place on the map."""
        view, rest = self.view, []
        for lines, side, places in zip(
            (self.meridians, self.parallels), ((0, -1), (-1, 0)), self._spots, strict=True
        ):
            edge = [self._at_edge(line, np.array(side, float)) for line in lines]
            clear: list[tuple[str, Array, shapely.Polygon]] = []
            for line, centre in zip(lines, edge, strict=True):
                if centre is not None:
                    shape = footprint(centre, line.text, self._size)
                    if labels.is_free(shape) and not any(
                        shape.intersects(each[2]) for each in clear
                    ):
                        clear.append((line.text, centre, shape))
            globe = view.is_globe and side == (0, -1) and len(lines) == 12
            if globe or len(clear) < 0.4 * len(lines):
                rest += [(line.text, place) for line, place in zip(lines, places, strict=True)]
                continue
            if view.is_globe:  # some lines never reach the limb
                pairs = zip(lines, places, edge, strict=True)
                rest += [(line.text, place) for line, place, centre in pairs if centre is None]
            for text, centre, shape in clear:
                labels.reserve(shape)
                labels.page.text(centre[0], centre[1], text, self._size, color=FAINT)
        return [(text, place) for text, place in rest if np.isfinite(place).all()]

    def _at_edge(self, line: Line, direction: Array) -> Array | None:
        """The centre of a line's label just outside the frame; None if it does not reach that."""
        view = self.view
        points = line.points[view.contains(line.points)]
        if len(points) < 3:
            return None
        if view.projection == "south-polar" and direction[1]:
            points = points[::-1]
        if view.is_globe:
            if not direction[1]:
                points = points[np.argsort(points[:, 0], kind="stable")]
            outside = shapely.shortest_line(shapely.Point(points[0]), view.frame.buffer(6).exterior)
            direction = np.diff(shapely.get_coordinates(outside), axis=0)[0]
        elif "polar" in view.projection:
            direction = points[0] - points[1]
        closed = view.encircles_pole and np.hypot(*(points[0] - points[-1])) < 1
        if (
            closed
            or not direction.any()
            or view.frame.exterior.distance(shapely.Point(points[0])) > 3
        ):
            return None
        direction = direction / np.hypot(*direction)
        centres = points[0] + np.arange(4, 40)[:, None] * direction
        clear = ~shapely.dwithin(view.frame, upright_footprints(centres, line.text, self._size), 1)
        return np.asarray(centres[clear.argmax()]) if clear.any() else None


def step_deg(range_deg: float, most: float) -> float:
    """The smallest round step that divides a range into at most `most` parts."""
    return next((s for s in _STEPS if range_deg / s <= most + 1e-9), _STEPS[-1])


def _ticks(ends: tuple[float, float], most: float) -> Array:
    step = step_deg(ends[1] - ends[0], most)
    ticks = step * np.arange(np.ceil(ends[0] / step - 1e-9), np.floor(ends[1] / step + 1e-9) + 1)
    return np.asarray(np.clip(ticks, *ends) if len(ticks) else ends)


def _off_centre(ticks: Array, middle: float) -> float:
    """Halfway between two lines, near the middle of the map."""
    halves = (ticks[1:] + ticks[:-1]) / 2
    return float(halves[np.abs(halves - middle + 1e-6).argmin()]) if len(halves) else middle
