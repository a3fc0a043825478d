"""What it takes a vehicle type to serve groups of neighbours from a home, by continuous approximation.

The estimates only choose which fleets and sites a search starts from. No figure that a user sees comes from them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from core.construction.clustering import clusters
from core.construction.reachability import Reachability
from core.model.metric import Floats, Nodes
from core.model.problem import ANY_DEPOT
from core.search.problem_data import Flags

LEG_FACTOR = 0.9
"""A tour's mean leg between two addresses, as a share of the mean distance to the three nearest other addresses."""
STEM_SHARE = 0.85
"""Of the drive from home to a group and back, about this share is not spent on deliveries anyway."""
PROBES = 3
"""So many customers stand for a group when its distance from a home is measured."""
SUPPLY_HOURS = 0.4
"""Where sites hand over on arrival, supplies come in about this first share of their hours: bikes need the rest."""
_TINY = 1e-3


class Work(NamedTuple):
    """Each array is indexed by [home, group]. Vehicles are counted in fractions."""

    km: Floats
    """From the home to the group."""
    running_cost: Floats
    vehicles: Floats
    vehicles_by_time: Floats
    """What the working hours alone would take."""
    possible: Flags
    """The type may serve the group, and has the time and the range to get there and back."""


class Groups:
    """About `count` groups of neighbouring customers. The members of a group admit the same vehicle types, and
    their orders lie at the same depot.
    """

    def __init__(self, reach: Reachability, count: int, seed: int) -> None:
        self.reach, problem, customers = reach, reach.problem, reach.customers
        self.members: list[Nodes] = []
        self._leg_km, self._stops = np.zeros((2, problem.node_count))
        traits = np.vstack([reach.allowed[:, customers], problem.lies_at[customers]])
        rng, kinds = np.random.default_rng(seed), np.unique(traits, axis=1, return_inverse=True)[1]
        self._measure_legs(customers)
        for alike in (customers[kinds.ravel() == kind] for kind in np.unique(kinds)):
            if (len(reach.sites) and not reach.by_bike[alike[0]]) or problem.lies_at[alike[0]] != ANY_DEPOT:
                self._measure_legs(alike)  # The vehicles that serve these may well pass by all the others.
            self.members += clusters(problem, alike, math.ceil(count * len(alike) / len(customers)), rng)
        self.nodes = np.concatenate([*self.members, np.zeros(0, np.int64)])
        """One group after the other."""
        self.sizes = np.array([len(own) for own in self.members], np.int64)
        self._starts = np.cumsum(self.sizes) - self.sizes
        self.demand, self.weight = self.total(problem.demand[self.nodes]), self.total(problem.weight[self.nodes])
        self.depot = problem.lies_at[self.nodes[self._starts]]

    def _measure_legs(self, customers: Nodes) -> None:
        """The orders at an address share the leg to it, and the stop."""
        problem = self.reach.problem
        _, first, address, orders = np.unique(
            problem.address[customers], return_index=True, return_inverse=True, return_counts=True
        )
        xy = problem.xy[customers[first]]
        ranks = list(range(2, min(len(xy), 4) + 1))
        apart = KDTree(xy).query(xy, ranks)[0].mean(axis=1) if ranks else np.zeros(len(xy))
        self._leg_km[customers], self._stops[customers] = (LEG_FACTOR * apart / orders)[address], 1 / orders[address]

    def total(self, values: np.ndarray) -> Floats:
        """Sums values that are in the order of `nodes`, along the last axis, over each group."""
        return np.add.reduceat(values.astype(float), self._starts, axis=-1)

    def work(self, vehicle_type: int, homes: Nodes) -> Work:
        data, xy = self.reach.data, self.reach.problem.xy
        vehicle, nodes = data.vehicles[vehicle_type], data.nodes[vehicle_type]
        probes = self.nodes[self._starts[:, None] + self.sizes[:, None] * (2 * np.arange(PROBES) + 1) // (2 * PROBES)]
        legs = data.block(vehicle_type, homes, probes.ravel()).reshape(len(homes), *probes.shape)
        away, flat = legs.km.mean(axis=2), cdist(xy[homes], xy[probes.ravel()]).sum()
        stem_km, stem_minutes = 2 * STEM_SHARE * away, 2 * STEM_SHARE * legs.minutes.mean(axis=2)

        at_home, orders = nodes[homes, None], nodes[self.nodes]
        leaves, back_by = at_home.earliest + at_home.service, at_home.latest
        opens = np.maximum(orders.earliest, leaves.min())
        closes = np.minimum(orders.latest + orders.service, back_by.max())
        span = np.minimum(closes.max(), back_by - stem_minutes / 2) - np.maximum(opens.min(), leaves + stem_minutes / 2)
        span = np.minimum(
            np.maximum(span - vehicle.break_minutes, np.minimum(span, vehicle.max_unbroken_minutes - stem_minutes)),
            vehicle.max_minutes - stem_minutes,
        )
        possible = (span > 0) & (stem_km < vehicle.range_km) & self.reach.allowed[vehicle_type, probes[:, 0]]
        span, spare_km = np.maximum(span, _TINY), np.maximum(vehicle.range_km - stem_km, _TINY)

        # Where windows are narrow, only some of the neighbours can be visited in turn, and legs are longer.
        day = closes.max() - opens.min()
        turns = day / max(float((closes - opens).mean()), day / 100) if 0 < day < math.inf else 1.0
        local_km = self.total(self._leg_km[self.nodes]) * (legs.km.sum() / flat if flat else 1.0) * math.sqrt(turns)
        busy = self.total(orders.service + self._stops[self.nodes] * orders.parking) + local_km * vehicle.pace
        demand, weight = np.maximum(
            (self.demand, self.weight), self.total(np.array([orders.pickup, orders.pickup_weight]))
        )
        by_load = np.maximum(demand / vehicle.capacity, weight / vehicle.max_kg)
        trips = np.minimum(np.maximum(by_load, np.maximum(busy / span, local_km / spare_km)), self.sizes)
        km, minutes = local_km + trips * stem_km, busy + trips * (stem_minutes + vehicle.reload)
        by_time = np.minimum(minutes / (span + stem_minutes + vehicle.reload), self.sizes)
        by_range = 0.0 if vehicle.battery_swap else km / vehicle.range_km
        loading = vehicle.off_schedule + 2 * vehicle.reload
        vehicles = np.maximum(np.maximum(trips / vehicle.max_trips, by_range), by_time)
        vehicles = np.minimum(vehicles * (1 + loading / (span + stem_minutes)), self.sizes)
        paid = np.maximum(minutes + vehicles * loading, vehicles * vehicle.min_paid_minutes)
        handling = np.outer(data.handling_cost[homes], self.total(orders.orders))
        return Work(
            away, vehicle.cost_per_km * km + vehicle.cost_per_minute * paid + handling, vehicles, by_time, possible
        )


class SupplyTour(NamedTuple):
    """A typical supply tour of one type of truck."""

    cost: float
    """Of its share of the truck, and of its drive to the sites and back."""
    cost_per_site: float
    most_sites: int
    trips: int
    """How many such tours one truck can make in time."""


def supply_tour(reach: Reachability, truck: int) -> SupplyTour | None:
    """None if the type can supply no site."""
    data, sites = reach.data, reach.sites[reach.allowed[truck, reach.sites]]
    if not len(sites):
        return None
    vehicle, calls = data.vehicles[truck], data.nodes[truck, sites]
    stems = data.block(truck, np.array([vehicle.depot]), sites)
    # Few of the sites open, so a leg is about as long as the way to the fourth nearest.
    xy = reach.problem.xy[sites]
    legs = data.legs(truck, sites, sites[KDTree(xy).query(xy, [min(5, len(sites))])[1][:, 0]])
    stem_minutes, each = stems.minutes.mean(), legs.minutes.mean() + calls.service.mean()
    first = max(data.nodes[truck, vehicle.depot].earliest + vehicle.reload + stem_minutes, calls.earliest.min())
    morning = min(calls.latest.max() - first, vehicle.max_minutes - 2 * stem_minutes)
    morning *= SUPPLY_HOURS if reach.problem.on_arrival else 1.0
    most = int(min(len(sites), 1 + max(0.0, morning) / max(each, _TINY)))
    trips = int(min(vehicle.max_trips, 1 + max(0.0, morning) / max(2 * stem_minutes + each + vehicle.reload, _TINY)))
    # With a minimum pay, the truck's first hours cost the same however little it does.
    unworked = max(
        vehicle.min_paid_minutes - trips * 2 * stem_minutes - most * each,
        vehicle.off_schedule + (trips + 1) * vehicle.reload,
    )
    driving = vehicle.cost_per_km * stems.km.mean() + vehicle.cost_per_minute * stem_minutes
    cost = (vehicle.fixed_cost + vehicle.cost_per_minute * unworked) / trips + 2 * STEM_SHARE * driving
    return SupplyTour(
        float(cost), float(vehicle.cost_per_km * legs.km.mean() + vehicle.cost_per_minute * each), most, trips
    )
