"""Antennas that are valid, but may not do what their author thinks."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites, beneath
from tdoamap.accuracy.sight import Sight
from tdoamap.orbits.fleet import Fixed, Fleet, Satellite
from tdoamap.scenario.scenario import Scenario

_LEAST_WAVELENGTHS = 2.0


def of_antennas(scenario: Scenario, times_s: Array, *, locating: bool) -> Iterator[str]:
    """`locating` leaves out what depends on the times, which measurements then give."""
    model = scenario.model
    judged = [each for each in scenario.satellites if not (locating and each.orbit)]
    yield from _unseen_aims(scenario, judged, times_s)
    if low := [each.name for each in scenario.satellites if _looks_at_its_foot(scenario, each)]:
        yield (
            f"the beam of {wording.some(low)} points straight down from under the emitter's "
            "height; give it an azimuth, for a sector"
        )
    dish = model.signal.dish if model.signal else None
    if dish and dish.diameter_m < _LEAST_WAVELENGTHS * model.wavelength_m:
        yield (
            f"the dish is only {dish.diameter_m / model.wavelength_m:.2g} wavelengths across, too "
            "few for its pattern to hold; check its diameter and the carrier"
        )


def _unseen_aims(scenario: Scenario, satellites: list[Satellite], times_s: Array) -> Iterator[str]:
    """An aim counts as seen if the ground there is, or an emitter over it."""
    model = scenario.model.without_hills()
    aims = {each.name: each.beam.aim_deg for each in satellites if each.beam and each.beam.aim_deg}
    if not aims:
        return
    receivers = Fleet([each for each in satellites if each.name in aims]).at(times_s)
    lat_deg, lon_deg = np.transpose(list(aims.values()))[..., None]
    seen = np.zeros(len(aims), bool)
    for alt_m in (0.0, scenario.model.altitudes_m[1]):
        sight = Sight(receivers, Sites(model.earth, lat_deg, lon_deg, alt_m))
        seen |= sight.in_view(model).any(axis=1)
    unseen, frame = defaultdict(list), scenario.frame
    for (name, aim), is_seen in zip(aims.items(), seen, strict=True):
        if not is_seen:
            place = wording.place(*aim, wording.AS_TYPED_DEG)
            unseen[frame.words(*aim, wording.AS_TYPED_DEG, 0.0) if frame else place].append(name)
    for place, names in list(unseen.items())[:5]:
        yield (
            f"the beam of {wording.some(names)} is aimed at {place}, which "
            f"{'they never see' if names[1:] else 'it never sees'}; "
            f"check its {'aim' if frame else 'lat and lon'}"
        )


def _looks_at_its_foot(scenario: Scenario, satellite: Satellite) -> bool:
    beam, motion = satellite.beam, satellite.motion
    if not beam or beam.aim_deg or beam.azimuth_rad is not None or not isinstance(motion, Fixed):
        return False
    alt_m = beneath(beam.earth, np.array(motion.position_m)).alt_m
    return beam.width_rad < np.pi and bool(alt_m < scenario.model.altitudes_m[0])
