"""`compare`: where one design is better than another."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.scenario.area.boxes import bounding_box
from tdoamap.scenario.area.grid import Grid
from tdoamap.scenario.building.instant import at_instant
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.requirements import Tally, Verdict, measures_for, region_of
from tdoamap.sweep.edges import SampledField
from tdoamap.sweep.evaluation import at_places
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.framing import in_view, view_of
from tdoamap.sweep.sampling import sample
from tdoamap.sweep.statistics import area_quantiles
from tdoamap.sweep.survey import Field, survey
from tdoamap.sweep.workers.pool import HERE, Workers

TIE = 1e-6


@dataclass
class Comparison:
    """One measure of two designs, A and B, on the same grid."""

    measure: Measure
    grid: Grid
    a: Field
    b: Field
    noun: str

    @cached_property
    def _has_fix(self) -> tuple[Array, Array]:
        """Where each has a fix; an availability or a count of zero is none."""
        zero_is_none = self.measure.is_availability or self.measure.kind == "count"
        a, b = (
            field.values > 0 if zero_is_none else ~np.isnan(field.values)
            for field in (self.a, self.b)
        )
        return a, b

    @property
    def having(self) -> str:
        """What a design lacks where it has no value."""
        return f"{self.noun} in view" if self.measure.kind == "count" else "fix"

    @cached_property
    def ratio(self) -> Array:
        """B/A where both have a fix."""
        a, b = self.a.values, self.b.values
        same = np.isclose(a, b, rtol=0, atol=self.measure.negligible)
        ratio = np.clip(np.where(same, 1.0, b / np.maximum(a, 1e-100)), 0, 1e12)
        return np.where(self._has_fix[0] & self._has_fix[1], ratio, np.nan)

    @cached_property
    def masks(self) -> dict[str, Array]:
        """Six kinds of place that make up the grid."""
        a, b = self._has_fix
        gain = self.measure.better * (self.ratio - 1)
        return {
            "b_better": gain > TIE,
            "a_better": gain < -TIE,
            "equal": np.abs(gain) <= TIE,
            "only_b": b & ~a,
            "only_a": a & ~b,
            "neither": ~a & ~b,
        }

    @cached_property
    def shares(self) -> dict[str, float]:
        """The share of the area in each mask, and the share that each design wins in all."""
        area = self.a.area_m2
        shares = {name: float(area[mask].sum() / area.sum()) for name, mask in self.masks.items()}
        wins = {f"{x}_wins": shares[f"{x}_better"] + shares[f"only_{x}"] for x in "ba"}
        return wins | shares

    @property
    def median_ratio(self) -> float | None:
        if np.isnan(self.ratio).all():
            return None
        return float(area_quantiles(self.ratio, self.a.area_m2, np.array([0.5]))[0])

    def surface(self, of: Callable[["Comparison"], Array]) -> SampledField:
        """The ratio, or a mask, between the nodes too."""

        def formula(a: Array, b: Array) -> Array:
            return of(replace(self, a=replace(self.a, values=a), b=replace(self.b, values=b)))

        return self.a.surface.through(formula, self.b.surface)

    def only(self, side: str) -> SampledField:
        return self.surface(lambda each: each.masks[f"only_{side}"])

    def best_place(self, side: str) -> tuple[float, float, float] | None:
        """The ratio, latitude and longitude where design `a` or `b` leads by most."""
        if not self.masks[f"{side}_better"].any():
            return None
        sign = self.measure.better * (1 if side == "b" else -1)
        i, j = np.unravel_index(np.nanargmax(sign * self.ratio), self.ratio.shape)
        return float(self.ratio[i, j]), float(self.a.lat_deg[i]), float(self.a.lon_deg[j])


def common_grid(a: Scenario, b: Scenario) -> Grid:
    """The grid on which to compare: the typed one if only one is, or else one that holds both."""
    typed = [each for each in (a, b) if each.grid.lat and each.grid.lon]
    grids = [grid_of(each) for each in typed or (a, b)]
    if grids[0] == grids[-1]:
        return grids[0]
    lat, lon = (np.array([getattr(grid, axis) for grid in grids]) for axis in ("lat", "lon"))
    box = bounding_box(
        lat.mean(axis=1), lon.mean(axis=1), np.diff(lat)[:, 0] / 2, np.diff(lon)[:, 0] / 2
    )
    return Grid(*box, max(grid.step_deg for grid in grids))


def compare(
    a: Scenario, b: Scenario, measures: list[Measure], workers: Workers = HERE
) -> list[Comparison]:
    """Both designs on their common grid, compared in each of the measures."""
    grid = common_grid(a, b)
    fields = (survey(each, measures, grid, workers) for each in (a, b))
    return [Comparison(m, grid, x, y, a.noun) for m, x, y in zip(measures, *fields, strict=True)]


def closed_in(a: Scenario, b: Scenario, whole: Comparison, workers: Workers = HERE) -> Comparison:
    """The comparison over the part of its grid that a picture shows, which may be all of it."""
    if (view := view_of(whole.grid, a, b)) == whole.grid:
        return whole
    [of_a], [of_b] = (
        in_view(each, [whole.measure], [field], view, workers)
        for each, field in ((a, whole.a), (b, whole.b))
    )
    part = replace(whole, grid=view, a=of_a, b=of_b)
    plain = part.masks["neither"].all() or (
        part.masks["equal"].all() and not whole.masks["equal"].all()
    )
    return whole if plain else part


class SharedRequirement(NamedTuple):
    """Both designs' verdicts on the same places, and the share of those where each is better."""

    a: Verdict
    b: Verdict
    a_wins: float
    b_wins: float


def shared_requirements(
    a: Scenario, b: Scenario, grid: Grid, workers: Workers = HERE
) -> list[SharedRequirement]:
    """Both designs' verdicts on the requirements that they share.

    Those have the same measure, limit and region in both, whatever their names and shares.
    """

    def terms(wanted: Requirement) -> tuple[object, ...]:
        return wanted.measure, wanted.limit, wanted.is_max, wanted.region

    a, b, found = at_instant(a), at_instant(b), []
    unmatched = list(b.requirements)
    for of_a in a.requirements:
        if of_b := next((each for each in unmatched if terms(each) == terms(of_a)), None):
            unmatched.remove(of_b)
            found.append(_on_requirement([(a, of_a), (b, of_b)], grid, workers))
    return found


def _on_requirement(
    sides: list[tuple[Scenario, Requirement]], grid: Grid, workers: Workers
) -> SharedRequirement:
    """Compare two designs over a requirement's region, on the finer of their lattices.

    A requirement without a region is taken over `grid`.
    """
    first, wanted = sides[0]
    region, step_deg = (
        ((grid.lat, grid.lon), grid.step_deg)
        if wanted.region is None
        else min((region_of(*side) for side in sides), key=lambda each: each[1])
    )
    tallies, wins_m2, whole_m2 = [Tally(each) for _, each in sides], np.zeros(2), 0.0
    for part in sample(first.model.earth, region, step_deg):
        badness = []
        for side, tally in zip(sides, tallies, strict=True):
            values, *more = at_places(side[0], measures_for(*side), *part[:2], workers)
            tally.add(part, values, *more)
            badness.append(np.where(np.isnan(values), np.inf, values if wanted.is_max else -values))
        a, b = badness
        differ = ~np.isclose(a, b, rtol=TIE, atol=wanted.measure.negligible)
        wins_m2 += [part.area_m2[differ & better].sum() for better in (a < b, b < a)]
        whole_m2 += float(part.area_m2.sum())
    a_wins, b_wins = (wins_m2 / whole_m2).tolist()
    of_a, of_b = (t.verdict().placed_in(s[0]) for t, s in zip(tallies, sides, strict=True))
    return SharedRequirement(of_a, of_b, a_wins, b_wins)
