"""The one rule for noise: a difference is a finding only if its 95% confidence interval leaves out zero.

Comparisons, sweeps and fronts repeat a solve over seeds. A design repeats it over days.
"""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Literal, NamedTuple

from scipy.special import stdtrit

Verdict = Literal["higher", "lower", "same", "inconclusive", "different customers"]
CONFIDENCE = 0.95
ENOUGH = 3
"""Seeds or days. Costs move in steps of a vehicle, so two on each side agree by chance in up to one case of eight."""
ROUNDING = 0.005
"""Less than this shows in no table, and is no difference."""


class Interval(NamedTuple):
    """A mean and half the width of its confidence interval. The `margin` is None if too few values show the noise."""

    mean: float
    margin: float | None

    @property
    def verdict(self) -> Verdict:
        """Of a difference."""
        if self.margin is None:
            return "inconclusive"
        if abs(self.mean) > self.margin + ROUNDING:
            return "higher" if self.mean > 0 else "lower"
        return "same" if abs(self.mean) + self.margin <= ROUNDING else "inconclusive"


class Stat(NamedTuple):
    """One figure over the seeds. `deviation` is its standard deviation."""

    mean: float
    low: float
    high: float
    seeds: int
    deviation: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Stat":
        return cls(fmean(values), min(values), max(values), len(values), stdev(values) if len(values) > 1 else 0.0)

    @property
    def spread(self) -> float:
        return self.high - self.low

    @property
    def columns(self) -> dict[str, float]:
        return {"mean": self.mean, "min": self.low, "max": self.high, "seeds": self.seeds}


def interval(values: Sequence[float]) -> Interval:
    """Of a mean. For two things that were solved on the same days, pass each day's difference."""
    stat = Stat.of(values)
    return _students(stat.mean, stat.deviation / math.sqrt(stat.seeds), stat.seeds)


def difference(before: Stat, after: Stat) -> Interval:
    """Of two means over seeds. The smaller number of seeds gives the degrees of freedom, which holds for any variances.

    The margin is at least the spread: a warm start, or picking the best of several plans, shifts a mean by a part of
    the noise that no number of seeds averages out.
    """
    if math.dist(before, after) <= ROUNDING:  # as when both sides have the same plan for each seed
        return Interval(after.mean - before.mean, 0.0)
    error = math.sqrt(sum(stat.deviation**2 / stat.seeds for stat in (before, after)))
    mean, margin = _students(after.mean - before.mean, error, min(before.seeds, after.seeds))
    return Interval(mean, None if margin is None else max(margin, before.spread, after.spread))


def _students(mean: float, error: float, count: int) -> Interval:
    if count >= ENOUGH:
        return Interval(mean, float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error)
    return Interval(mean, 0.0 if abs(mean) + error <= ROUNDING else None)
