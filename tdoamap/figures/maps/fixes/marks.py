"""Fixes, mirrors, true places, ellipses, tracks and names, on any of the figure's maps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.contours.scale import RED
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.symbols import MOST_NAMES
from tdoamap.figures.geography.view import View
from tdoamap.figures.maps.fixes import ELLIPSE, FIX
from tdoamap.figures.maps.fixes.findings import Findings, is_rejected, places_of
from tdoamap.figures.page.page import Key
from tdoamap.figures.page.typeface import FAINT, INK, shortened, text_width
from tdoamap.studies.locate.located import Solution

_TRUTH = {"marker": "+", "markersize": 10, "markeredgecolor": INK, "markeredgewidth": 0.9}
TRUTH_KEY: Key = ("true place", _TRUTH | {"markersize": 8})
OVAL: dict[str, Any] = {
    "marker": Path.unit_circle().transformed(Affine2D().scale(1, 0.55)),
    "markersize": 11,
    "markerfacecolor": "none",
    "markeredgecolor": ELLIPSE,
}
"""An ellipse's sample in a legend."""
_MIRROR = FIX | {"markerfacecolor": "white", "markeredgecolor": ELLIPSE, "markersize": 6}
_REJECTED = {"marker": "X", "markersize": 7, "markerfacecolor": FAINT, "markeredgecolor": "white"}
_TRACK = {"color": RED, "linewidth": 1.0}
_TRUE_TRACK = {"color": INK, "linewidth": 0.8, "linestyle": (0, (1, 1.5))}
_TAG = {"boxstyle": "round,pad=0.18,rounding_size=0.4", "facecolor": ELLIPSE, "linewidth": 0}
_AROUND = [(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)]
MOST_ELLIPSES = 300
SMALLEST_PT = 5.0
"""An ellipse that is shorter on the page is hidden by its fix's marker."""
_APART_PT = 9.0
_COVERED_PT = 1.5


def length_pt(view: View, ring: Array) -> float:
    """How long an outline is on the page, from end to end."""
    points = view.project(ring[1], ring[0])
    points = points[np.isfinite(points[:, 0])]
    return float(np.hypot(*np.ptp(points, axis=0))) if len(points) else 0.0


def thinned(solutions: Sequence[Solution]) -> Sequence[Solution]:
    return solutions[:: math.ceil(len(solutions) / MOST_ELLIPSES) or 1]


def everything(canvas: Canvas, found: Findings) -> None:
    """All but the names, which come after the other markers."""
    places(canvas, found)
    _ellipses(canvas, found)
    _tracks(canvas, found)


def places(canvas: Canvas, found: Findings, beyond: View | None = None) -> None:
    """The markers: fixes, their mirrors, and the true places that their fixes do not cover.

    With `beyond`, those on that other map are left to it, but for a lone fix.
    """
    view = canvas.view
    possible = [each for each in found.mirrors if not is_rejected(each)]
    rejected = [each for each in found.mirrors if is_rejected(each)]
    second = "second solution" if len(possible) < 2 else "other solutions"
    if len(found.events) == 1:
        share = sum(each.probability or 0 for each in possible)
        second += f", {share:.0%} probable" if share >= 0.01 else ", under 1% probable"
    known = [each for each in found.events if each.event.truth]
    fixes = places_of(each.solutions[0] if each.solutions else (np.nan,) * 2 for each in known)
    misses = view.project(*found.truths[::-1]) - view.project(*fixes[::-1])
    truths = np.unique(found.truths[:, ~(np.hypot(*misses.T) < _COVERED_PT)], axis=1)
    layers: list[tuple[Array, str, dict[str, Any]]] = [
        (found.places, "fix", FIX | {"markersize": 5.5}),
        (places_of(possible), second, _MIRROR),
        (places_of(rejected), "rejected solution", _REJECTED),
        (truths, TRUTH_KEY[0], _TRUTH),
    ]
    for own, key, style in layers:
        shown = np.ones(own.shape[1], bool)
        if beyond and (key != "fix" or len(found.fixes) > 1):
            shown = ~beyond.contains(beyond.project(*own[::-1]))
        if shown.any():
            canvas.mark(own[1, shown], own[0, shown], [""] * shown.sum(), key, gid=key, **style)


def in_order(keys: Sequence[Key]) -> list[Key]:
    """The keys of all the maps, each once, with the answer's first."""
    unique = dict(reversed(keys))
    labels = [each for each in dict(keys) if each != "outside the grid"]
    first = [each for each in ("fix", "95% ellipse", TRUTH_KEY[0]) if each in unique]
    return [(each, unique[each]) for each in dict.fromkeys([*first, *labels])]


def _ellipses(canvas: Canvas, found: Findings) -> None:
    """The 95% ellipses that are large enough to see, at true size. Those of mirrors are dashed."""
    view, possible = canvas.view, [each for each in found.mirrors if not is_rejected(each)]
    for solutions, dashes, key in (
        (found.fixes, "-", "95% ellipse"),
        (possible, (0, (3, 2)), "95% ellipse of a second solution"),
    ):
        rings = [found.ellipse(each) for each in thinned(solutions)]
        lines = [view.line(*each[::-1]) for each in rings if length_pt(view, each) > SMALLEST_PT]
        if view.crosses(lines):
            width = float(np.interp(len(lines), (1, 20, 100), (1.2, 0.5, 0.25)))
            style = {"color": ELLIPSE, "linewidth": 1.0, "linestyle": dashes}
            canvas.stroke(lines, 6, gid=key, **style | {"linewidth": width})
            canvas.labels.avoid(lines)
            canvas.keys.append((key, OVAL if dashes == "-" else style))


def _tracks(canvas: Canvas, found: Findings) -> None:
    """Each event's track with a dot at each look, the true tracks, and the way from fix to fix."""
    view, succession = canvas.view, [] if found.succession is None else [found.succession]
    for paths, key, style in (
        (found.tracks, "solved track, ending at the fix", _TRACK),
        (found.true_tracks, "true track", _TRUE_TRACK),
        (succession, "fixes in order of time", {"color": RED, "linewidth": 0.7}),
    ):
        paths = [each for each in paths if length_pt(view, each) > SMALLEST_PT]
        lines = [view.line(*each[::-1]) for each in paths]
        if view.crosses(lines):
            dotted = style is _TRACK and max(each.shape[1] for each in paths) <= MOST_NAMES
            dots = {"marker": "o", "markersize": 2} if dotted else {}
            canvas.stroke(lines, 6.2, gid=key, **style, **dots)
            canvas.labels.avoid(lines)
            canvas.keys.append((key, style))


def tag(name: str) -> str:
    """An event's name as it is shown. A bare number would be taken for a contour's."""
    return f"#{shortened(name, 12)}" if name[:1].isdigit() else shortened(name, 20)


def names(canvas: Canvas, found: Findings) -> None:
    """Name each fix that stands apart, where the name is nearer to it than to any other."""
    points = canvas.view.project(*found.places[::-1])
    inside = np.flatnonzero(canvas.view.contains(points))
    if len(found.events) < 2 or len(inside) > MOST_NAMES:
        return
    size, dots = canvas.page.size(6.5), np.asarray(shapely.points(points[inside]))
    for own, index in enumerate(inside):
        others, text = np.delete(dots, own), tag(found.solved[index].event.name)
        if (shapely.distance(others, dots[own]) < _APART_PT).any():
            continue
        half = np.array([text_width(text, size, "bold") / 2 + 2, 0.62 * size + 1])
        for way in map(np.array, _AROUND):
            centre = points[index] + way * (half + 4.8 / np.hypot(*way))
            box = shapely.box(*(centre - half), *(centre + half))
            if (shapely.distance(others, box) > _APART_PT).all() and canvas.labels.inside(
                centre, text, 6.5, weight="bold", color="white", bbox=_TAG, gid="event"
            ):
                break


def frame_of(canvas: Canvas, other: View) -> None:
    """Outline another map's frame; one too small to see becomes a square round its place."""
    ring = shapely.get_coordinates(other.frame.buffer(-0.05).exterior.segmentize(4))
    line = canvas.view.line(*other.unproject(ring))
    if not len(known := line[np.isfinite(line[:, 0])]):
        return
    if np.ptp(known, axis=0).max() < 12:
        square = shapely.Point(known.mean(axis=0)).buffer(6, cap_style="square")
        line = shapely.get_coordinates(square)
        canvas.labels.reserve(square)
    canvas.clip(
        canvas.page.add(Line2D(*line.T, zorder=6.5, gid="frame", color=ELLIPSE, linewidth=1))
    )
    sample = {"marker": "s", "markersize": 8, "markerfacecolor": "none", "linestyle": "none"}
    canvas.keys.append(("place of the large map", sample | {"markeredgecolor": ELLIPSE}))
