"""The error budget of a block of cells. Each part is computed when it is first asked for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, Scalar, dot, squares
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import Ellipse
from tdoamap.accuracy.errors import atmosphere, sources_of
from tdoamap.accuracy.errors.source import Share, Source
from tdoamap.accuracy.estimator import gains, linearity
from tdoamap.accuracy.estimator.calibration import Calibration
from tdoamap.accuracy.estimator.covariance import Covariance, Term
from tdoamap.accuracy.estimator.gains import Fit, Gains
from tdoamap.accuracy.estimator.series import series_gains
from tdoamap.accuracy.estimator.weights import Weights, together
from tdoamap.accuracy.measurements import kinds_of
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import Reception, receptions
from tdoamap.accuracy.unknowns import Unknown


class Budget:
    """The error budget of a block of cells: the covariance of a fix, and its parts by source.

    Results mean something only where there is a fix; `quantities.compute` applies `mask`.

    With several looks, the arrays of `sight`, `reception`, the rows and their gains are `(receiver,
    look, ...)`. `seen` and all results have no axis of looks.
    """

    def __init__(
        self, model: Model, receivers: Receivers, sites: Sites, heard: Sequence[Reception] = ()
    ) -> None:
        """`heard` is the result of `receptions`, for a caller that already has it."""
        self.model, self.receivers, self.sites = model, receivers, sites
        self._is_series = model.looks.count > 1
        states = receivers.by_look if self._is_series else receivers
        *self._references, self.reception = heard or receptions(model, states, sites)
        self.sight, detected = self.reception.sight, self.reception.heard
        self.seen: Array = np.asarray(detected.any(axis=1)) if self._is_series else detected
        """The receivers that hear the emitter, in any look."""
        self.visible: Array = self.seen.sum(axis=0, dtype=np.uint16)

    def without(self, lost: Array) -> "Budget":
        """The budget after losing the receiver that `lost` marks in each cell.

        The lines of sight are shared with this budget, and not computed again.
        """
        in_all_looks = lost[:, None] if self._is_series else lost
        heard = [*self._references, replace(self.reception, lost=in_all_looks)]
        return Budget(self.model, self.receivers, self.sites, heard)

    @property
    def lost_index(self) -> Array:
        """The index in the fleet of the receiver that is lost; NaN if none is."""
        if (lost := self.reception.lost) is None:
            return np.array(np.nan)
        lost = lost[:, 0] if self._is_series else lost
        return np.where(lost.any(axis=0), (lost * self.receivers.index).sum(axis=0), np.nan)

    @cached_property
    def _used(self) -> Array:
        """Which receivers take part in each cell's fix.

        If a fix needs every receiver, or every cell hears them all, one mask serves all the cells.
        Weights that depend only on the mask are then computed once.
        """
        if self._is_series:
            return self.reception.heard
        if len(self.seen) <= self.model.needed or self.seen.all():
            return np.ones((len(self.seen), *[1] * self.visible.ndim), bool)
        return self.seen

    @cached_property
    def own_rows(self) -> list[Row]:
        """The measurement rows of the emitter that is sought."""
        rows = []
        for kind in kinds_of(self.model):
            used = (
                self._used & (self.sight.receivers.traits[kind.needs] > 0)
                if kind.needs
                else self._used
            )
            rows += kind.of(self.reception, used)
        return rows

    @cached_property
    def rows(self) -> list[Row]:
        """All measurement rows: those of the reference emitters, and then `own_rows`."""
        of_references = [
            row
            for each in self._references
            for kind in kinds_of(self.model)
            if kind.has_offset
            for row in kind.of(each, self._used & each.heard)
        ]
        return of_references + self.own_rows

    @cached_property
    def _shares(self) -> dict[Source, Share]:
        """Each source's share of the covariance of the rows."""
        sources = sources_of(self.model, self.receivers.traits)
        if self._is_series:
            return {source: source.share_over_looks(self.rows) for source in sources}
        return {source: source.share(self.rows) for source in sources}

    def _errors(self, sources: Iterable[Source]) -> Share:
        """The covariance of the rows that these sources cause together."""
        return together([self._shares[each] for each in sources], len(self.rows))

    @cached_property
    def _differences(self) -> Array:
        """How many measurements of the emitter each look has, less the offsets that it brings."""
        counts = (np.maximum(row.receiver_count - row.is_differenced(), 0) for row in self.own_rows)
        return np.asarray(sum(counts))

    @cached_property
    def measurement_count(self) -> Array:
        """How many independent measurements of the emitter there are, in all the looks."""
        count = self._differences.sum(axis=0) if self._is_series else self._differences
        return np.asarray(np.maximum(count - self.model.doppler, 0))

    @cached_property
    def lag_s(self) -> Scalar:
        """Each look's time less that of the last which measures the emitter, `(look, ...)`."""
        if not self._is_series:
            return 0.0
        elapsed_s = self.sight.receivers.traits["elapsed_s"][0]
        return np.asarray(elapsed_s - (elapsed_s * (self._differences > 0)).max(axis=0))

    @cached_property
    def _has_enough(self) -> Array:
        """Where there are as many measurements as a fix needs."""
        enough = self.visible >= self.model.needed
        if self._is_series or any(kind.needs for kind in self.model.kinds):
            enough &= self.measurement_count >= self.model.unknowns.free
        return enough

    @cached_property
    def _all_errors(self) -> Share:
        return self._errors(self._shares)

    @cached_property
    def _calibration(self) -> Calibration | None:
        """That by the references. A series has none: it takes their rows with all the others."""
        if self._is_series or not self._references or len(self.rows) == len(self.own_rows):
            return None
        return Calibration(self.rows, len(self.own_rows), self._all_errors, self._used)

    @cached_property
    def _fit(self) -> Fit:
        """The fit of the rows that `_calibration` does not take."""
        if self._is_series:
            lag_s = np.asarray(self.lag_s)
            return series_gains(self.rows, self._all_errors, lag_s, self._has_enough)
        rows = self.own_rows
        if exact := gains.exact_gains(rows):
            return Fit(exact)
        if not self.model.optimal:
            return gains.weighted_gains(rows, Weights.unweighted(rows))
        errors, common = (
            self._calibration.remaining() if self._calibration else (self._all_errors, [])
        )
        return gains.weighted_gains(rows, Weights.optimal(rows, errors), common)

    @cached_property
    def gains(self) -> list[Gains]:
        """The estimator's gains K, eq. (7), for each of `rows`."""
        fitted = self._fit.of_rows
        return self._calibration.gains(fitted) + fitted if self._calibration else fitted

    @property
    def _own_gains(self) -> list[Gains]:
        return self._fit.of_rows[-len(self.own_rows) :]

    @cached_property
    def mask(self) -> Array:
        """1 where there is a fix, and NaN elsewhere."""
        has_fix = self._has_enough & gains.resolved(self.own_rows, self._own_gains)
        return np.where(has_fix, 1.0, np.nan)

    @cached_property
    def _priors(self) -> dict[Unknown, Term]:
        """The term of the fix's covariance that each prior causes."""
        pairs = zip(self.model.unknowns.with_priors, self._fit.of_priors, strict=True)
        return {unknown: Term(None, gain, gain) for unknown, gain in pairs}

    @cached_property
    def _layers(self) -> dict[str, Covariance]:
        """The covariance of the fix that each layer of the atmosphere causes."""
        layers = atmosphere.uncertain(self.model)
        return {each.key: Covariance.of_layer(each, self.rows, self.gains) for each in layers}

    @cached_property
    def _covariance(self) -> Covariance:
        """P, the covariance of the fix from all sources, eq. (8)."""
        return Covariance(chain(self._without_layers(), *self._layers.values()))

    def _without_layers(self) -> Iterable[Term]:
        """The covariance that the weights allow for, by the shortest way that is exact."""
        calibration, priors = self._calibration, self._priors.values()
        if not (calibration and calibration.has_floors):
            if self._fit.of_white:
                return Covariance.of_unit_errors(self._fit.of_white)
            if calibration:
                fresh = Share(self._all_errors.variances[-len(self.own_rows) :])
                lasting = Covariance.of_unit_errors(calibration.shifts(self._own_gains))
                return chain(Covariance.of(fresh, self._own_gains), lasting, priors)
        return chain(Covariance.of(self._all_errors, self.gains), priors)

    @cached_property
    def random_m2(self) -> Array:
        """The mean square horizontal error σ_y² = trace(P), eq. (9)."""
        return self._covariance.trace

    def part_m2(self, part: str) -> Array:
        """The contribution to trace(P) of one part of the budget, such as `timing`."""
        if part == "atmosphere":
            return Covariance(chain(*self._layers.values())).trace
        sources = [each for each in self._shares if each.part == part]
        priors = [term for unknown, term in self._priors.items() if unknown.part == part]
        return Covariance(Covariance.of(self._errors(sources), self.gains) + priors).trace

    @np.errstate(all="ignore")
    def by_key(self) -> dict[str, Array]:
        """The contribution to trace(P) of each source, by scenario key; NaN without a fix."""
        covariances = {
            each.key: Covariance.of(share, self.gains) for each, share in self._shares.items()
        }
        covariances |= self._layers
        for unknown, term in self._priors.items():
            covariances.setdefault(unknown.key, Covariance()).append(term)
        return {key: each.trace * self.mask for key, each in covariances.items()}

    @cached_property
    def ellipse(self) -> Ellipse:
        """The horizontal error ellipse."""
        return Ellipse.of(*self._covariance.entries(0, 0, 1), *self._covariance.entries(1, 1))

    @property
    def sigma_height_m(self) -> Array:
        """The standard deviation of the height, if that is solved for.

        Otherwise it is zero and not NaN, since NaN in any quantity means that there is no fix.
        """
        return (
            np.sqrt(*self._covariance.entries(2, 2))
            if self.model.unknowns.has_height
            else np.zeros(())
        )

    @cached_property
    def _height_slope(self) -> list[Array]:
        """b: the move of the fix for each metre of unknown height, eq. (13)."""
        if self.model.unknowns.has_height:
            return [np.zeros(()), np.zeros(())]
        slopes = [row.gradient[2] for row in self.own_rows]
        return self._shift(slopes)

    def _shift(self, errors: Entries) -> list[Array]:
        """The move east and north that an error in each of `own_rows` causes."""
        own = self._own_gains
        return [dot([gain.axes[k] for gain in own], errors, own[0].total) for k in (0, 1)]

    @property
    def sigma_speed_m_s(self) -> Array:
        """The RMS error of the solved velocity; zero for an emitter at rest."""
        variances = (self._covariance.entries(k, k)[0] for k in self.model.unknowns.velocity)
        return np.sqrt(sum(variances, np.zeros(())))

    @property
    def shift_per_speed_s(self) -> Array:
        """The RMS shift of a fix that takes the emitter to be at rest, for a speed of 1 m/s."""
        velocity = (Unknown("velocity_m_s", axis) for axis in (0, 1))
        errors = ([row.sensitivity(each, self.lag_s) for row in self.own_rows] for each in velocity)
        return np.sqrt(sum(squares(*self._shift(each)) for each in errors) / 2)

    @cached_property
    def height_m2(self) -> Array:
        """The square of the error that the unknown height causes."""
        return squares(*self._height_slope) * self.model.height_offset_m**2

    @cached_property
    def _quadratic_forms(self) -> list[linearity.QuadraticForm]:
        return linearity.quadratic_forms(self.own_rows, self._own_gains)

    def linearity_radius_m(self, *, curved: bool) -> Array:
        """The linearity radius ‖y‖*, eq. (17); NaN if the model has no tolerance.

        `curved` allows for the surface's drop below the tangent plane.
        """
        if self.model.linearity_tolerance_m is None:
            return np.array(np.nan)
        forms = self._quadratic_forms
        if curved:
            forms = linearity.with_curvature(forms, self._height_slope, self.sites)
        return linearity.radius_m(forms, self.model.linearity_tolerance_m, self.model.earth)
