"""The variants that a search has judged, coarsely and in full, and the best of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.scenario.scenario import Scenario
from tdoamap.studies.design.judging import BatchJudge, CoarseJudge, Judge, one_by_one
from tdoamap.studies.design.score import Score
from tdoamap.studies.design.variants import Design, Variant
from tdoamap.studies.requirements import Assessment, Verdict, assess
from tdoamap.sweep.workers.pool import HERE

_CELLS_ACROSS = 24
_MOST_AT_ONCE = 16
_ROUND = 4  # finalists that are assessed before deciding whether to go on
_SLACK = 0.03  # of a margin: how much more a coarse figure may err than any has been seen to


class JudgedVariants:
    """The scores of the variants tried so far, kept so that none is judged twice.

    `tick` is called after each one that is judged.
    """

    def __init__(self, design: Design, tick: Callable[[], None]) -> None:
        self.workers = HERE
        self.coarse: dict[Variant, Score] = {}
        self.full: dict[Variant, Assessment] = {}
        self.reasons: dict[Variant, str] = {}
        """Why each variant that is invalid is so."""
        self.evaluations = 0
        self._design, self._tick = design, tick
        self._judge = CoarseJudge(design.start, _CELLS_ACROSS)

    def scores(self, variants: Sequence[Variant]) -> list[Score]:
        """Each variant's score on the coarse sample."""
        new = [each for each in dict.fromkeys(variants) if each not in self.coarse]
        for variant, found in zip(new, self._judged(new, self._judge.batch), strict=True):
            self.coarse[variant] = Score.of(found)
            if found.reason:
                self.reasons[variant] = found.reason
        return [self.coarse[each] for each in variants]

    def views(self, variants: Sequence[Variant], needed: int) -> list[float]:
        """The share of the area that ever sees all of each one's receivers, or `needed` of them."""
        in_view = partial(_in_view, self._judge, needed)
        judged = self._judged(variants, partial(one_by_one, in_view))
        return [sum(each.share for each in found.verdicts) for found in judged]

    def full_scores(self, variants: Sequence[Variant]) -> list[Score]:
        """Each variant's score on the sample that `assess` takes."""
        new = [each for each in dict.fromkeys(variants) if each not in self.full]
        in_full = partial(one_by_one, assess)
        for variant, found in zip(new, self._judged(new, in_full, most=1), strict=True):
            self.full[variant] = found
        return [Score.of(self.full[each]) for each in variants]

    def flattered(self, variant: Variant) -> bool:
        """Whether the coarse sample missed something, such as a sliver without a fix."""
        coarse, [full] = self.coarse[variant], self.full_scores([variant])
        return coarse.has_values and (not full.has_values or full.level < coarse.level - _SLACK)

    def assess_finalists(self, finalists: Sequence[Variant], places: int) -> None:
        """Assess them in full, best coarse score first, until the next is `out_of_reach`.

        There is at least one round for each of the `places` that are to be filled.
        """
        for first in range(0, len(finalists), _ROUND):
            if first >= _ROUND * places and self.out_of_reach(finalists[first], places):
                return
            self.full_scores(finalists[first : first + _ROUND])

    def out_of_reach(self, variant: Variant, places: int) -> bool:
        """Whether its coarse score is too far behind for it to be among so many `leaders`."""
        leaders = self.leaders(self.full)
        if len(leaders) < places:
            return False
        last = Score.of(self.full[leaders[places - 1]])
        reach = self.coarse[variant].level + self._coarse_error() + _SLACK
        return last.has_values and reach < last.level

    def _coarse_error(self) -> float:
        """The most that the coarse sample has been seen to err in a level.

        Either sign counts: the variants assessed so far are those that it favours, so it may
        underrate another by as much as it flatters them.
        """
        pairs = ((Score.of(found), self.coarse.get(each)) for each, found in self.full.items())
        errors = (
            abs(full.level - coarse.level) for full, coarse in pairs if coarse and full.has_values
        )
        return max(errors, default=0.0)

    def leaders(self, variants: Iterable[Variant]) -> list[Variant]:
        """The best of each choice of receivers, in the order of their full scores.

        The earlier variant wins a tie.
        """
        best: dict[frozenset[str], Variant] = {}
        for each in sorted(variants, key=lambda each: Score.of(self.full[each]), reverse=True):
            best.setdefault(each.dropped, each)
        return list(best.values())

    def _judged(
        self, variants: Sequence[Variant], by: BatchJudge, most: int = _MOST_AT_ONCE
    ) -> Iterator[Assessment]:
        workers = replace(self.workers, progress=False) if len(variants) > 1 else HERE
        at_once = 1 if self._design.start.over_time else most  # the same for any workers
        for found in self._design.judged(variants, by, workers, at_once):
            self.evaluations += 1
            yield found
            self._tick()


def _in_view(judge: Judge, needed: int, scenario: Scenario, wanted: Requirement) -> Verdict:
    statistic = "max" if scenario.over_time else None
    measure = Measure("visible", statistic, height=wanted.measure.height)
    limit = min(len(scenario.satellites), needed)
    return judge(scenario, replace(wanted, measure=measure, limit=limit, is_max=False))
