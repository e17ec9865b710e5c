"""`simulate`: real errors, exact ranges and the solver, against the linear prediction."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.sight import Sight
from tdoamap.errors import InputError
from tdoamap.scenario.measures import missing_inputs
from tdoamap.scenario.types import Scenario
from tdoamap.solver import design
from tdoamap.solver.fits import refine
from tdoamap.solver.problem import Problem, observe
from tdoamap.studies.events import RECEIVER_LIMIT
from tdoamap.studies.site import Site
from tdoamap.sweep.workers import HERE, Workers

MEASURES = ("sigma_y", "cep50", "cep95")
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Simulation:
    """`misses_m` is east, north and straight-line distance, for each trial that was solved."""

    site: Site
    trials: int
    misses_m: Array

    @property
    def failed(self) -> int:
        return self.trials - len(self.misses_m[0])

    @property
    def predicted(self) -> dict[str, float]:
        return {name: self.site.values[name] for name in MEASURES}

    @property
    def simulated(self) -> dict[str, float]:
        distance_m = self.misses_m[2]
        if not len(distance_m):
            return dict.fromkeys(MEASURES, np.nan)
        figures = [np.sqrt(np.mean(distance_m**2)), *np.quantile(distance_m, [0.5, 0.95])]
        return dict(zip(MEASURES, map(float, figures), strict=True))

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
    receivers = site.budget.receivers.pick(seen, slice(None))
    size = max(_VALUES_AT_ONCE // (2 * len(seen)) ** 2, 1)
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
    model, random = batch.model, np.random.default_rng(batch.seed)
    believed = batch.receivers.pick(slice(None), np.zeros(batch.count, int))
    shape = believed.present.shape

    def draw(variance: Array, *axes: int) -> Array:
        return np.asarray(np.sqrt(variance) * random.standard_normal((*axes, *shape)))

    position_m = believed.position_m + draw(believed.position_var, 3)
    if believed.error_axes is not None:
        position_m += (believed.error_axes * random.standard_normal((3, 1, *shape))).sum(axis=0)
    velocity_m_s = believed.velocity_m_s + draw(believed.velocity_var, 3)
    true = replace(believed, position_m=position_m, velocity_m_s=velocity_m_s)
    site = model.sites(batch.lat_deg, batch.lon_deg)
    sight, pairs = Sight(true, site), design.of_pairs(design.all_pairs(shape[0]), shape[0])

    def measured(exact: Array, sigma: float) -> tuple[design.Design, Array]:
        noise = random.standard_normal((len(pairs.measuring), batch.count))
        return pairs, pairs.measuring @ exact + sigma * noise

    kinds = [measured(sight.range_m + draw(believed.clock_var), model.timing_sigma_m)]
    if model.frequency_sigma_m_s is not None:
        kinds.append(measured(sight.rate_m_s, model.frequency_sigma_m_s))
    ones = np.ones(batch.count)
    problem = Problem(model, believed, model.emitter_altitude_m * ones, observe(model, *kinds))
    fits = refine(problem, batch.lat_deg * ones, batch.lon_deg * ones)
    found = model.sites(fits.lat_deg[fits.solved], fits.lon_deg[fits.solved])
    east, north, _ = site.offset_from(found.position_m)
    return np.stack([-east, -north, site.distance_to(found)])
