"""Numbers as people type them. Readers of single values raise ValueError with the remedy."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from tdoamap.wording import quoted

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
PLAIN_DECIMAL = re.compile(r"[+-]?[0-9]{1,20}(?:\.[0-9]{1,40})?")
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("′’‘´", "'") | dict.fromkeys("″”“", '"')
    | dict.fromkeys("º˚", "°")
)  # fmt: skip
NUMERAL = r"[+-]? ?(?:[0-9]|[.,][0-9])(?:[0-9.,]|[ '_](?=[0-9]))*(?:[eE][+-]?[0-9]+)?"
_LONGEST = 200


def plain_signs(text: str) -> str:
    """Typographic minus signs, primes, micro signs and wide digits in their plain forms."""
    if len(text) > _LONGEST:
        raise ValueError(f"{quoted(text)} is too long for a value")
    if not text.isascii():
        # Not NFKC on the whole: it would turn 10³ into 103.
        text = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c)
            for c in text.translate(_SIGNS)
        )
    return text.strip()


def could_be_grouped(text: str, mark: str) -> bool:
    """Whether the one `mark` in a number such as 1,500 might separate thousands."""
    return re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}", text) is not None


def numeral(text: str, decimal: str | None = None) -> str:
    """The number as Python would write it. `decimal` is the file's decimal mark, if known."""
    if decimal != "," and len(text) < _LONGEST and _PLAIN.fullmatch(text):
        return text
    bare = re.sub(r"^([+-]) ", r"\1", plain_signs(text))
    doubtful = "." if decimal == "," else ","
    if could_be_grouped(bare, doubtful):
        whole, decimals = bare.replace(doubtful, ""), bare.replace(doubtful, decimal or ".")
        raise ValueError(
            f"{quoted(text)} is ambiguous: the {'comma' if doubtful == ',' else 'point'} may mark "
            f"thousands or decimals; write {whole} or {decimals.rstrip('0').rstrip('.,')}"
        )
    grouped = re.fullmatch(r"([+-]?[1-9]\d{0,2}([ '_,.])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?", bare)
    if grouped and (grouped[2] not in ".," or grouped[3] or bare.count(grouped[2]) > 1):
        bare = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    bare = bare.replace(",", ".")
    if not _PLAIN.fullmatch(bare):
        finite = "finite " if re.match(r"[+-]?\.?(nan|inf)", bare.lower()) else ""
        raise ValueError(f"{quoted(text)} is not a {finite}number")
    return bare


def plain_numbers(texts: Sequence[str]) -> list[float] | None:
    """Many texts as numbers at once, if all are digits with at most a sign and a point.

    An empty text is NaN.
    """
    if re.fullmatch(r"[0-9.+-]*", "".join(texts)) and max(map(len, texts)) < _LONGEST:
        with suppress(ValueError):
            return [float(each) if each else math.nan for each in texts]
    return None


def number(text: str, decimal: str | None = None) -> float:
    value = float(numeral(text, decimal))
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is not a finite number")
    return value
