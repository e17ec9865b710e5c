"""The map in a view, as a PNG of its bands, and its legend."""

import base64
import io
from functools import lru_cache
from threading import Event
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.explore.live_scenario import LiveScenario
from tdoamap.explore.markers import places
from tdoamap.explore.pacing import QUICK_CELLS, AdaptiveSampler, is_slow
from tdoamap.explore.requests import ColourBasis, FrameRequest, ViewRequest
from tdoamap.figures.contours.scale import MOST_NAMED, Scale, scale_for
from tdoamap.figures.layers import antennas
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.warnings.likely_mistakes import too_few
from tdoamap.sweep.framing import level_weights
from tdoamap.sweep.survey import Field

# The time for each detail at rest, in the order in which the page is to ask for them.
_SECONDS = {"sharp": 0.5, "finest": 12.0}
_SLOW_SECONDS = {"sharp": 1.5, "finer": 6.0, "finest": 30.0}
_FITTING_S, _FITTING_SIDE = 0.4, 300
_ONE_COLOUR = 0.9  # of the cells with a fix
_NO_FIX = 255
_OUTLINE_NODES = {True: 20_000, False: 400_000}  # by whether the frame is quick
_SMOOTH = ("length", "share", "duration", "speed")


def png(image: Image.Image, **options: Any) -> str:
    data = io.BytesIO()
    image.save(data, "png", compress_level=1, **options)
    return base64.b64encode(data.getvalue()).decode()


class Painter:
    """Makes the pictures of a live scenario, and keeps their levels steady as it changes."""

    def __init__(self, live: LiveScenario) -> None:
        self.live = live
        self._samplers: dict[str, AdaptiveSampler] = {}
        self._cached_scale = lru_cache(8)(self._fit)

    def frame(self, request: FrameRequest, abandoned: Event) -> dict[str, Any]:
        """The picture of a view, with its legend and markers.

        `refitted` tells the page that the levels are new, and that it should ask for these from now
        on. A quantity that is too slow for a drag has no quick picture, and no legend with it.
        `next` is the detail that would improve on this one, if any would.
        """
        live, view, quick = self.live, request.view, request.detail == "quick"
        scenario, spec = live.scenario_and_map(request.changes, request.map)
        everyone = live.with_all_receivers(request.changes, instant=True)
        time_s = live.time_s(request.changes)
        found = {
            "places": places(everyone),
            "pointings": [each.pointing(everyone) for each in live.beams.values()],
            "time": "" if time_s is None else f"{wording.clock(time_s)} UTC",
            "command": live.command(request.changes, request.map),
            "outlines": _outlines(scenario, view, _OUTLINE_NODES[quick]),
        }
        if quick and is_slow(spec.measure):
            return found | {"next": "sharp"}
        return found | self._picture(request, scenario, spec, abandoned)

    def _picture(
        self, request: FrameRequest, scenario: Scenario, spec: MapSpec, abandoned: Event
    ) -> dict[str, Any]:
        view, quick = request.view, request.detail == "quick"
        sampler, smooth = self._sampler(request.map, scenario, spec), spec.measure.kind in _SMOOTH
        seconds = _SLOW_SECONDS if is_slow(spec.measure) else _SECONDS
        following = "sharp" if quick else ""
        if quick:
            values = sampler.quick(scenario, spec.measure, view)
        else:
            allowed_s = seconds.get(request.detail, seconds["finest"])
            values = sampler.within(allowed_s, scenario, spec.measure, view, abandoned)
            if 2 * values.size <= view.width * view.height:
                following = next((k for k, s in seconds.items() if s > allowed_s), "")
        cells, blank, refitted = values.size, np.isnan(values).all(), False
        if smooth:
            scale = self._cached_scale(request.map, request.fitted.model_dump_json())
            poor = not scale.levels or (request.detail == "sharp" and _is_flat(scale, values))
            if refitted := bool(poor and not blank and not _has_fixed_levels(spec)):
                scale = self._cached_scale(
                    request.map, ColourBasis(changes=request.changes, view=view).model_dump_json()
                )
            most = QUICK_CELLS if quick else view.width * view.height
            if 2 * cells < most:
                values = _enlarged(values, np.broadcast(*view.centres(most)).shape)
        else:
            scale = _scale(scenario, spec, view, values)
        return {
            "png": _bands(values, scale),
            "cells": cells,
            "next": following,
            "refitted": refitted,
            "legend": _legend(spec, scale) | ({"colours": []} if blank else {}),
            "blank": (too_few(scenario) or "nowhere in this view has one") if blank else "",
        }

    def _sampler(self, choice: str, scenario: Scenario, spec: MapSpec) -> AdaptiveSampler:
        return self._samplers.setdefault(choice, AdaptiveSampler(scenario, spec.measure))

    def _fit(self, choice: str, fitted_json: str) -> Scale:
        fitted = ColourBasis.model_validate_json(fitted_json)
        scenario, spec = self.live.scenario_and_map(fitted.changes, choice)
        (south, north), (west, east) = fitted.view.box if fitted.view else self.live.box
        side = 2 if _has_fixed_levels(spec) else _FITTING_SIDE
        view = ViewRequest(south=south, north=north, west=west, east=east, width=side, height=side)
        sampler = self._sampler(choice, scenario, spec)
        values = sampler.within(_FITTING_S, scenario, spec.measure, view, Event())
        return _scale(scenario, spec, view, values)


def _has_fixed_levels(spec: MapSpec) -> bool:
    return bool(spec.levels) or spec.measure.is_risk


def _scale(scenario: Scenario, spec: MapSpec, view: ViewRequest, values: Array) -> Scale:
    """The scale that `contour` would choose for these values, whose first row is northernmost."""
    lat_deg, lon_deg = map(np.linspace, *zip(*view.box, strict=True), values.shape)
    field = Field(scenario.model.earth, lat_deg, lon_deg, values[::-1])
    weights = level_weights(scenario, field)
    return scale_for(spec, field.values, weights, scenario.inputs, MOST_NAMED["filled"], scenario)


def _is_flat(scale: Scale, values: Array) -> bool:
    some = values[::4, ::4]
    counts = np.bincount(scale.class_of(some[~np.isnan(some)]), minlength=1)
    return bool(counts.max() > _ONE_COLOUR * counts.sum())


def _enlarged(values: Array, shape: tuple[int, ...]) -> Array:
    """The values interpolated to a larger shape; beside a cell without a fix, the nearest."""
    image, ways = Image.fromarray(values.astype(np.float32)), Image.Resampling
    between, nearest = (
        np.asarray(image.resize((shape[1], shape[0]), way)) for way in (ways.BILINEAR, ways.NEAREST)
    )
    # Single precision must not take a value on a level, such as 95%, into the band below.
    return np.where(np.isnan(between), nearest, between) * (1 + 2e-7)


def _bands(values: Array, scale: Scale) -> str:
    codes = np.where(np.isnan(values), _NO_FIX, scale.class_of(values)).astype(np.uint8)
    image = Image.fromarray(codes)
    palette = [part for colour in scale.colours for part in ImageColor.getrgb(colour)]
    image.putpalette(bytes(palette).ljust(3 * 256, b"\0"))
    return png(image, transparency=_NO_FIX)


def _outlines(scenario: Scenario, view: ViewRequest, nodes: int) -> list[dict[str, Any]]:
    """The antennas' outlines, whose lines are lists of longitude and latitude in turn."""
    found, _ = antennas.outlines(scenario, view.box, nodes)
    return [
        each._asdict() | {"lines": [line.round(7).ravel().tolist() for line in each.lines]}
        for each in found
    ]


def _legend(spec: MapSpec, scale: Scale) -> dict[str, Any]:
    unit = f" ({scale.unit.name})" if scale.unit.name else ""
    only = () if scale.only is None else (scale.number(scale.only, 4),)
    return {
        "title": spec.measure.title + unit,
        "colours": scale.colours,
        "classes": scale.classes or only,
        "levels": [] if scale.classes else [scale.number(each) for each in scale.levels],
        "limits": [at for at, each in enumerate(scale.levels) if each in scale.limits],
        "fixed": _has_fixed_levels(spec),
    }
