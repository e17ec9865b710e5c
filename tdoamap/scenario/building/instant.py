"""What `--time` makes of maps and requirements that were written for a span."""

from dataclasses import replace

from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec, Requirement
from tdoamap.scenario.scenario import Scenario


def at_instant(scenario: Scenario) -> Scenario:
    """A scenario loaded at one instant, with each statistic turned into its quantity then.

    Any other scenario is returned as it is.
    """
    measures = [*scenario.measures, *(each.measure for each in scenario.requirements)]
    if scenario.over_time or not any(each.statistic for each in measures):
        return scenario
    maps = tuple(plain_maps(scenario).values())
    # A map of availability needs no errors, and without them its quantity is zero.
    maps = tuple(spec for spec in maps if not missing_inputs(scenario, spec.measure.quantity))
    return replace(
        scenario,
        maps=maps or (MapSpec("visible", Measure("visible")),),
        requirements=tuple(map(_requirement, scenario.requirements)),
    )


def plain_maps(scenario: Scenario) -> dict[str, MapSpec]:
    """For each quantity and height mapped, a map at one instant, with its first unit and levels.

    Typed names and titles are left behind, since they speak of the statistic.
    """
    specs: dict[str, MapSpec] = {}
    for spec in sorted(scenario.maps, key=lambda spec: spec.measure.counts_steps):
        measure = scenario.measure(spec.measure.quantity)._replace(height=spec.measure.height)
        plain = MapSpec(measure.instant_name, measure)
        if not spec.measure.counts_steps:
            plain = replace(plain, unit=spec.unit, levels=spec.levels)
        specs.setdefault(plain.name, plain)
    return specs


def _requirement(wanted: Requirement) -> Requirement:
    """A requirement at one instant, on its quantity and not on a statistic.

    Availability and max_gap stay: over one step, they ask for a fix within the threshold.
    """
    if wanted.measure.counts_steps:
        return wanted
    plain = Measure(wanted.measure.quantity, height=wanted.measure.height)
    return replace(wanted, name=wanted.name.replace(wanted.measure.name, plain.name), measure=plain)
