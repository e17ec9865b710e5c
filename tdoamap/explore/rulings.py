"""The grid lines of a view, in metres from the scenario's origin."""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.explore.live_scenario import LiveScenario
from tdoamap.explore.requests import BackdropRequest
from tdoamap.figures.geography.local_projection import local_projection, rulings

_MOST, _NODES = 12, 65


def in_metres(
    live: LiveScenario, request: BackdropRequest
) -> list[list[tuple[str, list[float]]]] | None:
    """Labelled lines of constant east, and of constant north; None for a map in degrees."""
    scenario, view = live.with_all_receivers(request.changes, instant=False), request.view
    if not (local := local_projection(scenario, view.box)):
        return None

    def line(points_m: Array) -> list[float]:
        lon_deg, lat_deg, _ = local.as_geodetic().transform_points(local, *points_m.T).T
        middle = (view.west + view.east) / 2
        lon_deg = middle + wrap_longitude(lon_deg - middle)
        return [*np.column_stack([lon_deg, lat_deg]).ravel().tolist()]

    most = _MOST, _MOST
    ruled = rulings(local.outline_m(view.box), most, _NODES)
    return [[(text, line(points_m)) for text, points_m in each] for each in ruled]
