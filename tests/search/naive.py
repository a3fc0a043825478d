"""Slow, obvious twins of the kernels, and the set-up that the search's tests share."""

import math
from itertools import accumulate, pairwise

import numpy as np
import pytest

from core.construction.reachability import preprocess
from core.model.routes import Route
from core.search.operators import INDEX
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import NONE
from core.search.state.solution import LATE, LOAD, PENALTY_COUNT, RANGE, SITE_LOAD
from core.solver.annealing.presets import configure
from core.solver.annealing.subproblem import SubProblem
from core.solver.method import Method


def started(problem, seed=1, iterations=30, weight=0.3):
    """An engine in mid-search. Low penalties and a high temperature leave some limits broken."""
    reach = preprocess(problem)
    subproblem = SubProblem(reach, reach.sites, reach.customers)
    engine = subproblem.engine(seed)
    configure(engine, subproblem, Method(off=frozenset()))
    engine.load([])
    engine.restore_feasibility()
    engine.state.penalties.weight = engine.state.penalties.floor = engine.state.penalties.ceiling = weight
    engine.params.temperature = 20 * subproblem.neighbour_cost
    engine.run(iterations)
    engine.params.longest_excursion = 10  # so that the short runs of tests go back to their checkpoints too
    return subproblem, engine


def use_only(engine, destroy, repair, polish=False):
    engine.operators.prior = 0
    engine.operators.prior[[INDEX[destroy], INDEX[repair]]] = 1
    engine.params.local_search = polish


def legs(route):
    return pairwise((*route.nodes, route.home))


def timing(instance, route):
    """The minutes late and the minutes out, for the best of all departures at which some window starts to bind."""
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    stops = [nodes[node] for node in (*route.nodes[1:], route.home)]

    def driving(a, b):
        if vehicle.road_speeds:
            return float(instance.km[vehicle.free_flow, a, b]) * vehicle.congestion
        km = float(instance.km[vehicle.outbound, a, b])
        return min(km, 2) * vehicle.pace + max(km - 2, 0) * (vehicle.pace - vehicle.cruise_gain)

    loading = vehicle.off_schedule + 2 * vehicle.reload
    drives = [driving(a, b) + nodes[b].parking * (nodes[a].address != nodes[b].address) for a, b in legs(route)]

    def leaving_at(start):
        """When late, count the minutes and set the clock back."""
        clock, late = start, 0.0
        for drive, node in zip(drives, stops, strict=True):
            clock = max(clock + drive, node.earliest)
            late += max(0.0, clock - node.latest)
            clock = min(clock, node.latest) + node.service
        return late, loading + clock - vehicle.reload - start

    first = nodes[route.home].earliest + vehicle.reload
    offsets = accumulate(drive + stay for drive, stay in zip(drives, [0, *(n.service for n in stops)], strict=False))
    starts = [
        edge - offset for offset, node in zip(offsets, stops, strict=True) for edge in (node.earliest, node.latest)
    ]
    days = [leaving_at(start) for start in (first, *starts) if first <= start < math.inf]
    late, span = min(days, key=lambda day: (round(day[0], 7), day[1]))
    beyond = late + max(0.0, span - vehicle.max_minutes)
    return beyond if beyond > 1e-3 and instance.rules.timed else 0.0, span + late


def figures(engine, routes):
    """The cost of the routes, and the excess over each penalised limit."""
    instance, sites, rules = engine.instance, engine.state.sites, engine.instance.rules
    orders = np.column_stack([instance.nodes.demand[0], instance.nodes.weight[0]])
    at_site = {
        site: orders[[n for route in routes if route.home == site for n in route.visits]].sum(axis=0)
        for site in range(rules.first_site, rules.first_customer)
    }
    cost, over = 0.0, [0.0] * PENALTY_COUNT
    for route in routes:
        vehicle, load, charges = instance.vehicles[route.vehicle_type], np.zeros(2), [0.0]
        for before, node in legs(route):
            charges[-1] += float(instance.km[vehicle.outbound, before, node])
            if node == route.home:
                excess = np.maximum(0.0, load - (vehicle.capacity, vehicle.max_kg))
                over[LOAD + vehicle.role] += excess[0] + vehicle.demand_per_kg * excess[1]
                load, charges = np.zeros(2), charges + [0.0] * bool(vehicle.battery_swap)
            else:
                load += at_site.get(node, orders[node])
                cost += sites[node].cost if node in at_site else sites[route.home].handling_cost
        late, minutes = timing(instance, route)
        cost += (
            vehicle.fixed_cost
            + vehicle.cost_per_km * sum(charges)
            + vehicle.cost_per_minute * max(minutes, vehicle.min_paid_minutes)
        )
        over[LATE + vehicle.role] += late
        over[RANGE] += sum(max(0.0, km - vehicle.range_km) for km in charges)
    over[SITE_LOAD] = sum(max(0.0, load[0] - sites[s].capacity) for s, load in at_site.items())
    return cost, over


def priced(engine, routes):
    cost, over = figures(engine, routes)
    return cost + sum(weight * amount for weight, amount in zip(engine.state.penalties.weight, over, strict=True))


def cheapest_insertion(engine, routes, customer):
    """Try every position and every new trip in every vehicle."""
    instance, best = engine.instance, math.inf
    for index, route in enumerate(routes):
        vehicle, visits = instance.vehicles[route.vehicle_type], route.visits
        customers = sum(node >= instance.rules.first_customer for node in visits)
        if not instance.nodes[route.vehicle_type, customer].allowed or customers >= vehicle.max_customers:
            continue
        trips = [trip.visits for trip in route.trips] or [()]
        days = [
            [*trips[:number], (*trip[:at], customer, *trip[at:]), *trips[number + 1 :]]
            for number, trip in enumerate(trips)
            for at in range(len(trip) + 1)
        ]
        if 0 < len(route.trips) < vehicle.max_trips:
            days += [[*trips[:at], [customer], *trips[at:]] for at in range(len(trips) + 1)]
        for variant in (Route.of(route.vehicle_type, route.home, *day) for day in days):
            best = min(best, priced(engine, [*routes[:index], variant, *routes[index + 1 :]]))
    return best - priced(engine, routes)


def assert_consistent(engine):
    """The running totals, the places and the hard rules all agree with the routes' nodes."""
    state, instance, routes = engine.state, engine.instance, engine.routes()
    first = instance.rules.first_customer
    cost, over = figures(engine, routes)
    assert state.totals.cost == pytest.approx(cost)
    assert [count > 0 for count in state.penalties.broken] == [amount > 1e-6 for amount in over]
    if (engine.route_records.boost == 1).all() and (state.sites.boost == 1).all():
        assert list(state.penalties.excess) == pytest.approx(over, abs=1e-6)

    for index in np.flatnonzero(engine.route_records.in_use):
        for trip in state.trips[index, : state.routes[index].trips]:
            origin, *visits = state.stops.node[index, trip.start : trip.end]
            loads = [(instance.nodes[0] if node >= first else state.sites)[node].demand for node in visits]
            assert (trip.origin, trip.demand) == (origin, pytest.approx(sum(loads)))

    visits = [node for route in routes for node in route.visits]
    assert len(visits) == len(set(visits))
    assert state.totals.served == sum(node >= first for node in visits)
    for node in range(len(state.places)):
        route, position = state.places[node].route, state.places[node].position
        assert state.stops[route, position].node == node if node in visits else route == NONE
    homes = {route.home for route in routes if route.home >= instance.rules.first_site}
    assert homes == {node for node in visits if node < first}
    assert not any(state.sites[home].alternative in homes - {home} for home in homes)
    used = np.bincount([route.vehicle_type for route in routes], minlength=len(instance.vehicles))
    assert list(state.used) == list(used) == list(np.minimum(used, instance.vehicles.available))
    for route in routes:
        vehicle, customers = instance.vehicles[route.vehicle_type], [node for node in route.visits if node >= first]
        assert route.visits
        assert route.home == vehicle.depot if vehicle.role == TRUCK else route.home in homes
        assert all(a != b for a, b in legs(route))
        assert len(route.trips) <= vehicle.max_trips
        assert len(customers) <= vehicle.max_customers
        assert instance.nodes.allowed[route.vehicle_type, list(route.visits)].all()
        assert vehicle.role == BIKE or instance.rules.trucks_alone or len(customers) < len(route.visits)
