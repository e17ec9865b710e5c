"""The colour bar: bands of equal width, with the levels between them."""

import math

import numpy as np
from matplotlib.patches import Polygon

from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import INK, text_width


def colour_bar(page: Page, scale: Scale, label: str) -> None:
    """Draw the colour bar and its label under what is on the page.

    The last band is pointed if it has no upper bound. For a share it is square, and exactly 100%
    gets a separate box.
    """
    size, tall, count = page.size(8), page.size(9), len(scale.colours)
    ticks = _ticks(scale)
    room = max((text_width(name, size) + 0.6 * size for _, name in ticks), default=0)
    step = min(max(room, page.size(38)), (page.width - 4 * page.margin - size) / count)
    every, gaps = math.ceil(room / step - 1e-9) or 1, np.diff(scale.levels)
    # An uneven level cannot be guessed from its neighbours, so alternate ones go above the bar.
    above = every == 2 and not scale.classes and not np.allclose(gaps, gaps[:1], atol=0)
    left, top = (page.width - step * count) / 2, page.y - page.size(4) - above * size
    for k, colour in enumerate(scale.colours):
        x0, x1, tip = left + k * step, left + (k + 1) * step, 0.0
        if k == count - 1 and _ends_whole(scale):
            x0 += 0.15 * step
        elif k == count - 1 and scale.levels and not (scale.classes or scale.is_share):
            tip = min(size, step / 2)
        corners = [(x0, top), (x1 - tip, top), (x1, top - tall / 2), (x1 - tip, top - tall)]
        page.add(Polygon([*corners, (x0, top - tall)], facecolor=colour, edgecolor=INK, lw=0.4))
    # Where not all fit, a requirement's limit is named first.
    limits = {scale.number(each) for each in scale.limits}
    named: list[tuple[float, float]] = []
    for k, (place, name) in sorted(
        enumerate(ticks), key=lambda each: (each[1][1] not in limits, each[0] % every)
    ):
        x, half = left + place * step, text_width(name, size) / 2 + 0.25 * size
        if above:
            page.text(x, top + 0.75 * size if k % 2 else top - tall - 0.9 * size, name, size)
        elif (name in limits or not k % every or every == 1) and all(
            abs(x - other) >= half + wide for other, wide in named
        ):
            named.append((x, half))
            page.text(x, top - tall - 0.9 * size, name, size)
    page.y = top - tall - size * (1.7 if ticks else 0.2)
    page.paragraph(label, 8.5, centred=True)
    page.y -= page.size(3)


def _ends_whole(scale: Scale) -> bool:
    """Whether the scale is of a share, and its last level is 100%."""
    return scale.is_share and bool(scale.levels) and scale.levels[-1] >= 1 - 1e-9


def _ticks(scale: Scale) -> list[tuple[float, str]]:
    """Each label, and its place in bands from the left."""
    if scale.classes:
        return [(k + 0.5, name) for k, name in enumerate(scale.classes)]
    if scale.only is not None:
        return [(0.5, scale.number(scale.only, 4))]
    ticks = [(k + 1.0, scale.number(level)) for k, level in enumerate(scale.levels)]
    if _ends_whole(scale):
        ticks[-1] = (len(ticks) + 0.575, ticks[-1][1])
    return ticks
