"""The value under the pointer, and the budget and ellipses of a place."""

import math
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.earth import Sites, wrap_longitude
from tdoamap.accuracy.ellipse import ellipse_outline, sigmas_holding
from tdoamap.explore.live_scenario import LiveScenario
from tdoamap.explore.requests import BudgetRequest, PlaceRequest
from tdoamap.quantities import QUANTITIES, RISK
from tdoamap.scenario import places
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.studies.point import assumptions, reasons, tables
from tdoamap.studies.point.one_place import Site
from tdoamap.sweep.evaluation import at_places

_SHARES = (0.95, 0.5)
_LARGEST_M = 8e6  # a longer ellipse would wrap round the Earth


def value(live: LiveScenario, request: PlaceRequest) -> dict[str, Any]:
    scenario, spec = live.scenario_and_map(request.changes, request.map)
    lon_deg = float(wrap_longitude(request.lon))
    [[found]] = at_places(scenario, [spec.measure], np.array([request.lat]), np.array([lon_deg]))
    return {
        "place": places.words(at_height(scenario, spec.measure), request.lat, lon_deg, 1e-9),
        "text": spec.show(found),
        "lat": request.lat,
        "lon": lon_deg,
        "value": spec.measure.plain(found) if math.isfinite(found) else None,
    }


def budget(live: LiveScenario, request: BudgetRequest) -> dict[str, Any]:
    """What `point` gives of a place, at the time shown.

    Each of the `tables` is a title, and rows of words under a row of headings.
    """
    scenario = live.scenario(request.changes, instant=True)
    scenario = at_height(scenario, live.scenario_and_map(request.changes, request.map)[1].measure)
    site = Site(scenario, request.lat, float(wrap_longitude(request.lon)))
    listed = [
        (f"{scenario.noun}s", tables.receiver_rows(site), True),
        ("looks", tables.look_rows(site), scenario.model.looks.count > 1),
        ("references", tables.reference_rows(site), bool(site.references)),
    ]
    found: dict[str, Any] = {
        "place": places.words(scenario, site.lat_deg, site.lon_deg, 1e-9),
        "time": str(scenario.time or ""),
        "notes": assumptions.sentences(scenario, site.shift_per_speed_s),
        "tables": [(title, rows) for title, rows, applies in listed if applies],
    }
    if site.reason:  # the table of receivers says why each is unused
        reason = reasons.why_no_fix(scenario, site.budget, name_unused=False)
        empty: dict[str, Any] = {"quantities": [], "sources": [], "ellipses": []}
        return found | empty | {"reason": f"No fix: {reason}."}
    values = {k: v for k, v in site.values.items() if not missing_inputs(scenario, k)}
    if site.loss:
        found["notes"].insert(0, site.loss)
    if request.search:
        other = site.false_fix
        found["notes"].append(other.sentence)
        if not other.refusal and not missing_inputs(scenario, RISK):
            values[RISK] = other.risk
        if other.risk > QUANTITIES[RISK].negligible:
            found["false_fix"] = other.lat_deg, other.lon_deg
    total_m2 = sum(each**2 for each in site.sources.values()) or 1.0
    return found | {
        "quantities": [
            (name, QUANTITIES[name].title, scenario.measure(name).show(each))
            for name, each in values.items()
        ],
        "sources": [
            (key, wording.error_length(m), m**2 / total_m2) for key, m in site.sources.items()
        ],
        "ellipses": [_ellipse(site, share) for share in _SHARES if site.values["semi_major"] > 0],
    }


def _ellipse(site: Site, share: float) -> dict[str, Any]:
    """`outline` is east and north in metres, and `ring` is longitude and latitude in turn."""
    axes_m = [sigmas_holding(share) * site.values[each] for each in ("semi_major", "semi_minor")]
    outline_m = ellipse_outline(axes_m[0], axes_m[1], site.values["azimuth"])
    ring = Sites(site.scenario.model.earth, site.lat_deg, site.lon_deg).moved(*outline_m)
    points = np.column_stack([np.unwrap(ring.lon_deg, period=360), ring.lat_deg])
    return {
        "share": wording.percent(share),
        "axes": " × ".join(map(wording.error_length, axes_m)),
        "outline": np.column_stack(outline_m).tolist(),
        "ring": points.ravel().tolist() if axes_m[0] < _LARGEST_M else [],
    }
