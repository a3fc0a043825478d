"""Supply tours for the sites of today's bikes, which no table records."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from core.construction.timetable import Handovers, deadlines
from core.model.driving import Day, Leg, Parcels, drive
from core.model.evaluation import Violation
from core.model.problem import ANY_DEPOT, Problem
from core.model.routes import Route, Supply, Trip, split_by_role
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE

Orders = dict[tuple[int, int], list[int]]
"""Their nodes, by the site and the number of the supply that brings them."""


def with_supply_tours(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """The routes, whose bikes now name their supplies, and then the trucks that bring those.

    The trucks come from cheapest insertion, the largest supply first.
    """
    able = [index for index, vehicle in enumerate(problem.vehicles) if vehicle.role == "truck"]
    able = [index for index in able if problem.vehicles[index].supplies] or able
    routes, orders = _supplied(problem, routes, able)
    due = _deadlines(problem, routes) if problem.on_arrival else {}
    trucks: list[Route] = []

    def burden(truck: Route) -> np.ndarray:
        """The orders of other depots that it carries, the limits that it exceeds, and its cost."""
        vehicle, nodes = problem.vehicles[truck.vehicle_type], np.array([*truck.nodes, truck.home])
        km, minutes = (m.legs(nodes[:-1], nodes[1:]) for m in (problem.metric(vehicle), problem.durations(vehicle)))
        calls = dict(zip(np.flatnonzero(nodes != truck.home).tolist(), (s.key for s in truck.supplies), strict=True))
        faults: list[Violation] = []
        day = Day("", vehicle, nodes.tolist(), calls)
        tour = drive(problem, day, list(map(Leg, km, minutes)), Parcels(orders, {}), faults)
        late = sum(tour.visits[at].departure > due.get(key, math.inf) + LATE_TOLERANCE for at, key in calls.items())
        carried = [node for key in calls.values() for node in orders[key]]
        return np.array([_foreign(problem, carried, truck.home), len(faults), late, tour.cost])

    def choices(supply: Supply) -> Iterator[tuple[np.ndarray, int, Route]]:
        for index, truck in enumerate(trucks):
            before = burden(truck)
            yield from ((burden(longer) - before, index, longer) for longer in _insertions(problem, truck, supply))
        used = Counter(route.vehicle_type for route in [*routes, *trucks])
        for index in able:
            vehicle = problem.vehicles[index]
            alone = Route(index, problem.depot_of(vehicle), (Trip((supply.site,), (supply,)),))
            yield burden(alone) + np.array([0, used[index] >= vehicle.limit("count"), 0, 0]), len(trucks), alone

    for key in sorted(orders, key=lambda key: -problem.demand[orders[key]].sum()):
        _, index, truck = min(choices(Supply(*key)), key=lambda choice: choice[0].tolist())
        trucks[index : index + 1] = [truck]
    return [*routes, *trucks]


def _supplied(problem: Problem, routes: Sequence[Route], trucks: Sequence[int]) -> tuple[list[Route], Orders]:
    """A site has one supply, unless it hands over on arrival: then trips share one while some truck can bring it."""

    def can_come_together(nodes: list[int]) -> bool:
        return any(
            not _foreign(problem, nodes, problem.depot_of(truck))
            and problem.demand[nodes].sum() <= truck.capacity + LOAD_TOLERANCE
            and problem.weight[nodes].sum() <= truck.limit("max_kg") + LOAD_TOLERANCE
            for truck in (problem.vehicles[index] for index in trucks)
        )

    orders: Orders = {}
    trips = [list(route.trips) for route in routes]
    bikes = [index for index, route in enumerate(routes) if route.home >= problem.first_site]
    # All first trips go first, since their parcels are needed first.
    for turn, index in sorted((number, bike) for bike in bikes for number in range(len(trips[bike]))):
        site, visits = routes[index].home, trips[index][turn].visits
        own = [key for key in orders if key[0] == site]
        shared = (key for key in own if not problem.on_arrival or can_come_together([*orders[key], *visits]))
        key = next(shared, (site, len(own) + 1))
        orders.setdefault(key, []).extend(visits)
        trips[index][turn] = Trip(visits, (Supply(*key),))
    return [route._replace(trips=tuple(own)) for route, own in zip(routes, trips, strict=True)], orders


def _deadlines(problem: Problem, routes: Sequence[Route]) -> Handovers:
    from core.search.problem_data import ProblemData

    return deadlines(ProblemData(problem), split_by_role(problem, routes)[1])


def _foreign(problem: Problem, orders: list[int], depot: int) -> int:
    """How many of them lie at another depot."""
    return int((~np.isin(problem.lies_at[orders], (ANY_DEPOT, depot))).sum())


def _insertions(problem: Problem, truck: Route, supply: Supply) -> Iterator[Route]:
    """At each place of each trip, and on a further trip if the type may make one."""

    def trip(*supplies: Supply) -> Trip:
        return Trip(tuple(each.site for each in supplies), supplies)

    trips = truck.trips
    for turn, (_, own) in enumerate(trips):
        for at in range(len(own) + 1):
            yield truck._replace(trips=(*trips[:turn], trip(*own[:at], supply, *own[at:]), *trips[turn + 1 :]))
    if len(trips) < problem.vehicles[truck.vehicle_type].max_trips:
        for turn in range(len(trips) + 1):
            yield truck._replace(trips=(*trips[:turn], trip(supply), *trips[turn:]))
