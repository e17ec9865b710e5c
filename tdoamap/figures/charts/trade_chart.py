"""The chart of a trade: a panel for each requirement, of lines or of cells."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap

from tdoamap.accuracy.arrays import Array
from tdoamap.figures.charts import trade_caption
from tdoamap.figures.charts.plain_axes import label_logarithms
from tdoamap.figures.charts.trade_data import MOST_LINES, Panel, Tables, Varied
from tdoamap.figures.contours.colour_bar import colour_bar
from tdoamap.figures.contours.levels import default_levels
from tdoamap.figures.contours.scale import (
    BLUE,
    GREEN,
    LEAST_DRAWN,
    ORANGE,
    PINK,
    RED,
    SKY,
    Scale,
    ramp,
)
from tdoamap.figures.geography.canvas import NO_FIX
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Key, Page
from tdoamap.figures.page.typeface import INK, LOWERED, house_style, shortened, text_width
from tdoamap.studies.design.trade import Trade
from tdoamap.studies.design.variants import Design

MOST_PANELS = 4
_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
_SHAPES = "os^Dvp"
_MET = "#e6f3ec"
_LIMIT: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": "--"}
_MARK: dict[str, Any] = {"linestyle": "none", "markersize": 5, "markeredgewidth": 0.9}
_ABSENT = {"no value: too little has a fix": "_", "invalid design": "x"}


def trade_figure(trade: Trade, design: Design, kind: str) -> bytes:
    """The chart of a trade over one key or two."""
    tables, start = Tables(trade), trade.start
    every = [tables.panel(at) for at in range(len(start.requirements))]
    hardest = sorted(range(len(every)), key=lambda at: every[at].met.sum())[:MOST_PANELS]
    panels = [every[at] for at in sorted(hardest)]
    texts = [start.name or start.source, *(each.title for each in panels)]
    texts += [text for each in trade.varied for text in (each.key, *each.typed)]
    with house_style([*texts, *captions.user_texts(start)]):
        page, count = Page(start.figure, start.style), int(tables.passed.sum())
        page.heading(
            f"{count:,} of {tables.passed.size:,} designs pass{'es' * (count == 1)}",
            start.name or start.source,
        )
        keys: dict[str, dict[str, Any]] = {}
        for panel in panels:
            page.y -= 8
            page.paragraph(panel.title, 9)
            height = page.size(240 if len(panels) == 1 else 160) * (0.7 if page.narrow else 1)
            if tables.family and len(tables.passed) > MOST_LINES:
                keys |= _cells(page, height, tables, tables.family, panel)
            else:
                keys |= _lines(page, height, tables, panel)
        for of_family in (True, False):
            if some := [key for key in keys.items() if (" = " in key[0]) == of_family]:
                page.legend(some)
        note = "A value is the level met over the required share of the area."
        if any(each.label == "margin" for each in panels):
            note += " Where the limit varies, the margin is drawn; 1 or more passes."
        if any(each.measure and each.measure.is_risk for each in panels):
            note += f" {LEAST_DRAWN}"
        if cut := sum(any(v.at_least for v in found.verdicts) for _, found in trade.rows):
            note += (
                f" In {cut:,} of the designs the span cuts the gap, which is at least as long as "
                "drawn and may fail."
            )
        if len(every) > len(panels):
            note += f" Of {len(every):,} requirements, these {len(panels)} fail the most designs."
        # A panel of margins has no one measure, so then all the requirements' inputs are given.
        measures = [each.measure for each in panels if each.measure]
        inputs = trade_caption.inputs(
            trade.samples(design), measures * (len(measures) == len(panels))
        )
        thresholds = [each.threshold for each in panels]
        notes = [*thresholds, note, inputs, captions.joined([[captions.changed(start)]])]
        page.caption(" ".join(filter(None, notes)))
        return page.save(kind)


def _wide(page: Page) -> float:
    return page.width - page.size(60 if page.narrow else 110)


def _absent(tables: Tables, panel: Panel) -> list[tuple[str, str, Array]]:
    """The label, the mark and the designs of each reason for which there is no value."""
    masks = np.isnan(panel.values) & ~tables.invalid, tables.invalid
    return [(*each, mask) for each, mask in zip(_ABSENT.items(), masks, strict=True) if mask.any()]


def _lines(page: Page, height: float, tables: Tables, panel: Panel) -> list[Key]:
    across, family, rows = tables.across, tables.family, len(panel.values)
    absent, keys = _absent(tables, panel), list[Key]()
    strip = page.panel(_wide(page), 7 * rows + 4) if absent else None
    page.y += 7 * bool(absent)
    axes = page.panel(_wide(page), height)
    words, size = across.numbers is None, float(np.clip(300 / len(across.order), 1.5, 5))
    places = np.arange(len(across.order)) if across.numbers is None else across.numbers
    for row, (values, passed) in enumerate(zip(panel.values, tables.passed, strict=True)):
        x = places + words * 0.1 * (row - (rows - 1) / 2)
        style: dict[str, Any] = {**_MARK, "color": _COLOURS[row], "marker": _SHAPES[row]}
        if family:
            name = f"{shortened(family.key)} = {family.labels[row]} {family.unit}".strip()
            keys.append((name, style))
        if not words:
            axes.plot(x, values, color=_COLOURS[row], linewidth=1)
        style = style | {"markersize": size, "zorder": 4}
        axes.plot(x[~passed], values[~passed], markerfacecolor="white", **style)
        axes.plot(x[passed], values[passed], **style)
        if strip:
            for _, mark, mask in absent:
                style["marker"] = mark
                strip.plot(x[mask[row]], [row] * mask[row].sum(), **style)
    axes.axhline(panel.limit, **_LIMIT)
    known = np.append(panel.values[np.isfinite(panel.values)], panel.limit)
    axes.update_datalim([(places[0], panel.limit), (places[-1], panel.limit)])
    if 0 < 8 * known.min() < known.max():
        axes.set_yscale("log")
        axes.autoscale_view()
        label_logarithms(axes.yaxis)
    else:
        axes.autoscale_view()
        axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    low, high = axes.get_ylim()
    axes.axhspan(panel.limit, low if panel.is_max else high, color=_MET, linewidth=0, zorder=0)
    axes.set_ylim(low, high)
    lowered = re.sub(f"{LOWERED}(.*?){LOWERED}", r"$_\\mathregular{\1}$", panel.label)
    axes.set_ylabel(lowered, parse_math=True)  # none of it is the user's text
    _scale_across(page, axes, across)
    if strip:
        strip.set(xscale=axes.get_xscale(), xlim=axes.get_xlim(), ylim=(rows - 0.2, -0.8))
        strip.set_facecolor(NO_FIX)
        strip.grid(visible=False)
        strip.tick_params(which="both", bottom=False, left=False)
        strip.tick_params(which="both", labelbottom=False, labelleft=False)
    dot = {**_MARK, "color": INK, "marker": "o"}
    return [
        *keys,
        ("limit", _LIMIT),
        ("meets every requirement", dot),
        ("fails", dot | {"markerfacecolor": "white"}),
        *((label, dot | {"marker": mark}) for label, mark, _ in absent),
    ]


def _scale_across(page: Page, axes: Axes, key: Varied) -> None:
    if key.numbers is None or len(key.numbers) == 1:
        _label_across(page, axes, key, 0 if key.numbers is None else key.numbers[0])
        return
    steps = np.diff(key.numbers)
    if 0 < 10 * key.numbers[0] <= key.numbers[-1] and steps[-1] > 2.5 * steps[0]:
        axes.set_xscale("log")
        axes.autoscale_view(scaley=False)
        label_logarithms(axes.xaxis)
    else:
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    axes.set_xlabel(key.title)
    page.y -= page.size(34)


def _label_across(page: Page, axes: Axes, key: Varied, first: float = 0, wide: float = 0) -> None:
    """At even spacing. Numbers that would touch are thinned, and words are turned first."""
    wide = wide or _wide(page)
    count, longest = len(key.labels), max(text_width(each, page.font_size) for each in key.labels)
    turned = key.numbers is None and (longest + 6) * count > wide
    every = int(np.ceil((page.size(11) if turned else longest + 6) * count / wide))
    axes.set_xticks(first + np.arange(count)[::every], key.labels[::every], rotation=90 * turned)
    axes.set(xlim=(first - 0.5, first + count - 0.5), xlabel=key.title)
    page.y -= page.size(34) + turned * (longest - page.font_size)


def _cells(page: Page, height: float, tables: Tables, family: Varied, panel: Panel) -> list[Key]:
    values, (rows, columns), scale = panel.values, panel.values.shape, _bands(page, panel)
    wide = min(
        _wide(page),
        page.width - 2 * max(text_width(each, page.font_size) for each in family.labels) - 40,
    )
    axes = page.panel(wide, height)
    axes.grid(visible=False)
    axes.set_facecolor(NO_FIX)
    band = np.searchsorted(
        scale.levels, values * panel.unit.size, "left" if panel.is_max else "right"
    )
    axes.pcolormesh(
        np.arange(columns + 1) - 0.5,
        np.arange(rows + 1) - 0.5,
        np.ma.masked_array(band, np.isnan(values)),
        cmap=ListedColormap(scale.colours),
        vmin=-0.5,
        vmax=len(scale.colours) - 0.5,
    )
    axes.add_collection(LineCollection(_outline(panel.met), colors=INK, linewidths=1.4))
    size = min(0.45 * min(wide / columns, height / rows), 5)
    keys: list[Key] = [("limit", {"color": INK, "linewidth": 1.4})]
    for label, mark, mask in [
        ("meets every requirement", "o", tables.passed),
        *_absent(tables, panel),
    ]:
        style: dict[str, Any] = {**_MARK, "color": INK, "marker": mark}
        axes.plot(*np.nonzero(mask)[::-1], mark, color=INK, ms=size, mew=size / 6)
        keys.append((label, style))
    every = int(np.ceil(page.size(11) * rows / height))
    axes.set_yticks(range(0, rows, every), family.labels[::every])
    axes.set(ylim=(-0.5, rows - 0.5), ylabel=shortened(family.title, int(height / page.size(4.5))))
    _label_across(page, axes, tables.across, wide=wide)
    words = captions.label(panel.measure, panel.unit) if panel.measure else panel.label
    colour_bar(page, scale, words)
    return keys


def _bands(page: Page, panel: Panel) -> Scale:
    """Blue within the limit and orange past it, each the darker the further from it."""
    known, limit = panel.values[np.isfinite(panel.values)], panel.limit
    found = default_levels(known, np.ones_like(known), whole=False) if known.size else ()
    levels = sorted({limit, *(each for each in found if not np.isclose(each, limit))})
    below = levels.index(limit) + 1
    under, over = ("Blues", "Oranges") if panel.is_max else ("Oranges", "Blues")
    colours = ramp(under, 0.2, 0.7, below)[::-1] + ramp(over, 0.2, 0.7, len(levels) + 1 - below)
    if not page.filled:
        colours = ramp("Greys", 0.0, 0.6, len(colours))[:: 1 if panel.is_max else -1]
    size = panel.unit.size
    return Scale(panel.unit, tuple(each * size for each in levels), colours, limits=(limit * size,))


def _outline(met: Array) -> list[list[tuple[float, float]]]:
    """The edges between the cells that meet a limit and those that do not."""
    upright = [[(x + 0.5, y - 0.5), (x + 0.5, y + 0.5)] for y, x in np.argwhere(np.diff(met))]
    level = [[(x - 0.5, y + 0.5), (x + 0.5, y + 0.5)] for y, x in np.argwhere(np.diff(met, axis=0))]
    return upright + level
