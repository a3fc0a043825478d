"""The search on a problem small enough to hold at once: a race between candidates, then a long anneal of the winner."""

from dataclasses import replace
from functools import partial

from core.construction.candidate import Candidate
from core.model.routes import Route
from core.solver.annealing.annealer import Annealer, Seeds
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import Budget
from core.solver.decomposition import decompose_and_improve
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.pools import NetworkPool, RoutePool

ROUNDS = ((32, 0.14), (8, 0.14), (3, 0.14))
"""The most candidates of each round of the race, and its share of the budget when at least half full."""
MARGIN = 0.03
"""A candidate is dropped when it costs this much more than the leader."""
SET_COVER_EVERY, SET_COVER_SHARE = 2000, 0.05
PARTITION_UP_TO, PARTITION_SHARE, POOL_FROM = 400, 0.06, 0.4
"""Routes are pooled for up to this many customers, once an anneal has cooled this far."""
RESTART_ITERATIONS, MOST_RESTARTS = 1200, 12
"""For each customer."""
SHARE_PARTS_FROM = 600
"""With this many customers, several workers do better on parts of one solution than on a solution each.
Not in a packing problem, where a part cannot trade spare room or vehicles with the others."""
SETTLING_SHARE = 0.1


class Search:
    def __init__(self, subproblem: SubProblem, method: Method, monitor: Monitor, seeds: Seeds) -> None:
        self.subproblem, self.method, self.monitor, self.seeds = subproblem, method, monitor, seeds
        self._racing, self._whole = True, monitor.left
        self.customers = len(subproblem.reach.customers)
        pooled = method.uses("route_partition") and self.customers <= PARTITION_UP_TO and not subproblem.is_packing
        self._routes = RoutePool(subproblem.reach.data) if pooled else None

    def run(self, candidates: list[Candidate]) -> None:
        """The outcome is the monitor's best."""
        monitor, winner = self.monitor, self._race(candidates)
        monitor.phase, self._racing = "improving", False
        if monitor.workers > 1 and self.customers >= SHARE_PARTS_FROM and not self.subproblem.is_packing:
            winner = self._anneal_all([winner] * monitor.workers, monitor.left.share(SETTLING_SHARE), settle=True)[0]
            decompose_and_improve(self.subproblem.reach, self.method, monitor, self.seeds, winner)
        else:
            self._restarts(winner)

    def _restarts(self, winner: Candidate) -> None:
        """Past some length, several anneals beat one, the more so as their routes can be recombined."""
        monitor = self.monitor
        affordable = monitor.left.expected_iterations / RESTART_ITERATIONS / self.customers
        restarts = max(1, min(MOST_RESTARTS, int(affordable)))
        for remaining in range(restarts, 0, -1):
            recombines = self._routes is not None and remaining in (1, 1 + restarts // 2)
            reserve = 0.0 if self._routes is None else PARTITION_SHARE * self._whole.seconds
            self._anneal_all([winner] * monitor.workers, monitor.left.less(reserve).share(1 / remaining))
            if self._routes is not None and recombines and not monitor.stopped:
                annealer = Annealer(self.subproblem, self.method, monitor, monitor.best, self.seeds.draw())
                annealer.recombine(self._routes, self._whole.share(PARTITION_SHARE * 0.8))
                annealer.publish()
            winner = replace(monitor.best, heat=winner.heat)

    def _race(self, field: list[Candidate]) -> Candidate:
        """A changed set of sites always loses to a polished one, so annealing alone would never move it. Here all
        are polished alike, and the field shrinks while the budgets grow."""
        budget = self.monitor.left
        for (places, share), (next_places, _) in zip(ROUNDS, (*ROUNDS[1:], (1, 0.0)), strict=True):
            if len(field := field[:places]) > next_places:
                self.monitor.phase = f"comparing {len(field)} layouts"
                field = self._anneal_all(field, budget.share(share * min(1.0, 2 * len(field) / places)))
                field = [d for d in field if d.rank <= (field[0].unserved, field[0].cost * (1 + MARGIN))] or field
        return field[0]

    def _anneal_all(self, candidates: list[Candidate], budget: Budget, *, settle: bool = False) -> list[Candidate]:
        """Best first. The pool is fed afterwards and in order, so that the workers' timing cannot change it."""
        each = budget.split(len(candidates), self.monitor.workers)
        runs = self.monitor.run_all(
            [partial(self._anneal, candidate, each, self.seeds.draw(), settle) for candidate in candidates]
        )
        if self._routes is not None:
            self._routes.add([route for _, seen in runs for route in seen])
        return sorted((candidate for candidate, _ in runs), key=lambda candidate: candidate.rank)

    def _anneal(self, candidate: Candidate, budget: Budget, seed: int, settle: bool) -> tuple[Candidate, list[Route]]:
        """The candidate improved, and routes for the pool. With `settle`, only until it first breaks no limit."""
        monitor, seen = self.monitor, dict[Route, None]()
        if monitor.history and monitor.spent:
            return candidate, []
        annealer = Annealer(self.subproblem, self.method, monitor, candidate, seed)
        annealer.confine_to(candidate.sites if self._racing else None)
        networks = NetworkPool(self.subproblem.reach.data) if self.method.uses("set_cover") else None
        covers = 0
        for progress in annealer.anneal(budget, settle=settle):
            if self._routes is not None and progress >= POOL_FROM:
                seen.update(dict.fromkeys(annealer.current()))
            if networks is not None:
                networks.add(annealer.current())
                if annealer.engine.params.iterations >= (covers + 1) * SET_COVER_EVERY:
                    covers = annealer.engine.params.iterations // SET_COVER_EVERY
                    annealer.recombine(networks, monitor.left.share(SET_COVER_SHARE))
            annealer.publish()
        monitor.offer(result := annealer.result())
        return result, [*seen, *result.routes]
