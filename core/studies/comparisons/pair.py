"""A run beside the baseline, with all that is known of their noise."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from core.runs.run import Run, plan_key
from core.studies.comparisons.nesting import harder
from core.studies.comparisons.noise import ENOUGH_SEEDS, Repeat, Stat, Verdict, judge, judge_single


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
        return min(len(self.before.seeds), len(self.after.seeds)) >= ENOUGH_SEEDS

    def spread(self, kpi: str) -> float:
        return max(self.before.stat(kpi).spread, self.after.stat(kpi).spread)

    @cached_property
    def wrong_way(self) -> bool:
        """The harder scenario came out cheaper, which only the search can cause."""
        cheap, dear = (side.run for side in self._by_cost)
        grounds = {(run.problem.distance_source, run.problem.distance_key) for run in (cheap, dear)}
        cheaper = cheap.result.evaluation.feasible and round(dear.result.cost - cheap.result.cost) > 0
        return cheaper and len(grounds) == 1 and harder(cheap.scenario, dear.scenario)

    def verdict(self, kpi: str) -> Verdict:
        """By the spread over the seeds if it is measured, else by an allowance."""
        if self.measured:
            alike = all(len({repeat.unserved for repeat in side.seeds}) == 1 for side in (self.before, self.after))
            return judge(self.before.stat(kpi), self.after.stat(kpi)) if alike else "different customers"
        before, after = self.before.value(kpi), self.after.value(kpi)
        if self._same_routes:  # then the inputs alone make the difference
            return judge_single(before, after, floor=max(before, after))
        if self.wrong_way or self.spread(kpi) > abs(after - before):
            return "inconclusive"
        return judge_single(before, after, self._by_cost[1].bound if kpi == "cost" else 0.0)

    @property
    def _by_cost(self) -> list[Side]:
        return sorted((self.before, self.after), key=lambda side: side.value("cost"))

    @cached_property
    def _same_routes(self) -> bool:
        return plan_key(self.before.run.result.plan) == plan_key(self.after.run.result.plan)
