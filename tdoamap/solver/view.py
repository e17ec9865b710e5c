"""What the maps' rule for being in view says of the places that the solver finds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.antennas import BEAM_AXIS, DISH_TARGET
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.reception import Reception
from tdoamap.accuracy.sight import Sight
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.accuracy.terrain.horizon import Obstruction
from tdoamap.solver.equations import Equations, Geometry

_HEIGHT_DOUBT_M = 100.0


class Hidden(NamedTuple):
    """The `(receiver, look, event)` that could not hear a place: for hills alone, or anyway."""

    anyway: Array
    by_hill: Array


def hidden(reception: Reception, used: Array) -> Hidden:
    """Of those `used`. A small error can put a fix behind a hill, but not beyond the horizon."""
    model, traits = reception.model, reception.sight.receivers.traits
    # A threshold tells places apart only if the signal's strength depends on the place.
    has_pattern = not {"g_over_t", BEAM_AXIS, DISH_TARGET}.isdisjoint(traits)

    def unheard(model: Model) -> Array:
        """Whether a relay's station sees a receiver says nothing of the place."""
        there = replace(reception, model=model, leg=None, lost=~used)
        return np.asarray(used & ~(there.heard if has_pattern else there.in_view))

    over_level_ground = unheard(model.without_hills())
    if not (model.ground and model.ground.relief):
        return Hidden(over_level_ground, np.zeros_like(over_level_ground))
    over_hills = unheard(model)
    return Hidden(over_level_ground & over_hills, ~over_level_ground & over_hills)


def obstruction(model: Model, sight: Sight) -> Obstruction:
    """How far each path is from clearing level ground. Sound needs none without `horizon`."""
    position_m, sites = sight.receivers.position_m, sight.sites
    if model.medium and not model.horizon:  # a sphere of no size hides nothing
        return Obstruction(position_m, sites.position_m, floor_m=0.0, refraction=1.0)
    return (model.ground or Ground()).obstruction(position_m, sites)


class HeldInView(Equations):
    """Weighted equations in which each path's depth counts as a measurement of zero."""

    def linearised(self, geometry: Geometry) -> Array:
        rows, paths = super().linearised(geometry), obstruction(self.model, geometry.sight)
        away = np.array(geometry.sight.direction[:2])
        slopes = paths.depth_slope * away / np.maximum(np.hypot(*away), 1e-9)
        held = np.zeros((len(rows), *self.used.shape))
        held[:3] = np.array([-paths.depth_m, *slopes]) * self.used / _HEIGHT_DOUBT_M
        return np.concatenate([rows, held.reshape(len(rows), -1, rows.shape[2])], axis=1)
