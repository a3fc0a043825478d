"""Whether a difference is more than the search's noise."""

from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from core.model.kpis import Kpis, kpis
from core.runs.run import Run

Verdict = Literal["higher", "lower", "same", "inconclusive", "different customers"]
ALLOWANCE = 0.04
"""Stands in for a spread that is not measured. Where the clock binds, seeds differ by 2 to 4% at standard effort."""
ENOUGH_SEEDS = 3
"""Two seeds agree by chance too often to replace the allowance."""
_ROUNDING = 1e-9


class Stat(NamedTuple):
    mean: float
    low: float
    high: float
    seeds: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Stat":
        return cls(fmean(values), min(values), max(values), len(values))

    @property
    def spread(self) -> float:
        return self.high - self.low


class Repeat(NamedTuple):
    """What is kept of a run's request solved with one seed."""

    seed: int
    kpis: Kpis
    unserved: frozenset[str]

    @classmethod
    def of(cls, run: Run) -> "Repeat":
        return cls(run.options.seed, kpis(run.result.evaluation), frozenset(e.id for e in run.result.plan.unserved))


def judge(before: Stat, after: Stat) -> Verdict:
    """A difference counts only if it exceeds both spreads and the ranges do not meet. One seed shows no spread."""
    gap, noise = after.mean - before.mean, _ROUNDING * max(abs(before.mean), 1)
    if min(before.seeds, after.seeds) < 2:
        return "inconclusive"
    if max(abs(gap), before.spread, after.spread) <= noise:
        return "same"
    if abs(gap) <= max(before.spread, after.spread) or (before.low <= after.high and after.low <= before.high):
        return "inconclusive"
    return "higher" if gap > 0 else "lower"


def judge_single(before: float, after: float, floor: float = 0.0) -> Verdict:
    """For one seed each. `floor` is a lower bound for the higher value, which no other seed can take below it."""
    low, high = sorted((before, after))
    if high - low <= _ROUNDING * max(high, 1):
        return "same"
    if low >= max(floor, (1 - ALLOWANCE) * high):
        return "inconclusive"
    return "higher" if after > before else "lower"
