"""Chooses the few solves after which the pool has a well-adapted plan for every draw.

Plans carry over between draws, since the customers stay the same. What changes is how many vehicles the work takes. So
fresh solves are spread from the lightest draw to the heaviest. Further solves then go where no plan is valid, and
where a cheaper plan only just misses being valid.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.studies.appraisal.inputs import Point
from core.studies.appraisal.option_set import OptionSet
from core.studies.appraisal.options import BIKES, MIX, REPLANNED, TODAY, VANS

ANCHORS = {VANS: 7, BIKES: 5, MIX: 2, REPLANNED: 4}
"""How many draws are solved afresh for each option."""
CLOSE_ANCHORS, CLOSE_SHARE = 6, 1 / 3
"""So many more are solved for the mix, among this share of the draws in which vans and bikes are closest."""
LEAST_PROMISE = 0.005
"""A plan is worth mending for a draw if it saves this share of the cost more than its overrun."""
STATED_WEIGHT = 20
"""The inputs as stated count as this many draws."""


class Attempt(NamedTuple):
    """One solve."""

    option: str
    point: Point
    length: float = 1.0
    """In short solves."""
    start: int | None = None
    """The plan of the pool to start from."""
    seed: int = 0
    race: bool = True
    """Whether fresh plans compete with the one to start from."""


class Adaptation:
    def __init__(self, options: OptionSet) -> None:
        self._options, self._pool = options, options.pool
        self._tried = defaultdict[tuple[str, int | None], list[Point]](list)
        """By option and the plan that was to be mended, or None where there was no plan."""

    def anchors(self, points: Sequence[Point], length: float) -> list[Attempt]:
        """The heaviest draws come first, since their plans are valid for most others."""
        ranked = []
        for option in self._options.searched:
            ordered = self._by_workload(option, points)
            for rank, index in enumerate(_ends_first(len(ordered), ANCHORS[option])):
                ranked.append((rank, Attempt(option, ordered[index], length)))
        return [attempt for _, attempt in sorted(ranked, key=lambda both: both[0])]

    def close_calls(self, points: Sequence[Point], length: float) -> list[Attempt]:
        """Where vans and bikes cost about the same, sharing the orders between them can beat both by far."""

        def gap(point: Point) -> float:
            vans, bikes = (self._pool.best(option, point) for option in (VANS, BIKES))
            return abs(bikes.cost - vans.cost) if vans and bikes and bikes.unserved <= vans.unserved else math.inf

        contested = [point for point in sorted(points, key=gap) if gap(point) < math.inf]
        ordered = self._by_workload(VANS, contested[: math.ceil(CLOSE_SHARE * len(points))] or points)
        return [Attempt(MIX, ordered[index], length) for index in _ends_first(len(ordered), CLOSE_ANCHORS)]

    def for_gaps(self, points: Sequence[Point]) -> list[Attempt]:
        """For each option, one point that has no valid plan, or none that serves as many as it does as stated.

        It takes the heaviest. Where that could not be served either, it halves the lighter ones.
        """
        attempts = []
        for option in (name for name in self._options.names if name != TODAY):
            stated, tried = self._pool.best(option, self._options.stated), self._tried[option, None]
            found = {point: self._pool.best(option, point) for point in points}
            lacking = [p for p, best in found.items() if not best or (stated and best.unserved > stated.unserved)]
            ordered = self._by_workload(option, lacking)
            failed = min((index for index, point in enumerate(ordered) if point in tried), default=None)
            planless = [point for point in ordered if not found[point] and point not in tried]
            if planless or (ordered and failed is None):
                attempts.append(self._attempt(option, None, (planless or ordered)[-1]))
            elif failed:
                attempts.append(self._attempt(option, None, ordered[failed // 2]))
        return attempts

    def for_near_misses(self, points: Sequence[Point], count: int, length: float) -> list[Attempt]:
        """The plans that would save the most if they were valid, each at the middle one of the points concerned."""
        chosen: list[Attempt] = []
        misses = {key: found for option in self._options.searched for key, found in self._near_misses(option, points)}
        while misses and len(chosen) < count:
            option, plan = max(misses, key=lambda key: sum(promise for _, promise in misses[key].values()))
            found = misses.pop((option, plan))
            ordered = sorted(found, key=lambda point: found[point][0])
            point = self._options.stated if self._options.stated in found else ordered[len(ordered) // 2]
            chosen.append(self._attempt(option, plan, point, length))
            # Other plans that would mend the same points wait for the next round.
            for key in (key for key in misses if key[0] == option):
                misses[key] = {p: miss for p, miss in misses[key].items() if p not in found}
            misses = {key: left for key, left in misses.items() if left}
        return chosen

    def _near_misses(
        self, option: str, points: Sequence[Point]
    ) -> Iterator[tuple[tuple[str, int], dict[Point, tuple[float, float]]]]:
        """For each plan: the points at which it is promising, each with its overrun and its promise."""
        found = defaultdict[int, dict[Point, tuple[float, float]]](dict)
        for point in points:
            costs, best = self._pool.costs(option, point), self._pool.best(option, point)
            if best and best.cost > 0:
                promise = np.where(costs.valid, 0.0, 1 - costs.cost / best.cost - costs.overrun)
                weight = STATED_WEIGHT if point == self._options.stated else 1
                for plan in np.flatnonzero(promise > LEAST_PROMISE).tolist():
                    if self._pool.unserved[plan] <= best.unserved:
                        found[plan][point] = float(costs.overrun[plan]), weight * float(promise[plan])
        for plan, own in found.items():
            # A point that is still promising after its solve shows how much cannot be mended.
            hopeless = min((own[point][0] for point in self._tried[option, plan] if point in own), default=math.inf)
            if hopeful := {point: miss for point, miss in own.items() if miss[0] < hopeless}:
                yield (option, plan), hopeful

    def _attempt(self, option: str, plan: int | None, point: Point, length: float = 1.0) -> Attempt:
        self._tried[option, plan].append(point)
        return Attempt(option, point, length, start=plan, race=plan is None)

    def _by_workload(self, option: str, points: Sequence[Point]) -> list[Point]:
        """From the lightest to the heaviest, by what the option's plan for the stated inputs would take there."""
        if not (stated := self._pool.best(option, self._options.stated)):
            return list(points)

        def workload(point: Point) -> float:
            costs = self._pool.costs(option, point)
            return float(costs.minutes[stated.plan] * (1 + costs.overrun[stated.plan]))

        return sorted(points, key=workload)


def _ends_first(size: int, count: int) -> list[int]:
    """Evenly spread indices, ordered so that any first few are spread too."""
    left, order = np.unique(np.linspace(size - 1, 0, min(count, size)).round().astype(int)).tolist(), list[int]()
    while left:
        order.append(max(left, key=lambda index: (min((abs(index - other) for other in order), default=0), index)))
        left.remove(order[-1])
    return order
