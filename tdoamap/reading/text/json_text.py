"""JSON, with errors that name the place."""

import json
import re
from typing import Any

from tdoamap.errors import InputError

_HINTS = {
    r"^\s*$": "the file is empty",
    "```": "it is inside a Markdown fence; remove the lines of backticks",
    r",\s*[\]}]": "a comma comes before a closing bracket; remove it",
    r"(^|\s)(//|/\*|#)": "JSON has no comments; remove this one",
}


def parse_json(text: str, source: str, *, numbers_as_text: bool = False) -> Any:
    numbers = str if numbers_as_text else float
    try:
        return json.loads(text, parse_float=numbers, parse_int=numbers, parse_constant=numbers)
    except json.JSONDecodeError as error:
        around = text[max(error.pos - 40, 0) : error.pos + 3]
        hints = (hint for sign, hint in _HINTS.items() if re.search(sign, around))
        cause = next(hints, error.msg)
        raise InputError(f"{source}:{error.lineno}: not valid JSON: {cause}") from error
    except RecursionError as error:
        raise InputError(f"{source}: nested too deeply") from error
