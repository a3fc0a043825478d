"""The search on a problem small enough to hold at once: a race between candidates, then a long run for the winner."""

import math
from dataclasses import replace
from functools import partial

from core.construction.candidate import Candidate
from core.solver.annealing.annealer import Annealer, Goal, Seeds
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import Budget
from core.solver.decomposition import decompose_and_improve
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.pools import NetworkPool

ROUNDS = 3
"""A race has at most so many rounds."""
ROUND_SHARE = 0.13
"""Each round takes this share of the budget."""
MARGIN = 0.025
"""After the first round, a candidate that costs this much more than the leader is dropped. The margin then shrinks
with the field, to a third after each round."""
RESTART_ITERATIONS = 1200
"""Beyond so many iterations for each customer, several runs do better than a longer one."""
SUBPROBLEMS_FROM = 600
"""From so many customers on, workers do better on subproblems of one solution than on a solution each. That does not
hold in a packing problem, since a subproblem cannot trade spare room or vehicles with the others."""
SET_COVER_EVERY = 2000
"""The paper solves its set cover after so many iterations."""


class Search:
    def __init__(self, subproblem: SubProblem, method: Method, monitor: Monitor, seeds: Seeds) -> None:
        self.subproblem, self.method, self.monitor, self.seeds = subproblem, method, monitor, seeds

    def run(self, candidates: list[Candidate]) -> None:
        """The outcome is the monitor's best."""
        monitor, subproblem, winner = self.monitor, self.subproblem, replace(self._race(candidates), sites=None)
        monitor.phase = "improving"
        if monitor.workers > 1 and subproblem.customer_count >= SUBPROBLEMS_FROM and not subproblem.is_packing:
            winner = self._anneal_all([winner] * monitor.workers, monitor.left.share(ROUND_SHARE), Goal.FEASIBILITY)[0]
            decompose_and_improve(subproblem.reach, self.method, monitor, self.seeds, winner)
            return
        runs = monitor.left.expected_iterations / RESTART_ITERATIONS / subproblem.customer_count
        for remaining in range(max(1, int(math.sqrt(max(0.0, runs)))), 0, -1):
            self._anneal_all([winner] * monitor.workers, monitor.left.share(1 / remaining))
            winner = replace(monitor.best, heat=winner.heat, sites=None)

    def _race(self, field: list[Candidate]) -> Candidate:
        """A solution whose sites have just changed always loses to one with good routes, so annealing alone would
        keep its first sites. Here all candidates get the same search, and the field shrinks from round to round."""
        budget, margin = self.monitor.left.share(ROUND_SHARE), MARGIN
        for _ in range(ROUNDS):
            if len(field) > 1:
                self.monitor.phase = f"comparing {len(field)} layouts"
                leader, *others = self._anneal_all(field, budget)
                close = [each for each in others if each.rank <= (leader.unserved, leader.cost * (1 + margin))]
                field, margin = [leader, *close[: max(2, len(field) // 4)]], margin / 3
        return field[0]

    def _anneal_all(self, candidates: list[Candidate], budget: Budget, goal: Goal = Goal.FLEET) -> list[Candidate]:
        """The candidates improved, the best first."""
        each = budget.split(len(candidates), self.monitor.workers)
        runs = [partial(self._anneal, candidate, each, self.seeds.draw(), goal) for candidate in candidates]
        return sorted(self.monitor.run_all(runs), key=lambda candidate: candidate.rank)

    def _anneal(self, candidate: Candidate, budget: Budget, seed: int, goal: Goal) -> Candidate:
        monitor = self.monitor
        if monitor.history and monitor.spent:
            return candidate
        annealer = Annealer(self.subproblem, self.method, monitor, candidate, seed)
        pool, covers = NetworkPool(self.subproblem.reach.data) if self.method.uses("set_cover") else None, 0
        for _ in annealer.anneal(budget, goal=goal):
            if pool is not None:
                pool.add(annealer.current())
                if (due := annealer.engine.params.iterations // SET_COVER_EVERY) > covers:
                    covers = due
                    annealer.recombine(pool, monitor.left.share(ROUND_SHARE / 2))
            annealer.publish()
        monitor.offer(result := annealer.result())
        return result
