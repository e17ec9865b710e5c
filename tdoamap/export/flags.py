"""The names of a category's codes, for the formats that hold only numbers."""

import json
import re

from tdoamap.scenario.parts.measure import Measure


def flags(measure: Measure) -> dict[str, str]:
    """`flag_meanings`, in the signs that CF §3.5 allows, and any receivers' names as typed."""
    words = [re.sub(r"[^a-zA-Z0-9.+@-]+", "_", name).strip("_") for name in measure.classes]
    if "" in words or len(set(words)) < len(words):
        words = [f"{code}_{word or 'receiver'}" for code, word in enumerate(words)]
    found = {"flag_meanings": " ".join(words)}
    if measure.receivers:
        found["receivers"] = json.dumps(measure.receivers, ensure_ascii=False)
    return found
