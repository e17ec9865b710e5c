"""The map of one measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tdoamap import wording
from tdoamap.figures.contours.colour_bar import colour_bar
from tdoamap.figures.contours.scale import MOST_NAMED, Scale, scale_for, shown
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.local_projection import box_of, projection_of
from tdoamap.figures.layers import antennas, base_map, markers
from tdoamap.figures.maps.part_of_grid import part_note, star_in_view
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Key, Page
from tdoamap.figures.page.typeface import INK, house_style, shortened
from tdoamap.quantities import QUANTITIES
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.empty_map import why_nowhere
from tdoamap.sweep import framing
from tdoamap.sweep.survey import Field
from tdoamap.sweep.workers.pool import HERE, Workers

_FEW_NODES = 20


@dataclass(frozen=True)
class Explanation:
    """What stands under a map. `label` names the scale, and is empty if there is none to show."""

    scale: Scale
    label: str
    keys: list[Key]
    caption: str

    def write_scale(self, page: Page) -> None:
        """The colour bar, or what takes its place."""
        scale, label = self.scale, self.label
        if not label:
            return
        if page.filled and scale.codes:  # too long for a bar
            page.paragraph(label, 8.5, centred=True)
            named = zip(scale.classes, scale.colours, strict=True)
            page.legend([(shortened(name), {"facecolor": colour}) for name, colour in named])
            page.y -= 4
        elif page.filled:
            colour_bar(page, scale, label)
        elif scale.classes:
            page.paragraph(label, 8.5, centred=True)


@dataclass(frozen=True)
class AccuracyMap:
    """The map of one field, ready to draw.

    `extra` draws more on it, in place of the best point, and returns a sentence. `whole` is the
    field of the computed grid, if `field` is a view of a part of that.
    """

    scenario: Scenario
    spec: MapSpec
    field: Field
    scale: Scale | None = None
    extra: Callable[[Canvas], str] | None = None
    whole: Field | None = None

    @property
    def title(self) -> str:
        return self.spec.title or captions.title(self.spec.measure)

    def draw(self) -> Page:
        page = Page(self.scenario.figure, self.scenario.style)
        page.heading(self.title, captions.subtitle(self.scenario))
        self.paint(Canvas(page, projection_of(self.scenario, self.field), self.field), page)
        return page

    def chosen_scale(self) -> Scale:
        """The scale that was given, or else the one for this field."""
        scenario, spec, field = self.scenario, self.spec, self.field
        values, most_named = shown(spec.measure, field.values), MOST_NAMED[scenario.style]
        weights = framing.level_weights(scenario, field)
        return self.scale or scale_for(spec, values, weights, scenario.inputs, most_named, scenario)

    def paint(self, canvas: Canvas, page: Page, *, inputs: bool = True) -> None:
        """The map on a canvas, and what stands under it on a page. `inputs` go in the caption."""
        explanation = self.paint_map(canvas, self.chosen_scale(), inputs=inputs)
        explanation.write_scale(page)
        page.legend(explanation.keys)
        page.caption(explanation.caption)

    def paint_map(self, canvas: Canvas, scale: Scale, *, inputs: bool = True) -> Explanation:
        """The map alone. Returns what belongs under it."""
        scenario, spec, field, measure = self.scenario, self.spec, self.field, self.spec.measure
        values, filled = shown(measure, field.values), scenario.style == "filled"
        empty = bool(np.isnan(values).all())
        surface = field.surface.through(lambda each: shown(measure, each))
        canvas.field(surface, scale, filled=filled, no_fix=_no_fix(measure))
        self._hatch_nonlinear(canvas)
        notes = [
            part_note(box_of(field), box_of(self.whole)) if self.whole else "",
            self._plain_facts(scale, empty),
            self.extra(canvas) if self.extra else star_in_view(canvas, spec, field, self.whole),
            captions.taken_over(scenario, measure),
            captions.inputs(scenario, measure) if inputs else "",
            _unit_note(measure, scale),
            markers.satellites(canvas, scenario),
            markers.ground_stations(canvas, scenario),
            antennas.draw(canvas, scenario),
            markers.ellipse_lattice(canvas, scenario) if spec.ellipses else "",
            "" if canvas.on_show.all() else "Part of the grid is beyond this projection.",
        ]
        if markers.shows_tracks(scenario):
            markers.ground_tracks(canvas, scenario)
        notes.append(base_map.finish(canvas, scenario, values))
        label = captions.label(measure, scale.unit)
        if not (filled or scale.classes or empty):
            canvas.keys.insert(0, (label, {"color": "black", "linewidth": 0.8}))
        if empty and not (filled and self.scale):
            label = ""
        return Explanation(scale, label, canvas.keys, " ".join(filter(None, notes)))

    def _plain_facts(self, scale: Scale, empty: bool) -> str:
        """A sentence for a map that is blank or nearly of one colour: why, or its value."""
        if self.scale or self.extra:
            return ""
        if empty:
            if self.spec.measure.threshold is not None:
                return "The threshold is never met anywhere."
            return f"No fix anywhere: {why_nowhere(self.scenario)}."
        if np.isfinite(self.field.values).sum() < min(_FEW_NODES, self.field.values.size):
            return "Too few nodes of the grid have a fix for it to be drawn: use a smaller step."
        least, most = self.field.least, self.field.most
        if not (least and most):
            return ""
        show = self.spec.measure.show if self.spec.measure.kind == "category" else scale.show
        if (low := show(least.value)) == (high := show(most.value)):
            return f"The value is {high} wherever there is one{' on this map' * bool(self.whole)}."
        if scale.classes or sum(least.value < each <= most.value for each in scale.levels) > 1:
            return ""
        return f"The value runs from {low} to {high}."

    def _hatch_nonlinear(self, canvas: Canvas) -> None:
        """Hatch where one linearised step is not enough for the searched region, eq. (18)."""
        diameter_m, measure = self.scenario.region_diameter_m, self.spec.measure
        if diameter_m and QUANTITIES[measure.quantity].is_radius and not measure.counts_steps:
            # Above one half exactly where the radius is below d(G)/2.
            excess = self.field.surface.through(lambda r: diameter_m / 4 / np.maximum(r, 1e-9))
            label = f"one step is not enough for a region {wording.length(diameter_m)} across"
            canvas.area(excess, label, facecolor="none", edgecolor=INK, hatch="///", linewidth=0.6)


def framed_maps(
    scenario: Scenario,
    specs: Sequence[MapSpec],
    fields: Sequence[Field],
    grid: Grid,
    workers: Workers = HERE,
) -> list[AccuracyMap]:
    """The maps of fields that were surveyed on `grid`, closed in on the area that matters."""
    measures, view = [spec.measure for spec in specs], framing.view_of(grid, scenario)
    parts = framing.in_view(scenario, measures, fields, view, workers)
    maps = []
    for spec, part, whole in zip(specs, parts, fields, strict=True):
        own = at_height(scenario, spec.measure)
        if part is whole or framing.says_little(scenario, spec.measure, part.values, whole.values):
            maps.append(AccuracyMap(own, spec, whole))
        else:
            maps.append(AccuracyMap(own, spec, part, whole=whole))
    return maps


def _no_fix(measure: Measure) -> str:
    if measure.threshold is not None:
        return "no fix within the threshold at any time"
    return "no fix at any time" if measure.statistic else "no fix"


def _unit_note(measure: Measure, scale: Scale) -> str:
    return f"{scale.unit.name} = {measure.show(scale.unit.size)}." if scale.unit.custom else ""


def render(task: tuple[AccuracyMap, dict[str, str]]) -> list[bytes]:
    """A map's file in each format, given with the stamp that goes into it."""
    picture, stamps = task
    with house_style(captions.user_texts(picture.scenario)):
        page = picture.draw()
        return [page.save(kind, stamp) for kind, stamp in stamps.items()]
