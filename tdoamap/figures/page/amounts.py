"""An input's value as a caption gives it: in the unit that the user typed."""

import math
from contextlib import suppress

from tdoamap.reading.values import units
from tdoamap.scenario.keys.dimensions import Dimension
from tdoamap.scenario.scenario import Scenario
from tdoamap.wording import number

_MICRO = {"us": "µs", "uHz": "µHz"}


def amount(scenario: Scenario, key: str, dimension: Dimension, value: float) -> str:
    """A value of the model: as it was typed under this key, or else in a handy unit."""
    wave = scenario.model.wave
    sizes = dimension.sizes(wave)
    for text in scenario.spellings.get(key, ()) if sizes else ():
        with suppress(ValueError):
            typed = units.amount(text, *sizes)
            count, unit = units.parts(text)
            if unit and math.isclose(abs(typed.value) * sizes[typed.kind], abs(value)):
                unit = _MICRO.get(unit, unit)
                return f"{number(math.copysign(count, value), 7)}{' ' * (unit != '°')}{unit}"
    return dimension.show(value, wave)
