"""Text → a checked `Scenario`, or an error that lists everything wrong with it."""

import copy
import logging
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from tdoamap.accuracy.earth import EARTHS
from tdoamap.accuracy.looks import ONE_LOOK
from tdoamap.errors import InputError
from tdoamap.reading.text import tree
from tdoamap.reading.text.decoding import STDIN, decode, read_bytes, source_name
from tdoamap.scenario.building.assembly import Gathered, build, gather
from tdoamap.scenario.building.positions import Survey
from tdoamap.scenario.building.receivers import Files, Sources, default_name
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings import overrides, parameters
from tdoamap.scenario.settings.overrides import Setting
from tdoamap.scenario.settings.spellings import changes, spellings
from tdoamap.scenario.warnings import likely_mistakes

log = logging.getLogger(__name__)

Use = Literal["predict", "locate", "either"]
"""What a scenario is loaded for. A prediction has its `looks`; `locate` has its measurements'."""


def load(
    path: str | Path,
    settings: Sequence[str] = (),
    time_s: float | None = None,
    *,
    use: Use = "predict",
) -> Scenario:
    """Read a file, or standard input for `-`. `time_s` takes the place of the file's time."""
    return Draft.read(path).checked(list(map(overrides.parse, settings)), time_s, use=use)


def loads(
    text: str, source: str, folder: Path, settings: Sequence[str] = (), time_s: float | None = None
) -> Scenario:
    """As `load`, from text. `source` names it in messages, and its files are in `folder`."""
    return Draft(text, source, folder).checked(list(map(overrides.parse, settings)), time_s)


def _lacks_looks(scenario: Scenario) -> bool:
    model = scenario.model
    alone = len(scenario.satellites) == 1 < model.needed
    return model.doppler and alone and model.looks == ONE_LOOK


class _Prepared(NamedTuple):
    """The work done for some settings and a time, before any receiver is left out."""

    arguments: tuple[tuple[Setting, ...], float | None]
    edited: overrides.Editor
    problems: Problems
    gathered: Gathered


class Draft:
    """A parsed scenario, which gives any number of variants and reads its tables once."""

    def __init__(self, typed: tree.Node, source: str, folder: Path) -> None:
        """`typed` is a file's text, or a tree that never was one."""
        self.text = typed if isinstance(typed, str) else ""
        self.folder, self.crlf = folder, "\r\n" in self.text
        root, self._faults = tree.parse(typed, source) if isinstance(typed, str) else (typed, [])
        if not isinstance(root, tree.Mapping):
            raise InputError(
                f"{source}:1: not a scenario, which has keys such as satellites; "
                "`tdoamap init` writes an example"
            )
        self._root, self._source, self._files = root, source, Files(folder)
        self.list_key = "satellites"
        """What the text calls its list: `satellites` or `receivers`."""
        self._mapped = True
        self._latest: _Prepared | None = None
        if "receivers" in root:
            entries, line = root.pop("receivers"), root.lines.pop("receivers")
            if "satellites" in root:
                self._faults.append((line, ("receivers",), "means satellites; keep one list"))
            else:
                root["satellites"], root.lines["satellites"] = entries, line
                self.list_key = "receivers"

    @classmethod
    def read(cls, path: str | Path) -> "Draft":
        """The draft of a file, or of standard input for `-`."""
        folder = Path() if path == STDIN else Path(path).parent
        data, source = read_bytes(path, tree.JSON_LIMIT_MB), source_name(path)
        draft = cls(decode(data, source), source, folder)
        draft.crlf = b"\r\n" in data or b"\r\0\n" in data  # decoding turns it into \n
        return draft

    def checked(
        self,
        settings: Sequence[Setting] = (),
        time_s: float | None = None,
        dropped: Collection[str] = (),
        *,
        use: Use = "predict",
    ) -> Scenario:
        """The scenario, with a warning of each likely mistake in it."""
        scenario = self.scenario(settings, time_s, dropped)
        if use == "predict":
            self.expect_looks(scenario)
        locating = use == "locate" or _lacks_looks(scenario)
        seen = replace(scenario, model=replace(scenario.model, looks=ONE_LOOK))
        seen = seen if locating else scenario
        likely_mistakes.warn_of_settings(seen, locating=locating)
        likely_mistakes.warn_of_orbits(seen, seen.span.times_s, seen.model.looks)
        return scenario

    def expect_looks(self, scenario: Scenario) -> None:
        """An InputError if it serves `locate` alone, since it gives no looks to predict from."""
        if _lacks_looks(scenario):
            problems = Problems(self._source, self._root, self.list_key)
            problems.add(
                ("measure",),
                f"doppler with one {scenario.noun} needs looks; add such as "
                "looks: {count: 12, every: 1 min} (only locate takes them from its measurements)",
            )
            problems.raise_any()

    def unmapped(self) -> "Draft":
        """A draft whose scenarios have no maps, which saves checking them in every variant."""
        draft = copy.copy(self)
        draft._mapped = False
        return draft

    def scenario(
        self,
        settings: Sequence[Setting] = (),
        time_s: float | None = None,
        dropped: Collection[str] = (),
    ) -> Scenario:
        """The scenario with these settings made, or an `InputError` that lists its faults.

        It is as if the `dropped` receivers had not been typed, except that the others keep their
        names and their orbits.
        """
        scenario, problems = self._attempt(settings, time_s, dropped)
        self._blame(problems, settings, time_s)
        problems.raise_any()
        for doubt in problems.doubts:
            log.warning("%s: %s", self._source, doubt)
        if not self._mapped:
            return scenario
        if time_s is not None:  # a caption must not name a time that was not used
            settings = [each for each in settings if not self._sets_only_time(each, problems.uses)]
        return replace(scenario, spellings=spellings(problems.root), changes=changes(settings))

    def variant(
        self, settings: Sequence[Setting], time_s: float | None, dropped: Collection[str] = ()
    ) -> Scenario:
        """As `scenario`, for one of many trials: it gives no warning, and blames no setting."""
        if self._latest is None or self._latest.arguments != (tuple(settings), time_s):
            self._latest = self._prepared(settings, time_s)
        scenario, problems = self._built(self._latest, dropped)
        problems.raise_any()
        return scenario

    def despite_faults(self) -> Scenario:
        """As much of the scenario as can be built, with no error or warning about the rest."""
        return self._attempt((), None)[0]

    def _sets_only_time(self, setting: Setting, uses: dict[tree.Path, str]) -> bool:
        """Whether a setting changes only `time`, so that `--time` would undo it."""
        places = parameters.places(setting, self._root, uses)
        return bool(places) and all(path[0] == "time" for path in places)

    def document(self, settings: Sequence[Setting] = ()) -> tree.Mapping:
        """The values as they are typed, with the settings made and the parameters filled in."""
        return self._attempt(settings, None)[1].root

    def edited(self, settings: Sequence[Setting]) -> overrides.Editor:
        """The settings, made in a copy of the document, whose parameters are not yet filled in."""
        return overrides.apply(
            self._root, parameters.addressed(settings, self._root), self.entry_names
        )

    def _attempt(
        self, settings: Sequence[Setting], time_s: float | None, dropped: Collection[str] = ()
    ) -> tuple[Scenario, Problems]:
        return self._built(self._prepared(settings, time_s), dropped)

    def _prepared(self, settings: Sequence[Setting], time_s: float | None) -> _Prepared:
        edited = self.edited(settings)
        problems = Problems(self._source, edited.root, self.list_key)
        problems.doubts += edited.doubts
        for line, path, message in self._faults:
            problems.add(path, message, line)
        parameters.fill(problems)
        gathered = gather(problems, self._files, time_s)
        return _Prepared((tuple(settings), time_s), edited, problems, gathered)

    def _built(self, prepared: _Prepared, dropped: Collection[str]) -> tuple[Scenario, Problems]:
        edited, problems = prepared.edited, prepared.problems.copy()
        dropped = {*dropped, *edited.dropped_leaders}
        scenario = build(problems, self._files, prepared.gathered, dropped, mapped=self._mapped)
        if edited.unapplied and not problems.outside():
            raise InputError(
                f"{edited.unapplied[0].source}: a faulty entry hides the names; "
                "put the --set that mends it first"
            )
        return scenario, problems

    def _blame(self, problems: Problems, settings: Sequence[Setting], time_s: float | None) -> None:
        """Take the settings back one by one, to find which brought each fault to the file."""
        after = problems
        for count in reversed(range(len(settings))):
            if not problems.in_file():
                return
            with suppress(InputError):  # a new receiver that is not yet whole
                before = self._attempt(settings[:count], time_s)[1]
                problems.blame(settings[count].source, before, after)
                after = before

    def entry_names(self, root: tree.Mapping, index: int) -> tuple[list[str], bool]:
        """The receivers' names that an entry of `satellites` gives, and whether it is a group."""
        fill = parameters.Filler(root).filled
        typed = fill(root["satellites"][index])
        if not isinstance(typed, tree.Mapping):
            return [], False
        if "orbit" not in typed and "table" not in typed:
            return [str(typed.get("name", default_name(index)))], False
        part = {key: typed[key] for key in ("name", *keys.PLACES) if key in typed}
        needed = ("encoding", "origin") if "table" in typed else ("encoding",)
        reading = {key: fill(root[key]) for key in needed if key in root}
        document = keys.Document.model_validate({"satellites": [part], **reading})
        [entry] = document.satellites
        survey = Survey(EARTHS[document.earth])
        if document.origin:  # the table may count from it
            survey = survey._replace(origin=survey.place(document.origin))
        found = Sources(self._files, document, survey=survey).read(entry, index)
        return [each.satellite.name for each in found], entry.is_group
