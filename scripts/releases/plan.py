"""The form in which a release's module says what to record."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Plan:
    folder: str  # under tests/stored
    examples: list[str]  # copied from the release's configs/
    files: dict[str, str]  # further inputs: each name and its text
    drawn: list[str]  # arguments of `contour`, whose folders are kept
    commands: list[str]  # what they write is kept, unless it is under figures/
    # Python expressions in `tdoamap`. Each value is stored under its name in recorded.json.
    expressions: dict[str, str]
    # For a command that prints JSON, the keys whose values were wrong. They are stored as null.
    corrected: dict[str, list[str]] = field(default_factory=dict)
