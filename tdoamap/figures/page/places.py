"""A place, as titles and legends name it."""

from tdoamap import wording
from tdoamap.scenario.scenario import Scenario


def words(scenario: Scenario, lat_deg: float, lon_deg: float, within_deg: float) -> str:
    """East and north of the origin, at the emitter's height; without an origin, in degrees."""
    if scenario.frame is None:
        return wording.place(lat_deg, lon_deg, within_deg)
    return scenario.frame.words(lat_deg, lon_deg, within_deg, scenario.model.altitudes_m[0])
