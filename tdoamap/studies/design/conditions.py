"""Keys that `optimize` can vary, but whose best value is an easier test and no better design."""

import logging
from collections.abc import Iterable

from tdoamap.reading.text.tree import Path
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.settings import overrides, parameters
from tdoamap.studies.design.variants import Design

log = logging.getLogger(__name__)

_DESIGN_KEYS: set[Path] = {
    ("satellites",),
    ("references",),
    ("relay",),
    ("origin",),
    ("timing_sigma",),
    ("frequency_sigma",),
    ("looks",),
    ("signal", "duration"),
}
"""The equipment, its places and its use. The rest is the emitter, the world or the question."""
_APPEARANCE_KEYS = ("maps", "figure", "name")


def warn(design: Design, keys: Iterable[str]) -> None:
    """Warn of each key that is not a choice of design. A parameter counts as all its uses."""
    layout = Layout(design.draft, design.settings)
    for key in keys:
        setting = overrides.parse(f"{key}=0")
        places = parameters.places(setting, layout.filled, layout.uses)
        for doubt in dict.fromkeys(filter(None, map(_warning, places))):
            log.warning("--vary %s: %s; to see its effect, use tdoamap trade", key, doubt)


def _warning(path: Path) -> str:
    if path[:1] in _DESIGN_KEYS or path[:2] in _DESIGN_KEYS or path[0] in _APPEARANCE_KEYS:
        return ""
    if path[0] == "requirements":
        return "it is part of a requirement, so the search will loosen that and improve nothing"
    name = ".".join(map(str, path[:2]))
    return f"{name} is a condition and not a choice of design, so the search will pick the easiest"
