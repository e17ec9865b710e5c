"""Why a whole map has no fix."""

import logging
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.antennas import FOOTPRINT
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.earth import beneath
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario import places
from tdoamap.scenario.area.boxes import Box
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings.likely_mistakes import too_few
from tdoamap.studies.point import reasons
from tdoamap.sweep.extent import fix_box

_MOST_PROBES = 50
log = logging.getLogger(__name__)


def is_blank(measure: Measure, values: Array) -> bool:
    """Whether these values show that there is no fix; a threshold never met does not."""
    none = values == 0 if measure.is_availability else np.isnan(values)
    return measure.threshold is None and bool(none.all())


def warn_of_blank(scenario: Scenario) -> None:
    log.warning("%s: no fix anywhere on the map: %s", scenario.source, why_nowhere(scenario))


def _antennas_to_blame(scenario: Scenario, is_better: Callable[[Box | None], bool]) -> str:
    """In words, the fewest kinds of antenna without which the covered area is better, if any."""
    satellites, signal = scenario.satellites, scenario.model.signal
    owners = {
        "footprint": [each.name for each in satellites if FOOTPRINT in each.traits],
        "beam": [each.name for each in satellites if each.beam],
    }
    words = {
        key: f"the {key}{'s' * (len(names) > 1)} of {wording.some(names, 3)}"
        for key, names in owners.items()
        if names
    }
    if signal and signal.dish:
        words["dish"] = "the emitter's dish"
    for count in range(len(words)):
        for keys in combinations(words, count + 1):
            if is_better(fix_box(_without(scenario, keys))):
                return ", with ".join(words[key] for key in keys)
    return ""


def _without(scenario: Scenario, keys: tuple[str, ...]) -> Scenario:
    """The scenario without these kinds of antenna."""
    model, satellites = scenario.model, list(scenario.satellites)
    if "footprint" in keys:
        model = replace(model, footprints=())
        satellites = [
            replace(each, traits={k: v for k, v in each.traits.items() if k != FOOTPRINT})
            for each in satellites
        ]
    if "beam" in keys:
        satellites = [replace(each, beam=None) for each in satellites]
    if "dish" in keys and model.signal:
        model = replace(model, signal=model.signal._replace(dish=None))
        satellites = [replace(each, dish_target=None) for each in satellites]
    return replace(scenario, model=model, satellites=tuple(satellites))


def why_nowhere(scenario: Scenario) -> str:
    """The likely cause of a grid without any fix."""
    model = scenario.model
    if shortfall := too_few(scenario):
        return shortfall
    if box := fix_box(scenario):
        corners = " to ".join(
            places.words(scenario, *((a, b) if scenario.origin else (round(a, 1), round(b, 1))))
            for a, b in zip(*box, strict=True)
        )
        reason = f"the grid misses the covered area, within {corners}; move, refine or remove it"
        if antennas := _antennas_to_blame(scenario, lambda wider: wider != box):
            reason += f". That area is limited by {antennas}"
        return reason
    if antennas := _antennas_to_blame(scenario, bool):
        loss = f", with one {scenario.noun} assumed lost" if model.failures else ""
        return f"every place that could have one is shut out by {antennas}{loss}"
    if model.failures:
        whole = replace(scenario, model=replace(model, failures=0))
        if fix_box(whole):
            return f"wherever all give a fix, the loss of one {scenario.noun} leaves none"
        return why_nowhere(whole)
    receivers = Fleet(scenario.satellites).at(scenario.span.sample(1), model.looks)
    states = receivers.by_look if receivers.looks else receivers
    present = reasons.in_any_look(states.present)
    if present.sum() < model.needed:
        absent = compress(scenario.satellites, ~present)
        return (
            wording.some([f"{each.name} {each.why_absent}" for each in absent], 3) + " at this time"
        )
    position_m = states.position_m[:, :_MOST_PROBES].reshape(3, -1)
    below = beneath(model.earth, position_m[:, :: -(-position_m.shape[1] // _MOST_PROBES)])
    budget = Budget(model, receivers, model.sites(below.lat_deg * (1 - 1e-7), below.lon_deg + 1e-5))
    if reasons.relayed(budget).any(axis=1).sum() < model.needed:
        return f"the relay station does not see {reasons.needed(scenario)}; check relay.position"
    if budget.visible.max() >= model.needed:
        if shortfall := reasons.too_few_measurements(budget):
            return shortfall
        if model.fdoa and not states.velocity_m_s.any():
            return f"the geometry is singular, as no {scenario.noun} has a velocity for FDOA"
        return f"the geometry is singular; do two {scenario.noun}s share a position?"
    if (in_view := budget.reception.in_view.sum(axis=0).max()) >= model.needed:
        if in_view == 1 and not model.doppler:
            return f"a signal is detected by correlating two {scenario.noun}s, and one is in view"
        return (
            f"the signal is {reasons.below_threshold(model)} at too many {scenario.noun}s; "
            "check its strength, bandwidth and duration"
        )
    reason = f"no place has {reasons.needed(scenario)} in view"
    reason += " during the looks" if receivers.looks else " at once"
    if model.min_elevation_deg is not None:
        return f"{reason}; min_elevation {model.min_elevation_deg:g}° may be too high"
    if model.ground and model.ground.relief and model.horizon:
        return f"{reason}, as the ground hides them or is unknown; `tdoamap point` says which"
    if below.near_ground:
        return f"{reason}, as the horizon hides them; raise emitter_altitude, or set horizon: false"
    return f"{reason}; they are too far apart for their altitude"
