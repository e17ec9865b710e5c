"""Where a scenario names files: at each key whose type is `values.FileName`."""

from collections.abc import Iterator
from typing import Any

from tdoamap.reading.text.tree import Path
from tdoamap.scenario.keys.document import Document
from tdoamap.scenario.keys.values import NAMES_A_FILE, Section, parts_of


def file_names(node: Any, kind: Any = Document, path: Path = ()) -> Iterator[tuple[Path, str]]:
    """The path and the text of each value in a typed document that may name a file."""
    if isinstance(node, list):
        for index, item in enumerate(node):
            yield from file_names(item, kind, (*path, index))
        return
    for part in parts_of(kind):
        if part is NAMES_A_FILE and isinstance(node, str):
            yield path, node
        elif isinstance(part, type) and issubclass(part, Section):
            short = isinstance(node, str)
            for key, value in [(part.shorthand or "", node)] if short else node.items():
                if field := part.model_fields.get(key):
                    inner = (field.annotation, *field.metadata)
                    yield from file_names(value, inner, path if short else (*path, key))
