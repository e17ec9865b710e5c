"""Why a place has no fix, and why a receiver is not used there."""

from dataclasses import replace

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.antennas import BEAM_WIDTH
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.sight import Sight
from tdoamap.accuracy.terrain.ground import Hill
from tdoamap.quantities import FIX, compute
from tdoamap.scenario import places
from tdoamap.scenario.keys.dimensions import decibels
from tdoamap.scenario.keys.document import turning_on
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.point import antennas

AT_THE_PLACE = "is at this very place"


def by_look(array: Array) -> Array:
    """What each receiver has at one place and step as `(receiver, look)`, even of one look."""
    return array.reshape(len(array), -1)


def in_any_look(mask: Array) -> Array:
    """For each receiver, whether something holds of it in any look."""
    return np.asarray(by_look(mask).any(axis=1))


def best_looks(budget: Budget) -> Array:
    """For each receiver, at one place: the look at which it comes nearest to being heard."""
    sight, reception = budget.sight, budget.reception
    # In rising order of weight.
    merits = [sight.elevation_deg]
    if reception.beam_gain_db is not None:
        merits.append(reception.beam_gain_db)
    merits += [
        sight.receivers.present,
        sight.in_view(budget.model),
        reception.in_view,
        reception.heard,
    ]
    return np.asarray(np.lexsort([by_look(each) for each in merits])[:, -1])


def needed(scenario: Scenario) -> str:
    """The fewest receivers that give a fix, in words: `3 satellites`."""
    count = scenario.model.needed
    return f"{count} {scenario.noun}{'s' * (count > 1)}"


def below_threshold(model: Model) -> str:
    assert model.signal is not None
    return f"below the detection threshold of {wording.number(decibels(model.signal.threshold))} dB"


def relayed(budget: Budget) -> Array:
    """`(receiver, look)`: which the relay station sees; without one, all that are present."""
    leg = budget.reception.leg
    present = budget.sight.receivers.present
    return by_look(leg.in_view(budget.model, masked=False) if leg else present)


def too_few_measurements(budget: Budget) -> str:
    """A complaint, if no place with enough receivers in view has enough measurements."""
    model = budget.model
    most = int(np.max(budget.measurement_count * (budget.visible >= model.needed)))
    if most >= model.unknowns.free:
        return ""
    if model.looks.count > 1:
        cause = f"too few of the {model.looks.count} looks are heard"
        cause += (
            ""
            if model.doppler
            else f" by two at once{' or with an angle' * ('aoa' in model.measure)}"
        )
    else:
        cause = f"only a receiver with {' or '.join(turning_on('aoa'))} measures an angle"
    return (
        f"those in view give {most} independent measurement{'s' * (most != 1)}, and a fix needs "
        f"{model.unknowns.free}; {cause}"
    )


def hill_before(budget: Budget, receiver: int, look: int) -> Hill | None:
    """At one place: the ground that hides a receiver which level ground would not."""
    model, sight = budget.model, budget.sight
    if not (model.horizon and model.ground and model.ground.relief):
        return None
    looks = budget.receivers.looks
    states = looks.each(lambda array: array[..., look, :, :]) if looks else budget.receivers
    one = Sight(states.pick(slice(receiver, receiver + 1), slice(None)), sight.sites)
    if not one.in_view(model.without_hills()).all():
        return None
    return model.ground.hill(states.position_m[:, receiver, 0], sight.sites)


def why_unused(scenario: Scenario, budget: Budget) -> list[str]:
    """For each receiver, at one place: words to follow its name, or none if it is used."""
    model, sight, mask = budget.model, budget.sight, budget.model.min_elevation_deg
    clear, in_view = by_look(sight.in_view(model)), by_look(budget.reception.in_view)
    present, passed_on = by_look(sight.receivers.present), relayed(budget)
    elevation_deg, range_m = by_look(sight.elevation_deg), by_look(sight.range_m)
    shut_out_by = by_look(antennas.shut_out_by(budget.reception))

    def why(i: int, look: int) -> str:
        if not present[i, look]:
            return scenario.satellites[i].why_absent
        if budget.lost_index.item() == i:
            return "is assumed lost"
        if key := shut_out_by[i, look]:
            return _why_shut_out(budget, key, i, look)
        if in_view[i, look]:
            if in_view[:, look].sum() == 1 and not model.doppler:
                return "has no other in view to correlate with"
            return f"is {below_threshold(model)}"
        if clear[i, look] and not passed_on[i, look]:
            return "is hidden from the relay station"
        if range_m[i, look] < 1:
            return AT_THE_PLACE
        if mask is not None and elevation_deg[i, look] < mask:
            return f"is below min_elevation {mask:g}°"
        if np.isnan(sight.sites.alt_m).all():
            return "cannot be judged from unknown ground"
        if hill := hill_before(budget, i, look):
            where = places.words(scenario, hill.lat_deg, hill.lon_deg, alt_m=hill.alt_m)
            return (
                f"is behind ground {wording.length(round(hill.alt_m))} high at {where}, which is "
                f"{wording.length(round(hill.excess_m, 2))} above the line of sight"
            )
        return "is below the horizon"

    looks = enumerate(best_looks(budget).tolist())
    return ["" if budget.seen[i, 0] else why(i, look) for i, look in looks]


def _why_shut_out(budget: Budget, key: str, receiver: int, look: int) -> str:
    """Words to follow the name of a receiver that the antenna with this key keeps from hearing."""
    model, reception = budget.model, budget.reception
    if key == "footprint":
        return "hears nothing from outside its footprint"
    own = {name: by_look(a)[receiver, look] for name, a in antennas.columns(reception).items()}
    if model.signal is None:
        half_deg = np.degrees(by_look(budget.sight.receivers.traits[BEAM_WIDTH])[receiver, 0]) / 2
        return (
            f"hears only within {wording.number(half_deg, 3)}° of its beam's axis "
            f"(this is {wording.number(own['off_axis'], 3)}° off)"
        )
    if model.signal.dish and by_look(reception.shut_out["dish"])[receiver, look]:
        return f"hears nothing while the dish's target {model.signal.dish.toward} is absent"
    antenna, prefix = ("its beam", "") if key == "beam" else ("the emitter's dish", "dish_")
    return (
        f"is {below_threshold(model)} ({antenna} loses {-own[prefix + 'gain']:.1f} dB at "
        f"{wording.number(own[prefix + 'off_axis'], 3)}° off axis)"
    )


def why_no_fix(scenario: Scenario, budget: Budget, *, name_unused: bool = True) -> str:
    """Why one place has no fix. `budget` is that after any assumed failure.

    With `name_unused`, it also says why the first few unused receivers are not used.
    """
    if ground := budget.model.ground:
        sites = budget.sites
        ground_m = float(ground.height_m(sites.lat_deg, sites.lon_deg))
        if np.isnan(sites.alt_m).all():
            return "the ground's height is unknown here, in a void or outside the elevation model"
        if budget.model.horizon and ground_m > sites.alt_m + 1:
            return f"emitter_altitude is under the ground, at {wording.length(round(ground_m))}"
    if budget.model.failures:
        plain = replace(scenario, model=replace(scenario.model, failures=0))
        whole = Budget(plain.model, budget.receivers, budget.sites)
        if np.isnan(compute(whole, [FIX])[FIX]).all():
            return _why_no_fix(plain, whole, name_unused)
        lost = scenario.satellites[int(budget.lost_index.item())].name
        return f"the loss of {lost} leaves none: {_why_no_fix(plain, budget, name_unused)}"
    return _why_no_fix(scenario, budget, name_unused)


def _why_no_fix(scenario: Scenario, budget: Budget, name_unused: bool) -> str:
    model, noun, visible = budget.model, scenario.noun, int(budget.visible[0])
    if visible < model.needed:
        in_view = int(in_any_look(budget.reception.in_view).sum())
        count = f"{in_view} in view" + " in any look" * (model.looks.count > 1)
        if visible < in_view:
            count += f", of which {visible} detect{'s' * (visible == 1)} the signal"
        purpose = " to solve the height" * model.unknowns.has_height
        reason = f"{count}, and a fix needs {needed(scenario)}{purpose}"
    elif not (reason := too_few_measurements(budget)):
        return f"the geometry is singular: {_singular(budget, noun)}"
    unused = zip(scenario.satellites, why_unused(scenario, budget), strict=True)
    hidden = [f"{each.name} {why}" for each, why in unused if why and name_unused]
    return "; ".join(filter(None, [reason, wording.some(hidden, 4), _remedy(scenario)]))


def _remedy(scenario: Scenario) -> str:
    """What would let a lone satellite give a fix, if nothing that it measures can."""
    if len(scenario.satellites) > 1 or scenario.model.needed == 1 or not scenario.moving:
        return ""
    if scenario.model.doppler:
        return "give it more looks"
    return "one satellite can do with measure: doppler and looks"


def _singular(budget: Budget, noun: str) -> str:
    model = budget.model
    if model.fdoa and not (budget.sight.receivers.velocity_m_s * budget.reception.heard).any():
        measured = "Doppler" if model.doppler else "FDOA"
        return f"no {noun} in view has a velocity, so {measured} adds nothing"
    if model.measure != ["tdoa"] or model.unknowns.has_height or model.looks.count > 1:
        return "in one direction, a move of the emitter changes no measurement"
    return (
        f"the {noun}s in view coincide, or lie in one vertical plane or on one cone "
        "through this place"
    )
