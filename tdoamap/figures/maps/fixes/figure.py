"""The layout: a large map of the fixes, and the small panels that show what it cannot."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.view import View
from tdoamap.figures.layers import antennas, base_map, markers
from tdoamap.figures.maps.fixes import charts, framing, marks, notes, small_maps
from tdoamap.figures.maps.fixes.background import MEASURE, Background, Prediction
from tdoamap.figures.maps.fixes.findings import Findings
from tdoamap.figures.maps.fixes.position_lines import PositionLines
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.pane import Pane
from tdoamap.figures.page.typeface import house_style
from tdoamap.scenario.area.boxes import Box, holds
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate.located import Located

_MAIN_SHARE = 0.61  # of the page's width, beside a wide view
_ROW_PT = 13
_MOST_CLOSE_UPS = 12
_MOST_WIDE_LINES = 4
_FEWEST_CELLS = 20
"""Of an elevation model, across a map. With fewer, its shading shows only the cells."""
_READABLE_PT = 12.0
"""If the median ellipse is shorter on the large map, ellipses get panels of their own."""


def render(scenario: Scenario, events: Sequence[Located], kind: str) -> bytes:
    with house_style([*captions.user_texts(scenario), *(each.event.name for each in events)]):
        return FixFigure(scenario, events).page.save(kind)


class FixFigure:
    """Draws itself on `page`. `main`, `wide` and `close_ups` are its maps."""

    def __init__(self, scenario: Scenario, events: Sequence[Located]) -> None:
        self.found = found = Findings(scenario, events)
        self.page = page = Page(scenario.figure, scenario.style)
        self.wide: Canvas | None = None
        self.close_ups: list[Canvas] = []
        self._prediction, self._lines = Prediction(found), PositionLines.of(found)
        self._notes: list[str] = []
        page.heading(notes.title(found), scenario.name)
        self._draw_maps()
        further = charts.of_residuals(found)
        if self._hides_ellipses():
            groups = framing.neighbourhoods(found, _MOST_CLOSE_UPS)
            self.close_ups = small_maps.close_ups(page, groups, self._lines)
            further += [] if groups else [partial(charts.centred_errors, found)]
        charts.lay_out(page, further)
        sentences = [
            *notes.results(found, self.main),
            "Close-ups show the 95% ellipses, each at its own scale." * bool(self.close_ups),
            *self._notes,
            self._prediction.note(),
            captions.inputs(self._prediction.described, MEASURE),
        ]
        page.caption(" ".join(dict.fromkeys(filter(None, sentences))))

    def _draw_maps(self) -> None:
        """The large map and the legend, with the wide view if that shows anything more."""
        page, found = self.page, self.found
        wide = framing.wide_box(replace(found, scenario=self._prediction.scenario))
        main = framing.main_box(found) or wide
        has_wide = framing.is_much_smaller(main, wide) or not holds(main, *found.all_places).all()
        if not has_wide and found.scenario.noun == "receiver":  # the network fits in too
            main = framing.union(main, wide)
        beside = has_wide and not page.narrow
        split = page.width * (_MAIN_SHARE if beside else 1)
        width = split - page.size(56) if beside else page.max_frame_size[0]
        aspect = 1.15 if beside or page.narrow else 1.6
        left = Pane(page, page.size(14) * beside, split, (width, width / aspect))
        left.y -= page.size(12) * beside
        self.main = self._large_map(left, framing.shaped(main, aspect), alone=not has_wide)
        keys = self.main.keys
        if beside:
            right = Pane(page, split + page.size(10), page.width - split - page.size(18))
        else:
            right = Pane(page, 0, page.width)
            right.y, right.margin = left.y, page.margin
        if has_wide:
            self.wide = self._wide_view(right, framing.compact(wide))
            keys = [*keys, *self.wide.keys]
        if len(found.truths.T) and self._hides_ellipses():  # for the panels that follow
            keys = [*keys, marks.TRUTH_KEY]
        keys = marks.in_order(keys)
        # The legend goes where it ends higher. It has about two keys a row under the large map.
        if beside and right.y - left.y < len(keys) * page.size(_ROW_PT) / 2:
            left.margin = page.margin
            left.legend(keys)
        else:
            right.margin += page.size(10) * beside
            right.legend(keys, listed=beside)
        page.y = min(left.y, right.y)

    def _large_map(self, pane: Pane, box: Box, *, alone: bool) -> Canvas:
        view = framing.view_of(self.found, box, pane, pane.y - 10, ruled=True)
        under = self._prediction.under(view)
        canvas = Canvas(pane, view, under.field)
        marks.everything(canvas, self.found)
        if self._lines:
            self._lines.draw(canvas)
        off_map = self._draw_system(canvas)
        marks.names(canvas, self.found)
        self._notes += [*off_map * alone, antennas.draw(canvas, self._prediction.scenario)]
        self._finish(canvas, under, small=False)
        under.bar(pane)
        return canvas

    def _wide_view(self, column: Pane, box: Box) -> Canvas:
        """The whole scene, centred in a column."""
        page = self.page
        width = min(column.width - page.size(48), page.size(150))
        middle = column.left + column.width / 2 + page.size(9) * (not page.narrow)
        # The pane is far wider than the map, so that the labels on its left need not move it.
        pane = Pane(page, middle - page.width / 2, page.width, (width, 0.9 * width))
        pane.y, pane.narrow = column.y - page.size(4), True
        pane.paragraph("Wide view", 8, weight="bold", centred=True)
        view = framing.view_of(self.found, box, pane, pane.y - page.size(7), ruled=True)
        under = self._prediction.under(view, small=True)
        canvas = small_maps.SmallCanvas(pane, view, under.field)
        marks.frame_of(canvas, self.main.view)
        marks.places(canvas, self.found, beyond=self.main.view)
        if self._lines and self._lines.count <= _MOST_WIDE_LINES:
            self._lines.draw(canvas)
        self._notes += self._draw_system(canvas)
        self._finish(canvas, under, small=True)
        column.y = pane.y
        under.bar(column)
        return canvas

    def _draw_system(self, canvas: Canvas) -> list[str]:
        """Receivers, their tracks, and stations. Returns sentences about those off the map."""
        scenario, off_map = self._prediction.scenario, []
        if self._prediction.is_typical:
            off_map.append(markers.satellites(canvas, scenario))
            if markers.shows_tracks(scenario):
                markers.ground_tracks(canvas, scenario)
        return [*off_map, markers.ground_stations(canvas, scenario)]

    def _finish(self, canvas: Canvas, under: Background, *, small: bool) -> None:
        """The background and the base map. A small map has neither towns nor borders."""
        under.paint(canvas)
        scenario = replace(self._prediction.scenario, requirements=())
        if small:
            plain = replace(scenario.figure, places=False, borders=False)
            scenario = replace(scenario, figure=plain)
        if _is_within_few_cells(scenario, canvas.view):
            scenario = replace(scenario, model=replace(scenario.model, ground=None))
        self._notes.append(base_map.finish(canvas, scenario, under.field.values))

    def _hides_ellipses(self) -> bool:
        drawn = [each for each in marks.thinned(self.found.fixes) if each.semi_major > 0]
        rings = [ring for ring in map(self.found.ellipse, drawn) if ring.size]
        lengths = [marks.length_pt(self.main.view, ring) for ring in rings]
        return bool(lengths and np.median(lengths) < _READABLE_PT)


def _is_within_few_cells(scenario: Scenario, view: View) -> bool:
    ground = scenario.model.ground
    if not (ground and ground.relief):
        return False
    return bool(view.extent_m < _FEWEST_CELLS * ground.relief.around(view.box).cell_m)
