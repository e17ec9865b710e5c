"""A measure over a view, at as many cells as there is time for."""

import math
import time
from threading import Event

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import wrap_longitude
from tdoamap.errors import InputError
from tdoamap.explore.requests import Abandoned, ViewRequest
from tdoamap.figures.contours.scale import shown
from tdoamap.quantities import QUANTITIES
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.scenario import Scenario
from tdoamap.sweep.evaluation import at_places

STATE_LIMIT = 5_000_000
"""Receivers × steps, for a map over a span."""
QUICK_CELLS = 2**17
_QUICK_S, _PIECE_S = 0.025, 0.3
_SLOW_PIECE_S = 1.0
_FEW_CELLS, _FEW_SLOW_CELLS = 2**11, 2**6
_FEW_VALUES = 10_000_000  # cells × receivers × steps


def is_slow(measure: Measure) -> bool:
    """Whether each cell needs the solver, and so takes thousands of times as long."""
    return QUANTITIES[measure.quantity].is_slow


class AdaptiveSampler:
    """Evaluates one map, and times itself to choose how many cells it can afford."""

    def __init__(self, scenario: Scenario, measure: Measure) -> None:
        states = len(scenario.satellites) * scenario.span.count
        if states > STATE_LIMIT:
            raise InputError(
                f"{states:,} states are past the limit of {STATE_LIMIT:,} for a live map over a "
                "span; choose a quantity at one time, or use a longer step"
            )
        few = min(_FEW_CELLS, _FEW_VALUES // states)
        if is_slow(measure):
            few = max(min(_FEW_SLOW_CELLS // scenario.span.count, few), 4)
        self._few = self._quick = few
        self._cell_s = math.inf

    def quick(self, scenario: Scenario, measure: Measure, view: ViewRequest) -> Array:
        """The values at as many cells as keep up with a drag.

        The number of cells changes seldom, so that the cached viewsheds of unmoved masts still
        apply.
        """
        values = self._timed(scenario, measure, view, self._quick, Event())
        spare = _QUICK_S / (self._cell_s * self._quick)
        if not 0.6 < spare < 2:
            cells = int(self._quick * 2.0 ** round(math.log2(spare)))
            self._quick = min(max(cells, self._few), QUICK_CELLS)
        return values

    def within(
        self,
        seconds: float,
        scenario: Scenario,
        measure: Measure,
        view: ViewRequest,
        abandoned: Event,
    ) -> Array:
        """The values at as many cells as take about `seconds`.

        Smaller trials come first, since the last view may have been far cheaper than this one.
        """
        most, cells = view.width * view.height, float(self._few)
        while True:
            values = self._timed(scenario, measure, view, cells, abandoned)
            wanted = min(seconds / self._cell_s, most)
            if wanted <= cells * (1 if wanted == most else 2):
                return values
            cells = min(wanted, 20 * cells)

    def _timed(
        self,
        scenario: Scenario,
        measure: Measure,
        view: ViewRequest,
        cells: float,
        abandoned: Event,
    ) -> Array:
        """The values, computed in pieces so that stale work soon stops."""

        def piece(rows: Array, columns: Array) -> Array:
            if abandoned.is_set():
                raise Abandoned
            return at_places(scenario, [measure], rows, wrap_longitude(columns))[0]

        (lat_deg, lon_deg), began = view.centres(cells), time.perf_counter()
        expected_s = cells * self._cell_s if cells > self._quick else 0
        down, across = max(math.ceil(expected_s / _PIECE_S), 1), 1
        if is_slow(measure):  # neighbours share the solver's searches, so squares beat strips
            down = across = max(math.ceil(math.sqrt(expected_s / _SLOW_PIECE_S)), 1)
        strips = np.array_split(lat_deg, min(down, lat_deg.size))
        parts = np.array_split(lon_deg, min(across, lon_deg.size), axis=1)
        values = np.block([[piece(rows, columns) for columns in parts] for rows in strips])
        self._cell_s = (time.perf_counter() - began) / values.size
        return shown(measure, values)
