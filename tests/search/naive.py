"""Slow, obvious twins of the kernels, and the set-up that the search's tests share."""

import math
from itertools import accumulate, pairwise

import numpy as np
import pytest

from core.construction.reachability import preprocess
from core.model.problem import ANY_DEPOT
from core.model.routes import Supply, Trip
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


def timing(engine, kind, row):
    """The minutes late and the minutes out, for the best break and the best departure."""
    instance, sites = engine.instance, engine.state.sites
    vehicle, nodes, rules = instance.vehicles[kind], instance.nodes[kind], instance.rules

    def driving(a, b):
        if vehicle.road_speeds:
            return float(instance.km[vehicle.free_flow, a, b]) * vehicle.congestion
        km = float(instance.km[vehicle.outbound, a, b])
        return min(km, 2) * vehicle.pace + max(km - 2, 0) * (vehicle.pace - vehicle.cruise_gain)

    loading = vehicle.off_schedule + 2 * vehicle.reload
    first = max(nodes[row[0]].earliest + vehicle.reload, sites.release[row[0]] + loading)
    steps = []  # each is a drive, a window and a stay
    for position, (a, b) in enumerate(pairwise(row), 1):
        earliest, latest = nodes[b].earliest, nodes[b].latest
        if rules.on_arrival and rules.first_site <= b < rules.first_customer and position < len(row) - 1:
            if vehicle.role == BIKE:
                latest = max(latest, earliest := max(earliest, sites.release[b]))
            else:
                latest = min(latest, sites.deadline[b] - nodes[b].service)
        drive = driving(a, b) + nodes[b].parking * (nodes[a].address != nodes[b].address)
        steps.append((drive, earliest, latest, nodes[b].service))

    def best_departure(steps, rest):
        def leaving_at(start):
            """When late, count the minutes and set the clock back."""
            clock, late = start, 0.0
            for drive, earliest, latest, stay in steps:
                clock = max(clock + drive, earliest)
                late += max(0.0, clock - latest)
                clock = max(min(clock, latest), earliest) + stay
            return late, loading + clock - vehicle.reload - start - rest

        offsets = accumulate(step[0] + before[3] for step, before in zip(steps, [(0,) * 4, *steps], strict=False))
        starts = [edge - offset for offset, step in zip(offsets, steps, strict=True) for edge in step[1:3]]
        days = [leaving_at(start) for start in (first, *starts) if first <= start < math.inf]
        late, span = min(days, key=lambda day: (round(day[0], 7), day[1]))
        beyond = late + max(0.0, span - (vehicle.max_minutes if rest else vehicle.max_unbroken_minutes))
        return beyond if beyond > 1e-3 and rules.timed else 0.0, span + late

    days, pause = [best_departure(steps, 0.0)], (vehicle.break_earliest, vehicle.break_latest, vehicle.break_minutes)
    for at, (drive, *stay) in enumerate(steps[:-1] if vehicle.break_minutes else []):
        both = [(drive, *pause), (0, *stay)] if is_loading(engine, kind, row[at + 1]) else [steps[at], (0, *pause)]
        days.append(best_departure([*steps[:at], *both, *steps[at + 1 :]], vehicle.break_minutes))
    return min(days, key=lambda day: (round(day[0], 7), day[1]))


def is_loading(engine, kind, node):
    rules = engine.instance.rules
    return node < (rules.first_customer if engine.instance.vehicles.role[kind] == BIKE else rules.first_site)


def trips_of(engine, route):
    """Each trip as the node at which it loads, and the nodes of its visits."""
    trips = []
    for node in engine._row(route)[:-1]:
        trips.append((node, [])) if is_loading(engine, route.vehicle_type, node) else trips[-1][1].append(node)
    return trips


def figures(engine, routes):
    """The cost of the routes, and the excess over each penalised limit."""
    instance, sites, nodes = engine.instance, engine.state.sites, engine.instance.nodes[0]
    dropped = np.column_stack([nodes.demand, nodes.weight])
    taken, bikes = np.column_stack([nodes.pickup, nodes.pickup_weight]), [r for r in routes if sites.capacity[r.home]]
    for origin, visits in (trip for bike in bikes for trip in trips_of(engine, bike)):
        dropped[origin] += dropped[visits].sum(axis=0)
    homes = {bike.home for bike in bikes}
    cost, over = sum(sites.cost[home] for home in homes), [0.0] * PENALTY_COUNT
    for route in routes:
        vehicle, charges = instance.vehicles[route.vehicle_type], []
        for origin, visits in trips_of(engine, route):
            peak = np.max([*accumulate(taken[visits] - dropped[visits], initial=dropped[visits].sum(axis=0))], axis=0)
            excess = np.maximum(0.0, peak - (vehicle.capacity, vehicle.max_kg))
            over[LOAD + vehicle.role] += excess[0] + vehicle.demand_per_kg * excess[1]
            charges.append(
                sum(float(instance.km[vehicle.outbound, *leg]) for leg in pairwise([origin, *visits, origin]))
            )
        late, minutes = timing(engine, route.vehicle_type, engine._row(route))
        cost += (
            vehicle.fixed_cost
            + vehicle.cost_per_km * sum(charges)
            + vehicle.cost_per_minute * max(minutes, vehicle.min_paid_minutes)
            + sites.handling_cost[route.home] * len(route.visits)
        )
        over[LATE + vehicle.role] += late
        over[RANGE] += sum(
            max(0.0, km - vehicle.range_km) for km in (charges if vehicle.battery_swap else [sum(charges)])
        )
    over[SITE_LOAD] = sum(max(0.0, dropped[: len(sites), 0][sites.site == s].sum() - sites.capacity[s]) for s in homes)
    return cost, over


def priced(engine, routes):
    cost, over = figures(engine, routes)
    return cost + sum(weight * amount for weight, amount in zip(engine.state.penalties.weight, over, strict=True))


def keeps_depots(engine, route):
    depot = engine.instance.nodes.depot[0]
    return all(set(depot[visits]) <= {ANY_DEPOT, depot[origin]} for origin, visits in trips_of(engine, route))


def cheapest_insertion(engine, routes, customer):
    """Try every position and every new trip in every vehicle."""
    instance, best = engine.instance, math.inf
    for index, route in enumerate(routes):
        vehicle, visits = instance.vehicles[route.vehicle_type], route.visits
        customers = sum(node >= instance.rules.first_customer for node in visits)
        if not instance.nodes[route.vehicle_type, customer].allowed or customers >= vehicle.max_customers:
            continue
        origin = engine.state.stops.node[np.flatnonzero(engine.route_records.in_use)[index], 0]
        unused = Trip((), (Supply(route.home, origin - route.home + 1),) if vehicle.role == BIKE else ())
        trips, supplies = list(route.trips) or [unused], [()]
        if vehicle.role == BIKE and route.supplies:
            supplies = [(s,) for s in {s for r in routes for s in r.supplies} if s.site == route.home]
        days = [
            [
                *trips[:number],
                trip._replace(visits=(*trip.visits[:at], customer, *trip.visits[at:])),
                *trips[number + 1 :],
            ]
            for number, trip in enumerate(trips)
            for at in range(len(trip.visits) + 1)
        ]
        if 0 < len(route.trips) < vehicle.max_trips:
            days += [[*trips[:at], Trip((customer,), s), *trips[at:]] for at in range(len(trips) + 1) for s in supplies]
        for variant in (route._replace(trips=tuple(day)) for day in days):
            if keeps_depots(engine, variant):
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
        assert all(trip.end > trip.start + 1 for trip in state.trips[index, : state.routes[index].trips])
        for trip in state.trips[index, : state.routes[index].trips]:
            origin, *visits = state.stops.node[index, trip.start : trip.end]
            loads = [(instance.nodes[0] if node >= first else state.sites)[node].demand for node in visits]
            assert (trip.origin, trip.demand) == (origin, pytest.approx(sum(loads)))

    trips = [trip for route in routes for trip in trips_of(engine, route)]
    visits = [node for _, own in trips for node in own]
    assert len(visits) == len(set(visits))
    assert state.totals.served == sum(node >= first for node in visits)
    for node in range(len(state.places)):
        route, position = state.places[node].route, state.places[node].position
        assert state.stops[route, position].node == node if node in visits else route == NONE
    homes = {route.home for route in routes if route.home >= instance.rules.first_site}
    supplies = [node for node in visits if node < first]
    assert {origin for origin, _ in trips if origin >= instance.rules.first_site} == set(supplies)
    if instance.rules.on_arrival:
        assert list(state.sites.deadline[supplies]) == list(state.sites.release[supplies])
    else:
        assert len(supplies) == len(homes)
    assert not any(state.sites[home].alternative in homes - {home} for home in homes)
    used = np.bincount([route.vehicle_type for route in routes], minlength=len(instance.vehicles))
    assert list(state.used) == list(used) == list(np.minimum(used, instance.vehicles.available))
    for route in routes:
        vehicle, customers = instance.vehicles[route.vehicle_type], [node for node in route.visits if node >= first]
        assert route.visits
        assert route.home == vehicle.depot if vehicle.role == TRUCK else route.home in homes
        assert keeps_depots(engine, route)
        assert len(route.trips) <= vehicle.max_trips
        assert len(customers) <= vehicle.max_customers
        assert all(instance.nodes.allowed[route.vehicle_type, own].all() for _, own in trips_of(engine, route))
        assert vehicle.role == BIKE or instance.rules.trucks_alone or len(customers) < len(route.visits)
