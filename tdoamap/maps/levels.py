"""Round contour levels that follow the distribution of a field over its area."""

import math

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.sweep.statistics import area_quantiles

# The shares of the area below each level. The last band is open, and takes the tail.
_SHARES = np.array([0.03, 0.1, 0.2, 0.32, 0.45, 0.58, 0.7, 0.81, 0.9, 0.96])
_LADDERS = ((1,), (1, 2, 5), (1, 1.5, 2, 3, 5, 7))


def default_levels(values: Array, area: Array, *, whole: bool = False) -> list[float]:
    """Levels inside the range of the values; none if they are all alike."""
    known = values[np.isfinite(values)]
    if not len(known) or np.ptp(known) <= 1e-7 * np.abs(known).max():
        return []
    least, most = float(known.min()), float(known.max())
    # Plateaus at either end, such as an availability of 100%, would swallow the quantiles.
    inner = np.where((least < values) & (values < most), values, np.nan)
    if np.isnan(inner).all():
        return [roundest(least, most, (least + most) / 2, whole=whole)]
    targets = np.unique(area_quantiles(inner, area, _SHARES))
    spare = np.diff(targets)[[0, -1]] if len(targets) > 1 else np.full(2, most - least)
    ends = max(least, targets[0] - spare[0]), min(most, targets[-1] + spare[1])
    padded = np.concatenate([ends[:1], targets, ends[1:]])
    lows, highs = targets - 0.45 * np.diff(padded)[:-1], targets + 0.45 * np.diff(padded)[1:]
    levels = {roundest(*each, whole=whole) for each in zip(lows, highs, targets, strict=True)}
    if (known == most).mean() > 0.02:
        levels.add(most)
    return sorted(level for level in levels if least < level <= most)


def roundest(low: float, high: float, target: float, *, whole: bool = False) -> float:
    """The number between two others that is simplest to write, nearest the target."""
    top = math.floor(math.log10(high))
    for ladder in _LADDERS:
        rungs = [m * 10.0**power for power in range(top - 3, top + 1) for m in ladder]
        inside = [r for r in rungs if low < r <= high and not (whole and r % 1)]
        if inside:
            return float(f"{min(inside, key=lambda rung: abs(math.log(rung / target))):.6g}")
    for power in range(top, top - 12, -1):
        for step in (10.0**power, 10.0**power / 2):
            if whole and step < 1:
                return float(math.ceil(target))
            below = math.floor(target / step) * step
            if inside := [each for each in (below, below + step) if low < each <= high]:
                return float(f"{min(inside, key=lambda each: abs(each - target)):.12g}")
    return float(target)
