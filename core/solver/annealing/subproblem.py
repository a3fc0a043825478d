"""Turns some of a problem's sites and customers, or all, into the search's arrays, and renumbers routes to match."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from core.construction.reachability import MOST_SUPPLIES, Reachability
from core.construction.supplies import numbered
from core.model.metric import Floats, Metric, Nodes
from core.model.problem import ANY_DEPOT
from core.model.routes import Route, Supply
from core.search.engine import Engine
from core.search.evaluation.costs import km_rate
from core.search.evaluation.segments import Load, at_most, store_reserved
from core.search.state.instance import ANY_TYPE, BIKE, RULES, TRUCK, Instance
from core.search.state.records import Record, Records, records
from core.search.state.solution import SITE

NEIGHBOURS = 100
"""String removal looks for other routes among so many of a customer's nearest neighbours."""
NEAR_NEIGHBOURS = 5
"""The neighbour cost is that of the mean drive to so many nearest neighbours."""
DOMINANT_FIXED_COST = 20
"""A vehicle whose fixed cost exceeds so many neighbour costs is never given up by annealing alone."""
_ROWS_AT_ONCE = 256
UNSERVED_COST_FACTOR = 100
"""Leaving a customer out costs this many times the dearest way of serving one."""
WAIT_WEIGHT = 0.2
"""How much a minute of waiting counts against a minute of driving when neighbours are ranked."""


class SubProblem:
    """The depots, the supplies of the given sites, and the given customers, numbered in this order."""

    def __init__(
        self,
        reach: Reachability,
        sites: Nodes,
        customers: Nodes,
        reserved: Mapping[Supply, Load] = {},
        neighbours: int = NEIGHBOURS,
        available: Nodes | None = None,
    ) -> None:
        """`reserved` is the load of bikes left outside, by supply, and `available` its share of each type's count."""
        self.reach, problem = reach, reach.problem
        depots = np.arange(problem.first_site)
        supplies = np.repeat(sites, reach.supplies_per_site)
        self.nodes = np.concatenate([depots, supplies, _along_a_curve(problem.xy, customers)]).astype(np.int64)
        self.first_site, self.first_customer = len(depots), len(depots) + len(supplies)
        self.customer_count, self._global = len(customers), self.nodes.tolist()
        self._local = {node: index for index, node in reversed(list(enumerate(self._global)))}
        self.site_nodes = np.arange(self.first_site, self.first_customer, reach.supplies_per_site)
        """The first node of each site."""

        vehicles, self.sites = reach.data.vehicles.copy(), self._site_records(reserved)
        km = self._distance_layers(vehicles)
        if available is not None:
            vehicles.available = available
        role = vehicles.role == (BIKE if len(sites) else TRUCK)
        delivering = role & reach.allowed[:, customers].any(axis=1)
        main_types = np.flatnonzero(delivering if delivering.any() else role)
        main_type = int(main_types[0])
        main = vehicles[main_type]
        nodes = self._node_records(km[main.inbound])
        rules = self._rules(vehicles, nodes, km)
        near_sites = self.site_nodes[np.argsort(km[main.inbound][:, self.site_nodes], axis=1, kind="stable")]
        ranked = self._rank_neighbours(km[main.outbound], nodes[main_type], main.pace * rules.timed, neighbours)
        self.instance = Instance(km, nodes, vehicles, ranked, near_sites, rules)

        people = np.arange(self.first_customer, len(self.nodes))
        drives = km[main.outbound][people[:, None], ranked[people, :NEAR_NEIGHBOURS]]
        self.neighbour_km = float(drives.mean()) if drives.any() else float(km.mean()) or 1.0
        rates = np.array([km_rate(vehicle) for vehicle in vehicles])
        self.neighbour_cost = self.neighbour_km * float(rates[main_types].mean() or rates.max() or 1e-3)
        """What the drive to a near neighbour costs, wages included: the scale of temperatures and penalties."""
        self.neighbour_minutes = self.neighbour_km * main.pace
        self.stop_minutes = float((nodes.service + nodes.parking)[main_type, people].mean()) * bool(rules.timed)
        """How long a vehicle stands at a customer's, if time limits anything."""
        self.pays_wages = bool(vehicles.cost_per_minute[main_types].any())
        vehicles.fixed_cost_dominates = vehicles.fixed_cost > DOMINANT_FIXED_COST * self.neighbour_cost
        mean_order = nodes.demand[ANY_TYPE, people].mean() or 1e-9
        self.trip_stops = float(min(vehicles.capacity[main_types].mean() / mean_order, len(people)))
        """How many customers a trip has room for."""
        self.is_packing = bool(vehicles.fixed_cost_dominates[main_types].all())
        """Whether the vehicles that serve most customers cost far more than their driving."""

    def engine(self, seed: int) -> Engine:
        return Engine(self.instance, self.sites, self._longest_route(), seed)

    def localise(self, routes: list[Route]) -> list[Route]:
        return [route.renumbered(self._local.__getitem__) for route in numbered(self.reach, routes)]

    def globalise(self, routes: list[Route]) -> list[Route]:
        return [route.renumbered(self._global.__getitem__) for route in routes]

    def _node_records(self, km_from: np.ndarray) -> Records:
        reach = self.reach
        nodes = np.ascontiguousarray(reach.data.nodes[:, self.nodes]).view(np.recarray)
        nodes.allowed = reach.allowed[:, self.nodes]
        nodes.by_truck, nodes.by_bike = reach.by_truck[self.nodes], reach.by_bike[self.nodes]
        supplies: Records = nodes[:, self.first_site : self.first_customer]
        supplies.depot = np.resize(reach.supply_depots, supplies.shape[1])
        foreign = (supplies.depot != ANY_DEPOT) & (supplies.depot != reach.data.vehicles.depot[:, None])
        supplies.allowed &= ~(foreign & (reach.data.vehicles.role == TRUCK)[:, None])
        first_home = self.first_site if self.first_customer > self.first_site else 0
        nodes.home_km = km_from[:, first_home : self.first_customer].min(axis=1)
        return nodes

    def _rules(self, vehicles: Records, nodes: Records, km: np.ndarray) -> Record:
        rules = records(1, RULES)[0]
        rules.first_site, rules.first_customer, rules.node_count = self.first_site, self.first_customer, len(self.nodes)
        rules.timed = any(self._clocks_matter(*pair, km) for pair in zip(vehicles, nodes, strict=True))
        used = nodes.allowed.any(axis=1)
        rules.durations = (vehicles.cost_per_minute[used] > 0).any() or np.isfinite(vehicles.max_minutes[used]).any()
        rules.weight_or_range = np.isfinite([vehicles.max_kg, vehicles.range_km]).any()
        breaks, rules.on_arrival = vehicles.break_minutes[used].any(), self.reach.problem.on_arrival
        rules.durations, rules.timetabled = rules.durations or breaks, rules.on_arrival or breaks
        rules.timed |= rules.durations or rules.timetabled
        rules.supplies_per_site, rules.supply_depots = self.reach.supplies_per_site, len(self.reach.supply_depots)
        rules.pickups = nodes.pickup[ANY_TYPE].any() or nodes.pickup_weight[ANY_TYPE].any()
        rules.whole_day = rules.timetabled or rules.pickups or rules.supply_depots > 1
        rules.mixed = np.bincount(vehicles.role[used], minlength=1).max() > 1
        rules.orders = nodes.orders[ANY_TYPE].sum()
        rules.trucks_alone = self.reach.problem.direct.mode == "any_truck"
        rules.cheapest_vehicle = vehicles.fixed_cost[(vehicles.role == BIKE) | rules.trucks_alone].min(initial=np.inf)
        dearest = vehicles.fixed_cost.sum() + sum(map(km_rate, vehicles)) * 2 * float(km.max()) + self.sites.cost.max()
        dearest += vehicles.cost_per_minute.sum() * (np.ptp(nodes.earliest) + nodes.service.max() + nodes.parking.max())
        dearest += vehicles.cost_per_minute @ (vehicles.min_paid_minutes + np.maximum(vehicles.off_schedule, 0))
        dearest += self.sites.handling_cost.max()
        rules.unserved_cost = UNSERVED_COST_FACTOR * (dearest + 1)
        return rules

    def _clocks_matter(self, vehicle: Record, nodes: Records, km: np.ndarray) -> bool:
        """Not if only sites have deadlines, and a truck could call at all of them in any order and be in time."""
        first, sites = self.first_customer, self.first_customer - self.first_site
        if np.isfinite(nodes.latest[first:]).any():
            return True
        if vehicle.role == BIKE:
            return bool(np.isfinite(nodes.latest[self.first_site : first]).any())
        calls = nodes[[vehicle.depot, *range(self.first_site, first)]]
        minutes = vehicle.congestion if vehicle.road_speeds else vehicle.pace - min(0.0, vehicle.cruise_gain)
        minutes *= km[vehicle.free_flow if vehicle.road_speeds else vehicle.outbound, :first, :first].max()
        slowest = calls.earliest.max() + sites * (minutes + calls.service.max())
        tight = sites and (vehicle.max_customers > 0 or vehicle.max_trips > 1 or slowest > calls.latest.min())
        return bool(tight or np.isfinite(calls.latest[0]))

    def _distance_layers(self, vehicles: Records) -> np.ndarray:
        """Sets each type's layers. Equal matrices share one, and with it the processor's cache."""
        layers: list[np.ndarray] = []

        def layer_of(matrix: np.ndarray) -> int:
            known = [index for index, layer in enumerate(layers) if np.array_equal(layer, matrix)]
            if not known:
                layers.append(matrix)
            return known[0] if known else len(layers) - 1

        @cache
        def layers_of(metric: Metric, inbound_too: bool) -> list[int]:
            matrix = metric.block(self.nodes, self.nodes).astype(np.float32)
            return [layer_of(matrix), layer_of(matrix.T)] if inbound_too else [layer_of(matrix)]

        problem = self.reach.problem
        for vehicle, settings in zip(vehicles, problem.vehicles, strict=True):
            # Without sites no bike rides, so any layer will do for it.
            if vehicle.role == TRUCK or self.first_customer > self.first_site:
                vehicle.outbound, vehicle.inbound = layers_of(problem.metric(settings), True)
                if vehicle.road_speeds:
                    vehicle.free_flow = layers_of(problem.fastest[problem.network(settings)].minutes, False)[0]
        return np.stack(layers)

    def _site_records(self, reserved: Mapping[Supply, Load]) -> Records:
        reach, sites = self.reach, records(self.first_customer, SITE)
        sites.site = [self._local[node] for node in self._global[: self.first_customer]]
        sites.deadline = sites.latest_handover = math.inf
        for index, node in zip(self.site_nodes.tolist(), self.nodes[self.site_nodes].tolist(), strict=True):
            site = sites[index]
            site.capacity, site.cost, site.allowed = reach.site_capacity(node), reach.site_price(node), True
            site.handling_cost = reach.data.handling_cost[node]
        room = sites.capacity.copy()
        for supply, load in reserved.items():
            # Bikes that break limits may ask for more than any truck can do, and no change here could mend that.
            record = sites[(first := self._local[supply.site]) + supply.number - 1]
            trucks = reach.suppliers_from(
                supply.site, reach.supply_depots[(supply.number - 1) % len(reach.supply_depots)]
            )
            earliest = reach.data.first_unloaded(trucks, np.array([supply.site]))[0]
            record.pinned, record.latest_handover = True, max(supply.handover, earliest)
            store_reserved(record, at_most(load, min(room[first], reach.data.vehicles.capacity[trucks].max())))
            room[first] -= record.reserved_demand
        location = reach.problem.location[self.nodes[self.site_nodes]]
        for shared in np.unique(location):
            ring = self.site_nodes[location == shared]
            sites.alternative[ring] = np.roll(ring, 1)
        return sites

    def _rank_neighbours(self, km: np.ndarray, nodes: Records, pace: float, wanted: int) -> Nodes:
        """Near in distance, and not so far apart in time that one could not follow the other (Vidal's proximity)."""
        first, people = self.first_customer, nodes[self.first_customer :]
        count = max(0, min(wanted, len(people) - 1))
        ranked = np.zeros((len(km), count), np.int64)
        opens, closes = (np.minimum(people[key], 1e9).astype(np.float32) for key in ("earliest", "latest"))
        for start in range(0, len(km) if count else 0, _ROWS_AT_ONCE):
            rows = np.arange(start, min(start + _ROWS_AT_ONCE, len(km)))
            apart, own = km[rows, first:], np.maximum(rows - first, 0)
            if pace:
                wait = np.maximum(opens - closes[own, None], opens[own, None] - closes) / np.float32(pace) - apart
                apart += np.float32(WAIT_WEIGHT) * np.maximum(wait, 0) * (rows >= first)[:, None]
            apart[rows >= first, own[rows >= first]] = np.inf
            # The index in the low bits settles ties, which numpy's selection would settle differently on each CPU.
            keys = (apart.view(np.int32).astype(np.int64) << 20) | np.arange(len(people))
            ranked[rows] = (np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1) & (2**20 - 1)) + first
        return ranked

    def _longest_route(self) -> int:
        """Room for every site and for twice the load that any vehicle can carry, in the smallest orders."""
        vehicles = self.instance.vehicles
        smallest_first = np.cumsum(np.sort(self.instance.nodes.demand[ANY_TYPE, self.first_customer :]))
        customers = np.searchsorted(smallest_first, 2 * vehicles.capacity * vehicles.max_trips, "right")
        calls = min(self.first_customer, self.first_site + len(self.site_nodes) + MOST_SUPPLIES)
        others = (vehicles.role == TRUCK) * calls + vehicles.max_trips
        return int((np.minimum(customers, vehicles.max_customers) + others).max()) + 8


def _along_a_curve(xy: Floats, nodes: Nodes) -> Nodes:
    """Sorted in strips, so that near customers have near indices and share cache lines."""
    x, y = xy[nodes].T
    strips = np.argsort(np.argsort(x, kind="stable"), kind="stable") // max(1, 4 * math.isqrt(len(nodes)))
    return nodes[np.lexsort((y, strips))]
