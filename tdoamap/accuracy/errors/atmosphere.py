"""The layers of the atmosphere, and a medium. The error of each is common to all receivers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar, length
from tdoamap.accuracy.errors.markov import Fading
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Layer, MeasurementKind, Model
from tdoamap.accuracy.sight import Sight

SCALE_HEIGHT_M = 7350.0  # ITU-R P.453
SHELL_M = 350e3
_MEAN_RADIUS_M = 6_371_000.0
_METRE_HZ2_PER_TECU = 40.308e16
_CORRELATION_M = 500e3


def troposphere(sight: Sight, carrier_hz: float | None) -> Array:
    """A range's tropospheric delay for a zenith delay of one.

    It is (1/H) ∫ exp(−h/H) ds along the straight line, over the sphere that fits the Earth there.

    With r the distance from the centre and p its least value on the line, ds = r dr/√(r² − p²).
    r/√(r + p) hardly changes within the air, and the rest integrates to erfcx.
    """
    from scipy.special import erfcx  # slow to import

    east, north, up = sight.direction
    horizontal2, (east_m, north_m) = east**2 + north**2 + 1e-30, sight.sites.radii_m
    start_m = horizontal2 / ((east**2 + 1e-30) / east_m + north**2 / north_m)
    ground_m = start_m - sight.sites.alt_m
    along_m = -up * start_m, sight.range_m - up * start_m  # of each end, from the lowest point
    least_m = start_m * np.sqrt(horizontal2)

    def integral_beyond(along_m: Scalar) -> Array:
        """The integral from this point of the line out to space.

        A point deep in the Earth counts as one scale height down.
        """
        radius_m = np.hypot(least_m, along_m)
        rise = along_m**2 / (radius_m + least_m) / SCALE_HEIGHT_M
        mean_m = radius_m + SCALE_HEIGHT_M * (rise + 0.5) / (rise + 1)
        density = np.exp(-np.maximum((radius_m - ground_m) / SCALE_HEIGHT_M, -1))
        slow_factor = mean_m * np.sqrt(np.pi / SCALE_HEIGHT_M / (mean_m + least_m))
        return np.asarray(density * slow_factor * erfcx(np.sqrt(rise)))

    near, far = map(integral_beyond, along_m)
    dips = (along_m[0] < 0) & (along_m[1] > 0)
    return np.where(
        dips, 2 * integral_beyond(0.0) - near - far if dips.any() else 0, np.abs(near - far)
    )


def ionosphere(sight: Sight, carrier_hz: float | None) -> Array:
    """The delay of one TECU in a thin shell, for a path that crosses it."""
    earth, alt_m = sight.sites.earth, sight.sites.alt_m
    above = length(*earth.rounded(sight.receivers.position_m)) > earth.radius_m + SHELL_M
    ratio = np.minimum((_MEAN_RADIUS_M + alt_m) / (_MEAN_RADIUS_M + SHELL_M), 0.9999)
    slant = 1 / np.sqrt(1 - ratio**2 * (1 - sight.direction[2] ** 2))
    crosses = above & (alt_m < SHELL_M)
    return np.asarray(_METRE_HZ2_PER_TECU / (carrier_hz or np.inf) ** 2 * crosses * slant)


DELAYS: dict[str, Callable[[Sight, float | None], Array]] = {
    "troposphere": troposphere,
    "ionosphere": ionosphere,
}


class LayerKind(NamedTuple):
    """How a layer acts on the `kinds` of row that it reaches.

    `effect` is the change in a row for a value of one. Its error is alike for emitters within
    `correlation_m` of each other. `what` describes that error in messages.
    """

    effect: Callable[[Row], Array]
    kinds: tuple[type[Row], ...]
    correlation_m: float
    what: str


def _delaying(key: str) -> LayerKind:
    def effect(row: Row) -> Array:
        return DELAYS[key](row.sight, row.model.carrier_hz)

    return LayerKind(effect, (Range,), _CORRELATION_M, f"what is left of the {key}")


def _stretch(row: Row) -> Array:
    """A wrong speed scales ranges and their rates alike."""
    return np.asarray(row.value / row.model.speed_m_s)


LAYERS = {
    **{key: _delaying(key) for key in DELAYS},
    "medium": LayerKind(_stretch, (Range, Rate), np.inf, "the medium's speed"),
}


def effect(layer: Layer, row: Row) -> Array:
    """The change in a row that the layer reaches, for a value of one."""
    return LAYERS[layer.key].effect(row)


def reaches(layer: Layer, kind: type[MeasurementKind]) -> bool:
    return issubclass(kind, LAYERS[layer.key].kinds)


def delay_m(row: Row) -> Array:
    """The known delay that the layers add to a row, including that on a relay's downlink."""
    model, delay = row.model, np.zeros(())
    for layer in model.layers if isinstance(row, Range) else ():
        delay = delay + layer.zenith * effect(layer, row)
        if model.relay and row.leg:
            carrier_hz = model.relay.carrier_hz or model.carrier_hz
            delay += layer.zenith * DELAYS[layer.key](row.leg.sight, carrier_hz)
    return delay


def fading(layer: Layer, model: Model, elapsed_s: Array) -> Fading:
    """How a layer's error changes over looks at these times, `(look, ...)`.

    One that has no correlation time is constant.
    """
    return Fading.of(elapsed_s, getattr(model.correlation_s, layer.key, np.inf), axis=0)


def correlations(layer: Layer, rows: Sequence[Row]) -> list[list[Array]]:
    """The correlation of a layer's errors between each two of these rows' emitters."""
    sites, within_m = [row.sight.sites for row in rows], LAYERS[layer.key].correlation_m
    return [
        [np.ones(()) if a is b else np.exp(-a.distance_to(b) / within_m) for b in sites]
        for a in sites
    ]


def uncertain(model: Model) -> list[Layer]:
    """The layers that have an error in what is measured. A medium is one, with no delay."""
    medium = [Layer("medium", 0.0, model.medium.sigma_m_s)] if model.medium else []
    return [
        layer
        for layer in (*model.layers, *medium)
        if layer.sigma and any(reaches(layer, kind) for kind in model.kinds)
    ]


def effects(layer: Layer, rows: Sequence[Row]) -> list[list[Array | None]]:
    """A square root of a layer's covariance of `(receiver, look, event)` rows, as its columns.

    It is the symmetric root, whose columns keep their meaning as an emitter moves between looks.
    """
    reached = [row for row in rows if reaches(layer, type(row))]
    if not reached:
        return []
    shape = reached[0].sight.range_m.shape[1:]
    correlation = np.array(
        [[np.broadcast_to(c, shape) for c in each] for each in correlations(layer, reached)]
    )
    values, vectors = np.linalg.eigh(np.nan_to_num(np.moveaxis(correlation, (0, 1), (-2, -1))))
    root = np.moveaxis(
        vectors * np.sqrt(np.abs(values))[..., None, :] @ vectors.mT, (-2, -1), (0, 1)
    )
    of_row = {
        row: layer.sigma * effect(layer, row) * root[k, :, None] for k, row in enumerate(reached)
    }
    return [
        [of_row[row][column] if row in of_row else None for row in rows]
        for column in range(len(reached))
    ]
