"""The kinds of measurement. Each is a module with a `Row`, and an entry here."""

from tdoamap.accuracy.measurements.bearing import Bearing
from tdoamap.accuracy.measurements.direction import Direction
from tdoamap.accuracy.measurements.range import Range
from tdoamap.accuracy.measurements.rate import Doppler, Rate
from tdoamap.accuracy.measurements.row import Row
from tdoamap.accuracy.model import Model

KINDS: tuple[type[Row], ...] = (Range, Rate, Doppler, Direction, Bearing)


def kinds_of(model: Model) -> list[type[Row]]:
    """A model's kinds of measurement as classes of `Row`, which `Model` itself cannot name."""
    return [kind for kind in model.kinds if issubclass(kind, Row)]
