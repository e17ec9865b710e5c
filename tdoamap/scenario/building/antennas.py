"""Antennas that tie the receivers to the model: their footprints, and the dish's target."""

from collections.abc import Sequence
from dataclasses import replace

from tdoamap import wording
from tdoamap.accuracy.antennas import FOOTPRINT, Footprint
from tdoamap.accuracy.model import Model
from tdoamap.orbits.fleet import Satellite
from tdoamap.scenario.building.receivers import Found
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.settings.overrides import folded

_TOWARD = ("signal", "dish", "toward")


def with_antennas(
    model: Model, kept: Sequence[Found], typed: Sequence[Found], problems: Problems
) -> tuple[Model, tuple[Satellite, ...]]:
    """The model and the satellites that are `kept`, of all those `typed`."""
    satellites = [each.satellite for each in kept]
    footprints: list[Footprint] = []
    for index, each in enumerate(kept):
        if each.footprint:
            if each.footprint not in footprints:
                footprints.append(each.footprint)
            traits = {**each.satellite.traits, FOOTPRINT: footprints.index(each.footprint) + 1}
            satellites[index] = replace(each.satellite, traits=traits)
    if footprints:
        model = replace(model, footprints=tuple(footprints))
    # A faulty entry hides its receivers' names.
    if model.signal and (dish := model.signal.dish) and not problems.under("satellites"):
        with problems.at(*_TOWARD):
            target = _target(dish.toward, satellites, [each.satellite for each in typed])
            satellites = [replace(each, dish_target=target.motion) for each in satellites]
            signal = model.signal._replace(dish=dish._replace(toward=target.name))
            model = replace(model, signal=signal)
    return model, tuple(satellites)


def _target(name: str, kept: list[Satellite], typed: list[Satellite]) -> Satellite:
    for satellite in kept:
        if folded(satellite.name) == folded(name):
            return satellite
    names = wording.some([each.name for each in kept], 20)
    if any(folded(each.name) == folded(name) for each in typed):
        raise ValueError(
            f"{wording.quoted(name)} is left out, and the dish points at it; "
            f"keep it, or point the dish at one of {names}"
        )
    raise ValueError(f"{wording.quoted(name)} is not a receiver; the names are {names}")
