"""JSON, with errors that name the place."""

import json
from typing import Any

from tdoamap.errors import InputError


def parse_json(text: str, source: str, *, numbers_as_text: bool = False) -> Any:
    numbers = str if numbers_as_text else float
    try:
        return json.loads(text, parse_float=numbers, parse_int=numbers, parse_constant=numbers)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}:{error.lineno}: not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError(f"{source}: nested too deeply") from error
