"""The half-power edges of the receivers' beams, and their footprints."""

from collections.abc import Iterator, Sequence
from itertools import cycle, product
from typing import NamedTuple

import contourpy
import numpy as np

from tdoamap import wording
from tdoamap.accuracy.antennas import FOOTPRINT
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import Reception
from tdoamap.accuracy.sight import Sight
from tdoamap.accuracy.terrain.elevation import Box
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.layers import shapes
from tdoamap.figures.page.typeface import shortened
from tdoamap.orbits.fleet import Fleet, Satellite
from tdoamap.scenario.area.footprint import RegionFootprint
from tdoamap.scenario.scenario import Scenario

_KINDS = {"beam": ("half-power edge", "#d95f02"), "footprint": ("footprint", "#6a3d9a")}
_DASHES = ((), (4.5, 1.5), (1, 1.2), (6, 1.2, 1, 1.2))
_NODES = 1_000_000  # of all the lattices on which one map's beams are traced
_SIDES = (40, 300)  # the fewest and the most nodes along the side of one
_MOST_BEAMS = 100
_STILL = 0.1  # of its width: the most over which the edge of a beam that stands still may range
_PROBES = 30
# Shares of the time, unevenly spaced so that no orbit's period can keep step with them.
_SHARES = np.append(np.arange(24) * (5**0.5 - 1) / 2 % 1, 1)

_Owned = dict[tuple[str, ...], list[Array]]
"""Lines, by the names of the receivers to which they belong."""


class Outline(NamedTuple):
    """One entry of a legend. Its lines are `(n, 2)` longitudes and latitudes.

    `dashes` are the lengths of dashes and gaps in line widths; a solid line has none.
    """

    label: str
    colour: str
    dashes: tuple[float, ...]
    lines: list[Array]


def outlines(scenario: Scenario, box: Box, nodes: int = _NODES) -> tuple[list[Outline], str]:
    """The outlines within a box, and a sentence about any beams that are left out."""
    beams, note = _beam_edges(scenario, box, nodes)
    return [*_styled("beam", beams), *_styled("footprint", _footprints(scenario, box))], note


def draw(canvas: Canvas, scenario: Scenario) -> str:
    """Draw the outlines on a map. Returns a sentence about any beams that are left out."""
    found, note = outlines(scenario, canvas.view.tight_box)
    _stroke(canvas, found)
    return note


def draw_compared(canvas: Canvas, a: Scenario, b: Scenario) -> str:
    """As `draw`, for two designs. What they share is drawn once; the rest names its design."""
    box = canvas.view.tight_box
    (beams_a, note_a), (beams_b, note_b) = (_beam_edges(each, box, _NODES) for each in (a, b))
    footprints = _merged(_footprints(a, box), _footprints(b, box))
    _stroke(
        canvas, [*_styled("beam", _merged(beams_a, beams_b)), *_styled("footprint", footprints)]
    )
    if note_a == note_b:
        return note_a
    return " ".join(f"{side}: {note}" for side, note in (("A", note_a), ("B", note_b)) if note)


def _merged(a: _Owned, b: _Owned) -> _Owned:
    shared = {
        names: lines
        for names, lines in a.items()
        if names in b and np.array_equal(np.concatenate(lines), np.concatenate(b[names]))
    }
    return shared | {
        tuple(f"{side}'s {name}" for name in names): lines
        for side, owned in (("A", a), ("B", b))
        for names, lines in owned.items()
        if names not in shared
    }


def _stroke(canvas: Canvas, found: Sequence[Outline]) -> None:
    width = 1.1 if canvas.page.filled else 1.6  # among black contours, weight sets it apart
    for label, colour, dashes, lines in found:
        style = {"color": colour, "linewidth": width, "linestyle": (0, dashes) if dashes else "-"}
        if shapes.stroke_with_halo(canvas, shapes.on_page(canvas, lines), style):
            canvas.keys.append((label, style))


def _styled(kind: str, owned: _Owned) -> Iterator[Outline]:
    """An outline for each set of receivers' names, or one for all if they are too many to tell."""
    title, colour = _KINDS[kind]
    patterns = _DASHES if kind == "beam" else _DASHES[::-1]  # they differ in black and white too
    if len(owned) > len(patterns):
        every = [line for lines in owned.values() for line in lines]
        yield Outline(f"{title}s", colour, patterns[0], every)
        return
    for (names, lines), dashes in zip(owned.items(), cycle(patterns)):
        yield Outline(f"{title}: {shortened(wording.some(names, 3), 40)}", colour, dashes, lines)


def _footprints(scenario: Scenario, box: Box) -> _Owned:
    found = {}
    for number, footprint in enumerate(scenario.model.footprints, 1):
        assert isinstance(footprint, RegionFootprint)
        if lines := shapes.lines_of(shapes.as_shape(footprint.where), box):
            owners = (s.name for s in scenario.satellites if s.traits.get(FOOTPRINT) == number)
            found[tuple(owners)] = lines
    return found


def _beam_edges(scenario: Scenario, box: Box, nodes: int) -> tuple[_Owned, str]:
    """By receiver, the edges at the first time of the beams that stand still; and a sentence."""
    beamed = [each for each in scenario.satellites if each.beam]
    if len(beamed) > _MOST_BEAMS:
        return {}, "The beams are too many to outline."
    if not beamed:
        return {}, ""
    model, start_s = scenario.model.without_hills(), scenario.span.start_s
    if model.on_ground:  # an edge that followed every hill would be ragged
        model = model.at_altitude(_typical_altitude_m(scenario.model, box))
    lasts_s = scenario.span.stop_s + model.looks.elapsed_s[-1] - start_s
    side = int(np.clip(np.sqrt(nodes / len(beamed)), *_SIDES))
    found: _Owned = {}
    moving = []
    for each in beamed:
        fleet = Fleet([each])
        if not (lines := _traced(model, fleet.at(np.array([start_s])), box, side)):
            continue
        if lasts_s and not _is_still(model, each, fleet.at(start_s + lasts_s * _SHARES), lines):
            moving.append(each.name)
        else:
            found[each.name,] = lines
    return found, f"Beams that move are not outlined: {wording.some(moving, 3)}." if moving else ""


def _typical_altitude_m(model: Model, box: Box) -> float:
    """The emitter's median altitude within a box, or that over level ground if none is known."""
    # One place at a time, so that a wide box does not load all the relief within it.
    places = product(*(np.linspace(*each, 7)[1:-1] for each in box))
    altitudes_m = np.array([model.sites(*each).alt_m for each in places])
    known_m = altitudes_m[np.isfinite(altitudes_m)]
    return float(np.median(known_m)) if known_m.size else model.without_hills().altitudes_m[0]


def _reception(model: Model, receiver: Receivers, lat_deg: Array, lon_deg: Array) -> Reception:
    """Of places that broadcast to two axes, as `(1, step, ...)`."""
    spread = receiver.each(lambda array: array[..., None, None])
    return Reception(model, Sight(spread, model.sites(lat_deg, lon_deg)))


def _traced(model: Model, receiver: Receivers, box: Box, side: int) -> list[Array]:
    """One beam's edge, as far as its receiver's horizon."""
    lat_deg, lon_deg = (np.linspace(*each, side) for each in box)
    past_rad = _reception(model, receiver, lat_deg[:, None], lon_deg[None, :]).past_edge_rad
    assert past_rad is not None
    tracer = contourpy.contour_generator(lon_deg, lat_deg, past_rad[0, 0], line_type="Separate")
    runs = []
    for line in map(np.asarray, tracer.lines(0.0)):
        sight = _reception(model, receiver, line[None, :, 1], line[None, :, 0]).sight
        ends = np.flatnonzero(np.diff(sight.in_view(model).ravel(), prepend=False, append=False))
        runs += [line[first:end] for first, end in ends.reshape(-1, 2) if end - first > 1]
    return runs


def _is_still(
    model: Model, satellite: Satellite, states: Receivers, lines: Sequence[Array]
) -> bool:
    """Whether these lines are near the beam's edge at all these times."""
    points = np.concatenate(lines)
    lon_deg, lat_deg = points[:: -(-len(points) // _PROBES)].T[:, None]
    past_rad = _reception(model, states, lat_deg, lon_deg).past_edge_rad
    assert past_rad is not None and satellite.beam
    strays_rad = np.ptp(past_rad[states.present], axis=0)
    return bool(np.max(strays_rad) <= _STILL * satellite.beam.width_rad)
