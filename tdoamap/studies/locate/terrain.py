"""The part of an elevation model that some events need, and the height to start them from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import beneath
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.terrain.elevation import Elevation, Relief
from tdoamap.accuracy.terrain.ground import SKYLINE_M, box_of
from tdoamap.accuracy.terrain.horizon import CEILING_M
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.area.boxes import holds
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate.located import Located

_MARGIN_CELLS = 2000


def masts(scenario: Scenario, receivers: Sequence[int]) -> Array:
    """The latitudes and longitudes, `(2, n)`, of those of some receivers that are not in space."""
    if not receivers:
        return np.empty((2, 0))
    states = Fleet([scenario.satellites[k] for k in receivers]).at(scenario.span.sample(1))
    below = beneath(scenario.model.earth, states.position_m)
    low = (below.alt_m < CEILING_M) & states.present
    return np.array([below.lat_deg[low], below.lon_deg[low]])


def first_altitude_m(scenario: Scenario, receivers: Sequence[int]) -> float:
    """The emitter's before there is a fix: as under the receivers that heard it, or mid-model."""
    model = scenario.model
    if not (model.ground and model.ground.relief):
        return model.altitudes_m[0]
    low = masts(scenario, receivers)
    places = low if low.size else np.mean(model.ground.relief.box, axis=1)
    heights_m = np.ravel(model.sites(*places).alt_m)
    known_m = heights_m[np.isfinite(heights_m)]
    return float(np.median(known_m)) if len(known_m) else model.emitter_altitude_m


def part_near(scenario: Scenario, relief: Relief, located: Sequence[Located]) -> Elevation:
    """The relief around these events' masts, and around any solutions that they have so far."""
    receivers = sorted({k for each in located for k in each.receivers})
    found = np.reshape([s[:2] for each in located for s in each.solutions], (-1, 2)).T
    places = np.hstack([masts(scenario, receivers), found])
    places = places[:, holds(relief.box, *places)]
    if not places.size:
        places = np.mean(relief.box, axis=1, keepdims=True)
    cell_m = relief.around(box_of(*places[:, 0])).cell_m
    return relief.around(box_of(places[0], places[1], min(_MARGIN_CELLS * cell_m, SKYLINE_M)))


def is_all_of(relief: Relief, part: Elevation) -> bool:
    return bool(np.allclose(part.box, relief.box, rtol=0, atol=part.lattice.lat_step))


def on_part(model: Model, part: Elevation) -> Model:
    return replace(model, ground=model.ground and replace(model.ground, relief=part))
