"""Describe the interface of whichever tdoamap is imported.

Run as a program, it prints a release's as JSON, with the values of the named expressions that its
argument holds as JSON. tests/test_release.py calls it for today's.
"""

import inspect
import json
import sys

import tdoamap
from tdoamap.cli.main import main


def options() -> dict:
    """For each command, what each of its options takes."""
    commands = {name: main.get_command(None, name) for name in main.list_commands(None)}
    return {
        name: {
            flag: {"is_flag": each.is_flag, "multiple": each.multiple}
            for each in command.params
            if each.param_type_name == "option"
            for flag in each.opts
        }
        for name, command in ({"": main} | commands).items()
    }


def signatures() -> dict:
    """For each public function, the kind and the default of each parameter."""
    public = {name: getattr(tdoamap, name) for name in tdoamap.__all__}
    return {
        name: {
            each.name: f"{each.kind.description}, "
            + ("required" if each.default is each.empty else f"default {each.default!r}")
            for each in inspect.signature(function).parameters.values()
        }
        for name, function in public.items()
        if inspect.isfunction(function)
    }


def schema_keys(schema: dict) -> list[str]:
    """The path of every key in a JSON Schema, such as `satellites.orbit.raan`."""

    def under(node, path):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            yield from under(schema["$defs"][node["$ref"].split("/")[-1]], path)
        for key, child in node.get("properties", {}).items():
            yield path + key
            yield from under(child, f"{path}{key}.")
        forms = [form for word in ("anyOf", "oneOf", "allOf") for form in node.get(word, [])]
        for child in (*forms, node.get("items"), node.get("additionalProperties")):
            yield from under(child, path)

    return sorted(set(under(schema, "")))


def result(expression: str):
    """The value of an expression in `tdoamap`, as JSON gives it back: arrays become lists."""
    value = eval(expression, {"tdoamap": tdoamap})
    return json.loads(json.dumps(value, default=lambda array: array.tolist()))


if __name__ == "__main__":
    interface = {
        "options": options(),
        "names": tdoamap.__all__,
        "signatures": signatures(),
        **{name: result(expression) for name, expression in json.loads(sys.argv[1]).items()},
    }
    print(json.dumps(interface))
