"""Means over days with their 95% confidence intervals."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

CONFIDENCE = 0.95
_CENT = 0.005


class Interval(NamedTuple):
    """One day gives no `margin`."""

    mean: float
    margin: float | None

    @property
    def clear(self) -> bool:
        """Whether it leaves out zero."""
        return self.margin is not None and abs(self.mean) > self.margin + _CENT


def interval(values: Sequence[float]) -> Interval:
    """By Student's t. For a paired interval, pass each day's difference."""
    if len(values) < 2:
        return Interval(fmean(values), None)
    quantile = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2))
    return Interval(fmean(values), quantile * stdev(values) / math.sqrt(len(values)))


def sample_interval(values: Sequence[float], days: int) -> Interval:
    """For a sample of all `days` whose last is the busiest. That one was no draw, so it stands only for itself."""
    if len(values) == days or len(values) < 3:
        return interval(values)
    (mean, margin), share = interval(values[:-1]), (days - 1) / days
    return Interval(share * mean + values[-1] / days, share * (margin or 0.0))
