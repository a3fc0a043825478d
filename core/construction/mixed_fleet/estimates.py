"""What it takes each vehicle type to serve a group of neighbours from a home, by continuous approximation."""

import math

import numpy as np
from scipy.spatial import KDTree

from core.construction.clustering import clusters
from core.construction.reachability import Reachability
from core.milp.fleet.mix import Base, Group, Option, Supplier
from core.model.metric import Nodes
from core.search.evaluation.segments import Leg
from core.search.problem_data import UNLIMITED
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import Record

GROUPS, GROUPS_PER_LOCATION, MOST_GROUPS = 80, 2, 400
NEAR_SITES = 30
"""Where few sites open, a group's nearest open one may be this far down its list."""
HOP_FACTOR = 0.9
"""A tour's mean leg, in mean distances to the three nearest other addresses."""
USABLE_SHARE = 0.97
"""Orders and visits never fill a vehicle or its day exactly."""
SITE_NEIGHBOUR = 4
"""A supply tour's legs are about as long as the way to the site that is this near."""


class Estimates:
    def __init__(self, reach: Reachability, rng: np.random.Generator, stem_share: float) -> None:
        """Of a drive from home to a group and back, `stem_share` is not spent on deliveries anyway."""
        self.reach, self._stem_share, problem = reach, stem_share, reach.problem
        self._hop_km, self._parks = np.zeros(problem.node_count), np.zeros(problem.node_count)
        self.members: list[Nodes] = []
        """The customers of each group. They admit the same types."""
        wanted = min(MOST_GROUPS, max(GROUPS, GROUPS_PER_LOCATION * len(set(problem.location[reach.sites].tolist()))))
        kinds = np.unique(reach.allowed[:, reach.customers], axis=1, return_inverse=True)[1].ravel()
        self._measure_hops(reach.customers)
        for kind in np.unique(kinds):
            alike = reach.customers[kinds == kind]
            if len(reach.sites) and not reach.by_bike[alike[0]]:
                self._measure_hops(alike)  # Trucks may well pass by all the others.
            self.members += clusters(problem, alike, math.ceil(wanted * len(alike) / len(reach.customers)), rng)

    def _measure_hops(self, customers: Nodes) -> None:
        """The orders at an address share the leg to it and the parking."""
        problem = self.reach.problem
        _, first, address, orders = np.unique(
            problem.address[customers], return_index=True, return_inverse=True, return_counts=True
        )
        xy = problem.xy[customers[first]]
        ranks = list(range(2, min(len(xy), 4) + 1))
        apart = KDTree(xy).query(xy, ranks)[0].mean(axis=1) if ranks else np.zeros(1)
        self._hop_km[customers], self._parks[customers] = (HOP_FACTOR * apart / orders)[address], 1 / orders[address]

    def groups(self) -> list[Group]:
        reach, data = self.reach, self.reach.data
        xy = reach.problem.xy
        middles = np.array([own[np.hypot(*(xy[own] - xy[own].mean(axis=0)).T).argmin()] for own in self.members])
        groups = [Group(*data.load(own), []) for own in self.members]
        for vehicle_type, vehicle in enumerate(data.vehicles):
            if vehicle.role == TRUCK and reach.problem.direct.mode != "any_truck":
                continue
            homes = reach.sites[reach.allowed[vehicle_type, reach.sites]] if vehicle.role == BIKE else [vehicle.depot]
            homes = np.array(homes, np.int64)
            if not len(homes):
                continue
            legs = data.block(vehicle_type, homes, middles)
            detour = legs.km.sum() / (np.linalg.norm(xy[homes, None] - xy[middles], axis=2).sum() or math.inf) or 1.0
            for group, own, to_group in zip(groups, self.members, legs.T, strict=True):
                if reach.allowed[vehicle_type, own[0]]:
                    near = np.argsort(to_group.km, kind="stable")[:NEAR_SITES]
                    group.options.extend(self._options(vehicle_type, homes[near], own, to_group[near], detour))
        return groups

    @np.errstate(divide="ignore", invalid="ignore")  # for the homes that are out of reach
    def _options(self, vehicle_type: int, homes: Nodes, own: Nodes, away: Record, detour: float) -> list[Option]:
        """From each home that is in reach. `detour` turns flat coordinates into this type's distances."""
        data = self.reach.data
        vehicle, nodes = data.vehicles[vehicle_type], data.nodes[vehicle_type]
        at_home, orders = nodes[homes], nodes[own]
        stem_km, stem_minutes = 2 * self._stem_share * away["km"], 2 * self._stem_share * away["minutes"]
        leaves = at_home["earliest"] + at_home["service"]
        opens = np.maximum(orders["earliest"], (leaves + stem_minutes / 2)[:, None])
        closes = np.minimum(orders["latest"] + orders["service"], (at_home["latest"] - stem_minutes / 2)[:, None])
        span = np.minimum(closes.max(axis=1) - opens.min(axis=1), vehicle.max_minutes - stem_minutes)
        # Where windows are narrow, only some of the neighbours can be visited in turn.
        turns = np.where(span < math.inf, span / np.maximum((closes - opens).mean(axis=1), span / 100), 1.0)
        local_km = self._hop_km[own].sum() * detour * np.sqrt(np.maximum(1.0, turns))
        busy = orders["service"].sum() + self._parks[own] @ orders["parking"] + local_km * vehicle.pace
        demand, weight = data.load(own)
        by_load = max(demand / vehicle.capacity, weight / vehicle.max_kg)
        trips = np.maximum(by_load, np.maximum(busy / span, local_km / (vehicle.range_km - stem_km)))
        km, minutes = local_km + trips * stem_km, busy + trips * (stem_minutes + vehicle.reload)
        days = np.maximum(trips / vehicle.max_trips, minutes / (span + stem_minutes + vehicle.reload))
        days = np.maximum(
            days, np.maximum(0.0 if vehicle.battery_swap else km / vehicle.range_km, len(own) / UNLIMITED)
        )
        loading = vehicle.off_schedule + 2 * vehicle.reload
        days *= 1 + loading / (span + stem_minutes)
        paid = np.maximum(minutes + days * loading, days * vehicle.min_paid_minutes)
        costs = vehicle.cost_per_km * km + vehicle.cost_per_minute * paid
        costs += data.handling_cost[homes] * orders["orders"].sum()
        return [
            Option(Base(vehicle_type, int(homes[row])), float(costs[row]), float(days[row] / USABLE_SHARE))
            for row in np.flatnonzero((span > 0) & (stem_km < vehicle.range_km))
        ]

    def supply(self) -> tuple[dict[int, Supplier], float]:
        """The types that supply sites, and what one more site adds to a tour."""
        reach, data, suppliers, per_site = self.reach, self.reach.data, {}, [math.inf]
        for truck in data.types(TRUCK):
            if not len(sites := reach.sites[reach.allowed[truck, reach.sites]]):
                continue
            vehicle, calls = data.vehicles[truck], data.nodes[truck, sites]
            legs, rank = (
                data.block(truck, np.array([vehicle.depot, *sites]), sites),
                min(SITE_NEIGHBOUR, len(sites) - 1),
            )
            stem = Leg(legs.km[0].mean(), legs.minutes[0].mean())
            hop = Leg(np.sort(legs.km[1:])[:, rank].mean(), np.sort(legs.minutes[1:])[:, rank].mean())
            first = max(data.nodes[truck, vehicle.depot].earliest + stem.minutes, calls.earliest.min())
            each = hop.minutes + calls.service.mean()
            morning = min(calls.latest.max() - first, vehicle.max_minutes - 2 * stem.minutes)
            most = min(len(sites), 1 + max(0.0, morning) / max(each, 1e-9))
            driving = vehicle.cost_per_km * stem.km + vehicle.cost_per_minute * stem.minutes
            # With a minimum pay, the truck's first hours cost the same however little it does.
            unworked = max(vehicle.min_paid_minutes - 2 * stem.minutes - most * each, vehicle.off_schedule)
            fixed_cost = vehicle.fixed_cost + vehicle.cost_per_minute * unworked
            suppliers[truck] = Supplier(fixed_cost + 2 * self._stem_share * driving, int(most))
            per_site.append(vehicle.cost_per_km * hop.km + vehicle.cost_per_minute * each)
        return suppliers, float(min(per_site))
