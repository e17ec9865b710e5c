"""The error budget of a block of cells. Each part is computed when it is first asked for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from tdoamap.accuracy.arrays import Array, dot, squares, times, total
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import Ellipse
from tdoamap.accuracy.errors import sources_of
from tdoamap.accuracy.errors.source import Share, Source
from tdoamap.accuracy.estimator import gains, linearity
from tdoamap.accuracy.estimator.covariance import Spread
from tdoamap.accuracy.estimator.gains import Gains
from tdoamap.accuracy.estimator.weights import Weights, together
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reception import Reception, receptions


class Budget:
    """Results mean something only where there is a fix; `quantities.compute` applies `mask`."""

    def __init__(
        self, model: Model, receivers: Receivers, sites: Sites, heard: Sequence[Reception] = ()
    ) -> None:
        """`heard` are the `receptions`, if they are already at hand."""
        self.model, self.receivers, self.sites = model, receivers, sites
        *self._references, self.reception = heard or receptions(model, receivers, sites)
        self.sight, self.seen = self.reception.sight, self.reception.heard
        self.visible: Array = self.seen.sum(axis=0, dtype=np.uint16)

    def without(self, lost: Array) -> "Budget":
        """With the receiver that `lost` marks in each cell taken out. The geometry is shared."""
        heard = [*self._references, replace(self.reception, lost=lost)]
        return Budget(self.model, self.receivers, self.sites, heard)

    @property
    def lost_index(self) -> Array:
        """The place in the fleet of the receiver that is taken out; NaN if none is."""
        if (lost := self.reception.lost) is None:
            return np.array(np.nan)
        return np.where(lost.any(axis=0), (lost * self.receivers.index).sum(axis=0), np.nan)

    @cached_property
    def _used(self) -> Array:
        """If every cell that can have a fix hears all, much that follows is the same for all."""
        if len(self.seen) <= self.model.needed or self.seen.all():
            return np.ones((len(self.seen), *[1] * self.visible.ndim), bool)
        return self.seen

    @cached_property
    def own_rows(self) -> list[Row]:
        """Those of the emitter that is sought."""
        rows = []
        for kind in self.model.kinds:
            used = (
                self._used & (self.receivers.traits[kind.needs] > 0) if kind.needs else self._used
            )
            rows += kind.of(self.reception, used)
        return rows

    @cached_property
    def rows(self) -> list[Row]:
        """The references' come first, so that whitening them does not depend on the cell."""
        known = [
            row
            for each in self._references
            for kind in self.model.kinds
            if kind.has_offset
            for row in kind.of(each, self._used & each.heard)
        ]
        return known + self.own_rows

    @cached_property
    def _shares(self) -> dict[Source, Share]:
        sources = sources_of(self.model, self.receivers.traits)
        return {source: source.share(self.rows) for source in sources}

    def _errors(self, sources: Iterable[Source]) -> Share:
        return together([self._shares[each] for each in sources], len(self.rows))

    @cached_property
    def gains(self) -> list[Gains]:
        exact = gains.exact_gains(self.own_rows)
        if exact and not self._references:
            return exact
        if self.model.optimal:
            weights = Weights.optimal(self.rows, self._errors(self._shares))
            if exact:
                return gains.calibrated_gains(self.rows, exact, weights)
            return gains.weighted_gains(self.rows, weights)
        return gains.weighted_gains(self.rows, Weights.alike(self.rows))

    @property
    def _own_gains(self) -> list[Gains]:
        return self.gains[-len(self.own_rows) :]

    @cached_property
    def mask(self) -> Array:
        """1 where there is a fix, and NaN elsewhere."""
        enough = self.visible >= self.model.needed
        if any(kind.needs for kind in self.model.kinds):
            independent = sum(row.receiver_count - row.has_offset for row in self.own_rows)
            enough &= independent >= self.model.unknowns.free
        return np.where(enough & gains.resolved(self.own_rows, self._own_gains), 1.0, np.nan)

    @cached_property
    def _layers(self) -> dict[str, Spread]:
        layers = [each for each in self.model.layers if each.sigma]
        return {each.key: Spread.of_layer(each, self.rows, self.gains) for each in layers}

    @cached_property
    def _spread(self) -> Spread:
        own = Spread.of(self._errors(self._shares), self.gains)
        return Spread(chain(own, *self._layers.values()))

    @cached_property
    def random_m2(self) -> Array:
        """trace(P), eq. (9)."""
        return self._spread.trace

    def part_m2(self, part: str) -> Array:
        """What one part of the sources adds to trace(P)."""
        if part == "atmosphere":
            return Spread(chain(*self._layers.values())).trace
        sources = [each for each in self._shares if each.part == part]
        return Spread.of(self._errors(sources), self.gains).trace

    @np.errstate(all="ignore")
    def by_key(self) -> dict[str, Array]:
        """What each source that is given adds to trace(P); NaN without a fix."""
        spreads = {each.key: Spread.of(share, self.gains) for each, share in self._shares.items()}
        return {key: spread.trace * self.mask for key, spread in (spreads | self._layers).items()}

    @cached_property
    def ellipse(self) -> Ellipse:
        return Ellipse.of(*self._spread.entries(0, 0, 1), *self._spread.entries(1, 1))

    @property
    def sigma_height_m(self) -> Array:
        """Zero if it is not solved for, as programs take NaN in any quantity for no fix."""
        return (
            np.sqrt(*self._spread.entries(2, 2)) if self.model.unknowns.has_height else np.zeros(())
        )

    @cached_property
    def _height_slope(self) -> list[Array]:
        """b: the move of the fix for each metre of unknown height, eq. (13)."""
        if self.model.unknowns.has_height:
            return [np.zeros(()), np.zeros(())]
        slopes = [row.gradient[2] for row in self.own_rows]
        return [dot([gain.axes[k] for gain in self._own_gains], slopes, total) for k in (0, 1)]

    @cached_property
    def height_m2(self) -> Array:
        """The square of the error that the unknown height causes."""
        return times(squares(*self._height_slope), self.model.height_offset_m**2)

    @cached_property
    def _bends(self) -> list[linearity.Bend]:
        return linearity.bends(self.own_rows, self._own_gains)

    def linearity_radius_m(self, *, curved: bool) -> Array:
        """`curved` adds the surface's drop below the tangent plane."""
        if self.model.linearity_tolerance_m is None:
            return np.array(np.nan)
        bends = self._bends
        if curved:
            bends = linearity.curved(bends, self._height_slope, self.sites)
        return linearity.radius_m(bends, self.model.linearity_tolerance_m, self.model.earth)
