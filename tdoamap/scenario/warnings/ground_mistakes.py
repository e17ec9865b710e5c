"""Warnings about heights, and about ground that is not known."""

from collections.abc import Iterator

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.terrain.elevation import LAND_M
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tdoamap.scenario import area_of_interest
from tdoamap.scenario.scenario import Scenario

_PLATEAU_M = 200
"""Ground higher than this has a horizon unlike the ellipsoid's."""
_HORIZON_RATIO = 1.15
"""How many times too far the ellipsoid's horizon may be, before that is warned of."""
_SUNKEN_M, _SUNKEN_SHARE = 20, 0.05
"""Terrain this far below sea level, over this share of an area, may be the sea's floor."""
_WIDTHS_OVER, _WIDTHS_FROM_ORIGIN = 10, 0.25
"""In widths of a network: how far over it an emitter may be, and how far from it if the emitter's
height seems to be counted from the origin."""
_SAMPLES, _ROWS_FROM_DISK = 400, 24
"""The heights sampled along each side of an area. A model that is not in memory has fewer rows."""


def of_ground(scenario: Scenario) -> Iterator[str]:
    yield from _of_heights(scenario)
    if relief := area_of_interest.relief_of(scenario):
        yield from _of_areas(scenario, relief)
        yield from _of_masts(scenario, relief)


def _of_heights(scenario: Scenario) -> Iterator[str]:
    """Warnings that the heights of a network near the ground do not suit the formulas."""
    model, sites = scenario.model, area_of_interest.fixed_sites(scenario)
    ground, alt_m = model.ground, sites.alt_m
    bare = not ((ground and (ground.relief or ground.level_m)) or model.on_ground)
    positions = [e["position"] for e in scenario.entries if "position" in e]
    agl = np.array(["agl" in each for each in positions], bool)
    if bare and agl.any() and (alt_m[~agl] < LAND_M[1]).any():
        yield "without terrain, agl counts from the ellipsoid, as alt does; give terrain"
    if len(alt_m) < len(scenario.satellites):
        return
    yield from _of_emitter_height(scenario, sites)
    # Over a drop d, a height h changes a range by (2dh + h²)/2ρ, and eq. (13) leaves out the h².
    if model.height_offset_m and model.height_offset_m > _median_drop_m(scenario) / 2:
        yield (
            "height_offset is not small beside the receivers' heights over or under the emitter, "
            "so height_error, which is linear in it, can be far too low"
        )
    if model.medium:
        return
    plateau = _on_plateau(alt_m, model.emitter_altitude_m)
    if bare and model.horizon and alt_m.max() < LAND_M[1] and (plateau or alt_m.min() < -0.5):
        yield (
            "the horizon is that of a bare ellipsoid, which this ground is well above or below; "
            "give terrain: the height of level ground, or an elevation model"
        )


def _of_emitter_height(scenario: Scenario, sites: Sites) -> Iterator[str]:
    """An emitter far under or over a small network: its height was counted from the wrong level."""
    model, alt_m = scenario.model, sites.alt_m
    drops_m = alt_m - model.sites(sites.lat_deg, sites.lon_deg).alt_m
    if alt_m.max() >= LAND_M[1] or set(model.kinds) == {Bearing} or np.isnan(drops_m).all():
        return
    under = bool(np.nanmin(drops_m) > 0)
    gap_m = np.nanmin(drops_m if under else -drops_m)
    width_m, typed_m = network_width_m(sites), model.emitter_altitude_m
    origin_m = scenario.origin[2] if scenario.origin and not model.on_ground else 0.0
    # Counted from the origin, as `up` is, the emitter would be among the receivers.
    from_origin = abs(origin_m) > gap_m / 2 and 0 <= typed_m <= alt_m.max() - origin_m
    if from_origin:
        widths = _WIDTHS_FROM_ORIGIN
    elif "angle_sigma" in scenario.traits or not width_m:  # one mast can look far up or down
        return
    else:  # an aircraft may well be a few widths up
        widths = 1 if under or abs(typed_m) < width_m else _WIDTHS_OVER
    if (model.medium and not from_origin) or gap_m <= max(widths * width_m, 1.0):
        return
    if from_origin:
        remedy = (
            "emitter_altitude counts from the ellipsoid and not from the origin, "
            f"so {origin_m + typed_m:g} m may be meant, or emitter_up"
        )
    elif model.on_ground:
        remedy = "check terrain and emitter_agl against the receivers' heights"
    else:
        remedy = "check emitter_altitude, which counts from the ellipsoid, as alt does"
    network = f"a network {wording.length(float(f'{width_m:.2g}'))} wide"
    yield (
        f"the emitter is {wording.length(float(f'{gap_m:.3g}'))} {'under' if under else 'over'} "
        f"{network if width_m else 'the receiver'}; {remedy}"
    )


def network_width_m(sites: Sites) -> float:
    """About the longest baseline: from the site furthest from the first, to its own furthest."""
    position_m = np.asarray(sites.position_m).T
    end_m = position_m[np.linalg.norm(position_m - position_m[0], axis=1).argmax()]
    return float(np.linalg.norm(position_m - end_m, axis=1).max())


def _median_drop_m(scenario: Scenario) -> float:
    sites = area_of_interest.fixed_sites(scenario)
    emitter_m = np.nan_to_num(scenario.model.sites(sites.lat_deg, sites.lon_deg).alt_m)
    return float(np.median(np.abs(sites.alt_m - emitter_m)))


def _on_plateau(alt_m: Array, emitter_m: float) -> bool:
    """Whether the emitter is on high ground, or the ground under the sites stretches their view."""
    if _PLATEAU_M < emitter_m <= alt_m.max():
        return True
    ground_m = min(alt_m.min(), emitter_m)
    if ground_m <= _PLATEAU_M:
        return False
    # The distance to the horizon goes as the root of the height.
    heights_m = np.array([np.median(alt_m), emitter_m])
    return bool(np.sqrt(heights_m).sum() > _HORIZON_RATIO * np.sqrt(heights_m - ground_m).sum())


def _of_areas(scenario: Scenario, relief: ElevationModel) -> Iterator[str]:
    """Warnings of mapped ground that is unknown, above the emitter, or far below sea level."""
    model = scenario.model
    unknown: list[str] = []
    buried: list[str] = []
    sunken: list[str] = []
    for name, box, shape in area_of_interest.areas(scenario, relief):
        counts = (_SAMPLES if relief.is_whole else _ROWS_FROM_DISK), _SAMPLES
        lat, lon = (
            np.unique(low + (high - low) * (np.arange(count) + 0.5) / count)
            for (low, high), count in zip(box, counts, strict=True)
        )
        heights_m = relief.sample_m(lat, lon)
        weights = np.broadcast_to(np.cos(np.radians(lat))[:, None], heights_m.shape)
        if shape is not None and heights_m.size > 1:
            import shapely

            turns = (shapely.intersects_xy(shape, lon + turn, lat[:, None]) for turn in (0, -360))
            weights = weights * np.logical_or(*turns)
        for notes, found, least in (
            (unknown, np.isnan(heights_m), 0),
            (buried, (heights_m > model.emitter_altitude_m) & (not model.on_ground), 0),
            (sunken, heights_m < relief.geoid_m - _SUNKEN_M, _SUNKEN_SHARE),
        ):
            if (share := weights[found].sum() / (weights.sum() or 1)) > least:
                share = round(share, 9) if share > 0.99 else float(f"{share:.2g}")
                notes.append(f"{wording.percent(share)} of {name}")
        if not unknown and shape is None and relief.has_void(box):
            unknown.append(f"a little of {name}")
    if unknown:
        stands = "an emitter there has no fix, and " * model.on_ground
        yield (
            f"terrain has voids or does not reach in {wording.some(unknown)}; {stands}"
            "unknown ground hides only what sea level would"
        )
    if model.medium:  # sound may well come from under the ground or the sea
        return
    if buried:
        yield (
            f"emitter_altitude is under the ground in {wording.some(buried)}, where there is no "
            "fix; emitter_agl follows the ground"
        )
    if sunken:
        yield (
            f"terrain is well below sea level in {wording.some(sunken)}; "
            "if that is the sea's floor, use a model of its surface"
        )


def _of_masts(scenario: Scenario, relief: ElevationModel) -> Iterator[str]:
    """A warning of receivers and stations that stand on unknown ground."""
    model, sites = scenario.model, area_of_interest.fixed_sites(scenario)
    names = [each.name for each in scenario.satellites if not each.orbit]
    places = [*zip(names, sites.lat_deg, sites.lon_deg, sites.alt_m, strict=True)]
    places += [(each.name, *each.place) for each in model.references]
    places += [("the relay station", *model.relay.place)] if model.relay else []
    low = [each for each in places if each[3] < LAND_M[1]]
    if low and model.ground:
        heights_m = model.ground.height_m(*np.transpose([each[1:3] for each in low]))
        if lost := [low[at][0] for at in np.flatnonzero(np.isnan(heights_m))]:
            yield (
                f"terrain has no height under {wording.some(lost)}, "
                "so hills near there hide nothing"
            )
