"""One reading of the file: its controls, and the scenario that a set of changes makes of it."""

import re
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple, TypeVar

from tdoamap import wording
from tdoamap.errors import InputError
from tdoamap.explore.beams import beam_handles_of
from tdoamap.explore.markers import markers_of, places
from tdoamap.explore.requests import Changes, Refused
from tdoamap.explore.sliders import sliders_of
from tdoamap.files import safe_name
from tdoamap.quantities import QUANTITIES, RISK, names_for
from tdoamap.scenario.building.instant import at_instant, plain_maps
from tdoamap.scenario.building.measures import missing_inputs
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.editing.rewrite import rewritten
from tdoamap.scenario.editing.text_editing import is_json
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings.overrides import Setting
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.framing import view_of

T = TypeVar("T")


def _chosen(choices: Mapping[str, T], name: str, what: str) -> T:
    """The choice with this name; a request for any other is refused."""
    if name not in choices:
        raise Refused(f"{wording.quoted(name)} is not {what}")
    return choices[name]


def _once(faults: Sequence[str]) -> list[str]:
    """A slider that several receivers share has one fault, and not one for each of them."""
    alike = defaultdict(list)
    for each in faults:
        alike[re.sub(r"^(receivers|satellites)\[\d+\]\.", "", each)].append(each)
    return [shared if len(own) > 1 else own[0] for shared, own in alike.items()]


class _Edits(NamedTuple):
    """The changes that become settings, in a form that can be a cache's key."""

    values: tuple[tuple[str, float], ...]
    moved: tuple[tuple[str, tuple[float, float]], ...] = ()
    turned: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of(cls, changes: Changes) -> "_Edits":
        return cls(
            (*changes.values.items(),), (*changes.moved.items(),), (*changes.turned.items(),)
        )


class LiveScenario:
    """One version of the user's file, with its sliders, markers and the variants they make.

    Variants are built one at a time, under a lock, because a `Draft` caches what it last read.
    """

    def __init__(self, draft: Draft, settings: Sequence[Setting], time_s: float | None) -> None:
        start = at_instant(draft.checked(settings, time_s))
        self.layout, self.start, self._time_s = Layout(draft, settings), start, time_s
        self.sliders, self.markers = sliders_of(self.layout), markers_of(self.layout, start)
        self.beams = beam_handles_of(self.layout, start)
        self._aims = {key: each for key, each in self.beams.items() if each.kind == "aim"}
        self._sectors = {key: each for key, each in self.beams.items() if each.kind == "sector"}
        self._movable = {key: each for key, each in self.markers.items() if each.keys}
        self._receivers = {k: m.name for k, m in self.markers.items() if m.kind == "receiver"}
        self._cached_build, self._lock = lru_cache(8)(self._build), RLock()
        opening = view_of(grid_of(start), start)
        self.box = opening.lat, opening.lon

    def with_all_receivers(self, changes: Changes, *, instant: bool) -> Scenario:
        """The changed scenario, even with the receivers that are off, for their markers.

        With `instant` it is at the time shown, and otherwise over the whole span.
        """
        time_s = self._time(changes, instant)
        if time_s is None and instant and self.start.moving and changes.off:
            time_s = self.scenario(changes, instant=True).span.start_s  # a default may move
        return self._variant(changes, time_s, frozenset())

    def scenario(self, changes: Changes, *, instant: bool) -> Scenario:
        """The changed scenario, as if the receivers that are off had not been typed."""
        return self._variant(changes, self._time(changes, instant), self._off(changes))

    def _time(self, changes: Changes, instant: bool) -> float | None:
        shown_s = self.time_s(changes)
        return shown_s if instant else self._time_s

    def _variant(self, changes: Changes, time_s: float | None, off: frozenset[str]) -> Scenario:
        with self._lock:
            return self._cached_build(_Edits.of(changes), time_s, off)

    def time_s(self, changes: Changes) -> float | None:
        """The time shown: the slider's, or that of `--time`; None for the scenario's own."""
        span = self.start.span
        if changes.step >= span.count:
            raise Refused(f"the span has no step {changes.step}")
        return float(span.times_s[changes.step]) if self.start.over_time else self._time_s

    def scenario_and_map(self, changes: Changes, choice: str) -> tuple[Scenario, MapSpec]:
        """The changed scenario, and the map that the user chose.

        A choice is the number of one of the scenario's maps, or a quantity at an instant.
        """
        _chosen(self.choices, choice, "a map of this scenario")
        scenario = self.scenario(changes, instant=choice in QUANTITIES)
        if choice in QUANTITIES:
            plain = MapSpec(choice, scenario.measure(choice))
            return scenario, plain_maps(scenario).get(choice, plain)
        # The default maps depend on which errors are above zero, so those of the start are kept.
        usual = self.start.maps[int(choice)]
        spec = next((each for each in scenario.maps if each.name == usual.name), None)
        return scenario, spec or MapSpec(usual.name, usual.measure)

    @cached_property
    def choices(self) -> dict[str, dict[str, Any]]:
        start, spanned = self.start, self.start.over_time
        own = {
            str(at): {"title": spec.title or spec.measure.title, "spanned": spanned}
            | {"group": "Over the whole span" if spanned else "The scenario's maps"}
            for at, spec in enumerate(start.maps)
        }
        drawn = [each.quantity for each in start.measures]
        plain = {
            name: {"title": QUANTITIES[name].title, "spanned": False}
            | {"group": "At one time" if spanned else "Other quantities"}
            for name in dict.fromkeys([*drawn, *names_for(start.model), RISK])
            if (spanned or name not in drawn)
            and (name == "visible" or not missing_inputs(start, name))
        }
        return plain | own if spanned else own | plain

    @cached_property
    def file_name(self) -> str:
        stem = safe_name(Path(self.start.source).stem).removesuffix("-explored")
        return f"{stem}-explored.{'json' if is_json(self.layout.draft.text) else 'yaml'}"

    @cached_property
    def description(self) -> dict[str, Any]:
        """What the page builds its controls from."""
        start = self.start
        placed = zip(self.markers.items(), places(start), strict=True)
        return {
            "title": start.name or Path(start.source).name,
            "source": Path(start.source).name,
            "download": self.file_name,
            "noun": start.noun,
            "box": [*self.box[0], *self.box[1]],
            "steps": start.span.count,
            "span": str(start.span) if start.over_time else "",
            "maps": [{"id": key, **each} for key, each in self.choices.items()],
            "sliders": [{"id": key, **each.plain()} for key, each in self.sliders.items()],
            "markers": [{"id": key, "place": at, **each.plain()} for (key, each), at in placed],
            "beams": [
                {"id": key, "pointing": each.pointing(start), **each.plain()}
                for key, each in self.beams.items()
            ],
            "requirements": [each.name for each in start.requirements],
        }

    def command(self, changes: Changes, choice: str) -> str:
        """The command that draws the chosen map from the downloaded scenario."""
        words = ["tdoamap", "contour", self.file_name]
        if choice in QUANTITIES:
            words += ["--quantity", choice]
        if not self.choices[choice]["spanned"] and (time_s := self.time_s(changes)) is not None:
            words += ["--time", wording.iso_time(time_s)]
        return shlex.join(words)

    def download(self, changes: Changes) -> str:
        """The changed scenario in the user's own text, with paths that load from any folder."""
        with self._lock:
            self.scenario(changes, instant=False)
            made = self._settings(_Edits.of(changes))
            settings = [*self.layout.settings, *made]
            return rewritten(self.layout.draft, settings, self._off(changes), None, self._time_s)

    def _off(self, changes: Changes) -> frozenset[str]:
        names = frozenset(_chosen(self._receivers, each, "a receiver") for each in changes.off)
        if len(names) == len(self._receivers):
            raise InputError(f"every {self.start.noun} is off; switch one on")
        return names

    def _settings(self, edits: _Edits) -> list[Setting]:
        def unmoved() -> Scenario:
            """A slider may change the origin or a height, on which a place in metres depends."""
            return self._cached_build(_Edits(edits.values), self._time_s, frozenset())

        settings: list[Setting] = []
        moves: list[Setting] = []
        for key, value in edits.values:
            settings += _chosen(self.sliders, key, "a slider").settings(value)
        for key, place in edits.moved:
            if aim := self._aims.get(key):
                moves += aim.aimed(unmoved() if aim.in_metres else self.start, *place)
            else:
                marker = _chosen(self._movable, key, "a marker that can be moved")
                moves += marker.moved(self.start if "lat" in marker.keys else unmoved(), *place)
        for key, azimuth_deg in edits.turned:
            moves.append(_chosen(self._sectors, key, "a sector").turned(azimuth_deg))
        if moves and any(each.path[0] == "parameters" for each in settings):
            used = self.layout.used(moves)  # a move may take the place of a parameter's last use
            settings = [s for s in settings if s.path[0] != "parameters" or s.path[1] in used]
        return settings + moves

    def _build(self, edits: _Edits, time_s: float | None, off: frozenset[str]) -> Scenario:
        settings = self._settings(edits)
        try:
            return at_instant(self.layout.variant(settings, time_s, off))
        except InputError as error:  # the file is sound, so its lines are not at fault
            where = rf"^({re.escape(self.start.source)}(:\d+)?: )?(--set:? )?"
            raise InputError(*_once([re.sub(where, "", each) for each in error.args])) from None
