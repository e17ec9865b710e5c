"""Measurements made up with every error drawn at random, from the receivers' true states."""

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.errors import atmosphere, pair_sigma, signal_noise, sources_of
from tdoamap.accuracy.errors.noise import PairNoise
from tdoamap.accuracy.errors.signal import SignalNoise
from tdoamap.accuracy.errors.source import Share
from tdoamap.accuracy.errors.state import StateError
from tdoamap.accuracy.measurements import kinds_of
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import receptions
from tdoamap.solver import combinations
from tdoamap.solver.flight import receptions_in_flight
from tdoamap.solver.observed import SOUGHT, Slot, observe
from tdoamap.solver.problem import Problem


def synthetic(
    model: Model, believed: Receivers, site: Sites, random: np.random.Generator
) -> Problem:
    """Events from one site, which all the receivers hear. Every pair is measured.

    Its height is known to the solver, as it is to a map, even where it is that of a hill.
    """
    model = model.without_hills()
    shape, true, additive = believed.present.shape, believed, []
    for source in sources_of(model, believed.traits):
        if isinstance(source, StateError):
            true = source.disturbed(true, random.standard_normal(true.position_m.shape))
        elif not isinstance(source, PairNoise | SignalNoise):
            additive.append(source)
    used = _used(model, believed, site)
    heard = receptions_in_flight(model, true, site)
    aim = site.earth_fixed(*heard[SOUGHT].sight.direction)
    rows = [slot.kind(heard[slot.emitter], each, slot.row) for slot, each in used.items()]
    exact = (row.value + row.relayed + atmosphere.delay_m(row) for row in rows)
    values = np.array([np.broadcast_to(each, shape) for each in exact])
    for source in additive:
        _add(source.share(rows), values, shape, random)
    layers = [c for each in atmosphere.uncertain(model) for c in atmosphere.effects(each, rows)]
    _add(Share([None] * len(rows), layers), values, shape[1:], random)
    measured = {}
    for (slot, each), row, value in zip(used.items(), rows, values, strict=True):
        members = np.flatnonzero(each[:, 0]).tolist()
        if slot.kind.has_offset:
            made = combinations.of_pairs(combinations.all_pairs(members), shape[0])
        else:
            made = combinations.of_singles(tuple(members), shape[0])
        variance = np.asarray(pair_sigma(model, slot.kind) ** 2)
        if signal := signal_noise(model, slot.kind):
            value += np.sqrt(signal.shared_variance(row)) * random.standard_normal(shape)
            variance = variance + signal.pair_variance(row)[made.pairs]
        noise = random.standard_normal((len(made.measuring), shape[1]))
        measured[slot] = made, made.measuring @ value + np.sqrt(variance) * noise
    # Angles were drawn about the true direction, which the solver counts them from.
    believed = believed.having(aim=aim)
    altitude_m = np.full(shape[1], site.alt_m)
    return Problem(model, believed, altitude_m, tuple(measured), observe(model, measured))


def _used(model: Model, receivers: Receivers, site: Sites) -> dict[Slot, Array]:
    """The receivers that measure each row, as on a map."""
    *references, _ = receptions(model, receivers, site)
    used: dict[Slot, Array] = {}
    for kind in kinds_of(model):
        able = receivers.traits.get(kind.needs, np.zeros(1)) > 0 if kind.needs else True
        used |= {Slot(SOUGHT, kind, row): receivers.present & able for row in range(kind.count)}
        if kind.has_offset:
            used |= {Slot(k, kind): each.heard for k, each in enumerate(references)}
    return {slot: each for slot, each in used.items() if each[:, 0].sum() > slot.kind.has_offset}


def _add(errors: Share, values: Array, draws: tuple[int, ...], random: np.random.Generator) -> None:
    """A column is drawn once for all rows: for each receiver, or for all of them."""
    variances, columns, _ = errors
    for value, variance in zip(values, variances, strict=True):
        if variance is not None:
            value += np.sqrt(variance) * random.standard_normal(value.shape)
    for column in columns:
        draw = random.standard_normal(draws)
        for value, effect in zip(values, column, strict=True):
            if effect is not None:
                value += effect * draw
