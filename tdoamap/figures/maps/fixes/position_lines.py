"""Lines of position: the places at which a measurement would be what it is."""

from typing import NamedTuple

import contourpy
import numpy as np

from tdoamap.accuracy.arrays import Array, Scalar
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Rate
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.reception import receptions
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.maps.fixes.findings import Findings, has_looks
from tdoamap.figures.page.typeface import INK
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.locate.located import Located
from tdoamap.studies.locate.observations import as_measured, row_values
from tdoamap.studies.locate.residuals import independent, residuals

_MOST_OF_A_KIND = 8
_NODES = 200
_KINDS = (("TDOA", Range, "-"), ("FDOA", Rate, (0, (7, 3))), ("AOA", Bearing, (0, (2, 2))))


class Line(NamedTuple):
    """Where a row's value at receiver `a`, less that at any `b`, is `level`."""

    a: int
    b: int | None
    level: float


class PositionLines:
    """One line for each independent measurement of an event of one time.

    With a fix, each line misses it by its measurement's residual, and so carries all the solver's
    corrections. Without one, it is drawn as measured.
    """

    def __init__(self, scenario: Scenario, located: Located) -> None:
        self._model, self._located = scenario.model, located
        last = located.own_looks[-1]
        fleet = Fleet([scenario.satellites[index] for index in located.receivers])
        states = fleet.at(np.array([last.time_s])).each(lambda array: array[..., None])
        self._receivers = as_measured(self._model, states, [([last], located.columns)])
        self._fix = next(iter(located.solutions), None)
        self._misses = residuals(scenario, located)[-1] if self._fix else []
        self.lines = {kind: self._lines(kind) for _, kind, _ in _KINDS}

    @classmethod
    def of(cls, found: Findings) -> "PositionLines | None":
        """Those of a lone event. One with looks has too many, and shows its residuals instead."""
        [event, *others] = found.events
        is_plain = not others and event.spare >= 0 and not has_looks(event) and event.own_looks
        return cls(found.scenario, event) if is_plain else None

    def _values(self, kind: type[Row], lat_deg: Scalar, lon_deg: Scalar) -> Array:
        model, fix = self._model, self._fix
        alt_m = fix.alt if fix and fix.alt is not None else self._located.altitude_m
        sites = Sites(model.earth, lat_deg, lon_deg, alt_m)
        row = kind(receptions(model, self._receivers, sites)[-1], self._receivers.present)
        return np.asarray(row.value + row.relayed)

    def _lines(self, kind: type[Row]) -> list[Line]:
        located, columns = self._located, self._located.columns
        readings = independent(located, located.own_looks[-1])
        readings = [each for each in readings if each.column.measure == kind.measure]
        if not readings or kind is Bearing:  # a bearing counts from the direction measured
            return [Line(columns[each.a], None, 0.0) for each in readings]
        if not self._fix:
            values = zip(readings, row_values(self._model, readings), strict=True)
            lines = [Line(columns[r.a], columns[r.b or readings[0].a], z) for r, z in values]
            return [each for each in lines if each.a != each.b]
        at_fix = self._values(kind, self._fix.lat, self._fix.lon).ravel()
        # Doppler's residuals are each receiver's own; the first's stands in for the frequency.
        own = [each for each in self._misses if each.column.measure == kind.measure]
        pairs = [(each.a, each.b, each.value) for each in own if each.b is not None]
        singles = [each for each in own if each.b is None]
        pairs += [(each.a, singles[0].a, each.value - singles[0].value) for each in singles[1:]]
        return [Line(a, b, at_fix[a] - at_fix[b] + miss) for a, b, miss in pairs]

    @property
    def count(self) -> int:
        return sum(map(len, self.lines.values()))

    def draw(self, canvas: Canvas) -> None:
        lat, lon = (np.linspace(*ends, _NODES) for ends in canvas.view.box)
        for name, kind, dashes in _KINDS:
            if not (lines := self.lines[kind]):
                continue
            field, traced = self._values(kind, lat[:, None], lon), []
            for a, b, level in lines[:_MOST_OF_A_KIND]:
                if b is None:  # a bearing jumps by a turn behind its receiver
                    surface = np.where(np.abs(field[a]) < 2, field[a], np.nan)
                else:
                    surface = field[a] - field[b]
                found = contourpy.contour_generator(lon, lat, surface).lines(level)
                traced += [canvas.view.line(*np.asarray(each).T) for each in found]
            if not traced:
                continue
            style = {"color": INK, "linewidth": 0.6, "linestyle": dashes}
            if not canvas.page.filled and dashes == "-":  # contours are plain too
                style["linestyle"] = (0, (9, 2, 1.5, 2))
            canvas.stroke(traced, 5, gid=f"lines-{name}", **style)
            label = f"{name} line{'s' * (len(lines) > 1)} of position"
            label += f" ({_MOST_OF_A_KIND} of {len(lines)})" * (len(lines) > _MOST_OF_A_KIND)
            canvas.labels.avoid(traced)
            canvas.keys.append((label, style))
