"""What a day's groups of customers cost from each candidate site, by continuous approximation.

The estimates only choose which networks get real solves. No figure that a user sees comes from them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.construction.estimates import STEM_SHARE, Groups, supply_tour
from core.construction.reachability import Reachability, preprocess
from core.model.metric import Floats, Nodes
from core.model.problem import ANY_DEPOT, Problem
from core.search.state.instance import BIKE, TRUCK
from core.studies.design.networks import Candidates, leased
from core.studies.design.transport import Days

GROUPS = 60
IDLE_SHARE = 0.25
"""Bikes come whole, so each site in use wastes about this much of one."""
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
    # The same groups for every seed, so that seeds differ only in their solves.
    groups = Groups(reach, GROUPS, 0)
    cost = np.zeros((len(groups.sizes), len(sites) + 1))
    missed = np.repeat(groups.sizes[:, None], len(sites) + 1, axis=1).astype(float)
    usable = np.flatnonzero(reach.by_truck[sites])
    (capacity, opening), supply = np.zeros((2, len(sites))), np.zeros(cost.shape)
    for at in usable:
        capacity[at] = reach.site_capacity(sites[at])
    if len(usable):
        supply[:, usable], opening[usable] = _supply(reach, sites[usable], groups)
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
        supplied = np.isfinite(supply[:, columns])
        lost = np.where(supplied, groups.total(~fits).T, groups.sizes[:, None])
        work = groups.work(index, homes)
        price = (work.running_cost + vehicle.fixed_cost * work.vehicles).T
        price += np.where(supplied, supply[:, columns], 0)
        price *= 1 - lost / groups.sizes[:, None]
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
    groups = Groups(reach, GROUPS, 0)
    by_load = groups.demand.sum() / bike.capacity / bike.max_trips
    return bool(groups.work(BIKE, reach.sites).vehicles.min(axis=0).sum() > SHIFT_BINDS_FROM * by_load)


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


def _supply(reach: Reachability, sites: Nodes, groups: Groups) -> tuple[Floats, Floats]:
    """What it costs to bring each group's orders to each site, and what using each site adds.

    The first is infinite where no truck from the depot of those orders can.
    """
    problem = reach.problem
    by_group, per_site = np.full((len(groups.sizes), len(sites)), np.inf), np.full(len(sites), np.inf)
    density = groups.weight.sum() / (groups.demand.sum() or 1.0)
    for index in reach.data.types(TRUCK):
        if (able := reach.allowed[index, sites]).any() and (tour := supply_tour(reach, index)):
            truck = reach.data.vehicles[index]
            stems = reach.data.block(index, np.array([truck.depot]), sites)[0]
            drive = truck.cost_per_km * stems.km + truck.cost_per_minute * stems.minutes
            cost = np.maximum(tour.cost + 2 * STEM_SHARE * (drive - drive[able].mean()), 0)
            loads = groups.demand / min(truck.capacity, truck.max_kg / density if density else math.inf)
            carried = np.outer(np.isin(groups.depot, (ANY_DEPOT, truck.depot)), able)
            np.minimum(by_group, np.outer(loads, cost), out=by_group, where=carried)
            np.minimum(per_site, tour.cost_per_site, out=per_site, where=able)
    bike = min((v.fixed_cost for v in problem.vehicles if v.role == "bike" and v.count != 0), default=0.0)
    return by_group, per_site + IDLE_SHARE * bike
