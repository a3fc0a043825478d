"""What a day's groups of customers cost from each candidate site, by continuous approximation.

The estimates only choose which networks get real solves. No figure that a user sees comes from them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.construction.clustering import clusters
from core.construction.reachability import Reachability, preprocess
from core.model.metric import Floats, Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.studies.design.networks import Candidates, leased
from core.studies.design.transport import Days

GROUPS = 60
HOP_FACTOR = 0.9
"""A tour's mean leg, in mean distances to the three nearest other addresses."""
STEM_SHARE = 0.85
"""Of a drive from home to a group and back, this much is not spent on deliveries anyway."""
IDLE_SHARE = 0.25
"""Bikes come whole, so each site in use wastes about this much of one."""
SUPPLY_DETOUR = 0.5
"""A further site lengthens a supply tour by this share of the mean distance to the depot."""
SHIFT_BINDS_FROM, RARE_WINDOWS = 1.15, 0.25
_LEAST_LOAD = 1e-6


class DayEstimate(NamedTuple):
    cost: Floats
    """[group, site]: for the share of it that can be served. The last column is for trucks on tours of their own."""
    missed: Floats
    """[group, site]: the orders that cannot."""
    load: Floats
    capacity: Floats
    opening: Floats
    """What using a site adds, beyond its lease."""


class Estimates(NamedTuple):
    days: Days
    penalty: float
    """For an unserved order: more than any network could save by it."""
    scale: float
    """About the least that a day's routes cost."""


def estimate_day(problem: Problem, candidates: Candidates) -> DayEstimate:
    reach, sites = preprocess(problem), np.array(candidates.nodes, np.int64)
    groups = _Groups(reach)
    cost = np.zeros((len(groups.orders), len(sites) + 1))
    missed = np.repeat(groups.orders[:, None], len(sites) + 1, axis=1)
    usable = np.flatnonzero(reach.by_truck[sites])
    capacity, opening, supply = np.zeros((3, len(sites)))
    for at in usable:
        capacity[at] = reach.site_capacity(sites[at])
    if len(usable):
        supply[usable], opening[usable] = _supply(reach, sites[usable], groups)
    for index, vehicle in enumerate(problem.vehicles):
        if not reach.allowed[index, groups.nodes].any():
            continue
        if vehicle.role == "bike":
            columns, homes = usable, sites[usable]
            fits = reach.bike_reaches(index, homes, groups.nodes)
        elif problem.direct.mode == "any_truck":
            columns, homes = np.array([len(sites)]), np.array([problem.depot_of(vehicle)])
            fits = reach.allowed[None, index, groups.nodes]
        else:
            continue
        lost = groups.total(~fits).T
        running, vehicles = groups.work(vehicle, homes)
        price = (running + vehicle.fixed_cost * vehicles).T + np.append(supply, 0)[columns] * groups.demand[:, None]
        price *= 1 - lost / groups.orders[:, None]
        better = (lost < missed[:, columns]) | ((lost == missed[:, columns]) & (price < cost[:, columns]))
        cost[:, columns] = np.where(better, price, cost[:, columns])
        missed[:, columns] = np.where(better, lost, missed[:, columns])
    opening += [0.0 if leased(site) else site.cost for site in candidates.sites.values()]
    # Those whom no site reaches are left to direct stops, or to nobody, whatever the network.
    missed -= missed.min(axis=1, keepdims=True)
    return DayEstimate(cost, missed, np.maximum(groups.demand, _LEAST_LOAD), capacity, opening)


def shift_binds(problem: Problem) -> bool:
    """Whether few have a time window, and the shift takes more bikes than the load does. For the paper's fleet."""
    reach, bike = preprocess(problem), problem.bike
    (leaves, back_by), orders = bike.shift_minutes, problem.customers
    windows = sum(order.earliest > leaves or order.latest < back_by for order in orders)
    if windows > RARE_WINDOWS * len(orders) or not (len(reach.sites) and len(reach.customers)):
        return False
    groups = _Groups(reach)
    by_load = groups.demand.sum() / bike.capacity / bike.max_trips
    return bool(groups.work(bike, reach.sites)[1].min(axis=0).sum() > SHIFT_BINDS_FROM * by_load)


def stacked(days: Sequence[DayEstimate], candidates: Candidates) -> Estimates:
    groups, columns = max(1, *(len(day.load) for day in days)), len(candidates.sites) + 1
    opening = np.mean([day.opening for day in days], axis=0)
    dearest = max(float(day.cost.max(axis=1).sum()) for day in days) + float(opening.max(initial=0))
    penalty = 10 * len(days) * (1 + dearest + candidates.site_cost(frozenset(candidates.sites)))
    unit_cost, load, least = np.zeros((len(days), groups, columns)), np.zeros((len(days), groups)), 0.0
    for at, day in enumerate(days):
        priced = day.cost + penalty * day.missed
        unit_cost[at, : len(day.load)], load[at, : len(day.load)] = priced / day.load[:, None], day.load
        least += float(priced.min(axis=1).sum())
    capacity = np.max([day.capacity for day in days], axis=0)
    return Estimates(Days(unit_cost, load, capacity, opening, candidates.ranks), penalty, least / len(days))


def _supply(reach: Reachability, sites: Nodes, groups: "_Groups") -> tuple[Floats, Floats]:
    """For each site: what bringing a unit of demand costs, and what using the site adds."""
    problem = reach.problem
    per_unit, per_site = np.full((2, len(sites)), np.inf)
    density = groups.weight.sum() / (groups.demand.sum() or 1.0)
    for index, truck in enumerate(problem.vehicles):
        if truck.role == "truck" and (able := reach.allowed[index, sites]).any():
            km = problem.metric(truck).block(np.array([problem.depot_of(truck)]), sites)[0]
            rate = problem.price_per_km(truck) + truck.cost_per_hour / truck.speed_kmh
            room = min(truck.capacity, truck.limit("max_kg") / density if density else math.inf)
            call = SUPPLY_DETOUR * km.mean() * rate + truck.cost_per_hour * truck.unload_minutes / 60
            per_unit[able] = np.minimum(per_unit, (truck.fixed_cost + 2 * km * rate) / room)[able]
            per_site[able] = np.minimum(per_site[able], call)
    bike = min((v.fixed_cost for v in problem.vehicles if v.role == "bike" and v.count != 0), default=0.0)
    return per_unit, per_site + IDLE_SHARE * bike


class _Groups:
    """Neighbours who admit the same vehicle types. `nodes` holds one group after the other."""

    def __init__(self, reach: Reachability) -> None:
        self._problem = problem = reach.problem
        members: list[Nodes] = []
        if len(customers := reach.customers):
            # The same groups for every seed, so that seeds differ only in their solves.
            rng = np.random.default_rng(0)
            kinds = np.unique(reach.allowed[:, customers], axis=1, return_inverse=True)[1].ravel()
            for alike in (customers[kinds == kind] for kind in np.unique(kinds)):
                members += clusters(problem, alike, math.ceil(GROUPS * len(alike) / len(customers)), rng)
        self.nodes = np.concatenate([*members, np.zeros(0, np.int64)])
        self.orders = np.array([len(own) for own in members], float)
        self._starts = (np.cumsum(self.orders) - self.orders).astype(np.int64)
        self.demand, self.weight = self.total(problem.demand[self.nodes]), self.total(problem.weight[self.nodes])
        rows = [problem.customer(node) for node in self.nodes.tolist()]
        self._windows = np.array([(row.earliest, row.latest) for row in rows]).reshape(-1, 2).T
        self._service = self.total(np.array([row.service_minutes for row in rows]))
        xy, address, orders = np.unique(problem.xy[self.nodes], axis=0, return_inverse=True, return_counts=True)
        ranks = list(range(2, min(len(xy), 4) + 1))
        apart = KDTree(xy).query(xy, ranks)[0].mean(axis=1) if ranks else np.zeros(len(xy))
        self._hops, self._stops = (self.total((each / orders)[address.ravel()]) for each in (HOP_FACTOR * apart, 1))

    def total(self, values: np.ndarray) -> Floats:
        """Over each group, along the last axis."""
        return np.add.reduceat(values.astype(float), self._starts, axis=-1)

    def work(self, vehicle: VehicleType, homes: Nodes) -> tuple[Floats, Floats]:
        """[home, group]: the running cost, and the vehicles in fractions."""
        problem, (leaves, back_by) = self._problem, vehicle.shift_minutes
        km = problem.metric(vehicle).block(homes, self.nodes)
        flat = np.linalg.norm(problem.xy[homes, None] - problem.xy[self.nodes], axis=2).sum()
        detour, pace = km.sum() / flat if flat else 1.0, vehicle.minutes_per_km
        if problem.has_road_speeds(vehicle) and km.any():
            pace = problem.durations(vehicle).block(homes, self.nodes).sum() / km.sum()
        first, last = np.full((len(homes), 1), leaves, float), np.full((len(homes), 1), back_by, float)
        if vehicle.role == "bike":
            first = np.maximum(first, [[problem.site(home).ready] for home in homes.tolist()])
            last = np.minimum(last, [[problem.site(home).closes] for home in homes.tolist()])

        stem_km = 2 * STEM_SHARE * self.total(km) / self.orders
        stem = stem_km * pace
        if not problem.has_road_speeds(vehicle):
            stem = 2 * problem.driving(vehicle).minutes(stem_km / 2)
        opens, closes = np.maximum(self._windows[0], first.min()), np.minimum(self._windows[1], last.max())
        span = np.minimum(closes.max(), last - stem / 2) - np.maximum(opens.min(), first + stem / 2)
        span = np.maximum(np.minimum(span, 60 * vehicle.limit("max_hours") - stem), 1.0)
        # Where windows are narrow, only some of the neighbours can be visited in turn.
        whole = closes.max() - opens.min()
        turns = whole / max(float((closes - opens).mean()), whole / 100) if 0 < whole < math.inf else 1.0
        local_km = self._hops * detour * math.sqrt(turns)
        parking = self.total(problem.parking(vehicle)[self.nodes]) / self.orders
        busy = self._service + self.orders * vehicle.order_minutes + self._stops * parking + local_km * pace
        reach_km, reload = vehicle.limit("range_km"), vehicle.reload_minutes * (vehicle.max_trips > 1)
        trips = np.maximum(self.demand / vehicle.capacity, self.weight / vehicle.limit("max_kg"))
        trips = np.maximum(trips, np.maximum(busy / span, local_km / np.maximum(reach_km - stem_km, 1e-3)))
        trips = np.minimum(trips, self.orders)
        driven, minutes = local_km + trips * stem_km, busy + trips * (stem + reload)
        vehicles = np.maximum(trips / vehicle.max_trips, minutes / (span + stem + reload))
        if not vehicle.battery_swap:
            vehicles = np.maximum(vehicles, driven / reach_km)
        vehicles = vehicles * (1 + vehicle.load_minutes / (span + stem))
        paid = np.maximum(minutes + vehicles * vehicle.load_minutes, vehicles * 60 * vehicle.min_paid_hours)
        running = problem.price_per_km(vehicle) * driven + vehicle.cost_per_hour * paid / 60
        if vehicle.role == "bike":
            running += np.outer([problem.handling_cost(problem.site(home)) for home in homes.tolist()], self.orders)
        return running, np.minimum(vehicles, self.orders)
