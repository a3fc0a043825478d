"""What can take part in a plan at all: the usable sites, and who can be reached by which vehicle."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.alns.segments import LATE_TOLERANCE, LOAD_TOLERANCE
from core.model.errors import InputError
from core.model.metric import Floats, Metric, Nodes
from core.model.problem import DEPOT, Problem
from core.model.settings import Vehicle

Flags = NDArray[np.bool_]
SITES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Scope:
    """Arrays are indexed by node. `earliest` and `latest` hold a customer's window, or a site's hours for bikes."""

    problem: Problem
    sites: Nodes
    customers: Nodes
    by_bike: Flags
    by_truck: Flags
    earliest: Floats
    latest: Floats
    service: Floats

    @property
    def unservable(self) -> int:
        """How many customers no plan can serve."""
        return len(self.problem.customers) - len(self.customers)

    @property
    def forced(self) -> list[int]:
        return [node for node, site in enumerate(self.problem.sites, 1) if site.status == "open"]

    @cached_property
    def candidates(self) -> list[int]:
        """The sites that may open, whether or not a truck can supply them."""
        return candidate_sites(self.problem)

    @cached_property
    def first_ready(self) -> float:
        return float(self.earliest[self.sites].min())

    def is_counted(self, node: int) -> bool:
        """Whether opening this site uses up one of a fixed number of stationary sites."""
        site = self.problem.site(node)
        return self.problem.stationary_count is not None and site.kind == "stationary" and site.status != "open"

    @property
    def counted_sites_wanted(self) -> int:
        forced = sum(self.problem.site(node).kind == "stationary" for node in self.forced)
        return 0 if self.problem.stationary_count is None else self.problem.stationary_count - forced

    def site_price(self, node: int) -> float:
        """What using a site adds to the cost: nothing, if it is paid for anyway."""
        site = self.problem.site(node)
        return 0.0 if site.status == "open" else site.cost

    def site_capacity(self, node: int) -> float:
        """One truck brings all that a site handles."""
        return min(self.problem.site(node).capacity, self.problem.truck.capacity)


def candidate_sites(problem: Problem) -> list[int]:
    """The sites that may open: not closed, and not displaced by an alternative that is forced open."""
    taken = {problem.location[node] for node, site in enumerate(problem.sites, 1) if site.status == "open"}
    return [
        node
        for node, site in enumerate(problem.sites, 1)
        if site.status == "open" or (site.status == "candidate" and problem.location[node] not in taken)
    ]


def survey(problem: Problem) -> Scope:
    """Raises InputError if the rules on sites admit no plan."""
    _check_stationary_count(problem)
    leaves, back_by = problem.bike.shift_minutes
    people = problem.customers
    earliest = np.array([0.0, *(max(s.ready, leaves) for s in problem.sites), *(c.earliest for c in people)])
    latest = np.array([math.inf, *(min(s.closes, back_by) for s in problem.sites), *(c.latest for c in people)])
    service = np.array([0.0] * problem.first_customer + [c.service_minutes for c in people])
    by_bike, by_truck = np.zeros((2, problem.node_count), bool)
    scope = Scope(problem, _usable_sites(problem), np.arange(0), by_bike, by_truck, earliest, latest, service)

    on_network = [n for n, c in enumerate(people, problem.first_customer) if c.id not in problem.off_network]
    nodes = np.array(on_network, dtype=np.int64)
    _mark_bike_customers(scope, nodes[problem.demand[nodes] <= problem.bike.capacity + LOAD_TOLERANCE])
    direct = problem.direct
    if direct.mode == "any_truck" or (direct.mode == "supply_trucks" and direct.max_stops and by_bike.any()):
        nodes = nodes[(problem.demand[nodes] <= problem.truck.capacity + LOAD_TOLERANCE) & ~problem.truck_banned[nodes]]
        hours = np.array([problem.truck.shift_minutes]).T
        by_truck[nodes] = _in_time(scope, problem.truck, problem.truck_metric, np.array([DEPOT]), nodes, *hours)[0]

    servable = by_bike | by_truck
    return Scope(problem, scope.sites, np.flatnonzero(servable), by_bike, by_truck, earliest, latest, service)


def _check_stationary_count(problem: Problem) -> None:
    stationary = [node for node in candidate_sites(problem) if problem.site(node).kind == "stationary"]
    least = sum(problem.site(node).status == "open" for node in stationary)
    most, wanted = len(set(problem.location[stationary].tolist())), problem.stationary_count
    if wanted is not None and not least <= wanted <= most:
        raise InputError(
            f"sites.stationary_count: {wanted} stationary sites cannot be open; {least} are forced open and {most} "
            f"locations offer one. Choose a number from {least} to {most}, or change the sites."
        )


def _usable_sites(problem: Problem) -> Nodes:
    """The candidates that a truck can supply in time."""
    candidates = candidate_sites(problem)
    if problem.stationary_count == sum(s.kind == "stationary" and s.status == "open" for s in problem.sites):
        candidates = [n for n in candidates if problem.site(n).kind == "mobile" or problem.site(n).status == "open"]
    nodes, truck = np.array(candidates, dtype=np.int64), problem.truck
    depot, (leaves, back_by) = np.zeros_like(nodes), truck.shift_minutes
    opens, ready = np.array([(problem.site(n).opens, problem.site(n).ready) for n in candidates]).reshape(-1, 2).T
    arrival = leaves + problem.truck_metric.legs(depot, nodes) * truck.minutes_per_km
    done = np.maximum(arrival, opens) + truck.unload_minutes
    back = done + problem.truck_metric.legs(nodes, depot) * truck.minutes_per_km
    return nodes[(done <= ready + LATE_TOLERANCE / 2) & (back <= back_by + LATE_TOLERANCE / 2)]


def _in_time(
    scope: Scope, vehicle: Vehicle, metric: Metric, homes: Nodes, nodes: Nodes, leaves: Floats, back_by: Floats
) -> Flags:
    """Whether a vehicle from each home could serve each customer on a tour of its own."""
    if not len(nodes):
        return np.zeros((len(homes), 0), bool)
    out, back = metric.block(homes, nodes), metric.block(nodes, homes).T
    arrival = leaves[:, None] + out * vehicle.minutes_per_km + vehicle.parking_minutes * (out > 0)
    start = np.maximum(arrival, scope.earliest[nodes])
    end = start + scope.service[nodes] + back * vehicle.minutes_per_km
    return (start <= scope.latest[nodes] + LATE_TOLERANCE / 2) & (end <= back_by[:, None] + LATE_TOLERANCE / 2)


def _mark_bike_customers(scope: Scope, waiting: Nodes) -> None:
    """A few sites reach nearly everyone, so the others are asked only about the rest."""
    problem = scope.problem
    for start in range(0, len(scope.sites), SITES_AT_ONCE):
        sites = scope.sites[start : start + SITES_AT_ONCE]
        waiting = waiting[scope.latest[waiting] + LATE_TOLERANCE >= scope.first_ready]
        able = _in_time(
            scope, problem.bike, problem.bike_metric, sites, waiting, scope.earliest[sites], scope.latest[sites]
        )
        able &= problem.demand[waiting] <= np.array([[scope.site_capacity(n) + LOAD_TOLERANCE] for n in sites.tolist()])
        scope.by_bike[waiting] = able.any(axis=0)
        waiting = waiting[~scope.by_bike[waiting]]
