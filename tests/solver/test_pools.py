import numpy as np
import pytest

from core.construction.facility_location import construct
from core.construction.reachability import preprocess
from core.model.errors import InputError
from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.plan import Plan
from core.model.routes import to_plan
from core.search.problem_data import ProblemData
from core.solver.pools import NetworkPool, correct
from tests.builders import plane_problem
from tests.milp.cases import awkward_problem
from tests.routes import route, routes

SITES = [Site("west", 1, -5), Site("east", 1, 5)]
WEST, EAST, W1, W2, E1, E2 = range(1, 7)
CROSSED = routes((0, WEST, EAST), (WEST, W1, E1), (EAST, W2, E2))


def two_sides(changes=None, sites=SITES, demands=(30, 30, 30, 30)):
    customers = [Customer(f"C{x}", 2, x, demand) for x, demand in zip((-6, -4, 4, 6), demands, strict=True)]
    return plane_problem(customers, sites, {"direct.mode": "off"} | (changes or {}))


def priced(problem, tours, idle=()):
    return evaluate(problem, to_plan(problem, tours, idle))


def random_tour(problem, rng, homes):
    home = int(rng.choice(homes))
    stops = rng.permutation(range(problem.first_customer, problem.node_count))[: rng.integers(1, 5)].tolist()
    if home and len(stops) > 1 and rng.random() < 0.4:
        stops.insert(1, home)
    return route(home, *stops)


@pytest.mark.parametrize("seed", range(12))
def test_tours_are_priced_and_judged_as_the_evaluator_does(seed):
    problem, rng = awkward_problem(seed, customers=6, max_trips=1 + seed % 2), np.random.default_rng(seed)
    tours = [random_tour(problem, rng, [0, 1, 2]) for _ in range(30)] + routes((0, 1), (0, 2, 3), (0, 4, 3))
    own = {Rule.TIME_WINDOW, Rule.HAND_OVER, Rule.SHIFT, Rule.VEHICLE_CAPACITY, Rule.TRIPS, Rule.TRUCK_BAN}
    for tour, price in ProblemData(problem).prices(tours).items():
        plan = to_plan(problem, [tour])
        evaluation = evaluate(problem, Plan(trucks=plan.trucks, bikes=plan.bikes))
        (driven,) = evaluation.tours
        assert (price.cost, price.demand) == pytest.approx((driven.cost, driven.load))
        assert price.feasible == own.isdisjoint(violation.rule for violation in evaluation.violations)


def test_good_halves_of_two_plans_are_joined():
    pool = NetworkPool(ProblemData(two_sides()))
    assert pool.recombine(CROSSED, None) is None
    pool.add(routes((WEST, W1, W2), (EAST, E1), (EAST, E2)))
    pool.add(routes((WEST, W1), (WEST, W2), (EAST, E1, E2)))
    assert pool.recombine(CROSSED, None) == routes((0, WEST, EAST), (WEST, W1, W2), (EAST, E1, E2))


@pytest.mark.parametrize(
    ("changes", "capacity"), [({"bike.capacity": 65}, 500), ({}, 65), ({"truck.capacity": 65}, 500)]
)
def test_overloads_of_bikes_sites_and_trucks_are_not_chosen(changes, capacity):
    problem = two_sides(changes, [Site("west", 1, -5, capacity=capacity), SITES[1]], demands=(35, 35, 20, 20))
    pool = NetworkPool(ProblemData(problem))
    pool.add(routes((WEST, W1, W2), (EAST, E1, E2)))
    assert pool.recombine(routes((0, WEST), (0, EAST)) + CROSSED[1:], None) is None


def test_a_network_at_another_site_replaces_it_and_gets_a_truck():
    pool = NetworkPool(ProblemData(two_sides(sites=[Site("dear", 1, -5, cost=2000), SITES[1]])))
    pool.add(routes((EAST, W1, W2), (EAST, E1, E2)))
    best = routes((0, WEST), (WEST, W1, W2), (WEST, E1, E2))
    assert pool.recombine(best, None) == routes((0, EAST), (EAST, W1, W2), (EAST, E1, E2))


def test_the_correction_keeps_a_customer_where_removal_saves_least():
    tours = routes((WEST, W1, W2, WEST, E1), (EAST, W2, E1, E2), (EAST, W1))
    assert correct(two_sides(), tours, {W1, W2, E1, E2}) == routes((WEST, W1, W2), (EAST, E1, E2))
    # Without E2, giving up E1 saves a whole bike.
    assert correct(two_sides(), tours, {W1, W2, E1}) == routes((WEST, W1, W2, WEST, E1))


def test_the_pool_is_bounded_and_keeps_the_cheapest_order_of_the_same_customers():
    problem = two_sides({"bike.capacity": 200})
    pool = NetworkPool(ProblemData(problem), size=8)
    pool.add(routes((WEST, W1, E1, W2, E2)))
    pool.add(routes((WEST, W1, W2, E1, E2)))
    pool.add(routes((WEST, E1, W1, E2, W2)))
    assert pool.recombine(routes((0, WEST), (WEST, W1, E1, W2, E2)), None) == routes((0, WEST), (WEST, W1, W2, E1, E2))
    assert len(pool) == 1
    rng = np.random.default_rng(1)
    for _ in range(100):
        pool.add([random_tour(problem, rng, [WEST, EAST])])
        assert 1 <= len(pool) <= 8


def test_whatever_is_added_the_result_is_feasible_and_cheaper():
    improved = 0
    for seed in range(36):
        problem, rng = awkward_problem(seed, customers=6, max_trips=2), np.random.default_rng(seed)
        try:
            reach = preprocess(problem)
        except InputError:
            continue
        tours, idle = construct(reach, reach.customers, 1, by_kmeans=True)
        best = [t for t in tours if not t.home] + [route(t.home, node) for t in tours if t.home for node in t.visits]
        pool = NetworkPool(ProblemData(problem))
        pool.add(tours)
        for _ in range(150):
            pool.add([random_tour(problem, rng, [0, 1, 2, 3]) for _ in range(3)])
        if better := pool.recombine(best, None):
            before, after = priced(problem, best, idle), priced(problem, better, idle)
            assert after.violations == ()
            assert after.unserved == before.unserved
            assert after.cost < before.cost
            improved += 1
    assert improved >= 10
