import numpy as np

from core.model.places import Customer, Site
from core.model.plan import Plan, Stop
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import plane_problem


def by_trucks(customers, count):
    return Plan(trucks=tuple(tuple(Stop("customer", c.id) for c in customers[i::count]) for i in range(count)))


def test_a_bike_takes_the_place_of_a_truck_that_only_the_clock_needs():
    """A truck has time for about 45 of these 60 customers, and a bike with its site costs half as much."""
    points = np.random.default_rng(1).uniform(1, 2, (60, 2))
    customers = [Customer(f"C{i}", *point, 1, 540, 900, 5) for i, point in enumerate(points)]
    problem = plane_problem(
        customers, [Site("M", 1.5, 1.5, cost=40)], {"direct.mode": "any_truck", "bike.fixed_cost": 200}
    )
    fleets = []
    for method in (Method().without("race"), Method().without("race", "fleet_minimisation")):
        plan = solve(problem, SolveOptions(iterations=4000, method=method), warm_start=by_trucks(customers, 2)).plan
        fleets.append((len(plan.trucks), len(plan.bikes), len(plan.unserved)))
    assert fleets == [(1, 1, 0), (2, 0, 0)]
