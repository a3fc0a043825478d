"""The final pass: among orders of a route's visits that cost no more, it finds one that a driver accepts."""

from collections import defaultdict
from itertools import groupby, permutations
from typing import NamedTuple

import numpy as np

from core.construction.timetable import plan_of, routes_of
from core.model.evaluation import Evaluation
from core.model.evaluator import with_shortest_days
from core.model.metric import Floats, Nodes
from core.model.plan import Plan
from core.model.routes import Route, Trip
from core.search.evaluation.pricing import cost_of, drive, drive_home, is_feasible, leave
from core.search.evaluation.segments import TIME_EPSILON, duration
from core.search.problem_data import ProblemData
from core.search.state.records import Record, Records
from core.util.jit import helper, inlined, kernel

HOME = 0
ROUNDING = 1e-9
MAX_VISITS = 2000
"""A longer route stays as it is, since the pass holds all the legs between its visits."""
MAX_VISITORS = 4
"""Of the vehicles that serve one address, so many try to take over each other's orders."""


class Day(NamedTuple):
    """`order` indexes `legs` and `nodes`. It starts with `HOME` twice, so that the first trip can move as a whole."""

    legs: Records
    nodes: Records
    vehicle: Record
    order: Nodes
    trial: Nodes
    best: Floats  # the cost of `order`, and then its rank


def tidied(data: ProblemData, plan: Plan, evaluation: Evaluation) -> tuple[Plan, Evaluation]:
    """The plan with fewer stops and shorter days where that costs nothing, and with its starts."""
    problem = data.problem
    routes = routes_of(problem, plan, evaluation)
    if evaluation.feasible and (better := [_tidy(data, route) for route in _gathered(data, routes)]) != routes:
        tidy = with_shortest_days(problem, plan_of(data, better, (problem.site_node[id_] for id_ in plan.open_sites)))
        # A truck's price leaves out what its sites take, and so cannot tell whether pick-ups fit.
        if tidy[1].feasible:
            return tidy
    return with_shortest_days(problem, plan, evaluation)


def _tidy(data: ProblemData, route: Route) -> Route:
    """The route in a better order, or as it is.

    An order may move to another trip only if all trips load from the same supply. A truck that supplies a site stays as
    it is if loads or hand-over times could change. `reordered` knows no breaks, so its result is priced again.
    """
    problem, supplies = data.problem, set(route.supplies)
    if min(route.visits) < problem.first_customer and (supplies or len(route.trips) > 1 or problem.pickup.any()):
        return route
    if len(supplies) > 1:
        alone = (reordered(data, route._replace(trips=(trip,))).visits for trip in route.trips)
        trips = [trip._replace(visits=visits) for trip, visits in zip(route.trips, alone, strict=True)]
    else:
        trips = [trip._replace(supplies=tuple(supplies)) for trip in reordered(data, route).trips]
    better = route._replace(trips=tuple(trips))
    if better == route or not problem.timetabled:
        return better
    prices = data.prices([route, better])
    return better if prices[better].feasible and prices[better].cost <= prices[route].cost + ROUNDING else route


def _gathered(data: ProblemData, routes: list[Route]) -> list[Route]:
    """A vehicle leaves its orders at an address to another that stops there anyway, unless that costs more."""
    problem, routes, address = data.problem, list(routes), data.problem.address.tolist()
    orders: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, route in enumerate(routes):
        for node in route.visits:
            if node >= problem.first_customer:
                orders[address[node]][index].append(node)
    for held in orders.values():
        for one, other in permutations(list(held)[:MAX_VISITORS], 2):
            giver, taker, moved = routes[one], routes[other], held[one]
            # No site's load may change, and the price of a truck does not know what its sites take.
            if not (moved and held[other]) or giver.home != taker.home or min(taker.visits) < problem.first_customer:
                continue
            if len({supply for r in (giver, taker) if r.home >= problem.first_site for supply in r.supplies}) > 1:
                continue
            new = giver.keeping((set(giver.visits) - set(moved)).__contains__)
            pair = new, _with_orders(taker, held[other][-1], moved)
            prices = data.prices([giver, taker, *pair])
            extra = sum(prices[route].cost for route in pair) - prices[giver].cost - prices[taker].cost
            if extra <= ROUNDING and all(prices[route].feasible for route in pair):
                routes[one], routes[other] = pair
                held[one], held[other] = [], held[other] + moved
    return [route for route in routes if route.trips]


def _with_orders(route: Route, behind: int, orders: list[int]) -> Route:
    """The route with `orders` served right after the customer `behind`."""

    def visits(trip: Trip) -> tuple[int, ...]:
        return tuple(node for visit in trip.visits for node in [visit, *orders * (visit == behind)])

    return route._replace(trips=tuple(trip._replace(visits=visits(trip)) for trip in route.trips))


def reordered(data: ProblemData, route: Route) -> Route:
    """The route after all moves that cost nothing and make it better, as `_try` defines that."""
    kind, nodes = route.vehicle_type, np.array([route.home, *route.nodes, route.home])
    if not 1 < len(route.visits) <= MAX_VISITS:
        return route
    order = np.where(nodes == route.home, HOME, np.arange(len(nodes)))
    legs, best = data.block(kind, nodes, nodes), np.full(5, np.inf)
    _reorder(Day(legs, data.nodes[kind, nodes], data.vehicles[kind], order, order.copy(), best))
    runs = groupby(nodes[order].tolist(), lambda node: node == route.home)
    return Route.of(kind, route.home, *(tuple(run) for at_home, run in runs if not at_home))


@kernel
def _reorder(day: Day) -> None:
    end = len(day.order)
    improved = _try(day, end, end, end)  # This changes nothing, and so prices the route as it is.
    while improved:
        improved = False
        for cut in range(1, len(day.order)):
            while _may_cut(day, cut) and _improve_at(day, cut):
                improved = True


@helper
def _improve_at(day: Day, a: int) -> bool:
    """Cut the route before the positions `a`, `b` and perhaps `c`, and join the pieces in another way.

    Shortening routes is the search's job, so only moves that keep the km or join two visits to an address are priced.
    """
    size, turned = len(day.order), 0.0
    for b in range(1, size):
        if b > a + 1:
            turned += _km(day, b - 1, b - 2) - _km(day, b - 2, b - 1)
        if b == a or not _may_cut(day, b):
            continue
        if b > a + 1:
            extra = turned + _km(day, a - 1, b - 1) + _km(day, a, b) - _km(day, a - 1, a) - _km(day, b - 1, b)
            if _is_free(extra, _joins(day, a - 1, b - 1) or _joins(day, a, b)) and _try(day, a, a, b):
                return True
        # If three new legs add nothing, then one of them adds nothing, and the move is found from there.
        first = _detour(day, a, b)
        if first > ROUNDING:
            continue
        for step in range(1, (a - b) % size):
            c = (b + step) % size
            if c and _is_free(first + _detour(day, b, c) + _detour(day, c, a), _joins(day, a - 1, b)):
                left, right = min(a, b, c), max(a, b, c)
                if _may_cut(day, c) and _try(day, left, a + b + c - left - right, right):
                    return True
    return False


@inlined
def _km(day: Day, origin: int, target: int) -> float:
    return day.legs[day.order[origin], day.order[target]].km


@inlined
def _detour(day: Day, cut: int, target: int) -> float:
    """The km that are added if the leg into the position `cut` leads to the position `target` instead."""
    return _km(day, cut - 1, target) - _km(day, cut - 1, cut)


@inlined
def _is_free(extra_km: float, joins: bool) -> bool:
    return extra_km <= ROUNDING and (joins or extra_km >= -ROUNDING)


@inlined
def _joins(day: Day, origin: int, target: int) -> bool:
    one, other = day.nodes[day.order[origin]], day.nodes[day.order[target]]
    return one.address == other.address and one.orders > 0 and other.orders > 0


@inlined
def _may_cut(day: Day, cut: int) -> bool:
    """Orders with one address and one window stay together."""
    one, other = day.nodes[day.order[cut - 1]], day.nodes[day.order[cut]]
    return not (_joins(day, cut - 1, cut) and one.earliest == other.earliest and one.latest == other.latest)


@helper
def _try(day: Day, left: int, middle: int, right: int) -> bool:
    """Swap the two runs that meet at `middle`, or reverse the one run if that is `left`. Keep that if it is better.

    Better is fewer stops, then a shorter day, then neighbours served together, and then orders served earlier.
    """
    vehicle, nodes, best, here = day.vehicle, day.nodes, day.best, np.int64(HOME)
    route, trips, stops, scatter, served_at = leave(nodes[HOME]), 0, 0.0, 0.0, 0.0
    for position in range(len(day.order)):
        source = position
        if left <= position < right:
            source = left + (position + middle - 2 * left) % (right - left)
            source = source if middle > left else left + right - 1 - position
        day.trial[position] = stop = day.order[source]
        leg, origin, target = day.legs[here, stop], nodes[here], nodes[stop]
        if stop != HOME:
            route = drive(route, leg, origin, target)
            stops += target.orders > 0 and (origin.orders == 0 or origin.address != target.address)
            served_at += target.orders * route.schedule.earliest_end
        elif here != HOME:
            route, trips = drive_home(vehicle, route, leg, origin, target), trips + 1
        if route.schedule.time_warp > TIME_EPSILON:
            return False
        scatter, here = scatter + np.sqrt(leg.km), stop  # For equal km, this is least with short legs and a long one.
    cost = cost_of(vehicle, route)
    if trips > vehicle.max_trips or cost > best[0] + ROUNDING or not is_feasible(vehicle, route, TIME_EPSILON):
        return False
    # Rounded, so that noise decides nothing and the pass comes to an end.
    rank = stops, np.rint(1e4 * duration(vehicle, route.schedule)), np.rint(1e4 * scatter), np.rint(1e2 * served_at)
    if not rank < (best[1], best[2], best[3], best[4]):
        return False
    best[0] = min(cost, best[0])
    best[1], best[2], best[3], best[4] = rank
    for position in range(left, right):
        day.order[position] = day.trial[position]
    return True
