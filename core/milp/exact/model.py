"""The whole problem with single trips as one mixed-integer program: the paper's Appendix A, mended."""

from itertools import combinations

import numpy as np

from core.milp.exact.arcs import Arcs
from core.milp.program import Expression, Outcome, Program, total, weighted
from core.milp.site_choice import SiteChoice
from core.model.metric import Floats
from core.model.routes import Route
from core.search.problem_data import Flags, ProblemData
from core.search.state.instance import BIKE, TRUCK

LIGHT = 1e-3
"""A load below this share of a vehicle is too small for its flow to rule out circles reliably."""


class ExactModel:
    """Any customer may go unserved; `served` counts those who do not, and `cost` prices the plan."""

    def __init__(self, data: ProblemData, allowed: Flags) -> None:
        """`allowed[type, node]` is false where a type cannot serve a customer, or supply or start from a site."""
        self._problem = problem = data.problem
        self.program = program = Program()
        first, trucks, bikes = problem.first_customer, data.types(TRUCK), data.types(BIKE)
        sites = np.flatnonzero(allowed[trucks, :first].any(axis=0)).tolist()
        self._sites = SiteChoice(program, problem, {node: problem.site(node).cost for node in sites})
        by_bike = (first + np.flatnonzero(allowed[bikes, first:].any(axis=0))).tolist()
        self._from_site = {customer: {site: program.integer(1) for site in sites} for customer in by_bike}
        biked = {customer: total(homes.values()) for customer, homes in self._from_site.items()}
        by_truck = (first + np.flatnonzero(allowed[trucks, first:].any(axis=0))).tolist()
        direct = {customer: program.integer(1) for customer in by_truck}
        program.require(*(biked[c] + direct.get(c, 0) <= 1 for c in by_bike))
        self._bikes = {
            bike: Arcs(program, data, bike, [site for site in sites if allowed[bike, site]], visited)
            for bike, visited in self._by_type(biked, bikes, allowed).items()
        }
        self._trucks = {
            truck: Arcs(program, data, truck, [int(data.vehicles.depot[truck])], visited)
            for truck, visited in self._by_type(self._sites.used | direct, trucks, allowed).items()
        }
        self._arcs = self._trucks | self._bikes
        self._tie_bikes_to_sites()
        self._load_vehicles()
        self._limit_direct_stops()
        self.served = total([*biked.values(), *direct.values()])
        self.cost = self._sites.cost + total(arcs.cost for arcs in self._arcs.values())
        self.cost += total(self._throughput(site, data.handling_cost[site] * problem.orders) for site in sites)

    def _by_type(
        self, visits: dict[int, Expression], types: list[int], allowed: Flags
    ) -> dict[int, dict[int, Expression]]:
        """Each visit is made by one of the types."""
        shares: dict[int, dict[int, Expression]] = {index: {} for index in types}
        for node, visit in visits.items():
            able = [index for index in types if allowed[index, node]]
            for index in able:
                shares[index][node] = self.program.integer(1) if len(able) > 1 else visit
            if len(able) > 1:
                self.program.require(total(shares[index][node] for index in able) == visit)
        return shares

    def _tie_bikes_to_sites(self) -> None:
        """A trip's customers share the site where it starts and ends. A site is used just if a bike starts there."""
        require, trucks = self.program.require, total(arcs.vehicles for arcs in self._trucks.values())

        def driven(*legs: tuple[int, int]) -> list[Expression]:
            return [arcs.driven[leg] for arcs in self._bikes.values() for leg in legs if leg in arcs.driven]

        for site, used in self._sites.used.items():
            require(total(arcs.leaving(site) for arcs in self._bikes.values()) >= used, trucks >= used)
            for customer, homes in self._from_site.items():
                require(homes[site] <= used)
                ends = (driven((site, customer)), driven((customer, site)))
                require(*(total(end) <= homes[site] for end in ends if end))
        for i, j in combinations(self._from_site, 2):
            if between := driven((i, j), (j, i)):
                for site in self._sites.used:
                    apart = self._from_site[i][site] - self._from_site[j][site]
                    require(total(between) + apart <= 1, total(between) - apart <= 1)

    def _load_vehicles(self) -> None:
        problem, vehicles = self._problem, self._problem.vehicles
        largest = max(vehicles[truck].capacity for truck in self._trucks)
        for site, used in self._sites.used.items():
            room = min(problem.site(site).capacity / largest, 1.0)
            self.program.require(self._throughput(site, problem.demand / largest) <= room * used)
        self._carry(problem.demand, [vehicle.capacity for vehicle in vehicles])
        if problem.weight.any() and any(vehicle.max_kg for vehicle in vehicles):
            self._carry(problem.weight, [vehicle.max_kg or float(problem.weight.sum()) for vehicle in vehicles])

        lightest = problem.demand[problem.first_customer :].min(initial=np.inf)
        for index, arcs in self._arcs.items():
            if lightest < LIGHT * vehicles[index].capacity:
                arcs.carry(arcs.visited, len(arcs.visited))

    def _throughput(self, site: int, amounts: Floats) -> Expression:
        return weighted((homes[site], amounts[customer]) for customer, homes in self._from_site.items())

    def _carry(self, amounts: Floats, limits: list[float]) -> None:
        """Loads are shares of a vehicle, which keeps the model's numbers alike in any unit."""
        drops = {
            index: {stop: float(amounts[stop]) / limits[index] * visit for stop, visit in arcs.visited.items()}
            for index, arcs in self._arcs.items()
        }
        for site in self._sites.used:
            first, *others = (truck for truck, arcs in self._trucks.items() if site in arcs.visited)
            # The first type brings what the others do not. No flow reaches a site on a type that does not call there.
            drops[first][site] = self._throughput(site, amounts / limits[first])
            for truck in others:
                drops[truck][site] = share = self.program.real(1)
                drops[first][site] -= limits[truck] / limits[first] * share
        for index, arcs in self._arcs.items():
            arcs.carry(drops[index], 1.0)

    def _limit_direct_stops(self) -> None:
        for arcs in self._trucks.values():
            sites = {stop: visit for stop, visit in arcs.visited.items() if stop in self._sites.used}
            direct = {stop: visit for stop, visit in arcs.visited.items() if stop not in sites}
            if self._problem.direct.mode == "supply_trucks" and direct:
                arcs.carry(direct, min(self._problem.direct.max_stops, len(direct)))
                arcs.carry(sites, len(sites), least=1)
                self.program.require(arcs.vehicles <= total(sites.values()))

    def read(self, outcome: Outcome) -> tuple[list[Route], list[int]]:
        """The routes and the idle sites."""
        return [route for arcs in self._arcs.values() for route in arcs.routes(outcome)], self._sites.read(outcome)[1]
