"""Starts on hills, where the misfit has too many minima for starts that know nothing of them.

The elevation model is cut into boxes. Those in which the measurements cannot be met are dropped,
and the rest are quartered, until they are smaller than the model's own cells.
"""

import math

import numpy as np

from tdoamap.accuracy.arrays import Array, total
from tdoamap.solver.descent import descend, distinct_minima, rank_within
from tdoamap.solver.emitter import Emitter
from tdoamap.solver.equations import Equations, unexplained
from tdoamap.solver.surface import Surface

MINIMA = 32
"""How many starts an event gets."""
MOST_BOXES = 1500
"""Of one event, at any one size."""
# A box's half-sides count as two standard deviations, so one with an exact fit in its corner scores
# 12. The rest is left for the errors of measurement.
_WORST_SCORE = 25.0
_STEEPEST_SLOPE = 1.5
_QUARTERS = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])


def starts_on(surface: Surface, equations: Equations, filler: Array) -> Array:
    """`(place, event, start)`: the weighted equations' best minima, padded with a `filler`."""
    events, centres_deg = _likely_boxes(surface, equations)
    places = _at_rest(equations, centres_deg[0], centres_deg[1], np.zeros(len(events)))
    found = descend(equations.take(events), places) if len(events) else None
    starts = np.repeat(filler[..., None], MINIMA, axis=-1)
    if found is None:
        return starts
    shape = filler.shape[1], int(np.bincount(events).max())
    rank = rank_within(events)
    places, cost = np.zeros((len(filler), *shape)), np.full(shape, np.inf)
    places[:, events, rank] = found.places
    cost[events, rank] = np.where(np.isfinite(found.cost), found.cost, np.inf)
    events, best = distinct_minima(equations, places, cost, MINIMA)
    rank = rank_within(events)
    starts[:, events, rank] = places[:, events, best]
    return starts


def _at_rest(equations: Equations, lat_deg: Array, lon_deg: Array, alt_m: Array) -> Array:
    return np.array(
        [lat_deg, lon_deg, alt_m, *(0 * alt_m for _ in equations.model.unknowns.velocity)]
    )


def _likely_boxes(surface: Surface, equations: Equations) -> tuple[Array, Array]:
    """The event, in rising order, and the latitude and longitude of each box that is left."""
    ground, count = surface.ground, equations.values.shape[-1]
    (south, north), (west, east) = ground.box
    cell_deg = np.array([[ground.lattice.lat_step], [ground.lattice.lon_step]])
    halvings = math.ceil(math.log2(max(ground.heights_m.shape) + 1))
    half_deg = cell_deg * 2.0 ** (halvings - 1)
    # From the model's corner, so that the smallest boxes never straddle a crease.
    first_deg = np.array([[south], [west]]) - cell_deg + half_deg
    events, centres_deg = np.arange(count), np.repeat(first_deg, count, axis=1)
    for _ in range(halvings + 1):
        half_deg = half_deg / 2
        centres_deg = (centres_deg[..., None] + (half_deg * _QUARTERS)[:, None]).reshape(2, -1)
        events = np.repeat(events, 4)
        inside = (centres_deg - half_deg < [[north], [east]] + cell_deg / 2).all(axis=0)
        events, centres_deg = events[inside], centres_deg[:, inside]
        scores = _scores(surface, equations.take(events), centres_deg, half_deg)
        kept = _best_of_each(events, scores)
        events, centres_deg = events[kept], centres_deg[:, kept]
    known = surface.is_known(centres_deg)
    return events[known], centres_deg[:, known]


def _scores(surface: Surface, equations: Equations, centres_deg: Array, half_deg: Array) -> Array:
    """χ² of the best point of each box, where the way from its centre counts as an error too."""
    lowest_m, highest_m = surface.ground.extremes_m
    alt_m = surface.alt_m(*centres_deg)
    middle_m = (lowest_m + highest_m) / 2 + surface.above_m
    lat_deg = np.clip(centres_deg[0], -90, 90)
    places = _at_rest(equations, lat_deg, centres_deg[1], np.nan_to_num(alt_m, nan=middle_m))
    geometry = equations.geometry(Emitter.of(equations.model.earth, places))
    north_m, east_m = np.radians(half_deg) * equations.model.earth.radius_m
    north_m, east_m = np.broadcast_arrays(north_m, east_m * geometry.emitter.sites.cos_lat)
    across_m = np.hypot(east_m, north_m)
    relief_m = highest_m - lowest_m
    up_m = np.where(np.isnan(alt_m), relief_m, np.minimum(_STEEPEST_SLOPE * across_m, relief_m))
    rows = equations.in_space(geometry)
    measured = rows.shape[1] - len(equations.model.unknowns.velocity)
    rows[:, :measured] /= np.hypot(
        1, equations.bending(geometry.sight) * (across_m**2 + up_m**2) / 4
    )
    rows[1:4] *= np.array([east_m, north_m, up_m])[:, None] / 2
    priors = np.broadcast_to(np.eye(len(rows), 3, -1)[..., None], (len(rows), 3, len(alt_m)))
    left = unexplained(np.concatenate([rows, priors], axis=1))
    return np.asarray(np.nan_to_num(total(left, left), nan=np.inf))


def _best_of_each(events: Array, scores: Array) -> Array:
    """The boxes to keep. They are judged against their event's best, which may fit poorly too."""
    order = np.lexsort((scores, events))
    first = np.searchsorted(events[order], events[order])
    rank, ranked = np.arange(len(order)) - first, scores[order]
    return np.asarray(order[(rank < MOST_BOXES) & (ranked <= 2 * ranked[first] + _WORST_SCORE)])
