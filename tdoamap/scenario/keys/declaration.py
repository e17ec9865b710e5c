"""A key's one declaration, from which all that is said of it elsewhere is derived.

The annotation of a section's field says how the key is read, and gives its kind of unit: see
`values.py` and `dimensions.py`. `declare` says the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from pydantic import Field

from tdoamap.scenario.keys.dimensions import UNITLESS, Dimension
from tdoamap.scenario.keys.values import Section, parts_of

REQUIRED: Any = ...


class Needs(NamedTuple):
    """A partner that must be typed too, by its dotted path from the top of the scenario.

    It is needed only when `measuring` is in the scenario's measure, if that is given, and not when
    the key `unless` is typed, which then makes the complaint itself. In a complaint, `{}` is the
    word of the measure.
    """

    partner: str
    complaint: str
    measuring: str = ""
    unless: str = ""


@dataclass(frozen=True)
class Key:
    """What a key means to the rest of the program."""

    into: str = ""
    """The field that takes its value: of `Model`, or of the record that its section `builds`.
    A receiver's keys need none, as each becomes the trait of its own name."""
    caption: str = ""
    """Its sentence under a figure, with `{}` for the value. A section's names its keys instead."""
    part: str = ""
    """The input of a quantity under which it counts, if it is not one of `SOURCES`, which say so
    themselves. A caption without one is under every map."""
    slider: bool = False
    """Whether `explore` offers it among the errors."""
    needs: tuple[Needs, ...] = ()
    excludes: str = ""
    """A key of the same section that must not be typed beside it."""
    turns_on: str = ""
    """The measurement that it adds to a scenario without `measure`, even if it is zero."""
    implies_optimal: bool = False
    omit_zero: bool = False
    """Whether the resolved scenario leaves it out when it is zero."""
    omit_default: bool = False
    """Whether the resolved scenario leaves it out when it is as if not typed."""

    # `keys_of` fills in the rest, from the field.
    name: str = ""
    dimension: Dimension = UNITLESS
    section: type[Section] | None = None
    """The section that is its value, unless its dimension takes that as a whole."""


def declare(default: Any, description: str | None = None, **meaning: Any) -> Any:
    """A section's field. `description` is for the schema, and `meaning` has `Key`'s fields."""
    limits = {name: meaning.pop(name) for name in ("min_length", "max_length") if name in meaning}
    field = Field(default, description=description, **limits)
    field.metadata.append(Key(**meaning))
    return field


@cache
def keys_of(section: type[Section]) -> dict[str, Key]:
    """The keys of a section that were made by `declare`, in their order."""
    found = {}
    for name, field in section.model_fields.items():
        parts = list(parts_of((field.annotation, *field.metadata)))
        # Of several dimensions the last holds, so that an annotation can override its type's.
        dimensions = [each for each in parts if isinstance(each, Dimension)]
        sections = [each for each in parts if isinstance(each, type) and issubclass(each, Section)]
        for key in (each for each in parts if isinstance(each, Key)):
            found[name] = replace(
                key,
                name=name,
                dimension=dimensions[-1] if dimensions else UNITLESS,
                section=sections[0] if sections and not dimensions else None,
            )
    return found


def nested_keys(section: type[Section]) -> dict[str, Key]:
    """By dotted path, the declared keys of a section and of the sections under them."""
    found = {}
    for name, key in keys_of(section).items():
        found[name] = key
        if key.section:
            found |= {f"{name}.{path}": each for path, each in nested_keys(key.section).items()}
    return found


def typed_keys(section: Section) -> Iterator[tuple[Key, Any]]:
    """Those of a section's declared keys that were typed, each with its value."""
    typed = section.model_fields_set
    for name, key in keys_of(type(section)).items():
        if name in typed:
            yield key, getattr(section, name)


def is_zero(value: Any) -> bool:
    """Of a value in the model's units, which may be one for each of three directions."""
    return not value or value == (0, 0, 0)
