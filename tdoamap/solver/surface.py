"""The surface on which an emitter moves when it keeps one height above an elevation model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.terrain.elevation import Elevation

_PROBE_RAD = 1e-10  # under a millimetre, so that a slope is that of one cell


def along_surface_m(earth: Earth, a_deg: Sequence[Array], b_deg: Sequence[Array]) -> Array:
    """The distance between places, each a latitude and a longitude: the arc over their chord."""
    chord_m = Sites(earth, *a_deg).distance_to(Sites(earth, *b_deg))
    return np.asarray(2 * earth.radius_m * np.arcsin(np.minimum(chord_m / (2 * earth.radius_m), 1)))


class Surface(NamedTuple):
    """It is smooth within each cell of the model, and creased along the cells' edges."""

    ground: Elevation
    above_m: float

    @classmethod
    def of(cls, model: Model) -> "Surface | None":
        """None unless the height follows a part of an elevation model that is in memory."""
        relief = model.ground and model.ground.relief
        if isinstance(relief, Elevation) and model.on_ground and not model.unknowns.has_height:
            return cls(relief, model.emitter_altitude_m)
        return None

    def alt_m(self, lat_deg: Array, lon_deg: Array) -> Array:
        """NaN where the ground is unknown."""
        return self.ground.height_m(lat_deg, lon_deg) + self.above_m

    def is_known(self, places: Array) -> Array:
        return np.asarray(np.isfinite(self.alt_m(places[0], places[1])))

    def slopes(self, sites: Sites) -> tuple[Array, Array]:
        """The rise for each metre east and north, at sites that are on it; zero off the model."""
        probe_deg = np.degrees(_PROBE_RAD)
        east_radius_m, north_radius_m = sites.radii_m
        east_m = self.alt_m(sites.lat_deg, sites.lon_deg + probe_deg) - sites.alt_m
        north_m = self.alt_m(sites.lat_deg + probe_deg, sites.lon_deg) - sites.alt_m
        return (
            np.nan_to_num(east_m / (_PROBE_RAD * east_radius_m * sites.cos_lat)),
            np.nan_to_num(north_m / (_PROBE_RAD * north_radius_m)),
        )
