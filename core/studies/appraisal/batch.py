"""Prices many plans at once for other times and prices, with the search's own pricing of routes."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.construction.timetable import Measured, handovers_of, latest_handovers, unloading_times
from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats, Metric
from core.model.problem import Problem
from core.model.support import FLEETS_AND_TIMES, SEVERAL_SUPPLIES, WORKING_DAY
from core.search.evaluation.segments import LOAD_EPSILON
from core.search.packed_routes import PackedRoutes
from core.search.problem_data import Flags, ProblemData

SUPPORTED = FLEETS_AND_TIMES | WORKING_DAY | SEVERAL_SUPPLIES | {"distances.file"}


class Priced(NamedTuple):
    """One value for each plan. Only the limits that a number sets are checked: times, loads, sizes and ranges."""

    cost: Floats
    """Of vehicles and handling, without the prices of sites."""
    valid: Flags
    overrun: Floats
    """How far it is from valid: late minutes as a share of all its minutes, and likewise for loads and km."""
    minutes: Floats
    longest: Floats
    """The minutes of all its vehicles, and of the one that is out longest, without their breaks."""


_Supplies = Mapping[tuple[int, int, int], int]
"""Numbers the supplies of all plans, by their plan, their site and their number there."""


class _Routes(PackedRoutes):
    """The tours of one vehicle type in all plans. Each is given with the number of its plan."""

    def __init__(self, problem: Problem, kind: int, tours: Sequence[tuple[int, Tour]], supplies: _Supplies) -> None:
        stops = [visit.node for _, tour in tours for visit in tour.visits[:-1]]
        own = [supplies[n, v.node, v.supply] for n, tour in tours for v in tour.visits if v.supply]
        super().__init__(problem, kind, stops, [len(tour.visits) - 1 for _, tour in tours], own)
        self.plans = np.array([plan for plan, _ in tours])
        self.loadings = np.flatnonzero(self.stops == np.repeat(self.homes, self.lengths))
        self.cached_measure: Callable[[Metric], Floats] = lru_cache(4)(self.measure)

    def by_trip(self, by_stop: Floats) -> Floats:
        return np.add.reduceat(by_stop, self.loadings, axis=-1)


class Batch:
    """Each plan gets the starts, breaks and hand-overs that `retimed` gives it, with its evaluation's as `due`."""

    def __init__(self, problem: Problem, plans: Sequence[Evaluation]) -> None:
        self.size, self._routes = len(plans), dict[int, _Routes]()
        keys = {(n, v.node, v.supply) for n, p in enumerate(plans) for t in p.tours for v in t.visits if v.supply}
        supplies, unloaded = {key: at for at, key in enumerate(keys)}, list(map(handovers_of, plans))
        self._unloaded = np.array([unloaded[n].get((site, number), np.inf) for n, site, number in supplies])
        for index, vehicle in enumerate(problem.vehicles):
            if tours := [(n, t) for n, plan in enumerate(plans) for t in plan.tours if t.vehicle.name == vehicle.name]:
                self._routes[index] = _Routes(problem, index, tours, supplies)

    def price(self, data: ProblemData) -> Priced:
        legs: Measured = {routes: data.measured(index, routes.cached_measure) for index, routes in self._routes.items()}
        if not (data.problem.on_arrival and len(self._unloaded)):
            return self._priced(data, legs, np.full(len(self._unloaded), np.inf))
        dues = latest_handovers(data, legs, len(self._unloaded)), self._unloaded
        one, other = (self._priced(data, legs, unloading_times(data, legs, due)) for due in dues)
        better = np.where(other.valid, ~one.valid | (other.cost < one.cost), ~one.valid & (other.overrun < one.overrun))
        return Priced(*(np.where(better, *both) for both in zip(other, one, strict=True)))

    def _priced(self, data: ProblemData, legs: Measured, handovers: Floats) -> Priced:
        problem = data.problem
        cost, minutes, longest, late, km, broken, overrun = np.zeros((7, self.size))
        amounts = np.array([problem.demand, problem.weight])
        at_sites, supplied = np.zeros((self.size, problem.first_customer)), np.zeros((2, len(self._unloaded)))
        all_loads = (amounts[0].sum() + problem.pickup.sum()) or 1
        # Bikes come first, since the trucks bring their loads.
        for index, routes in sorted(self._routes.items(), key=lambda item: not item[1].is_bike):
            plans, prices = routes.plans, data.price_packed(routes, legs[routes], handovers[routes.supplies])[0]
            handling = data.handling_cost[routes.homes] * routes.total(problem.orders[routes.stops])
            dropped, excess = amounts[:, routes.stops], prices["excess_load"]
            if routes.is_bike:
                np.add.at(at_sites, (plans, routes.homes), prices["demand"])
                np.add.at(supplied.T, routes.supplies, routes.by_trip(dropped).T)
            elif len(routes.calls):
                dropped[:, routes.calls] = supplied[:, routes.supplies]
                excess = _truck_excess(data, index, routes, dropped)
            too_large = routes.total(problem.oversized[index, routes.stops].astype(float))
            np.add.at(cost, plans, prices["cost"] + handling)
            np.add.at(minutes, plans, prices["minutes"])
            np.maximum.at(longest, plans, prices["minutes"])
            np.add.at(late, plans, prices["late_minutes"])
            np.add.at(km, plans, routes.total(legs[routes]["km"]))
            np.add.at(broken, plans, ~prices["feasible"] + excess + too_large)
            np.add.at(overrun, plans, excess / all_loads + too_large / len(problem.customers))
            np.add.at(overrun, plans, prices["excess_km"] / np.maximum(km[plans], 1))
        capacity = np.array([np.inf] * problem.first_site + [site.capacity for site in problem.sites])
        overfull = _beyond(at_sites, capacity).sum(axis=1)
        overrun += late / np.maximum(minutes, 1) + overfull / all_loads
        return Priced(cost, broken + overfull == 0, overrun, minutes, longest)


def _truck_excess(data: ProblemData, index: int, routes: _Routes, dropped: Floats) -> Floats:
    """For each route, of the most that is aboard on each of its trips. `dropped` is [demand or weight, stop]."""
    truck, peaks = data.vehicles[index], routes.by_trip(dropped)
    if (taken := np.array([data.problem.pickup, data.problem.pickup_weight])).any():
        gained = np.cumsum(taken[:, routes.stops] - dropped, axis=1)
        peaks += np.maximum.reduceat(gained, routes.loadings, axis=1) - gained[:, routes.loadings]
    excess = _beyond(peaks[0], truck.capacity) + float(truck.demand_per_kg) * _beyond(peaks[1], truck.max_kg)
    return np.add.reduceat(excess, np.searchsorted(routes.loadings, routes.starts))


def _beyond(amounts: Floats, limit: Floats | float) -> Floats:
    return np.where(amounts > limit + LOAD_EPSILON, amounts - limit, 0.0)
