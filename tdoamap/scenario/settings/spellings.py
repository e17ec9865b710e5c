"""What a caption repeats in the user's own words. None of it plays a part in a result."""

from collections.abc import Iterator, Sequence
from typing import Any

from tdoamap.scenario.keys.declaration import keys_of
from tdoamap.scenario.keys.document import Entry
from tdoamap.scenario.settings.overrides import Setting

_LOOKS = ("name", "figure", "style", "projection", "maps", "grid", "requirements")
_UNSAID = (*_LOOKS, "satellites", "parameters", "references", "time")
_MOST = 20


def spellings(root: dict[str, Any]) -> dict[str, tuple[str, ...]]:
    """The texts under each key: the document's own, and the receivers' traits."""
    traits = keys_of(Entry)
    pairs = [(key, node) for key, node in root.items() if key not in _UNSAID]
    pairs += [(k, v) for entry in root["satellites"] for k, v in entry.items() if k in traits]
    found: dict[str, dict[str, None]] = {}
    for key, node in pairs:
        found.setdefault(key, {}).update(dict.fromkeys(_texts(node)))
    return {key: tuple(texts)[:_MOST] for key, texts in found.items()}


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    else:
        for each in node.values() if isinstance(node, dict) else node:
            yield from _texts(each)


def changes(settings: Sequence[Setting]) -> tuple[str, ...]:
    """The settings that change what is computed, and not just how it is shown."""
    last = {each.key: each.value for each in settings if each.path[0].lower() not in _LOOKS}
    return tuple(f"{k} = {_flow(v)}" if v != "" else f"{k} removed" for k, v in last.items())


def _flow(node: Any) -> str:
    if isinstance(node, dict):
        return "{" + ", ".join(f"{key}: {_flow(each)}" for key, each in node.items()) + "}"
    return f"[{', '.join(map(_flow, node))}]" if isinstance(node, list) else str(node)
