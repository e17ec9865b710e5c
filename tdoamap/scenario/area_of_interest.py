"""Which part of the Earth a scenario is about, as far as that is known without evaluating it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from tdoamap.accuracy.earth import Sites, beneath
from tdoamap.accuracy.terrain.ground import SKYLINE_M, box_of
from tdoamap.accuracy.terrain.horizon import CEILING_M
from tdoamap.orbits.fleet import Fixed, Fleet
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tdoamap.scenario.area import boxes
from tdoamap.scenario.area.boxes import Box
from tdoamap.scenario.scenario import Scenario

if TYPE_CHECKING:
    import shapely

_LEAST_MARGIN_DEG = 1e-5
_HEIGHTS_AWAY = 20


def fixed_sites(scenario: Scenario) -> Sites:
    """The sites of the receivers that have no orbit."""
    fixed = [s.motion.position_m for s in scenario.satellites if isinstance(s.motion, Fixed)]
    return beneath(scenario.model.earth, np.reshape(fixed, (-1, 3)).T)


def surroundings(scenario: Scenario) -> Box:
    """The box round a network near the ground within which it is of use."""
    model, receivers = scenario.model, Fleet(scenario.satellites).at(scenario.span.sample(1))
    below = beneath(model.earth, receivers.position_m[:, :, 0])
    outward_m = model.earth.rounded(receivers.position_m)
    spread = np.ptp(outward_m / np.maximum(np.linalg.norm(outward_m, axis=0), 1.0), axis=1).max()
    reach_deg = max(np.degrees(spread), least_reach_deg(scenario))
    return boxes.around(below.lat_deg, below.lon_deg, reach_deg)


def least_reach_deg(scenario: Scenario) -> float:
    """How far out a network near the ground is of use, however close together its receivers are."""
    model, receivers = scenario.model, Fleet(scenario.satellites).at(scenario.span.sample(1))
    below = beneath(model.earth, receivers.position_m[:, :, 0])
    emitter_m = np.nan_to_num(model.sites(below.lat_deg, below.lon_deg).alt_m)
    drop = abs(below.alt_m - emitter_m).min() / model.earth.radius_m
    if "angle_sigma" in scenario.traits:  # an elevation angle ranges to many times the height
        reach = min(_HEIGHTS_AWAY * drop, 1.0)
    else:  # an emitter far above or below a small network is located as far out
        reach = drop if model.horizon else 0.0
    return max(float(np.degrees(reach)), _LEAST_MARGIN_DEG)


def region_boxes(scenario: Scenario) -> list[Box]:
    """The box round each requirement's region. That of a single place has no size."""
    return [
        each.region if isinstance(each.region, tuple) else boxes.of_shape(each.region)
        for each in scenario.requirements
        if each.region is not None
    ]


def relief_of(scenario: Scenario) -> ElevationModel | None:
    """The scenario's elevation model; None if the ground is level or is not given."""
    relief = scenario.model.ground and scenario.model.ground.relief
    return relief if isinstance(relief, ElevationModel) else None


def modelled_box(scenario: Scenario, relief: ElevationModel) -> Box:
    """The box that a scenario with an elevation model maps.

    It is the grid as typed; or else the model's box, cut to the surroundings of a ground network.
    """
    lat, lon, *_ = scenario.grid
    if lat and lon:
        return lat, lon
    near = surroundings(scenario) if scenario.noun == "receiver" else boxes.WORLD
    box = boxes.overlap(near, relief.box) or near
    return lat or box[0], lon or box[1]


def areas(
    scenario: Scenario, relief: ElevationModel
) -> Iterator[tuple[str, Box, "shapely.Geometry | None"]]:
    """The grid and each region: a name, a box, and any shape within that."""
    yield "the grid", modelled_box(scenario, relief), None
    for name, region in {each.region_name: each.region for each in scenario.requirements}.items():
        if isinstance(region, tuple):
            yield f"the region {name}", region, None
        elif region is not None:
            yield f"the region {name}", boxes.of_shape(region), region


def expect_ground(scenario: Scenario) -> None:
    """Tell a large elevation model which part to keep in memory for the workers.

    A worker may be on a machine that does not have the file.
    """
    relief, model = relief_of(scenario), scenario.model
    if relief is None or relief.is_whole:
        return
    fixed = fixed_sites(scenario)
    low = fixed.alt_m < CEILING_M
    places = [*zip(fixed.lat_deg[low], fixed.lon_deg[low], strict=True)]
    places += [each.place[:2] for each in (*model.references, model.relay) if each]
    for _, (lat, lon), _ in areas(scenario, relief):
        places += zip(np.linspace(*lat, 5), np.linspace(*lon, 5), strict=True)
    in_air = low.sum() == len(scenario.satellites) and model.altitudes_m[1] < CEILING_M
    lat_deg, lon_deg = np.transpose(places)
    relief.expect(box_of(lat_deg, lon_deg, 0.0 if in_air else SKYLINE_M))
