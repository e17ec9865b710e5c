"""`point`: everything about one place, at one instant or over a span."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.earth import beneath
from tdoamap.accuracy.errors.signal import SignalNoise
from tdoamap.accuracy.failures import assumed
from tdoamap.accuracy.reach import Reach
from tdoamap.accuracy.reception import receptions
from tdoamap.errors import InputError
from tdoamap.orbits.fleet import Fleet
from tdoamap.quantities import CRITICAL, FIX, QUANTITIES, SHIFT, compute, names_for
from tdoamap.scenario import places
from tdoamap.scenario.area.local_frame import AXES
from tdoamap.scenario.keys.dimensions import decibels
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.point import antennas, assumptions, reasons, spacing
from tdoamap.studies.point.false_fix import FalseFix
from tdoamap.studies.point.many_places import slow_quantities
from tdoamap.studies.point.reasons import by_look, in_any_look
from tdoamap.sweep import statistics
from tdoamap.sweep.tiling import evaluate_block


class Site:
    """One place at the scenario's instant.

    `whole` is the error budget with every receiver, and `budget` that after any assumed failure.
    """

    def __init__(self, scenario: Scenario, lat_deg: float, lon_deg: float) -> None:
        if scenario.over_time:
            raise InputError(f"{scenario.source} covers a span; choose an instant with --time")
        self.scenario, self.lat_deg, self.lon_deg = scenario, lat_deg, lon_deg
        receivers = Fleet(scenario.satellites).at(scenario.span.times_s, scenario.model.looks)
        self.whole = Budget(scenario.model, receivers, scenario.model.sites(lat_deg, lon_deg))
        self.budget = assumed(self.whole)
        computed = compute(self.whole, names_for(scenario.model))
        self.values = {name: float(value[0]) for name, value in computed.items()}

    @cached_property
    def sources(self) -> dict[str, float]:
        """The RMS error, in metres, that each given key causes; NaN without a fix."""
        return {key: float(np.sqrt(part[0])) for key, part in self.budget.by_key().items()}

    @cached_property
    def false_fix(self) -> FalseFix:
        """The other place that could be taken for this one. It is slow, so not among `values`."""
        return FalseFix.of(self.scenario, self.budget)

    @property
    def dominant_key(self) -> str:
        """The one key that causes the most error."""
        errors = {**self.sources, "height_offset": self.values["height_error"]}
        return max(errors, key=errors.__getitem__)

    @property
    def shift_per_speed_s(self) -> float | None:
        """The RMS shift of the fix for 1 m/s; NaN without a fix, None if it does not apply."""
        if not assumptions.ignores_motion(self.scenario.model):
            return None
        return float(compute(self.whole, [SHIFT])[SHIFT][0])

    @cached_property
    def looks(self) -> list[dict[str, Any]]:
        """Each look's time, if the scenario has one, and the receivers that hear it."""
        scenario, heard = self.scenario, by_look(self.whole.reception.heard).T
        return [
            {
                "time": scenario.time and wording.iso_time(scenario.span.start_s + elapsed_s),
                "elapsed": elapsed_s,
                "heard_by": [scenario.satellites[i].name for i in np.flatnonzero(hearing)],
            }
            for elapsed_s, hearing in zip(
                scenario.model.looks.elapsed_s.tolist(), heard, strict=True
            )
        ]

    @cached_property
    def satellites(self) -> list[dict[str, Any]]:
        """Where each satellite is at the first look, or None. With a signal, what it hears."""
        receivers = self.budget.receivers
        below = beneath(self.scenario.model.earth, receivers.position_m)
        elevation_deg = by_look(self.budget.sight.elevation_deg)[:, :1]
        numbers = np.hstack([below.lat_deg, below.lon_deg, below.alt_m, elevation_deg])
        numbers = (np.round(numbers, 9) + 0.0).astype(object)
        numbers[~receivers.present[:, 0]] = None
        keys = ("lat", "lon", "alt", "elevation")
        rows = [
            {"name": each.name, **dict(zip(keys, row, strict=True)), "in_view": bool(seen)}
            for each, row, [seen] in zip(
                self.scenario.satellites, numbers, self.whole.seen, strict=True
            )
        ]
        columns = self._signal_columns() | self._hill_column() | self._antenna_columns()
        for key, column in columns.items():
            for row, value in zip(rows, column, strict=True):
                row[key] = value
        if frame := self.scenario.frame:
            local_m = np.hstack(frame.local_m(below.lat_deg, below.lon_deg, below.alt_m)).tolist()
            for row, own_m in zip(rows, local_m, strict=True):
                row |= dict.fromkeys(AXES) if row["lat"] is None else zip(AXES, own_m, strict=True)
                if hill := row.get("hill"):
                    hill |= frame.plain(hill["lat"], hill["lon"], hill["alt"])
        return rows

    def _antenna_columns(self) -> dict[str, list[Any]]:
        """With antennas, by receiver at its best look: angles, gains, and which shuts it out."""
        budget, satellites = self.whole, self.scenario.satellites
        reception, best = budget.reception, (range(len(satellites)), reasons.best_looks(budget))
        figures = antennas.columns(reception)
        if not (figures or reception.shut_out):
            return {}
        present = by_look(budget.sight.receivers.present)[best]
        aimed = ~by_look(reception.shut_out["dish"])[best] if "dish_gain" in figures else False
        beamed = np.array([each.beam is not None for each in satellites])
        columns: dict[str, list[Any]] = {}
        for key, figure in figures.items():
            has_one = present & (aimed if key.startswith("dish_") else beamed)
            rounded = np.round(by_look(figure)[best], 9) + 0.0
            pairs = zip(rounded.tolist(), has_one & np.isfinite(rounded), strict=True)
            columns[key] = [value if there else None for value, there in pairs]
        keys = by_look(antennas.shut_out_by(reception))[best]
        return columns | {"shut_out_by": [key or None for key in keys]}

    def _hill_column(self) -> dict[str, list[Any]]:
        """With an elevation model, by receiver: the ground that hides it, or None."""
        ground, budget = self.scenario.model.ground, self.whole
        if not (ground and ground.relief):
            return {}
        clear = in_any_look(budget.sight.in_view(budget.model))
        looks = enumerate(reasons.best_looks(budget).tolist())
        hills = (None if clear[k] else reasons.hill_before(budget, k, look) for k, look in looks)
        keys = ("lat", "lon", "alt", "excess")
        return {"hill": [hill and dict(zip(keys, hill, strict=True)) for hill in hills]}

    def _signal_columns(self) -> dict[str, list[float | None]]:
        """By receiver: the SNR in dB, and its noise in seconds and hertz, at its best look."""
        model, reception = self.scenario.model, self.budget.reception
        if model.signal is None:
            return {}
        heard, looks = reception.heard, reasons.best_looks(self.budget)

        def at_best(array: Array) -> Array:
            return np.asarray(
                by_look(np.broadcast_to(array, heard.shape))[range(len(looks)), looks]
            )

        clear = zip(at_best(reception.snr), at_best(reception.in_view), strict=True)
        columns = {"snr": [decibels(each) if there else None for each, there in clear]}
        units = {
            "tdoa": ("sigma_time", model.speed_m_s),
            "fdoa": ("sigma_frequency", model.wavelength_m),
        }
        for source in self.scenario.sources:
            if isinstance(source, SignalNoise):
                key, size = units[source.kind.measure]
                sigma = np.sqrt(source.variance(source.kind(reception, heard))) / size
                columns[key] = at_best(
                    np.where(heard, sigma.astype(object), np.array(None))
                ).tolist()
        return columns

    @cached_property
    def references(self) -> list[dict[str, Any]]:
        """Each reference, and the receivers in view that also see it."""
        budget, names = self.budget, [each.name for each in self.scenario.satellites]
        *known, _ = receptions(budget.model, budget.sight.receivers, budget.sites)
        both = [in_any_look(each.heard & budget.reception.heard) for each in known]
        return [
            {
                "name": reference.name,
                **dict(zip(("lat", "lon", "alt"), reference.place, strict=True)),
                "through": [names[i] for i in np.flatnonzero(through)],
                **places.plain(self.scenario, *reference.place),
            }
            for reference, through in zip(budget.model.references, both, strict=True)
        ]

    @cached_property
    def baselines(self) -> list[dict[str, Any]]:
        """Each pair's distance in metres. If there are many receivers, only the highest count."""
        rows = np.arange(len(self.scenario.satellites))
        if len(rows) > spacing.MOST_SPACED:
            rows = rows[self.whole.seen[:, 0]]
            elevation_deg = by_look(self.budget.sight.elevation_deg).max(axis=1)
            highest = np.argsort(-elevation_deg[rows], kind="stable")
            rows = np.sort(rows[highest[: spacing.MOST_SPACED]])
        chosen = [self.scenario.satellites[row] for row in rows]
        pairs = spacing.baselines(chosen, self.scenario.span.times_s)
        return [{"a": each["a"], "b": each["b"], "length": each["min"]} for each in pairs]

    @property
    def loss(self) -> str:
        """A sentence that names the receiver assumed lost; empty if there is none, or no fix."""
        if np.isnan(index := self.values.get(CRITICAL, np.nan)):
            return ""
        name = self.scenario.satellites[int(index)].name
        return f"{name} is assumed lost: of those in view, its loss makes sigma_y worst."

    @property
    def reason(self) -> str:
        """Why there is no fix; empty if there is one."""
        has_fix = not np.isnan(self.values["sigma_y"])
        return "" if has_fix else reasons.why_no_fix(self.scenario, self.budget)


class Series:
    """One place at every step of the scenario's span. `wanted` is the availability to list."""

    def __init__(self, scenario: Scenario, lat_deg: float, lon_deg: float, wanted: Measure) -> None:
        self.scenario, self.lat_deg, self.lon_deg, self.wanted = scenario, lat_deg, lon_deg, wanted
        self.times_s, model = scenario.span.times_s, scenario.model
        self.quantities = [*names_for(model), *slow_quantities(scenario, wanted)]
        names = [*self.quantities, FIX]
        self.values = {name: np.full(len(self.times_s), np.nan) for name in names}
        self.values["visible"][:] = 0
        sites = model.sites(np.array([[lat_deg]]), np.array([[lon_deg]]))
        for first, receivers in Fleet(scenario.satellites).in_parts(self.times_s, model.looks):
            reach = Reach(model, receivers)
            for steps, values in evaluate_block(model, receivers, reach, sites, names):
                for name in names:
                    self.values[name][first + steps] = values[name].ravel()

    @cached_property
    def baselines(self) -> list[dict[str, Any]]:
        """Each pair's least and greatest distance in metres; none for very many receivers."""
        satellites = self.scenario.satellites
        few = len(satellites) <= spacing.MOST_SPACED
        return spacing.baselines(satellites, self.times_s) if few else []

    def statistic(self, measure: Measure) -> float:
        steps = np.arange(len(self.times_s))
        return float(statistics.over_time(measure, self.scenario.span, steps, self.values))

    @cached_property
    def good(self) -> Array:
        """The steps that count as available."""
        return statistics.passing(self.wanted, self.values)

    def best_step(self, first: int = 0, end: int | None = None) -> int:
        """The step in this range at which the wanted quantity is best. One must have a fix."""
        name = self.wanted.quantity
        merit = QUANTITIES[name].better * self.values[name] * self.values[FIX]
        return first + int(np.nanargmax(merit[first:end]))

    @property
    def best(self) -> dict[str, Any]:
        """The best time of the whole span, and the wanted quantity then; None without any fix."""
        if np.isnan(self.values[FIX]).all():
            return {"best_time": None, "best": None}
        return self._at(self.best_step())

    @property
    def shift_per_speed_s(self) -> float | None:
        """That of `Site`, at the best time."""
        if not assumptions.ignores_motion(self.scenario.model):
            return None
        if np.isnan(self.values[FIX]).all():
            return np.nan
        time_s = float(self.times_s[self.best_step()])
        then = replace(self.scenario, time=Span(time_s, time_s))
        return Site(then, self.lat_deg, self.lon_deg).shift_per_speed_s

    def _at(self, best: int) -> dict[str, Any]:
        name = self.wanted.quantity
        return {
            "best_time": wording.iso_time(self.times_s[best]),
            "best": Measure(name).plain(self.values[name][best]),
        }

    @property
    def windows(self) -> list[dict[str, Any]]:
        """Each unbroken run of available steps."""
        edges: Array = np.flatnonzero(np.diff(self.good, prepend=False, append=False))
        windows = []
        for first, end in edges.reshape(-1, 2).tolist():
            windows.append(
                {
                    "start": wording.iso_time(self.times_s[first]),
                    "stop": wording.iso_time(self.times_s[end - 1]),
                    "duration": float(statistics.run_s(self.scenario.span, first, end)),
                    "sigma_y_min": float(self.values["sigma_y"][first:end].min()),
                    **self._at(self.best_step(first, end)),
                }
            )
        return windows
