"""Gives routes the times that a plan must state where vehicles take breaks, or sites hand over on arrival."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np

from core.model.clock import stated_start
from core.model.driving import SupplyKey
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate, with_shortest_days
from core.model.metric import Floats
from core.model.plan import Plan, VehicleDay
from core.model.problem import Problem
from core.model.routes import Route, Supply, Trip, by_type, split_by_role, to_plan
from core.search.packed_routes import PackedRoutes
from core.search.state.records import Records

if TYPE_CHECKING:  # It loads numba, which a problem without breaks and hand-overs is spared.
    from core.search.problem_data import Price, ProblemData

Handovers = Mapping[SupplyKey, float]
Measured = Mapping[PackedRoutes, Records]
"""The routes of each vehicle type, with their legs."""


def plan_of(data: ProblemData, routes: list[Route], idle_sites: Iterable[int] = ()) -> Plan:
    """An unpriced plan. Where it needs them, it states each vehicle's best start and break."""
    if not data.problem.timetabled:
        return to_plan(data.problem, routes, idle_sites)
    routes = with_handovers(data, routes)
    times = {route: _start_and_break(price) for route, price in data.prices(routes).items()}
    return to_plan(data.problem, routes, idle_sites, times)


def with_handovers(data: ProblemData, routes: list[Route]) -> list[Route]:
    """Where sites hand over on arrival and a supply has no time, all supplies get theirs anew.

    The trucks leave when that suits them best, but early enough to keep no bike waiting.
    """
    problem = data.problem
    if not problem.on_arrival:
        return routes
    routes = [route.with_supplies(problem) for route in routes]
    if all(supply.handover < math.inf for route in routes for supply in route.supplies):
        return routes
    return _supplied_by(data, routes, deadlines(data, split_by_role(problem, routes)[1]))


def handovers_of(evaluation: Evaluation) -> Handovers:
    """When each supply is unloaded."""
    return {(v.node, v.supply): v.departure for tour in evaluation.of("truck") for v in tour.visits if v.supply}


def deadlines(data: ProblemData, bikes: list[Route]) -> Handovers:
    """The `latest_handovers` of these bikes' supplies. There are none unless sites hand over on arrival."""
    keys, measured = _packed(data, bikes if data.problem.on_arrival else [])
    return dict(zip(keys, latest_handovers(data, measured, len(keys)).tolist(), strict=True))


def _supplied_by(data: ProblemData, routes: list[Route], due: Handovers) -> list[Route]:
    """The routes with each supply handed over at its time from `unloading_times`."""
    keys, trucks = _packed(data, split_by_role(data.problem, routes)[0])
    times = unloading_times(data, trucks, np.array([due.get(key, math.inf) for key in keys]))
    return at_times(data.problem, routes, dict(zip(keys, times.tolist(), strict=True)))


def _packed(data: ProblemData, routes: list[Route]) -> tuple[list[SupplyKey], Measured]:
    """The routes' supplies, and the routes as arrays, which refer to each supply by its index among those."""
    index, measured = dict[SupplyKey, int](), {}
    for kind, own in by_type(routes).items():
        supplies = [index.setdefault(s.key, len(index)) for r in own for s in r.with_supplies(data.problem).supplies]
        packed = PackedRoutes.of(data.problem, own, supplies)
        measured[packed] = data.measured(kind, packed.measure)
    return list(index), measured


def latest_handovers(data: ProblemData, measured: Measured, count: int) -> Floats:
    """For each of `count` supplies, the latest time that costs its bikes nothing."""
    due = np.full(count, np.inf)
    for routes, legs in measured.items():
        if routes.is_bike:
            np.minimum.at(due, routes.supplies, data.price_packed(routes, legs, move=True)[1])
    return due


def unloading_times(data: ProblemData, measured: Measured, due: Floats) -> Floats:
    """For each supply, the earliest time that costs its truck nothing, but none later than it is `due`.

    A truck that cannot keep those times keeps its own limits instead, and the bikes wait.
    """
    times = np.full(len(due), np.inf)
    for routes, legs in measured.items():
        if not routes.is_bike and len(routes.calls):
            prices, hurried = data.price_packed(routes, legs, due[routes.supplies], move=True)
            in_time = np.repeat(prices["feasible"], routes.lengths)[routes.calls]
            times[routes.supplies] = np.where(in_time, hurried, data.price_packed(routes, legs, move=True)[1])
    return times


def at_times(problem: Problem, routes: list[Route], times: Handovers) -> list[Route]:
    """The routes with their supplies handed over at `times`. A supply that is not among them gets no time."""
    return [route.with_supplies(problem, lambda s: Supply(*s.key, times.get(s.key, math.inf))) for route in routes]


def routes_of(problem: Problem, plan: Plan, evaluation: Evaluation | None = None) -> list[Route]:
    """The routes of a plan, without the places that the problem lacks. An unknown type stands for its role's first.

    With the plan's `evaluation`, each supply is handed over when it was unloaded there.
    """
    found = [route for day in plan.vehicles if (route := _route(problem, day))]
    return at_times(problem, found, handovers_of(evaluation)) if problem.on_arrival and evaluation else found


def _route(problem: Problem, day: VehicleDay) -> Route | None:
    kind = problem.vehicle_type(day.role, day.type)
    if (kind := problem.vehicle_type(day.role) if kind is None else kind) is None:
        return None
    home = problem.site_node.get(day.site) if day.role == "bike" else problem.depot_of(problem.vehicles[kind])
    if home is None:
        return None
    numbers, trips = iter(day.supplies) if day.supplies else repeat(1), []
    for stops in day.trips:
        visits = [(problem.site_node if stop.kind == "site" else problem.customer_node).get(stop.id) for stop in stops]
        sites = [home] if day.role == "bike" else [n for n, s in zip(visits, stops, strict=True) if s.kind == "site"]
        taken = [(site, next(numbers, 1)) for site in sites] if problem.on_arrival else []
        supplies = tuple(Supply(site, number) for site, number in taken if site is not None)
        trips.append(Trip(tuple(node for node in visits if node is not None), supplies))
    return Route(kind, home, tuple(trip for trip in trips if trip.visits)) if any(t.visits for t in trips) else None


def retimed(problem: Problem, plan: Plan, due: Handovers | None = None) -> tuple[Plan, Evaluation]:
    """The same routes, priced, with the best starts and breaks that are found for this problem's times.

    Where sites hand over on arrival, two timetables compete. In one, the trucks keep no bike waiting. In the other,
    they unload by the times `due`, which by default follow from the plan's own starts.
    """
    if not problem.timetabled:
        return with_shortest_days(problem, plan.routes_only())
    from core.search.problem_data import ProblemData

    data, options = ProblemData(problem), []
    known = {index: route for index, day in enumerate(plan.vehicles) if (route := _route(problem, day))}
    timetables = [with_handovers(data, list(known.values()))]
    if problem.on_arrival and (due or plan.starts):
        timetables.append(_supplied_by(data, timetables[0], due or handovers_of(evaluate(problem, plan))))
    for routes in timetables:
        prices, days = data.prices(routes), list(plan.routes_only().vehicles)
        for index, route in zip(known, routes, strict=True):
            start, break_after = _start_and_break(prices[route])
            days[index] = days[index]._replace(start=start, break_after=break_after)
        options.append((timed := replace(plan, vehicles=tuple(days), cost=None), evaluate(problem, timed)))
    best, evaluation = min(options, key=lambda option: (len(option[1].violations), option[1].cost))
    return replace(best, cost=evaluation.cost), evaluation


def _start_and_break(price: Price) -> tuple[float, int | None]:
    return stated_start(price.start), price.break_after or None
