"""Mean orbital elements, as SGP4 takes them."""

import math
from typing import NamedTuple

# WGS 72, the constants with which element sets are fitted.
MU_M3_S2 = 3.986008e14
EQUATOR_M = 6_378_135.0
DAY_S = 86_400.0


class Elements(NamedTuple):
    """One element set, in the units of a TLE."""

    epoch_s: float
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    arg_perigee_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0

    @property
    def ages(self) -> bool:
        """Always: SGP4's error grows with the time from the epoch."""
        return True

    @property
    def valid_s(self) -> list[tuple[float, float]]:
        """All time, as an element set states no limits."""
        return [(-math.inf, math.inf)]

    @property
    def absence(self) -> str:
        """Why SGP4 gives no state at some time."""
        return "decayed"

    @property
    def semi_major_axis_m(self) -> float:
        """The semi-major axis, by Kepler's third law."""
        return math.cbrt(MU_M3_S2 / (self.mean_motion_rev_day * math.tau / DAY_S) ** 2)

    def checked(self) -> "Elements":
        """These elements, or a ValueError if they describe no orbit."""
        if not all(map(math.isfinite, self)):
            raise ValueError("an element is not a finite number")
        if not 1e-3 <= self.mean_motion_rev_day <= 20:
            raise ValueError(f"{self.mean_motion_rev_day:g} revolutions a day is no Earth orbit")
        if not 0 <= self.eccentricity < 1:
            raise ValueError(f"eccentricity {self.eccentricity:g} is not from 0 to below 1")
        if not 0 <= self.inclination_deg <= 180:
            raise ValueError(f"inclination {self.inclination_deg:g} is not from 0 to 180")
        return self


def mean_motion_rev_day(semi_major_axis_m: float) -> float:
    """The mean motion of an orbit of this size, by Kepler's third law."""
    return math.sqrt(MU_M3_S2 / semi_major_axis_m**3) * DAY_S / math.tau
