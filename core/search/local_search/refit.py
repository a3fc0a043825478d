"""Gives a route the vehicle type, and with it the depot, that drives it most cheaply."""

import math

from core.search.evaluation.costs import LEAST_GROWTH, MIN_GAIN, leg_between
from core.search.evaluation.pricing import beyond_range, drive_home, drive_through, leave, route_cost, stop_at
from core.search.evaluation.segments import day_of, excess_load, load_of, significant
from core.search.routes.draft import drafted_day
from core.search.routes.edits import is_available, reassign
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import LATE, LOAD, LOADING, RANGE, State, kind_of
from core.util.jit import helper, inlined


@inlined
def home_as(instance: Instance, route: Record, vehicle_type: int) -> int:
    return route.home if route.role == BIKE else instance.vehicles[vehicle_type].depot


@helper
def cost_as(instance: Instance, state: State, index: int, vehicle_type: int) -> float:
    """The penalised cost of the route's visits; infinite if this type may not make them."""
    route, stops = state.routes[index], state.stops[index]
    vehicle, nodes, home = (
        instance.vehicles[vehicle_type],
        instance.nodes[vehicle_type],
        home_as(instance, route, vehicle_type),
    )
    if vehicle.role != route.role or route.trips > vehicle.max_trips or route.customers > vehicle.max_customers:
        return math.inf
    if route.role == BIKE and not nodes[home].allowed:
        return math.inf
    here, day = home, leave(nodes[home])
    for position in range(1, route.length):
        node = stops[position].node
        if kind_of(instance, route, node) == LOADING:
            day = drive_home(vehicle, day, leg_between(instance, vehicle, here, home), nodes[here], nodes[home])
            here = home
            continue
        if not nodes[node].allowed:
            return math.inf
        load = load_of(nodes[node]) if node >= instance.rules.first_customer else load_of(state.sites[node])
        leg = leg_between(instance, vehicle, here, node)
        day, here = drive_through(day, leg, nodes[here], nodes[node], stop_at(nodes[node], load)), node
    # A cheaper vehicle is worth more than any penalty, so it must not be paid for in violations.
    minutes, late = day_of(vehicle, day.schedule, 0.0)
    if instance.rules.timetabled:
        minutes, late = drafted_day(instance, state, index, vehicle_type, NONE, NONE, NONE)
    late = significant(late) if instance.rules.timed else 0.0
    beyond = beyond_range(vehicle, day)
    if (
        day.excess_load > route.excess_load + LEAST_GROWTH
        or late > route.time_warp + LEAST_GROWTH
        or beyond > route.excess_km + LEAST_GROWTH
    ):
        return math.inf
    return route_cost(vehicle, day.km, minutes) + _penalties(state, route, day.excess_load, late, beyond)


@inlined
def _penalties(state: State, route: Record, load: float, minutes: float, km: float) -> float:
    penalties = state.penalties
    cost = penalties[LOAD + route.role].weight * load + penalties[LATE + route.role].weight * minutes
    return route.boost * (cost + penalties[RANGE].weight * km)


@helper
def refit(instance: Instance, state: State, index: int) -> None:
    route = state.routes[index]
    if not route.in_use:
        return
    own = instance.vehicles[route.vehicle_type]
    chosen, least = NONE, route_cost(own, route.km, route.duration) - MIN_GAIN
    least += _penalties(state, route, route.excess_load, route.time_warp, route.excess_km)
    for vehicle_type in range(len(instance.vehicles)):
        vehicle = instance.vehicles[vehicle_type]
        if vehicle_type == route.vehicle_type or not is_available(instance, state, vehicle_type):
            continue
        if vehicle.role != route.role or (
            route.trips == 1 and excess_load(vehicle, load_of(route)) > route.excess_load
        ):
            continue
        # From the same home and on the same paths the distance stays, which bounds the cost in O(1).
        driving = route.km * vehicle.least_pace
        same_paths = vehicle.depot == own.depot and vehicle.outbound == own.outbound
        if same_paths and route_cost(vehicle, route.km, driving) >= least:
            continue
        cost = cost_as(instance, state, index, vehicle_type)
        if cost < least:
            chosen, least = vehicle_type, cost
    if chosen != NONE:
        reassign(instance, state, index, chosen, home_as(instance, route, chosen))
