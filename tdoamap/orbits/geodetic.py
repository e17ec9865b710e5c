"""Earth-fixed positions → the places under them."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Earth, Sites
from tdoamap.orbits.fleet import Fleet, Satellite


def beneath(earth: Earth, position_m: Array) -> Sites:
    """The geodetic latitude, longitude and altitude of positions `(3, ...)`."""
    lon, lat, alt = _transformer(earth).transform(*position_m, direction="INVERSE")
    # PROJ takes one step of Bowring's method, which is decimetres out at orbital heights.
    rough = Sites(earth, lat, lon, alt)
    _, north_m, up_m = rough.offset_from(position_m)
    shift_deg = np.degrees(north_m / np.maximum(rough.radii_m[1], 1.0))
    return Sites(earth, lat - shift_deg, lon, alt - up_m)


@cache
def _transformer(earth: Earth) -> Any:
    from pyproj import Transformer  # slow to import, and most scenarios load without it

    return Transformer.from_pipeline(f"+proj=cart +a={earth.radius_m!r} +f={earth.flattening!r}")


def sub_points(
    earth: Earth, satellites: Sequence[Satellite], time_s: float
) -> tuple[list[str], Sites]:
    """The names of the satellites that have not decayed, and the places under them."""
    receivers = Fleet(satellites).at(np.array([time_s]))
    present = receivers.present[:, 0]
    names = [each.name for each, there in zip(satellites, present, strict=True) if there]
    return names, beneath(earth, receivers.position_m[:, present, 0])
