"""Turns a problem, or a part of one, into the dense arrays of the search, and translates tours to and fro."""

import math
from collections.abc import Mapping

import numpy as np

from core.construction.reachability import Reachability
from core.model.metric import Floats, Metric, Nodes
from core.model.problem import DEPOT
from core.model.routes import Tours
from core.search.engine import UNLIMITED, Engine
from core.search.state.solution import BIKE, FLEET, NODE, RULES, SITE, TRUCK, Instance, Records, records

DECOMPOSE_ABOVE = 3000
"""With more customers than this, the search works on parts."""
NEIGHBOURS = 100
ROWS_AT_ONCE = 256
DOMINANT_FIXED_COST_HOPS = 20
WAIT_WEIGHT = 0.2
"""How much a minute of waiting counts against a minute of driving when neighbours are ranked."""


class SubProblem:
    """The given sites and customers, numbered from the depot on."""

    def __init__(
        self,
        reach: Reachability,
        sites: Nodes,
        customers: Nodes,
        reserved: Mapping[int, float] = {},
        neighbours: int = NEIGHBOURS,
    ) -> None:
        """`reserved` holds the load of bikes that are left outside, by site."""
        self.reach, problem = reach, reach.problem
        self.nodes = np.concatenate([[DEPOT], sites, _along_a_curve(problem.xy, customers)]).astype(np.int64)
        self.first_customer = 1 + len(sites)
        self._global = self.nodes.tolist()
        self._local = {node: index for index, node in enumerate(self._global)}

        layers: list[np.ndarray] = []
        fleets, nodes = records(2, FLEET), self._node_records()
        self._describe_fleets(fleets, layers)
        km = np.stack(layers)
        main = fleets[BIKE if len(sites) else TRUCK]
        rules = records(1, RULES)[0]
        rules.first_customer, rules.node_count = self.first_customer, len(self.nodes)
        rules.timed = self._clocks_matter(nodes, fleets[TRUCK], km[fleets[TRUCK].outbound])
        rules.trucks_alone = problem.direct.mode == "any_truck"
        self.sites = self._site_records(reserved)
        dearest = fleets.fixed_cost.sum() + fleets.cost_per_km.sum() * 2 * float(km.max()) + self.sites.cost.max()
        rules.unserved_cost = 100 * (dearest + 1)
        near_sites = np.argsort(km[fleets[BIKE].inbound, :, 1 : self.first_customer], axis=1, kind="stable") + 1
        ranked = self._rank_neighbours(km[main.outbound], nodes[BIKE], main.pace if rules.timed else 0.0, neighbours)
        self.instance = Instance(km, nodes, fleets, ranked, near_sites, rules)

        people = np.arange(self.first_customer, len(self.nodes))
        hops = km[main.outbound][people[:, None], ranked[people, :5]]
        self.hop_km = float(hops.mean()) if hops.any() else float(km.mean()) or 1.0
        self.hop_cost = self.hop_km * (main.cost_per_km or fleets.cost_per_km.max() or 1e-3)
        """The price of a drive to a near neighbour: the scale of temperatures and penalties."""
        self.hop_minutes = self.hop_km * main.pace
        fleets.fixed_cost_dominates = fleets.fixed_cost > DOMINANT_FIXED_COST_HOPS * self.hop_cost
        self.is_packing = bool(main.fixed_cost_dominates)
        """Whether the vehicles that serve most customers cost far more than their driving."""

    def engine(self, seed: int) -> Engine:
        return Engine(self.instance, self.sites, self._longest_route(), seed)

    def localise(self, tours: Tours) -> Tours:
        return [tuple(map(self._local.__getitem__, tour)) for tour in tours]

    def globalise(self, tours: Tours) -> Tours:
        return [tuple(map(self._global.__getitem__, tour)) for tour in tours]

    def _node_records(self) -> Records:
        reach, problem, first = self.reach, self.reach.problem, self.first_customer
        nodes = records((2, len(self.nodes)), NODE)
        nodes.demand, nodes.service = problem.demand[self.nodes], reach.service[self.nodes]
        nodes.earliest, nodes.latest = reach.earliest[self.nodes], reach.latest[self.nodes]
        nodes.allowed = reach.by_truck[self.nodes], reach.by_bike[self.nodes]
        nodes.parking[:, first:] = [[problem.truck.parking_minutes], [problem.bike.parking_minutes]]
        # A bike's first loading is timed like a reload that ends just as the site is ready.
        nodes.service[BIKE, 1:first] = problem.bike.reload_minutes
        nodes.earliest[BIKE, 1:first] -= problem.bike.reload_minutes
        sites = [problem.site(node) for node in self._global[1:first]]
        leaves, back_by = problem.truck.shift_minutes
        nodes.service[TRUCK, 1:first] = problem.truck.unload_minutes
        nodes.earliest[TRUCK, :first] = [leaves, *(site.opens for site in sites)]
        nodes.latest[TRUCK, :first] = [back_by, *(site.ready - problem.truck.unload_minutes for site in sites)]
        return nodes

    def _clocks_matter(self, nodes: Records, truck: Records, km: np.ndarray) -> bool:
        """Not if only sites have deadlines, and a truck could call at all of them in any order and be in time."""
        first = self.first_customer
        if np.isfinite(nodes.latest[BIKE]).any() or np.isfinite(nodes.latest[TRUCK, DEPOT]):
            return True
        calls = nodes[TRUCK, :first]
        slowest = calls.earliest.max() + (first - 1) * (truck.pace * km[:first, :first].max() + calls.service.max())
        return bool(first > 1 and (truck.max_customers > 0 or slowest > calls.latest.min()))

    def _describe_fleets(self, fleets: Records, layers: list[np.ndarray]) -> None:
        problem, direct = self.reach.problem, self.reach.problem.direct

        def layer_of(matrix: np.ndarray) -> int:
            """Equal matrices share a layer, and with it the processor's cache."""
            known = [index for index, layer in enumerate(layers) if np.array_equal(layer, matrix)]
            if not known:
                layers.append(matrix)
            return known[0] if known else len(layers) - 1

        matrix = self._matrix(problem.truck_metric)
        for fleet, vehicle in ((fleets[TRUCK], problem.truck), (fleets[BIKE], problem.bike)):
            if vehicle is problem.bike and problem.bike_metric is not problem.truck_metric and self.first_customer > 1:
                matrix = self._matrix(problem.bike_metric)
            fleet.capacity, fleet.fixed_cost, fleet.cost_per_km = (
                vehicle.capacity,
                vehicle.fixed_cost,
                vehicle.cost_per_km,
            )
            fleet.pace, fleet.outbound, fleet.inbound = vehicle.minutes_per_km, layer_of(matrix), layer_of(matrix.T)
        fleets.max_trips = 1, problem.bike.max_trips
        fleets.max_customers = {"off": 0, "supply_trucks": direct.max_stops}.get(direct.mode, UNLIMITED), UNLIMITED

    def _matrix(self, metric: Metric) -> np.ndarray:
        km = metric.block(self.nodes, self.nodes).astype(np.float32)
        address = self.reach.problem.address[self.nodes]
        # The search reads a leg of zero as "same address, no parking".
        return np.maximum(km, np.float32(1e-20), out=km, where=address[:, None] != address)

    def _site_records(self, reserved: Mapping[int, float]) -> Records:
        reach, sites = self.reach, records(self.first_customer, SITE)
        members = self._global[1 : self.first_customer]
        sites.capacity[1:] = [reach.site_capacity(node) for node in members]
        sites.cost[1:] = [reach.site_price(node) for node in members]
        sites.reserved[1:] = [reserved.get(node, 0.0) for node in members]
        sites.pinned[1:], sites.allowed[1:] = [node in reserved for node in members], True
        location = reach.problem.location[self.nodes[: self.first_customer]]
        for shared in np.unique(location):
            ring = np.flatnonzero(location == shared)
            sites.alternative[ring] = np.roll(ring, 1)
        return sites

    def _rank_neighbours(self, km: np.ndarray, nodes: Records, pace: float, wanted: int) -> Nodes:
        """Near in distance, and not so far apart in time that one could not follow the other (Vidal's proximity)."""
        first, people = self.first_customer, nodes[self.first_customer :]
        count = max(0, min(wanted, len(people) - 1))
        ranked = np.zeros((len(km), count), np.int64)
        opens, closes = (np.minimum(people[key], 1e9).astype(np.float32) for key in ("earliest", "latest"))
        for start in range(0, len(km) if count else 0, ROWS_AT_ONCE):
            rows = np.arange(start, min(start + ROWS_AT_ONCE, len(km)))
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
        fleets = self.instance.fleets
        smallest_first = np.cumsum(np.sort(self.instance.nodes.demand[BIKE, self.first_customer :]))
        stops = np.minimum(
            np.searchsorted(smallest_first, 2 * fleets.capacity * fleets.max_trips, "right"), fleets.max_customers
        )
        return int(max(stops[TRUCK] + self.first_customer, stops[BIKE] + fleets.max_trips[BIKE])) + 8


def _along_a_curve(xy: Floats, nodes: Nodes) -> Nodes:
    """Sorted in strips, so that near customers have near indices and share cache lines."""
    x, y = xy[nodes].T
    strips = np.argsort(np.argsort(x, kind="stable"), kind="stable") // max(1, 4 * math.isqrt(len(nodes)))
    return nodes[np.lexsort((y, strips))]
