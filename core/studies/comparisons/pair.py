"""A run beside the baseline, with all that is known of their noise."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from core.model.kpis import Kpis, kpis
from core.runs.run import Run, plan_key
from core.studies.comparisons.nesting import harder
from core.studies.noise import ENOUGH, Interval, Stat, Verdict, difference
from core.studies.today.plan import is_today_run

ALLOWANCE = 0.03
"""The margin of a cost until enough seeds have measured it. `benchmarks.seed_noise` shows how often it is exceeded.

Other figures get none: plans of nearly equal cost can differ by a fifth in CO₂.
"""


class Repeat(NamedTuple):
    """What is kept of a run's request solved with one seed."""

    seed: int
    kpis: Kpis
    unserved: frozenset[str]

    @classmethod
    def of(cls, run: Run) -> "Repeat":
        return cls(run.options.seed, kpis(run.result.evaluation), frozenset(e.id for e in run.result.plan.unserved))


class Side(NamedTuple):
    run: Run
    seeds: tuple[Repeat, ...]
    """The run's own comes first."""
    bound: float

    def value(self, kpi: str) -> float:
        return getattr(self.seeds[0].kpis, kpi)

    def stat(self, kpi: str) -> Stat:
        return Stat.of([getattr(repeat.kpis, kpi) for repeat in self.seeds])


@dataclass(frozen=True)
class Pair:
    """Both runs serve the same customers."""

    before: Side
    after: Side

    @property
    def measured(self) -> bool:
        return min(len(self.before.seeds), len(self.after.seeds)) >= ENOUGH

    def spread(self, kpi: str) -> float:
        return max(self.before.stat(kpi).spread, self.after.stat(kpi).spread)

    @cached_property
    def wrong_way(self) -> bool:
        """The harder scenario came out cheaper, which only the search can cause."""
        cheap, dear = (side.run for side in self._by_cost)
        if is_today_run(dear):
            return False
        grounds = {(run.problem.distance_source, run.problem.distance_key) for run in (cheap, dear)}
        cheaper = cheap.result.evaluation.feasible and round(dear.result.cost - cheap.result.cost) > 0
        return cheaper and len(grounds) == 1 and harder(cheap.scenario, dear.scenario)

    def verdict(self, kpi: str) -> Verdict:
        if self.measured and any(len({each.unserved for each in side.seeds}) > 1 for side in (self.before, self.after)):
            return "different customers"
        return self.interval(kpi).verdict

    def interval(self, kpi: str) -> Interval:
        """Of the change: measured over the seeds if there are enough, and otherwise with an assumed margin."""
        if self.measured:
            return difference(self.before.stat(kpi), self.after.stat(kpi))
        before, after = self.before.value(kpi), self.after.value(kpi)
        if self._same_routes:  # then the inputs alone make the difference
            return Interval(after - before, 0.0)
        if self.wrong_way or kpi != "cost":
            return Interval(after - before, None)
        higher = max(before, after)
        # No other seed can take the dearer run below its lower bound.
        room = max(higher - self._by_cost[1].bound, 0.0)
        return Interval(after - before, max(min(ALLOWANCE * higher, room), self.spread(kpi)))

    @property
    def _by_cost(self) -> list[Side]:
        return sorted((self.before, self.after), key=lambda side: side.value("cost"))

    @cached_property
    def _same_routes(self) -> bool:
        return plan_key(self.before.run.result.plan) == plan_key(self.after.run.result.plan)
