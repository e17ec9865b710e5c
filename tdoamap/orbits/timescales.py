"""Time systems ↔ TAI. Each counts seconds since its own 1970, with 86,400 to every date."""

from functools import cache

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.orbits.elements import DAY_S

JULIAN_1970 = 2_440_587.5
TT_AHEAD_S = 32.184
# How far each system is behind TAI. GLO is the UTC of GLONASS, and UTC stands in for UT1.
_BEHIND_S = {"TAI": 0.0, "TT": -TT_AHEAD_S, "TDT": -TT_AHEAD_S, "TDB": -TT_AHEAD_S, "BDT": 33.0}
_BEHIND_S |= dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), 19.0)
SYSTEMS = ("UTC", "UT1", "GLO", *_BEHIND_S)


def tai_s(times_s: Scalar, system: str = "UTC", leaping: Array | bool = False) -> Array:
    """Times in a time system, converted to TAI.

    `leaping` marks times written as 23:59:60, which count the same as the start of the next day.
    """
    times_s = np.asarray(times_s, float)
    if system not in _BEHIND_S:
        since_s, behind_s = _leaps()
        return np.asarray(times_s + behind_s[np.searchsorted(since_s, times_s - leaping, "right")])
    if system == "TDB":
        import erfa

        times_s = times_s - erfa.dtdb(JULIAN_1970, times_s / DAY_S, 0.0, 0.0, 0.0, 0.0)
    return np.asarray(times_s + _BEHIND_S[system])


def utc_s(times_tai_s: Scalar) -> Array:
    """Times in TAI, converted to UTC."""
    since_s, behind_s = _leaps()
    passed = np.searchsorted(since_s + behind_s[1:], times_tai_s, "right")
    return np.asarray(times_tai_s - behind_s[passed])


@cache
def _leaps() -> tuple[Array, Array]:
    """When each leap second ended, and TAI − UTC before the first and after each."""
    import erfa  # only ephemerides need it

    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    months = (12 * (table["year"] - 1970) + table["month"] - 1).astype("datetime64[M]")
    return months[1:].astype("datetime64[s]").astype(float), table["tai_utc"]
