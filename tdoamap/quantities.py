"""The one table of quantities, which feeds validation, help, legends and exports.

It stands above the solver, since one of them asks where else the solver would find a fix.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.budget import Budget
from tdoamap.accuracy.failures import assumed
from tdoamap.accuracy.model import Model

if TYPE_CHECKING:
    from tdoamap.solver.false_fixes import FalseFixes

Kind = Literal["length", "angle", "count", "category", "share", "duration", "speed"]
PARTS = ("timing", "position", "frequency", "height", "angle", "atmosphere", "motion")
"""The parts of the error, in the order of `dominant_error`'s codes."""
CRITICAL = "critical"
"""The quantity whose codes are the receivers' places in the scenario."""
APPENDED = ("sigma_y_motion", "sigma_speed", "sigma_3d")
"""These go last in every table and object, so that released columns keep their places."""
RISK = "false_fix_risk"
"""The quantity that needs the solver."""
SHIFT = "shift_per_speed"
"""Asked for beside the quantities: `Budget.shift_per_speed_s`."""
FIX = "fix"
"""Asked for beside the quantities: 1 where there is a fix, and NaN elsewhere."""


@dataclass(frozen=True)
class Quantity:
    """A quantity that can be mapped: its formula, and how it is named and judged.

    `better` is −1 where less is better, +1 where more is, and 0 where neither.

    `inputs` names the inputs of which at least one must be given for a map to show anything.
    Asking for one without them is a warning, or an error if they are `required`.
    In a `symbol`, what follows `_` is a subscript.

    One that `is_slow` is computed only where it is named. Values that differ by no more than
    `negligible` are equally good.
    """

    title: str
    formula: Callable[[Budget], Array]
    inputs: tuple[str, ...]
    kind: Kind = "length"
    better: int = -1
    required: bool = False
    is_radius: bool = False
    symbol: str = ""
    is_slow: bool = False
    negligible: float = 0.0


def other_places(budget: Budget) -> "FalseFixes":
    """For each cell, the other place that fits its measurements best, and the risk of it."""
    from tdoamap.solver.false_fixes import false_fixes  # late, so that commands start quickly

    return false_fixes(budget)


def _dominant(budget: Budget) -> Array:
    parts = [budget.height_m2 if part == "height" else budget.part_m2(part) for part in PARTS]
    return np.asarray(np.argmax(np.broadcast_arrays(*parts), axis=0))


def _part(name: str, cause: str = "") -> Quantity:
    return Quantity(
        f"RMS error from {cause or name}", lambda b: np.sqrt(b.part_m2(name)), (name,), symbol="σ_y"
    )


def _radius(title: str, *, curved: bool) -> Quantity:
    formula = partial(Budget.linearity_radius_m, curved=curved)
    return Quantity(
        title, formula, ("linearity",), better=1, required=True, is_radius=True, symbol="‖y‖*"
    )


RANDOM = tuple(part for part in PARTS if part != "height")
QUANTITIES = {
    "sigma_y": Quantity("RMS location error", lambda b: np.sqrt(b.random_m2), RANDOM, symbol="σ_y"),
    "sigma_y_timing": _part("timing"),
    "sigma_y_position": _part("position", "receiver positions"),
    "sigma_y_frequency": _part("frequency"),
    "height_error": Quantity(
        "Error from unknown height", lambda b: np.sqrt(b.height_m2), ("height",)
    ),
    "total_error": Quantity("Total error", lambda b: np.sqrt(b.random_m2 + b.height_m2), PARTS),
    "linearity_radius": _radius("Linearity radius", curved=False),
    "linearity_radius_curved": _radius("Linearity radius on the curved Earth", curved=True),
    "semi_major": Quantity("Semi-major axis (1σ)", lambda b: b.ellipse.semi_major_m, RANDOM),
    "semi_minor": Quantity("Semi-minor axis (1σ)", lambda b: b.ellipse.semi_minor_m, RANDOM),
    "azimuth": Quantity(
        "Azimuth of the major axis", lambda b: b.ellipse.azimuth_deg, RANDOM, "angle", 0
    ),
    "cep50": Quantity(
        "50% circular error", lambda b: b.ellipse.radius_holding(0.5), RANDOM, symbol="CEP_50"
    ),
    "cep95": Quantity(
        "95% circular error", lambda b: b.ellipse.radius_holding(0.95), RANDOM, symbol="CEP_95"
    ),
    "visible": Quantity("Receivers in view", lambda b: b.visible, (), "count", 1),
    "dominant_error": Quantity("Largest source of error", _dominant, PARTS, "category", 0),
    "sigma_y_angle": _part("angle", "angles"),
    "sigma_y_atmosphere": _part("atmosphere", "the atmosphere"),
    "sigma_height": Quantity(
        "RMS error of the height",
        lambda b: b.sigma_height_m,
        ("solve_height",),
        required=True,
        symbol="σ_h",
    ),
    CRITICAL: Quantity(
        "Receiver whose loss is worst", lambda b: b.lost_index, ("failures",), "category", 0, True
    ),
    "sigma_y_motion": _part("motion", "the emitter's motion"),
    "sigma_speed": Quantity(
        "RMS error of the velocity", lambda b: b.sigma_speed_m_s, ("motion",), "speed", symbol="σ_v"
    ),
    RISK: Quantity(
        "Risk of a false fix",
        lambda b: other_places(b).risk,
        RANDOM,
        "share",
        is_slow=True,
        negligible=1e-5,
    ),
    "sigma_3d": Quantity(
        "RMS error in three dimensions",
        lambda b: np.sqrt(b.random_m2 + b.sigma_height_m**2),
        ("solve_height",),
        required=True,
        symbol="σ_3D",
    ),
}


def names_for(model: Model) -> list[str]:
    """The quantities that a model has, less the slow ones; `critical` needs failures."""
    usual = (name for name, each in QUANTITIES.items() if not each.is_slow)
    return [name for name in usual if name != CRITICAL or model.failures]


def slow_among(named: Collection[str]) -> list[str]:
    """The slow quantities among those named. They follow all else in a table or an object."""
    return [name for name, each in QUANTITIES.items() if each.is_slow and name in named]


def compute(whole: Budget, names: Collection[str]) -> dict[str, Array]:
    """The named quantities; all but `visible` are after any failure, and NaN without a fix."""
    budget = assumed(whole) if any(name != "visible" for name in names) else whole
    values = {}
    # Cells without a fix divide by zero on the way, and are masked here.
    with np.errstate(all="ignore"):
        for name in names:
            if name == "visible":
                values[name] = whole.visible
            elif name == SHIFT:
                values[name] = budget.shift_per_speed_s * budget.mask
            elif name == FIX:
                values[name] = budget.mask
            else:
                values[name] = np.asarray(QUANTITIES[name].formula(budget) * budget.mask)
    return values
