"""How a field's values become bands: levels or classes, and their colours."""

from collections.abc import Container
from dataclasses import dataclass
from itertools import cycle, islice, pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.figures.contours.levels import default_levels, error_levels, with_limits
from tdoamap.quantities import PARTS
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec, Unit
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.statistics import area_quantiles, code_shares
from tdoamap.wording import SMALL_M

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
ORANGE, SKY, GREEN, PINK, BLUE, RED = (
    "#e69f00",
    "#56b4e9",
    "#009e73",
    "#cc79a7",
    "#0072b2",
    "#d55e00",
)
_PART_COLOURS = (SKY, ORANGE, GREEN, PINK, BLUE, RED)
_MORE_COLOURS = (
    *("#f0e442", "#882255", "#b2df8a", "#7b52ab", "#8c6d31", "#aaf0e6"),
    *("#ffc9b5", "#115522", "#c9c2ff", "#999933", "#ff5fa2", "#22307a"),
)
_RECEIVER_COLOURS = (*_PART_COLOURS, *_MORE_COLOURS)
MOST_NAMED = {"filled": len(_RECEIVER_COLOURS), "lines": 8}
"""How many receivers the colours, or the patterns, of a style can tell apart."""
LEAST_DRAWN = "A negligible risk is drawn at the foot of the scale."
_MOST_CLASSES = 12
_FULL_RANGE = 5
_SECTOR_DEG = 22.5
# A risk means the same on any map, and may fall through hundreds of decades, so its levels are
# fixed. The last sets apart the mirrors that are as good as exact.
_RISK_LEVELS = [0.0001, 0.001, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.49]


@dataclass(frozen=True)
class Scale:
    """The levels, colours and unit of a map's bands.

    Band k runs from level k − 1 up to level k, in SI units; the first and last are open.

    With `classes`, bands have names instead, and do not pass through each other. With `codes`, each
    is one value of a category, and a class beyond them holds all its other values.

    `only` is the value of a constant field, which has one band and no levels.
    """

    unit: Unit
    levels: tuple[float, ...]
    colours: tuple[str, ...]
    classes: tuple[str, ...] = ()
    codes: tuple[int, ...] = ()
    limits: tuple[float, ...] = ()
    is_share: bool = False
    only: float | None = None

    def number(self, value: float, digits: int = 8) -> str:
        return wording.number(value / self.unit.size, digits)

    def show(self, value: float) -> str:
        gap = "" if self.unit.name in ("", "%", "°") else " "
        return f"{self.number(value, 4)}{gap}{self.unit.name}"

    @property
    def bounds(self) -> list[tuple[float | None, float | None]]:
        if self.codes:
            return [(None, None)] * len(self.classes)
        return list(pairwise([None, *self.levels, None]))

    @property
    def labels(self) -> tuple[str, ...]:
        def label(low: float | None, high: float | None) -> str:
            if high is None:
                return "all" if low is None else f"{self.show(low)} or more"
            return (
                f"below {self.show(high)}"
                if low is None
                else f"{self.number(low)} to {self.show(high)}"
            )

        return self.classes or tuple(label(*each) for each in self.bounds)

    @property
    def cuts(self) -> list[float]:
        """The levels lowered very slightly, so that a value on a level is in the band above it."""
        return [level * (1 - 1e-12) for level in self.levels]

    def class_of(self, values: Array) -> Array:
        if not self.codes:
            return np.searchsorted(self.cuts, values)
        return np.where(
            np.isin(values, self.codes), np.searchsorted(self.codes, values), len(self.codes)
        )


def shown(measure: Measure, values: Array) -> Array:
    """The values to colour: an availability of zero is drawn as no fix."""
    return np.where(values > 0, values, np.nan) if measure.is_availability else values


def least_drawn(measure: Measure, limit: float | None) -> float:
    """The floor of a chart's values, which keeps zero and tiny risks on a logarithmic axis."""
    return min(measure.negligible, limit / 10) if limit else measure.negligible


def ramp(name: str, start: float, stop: float, count: int) -> tuple[str, ...]:
    """`count` colours at even steps along a part of a matplotlib colour map."""
    return tuple(to_hex(colour) for colour in colormaps[name](np.linspace(start, stop, count)))


def _of_receivers(names: tuple[str, ...], values: Array, area: Array, most: int | None) -> Scale:
    """A class for each receiver; past `most`, for those with most area and one for the rest."""
    codes = list(range(len(names)))
    if len(names) > (most or len(_RECEIVER_COLOURS)):
        shares = code_shares(values, area, len(names))
        largest = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)][:most]
        codes = sorted(largest.tolist()) or [0]
    classes = [names[k] for k in codes]
    colours = list(islice(cycle(_RECEIVER_COLOURS), len(codes)))
    if len(codes) < len(names):
        classes.append(f"any of the other {len(names) - len(codes):,}")
        colours.append("#ffffff")
    return Scale(Unit("", 1.0), (), tuple(colours), tuple(classes), tuple(codes))


def scale_for(
    spec: MapSpec,
    values: Array,
    area: Array,
    parts: Container[str] = PARTS,
    most_named: int | None = None,
    scenario: Scenario | None = None,
    *,
    exported: bool = False,
) -> Scale:
    """The scale of a map: its typed levels and unit, or ones chosen for its values.

    `parts` are those of the error that the scenario has; `most_named` limits the receivers.

    The `scenario` gives the colour map, and the limits of its requirements.

    Programs read the levels and colours of `exported` bands, so those follow the area alone, and
    get none of the refinements that make a picture easier to read.
    """
    if spec.measure.kind == "category" and spec.measure.receivers:
        return _of_receivers(spec.measure.receivers, values, area, most_named)
    measure, finite = spec.measure, np.isfinite(values)
    known = values[finite]
    some = slice(None, None, len(known) // 5000 + 1)  # enough to choose a unit
    typical = float(np.median(known[some])) if len(known) else 0
    if not exported and measure.kind == "length" and len(known):
        known_area = np.broadcast_to(area, values.shape)[finite]
        typical = float(area_quantiles(known[some], known_area[some], np.array([0.5]))[0])
    unit = spec.unit or unit_for(
        measure,
        typical,
        # Exports name their bands in this unit, and for radio programs expect m or km there.
        centimetres=bool(scenario and scenario.model.medium),
    )
    if measure.kind == "category":
        palette = _PART_COLOURS + _MORE_COLOURS
        codes = [k for k, part in enumerate(PARTS) if part in parts or k in known] or [0]
        cuts, own = tuple(k - 0.5 for k in codes[1:]), tuple(palette[k] for k in codes)
        return Scale(unit, cuts, own, tuple(PARTS[k] for k in codes))
    if measure.kind == "angle":
        levels = spec.levels or tuple(np.arange(_SECTOR_DEG, 180, _SECTOR_DEG).tolist())
        names = tuple(f"{low:g}–{high:g}" for low, high in pairwise([0, *levels, 180]))
        return Scale(unit, levels, ramp("twilight", 0.12, 0.94, len(names)), names)
    whole = measure.kind == "count" and not (known % 1).any()
    classes: tuple[str, ...] = ()
    limits = tuple(filter(None, scenario.limits(measure))) if scenario else ()
    is_share = measure.kind == "share"
    if spec.levels:
        levels = spec.levels
    elif measure.is_risk:
        levels = tuple(with_limits(_RISK_LEVELS, limits))
    elif whole and len(known) and np.ptp(known) < _MOST_CLASSES:
        counts = range(int(known.min()), int(known.max()) + 1)
        levels, classes = tuple(counts[1:]), tuple(map(str, counts))
    else:
        own_limits = {each / unit.size: each for each in limits}
        if exported or measure.better >= 0 or measure.counts_steps:
            ceiling = 1 / unit.size if is_share else np.inf
            found = default_levels(
                values / unit.size, area, whole=whole, limits=list(own_limits), ceiling=ceiling
            )
        else:
            found = error_levels(values / unit.size, area, limits=list(own_limits))
        levels = tuple(own_limits.get(each, each * unit.size) for each in found)
    # A few automatic levels mean a field that varies little, and so do its colours.
    reach = 1.0 if spec.levels or classes else min(len(levels) / _FULL_RANGE, 1)
    merit = only = None
    if not exported and len(known):
        reach = 1.0 if limits else reach  # passing and failing must look different
        merit = _merit(measure, known)
        only = float(known[0]) if not levels and not np.ptp(known) else None
    colormap = scenario.figure.colormap if scenario else ""
    colours = _colours(colormap, measure.better, len(levels) + 1, reach, merit)
    return Scale(unit, levels, colours, classes, limits=limits, is_share=is_share, only=only)


def _merit(measure: Measure, known: Array) -> float | None:
    """How good a field's best value is, from 0 to 1; None if only other values could tell."""
    if measure.is_availability:
        return float(known.max())
    if measure.kind == "count" and measure.better > 0:
        return float(known.max() > 0)
    return 1.0 if measure.better < 0 and known.min() <= measure.negligible else None


def _colours(
    colormap: str, better: int, count: int, reach: float, merit: float | None
) -> tuple[str, ...]:
    """The bands' colours from low values to high, over the share `reach` of a colour map.

    That share lies as near the good end as `merit` says, or else about the middle. A user's colour
    map runs from low to high, and ours is bright at the good end.
    """
    start, middle, stop = (0.05, 0.5, 0.95) if colormap else (1.0, 0.7, 0.18)
    if merit is not None:
        best, worst = (stop, start) if colormap and better > 0 else (start, stop)
        middle = worst + merit * (best - worst)
        reach *= count > 1
    ends = (middle + (each - middle) * reach for each in (start, stop))
    colours = ramp(colormap or "viridis", next(ends), next(ends), count)
    return colours if colormap else colours[::-better]


def unit_for(measure: Measure, typical: float, *, centimetres: bool = True) -> Unit:
    """The unit in which a typical value reads best."""
    if centimetres and measure.kind == "length" and 0 < typical < SMALL_M:
        return Unit("cm", 0.01)
    units = {
        "length": [Unit("m", 1.0), Unit("km", 1e3)],
        "duration": [Unit("s", 1.0), Unit("min", 60.0), Unit("h", 3600.0)],
        "speed": [Unit("m/s", 1.0)],
        "share": [Unit("%", 0.01)],
        "angle": [Unit("°", 1.0)],
    }.get(measure.kind, [Unit("", 1.0)])
    if measure.kind == "duration" and not typical:
        return units[1]
    return [units[0], *(unit for unit in units if unit.size <= typical)][-1]
