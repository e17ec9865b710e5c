"""The one rule for names and titles, wherever they come from."""

import re
from collections.abc import Sequence

from tdoamap.wording import quoted

_LONGEST = 1000
# DEL, and what XML cannot hold, less the characters that count as white space.
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b\x7f\ud800-\udfff\ufffe\uffff]")


def checked_name(text: str) -> str:
    """The name on one line, fit for any page, figure or export; a ValueError if it cannot be."""
    if len(text) > _LONGEST:
        raise ValueError(f"longer than the limit of {_LONGEST} characters")
    if _CONTROL.search(text):
        raise ValueError(f"{quoted(text)} holds a control character; remove it")
    return " ".join(text.split())


def are_plain(texts: Sequence[str]) -> bool:
    """Whether `checked_name` would surely leave all of these stripped texts as they are."""
    joined = ",".join(texts)
    return joined.isprintable() and "  " not in joined and max(map(len, texts)) <= _LONGEST
