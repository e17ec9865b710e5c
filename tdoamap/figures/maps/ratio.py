"""The map of design B over design A."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tdoamap import wording
from tdoamap.figures.contours.colour_bar import colour_bar
from tdoamap.figures.contours.scale import BLUE, ORANGE, RED, SKY, Scale, ramp
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.local_projection import box_of, projection_of
from tdoamap.figures.layers import antennas, base_map, markers
from tdoamap.figures.maps.part_of_grid import part_note
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import FAINT, house_style
from tdoamap.scenario.parts.outputs import Unit
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.comparison import TIE, Comparison
from tdoamap.sweep.statistics import area_quantiles

_ABOVE = (1.01, 1.02, 1.05, 1.1, 1.2, 1.5, 2, 5, 10, 20, 50, 100)
_BELOW = (0.99, 0.98, 0.95, 0.9, 0.8, 0.7, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)


def render(
    a: Scenario,
    b: Scenario,
    changes: Sequence[str],
    whole: Comparison,
    kind: str,
    part: Comparison | None = None,
) -> bytes:
    """The figure's bytes, in the format `kind`. `changes` are the settings made to B alone.

    `part` is the view to draw, if that is not the whole grid.
    """
    comparison, measure, shares = part or whole, whole.measure, whole.shares
    names = [f"{side}: {each.name or each.source}" for side, each in (("A", a), ("B", b))]
    names[1] = "; ".join([names[1], *changes])
    with house_style([*names, *captions.user_texts(a), *captions.user_texts(b)]):
        page = Page(a.figure, a.style)
        page.heading(f"{captions.title(measure)}: B over A", names[0])
        if a.figure.title:
            page.paragraph(names[1], 8 if page.narrow else 9, FAINT)
        scale = _scale(comparison)
        field = replace(comparison.a, values=comparison.ratio)
        canvas = Canvas(page, projection_of(a, field), field)
        canvas.field(
            comparison.surface(lambda each: each.ratio),
            scale,
            filled=a.style == "filled",
            no_fix=f"no {comparison.having} in either",
        )
        for side, colour, hatch in (("b", BLUE, "///"), ("a", RED, "\\\\\\")):
            label = f"only {side.upper()} has a {comparison.having}"
            style = {"facecolor": "white", "edgecolor": colour, "hatch": hatch}
            canvas.area(comparison.only(side), label, 0.5, **style)
        markers.satellites(canvas, b, "receiver of B", SKY if page.filled else "white")
        if (rest := _without(a, b)).satellites:
            markers.satellites(
                canvas, rest, "receiver of A, where it differs", ORANGE if page.filled else "black"
            )
        notes = [antennas.draw_compared(canvas, a, b), base_map.finish(canvas, a, comparison.ratio)]
        side = "below" if measure.better < 0 else "above"
        label = f"{captions.label(measure)}, B/A: B is better {side} 1"
        if page.filled:
            colour_bar(page, scale, f"{label} (blue)")
        else:
            canvas.keys.insert(0, (label, {"color": "black", "linewidth": 0.8}))
        page.legend(canvas.keys)
        wins = [wording.percent(shares[f"{side}_wins"]) for side in "ba"]
        verdict = f"B wins over {wins[0]} of the area, and A over {wins[1]}."
        if comparison is not whole:
            verdict = (
                f"{part_note(box_of(field), box_of(whole.a))} "
                f"B wins over {wins[0]} of the whole grid, and A over {wins[1]}."
            )
        page.caption(" ".join(filter(None, [verdict, *notes])))
        for side, each in (("A", a), ("B", b)):
            untitled = replace(each, figure=replace(each.figure, title=False))  # adds the time
            words = f"{captions.inputs(untitled, measure)} {captions.taken_over(each, measure)}"
            page.caption(f"{side}: {words.strip()}")
        return page.save(kind)


def _without(a: Scenario, b: Scenario) -> Scenario:
    """A, with the satellites that B has in the same places left out."""
    shared = {each.motion for each in b.satellites} if a.time == b.time else set()
    return replace(a, satellites=tuple(each for each in a.satellites if each.motion not in shared))


def _scale(comparison: Comparison) -> Scale:
    """Round ratios on both sides of a neutral band around 1."""
    size = np.abs(np.log(np.clip(comparison.ratio, 1e-2, 1e2)))
    size = np.where(size > TIE, size, np.nan)
    reach = 0.1
    if not np.isnan(size).all():
        reach = float(area_quantiles(size, comparison.a.area_m2, np.array([0.95]))[0])
    count = max(int(np.searchsorted(np.log(_ABOVE), reach)), 3)
    first = max(count - 5, 0)
    levels = [*_BELOW[first:count][::-1], *_ABOVE[first:count]]
    colours = ramp("RdBu", 0.9, 0.1, len(levels) + 1)[:: -comparison.measure.better]
    return Scale(Unit("", 1.0), tuple(levels), colours)
