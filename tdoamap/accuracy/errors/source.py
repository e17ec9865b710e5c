"""What a source of error must give: its share of a receiver's covariance."""

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdoamap.accuracy.arrays import Array, Entries, squares
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model, Receivers


class Share(NamedTuple):
    """A source's share of the covariance of one receiver's rows.

    It is diag(`variances`) + Σ c cᵀ over the `columns`, each of which has an entry for every row.
    """

    variances: Entries
    columns: Sequence[Entries] = ()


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

    def disturbed(self, receivers: Receivers, random: np.random.Generator) -> Receivers | None:
        """The receivers with a random draw of this error; None unless it is of their state."""
        return None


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
        effects = [self.effects(row) if isinstance(row, self.kind) else None for row in rows]
        components = range(max(len(each or ()) for each in effects))
        columns = [[None if each is None else each[k] for each in effects] for k in components]
        return Share([None] * len(rows), columns)
