"""The JSON Schema of a scenario, for editors."""

import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.values import Section


def _public(name: str) -> str:
    """A section's name in the schema: without the `Keys` that tells it from what it builds."""
    return re.sub(r"Keys\b", "", name)


class _PublicNames(GenerateJsonSchema):
    def normalize_name(self, name: str) -> str:
        return super().normalize_name(_public(name))


def _sections(base: type[Section]) -> list[type[Section]]:
    return [base, *(each for child in base.__subclasses__() for each in _sections(child))]


def json_schema() -> dict[str, Any]:
    schema = keys.Document.model_json_schema(schema_generator=_PublicNames)
    for section in (schema, *schema["$defs"].values()):
        section["title"] = _public(section["title"])
        for entry in section["properties"].values():
            entry.pop("title", None)
            entry.pop("default", None)  # an SI number, not what a user would type
            if "anyOf" in entry:
                entry["anyOf"] = [each for each in entry["anyOf"] if each != {"type": "null"}]
    shorthands = {_public(each.__name__): each.shorthand for each in _sections(Section)}
    for name, section in schema["$defs"].items():
        if key := shorthands[name]:
            schema["$defs"][name] = {"anyOf": [section["properties"][key], section]}
    schema["properties"]["receivers"] = schema["properties"]["satellites"]
    del schema["required"]
    schema["oneOf"] = [{"required": ["satellites"]}, {"required": ["receivers"]}]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "Scenario",
    }
