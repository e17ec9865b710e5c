"""Orbit formats that are not read, recognised so that a refusal can name them."""

import re

_MESSAGES = {
    "OPM": "Orbit Parameter", "OCM": "Orbit Comprehensive",
    "CDM": "Conjunction Data", "TDM": "Tracking Data", "RDM": "Re-entry Data",
    "AEM": "Attitude Ephemeris", "APM": "Attitude Parameter",
}  # fmt: skip
_SIGNS = {
    **{
        rf"CCSDS_{short}_VERS|<(\w+:)?{short}[ >]": f"a CCSDS {long} Message ({short})"
        for short, long in _MESSAGES.items()
    },
    r"^[ \t]*BEGIN[ \t]+Ephemeris": "an STK ephemeris (.e)",
    r"\Astk\.v\.": "an STK file",
    r"RINEX VERSION / TYPE": "a RINEX file",
    r"almanac for PRN": "a YUMA almanac",
    r"\A\d+ +\S+\.AL[M3]\b": "a SEM almanac",
    r"\AH1 +CPF": "an ILRS prediction (CPF)",
    r"^\$\$SOE": "a JPL Horizons ephemeris",
    r"^ephemeris_start:": "an operator's ephemeris of state vectors",
    r"<Earth_(Explorer|Observation)_File": "an Earth Explorer orbit file (.EOF)",
}


def other_format(head: str) -> str | None:
    """The name, with its article, of the unsupported format that a text starts like."""
    flags = re.MULTILINE | re.IGNORECASE
    return next((name for sign, name in _SIGNS.items() if re.search(sign, head, flags)), None)
