"""The bounds that spare lines of sight their walk must never change an answer."""

import numpy as np
import pytest

from tdoamap.accuracy.earth import EARTHS, Sites, wrap_longitude
from tdoamap.accuracy.terrain import masts
from tdoamap.accuracy.terrain.elevation import Elevation, Lattice
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.accuracy.terrain.lines import (
    GRAZE_M,
    Lines,
    Pieces,
    blocked,
    blocked_at_ends,
    leg_counts,
)
from tdoamap.accuracy.terrain.skyline import Rings, Skyline
from tests.support import sightlines

EARTH = EARTHS["wgs84"]
HILLS_M = sightlines.jacksboro()[0].astype(np.float32)
SECOND = 1 / 3600


def with_voids(heights_m):
    heights_m = np.where(np.random.default_rng(1).random(heights_m.shape) < 0.05, np.nan, heights_m)
    heights_m[60:110, 200:260] = np.nan
    return heights_m


def spikes():
    return np.float32(80) * (np.random.default_rng(2).random((301, 299)) < 0.004)


GROUNDS = {
    "hills": (HILLS_M, Lattice(36.4, -84.4, 3 * SECOND, 3 * SECOND)),
    "voids on the date line": (with_voids(HILLS_M), Lattice(-50, 179.9, 3 * SECOND, 4 * SECOND)),
    "narrow cells far north": (HILLS_M, Lattice(76, 10, 9 * SECOND, 9 * SECOND)),
    "spikes": (spikes(), Lattice(0.1, 10, SECOND, SECOND)),
    "large": (np.pad(HILLS_M, 400, "symmetric"), Lattice(60, 10, SECOND, 2 * SECOND)),
}


def standing(ground, rows, columns, agl_m):
    """Places at shares of the model's sides. Where the ground is unknown they are at 700 m."""
    (south, north), (west, east) = ground.box
    lat, lon = north - rows * (north - south), wrap_longitude(west + columns * (east - west))
    return Sites(EARTH, lat, lon, np.nan_to_num(ground.height_m(lat, lon), nan=700) + agl_m)


def walked_all_the_way(ground, lines):
    """The rule at every row and column, with no bound to pass over any."""
    counts = leg_counts(ground, lines)
    line, leg = np.nonzero(np.arange(counts.max()) < counts[:, None])
    pieces = Pieces.legs(ground, lines, line, leg).split(32)
    found = blocked_at_ends(ground, lines, np.arange(len(counts)))
    found[pieces.line[(pieces.cover(ground, lines)[1] > GRAZE_M).any(axis=0)]] = True
    return found


@pytest.mark.parametrize(("at", "agl_m"), [((0.45, 0.4), 3), ((0.2, 0.7), 300), ((-0.1, 0.5), 400)])
@pytest.mark.parametrize("name", GROUNDS)
def test_bounds_change_no_answer(name, at, agl_m):
    ground, random = Elevation(*GROUNDS[name], name), np.random.default_rng(0)
    mast = standing(ground, *at, agl_m)
    shares = np.hstack([random.uniform(-0.05, 1.05, (2, 600)), random.normal(at, 0.01, (200, 2)).T])
    ends = standing(ground, *shares, random.choice([0, 2, 75, 400], 800))
    lines = Lines.between(mast, ends, 4 / 3)
    truth = walked_all_the_way(ground, lines)
    assert 0 < truth.mean() < 1
    skyline = Skyline(ground, mast, 4 / 3, Rings.around(ground, mast))
    assert (skyline.blocked(ground, lines) == truth).all()
    assert (blocked(ground, lines, lines.length_m) == truth).all()


@pytest.mark.parametrize("size", [0.5, 2.3, 8, 45])
@pytest.mark.parametrize("name", ["voids on the date line", "spikes", "large"])
def test_the_ground_lies_between_its_bounds(name, size):
    ground, random = Elevation(*GROUNDS[name], name), np.random.default_rng(0)
    y, x = random.uniform(-size - 2, np.add(ground.heights_m.shape, 2), (50_000, 2)).T
    down, across = size * random.choice([0, 0.3, 1], (2, len(x)))
    north, west, lat_step, lon_step = ground.lattice
    height_m = ground.height_m(north - (y + down) * lat_step, west + (x + across) * lon_step)
    height_m = np.nan_to_num(height_m, nan=-np.inf, neginf=-np.inf)
    assert (ground.bottom_m(x, y, size) <= height_m + 1e-3).all()
    assert (ground.top_m(x, y, size) >= height_m - 1e-3).all()


def test_a_skyline_is_made_once_and_only_for_many_lines(monkeypatch):
    made = []
    monkeypatch.setattr(masts, "Skyline", lambda *given: made.append(1) or Skyline(*given))
    ground = Elevation(*GROUNDS["hills"], "hills of this test alone")
    position_m = standing(ground, 0.5, 0.5, 30).position_m.reshape(3, 1, 1)
    counts = []
    for shares in np.random.default_rng(0).random((8, 2, 2000)):
        Ground(ground).clear(position_m, standing(ground, *shares, 20), np.ones((1, 2000), bool))
        counts.append(len(made))
    assert (counts[0], counts[-1]) == (0, 1)
