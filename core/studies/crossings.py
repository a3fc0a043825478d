"""Break-evens: the values of an input at which a difference in cost is zero."""

from collections.abc import Mapping
from itertools import pairwise

from core.studies.noise import ROUNDING

Gaps = Mapping[float, float | None]
"""The difference at each value that was tried. None where the costs are not comparable, which no crossing spans."""


def crossings(gaps: Gaps) -> list[float]:
    """In rising order: each value whose difference is zero, and the linear interpolation of each change of sign."""
    points = [(x, gap if gap is None or abs(gap) > ROUNDING else 0.0) for x, gap in sorted(gaps.items())]
    found = [x for x, gap in points if gap == 0]
    for (x, gap), (next_x, next_gap) in pairwise(points):
        if gap and next_gap and gap * next_gap < 0:
            found.append(x + (next_x - x) * gap / (gap - next_gap))
    return sorted(found)


def nearest_crossing(gaps: Gaps, stated: float) -> float | None:
    """The crossing nearest the stated value; None if there is none within the values that were tried."""
    found = crossings(gaps)
    if any(x < stated < next_x and x in found and next_x in found for x, next_x in pairwise(sorted(gaps))):
        return stated  # the costs are equal on both sides of it
    return min(found, key=lambda x: abs(x - stated), default=None)
