"""The one table of the columns that hold measurements. Reading, checks and conversion follow it."""

from typing import Literal, NamedTuple


class MeasuredColumn(NamedTuple):
    """A column of one kind of measurement, which `measure` names as a scenario does.

    Its numbers count `size` of `unit`. Those `of_pair` are at `a` minus at `b`. The others are of
    one `receiver`, and count from any origin unless they are angles.
    """

    name: str
    measure: str
    of_pair: bool
    unit: Literal["s", "m", "Hz", "deg"]
    size: float = 1.0

    @property
    def receivers(self) -> tuple[str, ...]:
        """The columns that must stand beside it."""
        return ("a", "b") if self.of_pair else ("receiver",)


_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
AZIMUTH = MeasuredColumn("azimuth_deg", "aoa", False, "deg")
MEASURED_COLUMNS = (
    *(MeasuredColumn(f"tdoa_{unit}", "tdoa", True, "s", size) for unit, size in _SECONDS.items()),
    MeasuredColumn("range_difference_m", "tdoa", True, "m"),
    *(MeasuredColumn(f"toa_{unit}", "tdoa", False, "s", size) for unit, size in _SECONDS.items()),
    MeasuredColumn("fdoa_hz", "fdoa", True, "Hz"),
    MeasuredColumn("foa_hz", "fdoa", False, "Hz"),
    AZIMUTH,
)
