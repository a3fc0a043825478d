"""Estimates what one vehicle can deliver in a day, and from that the cheapest fleet for the demand."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.construction.reachability import Reachability
from core.milp.fleet.knapsack import cheapest_fleet
from core.milp.fleet.staffing import Fleet, Needs
from core.model.metric import Floats, Metric, Nodes
from core.model.problem import DEPOT
from core.model.settings.fleet import VehicleType
from core.search.state.instance import BIKE

SAMPLE = 200
SMALL_ORDERS, SLIVER = 6, 0.03
"""Orders are small if a trip holds this many; the sliver is a share of the mean order."""
CLOSE_CALL = 0.02
HOP_FACTOR = 1.8
"""A tour's mean leg, in distances to the nearest customer with a like window."""


class Sizing(NamedTuple):
    fleet: Fleet
    needs: Needs
    customers: Nodes
    """Those whom the fleet carries: all, unless the sites are too small."""
    direct_stops: int
    by_capacity: bool
    """Loads, not clocks, limit every vehicle, so that no smaller fleet can exist."""

    @property
    def bikes(self) -> int:
        return sum(count for calls in self.fleet.trucks for _, count in calls)


def size_fleet(reach: Reachability, trucks_alone: bool, margin: float) -> Sizing | None:
    """`margin` is the share of spare capacity to plan for. None if the rules on sites admit no fleet."""
    demand = reach.problem.demand
    smallest_first = reach.customers[np.argsort(demand[reach.customers], kind="stable")]
    if sizing := _size_for(reach, smallest_first, trucks_alone, margin):
        return sizing
    fits, too_many = 0, len(smallest_first)
    while too_many - fits > 1 + len(smallest_first) // 200:
        middle = (fits + too_many) // 2
        if found := _size_for(reach, smallest_first[:middle], trucks_alone, 0.0):
            fits, sizing = middle, found
        else:
            too_many = middle
    return sizing


def without_direct_stops(reach: Reachability, sizing: Sizing) -> Sizing | None:
    """The fleet for the same customers by bike alone, if it costs little more. The estimates leave out the driving to
    direct stops, so it may well give the cheaper plan."""
    if not sizing.direct_stops or sizing.needs.trucks_alone or not reach.by_bike[sizing.customers].all():
        return None
    fleet = cheapest_fleet(reach.problem, needs := replace(sizing.needs, direct_load=0.0))
    close = fleet is not None and fleet.cost <= sizing.fleet.cost * (1 + CLOSE_CALL)
    return Sizing(fleet, needs, sizing.customers, 0, False) if fleet and close else None


def _size_for(reach: Reachability, customers: Nodes, trucks_alone: bool, margin: float) -> Sizing | None:
    problem, truck, bike = reach.problem, reach.problem.truck, reach.problem.bike
    demand, total = problem.demand[customers], float(problem.demand[customers].sum())
    bike_load, truck_load = bike.max_trips * _packable(demand, bike.capacity), _whole_grains(demand, truck.capacity)
    bike_customers = customers[reach.by_bike[customers]]
    in_time = _stops_in_a_day(reach, bike, bike_customers) * demand.mean() if len(bike_customers) else math.inf
    needs = Needs(
        demand=total * (1 + margin),
        bike_only_demand=float(demand[~reach.by_truck[customers]].sum()) * (1 + margin),
        bike_load=min(bike_load, in_time or math.inf),
        truck_load=truck_load,
        direct_load=0.0,
        trucks_alone=trucks_alone,
        max_sites_per_truck=_sites_in_a_morning(reach),
        bike_cost=bike.fixed_cost + _mean_round_trip(reach, bike, bike_customers) * bike.max_trips,
        truck_cost=truck.fixed_cost + truck.cost_per_km * 2 * _mean_leg(problem.metric(truck), DEPOT, customers),
        site_costs={node: reach.site_price(node) for node in reach.sites.tolist()},
    )
    drivable = customers[reach.by_truck[customers]]
    stops = _stops_in_a_day(reach, truck, drivable) if len(drivable) else 0
    capped = problem.direct.mode == "supply_trucks" and problem.direct.max_stops <= stops / 2
    stops = min(stops, problem.direct.max_stops) if problem.direct.mode == "supply_trucks" else stops
    largest_first, trucks = np.sort(problem.demand[drivable])[::-1], math.ceil(total / truck_load) or 1
    while True:
        # A few stops go to the largest orders, of which there are only so many; a day's worth cannot be choosy.
        taken = (
            largest_first[: trucks * stops].sum() / trucks
            if capped
            else stops * largest_first.sum() / max(1, len(drivable))
        )
        fleet = cheapest_fleet(problem, needs := replace(needs, direct_load=float(taken)))
        if fleet is None:
            return None
        if not capped or largest_first[: len(fleet.trucks) * stops].sum() >= taken * len(fleet.trucks) - 1e-6:
            return Sizing(fleet, needs, customers, stops, bike_load <= in_time and (capped or not stops))
        trucks = max(len(fleet.trucks), trucks + 1)


def _whole_grains(demand: Floats, capacity: float) -> float:
    """Orders that are all multiples of one amount cannot fill the capacity beyond the last such multiple."""
    micros = np.round(demand * 1e6).astype(np.int64)
    grain = float(np.gcd.reduce(micros)) / 1e6
    return math.floor(capacity / grain + 1e-9) * grain if 0 < grain <= capacity else capacity


def _packable(demand: Floats, capacity: float) -> float:
    """What a trip can be filled to. Small orders fill it; large ones are tried by first-fit decreasing."""
    usable = _whole_grains(demand, capacity)
    orders = np.sort(demand[(demand > 0) & (demand <= capacity)])[:: max(1, len(demand) // 1000)]
    if not len(orders):
        return usable
    if (per_trip := usable / orders.mean()) >= SMALL_ORDERS:
        # Orders of all sizes never add up exactly, so each trip keeps a sliver free.
        all_sizes = len(np.unique(np.round(orders, 6))) > 4 * per_trip
        return usable - SLIVER * orders.mean() * all_sizes
    room = np.full(len(orders), usable + 1e-7)
    for order in orders[::-1].tolist():
        room[np.argmax(room >= order)] -= order
    trips = int((room < usable).sum())
    return usable if trips <= math.ceil(orders.sum() / usable) else float(orders.sum() / (trips - 0.5))


def _mean_leg(metric: Metric, origin: int, customers: Nodes) -> float:
    sample = customers[:: max(1, len(customers) // SAMPLE)]
    return float(metric.legs(np.full_like(sample, origin), sample).mean())


def _nearest_leg(reach: Reachability, metric: Metric, customers: Nodes, targets: Nodes, rank: int) -> float:
    """The mean leg to the `rank`-th nearest of `targets`, for a sample of the customers."""
    sample, xy = customers[:: max(1, len(customers) // SAMPLE)], reach.problem.xy
    nearest = KDTree(xy[targets]).query(xy[sample], [min(rank, len(targets))])[1][:, 0]
    return float(metric.legs(sample, targets[nearest]).mean())


def _mean_round_trip(reach: Reachability, bike: VehicleType, bike_customers: Nodes) -> float:
    if not len(bike_customers):
        return 0.0
    return 2 * bike.cost_per_km * _nearest_leg(reach, reach.problem.metric(bike), bike_customers, reach.sites, 1)


def _stops_in_a_day(reach: Reachability, vehicle: VehicleType, customers: Nodes) -> int:
    """The hours in which customers can be served, over the time for one stop and the drive to it."""
    problem, nodes, (start, end) = reach.problem, reach.data.nodes[BIKE], vehicle.shift_minutes
    minutes = problem.durations(vehicle)
    if vehicle is problem.truck:
        stem, stems = _mean_leg(minutes, DEPOT, customers), 0.0
    else:
        start, end = np.median((nodes.earliest + nodes.service)[reach.sites]), np.median(nodes.latest[reach.sites])
        stem = _nearest_leg(reach, minutes, customers, reach.sites, 3)
        stems = (problem.bike.max_trips - 1) * (2 * stem + problem.bike.reload_minutes)
    opens = np.maximum(nodes.earliest[customers], start + stem)
    closes = np.minimum(nodes.latest[customers], end - stem)
    span = float(closes.max() - opens.min())
    if span == math.inf:
        return len(customers)
    turns = max(1.0, span / max(float((closes - opens).mean()), span / 100, 1e-9))
    hop = HOP_FACTOR * math.sqrt(turns) * _nearest_leg(reach, minutes, customers, customers, 2)
    each = nodes.service[customers].mean() + vehicle.parking_minutes * (hop > 0) + hop
    return int(min(len(customers), max(1.0, (span - stems) / max(each, 1e-9))))


def _sites_in_a_morning(reach: Reachability) -> int:
    """How many sites a truck can typically supply before they must be ready."""
    problem, truck, sites = reach.problem, reach.problem.truck, reach.sites
    if len(sites) < 2:
        return 1
    first = truck.shift_minutes[0] + _mean_leg(problem.durations(truck), DEPOT, sites)
    hours = np.array([(problem.site(node).opens, problem.site(node).ready) for node in sites.tolist()])
    hop = _nearest_leg(reach, problem.durations(truck), sites, sites, 4)
    span = hours[:, 1].max() - max(first, hours[:, 0].min()) + hop
    return int(min(len(sites), max(1.0, span / max(hop + truck.unload_minutes, 1e-9))))
