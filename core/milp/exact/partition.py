"""The optimum of a tiny problem: an integer program chooses among all the days that single vehicles could drive."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

from core.milp.exact.days import can_enumerate, cheapest_days
from core.milp.program import Deadline, Expression, Outcome, Program, SolverError, weighted
from core.milp.site_choice import SiteChoice
from core.model.evaluator import evaluate
from core.model.metric import Floats
from core.model.plan import Plan
from core.model.problem import ANY_DEPOT, Problem
from core.model.routes import Route, split_by_role, to_plan
from core.search.problem_data import ProblemData

QUICK_ROUTES, QUICK_NODES = 120_000, 1000
"""A quick attempt tries at most this many partial routes, and this many branch-and-bound nodes."""


class Enumerated(NamedTuple):
    plan: Plan
    """It is feasible, and not priced yet."""
    proven: bool
    """No plan serves more orders, or as many for less."""


def solve_by_enumeration(
    problem: Problem, time_limit: float | None, should_stop: Callable[[], bool] | None, *, quick: bool
) -> Enumerated | None:
    """Serves the most orders, and then pays the least. The result is None if a limit ends it before it has a plan."""
    if not can_enumerate(problem):
        return None
    deadline = Deadline(time_limit)

    def give_up(routes: int) -> bool:
        return (quick and routes > QUICK_ROUTES) or deadline.left == 0 or bool(should_stop and should_stop())

    if (days := cheapest_days(ProblemData(problem), give_up)) is None:
        return None
    model, nodes = _PartitionModel(problem, days), QUICK_NODES if quick else None
    try:
        # Presolving thousands of columns that overlap this much takes longer than solving.
        outcome = model.program.minimise(
            model.objective, nodes=nodes, time_limit=deadline.left, should_stop=should_stop, presolve=False
        )
    except SolverError:
        if quick:
            return None
        raise
    plan = to_plan(problem, *model.read(outcome))
    return Enumerated(plan, outcome.optimal) if outcome.found and evaluate(problem, plan).feasible else None


class _PartitionModel:
    """Set packing: each customer is in at most one chosen day, and each site that a bike uses is in one truck's."""

    def __init__(self, problem: Problem, days: Mapping[Route, float]) -> None:
        self._problem, self.program = problem, Program()
        require, first = self.program.require, problem.first_customer
        self._driven = {route: self.program.integer(1) for route in days}
        self._based: dict[int, list[Route]] = defaultdict(list)
        for bike in split_by_role(problem, days)[1]:
            self._based[bike.home].append(bike)
        calling: dict[int, list[Route]] = defaultdict(list)
        for route in days:
            for stop in route.visits:
                calling[stop].append(route)
        sites = sorted({*self._based, *(stop for stop in calling if stop < first)})
        customers = sorted(stop for stop in calling if stop >= first)

        self._sites = SiteChoice(self.program, problem, {site: problem.site(site).cost for site in sites})
        require(*(self._count(calling[customer]) <= 1 for customer in customers))
        for site, used in self._sites.used.items():
            require(self._count(calling[site]) - used == 0, self._count(self._based[site]) - used >= 0)
            for customer in customers:
                if from_here := [route for route in calling[customer] if route.home == site]:
                    depots = range(problem.first_site) if (own := problem.lies_at[customer]) == ANY_DEPOT else [own]
                    from_elsewhere = [truck for truck in calling[site] if truck.home not in depots]
                    require(self._count(from_here + from_elsewhere) - used <= 0)
            if problem.demand.sum() > (room := problem.site(site).capacity):
                require(self._load(self._based[site], problem.demand) <= room * used)
        for index, vehicle in enumerate(problem.vehicles):
            own = [route for route in days if route.vehicle_type == index]
            # A whole number of vehicles is the best thing to branch on.
            require(self._count(own) - self.program.integer(min(len(customers), vehicle.limit("count"))) == 0)
            self._limit_supplies(own, problem.demand, vehicle.capacity)
            self._limit_supplies(own, problem.weight, vehicle.limit("max_kg"))

        served = self.program.integer(int(problem.orders.sum()))
        require(self._load(list(days), problem.orders.astype(float)) - served == 0)
        # One more order served outweighs any plan's cost, since a plan has at most two vehicles for each customer.
        prize = 1 + 2 * len(customers) * max(days.values(), default=0) + sum(site.cost for site in problem.sites)
        driving = weighted((self._driven[route], cost) for route, cost in days.items())
        self.objective = self._sites.cost + driving - prize * served

    def _count(self, routes: list[Route]) -> Expression:
        return weighted((self._driven[route], 1) for route in routes)

    def _load(self, routes: list[Route], amounts: Floats) -> Expression:
        """What those of the routes that are driven bring to their own customers."""
        by_node = amounts.tolist()
        return weighted((self._driven[route], sum(by_node[stop] for stop in route.visits)) for route in routes)

    def _limit_supplies(self, routes: list[Route], amounts: Floats, limit: float) -> None:
        """A truck also carries all that its sites handle. Of the routes to the same sites, at most one is driven."""
        if (everything := float(amounts.sum())) <= limit:
            return
        by_sites: dict[tuple[int, ...], list[Route]] = defaultdict(list)
        for route in routes:
            if sites := tuple(sorted(stop for stop in route.visits if stop < self._problem.first_customer)):
                by_sites[sites].append(route)
        for sites, trucks in by_sites.items():
            load = self._load(trucks + [bike for site in sites for bike in self._based[site]], amounts)
            self.program.require(load + (everything - limit) * self._count(trucks) <= everything)

    def read(self, outcome: Outcome) -> tuple[list[Route], list[int]]:
        """The routes and the idle sites."""
        return [route for route, driven in self._driven.items() if outcome.count(driven)], self._sites.read(outcome)[1]
