from itertools import permutations

import numpy as np
import pytest

from core.construction.clustering import within_capacity
from core.construction.facility_location import construct
from core.construction.polishing import polished
from core.construction.reachability import preprocess
from core.construction.savings import savings_routes
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.routes import to_plan
from core.search.problem_data import ProblemData
from core.search.state.instance import BIKE
from tests.builders import plane_problem, random_problem
from tests.milp.brute_force import BruteForce
from tests.milp.cases import awkward_problem
from tests.routes import route

VARIANTS = [{"by_kmeans": k, "cluster_first": c} for k in (False, True) for c in (False, True)]


def built(problem, method, seed=1, time_limit=None):
    reach = preprocess(problem)
    tours, idle = construct(reach, reach.customers, seed, time_limit=time_limit, **method)
    return evaluate(problem, to_plan(problem, tours, idle))


@pytest.mark.parametrize("method", VARIANTS)
def test_constructions_break_no_rule(method):
    for seed in range(30):
        problem = awkward_problem(seed, customers=12)
        try:
            preprocess(problem)
        except InputError:
            continue
        assert built(problem, method).violations == ()


@pytest.mark.parametrize("method", VARIANTS)
def test_with_room_enough_nearly_all_are_served_in_shared_tours(method):
    problem = random_problem(2, customers=150, locations=25, changes={"sites.stationary_count": 9}, window=300)
    evaluation = built(problem, method)
    assert evaluation.feasible
    assert len(evaluation.unserved) <= 5
    assert len(evaluation.of("bike")) < 75
    assert all(len(truck.visits) == 3 for truck in evaluation.of("truck"))


def test_facility_location_weighs_rent_against_distance():
    customers = [Customer(f"C{i}", 10, i / 10) for i in range(10)]
    for rent, expected in ((160, "near"), (260, "far")):
        problem = plane_problem(customers, [Site("near", 10, 0, cost=rent), Site("far", 0, 10)])
        assert [load.site.id for load in built(problem, VARIANTS[0]).open_sites] == [expected]


def test_out_of_time_facility_location_still_gives_a_plan():
    evaluation = built(random_problem(1, customers=30, locations=8), VARIANTS[0], time_limit=1e-9)
    assert evaluation.feasible
    assert len(evaluation.unserved) <= 1


def test_trucks_alone_serve_a_crowd_at_one_address():
    customers = [Customer(f"C{i}", 1, 1, demand=0, service_minutes=0) for i in range(600)]
    evaluation = built(plane_problem(customers, [], {"direct.mode": "any_truck"}), VARIANTS[2])
    assert (evaluation.feasible, evaluation.unserved, len(evaluation.tours)) == (True, (), 1)


def test_an_overfull_site_passes_on_its_farthest_customers():
    customers = [Customer(f"C{x}", 0, x, demand=10) for x in (1, 2, 3, 4)]
    problem = plane_problem(customers, [Site("A", 0, 1, capacity=20), Site("B", 0, 20, capacity=10)])
    groups = within_capacity(problem, np.arange(3, 7), np.zeros(4, int), [1, 2])
    assert {home: nodes.tolist() for home, nodes in groups.items()} == {0: [6], 1: [3, 4], 2: [5]}


def naive_savings(problem, site, customers):
    force = BruteForce(problem)
    km, trips = np.array(force.km[BIKE]), [[customer] for customer in customers]
    for i, j in sorted(permutations(customers, 2), key=lambda p: -(km[p[0], site] + km[site, p[1]] - km[p])):
        ends, starts = [t for t in trips if t[-1] == i], [t for t in trips if t[0] == j]
        if ends and starts and ends != starts:
            joined = ends[0] + starts[0]
            if force.holds(problem.bike, tuple(joined)) and force.drive(route(site, *joined)) < np.inf:
                trips = [joined, *(trip for trip in trips if trip not in ends + starts)]
    return sorted(route(site, *trip) for trip in trips)


@pytest.mark.parametrize("seed", range(8))
def test_savings_match_their_naive_twin(seed):
    changes = {"bike.capacity": 130, "bike.parking_minutes": 6}
    problem = random_problem(seed, customers=20, changes=changes, asymmetric=True, window=70)
    customers = list(range(problem.first_customer, problem.node_count))
    assert sorted(
        savings_routes(ProblemData(problem), BIKE, 1, np.array(customers), reversible=False)
    ) == naive_savings(problem, 1, customers)


@pytest.mark.parametrize("seed", range(4))
def test_no_reversal_or_relocation_improves_a_polished_tour(seed):
    problem = random_problem(seed, customers=25, changes={"bike.capacity": 400}, asymmetric=True, window=240)
    force = BruteForce(problem)
    customers = np.arange(problem.first_customer, problem.node_count)
    for found in savings_routes(ProblemData(problem), BIKE, 1, customers):
        stops = list(polished(ProblemData(problem), found).visits)
        cost = force.drive(route(1, *stops))
        assert cost < np.inf
        for a, b in permutations(range(len(stops)), 2):
            moved = stops[:a] + stops[a + 1 :]
            moved.insert(b, stops[a])
            turned = stops[:a] + stops[a : b + 1][::-1] + stops[max(a, b + 1) :]
            assert min(force.drive(route(1, *order)) for order in (moved, turned)) > cost - 1e-6
