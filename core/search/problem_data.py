"""A problem as the solver sees it: its vehicle types, and each node's window, load and permission for each type.

It holds no matrix, so it serves problems of any size.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.model.clock import to_minutes
from core.model.metric import Floats, Metric, Nodes
from core.model.problem import ANY_DEPOT, Problem
from core.model.routes import Route, by_type
from core.model.settings.fleet import VehicleType
from core.search.evaluation.pricing import PRICE, mark_round_trips, price_routes
from core.search.evaluation.segments import LEG, TIME_EPSILON, Load
from core.search.packed_routes import PackedRoutes
from core.search.state.instance import BIKE, NODE, TRUCK, VEHICLE_TYPE
from core.search.state.records import NONE, Record, Records, records

Flags = NDArray[np.bool_]
UNLIMITED = 2**40
PACE_SAMPLE = 200


class Price(NamedTuple):
    """A bike's `cost` has its site's handling. A truck's `demand` and `feasible` leave out what its sites take."""

    cost: float
    demand: float
    feasible: bool
    start: float
    break_after: int
    """`start` and `break_after` give the route its shortest day. If `break_after` is 0, it takes no break."""


class ProblemData:
    """`nodes.allowed` is what the rules permit, whether or not the vehicle could be there in time."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.vehicles: Records = records(len(problem.vehicles), VEHICLE_TYPE)
        self.nodes: Records = records((len(problem.vehicles), problem.node_count), NODE)
        self.handling_cost: Floats = np.array([0.0] * problem.first_site + [*map(problem.handling_cost, problem.sites)])
        """By the node of a depot or a site, for each order that is delivered from there."""
        self._describe_customers()
        for record, nodes, vehicle in zip(self.vehicles, self.nodes, problem.vehicles, strict=True):
            self._describe(record, nodes, vehicle)
            (self._describe_truck if vehicle.role == "truck" else self._describe_bike)(record, nodes, vehicle)
        self.nodes.allowed &= ~problem.banned & ~problem.oversized & (self.vehicles.available[:, None] > 0)
        self.nodes.allowed &= self.nodes.earliest <= self.nodes.latest

    def types(self, role: int) -> list[int]:
        return np.flatnonzero(self.vehicles.role == role).tolist()

    def metric(self, vehicle_type: int) -> Metric:
        return self.problem.metric(self.problem.vehicles[vehicle_type])

    def legs(self, vehicle_type: int, origins: Nodes, targets: Nodes) -> Records:
        """From each origin to the target at the same index."""
        return self.measured(vehicle_type, lambda metric: metric.legs(origins, targets))

    def block(self, vehicle_type: int, origins: Nodes, targets: Nodes) -> Records:
        """The legs from every origin to every target."""
        return self.measured(vehicle_type, lambda metric: metric.block(origins, targets))

    def measured(self, vehicle_type: int, measure: Callable[[Metric], Floats]) -> Records:
        """The legs that `measure` picks out of any metric."""
        km, vehicle = measure(self.metric(vehicle_type)), self.problem.vehicles[vehicle_type]
        legs, by_road = records(km.shape, LEG), self.problem.has_road_speeds(vehicle)
        legs["km"] = km
        legs["minutes"] = (
            measure(self.problem.durations(vehicle)) if by_road else self.problem.driving(vehicle).minutes(km)
        )
        return legs

    def load(self, nodes: Sequence[int] | Nodes) -> Load:
        index = np.asarray(nodes, np.int64)
        return Load(float(self.problem.demand[index].sum()), float(self.problem.weight[index].sum()))

    def prices(self, routes: Sequence[Route]) -> dict[Route, Price]:
        """Each route on its own, with the hand-overs that it states. Thousands take milliseconds."""
        found: dict[Route, Price] = {}
        for vehicle_type, own in by_type(routes).items():
            found |= zip(own, self._prices(vehicle_type, own), strict=True)
        return found

    def price_packed(
        self, routes: PackedRoutes, legs: Records, handovers: Floats | float = np.inf, *, move: bool = False
    ) -> tuple[Records, Floats]:
        """The routes' prices, and their `handovers`, which `move` changes as in `price_routes`.

        `handovers` holds a time for each of the routes' calls. An infinite one binds neither a truck nor a bike.
        """
        kind, prices = routes.vehicle_type, records(len(routes.lengths), PRICE)
        unbound = 0.0 if routes.is_bike else np.inf
        times = np.full(len(routes.stops), unbound)
        times[routes.calls] = np.where(np.isinf(handovers), unbound, handovers)
        price_routes(self.vehicles[kind], self.nodes[kind], routes.stops, legs, routes.lengths, times, move, prices)
        return prices, times[routes.calls]

    def round_trips_fit(self, vehicle_type: int, homes: Nodes, targets: Nodes) -> Flags:
        """Whether a vehicle from each home may and can serve each target on a route of its own."""
        nodes = self.nodes[vehicle_type]
        fits = np.zeros((len(homes), len(targets)), bool)
        if fits.size:
            out, back = self.block(vehicle_type, homes, targets), self.block(vehicle_type, targets, homes).T.copy()
            # Half of what the search forgives, since it rounds distances to single precision.
            mark_round_trips(
                self.vehicles[vehicle_type], nodes[homes], nodes[targets], out, back, TIME_EPSILON / 2, fits
            )
        return fits & nodes.allowed[homes, None] & nodes.allowed[targets]

    def _prices(self, vehicle_type: int, routes: list[Route]) -> Iterator[Price]:
        problem, nodes = self.problem, self.nodes[vehicle_type]
        packed = PackedRoutes.of(problem, routes)
        stated = (s.handover for route in routes for s in route.supplies or route.with_supplies(problem).supplies)
        handovers = np.fromiter(stated, float) if problem.on_arrival else np.inf
        prices = self.price_packed(packed, self.measured(vehicle_type, packed.measure), handovers)[0]
        feasible = prices.feasible & np.logical_and.reduceat(nodes.allowed[packed.stops], packed.starts)
        feasible &= np.array([len(route.trips) for route in routes]) <= problem.vehicles[vehicle_type].max_trips
        costs = prices.cost + self.handling_cost[packed.homes] * packed.total(nodes.orders[packed.stops])
        columns = costs, prices.demand, feasible, prices.start, prices.break_after
        return map(Price, *(column.tolist() for column in columns))

    def _describe_customers(self) -> None:
        problem, people = self.problem, self.nodes[:, self.problem.first_customer :]
        self.nodes.demand, self.nodes.weight, self.nodes.address = problem.demand, problem.weight, problem.address
        self.nodes.orders, self.nodes.depot = problem.orders, problem.lies_at
        self.nodes.depot[:, : problem.first_site] = np.arange(problem.first_site)
        self.nodes.pickup, self.nodes.pickup_weight = problem.pickup, problem.pickup_weight
        people.earliest = [customer.earliest for customer in problem.customers]
        people.latest = [customer.latest for customer in problem.customers]
        people.service = [customer.service_minutes for customer in problem.customers]
        self.nodes.allowed = True
        people.allowed = [customer.id not in problem.off_network for customer in problem.customers]

    def _describe(self, record: Record, nodes: Records, vehicle: VehicleType) -> None:
        problem, people = self.problem, nodes[self.problem.first_customer :]
        record.available, record.pace = min(vehicle.limit("count"), UNLIMITED), self._typical_pace(vehicle)
        record.road_speeds, record.congestion = problem.has_road_speeds(vehicle), vehicle.congestion
        record.capacity, record.max_kg = vehicle.capacity, vehicle.limit("max_kg")
        record.demand_per_kg = (problem.demand.sum() or 1.0) / (problem.weight.sum() or 1.0)
        record.range_km, record.max_minutes = vehicle.limit("range_km"), 60 * vehicle.limit("max_hours")
        record.fixed_cost, record.cost_per_km = vehicle.fixed_cost, problem.price_per_km(vehicle)
        record.cost_per_minute, record.min_paid_minutes = vehicle.cost_per_hour / 60, 60 * vehicle.min_paid_hours
        record.cruise_gain = vehicle.minutes_per_km - vehicle.cruise_minutes_per_km
        record.least_pace = 0.0 if record.road_speeds or record.cruise_gain < 0 else vehicle.cruise_minutes_per_km
        record.max_trips, record.reload = (
            vehicle.max_trips,
            vehicle.reload_minutes * (vehicle.role == "bike" or vehicle.max_trips > 1),
        )
        record.off_schedule = vehicle.load_minutes - 2 * record.reload
        record.break_minutes, record.max_unbroken_minutes = vehicle.break_minutes, record.max_minutes
        record.break_earliest, record.break_latest = map(to_minutes, vehicle.break_window)
        if vehicle.break_minutes:
            record.max_unbroken_minutes = min(record.max_minutes, 60 * vehicle.break_after_hours)
        nodes.parking = problem.parking(vehicle)
        # Of several orders at one stop, the last too must be at the door within the window.
        people.earliest -= vehicle.order_minutes
        people.latest -= vehicle.order_minutes * people.orders
        people.service += vehicle.order_minutes * people.orders
        people.allowed &= vehicle.delivers

    def _typical_pace(self, vehicle: VehicleType) -> float:
        """With road speeds, on the legs between a sample of the customers and the nearest others of that sample."""
        problem = self.problem
        if not problem.has_road_speeds(vehicle):
            return vehicle.minutes_per_km
        sample = np.arange(problem.node_count)[:: -max(1, len(problem.customers) // PACE_SAMPLE)][:PACE_SAMPLE]
        km = problem.metric(vehicle).block(sample, sample)
        nearest = sample[np.where(km > 0, km, np.inf).argmin(axis=1)]
        driven, minutes = (m.legs(sample, nearest).sum() for m in (problem.metric(vehicle), problem.durations(vehicle)))
        return float(minutes / driven) if driven and minutes else vehicle.minutes_per_km

    def _describe_truck(self, record: Record, nodes: Records, truck: VehicleType) -> None:
        problem, direct = self.problem, self.problem.direct
        record.role, record.depot = TRUCK, problem.depot_of(truck)
        stops = {"off": 0, "supply_trucks": direct.max_stops * truck.supplies}.get(direct.mode, UNLIMITED)
        record.max_customers = stops * truck.delivers
        depots, sites = nodes[: problem.first_site], nodes[problem.first_site : problem.first_customer]
        depots.earliest, depots.latest = truck.shift_minutes
        # A schedule begins with a reload that ends just as the vehicle may leave, loaded.
        depots.earliest, depots.service = depots.earliest + truck.load_minutes - record.reload, record.reload
        nodes.allowed &= np.isin(problem.lies_at, (ANY_DEPOT, record.depot))
        sites.earliest = [site.opens for site in problem.sites]
        sites.latest = [
            (site.closes if problem.on_arrival else site.ready) - truck.unload_minutes for site in problem.sites
        ]
        sites.service, sites.allowed = truck.unload_minutes, truck.supplies

    def first_unloaded(self, trucks: Sequence[int], sites: Nodes) -> Floats:
        """For each site, the earliest time by which one of these types of truck can have unloaded there."""
        first = np.full(len(sites), np.inf)
        for truck in trucks if len(sites) else ():
            nodes, depot = self.nodes[truck], self.vehicles.depot[[truck]]
            arrival = nodes.earliest[depot] + nodes.service[depot] + self.block(truck, depot, sites).minutes[0]
            first = np.minimum(first, np.maximum(arrival, nodes.earliest[sites]) + nodes.service[sites])
        return first

    def _describe_bike(self, record: Record, nodes: Records, bike: VehicleType) -> None:
        problem, (starts, back_by) = self.problem, bike.shift_minutes
        record.role, record.depot, record.max_customers = BIKE, NONE, UNLIMITED
        record.battery_swap = bike.battery_swap
        sites = nodes[problem.first_site : problem.first_customer]
        ready = np.array([site.ready for site in problem.sites])
        if problem.on_arrival:
            trucks = [index for index, vehicle in enumerate(problem.vehicles) if vehicle.role == "truck"]
            ready = self.first_unloaded(trucks, np.arange(problem.first_site, problem.first_customer))
        sites.earliest = np.maximum(ready, starts) + bike.load_minutes - bike.reload_minutes
        sites.latest = [min(site.closes, back_by) for site in problem.sites]
        sites.service = bike.reload_minutes
