"""Elements from what a designer says: sun-synchronous, beside a leader, or a Walker pattern."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tdoamap import wording
from tdoamap.orbits.elements import DAY_S, Elements
from tdoamap.orbits.propagation import node_rate_rad_s

_SUN_RAD_S = math.tau / (365.24219 * DAY_S)  # a tropical year, since TEME is a frame of date
# Angles are rounded to these decimals of a degree, so that they do not depend on the last bits
# of the maths library. In a low orbit, that is a hundredth of a millimetre.
_DECIMALS = 10


class Walker(NamedTuple):
    """A Walker pattern T/P/F: the number of satellites, the number of planes, and the phasing."""

    total: int
    planes: int
    phasing: int


def sun_synchronous(elements: Elements) -> Elements:
    """The elements with the inclination at which SGP4 turns the node once a year.

    Raises ValueError if there is no such inclination.
    """
    cosine = -1.0
    for _ in range(20):  # the rate is within a per cent of being proportional to the cosine
        tried = elements._replace(inclination_deg=math.degrees(math.acos(cosine)))
        rate_rad_s = node_rate_rad_s(tried)
        if rate_rad_s < -cosine * _SUN_RAD_S:
            raise ValueError(
                "no inclination is sun-synchronous for an orbit so high; a circular one must be "
                "under 5,980 km of altitude"
            )
        if abs(rate_rad_s / _SUN_RAD_S - 1) < 1e-13:
            break
        cosine *= _SUN_RAD_S / rate_rad_s
    return tried._replace(inclination_deg=round(tried.inclination_deg, _DECIMALS))


def following(leader: Elements, along_m: float, cross_m: float) -> Elements:
    """The elements of a satellite that flies `along_m` ahead of a leader and `cross_m` beside it.

    The leader's orbit, turned about the Earth's axis and moved ahead; distances are arcs.

    Size, shape, inclination and drag are the leader's, so the two drift together.
    """
    axis_m, eccentricity = leader.semi_major_axis_m, leader.eccentricity
    if abs(along_m) > math.tau * axis_m:
        raise ValueError(f"along is more than the orbit's {wording.length(math.tau * axis_m)}")
    anomaly_cosine = math.cos(math.radians(leader.arg_perigee_deg))
    node_m = axis_m * (1 - eccentricity**2) / (1 + eccentricity * anomaly_cosine)
    turn = _turn_rad(math.radians(leader.inclination_deg), cross_m, node_m)
    return leader._replace(
        raan_deg=_angle_deg(leader.raan_deg + math.degrees(turn)),
        mean_anomaly_deg=_angle_deg(leader.mean_anomaly_deg + math.degrees(along_m / axis_m)),
    )


def _turn_rad(inclination_rad: float, cross_m: float, radius_m: float) -> float:
    """The turn that puts the node `cross_m` left of the leader's plane: about −cross/(r sin i)."""
    if not cross_m:
        return 0.0
    most_m = radius_m * min(inclination_rad, math.pi - inclination_rad)
    if abs(cross_m) >= most_m:
        raise ValueError(
            f"cross must be under {wording.length(most_m)} at the leader's inclination of "
            f"{math.degrees(inclination_rad):.6g}°, since it turns the orbit about the Earth's "
            "axis; give this one elements of its own"
        )
    return -math.asin(math.sin(cross_m / radius_m) / math.sin(inclination_rad))


def walker(
    first: Elements, pattern: Walker, raan_spread_deg: float
) -> Iterator[tuple[int, int, Elements]]:
    """The members of a Walker pattern: each one's plane and slot, from 0, and its elements."""
    total, planes, phasing = pattern
    for plane in range(planes):
        raan_deg = _angle_deg(first.raan_deg + raan_spread_deg * plane / planes)
        for slot in range(total // planes):
            ahead_deg = 360 * (slot * planes + plane * phasing) / total
            anomaly_deg = _angle_deg(first.mean_anomaly_deg + ahead_deg)
            yield plane, slot, first._replace(raan_deg=raan_deg, mean_anomaly_deg=anomaly_deg)


def _angle_deg(degrees: float) -> float:
    return round(degrees % 360, _DECIMALS) % 360
