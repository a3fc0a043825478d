"""The search on a problem small enough to hold at once: a race between drafts, then a long anneal of the winner."""

from dataclasses import replace
from functools import partial

from core.solver.annealer import Annealer, Seeds
from core.solver.budget import Allowance
from core.solver.draft import Draft
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.parts import improve_in_parts
from core.solver.pool import NetworkPool, RoutePool
from core.solver.tours import Tours
from core.solver.workspace import Workspace

ROUNDS = ((32, 0.14), (8, 0.14), (3, 0.14))
"""The most entrants of each round of the race, and its share of the budget when at least half full."""
MARGIN = 0.03
"""An entrant is dropped when it costs this much more than the leader."""
SET_COVER_EVERY, SET_COVER_SHARE = 2000, 0.05
PARTITION_UP_TO, PARTITION_SHARE, POOL_FROM = 400, 0.06, 0.4
"""Routes are pooled for up to this many customers, once an anneal has cooled this far."""
RESTART_ITERATIONS, MOST_RESTARTS = 1200, 12
"""For each customer."""
PARTS_FROM = 600
"""With this many customers, several workers do better on parts of one solution than on a solution each.
Not in a packing problem, where a part cannot trade spare room or vehicles with the others."""
SETTLING_SHARE = 0.1


class Search:
    def __init__(self, workspace: Workspace, method: Method, monitor: Monitor, seeds: Seeds) -> None:
        self.workspace, self.method, self.monitor, self.seeds = workspace, method, monitor, seeds
        self._racing, self._whole = True, monitor.left
        self.customers = len(workspace.scope.customers)
        pooled = method.uses("route_partition") and self.customers <= PARTITION_UP_TO and not workspace.is_packing
        self._routes = RoutePool(workspace.scope.problem) if pooled else None

    def run(self, drafts: list[Draft]) -> None:
        """The outcome is the monitor's best."""
        monitor, winner = self.monitor, self._race(drafts)
        monitor.phase, self._racing = "improving", False
        if monitor.workers > 1 and self.customers >= PARTS_FROM and not self.workspace.is_packing:
            winner = self._anneal_all([winner] * monitor.workers, monitor.left.share(SETTLING_SHARE), settle=True)[0]
            improve_in_parts(self.workspace.scope, self.method, monitor, self.seeds, winner)
        else:
            self._restarts(winner)

    def _restarts(self, winner: Draft) -> None:
        """Past some length, several anneals beat one, the more so as their routes can be recombined."""
        monitor = self.monitor
        affordable = monitor.left.expected_iterations / RESTART_ITERATIONS / self.customers
        restarts = max(1, min(MOST_RESTARTS, int(affordable)))
        for remaining in range(restarts, 0, -1):
            recombines = self._routes is not None and remaining in (1, 1 + restarts // 2)
            reserve = 0.0 if self._routes is None else PARTITION_SHARE * self._whole.seconds
            self._anneal_all([winner] * monitor.workers, monitor.left.less(reserve).share(1 / remaining))
            if self._routes is not None and recombines and not monitor.stopped:
                annealer = Annealer(self.workspace, self.method, monitor, monitor.best, self.seeds.draw())
                annealer.recombine(self._routes, self._whole.share(PARTITION_SHARE * 0.8))
                annealer.publish()
            winner = replace(monitor.best, heat=winner.heat)

    def _race(self, field: list[Draft]) -> Draft:
        """A changed set of sites always loses to a polished one, so annealing alone would never move it. Here all
        are polished alike, and the field shrinks while the budgets grow."""
        budget = self.monitor.left
        for (places, share), (next_places, _) in zip(ROUNDS, (*ROUNDS[1:], (1, 0.0)), strict=True):
            if len(field := field[:places]) > next_places:
                self.monitor.phase = f"comparing {len(field)} layouts"
                field = self._anneal_all(field, budget.share(share * min(1.0, 2 * len(field) / places)))
                field = [d for d in field if d.rank <= (field[0].unserved, field[0].cost * (1 + MARGIN))] or field
        return field[0]

    def _anneal_all(self, drafts: list[Draft], allowance: Allowance, *, settle: bool = False) -> list[Draft]:
        """Best first. The pool is fed afterwards and in order, so that the workers' timing cannot change it."""
        each = allowance.split(len(drafts), self.monitor.workers)
        runs = self.monitor.run_all([partial(self._anneal, draft, each, self.seeds.draw(), settle) for draft in drafts])
        if self._routes is not None:
            self._routes.add([tour for _, seen in runs for tour in seen])
        return sorted((draft for draft, _ in runs), key=lambda draft: draft.rank)

    def _anneal(self, draft: Draft, allowance: Allowance, seed: int, settle: bool) -> tuple[Draft, Tours]:
        """The draft improved, and routes for the pool. With `settle`, only until it first breaks no limit."""
        monitor, seen = self.monitor, dict[tuple[int, ...], None]()
        if monitor.history and monitor.spent:
            return draft, []
        annealer = Annealer(self.workspace, self.method, monitor, draft, seed)
        annealer.confine_to(draft.sites if self._racing else None)
        networks = NetworkPool(self.workspace.scope.problem) if self.method.uses("set_cover") else None
        covers = 0
        for progress in annealer.anneal(allowance, settle=settle):
            if self._routes is not None and progress >= POOL_FROM:
                seen.update(dict.fromkeys(annealer.current()))
            if networks is not None:
                networks.add(annealer.current())
                if annealer.engine.tuning.iterations >= (covers + 1) * SET_COVER_EVERY:
                    covers = annealer.engine.tuning.iterations // SET_COVER_EVERY
                    annealer.recombine(networks, monitor.left.share(SET_COVER_SHARE))
            annealer.publish()
        monitor.offer(result := annealer.result())
        return result, [*seen, *result.tours]
