"""`simulate`: real errors, exact ranges and the solver, against the linear prediction."""

import math
from dataclasses import dataclass

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.errors import InputError
from tdoamap.orbits.acceleration import with_acceleration
from tdoamap.orbits.fleet import Fleet
from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.scenario.scenario import Scenario
from tdoamap.solver.fits import settle
from tdoamap.solver.problem import RECEIVER_LIMIT, Linearisation
from tdoamap.solver.synthetic import synthetic
from tdoamap.studies.point.one_place import Site
from tdoamap.sweep.workers.pool import HERE, Workers

MEASURES = ("sigma_y", "cep50", "cep95")
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Simulation:
    """`misses_m` is east, north, horizontal distance and up, for each trial that was solved.

    Its last row is the error of the velocity, in m/s.
    """

    site: Site
    trials: int
    misses_m: Array

    @property
    def failed(self) -> int:
        return self.trials - len(self.misses_m[0])

    @property
    def predicted(self) -> dict[str, float]:
        unknowns = self.site.scenario.model.unknowns
        names = [*MEASURES, *["sigma_height"] * unknowns.has_height]
        names += ["sigma_speed"] * bool(unknowns.velocity)
        return {name: self.site.values[name] for name in names}

    @property
    def simulated(self) -> dict[str, float]:
        distance_m = self.misses_m[2]
        if not len(distance_m):
            return dict.fromkeys(self.predicted, np.nan)
        figures = [np.sqrt(np.mean(distance_m**2)), *np.quantile(distance_m, [0.5, 0.95])]
        figures += [np.sqrt(np.mean(each**2)) for each in self.misses_m[3:]]
        found = dict(zip((*MEASURES, "sigma_height", "sigma_speed"), figures, strict=True))
        return {name: float(found[name]) for name in self.predicted}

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
        model, cause = self.site.scenario.model, ""
        if model.emitter_speed_m_s and model.looks.count > 1:
            way = wording.length(model.emitter_speed_m_s * model.looks.elapsed_s[-1])
            cause = f"the emitter moves too far for it, about {way} during the looks; or "
        return (
            f"The linear prediction does not hold here ({self.failed:,} trials failed): {cause}the "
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
    believed, heard = _receivers(site)
    rows = max(len(site.budget.rows), 2) * len(heard)
    size = max(_VALUES_AT_ONCE // (rows**2 * heard.shape[1]), 1)
    tasks = [
        _Batch(
            scenario.model,
            believed,
            heard,
            lat_deg,
            lon_deg,
            min(size, trials - first),
            (seed, first),
        )
        for first in range(0, trials, size)
    ]
    return Simulation(site, trials, np.hstack(list(workers.map(_misses, tasks, "trials"))))


def _receivers(site: Site) -> tuple[Receivers, Array]:
    """The `(receiver, look, 1)` states of those that hear the place, and who hears each look."""
    scenario, budget = site.scenario, site.budget
    seen = np.flatnonzero(budget.seen)
    if len(seen) > RECEIVER_LIMIT:
        raise InputError(f"{len(seen)} satellites in view are past the limit of {RECEIVER_LIMIT}")
    heard = budget.reception.heard[seen].reshape(len(seen), -1)
    looks = np.flatnonzero(heard.any(axis=0))
    fleet = Fleet([scenario.satellites[k] for k in seen])
    states = with_acceleration(
        fleet, scenario.span.start_s + scenario.model.looks.elapsed_s[looks], len(looks)
    )
    lag_s = np.broadcast_to(np.ravel(budget.lag_s)[looks], states.present.shape)
    return states.having(elapsed_s=lag_s).each(lambda array: array[..., None]), heard[:, looks]


@dataclass(frozen=True)
class _Batch:
    model: Model
    receivers: Receivers
    heard: Array
    lat_deg: float
    lon_deg: float
    count: int
    seed: tuple[int, int]


def _misses(batch: _Batch) -> Array:
    """The solver starts at the true place, which picks the right one of a mirror pair."""
    model, site = batch.model, batch.model.sites(batch.lat_deg, batch.lon_deg)
    believed = batch.receivers.pick(slice(None), np.zeros(batch.count, int))
    draw = np.random.default_rng(batch.seed).standard_normal
    problem, true = synthetic(model, believed, batch.heard, site, draw)
    ends = settle(problem, true.places)
    with np.errstate(all="ignore"):
        solved = ends.converged & Linearisation(problem, ends.places).resolved
    lat_deg, lon_deg, alt_m = ends.places[:3, solved]
    found = Sites(model.earth, lat_deg, lon_deg, site.alt_m)
    east, north, _ = site.offset_from(found.position_m)
    by_speed = np.linalg.norm((ends.places - true.places)[3:, solved], axis=0)
    return np.stack([-east, -north, site.distance_to(found), alt_m - site.alt_m, by_speed])
