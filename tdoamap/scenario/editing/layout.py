"""Where things stand in a scenario's text, for a program that changes them."""

from collections.abc import Collection, Sequence
from pathlib import Path

from tdoamap.reading.text import tree
from tdoamap.scenario.building.receivers import beside
from tdoamap.scenario.keys.named_files import file_names
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import parameters
from tdoamap.scenario.settings.overrides import Setting


class Layout:
    """Where the parameters, receivers and files stand in a valid draft, with `settings` made.

    `filled` is the document with its parameters' values, and `uses` has the parameter at each path.
    `members` are the names that each entry of `satellites` gives.
    """

    def __init__(self, draft: Draft, settings: Sequence[Setting] = ()) -> None:
        self.draft, self.settings = draft, list(settings)
        typed = self._typed(())
        filler = parameters.Filler(typed)
        self.filled, self.uses = filler.filled(typed), filler.uses
        self.members = [draft.entry_names(typed, at)[0] for at in range(len(typed["satellites"]))]
        self.file_names = dict(file_names(self.filled))

    @property
    def files(self) -> list[Path]:
        """The paths of the files that the scenario names."""
        return [beside(self.draft.folder, name) for name in self.file_names.values()]

    def used(self, settings: Sequence[Setting]) -> set[str]:
        """The parameters that are still used after these further settings."""
        typed = self._typed(settings)
        filler = parameters.Filler(typed)
        filler.filled(typed)
        return set(filler.uses.values())

    def variant(
        self, settings: Sequence[Setting], time_s: float | None, dropped: Collection[str]
    ) -> Scenario:
        """The scenario with further settings; see `Draft.variant`."""
        return self.draft.variant([*self.settings, *settings], time_s, dropped)

    def _typed(self, settings: Sequence[Setting]) -> tree.Mapping:
        return self.draft.edited([*self.settings, *settings]).root
