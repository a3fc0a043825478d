"""What can take part in a plan at all: the usable sites, and who can be reached by which vehicle type."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.model.errors import InputError
from core.model.metric import Floats, Nodes
from core.model.problem import ANY_DEPOT, Problem
from core.model.routes import Route
from core.search.evaluation.segments import LOAD_EPSILON, TIME_EPSILON
from core.search.problem_data import Flags, ProblemData
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import Records

SITES_AT_ONCE = 16
SPARE_SUPPLIES = 3
"""A site that hands over on arrival may get so many supplies more than its load needs, for the sake of times."""
MOST_SUPPLIES = 40
"""A site gets at most so many supplies from one depot."""
MOST_SUPPLY_NODES = 2000
"""Each possible supply is a row of the search's matrices, so where sites are many, each gets fewer. A problem that
needs over three times as many is refused."""


@dataclass(frozen=True, eq=False)
class Reachability:
    data: ProblemData
    allowed: Flags
    """[vehicle type, node]: a vehicle of its own could serve the customer, or supply or start from the site.

    It may still need other stops, to fit in its break or to share their parking.
    """

    @property
    def problem(self) -> Problem:
        return self.data.problem

    @cached_property
    def by_truck(self) -> Flags:
        return np.logical_or.reduce(self.allowed[self.data.types(TRUCK)])

    @cached_property
    def by_bike(self) -> Flags:
        return np.logical_or.reduce(self.allowed[self.data.types(BIKE)])

    @cached_property
    def sites(self) -> Nodes:
        """The candidates that a truck can supply in time."""
        return np.flatnonzero(self.by_truck[: self.problem.first_customer])

    @cached_property
    def customers(self) -> Nodes:
        first = self.problem.first_customer
        return first + np.flatnonzero(self.allowed[:, first:].any(axis=0))

    @property
    def unservable(self) -> int:
        """How many customers no plan can serve."""
        return len(self.problem.customers) - len(self.customers)

    def unserved(self, routes: list[Route]) -> int:
        """How many orders that could be served are in none of these routes."""
        orders = self.problem.orders
        return int(orders[self.customers].sum() - orders[[node for route in routes for node in route.visits]].sum())

    @property
    def forced(self) -> list[int]:
        return [node for node in self.candidates if self.problem.site(node).status == "open"]

    @cached_property
    def candidates(self) -> list[int]:
        """The sites that may open, whether or not a truck can supply them."""
        return candidate_sites(self.problem)

    def is_required_stationary(self, node: int) -> bool:
        """Whether opening this site uses up one of a fixed number of stationary sites."""
        site = self.problem.site(node)
        return self.problem.stationary_count is not None and site.kind == "stationary" and site.status != "open"

    @property
    def stationary_sites_wanted(self) -> int:
        forced = sum(self.problem.site(node).kind == "stationary" for node in self.forced)
        return 0 if self.problem.stationary_count is None else self.problem.stationary_count - forced

    def site_price(self, node: int) -> float:
        """What using a site adds to the cost: nothing, if it is paid for anyway."""
        site = self.problem.site(node)
        return 0.0 if site.status == "open" else site.cost

    def site_capacity(self, node: int) -> float:
        """The most that the site can handle: its own capacity, or less if its supplies cannot bring that much."""
        return min(self.problem.site(node).capacity, self.most_supplied(self._suppliers(node)["capacity"]))

    def most_supplied(self, truck_limits: Floats) -> float:
        """The most that reaches one site by trucks with these limits on their load."""
        return (self.supplies_per_site if self.problem.on_arrival else 1) * float(truck_limits.max(initial=0))

    @cached_property
    def supply_depots(self) -> list[int]:
        """The depots that can supply a site, if some orders lie at a certain depot. Otherwise it is `[ANY_DEPOT]`."""
        vehicles = self.data.vehicles[self.allowed[:, self.sites].any(axis=1) & (self.data.vehicles.role == TRUCK)]
        return (
            sorted(set(vehicles.depot.tolist()))
            if len(vehicles) and self.problem.lies_at.max() != ANY_DEPOT
            else [ANY_DEPOT]
        )

    @cached_property
    def supplies_per_site(self) -> int:
        """How many supplies the search provides for at each site, over all `supply_depots`."""
        problem, sites, depots = self.problem, self.sites.tolist(), len(self.supply_depots)
        if not (problem.on_arrival and sites):
            return depots
        trucks = np.concatenate([self._suppliers(site) for site in sites])
        demand, weight = self.data.load(self.customers)
        share = min(1.0, max(problem.site(site).capacity for site in sites) / (demand or 1.0))
        loads = share * max(demand / trucks["capacity"].min(), weight / trucks["max_kg"].min())
        wanted = min(math.ceil(loads) + SPARE_SUPPLIES, MOST_SUPPLIES, MOST_SUPPLY_NODES // (len(sites) * depots))
        return depots * max(2, wanted)

    def suppliers_from(self, site: int, depot: int) -> list[int]:
        """The types of truck that can supply a site from this depot, which may be `ANY_DEPOT`."""
        vehicles = self.data.vehicles
        able = self.allowed[:, site] & (vehicles["role"] == TRUCK)
        return np.flatnonzero(able if depot == ANY_DEPOT else able & (vehicles["depot"] == depot)).tolist()

    def _suppliers(self, site: int) -> Records:
        return self.data.vehicles[self.suppliers_from(site, ANY_DEPOT)]

    def bike_reaches(self, bike: int, sites: Nodes, customers: Nodes) -> Flags:
        """[site, customer]: a truck can bring the order to the site, and a bike of this type from there to its door."""
        fits, problem = self.data.round_trips_fit(bike, sites, customers), self.problem
        for row, site in zip(fits, sites.tolist(), strict=True):
            trucks = self._suppliers(site)[:, None]
            room = np.minimum(trucks["capacity"], problem.site(site).capacity)
            light = problem.weight[customers] <= trucks["max_kg"] + LOAD_EPSILON
            light &= (problem.lies_at[customers] == ANY_DEPOT) | (problem.lies_at[customers] == trucks["depot"])
            row &= (light & (problem.demand[customers] <= room + LOAD_EPSILON)).any(axis=0)
        return fits


def candidate_sites(problem: Problem) -> list[int]:
    """The sites that may open: not closed, and not displaced by an alternative that is forced open."""
    sites = list(enumerate(problem.sites, problem.first_site))
    taken = {problem.location[node] for node, site in sites if site.status == "open"}
    return [
        node
        for node, site in sites
        if site.status == "open" or (site.status == "candidate" and problem.location[node] not in taken)
    ]


def preprocess(problem: Problem) -> Reachability:
    """Finds which type can serve which node. Raises InputError if the rules on sites admit no plan."""
    _check_stationary_count(problem)
    as_stated, customers = ProblemData(problem), np.arange(problem.first_customer, problem.node_count)
    data = _with_least_parking(as_stated)
    allowed = np.zeros(data.nodes.shape, bool)

    def mark_trucks(nodes: Nodes, types: list[int]) -> None:
        for truck in types:
            allowed[truck, nodes] = data.round_trips_fit(truck, data.vehicles.depot[[truck]], nodes)[0]

    sites = _sites_that_may_be_used(problem)
    mark_trucks(sites[data.nodes.allowed[data.types(BIKE)].any(axis=0)[sites]], data.types(TRUCK))
    supplied = Reachability(data, allowed.copy())
    for bike in data.types(BIKE):
        allowed[bike, supplied.sites] = data.nodes.allowed[bike, supplied.sites]
        allowed[bike, _bike_customers(supplied, bike, customers)] = True
    if problem.direct.mode == "any_truck" or allowed[:, customers].any():
        mark_trucks(customers, [truck for truck in data.types(TRUCK) if data.vehicles.max_customers[truck]])
    return Reachability(as_stated, allowed)


def check_site_count(reach: Reachability) -> None:
    """Raises InputError if the search cannot hold a node for each supply of each usable site.

    It is no part of `preprocess`, since a network design screens more sites than any of its solves gets.
    """
    depots = len(reach.supply_depots)
    if (most := 3 * MOST_SUPPLY_NODES // (depots * (1 + reach.problem.on_arrival))) < len(reach.sites):
        raise InputError(
            f"sites: with orders at {depots} depots, the search takes up to {most:,} sites, and "
            f"{len(reach.sites):,} can be used. Close some, or choose one kind with sites.kinds."
        )


def _with_least_parking(data: ProblemData) -> ProblemData:
    """A copy of the data in which each node has the least parking time that any route could give it.

    A vehicle parks only once at an address. So it may reach a customer sooner by first stopping at another node of that
    address: a customer in a district where parking is quicker, or a site that it supplies.
    """
    problem, relaxed = data.problem, copy.copy(data)
    relaxed.nodes = data.nodes.copy()
    first, address = problem.first_customer, problem.address
    for nodes, vehicle in zip(relaxed.nodes, problem.vehicles, strict=True):
        least = np.full(problem.node_count, np.inf)
        if vehicle.role == "truck" and vehicle.supplies:
            least[address[candidate_sites(problem)]] = vehicle.unload_minutes
        np.minimum.at(least, address[first:], nodes.parking[first:] + nodes.service[first:])
        nodes.parking = np.minimum(nodes.parking, least[address])
    return relaxed


def _check_stationary_count(problem: Problem) -> None:
    stationary = [node for node in candidate_sites(problem) if problem.site(node).kind == "stationary"]
    least = sum(problem.site(node).status == "open" for node in stationary)
    most, wanted = len(set(problem.location[stationary].tolist())), problem.stationary_count
    if wanted is not None and not least <= wanted <= most:
        raise InputError(
            f"sites.stationary_count: {wanted} stationary sites cannot be open; {least} are forced open and {most} "
            f"locations offer one. Choose a number from {least} to {most}, or change the sites."
        )


def _sites_that_may_be_used(problem: Problem) -> Nodes:
    candidates = candidate_sites(problem)
    if problem.stationary_count == sum(s.kind == "stationary" and s.status == "open" for s in problem.sites):
        candidates = [n for n in candidates if problem.site(n).kind == "mobile" or problem.site(n).status == "open"]
    return np.array(candidates, dtype=np.int64)


def _bike_customers(supplied: Reachability, bike: int, customers: Nodes) -> Nodes:
    """The customers whom this type of bike can serve from some site.

    A few sites reach nearly everyone, so each further batch of sites is tried only on the customers who remain.
    """
    data, nodes = supplied.data, supplied.data.nodes[bike]
    first_start = np.min((nodes.earliest + nodes.service)[supplied.sites], initial=np.inf)
    possible = nodes.allowed & (nodes.latest + TIME_EPSILON >= first_start)
    possible &= nodes.demand <= data.vehicles.capacity[bike] + LOAD_EPSILON
    waiting = customers = customers[possible[customers]]
    for start in range(0, len(supplied.sites), SITES_AT_ONCE):
        sites = supplied.sites[start : start + SITES_AT_ONCE]
        waiting = waiting[~supplied.bike_reaches(bike, sites, waiting).any(axis=0)]
    return np.setdiff1d(customers, waiting)
