"""Slow, obvious twins of the kernels, and the set-up that the search's tests share."""

import math
from itertools import pairwise

import pytest

from core.construction.reachability import preprocess
from core.search import parameters as op
from core.search.state.solution import BIKE, LATE, LOAD, NONE, SITE_LOAD, TRUCK
from core.solver.annealing.presets import OPERATORS, configure
from core.solver.annealing.subproblem import SubProblem
from core.solver.method import Method


def started(problem, seed=1, iterations=30, weight=0.3):
    """An engine in mid-search. Low penalties and a high temperature leave some limits broken."""
    reach = preprocess(problem)
    subproblem = SubProblem(reach, reach.sites, reach.customers)
    engine = subproblem.engine(seed)
    configure(engine, subproblem, Method())
    engine.load([])
    engine.restore_feasibility()
    engine.state.penalties.weight = engine.state.penalties.floor = engine.state.penalties.ceiling = weight
    engine.params.temperature = 20 * subproblem.hop_cost
    engine.run(iterations)
    return subproblem, engine


def use_only(engine, destroy, repair, polish=False):
    engine.operators.prior = 0
    engine.operators.prior[[OPERATORS.index(destroy), OPERATORS.index(repair), op.NO_LOCAL_SEARCH + polish]] = 1


def lateness(instance, tour):
    """Drive the tour; when late, count the minutes and set the clock back."""
    kind = BIKE if tour[0] else TRUCK
    fleet, nodes = instance.fleets[kind], instance.nodes[kind]
    clock, late = nodes[tour[0]].earliest + nodes[tour[0]].service, 0.0
    for before, node in pairwise((*tour, tour[0])):
        km = float(instance.km[fleet.outbound, before, node])
        clock = max(clock + km * fleet.pace + (nodes[node].parking if km else 0), nodes[node].earliest)
        late += max(0.0, clock - nodes[node].latest)
        clock = min(clock, nodes[node].latest) + nodes[node].service
    return late if late > 1e-3 and instance.rules.timed else 0.0


def figures(engine, tours):
    """The cost of the tours, and the excess over each soft limit."""
    instance, sites, first = engine.instance, engine.state.sites, engine.instance.rules.first_customer
    demand = instance.nodes.demand[BIKE]
    at_site = {s: sum(demand[n] for tour in tours if tour[0] == s for n in tour) for s in range(1, first)}
    cost, excess = 0.0, [0.0] * 5
    for tour in tours:
        kind = BIKE if tour[0] else TRUCK
        fleet, load = instance.fleets[kind], 0.0
        cost += fleet.fixed_cost
        for before, node in pairwise((*tour, tour[0])):
            cost += fleet.cost_per_km * float(instance.km[fleet.outbound, before, node])
            if node == tour[0]:
                excess[LOAD + kind], load = excess[LOAD + kind] + max(0.0, load - fleet.capacity), 0.0
            else:
                load += at_site.get(node, demand[node])
                cost += sites[node].cost if node < first else 0.0
        excess[LATE + kind] += lateness(instance, tour)
    excess[SITE_LOAD] = sum(max(0.0, load - sites[s].capacity) for s, load in at_site.items())
    return cost, excess


def priced(engine, tours):
    cost, excess = figures(engine, tours)
    return cost + sum(weight * amount for weight, amount in zip(engine.state.penalties.weight, excess, strict=True))


def cheapest_insertion(engine, tours, customer):
    """Try every position and every new trip in every vehicle."""
    instance, best = engine.instance, math.inf
    for index, tour in enumerate(tours):
        kind = BIKE if tour[0] else TRUCK
        fleet, first = instance.fleets[kind], instance.rules.first_customer
        if not instance.nodes[kind, customer].allowed or sum(n >= first for n in tour) >= fleet.max_customers:
            continue
        variants = [(*tour[:at], customer, *tour[at:]) for at in range(1, len(tour) + 1)]
        if len(tour) > 1 and tour.count(tour[0]) < fleet.max_trips:
            starts = [at for at, node in enumerate((*tour, tour[0])) if node == tour[0]]
            variants += [(*tour[:at], tour[0], customer, *tour[at:]) for at in starts]
        for variant in variants:
            best = min(best, priced(engine, [*tours[:index], variant, *tours[index + 1 :]]))
    return best - priced(engine, tours)


def assert_consistent(engine):
    """The running totals, the places and the hard rules all agree with the routes' nodes."""
    state, instance, tours = engine.state, engine.instance, engine.tours()
    first = instance.rules.first_customer
    cost, excess = figures(engine, tours)
    assert state.totals.cost == pytest.approx(cost)
    assert [count > 0 for count in state.penalties.broken] == [amount > 1e-6 for amount in excess]
    if (engine.routes.boost == 1).all() and (state.sites.boost == 1).all():
        assert list(state.penalties.excess) == pytest.approx(excess, abs=1e-6)

    visits = [node for tour in tours for node in tour[1:] if node != tour[0]]
    assert len(visits) == len(set(visits))
    assert state.totals.served == sum(node >= first for node in visits)
    for node in range(1, len(state.places)):
        route, position = state.places[node].route, state.places[node].position
        assert state.stops[route, position].node == node if node in visits else route == NONE
    homes = {tour[0] for tour in tours} - {0}
    assert homes == {node for node in visits if node < first}
    assert not any(state.sites[home].alternative in homes - {home} for home in homes)
    for tour in tours:
        kind = BIKE if tour[0] else TRUCK
        customers = [node for node in tour if node >= first]
        assert len(tour) > 1
        assert all(a != b for a, b in pairwise((*tour, tour[0])))
        assert tour.count(tour[0]) <= instance.fleets[kind].max_trips
        assert len(customers) <= instance.fleets[kind].max_customers
        assert instance.nodes.allowed[kind, customers].all()
        assert kind == BIKE or instance.rules.trucks_alone or len(customers) < len(tour) - 1
