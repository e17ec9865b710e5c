"""Maps with little room: the wide view's canvas, and the rows of close-ups."""

import math
from collections.abc import Sequence

import shapely
from matplotlib.patches import Polygon

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.figures.contours.scale import Scale
from tdoamap.figures.geography import scale_bar
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.maps.fixes import framing, marks
from tdoamap.figures.maps.fixes.findings import Findings
from tdoamap.figures.maps.fixes.position_lines import PositionLines
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.pane import Pane
from tdoamap.figures.page.typeface import INK, wrapped
from tdoamap.scenario.area.boxes import Box

_SIDES_PT = (68, 125)  # the least and the most of a close-up


class SmallCanvas(Canvas):
    """Leaves it to the colour bar to number the bands."""

    def contours(self, levels: list[list[Array]], scale: Scale, *, filled: bool) -> None:
        if not filled:
            super().contours(levels, scale, filled=filled)


class _UnruledCanvas(Canvas):
    """Has an outline, but no graticule, and no coasts, which are too coarse for a close-up."""

    def _coasts(self, *, filled: bool) -> None:
        pass

    def frame(self) -> list[tuple[str, Array]]:
        outline = shapely.get_coordinates(self.view.frame.exterior)
        self.page.add(Polygon(outline, fill=False, edgecolor=INK, linewidth=0.7, zorder=5))
        return []


def close_ups(page: Page, groups: Sequence[Findings], lines: PositionLines | None) -> list[Canvas]:
    """A square for each group, in even rows. `lines` are those of a lone event."""
    boxes = [(each, box) for each in groups if (box := framing.close_up_box(each))]
    if not boxes:
        return []
    gap, drawn = page.size(7), []
    room = page.width - 2 * page.margin + gap
    rows = math.ceil(len(boxes) / max(room // page.size(_SIDES_PT[0]), 1))
    across = math.ceil(len(boxes) / rows)
    pitch = min(room / across, page.size(_SIDES_PT[1]))
    for first in range(0, len(boxes), across):
        page.y -= page.size(16)
        for k, (group, box) in enumerate(boxes[first : first + across]):
            pane = Pane(page, (k - (across - 1) / 2) * pitch, page.width, (pitch - gap,) * 2)
            _heading(pane, group, alone=len(groups) == len(group.events) == 1)
            drawn.append(_close_up(pane, group, box, lines))
        page.y -= pitch - gap
    page.y -= page.size(3)
    return drawn


def _heading(pane: Pane, group: Findings, *, alone: bool) -> None:
    names, size = [marks.tag(each.event.name) for each in group.events], pane.size(7.5)
    title = "Close-up" if alone else wording.some(names, 2)
    line, *more = wrapped(title, size, "bold", pane.max_frame_size[0] - size)
    pane.text(pane.width / 2, pane.y + 0.8 * size, line + "…" * bool(more), size, weight="bold")


def _close_up(pane: Pane, group: Findings, box: Box, lines: PositionLines | None) -> Canvas:
    view = framing.view_of(group, box, pane, pane.y)
    canvas = _UnruledCanvas(pane, view, framing.blank(group.scenario, view.box))
    marks.everything(canvas, group)
    if lines:
        lines.draw(canvas)
    scale_bar.draw(view, canvas.labels)
    canvas.finish(filled=pane.filled, minor_labels=lambda: marks.names(canvas, group))
    return canvas
