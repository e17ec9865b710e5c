"""The entries of `maps` and `requirements`, checked against the rest of the scenario."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from tdoamap.errors import InputError
from tdoamap.quantities import QUANTITIES
from tdoamap.reading.values.units import Amount, missing_unit
from tdoamap.scenario.building.receivers import Files
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec, Requirement, Unit
from tdoamap.scenario.scenario import Scenario

_INPUT_KEYS = {
    "timing": "timing_sigma or clock_sigma",
    "position": "position_sigma",
    "frequency": "frequency_sigma",
    "angle": " or ".join(keys.turning_on("aoa")),
    "atmosphere": "a sigma of troposphere or ionosphere",
    "solve_height": "solve_height: true",
    "failures": "failures: 1",
    "height": "height_offset",
    "motion": "emitter_speed",
    "linearity": "linearity_tolerance",
}


def missing_inputs(scenario: Scenario, quantity: str) -> str:
    """The keys of which a quantity needs one to be more than zero; empty if it has one."""
    inputs = QUANTITIES[quantity].inputs
    if scenario.inputs.intersection(inputs):
        return ""
    return " or ".join(_INPUT_KEYS[each] for each in inputs[:3])


def measure(
    scenario: Scenario, quantity: str, statistic: str | None = None, threshold: Amount | None = None
) -> Measure:
    """What is asked for, with its default statistic; a ValueError if it has no meaning here."""
    kind = QUANTITIES[quantity].kind
    if statistic and not scenario.over_time:
        raise ValueError(f"{statistic} needs a span; give time: {{start, duration, step}}")
    if scenario.over_time:
        statistic = statistic or ("mode" if kind == "category" else "median")
    found = scenario.measure(quantity, statistic)
    if statistic and not found.counts_steps:
        if kind == "angle":
            raise ValueError(f"a direction has no {statistic} over a span; map it at one time")
        if (kind == "category") != (statistic == "mode"):
            raise ValueError(
                "critical and dominant_error take the statistic mode, and no other quantity does"
            )
    if QUANTITIES[quantity].required and (missing := missing_inputs(scenario, quantity)):
        raise ValueError(f"{quantity} needs {missing}; add it")
    if threshold is None:
        return found
    if not found.counts_steps or not QUANTITIES[quantity].better:
        raise ValueError("threshold goes with the statistics availability and max_gap of a size")
    return found._replace(threshold=_in_si_units(Measure(quantity), threshold, "threshold"))


def _in_si_units(of: Measure, amount: Amount, key: str, unit: Unit | None = None) -> float:
    """A typed value of a measure. A bare number counts in `unit`, where there is one."""
    value, kind = amount
    if of.kind == "category":
        raise ValueError(f"{of.quantity} has names, not numbers, so it takes no {key}")
    if value < 0:
        raise ValueError(f"{key} must not be negative")
    if kind and kind != of.kind:
        raise ValueError(f"{key} is a {kind}, but {of.name} is a {of.kind}")
    if not kind and unit:
        return value * unit.size
    if (
        not kind
        and value
        and (of.kind in ("length", "duration", "speed") or (of.kind == "share" and value > 1))
    ):
        remedy = "; or give the map a unit" if key == "levels" else ""
        raise ValueError(f"{key}: {missing_unit(value, of.kind)}{remedy}")
    return value


def map_spec(scenario: Scenario, typed: keys.Map) -> MapSpec:
    found = measure(scenario, typed.quantity, typed.statistic, typed.threshold)
    unit = None
    if typed.unit:
        size = typed.unit.size
        if size.kind == "duration" and found.kind == "length":
            size = Amount(size.value * scenario.model.speed_m_s, "length")
        unit = Unit(typed.unit.name, _in_si_units(found, size, "unit"), bool(typed.unit.equals))
    levels = tuple(_in_si_units(found, level, "levels", unit) for level in typed.levels)
    if any(low >= high for low, high in pairwise(levels)):
        raise ValueError("levels must rise; a decimal comma would split a number in two")
    if typed.ellipses and (scenario.over_time or missing_inputs(scenario, "sigma_y")):
        raise ValueError("ellipses need one instant, not a span, and a random error")
    return MapSpec(typed.name or found.name, found, typed.title, unit, levels, typed.ellipses)


def default_maps(scenario: Scenario) -> tuple[MapSpec, ...]:
    """Over a span they include availability, since a median over rare passes flatters a design."""
    usual = ("sigma_y", "height_error", "linearity_radius")
    names = [name for name in usual if not missing_inputs(scenario, name)] or ["visible"]
    measures = [measure(scenario, name) for name in names]
    if scenario.over_time:
        measures.insert(1, Measure("sigma_y", "availability"))
    return tuple(MapSpec(each.name, each) for each in measures)


def only(scenario: Scenario, quantities: Sequence[str], option: str = "--quantity") -> Scenario:
    """The scenario with maps of these quantities alone: its own, where it has them."""
    if not quantities:
        return scenario
    maps: list[MapSpec] = []
    for quantity in dict.fromkeys(quantities):
        try:
            found = measure(scenario, quantity)
        except ValueError as error:
            raise InputError(f"{scenario.source}: {option}: {error}") from error
        own = [spec for spec in scenario.maps if spec.measure.quantity == quantity]
        maps += own or [MapSpec(found.name, found)]
    return replace(scenario, maps=tuple(maps))


def requirement(scenario: Scenario, typed: keys.RequirementKeys, files: Files) -> Requirement:
    found = measure(scenario, typed.quantity, typed.statistic, typed.threshold)
    uses_values = not found.counts_steps or typed.threshold  # and not just whether there is a fix
    if uses_values and (missing := missing_inputs(scenario, typed.quantity)):
        raise ValueError(f"{typed.quantity} is zero without {missing}, so this would test nothing")
    key = typed.one_of("max", "min")
    limit = _in_si_units(found, getattr(typed, key), key)
    name = typed.name or f"{found.name} {'≤' if key == 'max' else '≥'} {found.in_name(limit)}"
    where = files.region(typed.region, scenario.frame) if typed.region else (None, "the grid")
    return Requirement(name, found, limit, key == "max", typed.share, *where)
