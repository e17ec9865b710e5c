"""A map's scale in the terms of a matplotlib norm."""

from dataclasses import dataclass
from itertools import cycle, islice, pairwise

from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.geography.canvas import NO_FIX, PATTERNS
from tdoamap.figures.page.typeface import shortened
from tdoamap.scenario.parts.measure import Measure


@dataclass(frozen=True)
class Steps:
    """A `Scale` as matplotlib wants it, in the map's unit. Equal steps can share a bar.

    `values` has one that lies in each band of the scale. With `open_ends`, `colours` begins and
    ends with those beyond the `boundaries`.
    """

    unit: str
    boundaries: tuple[float, ...]
    colours: tuple[str, ...]
    values: tuple[float, ...]
    ticks: tuple[tuple[float, str], ...]
    open_ends: bool = False
    hatches: tuple[str, ...] = ()

    @classmethod
    def of(cls, scale: Scale, measure: Measure, *, filled: bool, empty: bool) -> "Steps":
        colours = scale.colours if filled else ("#ffffff",) * len(scale.colours)
        levels = [float(f"{each / scale.unit.size:.12g}") for each in scale.levels]
        ticks = tuple(zip(levels, map(scale.number, scale.levels), strict=True))
        if measure.kind == "angle":
            edges = [0.0, *levels, 180.0]
            ticks = ((0.0, "0"), *ticks, (180.0, "180"))
        elif scale.classes:  # a count stands at its value, and a name at its place in the list
            first = float(scale.classes[0]) if measure.kind == "count" else 0.0
            edges = [first + k - 0.5 for k in range(len(colours) + 1)]
            ticks = tuple((first + k, shortened(name)) for k, name in enumerate(scale.classes))
        else:
            only = None if scale.only is None else scale.only / scale.unit.size
            return cls._open(scale.unit.name, levels, colours, ticks, only, empty=empty)
        hatches = () if filled else tuple(islice(cycle(PATTERNS), len(colours)))
        return cls(scale.unit.name, tuple(edges), colours, _middles(edges), ticks, False, hatches)

    @classmethod
    def _open(
        cls,
        unit: str,
        levels: list[float],
        colours: tuple[str, ...],
        ticks: tuple[tuple[float, str], ...],
        only: float | None,
        *,
        empty: bool,
    ) -> "Steps":
        """Steps whose first and last bands have no bound.

        A norm needs two boundaries. With fewer levels, unnamed ones divide the open bands.
        """
        if not levels:
            name = "no fix" if empty else "all values" if only is None else f"{only:.4g}"
            at, colour = only or 0.0, NO_FIX if empty else colours[0]
            return cls(unit, (at - 0.5, at + 0.5), (colour,) * 3, (at,), ((at, name),), True)
        reach = abs(levels[0]) / 2 or 0.5
        values = (levels[0] - reach, *_middles([*levels, levels[-1] + 2 * reach]))
        if len(levels) == 1:
            levels = [levels[0] - reach, levels[0], levels[0] + reach]
            colours = (colours[0], *colours, colours[1])
        return cls(unit, tuple(levels), colours, values, ticks, True)


def _middles(edges: list[float]) -> tuple[float, ...]:
    return tuple((low + high) / 2 for low, high in pairwise(edges))
