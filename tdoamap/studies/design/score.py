"""Which of two designs is better: the one whose least margin is larger."""

import math
from typing import NamedTuple

from tdoamap.studies.requirements import Assessment

_LOG_LIMIT = 50.0  # stands for the logarithm of an infinite margin
_TIE = 1e-8


class Score(NamedTuple):
    """A design's rank, as a tuple in which larger is better.

    Each field counts only where those before it are equal. `coverage` is minus the share of area
    that still needs a fix, and `level` the logarithm of the least margin. `rest` tells apart
    margins that move in steps, or are infinite.
    """

    valid: bool = False
    has_values: bool = False
    coverage: float = -1.0
    level: float = -_LOG_LIMIT
    rest: float = 0.0

    @classmethod
    def of(cls, found: Assessment) -> "Score":
        if found.reason:
            return cls()
        verdicts = found.verdicts
        lacking = [
            max(each.requirement.share - 1 + each.no_fix_share, 0.0)
            for each in verdicts
            if math.isnan(each.value)
        ]
        levels = [_level(each.margin) for each in verdicts]
        rest = sum(
            each.share + (each.availability if each.availability > 0 else 0) + math.tanh(level / 4)
            for each, level in zip(verdicts, levels, strict=True)
        )
        count = len(verdicts)
        return cls(True, not lacking, -sum(lacking) / count, min(levels), rest / count)

    @property
    def cost(self) -> float:
        """The same order as one number, least for the best, for SciPy."""
        if not self.valid:
            return 20 * _LOG_LIMIT
        if not self.has_values:
            return _LOG_LIMIT * (2 - 10 * self.coverage) - _TIE * self.rest
        return -self.level - _TIE * self.rest


def _level(margin: float) -> float:
    return max(min(math.log(margin), _LOG_LIMIT), -_LOG_LIMIT) if margin > 0 else -_LOG_LIMIT
