"""SGP4, turned to Earth-fixed axes and checked for orbits that have decayed."""

import math
from collections.abc import Sequence

import numpy as np
from sgp4.api import WGS72, Satrec, SatrecArray

from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.orbits.elements import DAY_S, EQUATOR_M, Elements
from tdoamap.orbits.timescales import JULIAN_1970

_SGP4_DAYS_1970 = 7306  # sgp4init counts days from 1949-12-31
_J2000_S = 946_728_000.0
# After a decay, SGP4's orbit shrinks through the Earth and swells again, and then looks valid. That
# takes more than one doubling of the age, so checking each of these ages finds the decay.
_CHECKED_AGES_DAYS = 2.0 ** np.arange(-3, 17)


class Propagator:
    """Gives the states of a group of element sets, by SGP4."""

    def __init__(self, elements: Sequence[Elements]) -> None:
        self._records = [_record(each) for each in elements]
        self._array = SatrecArray(self._records)
        self._epoch_s = np.array([[each.epoch_s] for each in elements])
        axis_m = np.array([[each.semi_major_axis_m] for each in elements])
        focal_distance_m = axis_m * [[each.eccentricity] for each in elements]
        self._least_m = np.maximum(0.5 * (axis_m - focal_distance_m), EQUATOR_M + 50e3)
        self._most_m = 1.1 * (axis_m + focal_distance_m)
        self._lifetime_days = (0.0, np.full(axis_m.shape, -np.inf), np.full(axis_m.shape, np.inf))

    def states(self, times_s: Array) -> tuple[Array, Array, Array]:
        """Position and inertial velocity in Earth-fixed axes, and where they can be believed.

        Shapes are `(3, satellite, step)` and `(satellite, step)`.
        """
        days, seconds = np.divmod(times_s, DAY_S)
        codes, position_km, velocity_km_s = self._array.sgp4(days + JULIAN_1970, seconds / DAY_S)
        age_days = (times_s - self._epoch_s) / DAY_S
        first, last = self._lifetime(float(np.abs(age_days).max()))
        good = self._plausible(codes, position_km) & (first < age_days) & (age_days < last)
        angle = sidereal_angle_rad(times_s)
        return _to_earth_fixed(position_km, angle), _to_earth_fixed(velocity_km_s, angle), good

    def _plausible(self, codes: Array, position_km: Array) -> Array:
        radius_m = 1e3 * np.hypot.reduce(position_km, axis=-1)
        return np.asarray((codes == 0) & (self._least_m < radius_m) & (radius_m < self._most_m))

    def _lifetime(self, oldest_days: float) -> tuple[Array, Array]:
        """The ages before and after the epoch at which each orbit is first seen to have failed."""
        checked = _CHECKED_AGES_DAYS[oldest_days >= _CHECKED_AGES_DAYS]
        if len(checked) and checked[-1] > self._lifetime_days[0]:
            ages = np.concatenate([-checked, checked])
            zero = np.zeros_like(ages)
            tried = [r.sgp4_array(zero + r.jdsatepoch, r.jdsatepochF + ages) for r in self._records]
            codes, position_km, _ = (np.array(part) for part in zip(*tried, strict=True))
            failed = ~self._plausible(codes, position_km)
            first = np.where(failed & (ages < 0), ages, -np.inf).max(axis=1, keepdims=True)
            last = np.where(failed & (ages > 0), ages, np.inf).min(axis=1, keepdims=True)
            self._lifetime_days = (checked[-1], first, last)
        return self._lifetime_days[1:]


def _record(elements: Elements) -> Satrec:
    record = Satrec()
    # The catalogue number and the derivatives of the mean motion play no part in SGP4.
    record.sgp4init(
        WGS72,
        "i",
        0,
        elements.epoch_s / DAY_S + _SGP4_DAYS_1970,
        elements.bstar,
        0.0,
        0.0,
        elements.eccentricity,
        math.radians(elements.arg_perigee_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rev_day * math.tau / 1440,
        math.radians(elements.raan_deg),
    )
    return record


def node_rate_rad_s(elements: Elements) -> float:
    """The steady drift of the ascending node, from J2 and J4."""
    return float(_record(elements).nodedot) / 60


def sidereal_angle_rad(times_s: Scalar) -> Array:
    """Greenwich mean sidereal time (IAU 1982), which defines TEME, with UTC taken for UT1."""
    since_s = np.asarray(times_s) - _J2000_S
    t = since_s / (36525 * DAY_S)
    seconds = 67310.54841 + since_s % DAY_S + t * (8640184.812866 + t * (0.093104 - 6.2e-6 * t))
    return np.asarray(seconds % DAY_S * (math.tau / DAY_S))


def _to_earth_fixed(teme_km: Array, angle_rad: Array) -> Array:
    x, y, z = np.moveaxis(teme_km, -1, 0)
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return np.asarray(1e3 * np.stack([cos * x + sin * y, cos * y - sin * x, z]))
