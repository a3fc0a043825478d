import numpy as np
import pytest

from core.construction import savings
from core.model.places import Customer
from core.search.problem_data import ProblemData
from tests.builders import mixed_fleet_problem, plane_problem


@pytest.mark.parametrize("seed", range(5))
def test_every_type_gets_feasible_trips_for_all_whom_it_can_serve_alone(seed):
    data = ProblemData(problem := mixed_fleet_problem(seed, 40))
    for vehicle_type, vehicle in enumerate(data.vehicles):
        home = problem.first_site if vehicle.depot < 0 else int(vehicle.depot)
        customers = np.arange(problem.first_customer, problem.node_count)
        customers = customers[data.nodes.allowed[vehicle_type, customers]]
        routes = savings.savings_routes(data, vehicle_type, home, customers)
        alone = customers[data.round_trips_fit(vehicle_type, np.array([home]), customers)[0]]
        assert sorted(node for route in routes for node in route.visits) == alone.tolist()
        assert all(price.feasible for price in data.prices(routes).values())


def test_neighbour_lists_and_turning_trips_round_lose_little_or_gain(monkeypatch):
    points = np.random.default_rng(1).uniform(-5, 5, (300, 2))
    customers = [Customer(f"C{i}", *point, 30, service_minutes=0) for i, point in enumerate(points)]
    data = ProblemData(plane_problem(customers, [], {"direct.mode": "any_truck", "truck.fixed_cost": 0}))

    def cost(**options):
        routes = savings.savings_routes(data, 0, 0, np.arange(1, 301), **options)
        assert sum(len(route.visits) for route in routes) == 300
        return sum(price.cost for price in data.prices(routes).values())

    all_pairs = cost()
    assert all_pairs < cost(reversible=False)
    monkeypatch.setattr(savings, "ALL_PAIRS_UP_TO", 70)
    assert cost() < 1.02 * all_pairs


def test_radial_trips_stretch_towards_a_distant_home():
    points = np.random.default_rng(1).uniform((-2, 4), (2, 8), (400, 2))
    customers = [Customer(f"C{i}", *point, 30, service_minutes=0) for i, point in enumerate(points)]
    data = ProblemData(problem := plane_problem(customers, [], {"direct.mode": "any_truck"}))

    def depth(radial):
        routes = savings.savings_routes(data, 0, 0, np.arange(1, 401), radial=radial)
        assert sum(len(route.visits) for route in routes) == 400
        return np.median([np.ptp(np.hypot(*(problem.xy[list(r.visits)] - problem.xy[0]).T)) for r in routes])

    assert depth(radial=True) > 1.05 * depth(radial=False)
