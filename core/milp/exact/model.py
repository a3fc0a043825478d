"""The whole problem with single trips as one mixed-integer program: the paper's Appendix A, mended."""

from collections.abc import Sequence
from itertools import combinations

from core.milp.exact.arcs import Arcs
from core.milp.program import Outcome, Program, total, weighted
from core.milp.site_choice import SiteChoice
from core.model.problem import DEPOT
from core.model.routes import Route
from core.search.problem_data import ProblemData
from core.search.state.instance import BIKE, TRUCK

LIGHT = 1e-3
"""A load below this share of a vehicle is too small for its flow to rule out circles reliably."""


class ExactModel:
    """Any customer may go unserved; `served` counts those who do not, and `cost` prices the plan."""

    def __init__(
        self, data: ProblemData, sites: Sequence[int], by_bike: Sequence[int], by_truck: Sequence[int]
    ) -> None:
        self._problem = problem = data.problem
        self.program = program = Program()
        self._sites = SiteChoice(program, problem, {node: problem.site(node).cost for node in sites})
        self._from_site = {customer: {site: program.integer(1) for site in sites} for customer in by_bike}
        self._direct = {customer: program.integer(1) for customer in by_truck}
        biked = {customer: total(homes.values()) for customer, homes in self._from_site.items()}
        program.require(*(biked[c] + self._direct.get(c, 0) <= 1 for c in by_bike))
        self._bikes = Arcs(program, data, BIKE, sites, biked)
        self._trucks = Arcs(program, data, TRUCK, [DEPOT], self._sites.used | self._direct)
        self._tie_bikes_to_sites()
        self._load_vehicles()
        self._limit_direct_stops()
        self.served = total([*biked.values(), *self._direct.values()])
        self.cost = self._sites.cost + self._trucks.cost + self._bikes.cost

    def _tie_bikes_to_sites(self) -> None:
        """A trip's customers share the site where it starts and ends. A site is used just if a bike starts there."""
        require, driven = self.program.require, self._bikes.driven
        for site, used in self._sites.used.items():
            require(self._bikes.leaving(site) >= used, self._trucks.vehicles >= used)
            for customer, homes in self._from_site.items():
                require(homes[site] <= used)
                require(*(driven[arc] <= homes[site] for arc in ((site, customer), (customer, site)) if arc in driven))
        for i, j in combinations(self._from_site, 2):
            if arcs := [driven[arc] for arc in ((i, j), (j, i)) if arc in driven]:
                for site in self._sites.used:
                    apart = self._from_site[i][site] - self._from_site[j][site]
                    require(total(arcs) + apart <= 1, total(arcs) - apart <= 1)

    def _load_vehicles(self) -> None:
        problem, demand = self._problem, self._problem.demand.tolist()
        # Shares of a vehicle keep the model's numbers alike in any unit.
        bike, truck = problem.bike.capacity, problem.truck.capacity
        self._bikes.carry({c: demand[c] / bike * visits for c, visits in self._bikes.visited.items()}, 1.0)
        drops = {customer: demand[customer] / truck * direct for customer, direct in self._direct.items()}
        for site, used in self._sites.used.items():
            drops[site] = weighted((homes[site], demand[c] / truck) for c, homes in self._from_site.items())
            self.program.require(drops[site] <= min(problem.site(site).capacity / truck, 1.0) * used)
        self._trucks.carry(drops, 1.0)

        lightest = min((demand[customer] for customer in (*self._from_site, *self._direct)), default=0.0)
        for arcs, capacity in ((self._bikes, bike), (self._trucks, truck)):
            if lightest < LIGHT * capacity:
                arcs.carry(arcs.visited, len(arcs.visited))

    def _limit_direct_stops(self) -> None:
        if self._problem.direct.mode == "supply_trucks" and self._direct:
            self._trucks.carry(self._direct, min(self._problem.direct.max_stops, len(self._direct)))
            self._trucks.carry(self._sites.used, len(self._sites.used), least=1)
            self.program.require(self._trucks.vehicles <= total(self._sites.used.values()))

    def read(self, outcome: Outcome) -> tuple[list[Route], list[int]]:
        """The routes and the idle sites."""
        return self._trucks.routes(outcome) + self._bikes.routes(outcome), self._sites.read(outcome)[1]
