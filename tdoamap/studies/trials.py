"""`simulate`: real errors, exact ranges and the solver, against the linear prediction."""

import math
from dataclasses import dataclass

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.errors import InputError
from tdoamap.orbits.acceleration import with_acceleration
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.scenario.scenario import Scenario
from tdoamap.solver.fits import settle
from tdoamap.solver.problem import Linearisation
from tdoamap.solver.synthetic import synthetic
from tdoamap.studies.locate.events import RECEIVER_LIMIT
from tdoamap.studies.point.one_place import Site
from tdoamap.sweep.workers.pool import HERE, Workers

MEASURES = ("sigma_y", "cep50", "cep95")
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Simulation:
    """`misses_m` is east, north, horizontal distance and up, for each trial that was solved."""

    site: Site
    trials: int
    misses_m: Array

    @property
    def failed(self) -> int:
        return self.trials - len(self.misses_m[0])

    @property
    def predicted(self) -> dict[str, float]:
        names = [*MEASURES, *["sigma_height"] * self.site.scenario.model.unknowns.has_height]
        return {name: self.site.values[name] for name in names}

    @property
    def simulated(self) -> dict[str, float]:
        distance_m = self.misses_m[2]
        if not len(distance_m):
            return dict.fromkeys(self.predicted, np.nan)
        figures = [np.sqrt(np.mean(distance_m**2)), *np.quantile(distance_m, [0.5, 0.95])]
        figures.append(np.sqrt(np.mean(self.misses_m[3] ** 2)))
        return dict(zip(self.predicted, map(float, figures), strict=False))

    @property
    def tolerance(self) -> float:
        """2%, plus four standard errors of the noisiest figure: a thin ellipse's median."""
        return 0.02 + 4 * 1.17 / math.sqrt(self.trials)

    @property
    def agrees(self) -> bool:
        return self.failed <= 0.005 * self.trials and all(
            abs(value - self.predicted[name]) <= self.tolerance * self.predicted[name] + 1e-4
            for name, value in self.simulated.items()
        )

    @property
    def verdict(self) -> str:
        if self.agrees:
            return f"The linear prediction holds, to within {self.tolerance:.0%}."
        return (
            f"The linear prediction does not hold here ({self.failed:,} trials failed): the "
            "geometry is near singular, or the errors are too large for it."
        )


def simulate(
    scenario: Scenario,
    lat_deg: float,
    lon_deg: float,
    trials: int,
    seed: int,
    workers: Workers = HERE,
) -> Simulation:
    site = Site(scenario, lat_deg, lon_deg)
    if site.reason:
        raise InputError(f"{scenario.source}: nothing to simulate: no fix here: {site.reason}")
    if missing := missing_inputs(scenario, "sigma_y"):
        raise InputError(f"{scenario.source}: nothing to simulate without {missing}")
    seen = np.flatnonzero(site.budget.seen)
    if len(seen) > RECEIVER_LIMIT:
        raise InputError(f"{len(seen)} satellites in view are past the limit of {RECEIVER_LIMIT}")
    receivers = with_acceleration(
        Fleet([scenario.satellites[k] for k in seen]), scenario.span.times_s
    )
    size = max(_VALUES_AT_ONCE // (max(len(site.budget.rows), 2) * len(seen)) ** 2, 1)
    tasks = [
        _Batch(
            scenario.model, receivers, lat_deg, lon_deg, min(size, trials - first), (seed, first)
        )
        for first in range(0, trials, size)
    ]
    return Simulation(site, trials, np.hstack(list(workers.map(_misses, tasks, "trials"))))


@dataclass(frozen=True)
class _Batch:
    model: Model
    receivers: Receivers
    lat_deg: float
    lon_deg: float
    count: int
    seed: tuple[int, int]


def _misses(batch: _Batch) -> Array:
    """The solver starts at the true place, which picks the right one of a mirror pair."""
    model, site = batch.model, batch.model.sites(batch.lat_deg, batch.lon_deg)
    believed = batch.receivers.pick(slice(None), np.zeros(batch.count, int))
    problem = synthetic(model, believed, site, np.random.default_rng(batch.seed))
    start = np.outer([batch.lat_deg, batch.lon_deg, site.alt_m], np.ones(batch.count))
    ends = settle(problem, start)
    with np.errstate(all="ignore"):
        solved = ends.converged & Linearisation(problem, ends.places).resolved
    lat_deg, lon_deg, alt_m = ends.places[:, solved]
    found = Sites(model.earth, lat_deg, lon_deg, site.alt_m)
    east, north, _ = site.offset_from(found.position_m)
    return np.stack([-east, -north, site.distance_to(found), alt_m - site.alt_m])
