"""The order of a tour's stops, where the table does not give it."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from core.construction.timetable import retimed
from core.model.clock import OPEN_END
from core.model.metric import Floats
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.settings.tables import LARGEST
from core.model.tolerances import LOAD_TOLERANCE
from core.solver.options import SolveOptions
from core.studies.today.tours import RecordedTour

Trips = list[list[int]]
MOST_TRIPS = 20
_FIRST_SEARCH = 0.7
"""Of a tour's time. The rest is for a second search, if the first one's route exceeds a limit that routing affects."""


def as_driven(problem: Problem, tour: RecordedTour) -> Trips:
    """In the recorded order, with any other orders where they add least."""
    return _with_reloads(problem, tour, _inserted(problem, tour, list(tour.ordered), tour.loose))


def best_route(problem: Problem, tour: RecordedTour, options: SolveOptions, should_stop: Callable[[], bool]) -> Trips:
    """The cheapest that the search finds for the tour's one vehicle. It serves every order, whatever the limits."""
    from core.solver.solve import solve

    def search(alone: Problem, share: float, start: Plan | None = None) -> Plan:
        limited = replace(options, time_limit=options.time_limit and options.time_limit * share)
        return solve(alone, limited, warm_start=start, should_stop=should_stop).plan.routes_only()

    plan = search(_alone(problem, tour, limits=False), _FIRST_SEARCH)
    within_limits = _alone(problem, tour, limits=True)
    if not plan.unserved and not retimed(within_limits, plan)[1].feasible:
        plan = min(search(within_limits, 1 - _FIRST_SEARCH, plan), plan, key=lambda each: len(each.unserved))
    days = plan.of(tour.vehicle.role)
    trips = [[problem.customer_node[stop.id] for stop in trip] for day in days for trip in day.trips]
    if not plan.unserved:
        return trips
    missed = tuple(problem.customer_node[entry.id] for entry in plan.unserved)
    return _with_reloads(problem, tour, _inserted(problem, tour, [node for trip in trips for node in trip], missed))


def _alone(problem: Problem, tour: RecordedTour, *, limits: bool) -> Problem:
    """The tour's orders and its vehicle, which may serve them all. `limits` keeps its hours, break and range."""
    orders = tuple(replace(problem.customer(node), access="", depot="") for node in tour.nodes)
    vehicle: dict[str, Any] = dict(tour.vehicle) | {"count": 1, "delivers": True, "zone_access": True}
    vehicle |= {"max_order_size": None, "max_order_kg": None}
    if not limits:
        vehicle |= {"max_hours": None, "range_km": None, "shift": (tour.vehicle.shift[0], OPEN_END)}
        vehicle["break_minutes"] = 0
    sites = [replace(site, status="closed") for site in problem.sites]
    if tour.reloads:
        largest, heaviest = (_loads(problem)[:, :, tour.nodes].max(axis=(0, 2))).tolist()
        vehicle["capacity"] = max(tour.vehicle.capacity, largest)
        vehicle["max_kg"] = tour.vehicle.max_kg and max(tour.vehicle.max_kg, heaviest)
        vehicle["max_trips"] = tour.vehicle.max_trips if limits else MOST_TRIPS
    else:
        vehicle |= {"capacity": LARGEST, "max_kg": None}
    fleet = [vehicle]
    if tour.vehicle.role == "bike":
        site = problem.site(tour.home)
        closes = site.closes if limits else math.inf
        # The supply is planned apart, so here it is free and always in time.
        sites[tour.home - problem.first_site] = replace(site, status="open", capacity=LARGEST, opens=0, closes=closes)
        supplier = {"name": "truck", "role": "truck", "capacity": LARGEST, "delivers": False, "speed_kmh": LARGEST}
        fleet = [supplier | {"unload_minutes": 0, "shift": ("00:00", OPEN_END)}, vehicle]
    changes = {"vehicles": fleet, "direct.mode": "any_truck", "sites.stationary_count": None}
    own = problem.with_customers(orders, np.array(tour.nodes))
    return replace(own, scenario=problem.scenario.with_changes(changes), sites=tuple(sites), cut_off={})


def _inserted(problem: Problem, tour: RecordedTour, route: list[int], others: tuple[int, ...]) -> list[int]:
    """Cheapest insertion by distance, one order after the other."""
    metric = problem.metric(tour.vehicle)
    for node in others:
        before, after = np.array([tour.home, *route]), np.array([*route, tour.home])
        here = np.full_like(before, node)
        detours = metric.legs(before, here) + metric.legs(here, after) - metric.legs(before, after)
        route.insert(int(detours.argmin()), node)
    return route


def _loads(problem: Problem) -> Floats:
    """[delivered or picked up, size or weight, node]"""
    return np.array([[problem.demand, problem.weight], [problem.pickup, problem.pickup_weight]])


def _with_reloads(problem: Problem, tour: RecordedTour, route: list[int]) -> Trips:
    """A trip ends where the table shows a depot, and before an order with which the load would not fit somewhere."""
    if not tour.reloads:
        return [route]
    trips: Trips = []
    room = np.array([tour.vehicle.capacity, tour.vehicle.limit("max_kg")]) + LOAD_TOLERANCE
    peak = picked_up = np.zeros(2)
    for node, (dropped, taken) in zip(route, _loads(problem)[:, :, route].transpose(2, 0, 1), strict=True):
        peak, picked_up = np.maximum(peak + dropped, picked_up + taken), picked_up + taken
        if not trips or (peak > room).any() or node in tour.returns:
            trips.append([])
            peak, picked_up = np.maximum(dropped, taken), taken
        trips[-1].append(node)
    return trips
