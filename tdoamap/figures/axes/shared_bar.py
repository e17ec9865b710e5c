"""One colour bar for several panels, which must be true of each of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tdoamap.errors import InputError
from tdoamap.figures.contours.scale import MOST_NAMED, scale_for, shown
from tdoamap.figures.page.captions import label
from tdoamap.sweep.framing import level_weights

_REMEDY = "type the same levels, unit and colormap for each, or let each keep its own bar"


def served_by(bar: Any, panels: Sequence[Any]) -> list[Any]:
    """The panels that a bar was made for, with `ax=`. Matplotlib notes them for its layout."""
    parents = getattr(bar.ax, "_colorbar_info", {}).get("parents", ())
    return [each for each in panels if each.ax in parents]


def reconcile(bar: Any, panels: Sequence[Any]) -> list[Any]:
    """Make the bar of the first panel true of all, or refuse it. Returns those to paint again.

    Panels of one quantity whose levels were all left to us get levels chosen for them together.
    """
    first, changed = panels[0], []
    if not all(_explains(first, each) for each in panels):
        if not _can_pool(panels):
            raise _refusal(bar)
        scale, open_ends = _pooled_scale(panels), first.bands.steps.open_ends
        if open_ends == bool(scale.classes):  # a bar cannot change its ends
            raise _refusal(bar)
        for each in (changed := list(panels)):
            each.set_scale(scale)
    if any(each.bands.words != first.bands.words for each in panels):
        first.bands.bars[bar].shared_words = first.bands.steps.unit or " "
    return changed


def unexplained(panel: Any, panels: Sequence[Any]) -> str:
    """A warning if a panel has no bar of its own, and the caller's bars would be misread for it."""
    bars = [
        each
        for each in panels
        for bar in each.bands.bars
        if bar is not each.footer.bar and bar.ax.figure is not None
    ]
    if panel.parts.colorbar or not bars or any(_explains(each, panel) for each in bars):
        return ""
    return f"no colour bar in the figure has the levels of one of its panels: {_REMEDY}"


def _explains(source: Any, panel: Any) -> bool:
    """Whether a bar made from one panel is true of another. A map with no bands needs none."""
    return bool(panel.empty or source.bands.steps == panel.bands.steps)


def _can_pool(panels: Sequence[Any]) -> bool:
    specs = [each.picture.spec for each in panels]
    looks = {
        (label(spec.measure), spec.measure.receivers, spec.unit, each.picture.scenario.style)
        for each, spec in zip(panels, specs, strict=True)
    }
    colormaps = {each.picture.scenario.figure.colormap for each in panels}
    return len(looks) == len(colormaps) == 1 and not any(spec.levels for spec in specs)


def _pooled_scale(panels: Sequence[Any]) -> Any:
    spec, scenario = panels[0].picture.spec, panels[0].picture.scenario
    fields = [each.picture.field for each in panels]
    values = np.concatenate([shown(spec.measure, each.values).ravel() for each in fields])
    weights = [level_weights(each.picture.scenario, each.picture.field) for each in panels]
    pairs = zip(weights, fields, strict=True)
    areas = [np.broadcast_to(weight, field.values.shape).ravel() for weight, field in pairs]
    shares = np.concatenate([each / each.sum() for each in areas])  # each panel counts alike
    return scale_for(spec, values, shares, scenario.inputs, MOST_NAMED[scenario.style], scenario)


def _refusal(bar: Any) -> InputError:
    """Take the half-made bar off the figure, and say why."""
    for parent in bar.ax._colorbar_info["parents"]:
        parent._colorbars.remove(bar.ax)
    bar.ax.figure.delaxes(bar.ax)
    bar.mappable.callbacks.disconnect(bar.mappable.colorbar_cid)
    del bar.mappable.bars[bar]
    bar.mappable.colorbar = next(reversed(bar.mappable.bars), None)
    return InputError(f"one colour bar cannot serve panels whose bands differ: {_REMEDY}")
