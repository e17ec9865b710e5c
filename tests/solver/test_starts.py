"""With no measurement to spare, the search needs its denser starts to reach every solution."""

import numpy as np
import pytest

import tdoamap
from tests.support import literal
from tests.support.helpers import LIGHT

# Receivers as (lat, lon, metres), and an emitter whose basin the sparser starts miss.
NARROW_BASINS = {
    "aircraft": (
        [(19.878, 0.397, 9429), (19.805, 0.052, 6523), (19.878, 0.261, 9205)],
        (19.147, -1.959),
    ),
    "a low cluster": (
        [(20.307, 0.902, 582304), (20.765, -1.093, 707368), (21.357, -1.181, 652320)],
        (22.144, 12.876),
    ),
    "high satellites": (
        [(18.578, 9.471, 39430484), (20.464, 9.826, 29339998), (19.154, 6.33, 41670809)],
        (74.065, 22.152),
    ),
}


@pytest.mark.parametrize(("receivers", "emitter"), NARROW_BASINS.values(), ids=NARROW_BASINS)
def test_the_farther_of_two_crossings_on_one_side_is_found(receivers, emitter):
    satellites = [
        {"name": f"S{k}", "position": {"lat": lat, "lon": lon, "alt": f"{alt_m} m"}}
        for k, (lat, lon, alt_m) in enumerate(receivers)
    ]
    place_m = literal.cartesian(*emitter, 0)
    arrival_ns = [
        np.linalg.norm(place_m - literal.cartesian(*each)) / LIGHT * 1e9 for each in receivers
    ]
    rows = [{"a": f"S{k}", "b": "S0", "tdoa_ns": arrival_ns[k] - arrival_ns[0]} for k in (1, 2)]
    [event] = tdoamap.locate({"satellites": satellites, "timing_sigma": "10 ns"}, rows)
    found = [(each["lat"], each["lon"]) for each in event["solutions"]]
    assert pytest.approx(emitter, abs=1e-4) in found
