"""Range, which is known but for the time of emission: TDOA."""

from tdoamap.accuracy.arrays import Array, Vector
from tdoamap.accuracy.measurements.row import Curvature, Row


class Range(Row):
    """The distance ρ from a receiver to the emitter, in metres."""

    measure = observed_as = "tdoa"
    unit_gradient = "position_m"
    scale_m = 1.0
    relay_share = 1.0

    @property
    def value(self) -> Array:
        return self.sight.range_m

    @property
    def gradient(self) -> Vector:
        """e, eq. (3)."""
        return self.sight.direction

    @property
    def hessian(self) -> list[Curvature]:
        """(I − e eᵀ)/ρ."""
        return [Curvature.across(self.sight.per_range, self.sight.direction)]
