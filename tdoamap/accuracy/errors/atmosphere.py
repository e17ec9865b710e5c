"""The layers of the atmosphere. They delay ranges, and their error is common to all receivers."""

from collections.abc import Callable, Sequence

import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar, length
from tdoamap.accuracy.errors.markov import Fading
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Layer, Model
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


LAYERS: dict[str, Callable[[Sight, float | None], Array]] = {
    "troposphere": troposphere,
    "ionosphere": ionosphere,
}


def slant_m(layer: Layer, row: Row) -> Array:
    """A range's delay for a zenith value of one."""
    return LAYERS[layer.key](row.sight, row.model.carrier_hz)


def delay_m(row: Row) -> Array:
    """The known delay that the layers add to a row, including that on a relay's downlink."""
    model, delay = row.model, np.zeros(())
    for layer in model.layers if isinstance(row, Range) else ():
        delay = delay + layer.zenith * slant_m(layer, row)
        if model.relay and row.leg:
            carrier_hz = model.relay.carrier_hz or model.carrier_hz
            delay += layer.zenith * LAYERS[layer.key](row.leg.sight, carrier_hz)
    return delay


def fading(layer: Layer, model: Model, elapsed_s: Array) -> Fading:
    """How a layer's error changes over looks at these times, `(look, ...)`."""
    return Fading.of(elapsed_s, getattr(model.correlation_s, layer.key), axis=0)


def correlations(rows: Sequence[Row]) -> list[list[Array]]:
    """The correlation of a layer's errors between each two of these rows' emitters."""
    sites = [row.sight.sites for row in rows]
    return [
        [np.ones(()) if a is b else np.exp(-a.distance_to(b) / _CORRELATION_M) for b in sites]
        for a in sites
    ]


def uncertain(model: Model) -> list[Layer]:
    """The layers that have an error."""
    return [layer for layer in model.layers if layer.sigma]


def effects(layer: Layer, rows: Sequence[Row]) -> list[list[Array | None]]:
    """A square root of a layer's covariance of `(receiver, look, event)` rows, as its columns.

    It is the symmetric root, whose columns keep their meaning as an emitter moves between looks.
    """
    ranges = [row for row in rows if isinstance(row, Range)]
    if not ranges:
        return []
    shape = ranges[0].sight.range_m.shape[1:]
    correlation = np.array(
        [[np.broadcast_to(c, shape) for c in each] for each in correlations(ranges)]
    )
    values, vectors = np.linalg.eigh(np.nan_to_num(np.moveaxis(correlation, (0, 1), (-2, -1))))
    root = np.moveaxis(
        vectors * np.sqrt(np.abs(values))[..., None, :] @ vectors.mT, (-2, -1), (0, 1)
    )
    of_row = {
        row: layer.sigma * slant_m(layer, row) * root[k, :, None] for k, row in enumerate(ranges)
    }
    return [
        [of_row[row][column] if row in of_row else None for row in rows]
        for column in range(len(ranges))
    ]
