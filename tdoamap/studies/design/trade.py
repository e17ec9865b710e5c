"""`trade`: the requirements of every combination of some values."""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from tdoamap.errors import InputError
from tdoamap.reading.values.ranges import COMBINATION_LIMIT, Choices, plain_value
from tdoamap.scenario.parts.outputs import Requirement
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings.spellings import changes, spellings
from tdoamap.studies.design.clashes import is_replaced, keys_set
from tdoamap.studies.design.judging import Judge, coarse_sample, one_by_one
from tdoamap.studies.design.variants import Design, Variant, check_keys
from tdoamap.studies.requirements import Assessment, Verdict, assess, judge, limits_a_gap, region_of
from tdoamap.sweep.workers.pool import HERE, Workers

log = logging.getLogger(__name__)
_SHORT_STEPS = 12  # a span of no more steps is always assessed in full
_ACROSS = (20, 40, 80)  # cells across the lattices that are tried in turn
_SETTLED = 0.005  # the relative change of a value at which two lattices agree
_SHARE_ERROR = 0.01  # of the area: how far a share may be from that of `assess`
_CLOSE = 0.03  # a margin this near to 1 is assessed in full
_NEARLY_ALL = 0.995  # and so is a pass that requires more than this share


@dataclass(frozen=True)
class Trade:
    """A trade study's results: a row for each combination, or fewer if it was stopped.

    The last key changes fastest. `counts` are the varied keys that take whole numbers.
    """

    start: Scenario
    varied: Sequence[Choices]
    rows: Sequence[tuple[Variant, Assessment]]
    counts: frozenset[str] = frozenset()

    def _values(self, variant: Variant) -> dict[str, float | str]:
        return {key: plain_value(typed, whole=key in self.counts) for key, typed in variant.values}

    def plain(self) -> list[dict[str, Any]]:
        return [
            {
                "values": self._values(variant),
                "passed": found.passed,
                "requirements": [each.plain() for each in found.verdicts],
                **({"reason": found.reason} if found.reason else {}),
            }
            for variant, found in self.rows
        ]

    def table(self) -> Iterator[list[object]]:
        """A header and the rows, in SI units."""
        parts, wanted = ("value", "margin", "share"), self.start.requirements
        heads = [f"{each.name}: {part}" for each in wanted for part in parts]
        gaps = [at for at, each in enumerate(wanted) if limits_a_gap(each)]
        bounds = [f"{wanted[at].name}: at_least" for at in gaps]
        yield [*(each.key for each in self.varied), "passed", "margin", *heads, "reason", *bounds]
        for variant, found in self.rows:
            figures = [getattr(each, part) for each in found.verdicts for part in parts]
            figures = [found.margin, *figures, *[math.nan] * len(heads)][: len(heads) + 1]
            yield [
                *self._values(variant).values(),
                str(found.passed).lower(),
                *(each if math.isfinite(each) else None for each in figures),
                found.reason,
                *(str(any(v.at_least for v in found.verdicts[at : at + 1])).lower() for at in gaps),
            ]

    def samples(self, design: Design) -> Iterator[tuple[Variant, Scenario]]:
        """Enough of the valid designs to have each value of each key, ready for captions."""
        seen: set[tuple[str, str]] = set()
        for variant, found in self.rows:
            if not found.reason and not seen.issuperset(variant.values):
                seen.update(variant.values)
                typed = design.draft.document([*design.settings, *variant.settings])
                yield variant, replace(design.scenario(variant), spellings=spellings(typed))

    def warn(self) -> None:
        """Warn, once for each requirement, of the gaps that the span cuts."""
        verdicts = (each for _, found in self.rows for each in found.verdicts)
        for name, count in Counter(v.requirement.name for v in verdicts if v.at_least).items():
            log.warning(
                "%s: %s: the span cuts the gap in %d of %d designs: it is at least the value "
                "shown, and the runs at the span's two ends together would fail; lengthen the span",
                *(self.start.source, name, count, len(self.rows)),
            )


def combinations(varied: Sequence[Choices]) -> list[Variant]:
    """A variant for every combination of the values; an InputError if they are too many."""
    check_keys([each.key for each in varied])
    if (count := math.prod(len(each.typed) for each in varied)) > COMBINATION_LIMIT:
        raise InputError(
            f"--vary: {count:,} combinations are past the limit of {COMBINATION_LIMIT:,}; "
            "use fewer values, or `tdoamap optimize`"
        )
    pairs = ([(each.key, typed) for typed in each.typed] for each in varied)
    return [Variant(values) for values in product(*pairs)]


def rows(
    design: Design, varied: Sequence[Choices], workers: Workers = HERE
) -> Iterator[tuple[Variant, Assessment]]:
    """Each combination and its assessment, as soon as it is judged."""
    variants = combinations(varied)
    design.check_clashes(varied)
    design.check_any(variants)
    by = partial(one_by_one, _judge(design, variants[0]))
    return zip(variants, design.judged(variants, by, workers), strict=True)


def common_start(design: Design, varied: Sequence[Choices]) -> Scenario:
    """The start, with only those `--set` among its changes that the rows keep."""
    kept = design.settings
    with suppress(InputError):  # a value that does not parse is a row's reason
        every = [*kept, *Variant(tuple((each.key, each.typed[0]) for each in varied)).settings]
        kept = [each for at, each in enumerate(kept) if not is_replaced(design.draft, every, at)]
    return replace(design.start, changes=changes(kept))


def _judge(design: Design, variant: Variant) -> Judge:
    """The judge for a study: `settled`, or `assess` if the grid itself is varied."""
    with suppress(InputError):
        if any("grid" in keys_set(design.draft, design.settings, s) for s in variant.settings):
            return assess
    return settled


def settled(scenario: Scenario, requirement: Requirement) -> Verdict:
    """A `Judge` as `assess`, but quicker over a long span.

    There it stops at the first lattice that agrees with one of twice the step.
    """
    before = None
    for across in _ACROSS if scenario.span.count > _SHORT_STEPS else ():
        places, step_deg = coarse_sample(scenario, requirement, across)
        if step_deg < 1.5 * region_of(scenario, requirement)[1]:  # it would save little
            break
        verdict = replace(judge(scenario, requirement, [places]), step_deg=step_deg)
        if _in_doubt(verdict) or not _resolves_share(verdict, _ACROSS[-1]):
            break
        if before and _alike(before, verdict) and _resolves_share(verdict, across):
            return verdict
        before = verdict
    return assess(scenario, requirement)


def _resolves_share(verdict: Verdict, across: int) -> bool:
    """Whether `across`² places give its shares to within `_SHARE_ERROR`, at three sigmas.

    Over a span the places that pass can be as scattered as at random, so the error is binomial,
    and two lattices may agree by chance.
    """
    variance = max(each * (1 - each) for each in (verdict.share, verdict.no_fix_share))
    return 9 * variance <= (_SHARE_ERROR * across) ** 2


def _in_doubt(verdict: Verdict) -> bool:
    """Whether a finer lattice might turn it: it is close, or one missed place would."""
    wanted = verdict.requirement
    if math.isnan(verdict.value):
        return 1 - verdict.no_fix_share > wanted.share - _CLOSE
    return abs(verdict.margin - 1) < _CLOSE or (verdict.passed and wanted.share > _NEARLY_ALL)


def _alike(a: Verdict, b: Verdict) -> bool:
    shares = abs(a.share - b.share), abs(a.no_fix_share - b.no_fix_share)
    if max(shares) > _SHARE_ERROR / 2 or a.at_least != b.at_least:
        return False
    if math.isnan(a.value) and math.isnan(b.value):
        return True
    negligible = a.requirement.measure.negligible
    return math.isclose(a.value, b.value, rel_tol=_SETTLED, abs_tol=negligible)
