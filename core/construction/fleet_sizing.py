"""The cheapest fleet of one truck type and one bike type for the demand, from what a vehicle delivers in a day."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.construction.estimates import Groups, supply_tour
from core.construction.reachability import Reachability
from core.milp.fleet.knapsack import cheapest_fleet
from core.milp.fleet.staffing import Fleet, Needs
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT
from core.search.state.instance import BIKE, TRUCK

GROUPS = 40
"""The working day is estimated on so many groups of customers."""
SMALL_ORDERS = 6
"""If a trip holds so many mean orders, they can be packed to fill it."""
SLIVER = 0.03
"""Orders of many sizes never add up exactly, so each trip keeps this share of a mean order free."""
CLOSE_CALL = 0.02
"""A fleet without direct stops races too, unless it costs more by this share."""
SLOW_START = 0.92
"""The fleet is sized for this share of a day's estimated stops, so that the search soon has a feasible plan."""
BOLDER_SHARES = np.linspace(SLOW_START, 1.2, 15)[1:].tolist()
"""Fleet minimisation then tries the fleets for these shares."""


class _Day(NamedTuple):
    stops: int
    """How many a vehicle has the time for."""
    stem_cost: float
    """Of a drive to the customers and back."""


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

    def direct_driving(self, reach: Reachability) -> float:
        """What the fleet's cost leaves out: its direct stops take each truck about as far again as its sites do."""
        return len(self.fleet.trucks) * (self.needs.truck_cost - reach.problem.truck.fixed_cost)


def size_fleet(reach: Reachability, margin: float) -> Sizing | None:
    """None if the rules on sites admit no fleet.

    `margin` is the share of spare capacity to plan for. With any, twice the usual spare time is planned too.
    """
    demand, groups = reach.problem.demand, Groups(reach, GROUPS, 0)
    days = {role: _day_of(groups, role, SLOW_START ** (2 if margin else 1)) for role in (TRUCK, BIKE)}
    smallest_first = reach.customers[np.argsort(demand[reach.customers], kind="stable")]
    if sizing := _size_for(reach, smallest_first, days, margin):
        return sizing
    fits, too_many = 0, len(smallest_first)
    while too_many - fits > 1 + len(smallest_first) // 200:
        middle = (fits + too_many) // 2
        if found := _size_for(reach, smallest_first[:middle], days, 0.0):
            fits, sizing = middle, found
        else:
            too_many = middle
    return sizing


def bolder_sizings(reach: Reachability) -> Iterator[Sizing]:
    """Ever cheaper fleets for all customers, as a vehicle is credited with more and more of its estimated stops."""
    groups, cost = Groups(reach, GROUPS, 0), math.inf
    for share in BOLDER_SHARES:
        days = {role: _day_of(groups, role, share) for role in (TRUCK, BIKE)}
        if (sizing := _size_for(reach, reach.customers, days, 0.0)) and sizing.fleet.cost < cost:
            cost = sizing.fleet.cost
            yield sizing


def without_direct_stops(reach: Reachability, sizing: Sizing) -> Sizing | None:
    """The fleet for the same customers by bike alone, if it costs little more. The estimates leave out the driving to
    direct stops, so it may well give the cheaper plan."""
    if not sizing.direct_stops or sizing.needs.trucks_alone or not reach.by_bike[sizing.customers].all():
        return None
    fleet = cheapest_fleet(reach.problem, needs := replace(sizing.needs, direct_load=0.0))
    close = fleet is not None and fleet.cost <= sizing.fleet.cost * (1 + CLOSE_CALL)
    return Sizing(fleet, needs, sizing.customers, 0, False) if fleet and close else None


def _size_for(reach: Reachability, customers: Nodes, days: dict[int, _Day], margin: float) -> Sizing | None:
    problem, truck, bike = reach.problem, reach.problem.truck, reach.problem.bike
    demand, total = problem.demand[customers], float(problem.demand[customers].sum())
    bike_load, truck_load = bike.max_trips * _packable(demand, bike.capacity), _whole_grains(demand, truck.capacity)
    in_time, tour = days[BIKE].stops * demand.mean() or math.inf, supply_tour(reach, TRUCK)
    needs = Needs(
        demand=total * (1 + margin),
        bike_only_demand=float(demand[~reach.by_truck[customers]].sum()) * (1 + margin),
        bike_load=min(bike_load, in_time),
        truck_load=truck_load,
        direct_load=0.0,
        trucks_alone=problem.direct.mode == "any_truck",
        max_sites_per_truck=tour.most_sites if tour else 1,
        bike_cost=bike.fixed_cost + days[BIKE].stem_cost * bike.max_trips,
        truck_cost=truck.fixed_cost + days[TRUCK].stem_cost,
        site_costs={node: reach.site_price(node) for node in reach.sites.tolist()},
    )
    drivable = customers[reach.by_truck[customers]]
    stops = days[TRUCK].stops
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


def _day_of(groups: Groups, role: int, share: float) -> _Day:
    """With this share of the estimated stops. Not all sites open, so a bike starts from the third nearest."""
    reach, vehicle = groups.reach, groups.reach.data.vehicles[role]
    if not len(homes := reach.sites if role == BIKE else np.array([DEPOT])):
        return _Day(0, 0.0)
    work = groups.work(role, homes)
    home = work.km.argsort(axis=0, kind="stable")[min(2, len(homes) - 1)], np.arange(len(groups.sizes))
    stops, needed = groups.sizes @ work.possible[home], work.vehicles_by_time[home] @ work.possible[home]
    stem_cost = 2 * vehicle.cost_per_km * np.average(work.km.min(axis=0), weights=groups.sizes)
    each = share * stops / needed if needed else math.inf
    return _Day(int(min(max(1.0, each), reach.allowed[role, groups.nodes].sum())), float(stem_cost))
