"""The grid to use: as typed, or fitted to where there is a fix or to the elevation model."""

from dataclasses import replace

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import beneath, direction_to_degrees
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reach import Reach
from tdoamap.errors import InputError
from tdoamap.orbits.fleet import Fleet
from tdoamap.quantities import FIX
from tdoamap.scenario.area.boxes import (
    WORLD,
    Box,
    around,
    bounding_box,
    round_step,
    side,
    snapped,
    trimmed,
)
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.area_of_interest import modelled_box, relief_of, surroundings
from tdoamap.scenario.building.heights import at_highest
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.evaluation import at_places

_ALL_STATES, _PROBE_STATES = 20_000, 600
_MOST_NETWORKS_ACROSS = 20


def grid_of(scenario: Scenario) -> Grid:
    """A scenario's grid, with whatever it does not give fitted to the scenario."""
    scenario = at_highest(scenario, scenario.measures)  # all the maps share one grid
    lat, lon, step, aspect, _ = scenario.grid
    if lat and lon:
        return Grid(
            lat, lon, step or round_step(side((lat, lon)) / _nodes_across(scenario)), aspect
        )
    relief = relief_of(scenario)
    box = modelled_box(scenario, relief) if relief else _fitted_box(scenario)
    step = step or round_step(side((lat or box[0], lon or box[1])) / _nodes_across(scenario))
    fitted = trimmed(box, step) if relief else snapped(box, step)
    try:
        return Grid(lat or fitted[0], lon or fitted[1], step, aspect)
    except InputError as error:
        raise InputError(f"{scenario.source}: grid: {error}") from error


def _fitted_box(scenario: Scenario) -> Box:
    """The box where there is a fix, or that near a ground network which hears far beyond it."""
    if scenario.noun == "satellite":
        return fix_box(scenario) or WORLD
    model, near = scenario.model, surroundings(scenario)
    if not model.horizon and not model.signal and not model.footprints:
        return near
    heard = fix_box(scenario)
    if heard is None:
        return WORLD if model.horizon and not model.signal else near
    return near if side(heard) > _MOST_NETWORKS_ACROSS * side(near) else heard


def _nodes_across(scenario: Scenario) -> int:
    return 500 if _states_a_step(scenario) * scenario.span.count <= 100 else 250


def _states_a_step(scenario: Scenario) -> int:
    return len(scenario.satellites) * scenario.model.looks.count


def fix_box(scenario: Scenario) -> Box | None:
    """The box around where there is a fix, found by probing ever more closely."""
    span, model = scenario.span, scenario.model
    steps = max(_ALL_STATES // _states_a_step(scenario), 2)
    every_step = span.count <= steps
    # A sample is spaced by the golden ratio, as an even one can keep time with an orbit.
    uneven = (np.arange(steps) * 0.618034 % 1 * span.count).astype(int)
    times_s = span.times_s[slice(None) if every_step else uneven]
    receivers = Fleet(scenario.satellites).at(times_s, model.looks)
    receivers = receivers.looks or receivers
    if not receivers.present.any():
        return None
    box = _box_in_reach(model, receivers)
    lat, lon = _likely_places(scenario, receivers)
    brief = _with_fewer_steps(scenario)
    under = _fixes(brief, lat * (1 - 1e-6), lon + 1e-4)
    probe = scenario if every_step else brief
    found = None
    nodes = 60 if scenario.over_time else 120
    for _ in range(4):
        lattice = Grid(*box, side(box) / nodes)
        lat, lon = _fixes(probe, lattice.lat_deg[:, None], lattice.lon_deg[None, :])
        lat, lon = np.concatenate([lat, under[0]]), np.concatenate([lon, under[1]])
        if not len(lat):
            break
        if not every_step:  # the steps left out may have a fix anywhere in the satellites' reach
            return box
        box = found = bounding_box(lat, lon, 3 * lattice.step_deg, 3 * lattice.step_deg)
        if side(box) > lattice.step_deg * nodes / 1.5:
            break
    return found


def _box_in_reach(model: Model, receivers: Receivers) -> Box:
    """The box round all that any receiver may hear.

    The probes start from it, so moving it moves fitted grids, and makes users' stored maps stale.
    """
    reach, present = Reach(model, receivers), receivers.present
    below = beneath(model.earth, receivers.position_m[:, present])
    lat, lon = np.where(
        reach.by_antenna[present],
        direction_to_degrees(reach.centre[:, present]),
        (below.lat_deg, below.lon_deg),
    )
    return around(lat, lon, np.degrees(reach.angle_rad[present]) + 0.2)


def _likely_places(scenario: Scenario, receivers: Receivers) -> tuple[Array, Array]:
    """Places under receivers and in their antennas: small coverage can fall between the probes."""
    model = scenario.model
    below = beneath(model.earth, receivers.position_m[:, receivers.present][:, :_PROBE_STATES])
    beams = (each.beam for each in scenario.satellites)
    middles = {beam.aim_deg for beam in beams if beam and beam.aim_deg}
    middles |= {each.cap[:2] for each in model.footprints}
    lat, lon = np.reshape(sorted(middles)[:_PROBE_STATES], (-1, 2)).T
    return np.concatenate([below.lat_deg, lat]), np.concatenate([below.lon_deg, lon])


def _with_fewer_steps(scenario: Scenario) -> Scenario:
    span, steps = scenario.span, max(_PROBE_STATES // _states_a_step(scenario), 2)
    step_s = max(span.step_s, (span.stop_s - span.start_s) / (steps - 1))
    return replace(scenario, time=replace(span, step_s=step_s))


def _fixes(scenario: Scenario, lat_deg: Array, lon_deg: Array) -> tuple[Array, Array]:
    """Those of the places that ever have a fix."""
    [share] = at_places(scenario, [Measure(FIX, "availability")], lat_deg, lon_deg)
    lat_deg, lon_deg = np.broadcast_arrays(lat_deg, lon_deg)
    return lat_deg[share > 0], lon_deg[share > 0]
