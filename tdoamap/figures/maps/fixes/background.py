"""The predicted error under the fixes, for one event's time and looks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from tdoamap import wording
from tdoamap.accuracy.looks import Looks
from tdoamap.figures.contours.colour_bar import colour_bar
from tdoamap.figures.contours.scale import Scale, scale_for
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.view import View
from tdoamap.figures.maps.fixes import framing
from tdoamap.figures.maps.fixes.findings import Findings
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import shortened
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate.located import Located
from tdoamap.sweep.evaluation import at_places
from tdoamap.sweep.survey import Field, survey

MEASURE = Measure("sigma_y")
_MOST_LOOKS = 12
_NODES, _SMALL_NODES = 240, 120  # along each side of a frame
_TINT = 0.5  # of the usual colours, so that thin lines show on every band
_FLAT = 1.1
"""Values that differ by less than this factor are given in words."""


@dataclass(frozen=True)
class Background:
    """What lies under one map. Without a `scale`, it has no bands."""

    field: Field
    scale: Scale | None = None

    def paint(self, canvas: Canvas) -> None:
        filled = canvas.page.filled
        if self.scale:
            canvas.field(self.field.surface, self.scale, filled=filled, no_fix="no fix predicted")
            if not filled:
                canvas.keys.append((_label(self.scale), {"color": "black", "linewidth": 0.8}))

    def bar(self, page: Page) -> None:
        if self.scale and page.filled:
            colour_bar(page, self.scale, _label(self.scale))


def _label(scale: Scale) -> str:
    return f"Predicted {captions.label(MEASURE, scale.unit)}"


class Prediction:
    """`sigma_y` as for the first event with a fix. It is drawn on the first map where it varies."""

    def __init__(self, found: Findings) -> None:
        self._found, self._event = found, (found.solved or found.events)[0]
        self.scenario = _as_for(self._event, found)
        self._flat: Field | None = None
        self._is_drawn = False

    @cached_property
    def is_typical(self) -> bool:
        """False if at this event's time the receivers could not have made most of the fixes."""
        if not self.scenario.moving or len(self._found.fixes) < 2:
            return True
        [errors_m] = at_places(self.scenario, [MEASURE], *self._found.places)
        return bool(np.isfinite(errors_m).mean() > 0.5)

    @property
    def described(self) -> Scenario:
        """The scenario for the caption's inputs. `note` gives the time."""
        return replace(self.scenario if self.is_typical else self._found.scenario, time=None)

    def under(self, view: View, *, small: bool = False) -> Background:
        """Surveyed on a grid of the view's own, so that it is as sharp at any size."""
        scenario, (lat, lon) = self.scenario, view.box
        plain = Background(framing.blank(scenario, view.box))
        # Without colours, a small map has no room for numbered contours.
        if self._is_drawn or not self.is_typical or (small and scenario.style != "filled"):
            return plain
        height, width = lat[1] - lat[0], lon[1] - lon[0]
        grid = Grid(lat, lon, height / (_SMALL_NODES if small else _NODES), width / height)
        [field] = survey(scenario, [MEASURE], grid)
        if not (field.least and field.most and field.most.value > _FLAT * field.least.value):
            self._flat = self._flat if small else field
            return plain
        self._is_drawn, spec = True, MapSpec("fixes", MEASURE)
        scale = scale_for(spec, field.values, field.area_m2, scenario=scenario)
        tints = (1 - _TINT * (1 - np.array(to_rgb(each))) for each in scale.colours)
        return Background(field, replace(scale, colours=tuple(to_hex(tuple(c)) for c in tints)))

    def note(self) -> str:
        """Says what was predicted, and for which time. The inputs follow it."""
        if not self.is_typical:
            return "There is no background, since no one time suits these events. Inputs:"
        scenario, terms = self.scenario, []
        if scenario.time:
            start = f"{wording.clock(scenario.time.start_s)} UTC"
            terms.append(f"{'looks from ' * (scenario.model.looks.count > 1)}{start}")
        if terms and len(self._found.events) > 1:
            terms[0] += f", the time of event {shortened(self._event.event.name)},"
        if len(self._event.receivers) < len(scenario.satellites):
            terms.append(f"every {scenario.noun} in view")
        said = ["The background is for"] if self._is_drawn else ["The prediction is for"]
        if self._flat and self._flat.least:
            value = wording.error_length(float(f"{self._flat.median:.2g}"))
            said.insert(0, f"The predicted RMS error is about {value} all over the large map.")
        elif self._flat:
            said.insert(0, "No fix is predicted on the large map.")
        return " ".join([*said, " and ".join([*terms, "these inputs:"])])


def _as_for(event: Located, found: Findings) -> Scenario:
    """The scenario at an event's time, and at all the events' median altitude.

    An event with looks gets up to a dozen, evenly spread over the same time. If no event has an
    altitude of its own, that is the scenario's, which may follow the ground.
    """
    scenario, model = found.scenario, found.scenario.model
    if any(each.event.altitude_m is not None for each in found.events):
        model = model.at_altitude(float(np.median([each.altitude_m for each in found.events])))
    times_s = [look.time_s for look in event.own_looks] or [event.time_s]
    if (count := min(len(times_s), _MOST_LOOKS)) > 1:
        looks = Looks(count, (times_s[-1] - times_s[0]) / (count - 1))
        model = replace(model, looks=looks, optimal=True)
    return replace(
        scenario,
        time=Span(times_s[0], times_s[0]) if scenario.moving else None,
        model=replace(model, failures=0),
    )
