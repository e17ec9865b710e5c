"""What a source of error must give: its share of a receiver's covariance."""

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tdoamap.accuracy.arrays import Array, Entries, Scalar, squares
from tdoamap.accuracy.errors.markov import Fading
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers


class Share(NamedTuple):
    """A source's share of the covariance of one receiver's rows.

    It is diag(`variances`) + Σ c cᵀ over the `columns`, each of which has an entry for every row.
    Over several looks, `fading` says how each column's error changes from one to the next.
    """

    variances: Entries
    columns: Sequence[Entries] = ()
    fading: Sequence[Fading] = ()

    def of_rows(self, rows: slice) -> "Share":
        """The covariance of some of the rows."""
        return Share(self.variances[rows], [column[rows] for column in self.columns], self.fading)


@dataclass(frozen=True)
class Source(ABC):
    """A source of error. Unless it is `Lasting`, it is independent in every row of its `kind`.

    `key` is its scenario key, `part` is the part of `sigma_y` that it counts under, and `what`
    describes it in messages.
    """

    key: str
    part: str
    kind: type[Row]
    what: str

    def is_given(self, model: Model, traits: Container[str]) -> bool:
        """Whether the scenario has this error; `traits` are the keys that its receivers have."""
        return self.key in traits

    @abstractmethod
    def variance(self, row: Row) -> Array:
        """The variance that it adds to one row."""

    def share(self, rows: Sequence[Row]) -> Share:
        """Its share of the covariance of these rows."""
        return Share([self.variance(row) if isinstance(row, self.kind) else None for row in rows])

    def share_over_looks(self, rows: Sequence[Row]) -> Share:
        """The same, for rows whose arrays are `(receiver, look, ...)`."""
        return self.share(rows)


class Lasting(Source):
    """A systematic error of a receiver: the same for the emitter and for the references."""

    @abstractmethod
    def effects(self, row: Row) -> list[Array]:
        """J√D: the change in a row for one standard deviation of each component of the error."""

    def variance(self, row: Row) -> Array:
        return squares(*self.effects(row))

    def share(self, rows: Sequence[Row]) -> Share:
        if sum(isinstance(row, self.kind) for row in rows) < 2:  # it has nothing to correlate
            return super().share(rows)
        return Share([None] * len(rows), self.columns(rows))

    def share_over_looks(self, rows: Sequence[Row]) -> Share:
        columns = self.columns(rows)
        fading = self.fading(rows[0].model, rows[0].sight.receivers)
        return Share([None] * len(rows), columns, [fading] * len(columns))

    def correlation_s(self, model: Model, receivers: Receivers) -> Scalar:
        """How long it stays alike, for all receivers or for each."""
        return float(getattr(model.correlation_s, self.key))

    def fading(self, model: Model, receivers: Receivers) -> Fading:
        """How it changes over the looks of `(receiver, look, ...)` states."""
        return Fading.of(
            receivers.traits["elapsed_s"], self.correlation_s(model, receivers), axis=1
        )

    def columns(self, rows: Sequence[Row]) -> list[Entries]:
        """For each component of the error, its effect on every row."""
        effects = [self.effects(row) if isinstance(row, self.kind) else None for row in rows]
        components = range(max(len(each or ()) for each in effects))
        return [[None if each is None else each[k] for each in effects] for k in components]
