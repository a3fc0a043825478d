"""Gives routes the times that a plan must state where vehicles take breaks, or sites hand over on arrival."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import repeat
from typing import TYPE_CHECKING

from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate, with_shortest_days
from core.model.plan import Plan, VehicleDay
from core.model.problem import Problem
from core.model.routes import Route, Supply, Trip, split_by_role, to_plan

if TYPE_CHECKING:  # It loads numba, which a problem without breaks and hand-overs is spared.
    from core.search.problem_data import Price, ProblemData

Handovers = Mapping[tuple[int, int], float]
"""By a supply's site and number."""


def plan_of(data: ProblemData, routes: list[Route], idle_sites: Iterable[int] = ()) -> Plan:
    """An unpriced plan. Where it needs them, it states each vehicle's best start and break."""
    if not data.problem.timetabled:
        return to_plan(data.problem, routes, idle_sites)
    routes = with_handovers(data, routes)
    times = {route: (_start(price), price.break_after or None) for route, price in data.prices(routes).items()}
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


def _supplied_by(data: ProblemData, routes: list[Route], due: Handovers) -> list[Route]:
    """A truck that cannot keep these times keeps its own limits, and the bikes wait."""
    problem = data.problem
    trucks = split_by_role(problem, at_times(problem, routes, {}))[0]
    prices = data.prices(hurried := at_times(problem, trucks, due))
    trucks = [fast if prices[fast].feasible else free for fast, free in zip(hurried, trucks, strict=True)]
    return at_times(problem, routes, {supply.key: supply.handover for supply in data.free_handovers(trucks)})


def handovers_of(evaluation: Evaluation) -> Handovers:
    """When each supply is unloaded."""
    return {(v.node, v.supply): v.departure for tour in evaluation.of("truck") for v in tour.visits if v.supply}


def deadlines(data: ProblemData, bikes: list[Route]) -> Handovers:
    """Where sites hand over on arrival, the latest time for each supply that costs its bikes nothing."""
    due: dict[tuple[int, int], float] = {}
    for supply in data.free_handovers(at_times(data.problem, bikes, {})) if data.problem.on_arrival else ():
        due[supply.key] = min(supply.handover, due.get(supply.key, math.inf))
    return due


def at_times(problem: Problem, routes: list[Route], times: Handovers) -> list[Route]:
    """A supply that is not among `times` is left without one."""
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

    data, kept, options = ProblemData(problem), plan.routes_only(), []
    timetables = [with_handovers(data, routes_of(problem, plan))]
    if problem.on_arrival and (due or plan.starts):
        timetables.append(_supplied_by(data, timetables[0], due or handovers_of(evaluate(problem, plan))))
    for routes in timetables:
        days = []
        prices, known = data.prices(routes), iter(routes)
        for day in kept.vehicles:
            price = prices[next(known)] if _route(problem, day) else None
            days.append(day._replace(start=_start(price), break_after=price.break_after or None) if price else day)
        options.append((timed := replace(kept, vehicles=tuple(days)), evaluate(problem, timed)))
    best, evaluation = min(options, key=lambda option: (len(option[1].violations), option[1].cost))
    return replace(best, cost=evaluation.cost), evaluation


def _start(price: Price) -> float:
    """Rounded up, since a later start never makes a day longer or dearer."""
    return math.ceil(price.start * 1e4 - 1e-6) / 1e4
