"""Measurements made up from the true states, exact or with every error drawn at random."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.errors import atmosphere, pair_sigma, signal_noise, sources_of
from tdoamap.accuracy.errors.noise import ReceiverNoise
from tdoamap.accuracy.errors.source import Lasting
from tdoamap.accuracy.errors.state import StateError
from tdoamap.accuracy.measurements import kinds_of
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import receptions
from tdoamap.accuracy.sight import Sight
from tdoamap.solver import combinations
from tdoamap.solver.emitter import Emitter
from tdoamap.solver.flight import receptions_in_flight
from tdoamap.solver.observed import SOUGHT, Measured, Slot, observe, observe_all_pairs
from tdoamap.solver.problem import Problem

Draw = Callable[[tuple[int, ...]], Array]
"""Gives errors in units of their sigmas, as a generator's `standard_normal` does."""


def synthetic(
    model: Model, believed: Receivers, heard: Array, sites: Sites, draw: Draw
) -> tuple[Problem, Emitter]:
    """Events from these sites, and the emitter that caused each. Every pair is measured.

    `believed` is `(receiver, look, event)`, and `heard` marks the `(receiver, look)` that hear the
    emitter in all of them. As on a map, that stays so however it moves, and its height is known to
    the solver even where it is that of a hill.
    """
    model, shape = model.without_hills(), believed.present.shape
    sources, true = sources_of(model, believed.traits), believed
    for source in sources:
        if isinstance(source, StateError):
            draws = source.fading(model, believed).accumulated(draw((3, *shape)))
            true = source.disturbed(true, draws)
    lag_s, emitter = believed.traits["elapsed_s"][0], _emitter(model, sites, shape[2], draw)
    at_looks, _ = emitter.at_looks(lag_s)
    paths = receptions_in_flight(model, true, at_looks.sites)
    sight = Sight(at_looks.seeing(paths[SOUGHT].sight.receivers), at_looks.sites)
    paths[SOUGHT] = replace(paths[SOUGHT], sight=sight)
    used = _used(model, believed.pick(slice(None), slice(1)), heard[..., None])
    rows = [slot.kind(paths[slot.emitter], each, slot.row) for slot, each in used.items()]
    values = _values(rows, shape)
    for source in sources:
        if isinstance(source, ReceiverNoise):
            for value, variance in zip(values, source.share(rows).variances, strict=True):
                value += 0 if variance is None else np.sqrt(variance) * draw(shape)
        elif isinstance(source, Lasting) and not isinstance(source, StateError):
            for column in source.columns(rows):
                _add(values, column, source.fading(model, believed).accumulated(draw(shape)))
    for layer in atmosphere.uncertain(model):
        for column in atmosphere.effects(layer, rows):
            _add(
                values, column, atmosphere.fading(layer, model, lag_s).accumulated(draw(shape[1:]))
            )
    for drift in (each for each in model.unknowns if each.state == "drift_m_s2"):
        _add(values, [row.sensitivity(drift, lag_s) for row in rows], drift.prior * draw(shape[2:]))
    looks: list[Measured] = [{} for _ in heard.T]
    for slot, row, value in zip(used, rows, values, strict=True):
        _measure(looks, slot, row, value, draw)
    # Angles were drawn about the true direction, which the solver counts them from.
    believed = believed.having(aim=at_looks.sites.earth_fixed(*sight.direction))
    altitude_m = np.broadcast_to(sites.alt_m, shape[2:])
    return Problem(
        model, believed, altitude_m, tuple(used), observe(model, [*used], looks)
    ), emitter


def exact(model: Model, receivers: Receivers, heard: Array, sites: Sites) -> Problem:
    """The same with no error at all, of an emitter at rest, and with any hills.

    Here `heard` is `(receiver, look, event)`, so each event may have its own.
    """
    shape, paths = receivers.present.shape, receptions(model, receivers, sites)
    used = _used(model, receivers, heard)
    rows = [slot.kind(paths[slot.emitter], each, slot.row) for slot, each in used.items()]
    aimed = receivers.having(aim=sites.earth_fixed(*paths[SOUGHT].sight.direction))
    observed = observe_all_pairs(model, used, _values(rows, shape))
    return Problem(model, aimed, sites.alt_m, tuple(used), observed)


def _values(rows: Sequence[Row], shape: tuple[int, ...]) -> Array:
    """What the rows measure, with the relay's leg and the atmosphere's known delay."""
    true = (row.value + row.relayed + atmosphere.delay_m(row) for row in rows)
    return np.array([np.broadcast_to(each, shape) for each in true])


def _emitter(model: Model, sites: Sites, count: int, draw: Draw) -> Emitter:
    """At the sites, with a velocity drawn from its prior if it has one."""
    speeds = [model.unknowns[k].prior * draw((count,)) for k in model.unknowns.velocity]
    place = (np.broadcast_to(each, count) for each in (sites.lat_deg, sites.lon_deg, sites.alt_m))
    return Emitter.of(model.earth, np.array([*place, *speeds]))


def _used(model: Model, receivers: Receivers, heard: Array) -> dict[Slot, Array]:
    """The receivers that measure each row, `(receiver, look, event)`, as on a map."""
    *references, _ = receptions(model, receivers, Sites(model.earth, 0.0, 0.0))
    used: dict[Slot, Array] = {}
    for kind in kinds_of(model):
        able = receivers.traits.get(kind.needs, np.zeros(1)) > 0 if kind.needs else True
        used |= {Slot(SOUGHT, kind, row): heard & able for row in range(kind.count)}
        if kind.has_offset:
            used |= {Slot(k, kind): heard & each.heard for k, each in enumerate(references)}
    in_order = sorted(used.items(), key=lambda item: item[0].emitter)
    return {
        slot: each
        for slot, each in in_order
        if (each.sum(axis=0) > slot.kind.is_differenced()).any()
    }


def _add(values: Array, effects: Entries, draws: Array) -> None:
    for value, effect in zip(values, effects, strict=True):
        value += 0 if effect is None else effect * draws


def _measure(looks: Sequence[Measured], slot: Slot, row: Row, values: Array, draw: Draw) -> None:
    """Enter one row in each look, with the noise of its signal and of each pair."""
    signal, in_pairs = signal_noise(row.model, slot.kind), slot.kind.is_differenced()
    pair_variance = np.full((1, 1, 1, 1), pair_sigma(row.model, slot.kind) ** 2)
    if signal:
        own = signal.shared_variance(row) if in_pairs else signal.variance(row)
        values = values + np.sqrt(own) * draw(values.shape)
        pair_variance = pair_variance + signal.pair_variance(row)
    pair_variance = np.broadcast_to(pair_variance, (len(values), *values.shape))
    for look, measured in enumerate(looks):
        members = np.flatnonzero(row.used[:, look, 0]).tolist()
        if len(members) <= in_pairs:
            continue
        if in_pairs:
            made = combinations.of_pairs(combinations.all_pairs(members), len(values))
            sigmas = np.sqrt(pair_variance[:, :, look][made.pairs])
            measured[slot] = made, made.measuring @ values[:, look] + sigmas * draw(sigmas.shape)
        else:
            measured[slot] = (
                combinations.of_singles(tuple(members), len(values)),
                values[members, look],
            )
