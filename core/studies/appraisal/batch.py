"""Prices many plans at once for other times and prices, with the search's own pricing of routes."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats, Metric, Nodes
from core.model.problem import Problem
from core.model.support import FLEETS_AND_TIMES
from core.search.evaluation.segments import LOAD_EPSILON
from core.search.problem_data import Flags, ProblemData

SUPPORTED = FLEETS_AND_TIMES | {"distances.file"}


class Priced(NamedTuple):
    """One value for each plan. Only the limits that a number sets are checked: times, loads, sizes and ranges."""

    cost: Floats
    """Of vehicles and handling, without the prices of sites."""
    valid: Flags
    overrun: Floats
    """How far it is from valid: late minutes as a share of all its minutes, and likewise for loads and km."""
    minutes: Floats
    longest: Floats
    """The minutes of all its vehicles, and of the one that is out longest."""


class _Routes:
    """Those of one vehicle type, end to end as `price_routes` takes them."""

    def __init__(self, tours: Sequence[tuple[int, Tour]]) -> None:
        self.plans = np.array([plan for plan, _ in tours])
        self.lengths = np.array([len(tour.visits) - 1 for _, tour in tours])
        self.stops = stops = np.array([visit.node for _, tour in tours for visit in tour.visits[:-1]])
        following = np.array([visit.node for _, tour in tours for visit in tour.visits[1:]])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.homes = stops[self.starts]
        self.measure: Callable[[Metric], Floats] = lru_cache(4)(lambda metric: metric.legs(stops, following))

    def total(self, by_stop: np.ndarray) -> Floats:
        return np.add.reduceat(by_stop, self.starts, axis=-1)


class Batch:
    def __init__(self, problem: Problem, plans: Sequence[Evaluation]) -> None:
        self.size, self._routes = len(plans), dict[int, _Routes]()
        for index, vehicle in enumerate(problem.vehicles):
            if tours := [(n, t) for n, plan in enumerate(plans) for t in plan.tours if t.vehicle.name == vehicle.name]:
                self._routes[index] = _Routes(tours)

    def price(self, data: ProblemData) -> Priced:
        problem = data.problem
        cost, minutes, longest, late, km, broken, overrun = np.zeros((7, self.size))
        amounts = np.array([problem.demand, problem.weight])
        at_sites = np.zeros((2, self.size, problem.first_customer))
        for index, routes in sorted(self._routes.items(), reverse=True):  # bikes first, whose loads the trucks bring
            plans, legs = routes.plans, data.measured(index, routes.measure)
            prices = data.price_stops(index, routes.stops, legs, routes.lengths)
            handling = data.handling_cost[routes.homes] * routes.total(problem.orders[routes.stops])
            loads, excess = routes.total(amounts[:, routes.stops]), prices["excess_load"]
            if problem.vehicles[index].role == "bike":
                for total, own in zip(at_sites, loads, strict=True):
                    np.add.at(total, (plans, routes.homes), own)
            else:
                excess = _truck_excess(data, index, loads + _supplies(routes, at_sites))
            too_large = routes.total(problem.oversized[index, routes.stops].astype(float))
            np.add.at(cost, plans, prices["cost"] + handling)
            np.add.at(minutes, plans, prices["minutes"])
            np.maximum.at(longest, plans, prices["minutes"])
            np.add.at(late, plans, prices["late_minutes"])
            np.add.at(km, plans, routes.total(legs["km"]))
            np.add.at(broken, plans, ~prices["feasible"] + excess + too_large)
            np.add.at(overrun, plans, excess / (amounts[0].sum() or 1) + too_large / len(problem.customers))
            np.add.at(overrun, plans, prices["excess_km"] / np.maximum(km[plans], 1))
        capacity = np.array([np.inf] * problem.first_site + [site.capacity for site in problem.sites])
        overfull = _beyond(at_sites[0], capacity).sum(axis=1)
        overrun += late / np.maximum(minutes, 1) + overfull / (amounts[0].sum() or 1)
        return Priced(cost, broken + overfull == 0, overrun, minutes, longest)


def _supplies(routes: _Routes, at_sites: Floats) -> Floats:
    """[demand or weight, route]: what each truck brings to sites."""
    calls: Nodes = np.flatnonzero(routes.stops < at_sites.shape[2])
    callers = np.searchsorted(routes.starts, calls, "right") - 1
    drops = at_sites[:, routes.plans[callers], routes.stops[calls]]
    return np.array([np.bincount(callers, amounts, len(routes.starts)) for amounts in drops])


def _truck_excess(data: ProblemData, index: int, loads: Floats) -> Floats:
    truck = data.vehicles[index]
    return _beyond(loads[0], truck.capacity) + float(truck.demand_per_kg) * _beyond(loads[1], truck.max_kg)


def _beyond(amounts: Floats, limit: Floats | float) -> Floats:
    return np.where(amounts > limit + LOAD_EPSILON, amounts - limit, 0.0)
