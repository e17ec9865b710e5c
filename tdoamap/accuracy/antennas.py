"""The patterns of the receivers' beams and of the emitter's dish, and where they point.

Antennas travel as the traits named here, so they stay with any receivers that are picked.
"""

from typing import NamedTuple, Protocol

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites, beneath

BEAM_WIDTH = "beam_width"
"""Between the half-power points, in radians; zero for a receiver without a beam."""
BEAM_AXIS = "beam_axis"
"""A unit vector, Earth-fixed."""
SECTOR_UP = "sector_up"
"""The vertical at a receiver whose beam is a sector, and zero at any other."""
FOOTPRINT = "footprint"
"""Which of `Model.footprints` it has, counted from 1."""
DISH_TARGET = "dish_target"
"""The position at which the emitter's dish points; zero while that receiver is absent."""

BEAM_FLOOR_DB = 30.0
_LOSS_AT_A_WIDTH_DB = 12.0


class Beam(NamedTuple):
    """A receiver's antenna. It points at a place, or is a sector, or else points straight down."""

    earth: Earth
    width_rad: float
    aim_deg: tuple[float, float] | None = None
    """A latitude and a longitude, at height 0."""
    azimuth_rad: float | None = None


class Dish(NamedTuple):
    """The emitter's antenna, and the name of the receiver at which it points."""

    diameter_m: float
    toward: str


class Footprint(Protocol):
    """A region outside which a receiver hears nothing."""

    @property
    def name(self) -> str:
        """What captions call it."""

    @property
    def cap(self) -> tuple[float, float, float]:
        """The latitude, longitude and radius, in degrees, of a circle that holds it."""

    @property
    def edge_deg(self) -> tuple[Array, Array]:
        """The latitudes and longitudes of places along its edge."""

    def contains(self, lat_deg: Array, lon_deg: Array) -> Array:
        """Which places are in it or on its edge. The coordinates broadcast."""


class Beams:
    """The beams of some receivers, of which at least one has a beam."""

    def __init__(self, beams: list[Beam | None]) -> None:
        self._earth = next(each.earth for each in beams if each)
        every = [each or Beam(self._earth, 0.0) for each in beams]
        self._width_rad = np.array([[each.width_rad] for each in every])
        self._aimed = np.array([[each.aim_deg is not None] for each in every])
        self._sector = np.array([[each.azimuth_rad is not None] for each in every])
        self._azimuth_rad = np.array([[each.azimuth_rad or 0.0] for each in every])
        aims_deg = np.transpose([each.aim_deg or (0.0, 0.0) for each in every])
        self._aim_m = Sites(self._earth, *aims_deg[..., None]).position_m

    def traits(self, position_m: Array) -> dict[str, Array]:
        """Their traits when the receivers are at these positions, `(3, receiver, step)`."""
        below = beneath(self._earth, position_m)
        up = below.earth_fixed(0.0, 0.0, 1.0)
        to_aim_m = self._aim_m - position_m
        distance_m = np.maximum(np.linalg.norm(to_aim_m, axis=0), 1e-300)
        axis = np.where(self._aimed, to_aim_m / distance_m, -up)
        traits = {BEAM_WIDTH: np.broadcast_to(self._width_rad, distance_m.shape), BEAM_AXIS: axis}
        if self._sector.any():
            level = below.earth_fixed(np.sin(self._azimuth_rad), np.cos(self._azimuth_rad), 0.0)
            traits |= {BEAM_AXIS: np.where(self._sector, level, axis), SECTOR_UP: up * self._sector}
        return traits


def beam_gain_db(off_axis_rad: Array, width_rad: Array) -> Array:
    """The main lobe of ITU-R S.672, with a floor. A width of zero is no beam, and gives 0 dB."""
    widths = off_axis_rad / np.where(width_rad > 0, width_rad, np.inf)
    return np.asarray(-np.minimum(_LOSS_AT_A_WIDTH_DB * widths**2, BEAM_FLOOR_DB))


def widths_within(loss_db: Array) -> Array:
    """The angle off axis, in widths, beyond which a beam loses more; infinite past its floor."""
    widths = np.sqrt(np.maximum(loss_db, 0) / _LOSS_AT_A_WIDTH_DB)
    return np.where(loss_db < BEAM_FLOOR_DB, widths, np.inf)


def dish_gain_db(off_axis_rad: Array, wavelengths: float) -> Array:
    """Of a dish so many wavelengths across, relative to its axis.

    It has ITU's usual main lobe and first side lobe, and then the envelope of ITU-R S.465.
    """
    off_deg = np.maximum(np.degrees(off_axis_rad), 1e-30)
    peak_dbi, first_lobe_dbi = 7.7 + 20 * np.log10(wavelengths), 2 + 15 * np.log10(wavelengths)
    envelope_dbi = np.maximum(32 - 25 * np.log10(off_deg), -10)
    side_db = np.minimum(first_lobe_dbi, envelope_dbi) - peak_dbi
    return np.asarray(np.maximum(-0.0025 * (wavelengths * off_deg) ** 2, side_db))
