"""Differences that no place could give, since they are longer than their pair's baseline."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.errors import SOURCES
from tdoamap.accuracy.errors.signal import range_resolution
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.sight import Sight
from tdoamap.reading.tables.events import Reading
from tdoamap.solver.scale import resolution_m
from tdoamap.studies.locate.located import Located
from tdoamap.studies.locate.observations import row_values


class Excess(NamedTuple):
    """`gross` is too much to be an error of measurement, however heavy its tail."""

    reason: str
    gross: bool


def beyond_baseline(
    model: Model, receivers: Receivers, located: Sequence[Located]
) -> dict[int, Excess]:
    """By event, the worst of its pairs, if that is out by more than 5σ."""
    looks = receivers.present.shape[1]
    receivers = receivers.each(lambda array: array.swapaxes(-1, -2).reshape(*array.shape[:-2], -1))
    pairs = [
        (event * looks + index, *pair)
        for event, each in enumerate(located)
        for index, look in enumerate(each.looks)
        for pair in _pairs(model, each, look.readings)
    ]
    if not pairs:
        return {}
    steps, a, b, values_m = map(np.array, zip(*pairs, strict=True))
    if model.relay:
        legs_m = Sight(receivers, Sites(model.earth, *model.relay.place)).range_m
        values_m = values_m - legs_m[a, steps] + legs_m[b, steps]
    position_m, shape = receivers.position_m, receivers.present.shape
    baseline_m = np.linalg.norm(position_m[:, a, steps] - position_m[:, b, steps], axis=0)
    variance = np.zeros(shape)
    for key in receivers.traits.keys() & {
        each.key for each in SOURCES if issubclass(Range, each.kind)
    }:
        variance += (receivers.traits[key].reshape(-1, *shape) ** 2).sum(axis=0)
    of_pair_m2 = model.timing_sigma_m**2
    if model.medium:
        of_pair_m2 += (baseline_m * model.medium.sigma_m_s / model.speed_m_s) ** 2
    sigma_m = np.sqrt(of_pair_m2 + variance[a, steps] + variance[b, steps])
    # A signal's noise is not in that sigma, but is less than what its bandwidth resolves.
    slack_m = resolution_m(baseline_m)
    if model.medium and model.signal:
        slack_m += range_resolution(model, model.signal)
    excess_m = np.abs(values_m) - baseline_m - 5 * sigma_m - slack_m
    found, events = {}, steps // looks
    for event in set(events[excess_m > 0].tolist()):
        own = slice(*np.searchsorted(events, [event, event + 1]))
        worst = own.start + excess_m[own].argmax()
        names = {column: name for name, column in located[event].columns.items()}
        reason = (
            f"the difference of {_delay(abs(values_m[worst]), model)} between "
            f"{names[a[worst]]} and {names[b[worst]]} is more than the "
            f"{_delay(baseline_m[worst], model)} that their baseline "
            f"of {wording.length(baseline_m[worst])} allows; "
            "check the unit, and whether the stamps wrap"
        )
        gross = excess_m[worst] > baseline_m[own].max() + 100 * sigma_m[worst]
        found[event] = Excess(reason, bool(gross))
    return found


def _pairs(
    model: Model, located: Located, readings: Sequence[Reading]
) -> Iterator[tuple[int, int, float]]:
    """The columns of two receivers, and the difference of their ranges to the sought emitter."""
    columns, arrivals = located.columns, []
    dropped = columns.get(located.dropped or "")
    for each, range_m in zip(readings, row_values(model, readings), strict=True):
        if each.column.measure != Range.measure or each.reference or columns[each.a] == dropped:
            continue
        if each.b is None:
            arrivals.append((columns[each.a], range_m))
        elif columns[each.b] != dropped:
            yield columns[each.a], columns[each.b], range_m
    for (a, first_m), (b, second_m) in combinations(arrivals, 2):
        yield a, b, first_m - second_m


def _delay(metres: float, model: Model) -> str:
    seconds = metres / model.speed_m_s
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next((each for each in units if seconds >= 0.9995 * each[1]), ("ns", 1e-9))
    return f"{wording.number(seconds / size, 2 if seconds < 100 * size else 3)} {unit}"
