"""Values with units → SI."""

import math
import re
from typing import NamedTuple

from tdoamap.reading.values.numerals import NUMERAL, number, plain_signs
from tdoamap.wording import quoted

_UNITS = {
    "length": {
        "m metre meter": 1.0, "km kilometre kilometer": 1e3, "cm": 1e-2, "mm": 1e-3,
        "ft foot feet": 0.3048, "nmi": 1852.0, "mi": 1609.344,
    },
    "duration": {
        "s sec second": 1.0, "ms": 1e-3, "us μs usec microsecond": 1e-6,
        "ns nsec nanosecond": 1e-9, "ps": 1e-12, "min minute": 60.0, "h hr hour": 3600.0,
        "d day": 86400.0, "week": 604800.0,
    },
    "speed": {
        "m/s": 1.0, "km/s": 1e3, "cm/s": 1e-2, "mm/s": 1e-3, "km/h": 1 / 3.6, "ft/s": 0.3048,
        "kn kt knot": 1852 / 3600,
    },
    "frequency": {
        "Hz": 1.0, "nHz": 1e-9, "uHz μHz": 1e-6, "mHz": 1e-3, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9,
    },
    "drift": {
        "Hz/s Hz/sec": 1.0, "Hz/min": 1 / 60, "Hz/h": 1 / 3600, "mHz/s": 1e-3, "mHz/min": 1e-3 / 60,
    },
    "angle": {"° deg degree": 1.0, "mrad": 0.18 / math.pi, "rad radian": 180 / math.pi},
    "ratio": {"dB": 1.0},
    "G/T": {"dB/K dBi/K": 1.0},
    "power": {"W watt": 1.0, "mW": 1e-3, "kW": 1e3, "MW": 1e6},
    "power over a watt": {"dBW": 1.0},
    "power over a milliwatt": {"dBm": 1.0},
    "electron content": {"TECU": 1.0},
    "share": {"% percent": 0.01},
}  # fmt: skip
KINDS = tuple(_UNITS)
_AMBIGUOUS = {
    "nm": "nanometres or nautical miles; write nmi for nautical miles, or use m",
    "Mm": "millimetres or megametres; write mm or km",
    "mw": "milliwatts or megawatts; write mW or MW",
    "mhz": "millihertz or megahertz; write mHz or MHz",
    **dict.fromkeys(("mhz/s", "mhz/min"), "millihertz or megahertz; write mHz, or use Hz"),
}
_VALUE = re.compile(rf"({NUMERAL}) *(.*)")
_FLIGHT_LEVEL = re.compile(r"FL ?(\d{1,3})", re.IGNORECASE | re.ASCII)
_PATH = ("length", "duration")
_LARGEST = 1e13
_GEOSTATIONARY_KM = (35786, 35800, 36000)


class Amount(NamedTuple):
    """A value in SI units. Its kind is empty for a bare number."""

    value: float
    kind: str = ""


_BY_NAME = {
    name + plural: Amount(size, kind)
    for kind, units in _UNITS.items()
    for names, size in units.items()
    for name in names.split()
    for plural in (("", "s") if len(name) > 2 or name == "hr" else ("",))
}
_BY_FOLDED_NAME = {name.lower(): unit for name, unit in _BY_NAME.items()}


def unit(name: str) -> Amount:
    """The size of one unit. Letter case matters only where it tells two units apart."""
    name = plain_signs(name).replace(" ", "")
    if name in _BY_NAME:
        return _BY_NAME[name]
    if doubt := _AMBIGUOUS.get(name) or _AMBIGUOUS.get(name.lower()):
        raise ValueError(f"the unit {quoted(name)} is ambiguous: {doubt}")
    if name.lower() not in _BY_FOLDED_NAME:
        raise LookupError(name)
    return _BY_FOLDED_NAME[name.lower()]


def unit_names(*kinds: str) -> str:
    return ", ".join(names.split()[0] for kind in kinds for names in _UNITS[kind])


def missing_unit(value: float, *kinds: str) -> str:
    """The message for a bare number.

    People copy an example, so there is one only where no other unit is likely: 1000 may be an
    altitude in metres, feet or kilometres, and each gives a plausible map.
    """
    shown, names = f"{value:.12g}", unit_names(*kinds)
    if kinds == ("share",):
        remedy = f'write "{shown}%"' if 0 < value <= 100 else "write a percentage with %"
    elif kinds == _PATH and 1 <= value <= 1000:
        remedy = f'write "{shown} ns" if it is in nanoseconds, or use another of {names}'
    else:
        remedy = f"add the one that you mean: {names}"
        if kinds == ("length",) and value in _GEOSTATIONARY_KM:
            remedy += f' (a geostationary satellite is at "{shown} km")'
    return f"{shown} has no unit; {remedy}"


def _split(text: str) -> re.Match[str] | None:
    """Into a number and a unit. A flight level counts in hundreds of feet."""
    if level := _FLIGHT_LEVEL.fullmatch(text):
        text = f"{100 * int(level[1])} ft"
    return _VALUE.fullmatch(plain_signs(text))


def parts(text: str) -> tuple[float, str]:
    """A value's number, and its unit as it is typed."""
    found = _split(text)
    if found is None:
        raise ValueError(f"{quoted(text)} is not a number")
    return number(found[1], None), found[2]


def amount(text: str, *kinds: str, bare: bool = False, decimal: str | None = None) -> Amount:
    """A value of one of these kinds. Only zero may lack a unit, unless `bare` allows it."""
    parts = _split(text)
    if parts is None:
        raise ValueError(
            f"{quoted(text)} is not a finite number with a unit ({unit_names(*kinds)})"
        )
    value = number(parts[1], decimal)
    if not parts[2]:
        if value and not bare:
            raise ValueError(missing_unit(value, *kinds))
        found = Amount(1.0, "" if bare else kinds[0])
    else:
        try:
            found = unit(parts[2])
        except LookupError:
            found = Amount(1.0)
        if found.kind not in kinds:
            raise ValueError(
                f"{quoted(text)}: {quoted(parts[2])} is not a unit of {' or '.join(kinds)}; "
                f"use one of {unit_names(*kinds)}"
            )
    if abs(value * found.value) > _LARGEST:
        raise ValueError(f"{quoted(text)} is past the limit of {_LARGEST:g} in SI units")
    # Fifteen digits, so that 1.1 km and 1100 m are the same number.
    scaled = value if found.value == 1 else float(f"{value * found.value:.15g}")
    return Amount(scaled + 0.0, found.kind)
