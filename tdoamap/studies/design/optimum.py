"""`optimize`: the values, and the choice of receivers, that make the least margin largest."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.errors import InputError
from tdoamap.reading.values.ranges import Interval, plain_value
from tdoamap.studies.design import choice, conditions, evolution
from tdoamap.studies.design.judged_variants import JudgedVariants
from tdoamap.studies.design.score import Score
from tdoamap.studies.design.space import Space, Values, candidates_of
from tdoamap.studies.design.variants import Design, Variant
from tdoamap.studies.requirements import Assessment
from tdoamap.sweep.workers.pool import HERE, Workers

log = logging.getLogger(__name__)
_EXACT, _EXACT_OVER_TIME = 5000, 1000  # up to so many choices, every one is tried
_EACH_SEARCHED = 6  # up to so many choices, the ranges are searched for each
_TURNS = 4  # with more, the most rounds of choosing receivers and then varying values
_FINALISTS, _FINALISTS_OVER_TIME = 64, 16  # the most designs that are assessed in full
_FINALISTS_OF_A_CHOICE = 4  # the most of those that keep the same receivers
_FULL_POLISH = 15  # full assessments for each corner of the simplex
_APART = 0.02  # of a range: finalists that are closer are the same design
_RUNNERS_UP = 3
_PROGRESS_S = 2.0


class RunnerUp(NamedTuple):
    """Another choice of receivers, with the best values found for it and its least margin."""

    chosen: list[str]
    values: dict[str, str | None]
    margin: float


class Optimum(NamedTuple):
    """The best design found, with the assessments before and after.

    `values` has None for a key that is left as the scenario has it, with no single value.
    `counts` are the keys that take whole numbers. `runners_up` are the next best choices, in order;
    unless `exhaustive`, a choice that was not assessed in full may belong among them.
    """

    variant: Variant
    values: dict[str, str | None]
    chosen: list[str]
    evaluations: int
    before: Assessment
    after: Assessment
    method: str
    as_given: bool
    began_outside: bool
    finished: bool
    counts: frozenset[str]
    runners_up: list[RunnerUp]
    exhaustive: bool

    def plain(self) -> dict[str, Any]:
        return {
            "values": self._plain_values(self.values),
            "chosen": self.chosen,
            "evaluations": self.evaluations,
            "before": self.before.plain(),
            "after": self.after.plain(),
            "method": self.method,
            "finished": self.finished,
            "runners_up": [
                {"chosen": each.chosen, "margin": each.margin}
                | ({"values": self._plain_values(each.values)} if each.values else {})
                for each in self.runners_up
            ],
        }

    def _plain_values(self, values: dict[str, str | None]) -> dict[str, Any]:
        return {
            key: typed and plain_value(typed, whole=key in self.counts)
            for key, typed in values.items()
        }


class Search:
    """The search for the best design, which reports its progress to `say`.

    `run` may be interrupted, and `best` then gives the best so far.
    """

    def __init__(
        self,
        design: Design,
        ranges: Sequence[Interval],
        count: int | None,
        seed: int,
        say: Callable[[str], None] = log.info,
    ) -> None:
        self._design, self._say, self._said_s = design, say, time.monotonic()
        self._names = candidates_of(design.start, count) if count else ()
        self._count = count or 0
        self._choices = math.comb(len(self._names), self._count)
        self._places = min(1 + _RUNNERS_UP, self._choices)
        self._exact = self._choices <= (_EXACT_OVER_TIME if design.start.over_time else _EXACT)
        self._space, self._rng = Space(design, ranges), np.random.default_rng(seed)
        conditions.warn(design, [each.key for each in ranges])
        for key, typed in self._space.outside:
            log.warning(
                "%s is %s, outside its range; the result may be worse than that", key, typed
            )
        self._start = self._variant(self._space.start, frozenset(range(self._count)))
        self._judged = JudgedVariants(design, self._tick)
        self._before: Assessment | None = None
        self._finished = False

    @property
    def begun(self) -> bool:
        return bool(self._judged.coarse)

    @property
    def method(self) -> str:
        """How the search goes about it, in words for the user."""
        vary = "differential evolution and a local polish"
        choose = "greedy choice with swaps"
        if self._exact:
            choose = f"exact choice among all {self._choices:,}"
        if not self._space.ranges:
            return choose
        if not self._names:
            return vary
        if self._choices <= _EACH_SEARCHED:
            return f"{vary}, for each of the {self._choices} choices"
        return f"{vary}, in turn with {choose}"

    def run(self, workers: Workers) -> None:
        judged, space = self._judged, self._space
        judged.workers = workers
        try:
            self._before = Assessment.of(self._design.start, workers)
            self._say(f"searching by {self.method}")
            if not space.ranges:
                self._choose(())
            elif self._choices <= _EACH_SEARCHED:
                for kept in choice.every_choice(len(self._names), self._count):
                    self._vary(space.first, kept)
            else:
                self._take_turns(space.first)
                self._take_turns(self._vary(space.first, frozenset(range(len(self._names)))))
            self._say(f"assessing the best of {judged.evaluations:,} designs in full")
            judged.assess_finalists(finalists := self._finalists(), self._places)
            if space.ranges and finalists and judged.flattered(finalists[0]):
                self._say("the coarse sample flattered the best; polishing it in full")
                costs = self._costs(judged.full_scores, finalists[0].dropped)
                most = _FULL_POLISH * (len(space.ranges) + 1)
                evolution.polished(costs, space.point(finalists[0].values), most)
            self._finished = True
        finally:
            judged.workers = HERE

    def best(self) -> Optimum:
        """The best design by the full assessment. The start wins a tie."""
        judged, start = self._judged, self._start
        before = self._before or Assessment.of(self._design.start)
        starts_as_given = not (start.dropped or self._space.outside)
        if starts_as_given:
            judged.full[start] = before
        judged.full_scores([start, *self._finalists()[:1]])
        best, *others = judged.leaders([start, *judged.full])
        if reason := judged.full[best].reason:
            raise InputError(f"{before.source}: no design that was tried is valid: {reason}")
        self._warn_of_choice(best)
        runners_up = [
            RunnerUp(self._chosen(each), self._values(each), judged.full[each].margin)
            for each in others[:_RUNNERS_UP]
            if self._finished and not judged.full[each].reason
        ]
        return Optimum(
            best,
            self._values(best),
            self._chosen(best),
            judged.evaluations,
            before,
            judged.full[best],
            self.method,
            as_given=starts_as_given and best == start,
            began_outside=bool(self._space.outside),
            finished=self._finished,
            counts=frozenset(each.key for each in self._space.ranges if each.whole),
            runners_up=runners_up,
            exhaustive=self._exhaustive(),
        )

    def _chosen(self, variant: Variant) -> list[str]:
        return [name for name in self._names if name not in variant.dropped]

    def _values(self, variant: Variant) -> dict[str, str | None]:
        return {each.key: dict(variant.values).get(each.key) for each in self._space.ranges}

    def _exhaustive(self) -> bool:
        """Whether every choice was tried, and all that came near the leaders were assessed."""
        if self._space.ranges or not (self._exact and self._finished):
            return False
        scores = self._complete()
        left = [each for each in scores if each not in self._judged.full]
        return not left or self._judged.out_of_reach(
            max(left, key=scores.__getitem__), self._places
        )

    def _warn_of_choice(self, best: Variant) -> None:
        """Say what loading the chosen design would, and why any choice could not compete."""
        if not best.dropped:
            return
        design, judged = self._design, self._judged
        design.draft.checked([*design.settings, *best.settings], design.time_s, best.dropped)
        valid = {each.dropped for each in self._complete()}
        refused = {
            each.dropped: reason
            for each, reason in judged.reasons.items()
            if len(each.dropped) == len(best.dropped) and each.dropped not in valid
        }
        if refused:
            log.warning(
                "%s: passed over %d of the choices, which make no valid scenario: %s",
                design.start.source,
                len(refused),
                next(iter(refused.values())).removeprefix(f"{design.start.source}:"),
            )

    def _variant(self, values: Values, kept: choice.Kept) -> Variant:
        return Variant(values, frozenset(n for at, n in enumerate(self._names) if at not in kept))

    def _costs(
        self, scores: Callable[[list[Variant]], list[Score]], dropped: frozenset[str]
    ) -> evolution.Costs:
        values = self._space.values
        return lambda points: [
            s.cost for s in scores([Variant(values(p), dropped) for p in points])
        ]

    def _vary(self, first: Array, kept: choice.Kept) -> Array:
        costs = self._costs(self._judged.scores, self._variant((), kept).dropped)
        return evolution.best_point(costs, first, self._rng)

    def _choose(self, values: Values) -> choice.Kept:
        start, candidates = self._design.start, len(self._names)

        def scores(choices: Sequence[choice.Kept]) -> list[Score]:
            return self._judged.scores([self._variant(values, each) for each in choices])

        def views(choices: Sequence[choice.Kept]) -> list[float]:
            variants = [self._variant(values, each) for each in choices]
            return self._judged.views(variants, start.model.needed_in_view)

        if self._exact:
            return choice.best_of(scores, choice.every_choice(candidates, self._count))
        core = min(
            max(start.model.needed_in_view - len(start.satellites) + candidates, 1), self._count
        )
        return choice.greedy_with_swaps(scores, views, candidates, self._count, core, self._rng)

    def _take_turns(self, point: Array) -> None:
        """Choose receivers and vary values in turn, until a choice comes round again."""
        tried = set()
        for _ in range(_TURNS):
            if (kept := self._choose(self._space.values(point))) in tried:
                return
            tried.add(kept)
            point = self._vary(point, kept)

    def _complete(self) -> dict[Variant, Score]:
        """The valid designs tried that keep as many candidates as were asked for."""
        dropped, tried = len(self._start.dropped), self._judged.coarse.items()
        return {
            each: score for each, score in tried if score.valid and len(each.dropped) == dropped
        }

    def _finalists(self) -> list[Variant]:
        """The best by the coarse sample, without near copies."""
        scores, finalists = self._complete(), list[Variant]()
        most = _FINALISTS_OVER_TIME if self._design.start.over_time else _FINALISTS
        points: dict[frozenset[str], list[Array]] = {}
        for each in sorted(scores, key=scores.__getitem__, reverse=True):
            others = points.setdefault(each.dropped, [])
            if len(others) < _FINALISTS_OF_A_CHOICE:
                point = self._space.point(each.values)
                if all(abs(point - other).max() > _APART for other in others):
                    others.append(point)
                    finalists.append(each)
            if len(finalists) == most:
                break
        return finalists

    def _tick(self) -> None:
        if time.monotonic() - self._said_s < _PROGRESS_S:
            return
        self._said_s, best = time.monotonic(), max(self._complete().values(), default=Score())
        count = self._judged.evaluations
        line = f"{count:,} design{'s' * (count != 1)} tried"
        if best.has_values:
            line += f"; the best margin is roughly {wording.number(math.exp(best.level), 3)}"
        elif best.valid:
            line += (
                f"; the best needs a fix over {wording.percent(-best.coverage)} more of the area"
            )
        self._say(line)
